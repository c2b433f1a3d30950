"""The spatial models of each period, and tables that set all the estimators side by side."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from sae_book.chapters.income import fits, panel
from sae_book.io.loading.area_table import AreaTable
from sae_lib import FayHerriot, Results, SpatialFayHerriot, morans_i
from sae_lib.errors import InputError
from sae_lib.geography.regression import SpatialRegression

_SHORT = {"Area σ²": "σ²", "Space ρ": "ρ", "Log-likelihood": "log L"}


def plain_and_spatial(areas: AreaTable) -> dict[str, dict[Any, Results]]:
    """Each year's plain and spatial Fay-Herriot fit, as ``fh`` and ``sfh``."""
    return {
        "fh": fits.each_year(areas, FayHerriot),
        "sfh": fits.each_year(areas, SpatialFayHerriot),
    }


def spatial_gains(fh: Mapping[Any, Results], sfh: Mapping[Any, Results]) -> pd.DataFrame:
    """For each year, the spatial model's ρ and its median gain on the plain one."""
    rows = {
        year: {
            "rho": fit.variance_components["rho_space"],
            "gain": (fh[year].estimates["ree"] / fit.estimates["ree"]).median(),
        }
        for year, fit in sfh.items()
    }
    return pd.DataFrame(rows).T


def each_regression(areas: AreaTable, regress: Any) -> dict[Any, SpatialRegression]:
    """Fit ``sar_error`` or ``sar_lag`` to each period that allows it."""
    return _each(areas, lambda one, near: regress(one.formula, one.table, neighbours=near))


def each_morans_i(areas: AreaTable) -> pd.DataFrame:
    """Moran's I of the direct estimates, in each period that allows it."""
    tests = _each(areas, lambda one, near: morans_i(one.table.set_index("area")["y"], near))
    return pd.DataFrame([*tests.values()], [*tests])


def _each(areas: AreaTable, work: Callable[[AreaTable, Any], Any]) -> dict[Any, Any]:
    done = {}
    with fits.many_fits():
        for year, one in fits.cross_sections(areas).items():
            with suppress(InputError):  # too few areas: the period's row of the table stays empty
                done[year] = work(one, panel.neighbours(one))
    return done


def as_estimates(
    regressions: Mapping[str, Mapping[Any, SpatialRegression]], like: pd.DataFrame
) -> dict[str, pd.DataFrame]:
    """Each regression's fitted values, ready for ``compare``. They have no MSE."""
    return {
        name: like[["direct", "direct_se"]].assign(
            estimate=fits.stacked({year: fit.fitted for year, fit in yearly.items()}),
            se=np.nan,
            ree=np.nan,
        )
        for name, yearly in regressions.items()
        if yearly
    }


def parameters(
    models: Mapping[str, Mapping[Any, Any]], regressions: Mapping[str, Mapping[Any, Any]]
) -> pd.DataFrame:
    """Period by period, each model's σ², ρ and log-likelihood."""
    tables = {name: fits.parameters(one).rename(columns=_SHORT) for name, one in models.items()}
    for name, yearly in regressions.items():
        rows = [(fit.sigma2, fit.rho, fit.llf) for fit in yearly.values()]
        tables[name] = pd.DataFrame(rows, [*yearly], [*_SHORT.values()], dtype=float)
    return pd.concat(tables, axis=1).rename_axis("year")


def summary(comparison: pd.DataFrame) -> pd.DataFrame:
    """One row for each estimator, from the table that ``compare`` returns."""
    ree, consistency = (
        comparison["ree"],
        comparison["consistency"].replace([np.inf, -np.inf], np.nan),
    )
    table = {
        "Median REE, %": ree.median(),
        "Median REE reduction": comparison["ree_reduction"].median(),
        "Mean |CC|, %": consistency.abs().mean(),
        "Largest |CC|, %": consistency.abs().max(),
    }
    return pd.DataFrame(table, ree.columns).rename(index={"direct": "Direct"})
