"""Read the user's map, by the column of ids that the data fit."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from sae_book.io.loading.area_table import warn
from sae_book.io.loading.areas import maps
from sae_book.io.loading.areas.linking import Link, disagree, look_up
from sae_book.io.loading.areas.matching import Gazetteer, labels_of, rows_of
from sae_book.io.loading.job import Job
from sae_book.io.loading.part import Part
from sae_book.io.names import slug
from sae_lib.errors import Choice, InputError

if TYPE_CHECKING:
    import geopandas as gpd

_ROW_NUMBERS = ("id", "fid", "gid", "objectid", "ogc_fid")


def read_map(parts: list[Part], job: Job) -> gpd.GeoDataFrame:
    """Return the polygons of ``boundaries``, with ``code`` and ``name``."""
    given = job.parameters
    shapes, where = maps.read_polygons(given.boundaries, encoding=given.encoding or None)
    if given.map_id:
        column = maps.column_of(shapes, given.map_id, where)
    else:
        if not maps.id_columns(shapes):  # names alone, some of them twice
            shapes["polygon"] = [f"#{number + 1}" for number in range(len(shapes))]
        column = _id_column(shapes, where, parts, job) if parts else maps.id_columns(shapes)[0]
        maps.refuse_repeated_ids(shapes, column, where)
    job.reading.note("Map", f"{where}, by its column {column}")
    blank = shapes[column].isna()
    if 0 < blank.mean() < 0.5:  # lakes, as a rule
        warn(f"Polygons of {where} with no id in {column!r} were left out: {blank.sum()}.")
        shapes = shapes[~blank]
    return maps.with_ids(shapes, column, None, where)


def _id_column(shapes: pd.DataFrame, where: str, parts: list[Part], job: Job) -> str:
    parts = sorted(parts, key=lambda part: not part.is_direct)
    columns, is_abroad = maps.id_columns(shapes), maps.is_abroad(shapes)
    links, polygons = {}, {}
    for column in [column for column in columns if shapes[column].notna().all()] or columns[:1]:
        rows = rows_of(shapes[column], shapes[maps.name_column(shapes, column)])
        known = pd.DataFrame(rows, columns=["code", "name"]).drop_duplicates("code")
        areas = Gazetteer(known, is_abroad)
        links[column] = [look_up(part, areas, job) for part in parts]
        place = dict(zip(known["code"], known.index, strict=True))
        polygons[column] = [place.get(code) for code in links[column][0].codes]
    fitting = [column for column in links if links[column][0].match.fits]
    if not fitting:
        return max(links, key=lambda column: links[column][0].contacts)
    # A heading such as "code", or the data's own heading, says that a column is meant for ids.
    meant = {*maps.ID_COLUMNS, slug(links[fitting[0]][0].ids.heading)} - {"id"}
    likely = [column for column in fitting if slug(str(column)) in meant] or fitting
    best = max(likely, key=lambda column: _merit(links[column]))
    rivals = [column for column in likely if disagree(polygons[column], polygons[best])]
    if not rivals and _only_counts(shapes[best], links[best][0]):
        rivals = [column for column in fitting if disagree(polygons[column], polygons[best])]
        if slug(str(best)) in _ROW_NUMBERS:
            rivals = [c for c in columns if c not in (best, maps.name_column(shapes, best))]
    if rivals:
        raise InputError(
            f"The ids of {parts[0].where} fit the column {best!r} of {where}, but may be those of "
            f"{rivals[0]!r}, which would put them in other places.",
            *(Choice("map_id", one, f"they are those of {one!r}") for one in (best, rivals[0])),
        )
    return best


def _merit(links: list[Link]) -> tuple[int, bool]:
    """How many files fit a column, and whether the first does by codes that have names too."""
    codes = links[0].match.codes
    by_code = any(label != name and label == code for (label, name), code in codes.items())
    return sum(link.match.fits for link in links), by_code


def _only_counts(ids: pd.Series, link: Link) -> bool:
    """Whether a map's ids only count its polygons, and no name confirms the join."""
    countings = [labels_of(range(first, first + len(ids))) for first in (0, 1)]
    is_confirmed = any(link.match.areas.named(name) for _, name in link.rows if not name.isdigit())
    return labels_of(ids) in countings and not is_confirmed
