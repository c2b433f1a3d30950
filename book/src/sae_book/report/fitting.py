"""The models that a run can publish."""

from typing import Any

import sae_lib as sae
from sae_book.io.loading.area_table import AreaTable
from sae_book.parameters import DataParameters
from sae_lib.errors import InputError
from sae_lib.models.recommended import require_room

RECOMMENDED = "Recommended"
#: The values of the parameter ``model``: the name in ``estimates.csv``, and the class.
NAMED_MODELS: dict[str, tuple[str, Any]] = {
    "fay_herriot": ("Fay-Herriot", sae.FayHerriot),
    "spatial": ("Spatial", sae.SpatialFayHerriot),
    "rao_yu": ("Rao-Yu", sae.RaoYu),
    "dynamic": ("Dynamic", sae.DynamicRaoYu),
    "spatio_temporal": ("Spatio-temporal", sae.SpatioTemporalFayHerriot),
}
FOR_ONE_PERIOD = ("fay_herriot", "spatial")
_WITH_NEIGHBOURS = ("spatial", "spatio_temporal")


def all_that_is_known(areas: AreaTable) -> dict[str, Any]:
    """The arguments of ``recommended_fit`` for what the table knows of its survey and its map."""
    scale = {"rate": areas.is_rate, "per_cent": areas.per_cent}
    structure: dict[str, Any] = {
        "neighbours": areas.neighbours,
        "time": "year" if areas.is_panel else None,
    }
    if areas.is_panel:
        structure["sampling_correlation"] = areas.sampling_correlation.by_lag
    return areas.errors | areas.survey | scale | structure


def recommended(areas: AreaTable) -> sae.Results:
    """Return the library's recommended fit to the table."""
    return sae.recommended_fit(areas.formula, areas.table, **all_that_is_known(areas))


def published_fit(areas: AreaTable, parameters: DataParameters) -> tuple[str, sae.Results]:
    """Fit the run's ``model``. Return its name in ``estimates.csv``, and the fit."""
    if parameters.model == "recommended":
        return RECOMMENDED, recommended(areas)
    name, model = named_model(parameters.model, areas)
    return name, model.fit()


def refuse_unfit(areas: AreaTable, parameters: DataParameters) -> None:
    """Raise the error that fitting the run's ``model`` would, without fitting it."""
    if parameters.model == "recommended":
        periods = areas.table["year"].nunique() if areas.is_panel else 1
        require_room(len(areas.neighbours or areas.names), periods)
    else:
        named_model(parameters.model, areas)


def refuse_unpublishable(result: sae.Results, areas: AreaTable) -> None:
    """Raise an error unless the fit has converged, and is of this table."""
    if not result.converged:
        raise InputError(
            "The fit stopped before it had converged, so it is not published. Use the recommended "
            "model, or fewer covariates."
        )
    if list(result.as_fitted.index.get_level_values(0)) != list(areas.table["area"]):
        raise InputError("Publish a fit to the table that was taken, with its rows in their order.")


def named_model(model: str, areas: AreaTable) -> tuple[str, sae.AreaModel]:
    """Return one of ``NAMED_MODELS``, not yet fitted, with its name."""
    name, kind = NAMED_MODELS[model]
    if (model in FOR_ONE_PERIOD) == areas.is_panel:
        needs = "one period" if areas.is_panel else "several periods"
        raise InputError(f"The model {model} takes {needs}. Choose another model, or other years.")
    arguments = areas.errors
    if model in _WITH_NEIGHBOURS:
        if areas.neighbours is None:
            raise InputError(f"The model {model} needs neighbours. Set boundaries to a map.")
        arguments["neighbours"] = areas.neighbours
    return name, kind(areas.formula, areas.table, **arguments)
