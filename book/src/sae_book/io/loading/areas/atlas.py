"""A run's map: which it is, and the names, columns and neighbours that it gives the table."""

from __future__ import annotations

import warnings
from collections.abc import Collection
from typing import TYPE_CHECKING, Any

import pandas as pd
from scipy.sparse.csgraph import connected_components

from sae_book.io.loading.area_table import Reading, warn
from sae_book.io.loading.areas import linking, maps
from sae_book.io.loading.columns.roles import Choices, find_column
from sae_book.io.loading.joining import LABELS, name_rows
from sae_book.io.loading.sources import Part
from sae_book.io.loading.stock import Stock
from sae_lib.errors import InputError, IslandWarning
from sae_lib.geography import Neighbours
from sae_lib.labels import as_text

if TYPE_CHECKING:
    import geopandas as gpd

# An area without data costs a fit as much as one with. Past this many, only the nearest are kept.
_MOST_LATENT = 400


def choose_map(
    parts: list[Part], choices: Choices, stock: Stock, reading: Reading
) -> tuple[gpd.GeoDataFrame | None, str]:
    """Return the map, and its name if it is a shipped one."""
    boundaries, map_id = choices.request.boundaries, choices.request.map_id
    if isinstance(boundaries, pd.DataFrame) or boundaries:
        is_shipped = isinstance(boundaries, str) and boundaries in maps.SHIPPED and not map_id
        shapes = linking.given_map(boundaries, map_id, parts, choices, reading)
        return shapes, boundaries if is_shipped else ""
    if map_id:
        raise InputError("map_id names a column of your own map. Set boundaries to its file too.")
    lacking = {*choices.needed}.difference(*(part.table for part in parts))
    expected = stock.expects_home(lacking, choices.response or "")
    found = linking.shipped_map(parts, choices, stock.home, expected) if parts else None
    if parts and not found:
        reading.note("Map", "none fits; set boundaries for one")
        return None, ""
    name, codes = found or (stock.home or maps.SHIPPED[0], set())
    shapes = maps.boundaries(name)
    # The counties of a few voivodships get those voivodships, as Silesia's get Silesia.
    if name == "counties" and len(voivodships := {code[:2] for code in codes}) <= 8:
        shapes = shapes[shapes["voivodship"].isin(voivodships)].reset_index(drop=True)
        reading.note("Map", f"counties of voivodships {', '.join(sorted(voivodships))}, shipped")
    else:
        reading.note("Map", f"{name}, shipped")
    reading.facts["Map"] += ", by its column code"
    return shapes, name


def one_layer(shapes: gpd.GeoDataFrame, codes: Collection[str]) -> gpd.GeoDataFrame:
    """Drop the polygons without data that hold, or lie in, one with data: they are other levels."""
    has_data = shapes["code"].isin(codes).to_numpy()
    if has_data.all():
        return shapes
    inner, outer = shapes.sindex.query(shapes.representative_point(), predicate="within")
    overlapping = [*inner[has_data[outer]], *outer[has_data[inner]]]
    return shapes[has_data | ~shapes.index.isin(overlapping)].reset_index(drop=True)


def with_names(table: pd.DataFrame, known: Any) -> pd.DataFrame:
    """Give each area one name: the map's, or where the map has only codes, the data's."""
    names = table.reindex(columns=["name"])["name"].astype(object)
    names = names.groupby(table["area"].to_numpy()).transform("first")
    if known is not None:
        codes = as_text(known["code"])
        mapped = table["area"].map(dict(zip(codes, as_text(known.get("name", codes)), strict=True)))
        names = mapped.mask((mapped == table["area"]) & names.notna(), names)
    table = table.assign(name=names.map(str, na_action="ignore"))
    leading = [column for column in LABELS if column in table]
    return table[[*leading, *table.columns.drop(leading)]].reset_index(drop=True)


def with_map_columns(
    table: pd.DataFrame, shapes: Any, needed: list[str], reading: Reading
) -> pd.DataFrame:
    """Take from the map a needed column that the data lack, such as ``voivodship``."""
    for name in [] if shapes is None else needed:
        if name not in table and (column := find_column(shapes.drop(columns="geometry"), name)):
            values = dict(zip(shapes["code"], shapes[column], strict=True))
            table[name] = table["area"].map(values)
            reading.note("From the map", column)
    return table


def neighbours_of(shapes: Any, shipped: str, table: pd.DataFrame) -> Neighbours | None:
    """Return the neighbours of the table's areas, or None if they have none."""
    if shapes is None:
        return None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", IslandWarning)  # its advice is for Python
        whole = maps.neighbours(shipped) if shipped else Neighbours.from_geometry(shapes)
        near = whole.subset(table["area"])
        pieces = connected_components(whole.weights(), directed=False)[1]
        pieces = pieces[whole.areas.get_indexer(near.areas)]
        # Areas without data stay in the graph where the others would fall apart without them.
        if connected_components(near.weights(), directed=False)[0] > len({*pieces}):
            if len(whole) - len(near) > _MOST_LATENT:
                bordering = {other for area in near for other in whole[area]}
                whole = whole.subset([*near, *sorted(bordering)])
            near = whole.subset(table["area"], keep_links=True)
    if len(near.islands) == len(near):
        warn("No two areas of the map touch, so the spatial models are left out. Check boundaries.")
        return None
    if near.islands:
        islands = table[table["area"].isin(near.islands)][["area", "name"]]
        warn(
            f"Areas without neighbours: {name_rows(islands)}. An island stays in the model, but "
            "borrows from no neighbour. If they should touch, mend the polygons of boundaries."
        )
    return near
