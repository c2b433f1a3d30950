"""Turn the chapter's parameters into one year's rates, their covariates and their map."""

import re
from dataclasses import replace
from typing import Any

import pandas as pd

from sae_book import datasets
from sae_book.chapters.poverty_map.paper import KEY, MAP, NATIONAL_RATE, YEAR
from sae_book.io.loading.area_table import AreaTable, warn
from sae_book.io.loading.columns.roles import Choices
from sae_book.io.loading.loader import has_data, read_areas
from sae_book.io.loading.request import Request
from sae_book.io.loading.stock import Stock
from sae_book.io.names import slug
from sae_book.parameters import PovertyMap
from sae_lib.errors import InputError
from sae_lib.labels import listing

_RATE_WORDS = re.compile(
    r"pov|poor|rate|share|prop|prev|per_?cent|pct|proc|fgt|hcr|arpr|arop|ubo|stopa|odsetek|udzial"
)


def read(parameters: PovertyMap) -> AreaTable:
    """The user's rates, or with no ``data`` the paper's. The default year is the latest.

    Where the formula asks for ``income`` or ``land_area`` and the data lack it, it comes from the
    official series or from the map.
    """
    given = dict(parameters)
    is_own = has_data(given["data"])
    if not is_own and (
        given["boundaries"] not in ("", MAP) or given["year"] not in (None, "", YEAR)
    ):
        raise InputError(f"The shipped rates are for {YEAR} on the shipped map. Set data too.")
    request = Request.of(given, data=given["data"] if is_own else _printed_rates(), rate=True)
    areas = read_areas(request, _OpenCovariates(announce=is_own))
    unit = str(given["unit"]).replace("%", "per cent")
    if areas.per_cent and not _RATE_WORDS.search(slug(f"{areas.response} {unit} {given['title']}")):
        areas.reading.warnings.append(
            f"{areas.response!r} was taken for a rate in per cent, only because it lies between 0 "
            "and 100. If it is one, set unit to %. If not, run report with kind mean."
        )
    if is_own:
        return areas
    people = areas.table["area"].map(assumed_population(areas))
    table = areas.table.assign(population=people, published_rate=NATIONAL_RATE)
    return replace(
        areas, table=table, provenance=["printed", "official"], words=("poverty rate", "%")
    )


def assumed_population(areas: AreaTable) -> pd.Series:
    """For the paper's survey: each voivodship's people, split equally among its subregions."""
    assert areas.shapes is not None
    voivodship = areas.shapes.set_index("code")["voivodship"]
    people = datasets.voivodship_panel().query(f"year == {YEAR}").set_index("area")["population"]
    return voivodship.map(people / voivodship.value_counts())


def _printed_rates() -> pd.DataFrame:
    table = datasets.printed(KEY, "table2")[["nuts", "direct", "direct_se"]]
    table = table.set_axis(["area", "poverty", "se"], axis=1).assign(year=YEAR)
    table.attrs["where"] = "the paper's Table 2"
    return table


class _OpenCovariates(Stock):
    """Each area's surface in km², and on a shipped map its voivodship's available income."""

    home = MAP

    def __init__(self, announce: bool) -> None:
        self.announce = announce

    def complete(
        self, table: pd.DataFrame | None, shapes: Any, choices: Choices, surveyed: list[Any]
    ) -> pd.DataFrame:
        table = super().complete(table, shapes, choices, surveyed)
        if shapes is None:
            return table
        areas = shapes.set_index("code").rename_axis("area")
        covariates = pd.DataFrame(index=areas.index)
        if areas.crs is not None:
            metres = areas.crs.axis_info[0].unit_conversion_factor
            covariates["land_area"] = (areas.area * metres**2 / 1e6).round(3)
        official = datasets.voivodship_panel().set_index("area")
        if "credit" in shapes.attrs and (rows := official["year"].isin(surveyed)).any():
            voivodship = areas.get("voivodship", areas.index.to_series())
            covariates["income"] = voivodship.map(official["available"][rows])
        supplied = [name for name in covariates if name in choices.needed and name not in table]
        if not supplied:
            return table
        if self.announce:
            warn(f"Your data have no {listing(supplied)}, so the book's figures were used.")
        # With nothing else to know of it, an area of the map that has no row can be predicted.
        how = "left" if {*choices.needed} - {*supplied, choices.response, *areas} else "outer"
        table = table.merge(covariates[supplied].reset_index(), how, "area", sort=True)  # type: ignore[arg-type]
        return table.assign(year=surveyed[0]) if surveyed else table
