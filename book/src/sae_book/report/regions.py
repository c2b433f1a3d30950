"""The areas' populations, and the regions that they add up to."""

import pandas as pd

from sae_book.datasets import voivodship_panel
from sae_book.io.loading.area_table import AreaTable
from sae_lib.errors import InputError
from sae_lib.labels import as_text, listing

#: The code of all the areas together.
EVERYWHERE = "all"


def populations(areas: AreaTable) -> pd.Series | None:
    """Each row's population. Failing that the survey's weights, which give an unsampled area 0.

    A period that has none, as a new year often does, takes the area's last, or else its next.
    """
    table = areas.table.sort_values("year") if areas.is_panel else areas.table
    for column in ("population", "head_count"):
        if column in table:
            people = pd.to_numeric(table[column], errors="coerce").groupby(table["area"]).ffill()
            people = people.groupby(table["area"]).bfill().reindex(areas.table.index)
            if (people > 0).all():
                return people
    return areas.table["survey_population"].fillna(0) if "survey_population" in table else None


def regions_of(areas: AreaTable, benchmark_by: str) -> pd.Series | None:
    """Each row's region: that of ``benchmark_by``, else of a column region or voivodship."""
    if benchmark_by not in ("", EVERYWHERE):
        regions = _column(areas, benchmark_by)
        if regions is None:
            raise InputError(
                f"benchmark_by is {benchmark_by!r}, which is no column of the data or of the map. "
                f"Set it to all, or to one of: {listing(list(areas.table))}."
            )
        if lacking := list(areas.table["name"][regions.isna()].unique()):
            raise InputError(f"{benchmark_by!r}, of benchmark_by, is empty for {listing(lacking)}.")
        return pd.Series(as_text(regions), regions.index)
    for name in ("region", "voivodship"):
        regions = _column(areas, name)
        if regions is None or regions.isna().any():
            continue
        if 1 < regions.nunique() < areas.table["area"].nunique():
            return pd.Series(as_text(regions), regions.index)
    return None


def region_names(areas: AreaTable, regions: pd.Series) -> dict[str, str]:
    """Name the regions that can be added up: a voivodship only if none of its areas is absent."""
    shapes = areas.shapes
    if shapes is None or not regions.equals(_of_the_map(areas, "voivodship")):
        return {code: code for code in regions}
    absent = shapes["voivodship"][~shapes["code"].isin(areas.table["area"])]
    names = _voivodships()
    return {code: names.get(code, code) for code in set(regions) - set(absent)}


def covers_poland(areas: AreaTable) -> bool:
    """Whether the areas together are the whole country."""
    shapes = areas.shapes
    if shapes is None or not shapes["code"].isin(areas.table["area"]).all():
        return False
    names = _voivodships()
    if "voivodship" in shapes:
        return set(shapes["voivodship"]) == set(names)
    return dict(zip(shapes["code"], shapes.get("name", shapes["code"]), strict=True)) == names


def _column(areas: AreaTable, name: str) -> pd.Series | None:
    return areas.table[name] if name in areas.table else _of_the_map(areas, name)


def _of_the_map(areas: AreaTable, name: str) -> pd.Series | None:
    if areas.shapes is None or name not in areas.shapes:
        return None
    return areas.table["area"].map(areas.shapes.set_index("code", drop=False)[name])


def _voivodships() -> dict[str, str]:
    return voivodship_panel().groupby("area")["name"].first().to_dict()
