"""Fits that are repeated: for each period, for other variances, or with estimates hidden."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

import sae_lib as sae
from sae_book.chapters.income import panel
from sae_book.io.loading.area_table import AreaTable
from sae_book.report import fitting
from sae_lib.errors import BoundaryWarning, DataWarning, InputError, IslandWarning, MseWarning

SYMBOLS = {
    "sigma2_area": "Area σ²",
    "rho_space": "Space ρ",
    "sigma2_time": "Time σ²",
    "rho_time": "Time ρ",
}
#: How to show the tables of this module. A variance keeps four digits, whatever its size.
DECIMALS = {"Space ρ": 2, "Time ρ": 3, "Log-likelihood": 1} | dict.fromkeys(
    ["Median REE, %", "Median REE reduction", "RMS shift, %", "Largest shift, %"], 2
)
#: Correlations of successive sampling errors. Half of the Household Budget Survey's sample returns
#: the next year, so the true one is unlikely to pass a half.
OVERLAPS = (0.0, 0.2, 0.4)
#: A model whose standardised misses have a larger root mean square claims too much precision.
LARGEST_Z = 1.5
#: Unless told otherwise, the spatial models are bootstrapped this often, up to so many areas.
REPLICATES, MOST_AREAS_BOOTSTRAPPED = 200, 100
_FEWEST_TO_CALIBRATE = 19


@contextmanager
def many_fits() -> Iterator[None]:
    """Keep back the notes that the main fit has given, or that a table of parameters shows."""
    with warnings.catch_warnings():
        for category in (BoundaryWarning, DataWarning, MseWarning, IslandWarning):
            warnings.simplefilter("ignore", category)
        yield


def bootstrap_plan(
    areas: AreaTable, replicates: int | None, seed: Any
) -> tuple[str, dict[str, Any]]:
    """The spatio-temporal model's kind of MSE, and the options of ``fit`` for every model."""
    if replicates is None:
        if areas.neighbours is not None and len(areas.names) > MOST_AREAS_BOOTSTRAPPED:
            return "analytic", {"interval": "normal"}
        replicates = REPLICATES
    if not isinstance(replicates, int | float) or replicates < 1 or replicates % 1:
        raise InputError(f"replicates must be a positive whole number, not {replicates!r}.")
    interval = "calibrated" if replicates >= _FEWEST_TO_CALIBRATE else "normal"
    return "bootstrap", {"interval": interval, "replicates": int(replicates), "seed": seed}


def recommended(areas: AreaTable, seed: Any = None, neighbours: Any = None) -> sae.Results:
    """The recommended fit, under the name and arguments that the released notebooks use."""
    return fitting.recommended(areas)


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


def stacked(fits: Mapping[Any, Any]) -> pd.DataFrame:
    """The estimates of yearly fits, indexed by area and year like those of a panel model."""
    tables = {year: getattr(fit, "estimates", fit) for year, fit in fits.items()}
    return pd.concat(tables, names=["year", "area"]).swaplevel().sort_index()


def parameters(fits: Mapping[Any, sae.Results]) -> pd.DataFrame:
    """One row of variance parameters for each fit, with its log-likelihood."""
    table = pd.DataFrame({name: fit.variance_components for name, fit in fits.items()}).T
    table = table[[name for name in SYMBOLS if name in table]].rename(columns=SYMBOLS)
    return table.assign(**{"Log-likelihood": [fit.llf for fit in fits.values()]})


def with_overlap(areas: AreaTable, kind: Any) -> dict[float, sae.Results]:
    """Fit a panel model under each of ``OVERLAPS``."""
    with many_fits():
        return {
            overlap: panel.model(
                areas, kind, sampling_correlation=[overlap] if overlap else None
            ).fit()
            for overlap in OVERLAPS
        }


def sensitivity(areas: AreaTable, kind: Any) -> pd.DataFrame:
    """Refit with the assumed sampling variances halved and doubled."""
    factors = {"halved": 0.5, "as assumed": 1.0, "doubled": 2.0}
    with many_fits():
        fits = {
            name: panel.model(panel.scaled(areas, factor), kind).fit()
            for name, factor in factors.items()
        }
    table = parameters(fits).drop(columns="Log-likelihood").rename_axis("Variances")
    for name, fit in fits.items():
        measures = sae.compare({name: fit}).xs(name, axis=1, level="model")
        shift = 100 * (measures["estimate"] / fits["as assumed"].estimates["estimate"] - 1)
        table.loc[name, "Median REE, %"] = measures["ree"].median()
        table.loc[name, "Median REE reduction"] = measures["ree_reduction"].median()
        table.loc[name, "RMS shift, %"] = np.sqrt((shift**2).mean())
        table.loc[name, "Largest shift, %"] = shift.abs().max()
    return table


def sliding_spans(areas: AreaTable, length: int = 6) -> pd.DataFrame:
    """The dynamic model's ρ and its standard error on each run of ``length`` periods.

    A shorter panel is one span. Where it can be, the fit is repeated in logs with year effects.
    """
    years = panel.surveyed(areas)
    spans = [(year, year + length - 1) for year in years if year + length - 1 in years]
    rows: dict[str, dict[tuple[str, str], float]] = {}
    for first, last in spans or [(years[0], years[-1])]:
        row = rows[panel.spell_span(first, last)] = {}
        for name, version in panel.versions(panel.between(areas, first, last)).items():
            with many_fits():
                fit = panel.model(version, sae.DynamicRaoYu).fit(mse=None)
            row[name, "ρ"] = fit.variance_components["rho_time"]
            row[name, "SE"] = fit.variance_components_se["rho_time"]
    return pd.DataFrame(rows).T.rename_axis("Span")


def hidden_errors(areas: AreaTable, kind: Any, year: Any, folds: int = 4) -> pd.DataFrame:
    """Hide a period's direct estimates, some areas at a time, and predict them.

    ``error`` is in per cent. ``z`` divides it by the spread that the model expects of it, the
    sampling error included, so its root mean square should be near 1.
    """
    table = areas.table
    direct = table[(table["year"] == year)].dropna(subset=areas.response)
    predictions = []
    for fold in range(min(folds, len(direct))):
        rows = direct.index[fold::folds]
        hidden = table.assign(**{areas.response: table[areas.response].drop(rows)})
        with many_fits():
            estimates = panel.model(replace(areas, table=hidden), kind).fit().estimates
        predictions.append(estimates.set_axis(table.index).loc[rows])
    predicted = pd.concat(predictions)
    gap = predicted["estimate"] - direct[areas.response]
    z = gap / np.sqrt(predicted["mse"] + direct["variance"])
    error = 100 * gap / direct[areas.response].replace(0, np.nan)
    return pd.DataFrame({"area": direct["area"], "error": error, "z": z}).set_index("area")


def hidden_year_checks(versions: Mapping[str, AreaTable], kind: Any) -> pd.DataFrame:
    """The root mean squares of ``hidden_errors``, in an early, a middle and the last period."""
    years = [*cross_sections(next(iter(versions.values())))]
    chosen = sorted({years[len(years) // 5], years[len(years) * 3 // 5], years[-1]})
    tables = {
        name: pd.DataFrame(
            {year: (hidden_errors(one, kind, year) ** 2).mean() for year in chosen}
        ).T
        for name, one in versions.items()
    }
    table = pd.concat(tables, axis=1).rename_axis("year") ** 0.5
    return table.rename(columns={"error": "RMS miss, %", "z": "RMS z"})


def only_logs_pass(checks: pd.DataFrame) -> bool:
    """Whether the last period of ``hidden_year_checks`` rejects the model, but not in logs."""
    z = checks.iloc[-1].xs("RMS z", level=1)
    return bool(z[panel.AS_MEASURED] > LARGEST_Z >= z.get(panel.IN_LOGS, np.inf))


def named_choice(
    areas: AreaTable,
    fit: sae.Results,
    checks: pd.DataFrame,
    name: str,
    in_logs: str,
    **options: Any,
) -> tuple[str, sae.Results]:
    """The paper's model under its ``name``; or ``in_logs``, if only that passed the ``checks``."""
    logs = panel.in_logs(areas)
    if logs is None or not only_logs_pass(checks):
        return name, fit
    with many_fits():
        return in_logs, panel.model(logs, type(fit.model)).fit(**options)


def relative_to_year(fit: sae.Results) -> pd.DataFrame:
    """Estimates and intervals in per cent of the year's mean estimate, taken as fixed."""
    table = fit.estimates[["direct", "estimate", "lower", "upper"]]
    return 100 * table.div(table["estimate"].groupby("year").transform("mean"), axis=0)


def evidence_of_space(spatio_temporal: sae.Results, rao_yu: sae.Results) -> float:
    """Twice the gain in restricted log-likelihood that the spatial correlation brings."""
    return max(0.0, 2 * (spatio_temporal.restricted_llf - rao_yu.restricted_llf))
