"""Turn the chapter's parameters into counties and a prior."""

from dataclasses import replace
from typing import Any

from sae_book.chapters.silesia_counties.paper import MAP, YEAR, recovered_table
from sae_book.io.loading.area_table import AreaTable
from sae_book.io.loading.columns.years import asked_year
from sae_book.io.loading.loader import has_data, read_areas
from sae_book.io.loading.request import Request
from sae_book.io.loading.stock import Stock
from sae_book.parameters import SilesiaCounties
from sae_lib.errors import InputError
from sae_lib.models.priors import GammaPrior


class _Silesia(Stock):
    home = MAP


def read(parameters: SilesiaCounties) -> AreaTable:
    """The user's areas, or with no ``data`` the paper's. The default year is the latest."""
    given = dict(parameters)
    read_prior(given["prior_shape"], given["prior_rate"])
    if has_data(given["data"]):
        return read_areas(Request.of(given), _Silesia())
    if asked_year("year", given["year"]) not in (None, YEAR):
        raise InputError(f"The shipped data cover {YEAR}. For year {given['year']}, set data too.")
    table = recovered_table().copy()
    table.attrs["where"] = "the paper's Table 1"
    areas = read_areas(Request.of(given, data=table), _Silesia())
    return replace(areas, provenance=["printed", "recovered"], words=("income", "zł"))


def read_prior(shape: Any, rate: Any) -> GammaPrior | None:
    """The gamma prior on the precision, or None, for the flat prior, when both are empty."""
    if shape in (None, "") and rate in (None, ""):
        return None
    try:
        numbers = float(shape), float(rate)
    except (TypeError, ValueError):
        raise InputError(
            "Give both prior_shape and prior_rate as numbers, or leave both empty for the flat "
            f"prior; not {shape!r} and {rate!r}."
        ) from None
    return GammaPrior(*numbers)
