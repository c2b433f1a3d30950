"""Turn the chapter's parameters into one year's rates, their covariates and their map."""

from dataclasses import replace

import pandas as pd

from sae_book import datasets
from sae_book.chapters.poverty_map.paper import KEY, MAP, NATIONAL_RATE, YEAR
from sae_book.io.loading.area_table import AreaTable
from sae_book.io.loading.columns.formulas import job_of
from sae_book.io.loading.job import Job
from sae_book.io.loading.pipeline import read_areas
from sae_book.io.loading.sources import NamedTable, has_data
from sae_book.parameters import PovertyMap
from sae_lib.errors import InputError
from sae_lib.labels import listing


def read(parameters: PovertyMap) -> AreaTable:
    """The user's rates, or with no ``data`` the paper's. The default year is the latest."""
    is_own = has_data(parameters.data)
    if not is_own:
        if parameters.boundaries not in ("", MAP) or parameters.year not in (None, YEAR):
            raise InputError(f"The shipped rates are for {YEAR} on the shipped map. Set data too.")
        parameters = parameters.model_copy(update={"data": _printed_rates()})
    areas = read_areas(job_of(parameters, home=MAP, is_rate=True), add_open_covariates)
    if not areas.is_rate:
        raise InputError(
            f"This chapter is for rates, and {areas.response!r} is a mean. Run report."
        )
    if is_own:
        return areas
    table = areas.table.assign(published_rate=NATIONAL_RATE)
    return replace(
        areas, table=table, provenance=["printed", "official"], words=("poverty rate", "%")
    )


def _printed_rates() -> NamedTable:
    table = datasets.printed(KEY, "table2")[["nuts", "direct", "direct_se"]]
    table = table.set_axis(["area", "poverty", "se"], axis=1).assign(year=YEAR)
    return NamedTable("the paper's Table 2", table)


def add_open_covariates(areas: AreaTable, job: Job) -> AreaTable:
    """Supply ``land_area`` in km², and on a shipped map the voivodship's ``income``, if lacking."""
    if areas.shapes is None:
        return areas
    shapes = areas.shapes.set_index("code").rename_axis("area")
    covariates = pd.DataFrame(index=shapes.index)
    if shapes.crs is not None:
        metres = shapes.crs.axis_info[0].unit_conversion_factor
        covariates["land_area"] = (shapes.area * metres**2 / 1e6).round(3)
    official = datasets.voivodship_panel().set_index("area")
    income = official["available"][official["year"] == areas.year]
    if areas.map_name and len(income):
        covariates["income"] = shapes.get("voivodship", shapes.index.to_series()).map(income)
    supplied = [name for name in covariates if name in job.needed and name not in areas.table]
    if not supplied:
        return areas
    job.reading.note("From the book", listing(supplied))
    # With nothing else to know of it, an area of the map that has no row can be predicted.
    needs_more = set(job.needed) - {*supplied, areas.response, *shapes}
    table = areas.table.merge(
        covariates[supplied].reset_index(), "left" if needs_more else "outer", "area", sort=True
    )
    if "year" in table:
        table["year"] = areas.table["year"].iloc[0]
    return replace(areas, table=table)
