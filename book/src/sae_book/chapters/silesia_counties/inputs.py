"""Turn the chapter's parameters into counties and a prior."""

from dataclasses import replace
from typing import Any

from sae_book.chapters.silesia_counties.paper import MAP, YEAR, recovered_table
from sae_book.io.loading.area_table import AreaTable
from sae_book.io.loading.columns.formulas import job_of
from sae_book.io.loading.pipeline import read_areas
from sae_book.io.loading.sources import NamedTable, has_data
from sae_book.parameters import SilesiaCounties
from sae_lib.errors import InputError
from sae_lib.models.priors import GammaPrior


def read(parameters: SilesiaCounties) -> AreaTable:
    """The user's areas, or with no ``data`` the paper's. The default year is the latest."""
    read_prior(parameters.prior_shape, parameters.prior_rate)
    if has_data(parameters.data):
        return read_areas(job_of(parameters, home=MAP))
    if parameters.year not in (None, YEAR):
        raise InputError(
            f"The shipped data cover {YEAR}. For year {parameters.year}, set data too."
        )
    printed = NamedTable("the paper's Table 1", recovered_table())
    areas = read_areas(job_of(parameters.model_copy(update={"data": printed}), home=MAP))
    return replace(areas, provenance=["printed", "recovered"], words=("income", "zł"))


def read_prior(shape: Any, rate: Any) -> GammaPrior | None:
    """The gamma prior on the precision, or None, for the flat prior, when both are empty."""
    if shape in (None, "") and rate in (None, ""):
        return None
    if shape in (None, "") or rate in (None, ""):
        raise InputError("Give both prior_shape and prior_rate, or neither for the flat prior.")
    return GammaPrior(float(shape), float(rate))
