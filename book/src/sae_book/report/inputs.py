"""Turn the parameters of the notebook ``report`` into its table."""

from dataclasses import replace

from sae_book.datasets import template_path
from sae_book.io.loading.area_table import AreaTable
from sae_book.io.loading.loader import has_data, read_areas
from sae_book.io.loading.request import Request
from sae_book.parameters import DataParameters
from sae_book.report.fitting import FOR_ONE_PERIOD, NAMED_MODELS, named_model
from sae_lib.errors import InputError

_EXAMPLE = {"formula": "poverty ~ income + log(land_area)", "kind": "per_cent"}


def read(parameters: DataParameters) -> AreaTable:
    """The user's table, or with no ``data`` simulated poverty rates. A doubt stops the reading."""
    given = dict(parameters)
    model, is_own = given["model"], has_data(given["data"])
    if not is_own:
        given |= {name: given[name] or value for name, value in _EXAMPLE.items()}
        given["data"] = template_path("poverty_map.csv")
    if not given["formula"]:
        raise InputError(
            'Say what to estimate, and from what: set formula, as "rate ~ unemployment", or '
            '"rate ~ 1" with no covariate.'
        )
    panel = None if model == "recommended" else model not in FOR_ONE_PERIOD
    areas = read_areas(Request.of(given, panel=panel, strict=True))
    if model in NAMED_MODELS:
        named_model(model, areas)  # so that `check` refuses what the run would
    return areas if is_own else replace(areas, provenance=["simulated", "official"])
