"""Fits that are repeated: for each period, or with some direct estimates hidden."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

import sae_lib as sae
from sae_book.chapters.income import panel
from sae_book.io.loading.area_table import AreaTable
from sae_lib.errors import BoundaryWarning, DataWarning, InputError, IslandWarning, MseWarning
from sae_lib.geography.regression import SpatialRegression

#: Unless told otherwise, the spatial models are bootstrapped this often, up to so many areas.
REPLICATES, MOST_AREAS_BOOTSTRAPPED = 200, 100
_FEWEST_TO_CALIBRATE = 19
_FOLDS = 4


@contextmanager
def many_fits() -> Iterator[None]:
    """Keep back the notes that the main fit has given, or that a table of parameters shows."""
    with warnings.catch_warnings():
        for category in (BoundaryWarning, DataWarning, MseWarning, IslandWarning):
            warnings.simplefilter("ignore", category)
        yield


def bootstrap_plan(
    areas: AreaTable, replicates: int | None, seed: int
) -> tuple[str, dict[str, Any]]:
    """The spatio-temporal model's kind of MSE, and the options of ``fit`` for every model."""
    if replicates is None:
        if areas.neighbours is not None and len(areas.names) > MOST_AREAS_BOOTSTRAPPED:
            return "analytic", {"interval": "normal"}
        replicates = REPLICATES
    if replicates < 1:
        raise InputError(f"replicates must be a positive whole number, not {replicates!r}.")
    interval = "calibrated" if replicates >= _FEWEST_TO_CALIBRATE else "normal"
    return "bootstrap", {"interval": interval, "replicates": replicates, "seed": seed}


def cross_sections(areas: AreaTable) -> dict[Any, AreaTable]:
    """Each period that can be fitted alone, without the terms that are redundant within it."""
    design = panel.model(areas, sae.RaoYu).exog.to_numpy()
    sections = {}
    for year in panel.surveyed(areas):
        rows = (areas.table["year"] == year).to_numpy()
        table = areas.table[rows]
        sampled = table[areas.response].notna().to_numpy()
        x = design[rows] / np.linalg.norm(design[rows], axis=0).clip(1e-300)
        kept: list[int] = []
        for column in range(x.shape[1]):
            if np.linalg.matrix_rank(x[sampled][:, [*kept, column]], tol=1e-8) > len(kept):
                kept.append(column)
        if sampled.sum() >= len(kept) + 2:
            terms = {f"x{column}": x[:, column] for column in kept}
            table = table[["area", "name", "year", "variance", "variance_assumed"]].assign(
                y=table[areas.response], **terms
            )
            formula = f"y ~ 0 + {' + '.join(terms)}"
            sections[year] = replace(areas, table=table, formula=formula, response="y")
    if not sections:
        raise InputError(
            "No year has enough direct estimates for a model of its own, which needs two more "
            "than it has coefficients. Add areas to data, or drop terms from formula."
        )
    return sections


def each_year(areas: AreaTable, kind: Any, **options: Any) -> dict[Any, sae.Results]:
    """Fit a one-period model to each period. The options are those of ``fit``."""
    with many_fits():
        sections = cross_sections(areas).items()
        return {year: panel.model(one, kind).fit(**options) for year, one in sections}


def each_regression(areas: AreaTable, regress: Any) -> dict[Any, SpatialRegression]:
    """Fit ``sar_error`` or ``sar_lag`` to each period that has enough areas for it."""
    done = {}
    with many_fits():
        for year, one in cross_sections(areas).items():
            with suppress(InputError):
                done[year] = regress(one.formula, one.table, neighbours=panel.neighbours(one))
    return done


def stacked(yearly: Mapping[Any, sae.Results]) -> pd.DataFrame:
    """The estimates of yearly fits, indexed by area and year like those of a panel model."""
    tables = {year: fit.estimates for year, fit in yearly.items()}
    return pd.concat(tables, names=["year", "area"]).swaplevel().sort_index()


def fitted(yearly: Mapping[Any, SpatialRegression], like: pd.DataFrame) -> pd.DataFrame:
    """The fitted values of yearly regressions, shaped ``like`` a model's estimates, with no MSE."""
    values = pd.DataFrame({year: fit.fitted for year, fit in yearly.items()}).stack()
    return like[["direct", "direct_se"]].assign(estimate=values, se=np.nan, ree=np.nan)


def hidden_errors(areas: AreaTable, year: Any, **options: Any) -> pd.Series:
    """Hide a period's direct estimates, a quarter at a time, and predict them by Rao-Yu.

    Returns the root mean square of the misses: in per cent, and as ``z``, which divides each by the
    spread that the model expects of it, the sampling error included. The options are the model's.
    """
    table = areas.table
    direct = table[table["year"] == year].dropna(subset=areas.response)
    predictions = []
    for fold in range(min(_FOLDS, len(direct))):
        rows = direct.index[fold::_FOLDS]
        hidden = table.assign(**{areas.response: table[areas.response].drop(rows)})
        with many_fits():
            fit = panel.model(replace(areas, table=hidden), sae.RaoYu, **options).fit()
        predictions.append(fit.estimates.set_axis(table.index).loc[rows])
    predicted = pd.concat(predictions)
    gap = predicted["estimate"] - direct[areas.response]
    misses = {
        "RMS miss, %": 100 * gap / direct[areas.response].replace(0, np.nan),
        "RMS z": gap / np.sqrt(predicted["mse"] + direct["variance"]),
    }
    return (pd.DataFrame(misses) ** 2).mean() ** 0.5
