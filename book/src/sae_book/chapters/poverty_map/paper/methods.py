"""The paper's analysis, for any rates: the scale of the fit, and what is published from it."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from typing import Any

import pandas as pd

from sae_book.chapters.poverty_map import inputs
from sae_book.io.loading import checks
from sae_book.io.loading.area_table import AreaTable
from sae_book.parameters import PovertyMap
from sae_lib import DataWarning, FayHerriot, InputError, Results, SaeWarning, SpatialFayHerriot
from sae_lib.labels import listing

Fits = Mapping[str, Results]

PLAIN, SPATIAL = "Fay-Herriot", "Spatial"


def on_scale(areas: AreaTable, transformation: str = "") -> tuple[pd.DataFrame, dict[str, Any]]:
    """The table to fit, and the models' arguments for its errors and its scale.

    Without a ``transformation`` the rates are fitted as they are, unless an estimate would then
    be no rate.
    """
    table = areas.table
    if not transformation and (outside := _out_of_range(areas)):
        transformation = "arcsine"
        table = checks.on_scale(table, areas.response, transformation, _whole(areas))
        _warn(
            "Fitted as they are, the rates would be estimated below 0 or above 100% for "
            f"{listing(outside)}. So the chapter's models use the arcsine scale."
        )
    options = {**areas.errors, "transformation": transformation, "per_cent": areas.per_cent}
    if transformation == "arcsine" and "sample_size" in table:
        options["sample_size"] = "sample_size"
    return table, options


def population(areas: AreaTable) -> pd.Series | None:
    """Each area's population, if every area has one."""
    if "population" not in areas.table:
        return None
    people = pd.to_numeric(areas.table.set_index("area")["population"], errors="coerce")
    if lacking := [*areas.names[~(people >= 0)]]:
        _warn(f"There is no population for {listing(lacking)}, so all areas weigh the same.")
        return None
    return people


def published_rate(areas: AreaTable) -> float | None:
    """The overall rate that is published already, if the data have a column that repeats it."""
    rates = pd.to_numeric(areas.table.get("published_rate", pd.Series()), errors="coerce").dropna()
    if rates.nunique() > 1:
        raise InputError("published_rate must be one figure, the same in every row.")
    return float(rates.iloc[0]) if len(rates) else None


@contextmanager
def unless_impossible() -> Iterator[None]:
    """Let a benchmark that would carry a rate out of range fail without ending the run."""
    try:
        yield
    except InputError:
        _warn("One factor cannot bring these rates to their target, so they were not benchmarked.")


@cache
def shipped() -> tuple[AreaTable, Fits]:
    """The paper's direct estimates, and our two fits to them on open covariates."""
    areas = inputs.read(PovertyMap())
    space: dict[str, Any] = {"neighbours": areas.neighbours}
    models = {
        PLAIN: FayHerriot(areas.formula, areas.table, se="se"),
        SPATIAL: SpatialFayHerriot(areas.formula, areas.table, se="se", **space),
    }
    return areas, {name: model.fit("bayes") for name, model in models.items()}


def _out_of_range(areas: AreaTable) -> list[str]:
    """The areas whose estimate, on the rates' own scale, is no rate."""
    with warnings.catch_warnings(action="ignore", category=SaeWarning):  # a trial only
        fits = [FayHerriot(areas.formula, areas.table, **areas.errors).fit("bayes")]
        if areas.neighbours is not None:
            space = {"neighbours": areas.neighbours, **areas.errors}
            fits.append(SpatialFayHerriot(areas.formula, areas.table, **space).fit(mse=None))
    inside = pd.concat([fit.estimates["estimate"].between(0, _whole(areas)) for fit in fits])
    return [*areas.names[inside.index[~inside].unique()]]


def _whole(areas: AreaTable) -> int:
    return 100 if areas.per_cent else 1


def _warn(message: str) -> None:
    warnings.warn(message, DataWarning, stacklevel=3)
