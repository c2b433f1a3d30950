"""Turn the parameters of the notebook ``report`` into its table."""

from dataclasses import replace

from sae_book.datasets import template_path
from sae_book.io.loading.area_table import AreaTable
from sae_book.io.loading.columns.formulas import job_of
from sae_book.io.loading.pipeline import read_areas
from sae_book.io.loading.sources import has_data
from sae_book.parameters import DataParameters
from sae_book.report.fitting import FOR_ONE_PERIOD
from sae_lib.errors import InputError

_EXAMPLE = {"formula": "poverty ~ income + log(land_area)", "kind": "per_cent"}


def read(parameters: DataParameters) -> AreaTable:
    """The user's table, or with no ``data`` simulated poverty rates."""
    is_own = has_data(parameters.data)
    if not is_own:
        example = {name: parameters[name] or value for name, value in _EXAMPLE.items()}
        example["data"] = template_path("poverty_map.csv")
        parameters = parameters.model_copy(update=example)
    if not parameters.formula:
        raise InputError(
            'Say what to estimate, and from what: set formula, as "rate ~ unemployment", or '
            '"rate ~ 1" with no covariate.',
            parameter="formula",
        )
    panel = None if parameters.model == "recommended" else parameters.model not in FOR_ONE_PERIOD
    areas = read_areas(job_of(parameters, panel=panel))
    return (
        areas if is_own else replace(areas, provenance=["simulated", "official"], is_official=False)
    )
