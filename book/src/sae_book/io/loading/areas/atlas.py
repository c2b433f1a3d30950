"""A run's map: which it is, and the names, columns and neighbours that it gives the table."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import pandas as pd
from scipy.sparse.csgraph import connected_components

from sae_book.io.loading.area_table import LABELS, AreaTable, Reading, name_rows, warn
from sae_book.io.loading.areas import maps
from sae_book.io.loading.areas.own_map import read_map
from sae_book.io.loading.areas.shipped import shipped_map
from sae_book.io.loading.columns.roles import find_column
from sae_book.io.loading.job import Job
from sae_book.io.loading.part import Ids, Part
from sae_book.io.loading.sources import has_data
from sae_lib.errors import InputError, IslandWarning
from sae_lib.geography import Neighbours

if TYPE_CHECKING:
    import geopandas as gpd

# An area without data costs a fit as much as one with. Past this many, only the nearest are kept.
_MOST_LATENT = 400


@dataclass(frozen=True)
class Geography:
    """The areas' ``code`` and ``name``, with polygons or pairs. ``name`` is a shipped map's."""

    areas: Any = None
    name: str = ""
    pairs: Neighbours | None = None

    @property
    def shapes(self) -> gpd.GeoDataFrame | None:
        """The polygons, if there are any."""
        return self.areas if hasattr(self.areas, "geom_type") else None

    def neighbours(self) -> Neighbours | None:
        """Those of the whole map."""
        if self.name:
            return maps.neighbours(self.name)
        if self.shapes is None:
            return self.pairs
        with warnings.catch_warnings(action="ignore", category=IslandWarning):  # named later
            return Neighbours.from_geometry(self.shapes)


def choose_map(parts: list[Part], job: Job) -> Geography:
    """Return the map that ``boundaries`` gives, or else the shipped one that the ids fit."""
    given, map_id = job.parameters.boundaries, job.parameters.map_id
    if job.goal == "table":
        return Geography(given if has_data(given) else None)
    if isinstance(given, str) and given in maps.SHIPPED and not map_id:
        job.reading.note("Map", f"{given}, shipped")
        return Geography(maps.boundaries(given), given)
    if has_data(given):
        pairs = maps.read_pairs(given, job.parameters.encoding or None)
        if pairs is None:
            return Geography(read_map(parts, job))
        job.reading.note("Map", f"no polygons, and the neighbours of {len(pairs)} areas as pairs")
        return Geography(pd.DataFrame({"code": pairs.areas, "name": pairs.areas}), pairs=pairs)
    if map_id:
        raise InputError("map_id names a column of your own map. Set boundaries to its file too.")
    found = shipped_map(parts, job) if parts else (job.home, set())
    if not found:
        job.reading.note("Map", "none fits; set boundaries for one")
        return Geography()
    name, codes = found
    shapes, voivodships = maps.boundaries(name), sorted({code[:2] for code in codes})
    # The counties of a few voivodships get those voivodships, as Silesia's get Silesia.
    if name == "counties" and len(voivodships) <= 8:
        job.reading.note("Map", f"counties of voivodships {', '.join(voivodships)}, shipped")
        return Geography(
            shapes[shapes["voivodship"].isin(voivodships)].reset_index(drop=True), name
        )
    job.reading.note("Map", f"{name}, shipped")
    return Geography(shapes, name)


def map_of(ids: Ids, part: Part, job: Job) -> Geography:
    """The map that a household file's areas will get, before they are estimated."""
    areas = replace(part, table=part.table.filter([*ids.columns, "name"]), readings=[ids])
    areas.keep(~ids.labels.duplicated().to_numpy())
    return choose_map([areas], replace(job, reading=Reading()))


def one_layer(geography: Geography, table: pd.DataFrame) -> Geography:
    """Drop the polygons without data that hold, or lie in, one with data: they are other levels."""
    shapes = geography.shapes
    if shapes is None or geography.name or shapes["code"].isin(table["area"]).all():
        return geography
    has_rows = shapes["code"].isin(table["area"]).to_numpy()
    inner, outer = shapes.sindex.query(shapes.representative_point(), predicate="within")
    overlapping = [*inner[has_rows[outer]], *outer[has_rows[inner]]]
    return Geography(shapes[has_rows | ~shapes.index.isin(overlapping)].reset_index(drop=True))


def with_names(table: pd.DataFrame, known: Any) -> pd.DataFrame:
    """Give each area one name: the map's, or where the map has only codes, the data's."""
    names = table.reindex(columns=["name"])["name"].astype(object)
    names = names.groupby(table["area"].to_numpy()).transform("first")
    if known is not None:
        mapped = table["area"].map(dict(zip(known["code"], known["name"], strict=True)))
        names = mapped.mask((mapped == table["area"]) & names.notna(), names)
    table = table.assign(name=names.map(str, na_action="ignore"))
    leading = [column for column in LABELS if column in table]
    return table[[*leading, *table.columns.drop(leading)]].reset_index(drop=True)


def with_map_columns(areas: AreaTable, job: Job) -> AreaTable:
    """Name every area, and take from the map a needed column that the data lack."""
    table, shapes = with_names(areas.table, areas.shapes), areas.shapes
    table["name"] = table["name"].fillna(table["area"])
    for name in job.needed:
        column = None if shapes is None else find_column(shapes.columns.drop("geometry"), name)
        if column and shapes is not None and name not in table:
            table[name] = table["area"].map(dict(zip(shapes["code"], shapes[column], strict=True)))
            job.reading.note("From the map", column)
    return replace(areas, table=table)


def with_own_neighbours(areas: AreaTable) -> AreaTable:
    """Cut the whole map's neighbours down to those of the table's areas, if they have any."""
    whole, table = areas.neighbours, areas.table
    if whole is None:
        return areas
    with warnings.catch_warnings(
        action="ignore", category=IslandWarning
    ):  # its advice is for Python
        near = whole.subset(table["area"])
        pieces = connected_components(whole.weights(), directed=False)[1]
        pieces = pieces[whole.areas.get_indexer(near.areas)]
        # Areas without data stay in the graph where the others would fall apart without them.
        if connected_components(near.weights(), directed=False)[0] > len(set(pieces)):
            if len(whole) - len(near) > _MOST_LATENT:
                bordering = {other for area in near for other in whole[area]}
                whole = whole.subset([*near, *sorted(bordering)])
            near = whole.subset(table["area"], keep_links=True)
    if len(near.islands) == len(near):
        warn("No two areas of the map touch, so the spatial models are left out. Check boundaries.")
        return replace(areas, neighbours=None)
    if near.islands:
        islands = table[table["area"].isin(near.islands)][["area", "name"]]
        warn(
            f"Areas without neighbours: {name_rows(islands)}. An island stays in the model, but "
            "borrows from no neighbour. If they should touch, mend boundaries."
        )
    return replace(areas, neighbours=near)
