"""The checks of a fit that is to be published, and what the analyst can do if one fails.

A new check is a function and a line in ``_CHECKS``. If its failure concerns the public, give it a
sentence under ``failed`` in each catalogue of ``wording/``.
"""

import warnings
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

import sae_lib as sae
from sae_book.io.loading.area_table import AreaTable
from sae_book.report.component import Component
from sae_book.report.flags import REACH, beyond_the_sample, covariates
from sae_lib.errors import InputError, SaeWarning
from sae_lib.labels import listing

_LEVEL = 0.05
_LEAST_GAIN = 0.05
_MOST_INFLATION = 10
_REGIONAL = "Add a regional covariate to formula, such as C(region) for a column of regions."
_TOO_FEW = "These data are too few, or too alike, for this test."


class Finding(NamedTuple):
    """What a check found. ``passed`` is None if it could not be made."""

    passed: bool | None
    text: str
    advice: str = ""


def run_checks(component: Component) -> dict[str, Finding]:
    """Return the findings of the checks that apply, by key."""
    findings = {}
    with warnings.catch_warnings(action="ignore", category=SaeWarning):  # the findings say it
        diagnostics = sae.Diagnostics(component.result)
        for key, (_, check) in _CHECKS.items():
            try:
                found = check(component, diagnostics)
            except InputError:
                found = Finding(None, _TOO_FEW)
            if found:
                findings[key] = found
    return findings


def checks_table(findings: dict[str, Finding]) -> pd.DataFrame:
    """Each check's verdict and finding, with the advice if it has not passed."""
    verdicts = {False: "Needs attention", None: "Not checked", True: "Passed"}
    rows = {
        _CHECKS[key][0]: [verdict, one.text if passed else f"{one.text} {one.advice}".strip()]
        for passed, verdict in verdicts.items()
        for key, one in findings.items()
        if one.passed is passed
    }
    return pd.DataFrame(rows, ["Verdict", "Finding"]).T.rename_axis("Check")


def gain(rows: pd.DataFrame) -> float:
    """By what fraction the median standard error is below the survey's. NaN if any is assumed."""
    if rows["assumed"].any():
        return np.nan
    return float(1 - (rows["se"] / rows["direct_se"]).median())


def _variances(component: Component, _: sae.Diagnostics) -> Finding:
    parameters = component.result.variance_components
    if (parameters.filter(like="sigma2") == 0).all():
        return Finding(
            False,
            "The fit found no difference between areas beyond what the covariates explain. Real "
            "areas do differ, so the intervals may be too narrow.",
            "Use the recommended model, fewer covariates, or more areas or periods.",
        )
    if abs(parameters.get("rho_space", 0)) > 0.99:
        return Finding(
            False,
            "The fit puts all the difference between areas down to broad regional trends. Areas "
            "have traits of their own too, so the intervals may be too narrow.",
            _REGIONAL,
        )
    return Finding(True, "The fit converged, and each area keeps some of its own result.")


def _gain(component: Component, _: sae.Diagnostics) -> Finding:
    rows = component.result.as_fitted.query("in_sample")
    found = gain(rows.assign(assumed=rows.get("variance_assumed", False)))
    if np.isnan(found):
        return Finding(None, "No gain can be measured against errors that were assumed.")
    text = f"A typical standard error is {1 - found:.0%} of the survey's."
    if found > _LEAST_GAIN:
        return Finding(True, text)
    return Finding(
        False,
        f"{text} So the model adds little: either the survey is precise already, or the "
        "covariates say little about the areas.",
        "Add a covariate to formula, or let the run choose among candidates.",
    )


def _targets(component: Component, _: sae.Diagnostics) -> Finding | None:
    """A given target far from the survey's own figure is more likely a slip than a fact."""
    benchmarks = component.benchmarks
    if benchmarks is None or not benchmarks.given:
        return None
    far = benchmarks.far_from(component.result, -ndtri(_LEVEL / 2 / len(benchmarks.given)))
    if not far:
        return Finding(True, "They are within the survey's error of its own figures.")
    return Finding(
        False,
        f"The target is beyond the survey's error of its own figure for {listing(far)}.",
        "Check benchmark_to, its unit and the populations.",
    )


def _outliers(component: Component, diagnostics: sae.Diagnostics) -> Finding:
    # Among many areas some pass ±3 by chance, so the limit grows with their number.
    far = diagnostics.outliers(max(3.0, -ndtri(_LEVEL / 2 / component.result.nobs)))
    if far.empty:
        return Finding(True, "No survey result is further from the model than chance allows.")
    return Finding(
        False,
        f"The survey is far from the model for {_named(component.areas, far.index)}.",
        "Look for an error in those rows of the data. If they are right, add a covariate that "
        "tells those areas apart.",
    )


def _shape(component: Component, diagnostics: sae.Diagnostics) -> Finding:
    from scipy.stats import shapiro

    residuals = diagnostics.residuals["standardised"].dropna()
    if len(residuals) < component.result.model.exog.shape[1] + 3:
        return Finding(None, _TOO_FEW)
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # of p beyond 5,000 rows
        p = shapiro(residuals).pvalue
    if p >= _LEVEL:
        return Finding(True, f"They are bell-shaped (Shapiro-Wilk test, {_p_value(p)}).")
    return Finding(
        False,
        f"The model's misses are lopsided or have long tails (Shapiro-Wilk test, {_p_value(p)}), "
        "so the intervals are approximate.",
        "Try the logarithm of a skewed covariate, as log(x), and read the extreme areas' "
        "intervals with care.",
    )


def _pattern(component: Component, diagnostics: sae.Diagnostics) -> Finding | None:
    if component.result.model.neighbours is not None:
        return None  # the model has a pattern of its own, which takes up any other
    if component.areas.neighbours is None:
        return Finding(None, "No neighbours are known for these areas.", "Set boundaries to a map.")
    tests = diagnostics.moran(component.areas.neighbours)
    # Only likeness is a fault, and the smallest of several periods' p-values is scaled up.
    alike = tests["pvalue"].where(tests["statistic"] > tests["expectation"], 1.0)
    p = min(1.0, alike.min() * len(tests))
    if p >= _LEVEL:
        return Finding(True, "Neighbours' misses are no more alike than by chance (Moran's test).")
    return Finding(
        False,
        f"The model misses in the same direction in neighbouring areas (Moran's test, "
        f"{_p_value(p)}), so something regional is missing from it.",
        _REGIONAL,
    )


def _overlap(component: Component, _: sae.Diagnostics) -> Finding | None:
    """Variance inflation factors are the diagonal of the inverse of the correlations."""
    areas = component.areas
    terms = covariates(areas)[areas.table[areas.response].notna().to_numpy()]
    terms = terms.loc[:, terms.nunique() > 1]
    if terms.shape[1] < 2:
        return None
    inflation = np.diag(np.linalg.pinv(terms.corr()))
    repeating = list(terms.columns[inflation > _MOST_INFLATION])
    if not repeating:
        return Finding(True, "No covariate nearly repeats the others.")
    return Finding(
        False,
        f"These nearly repeat each other: {', '.join(repeating)}. That does little harm to the "
        "estimates, but their separate effects cannot be read.",
        "Drop one from formula, or move them to candidates.",
    )


def _sampling_errors(component: Component, _: sae.Diagnostics) -> Finding:
    assumed = np.sum(component.result.as_fitted.get("variance_assumed", 0))
    if assumed:
        return Finding(
            False,
            f"The sampling error was assumed, not measured, for {assumed:,} of the "
            f"{component.result.nobs:,} direct estimates. The intervals and flags rest on that.",
            "Fill in the standard errors that are missing or zero, if you can. Name a column of "
            "them that was not found in columns, as se=COLUMN.",
        )
    if "size" not in component.areas.table:
        return Finding(
            None,
            "The data have no sample sizes. So min_sample cannot be applied, and an area whose "
            "sample came out low may seem more precise than it is.",
            "Add the number sampled in each area, and name it in columns, as size=COLUMN.",
        )
    return Finding(True, "They were given for every sampled area, with the sample sizes.")


def _reach(component: Component, _: sae.Diagnostics) -> Finding | None:
    fitted = component.result.as_fitted
    if fitted["in_sample"].all():
        return None
    far = fitted.index[beyond_the_sample(component.areas) > REACH[0]]
    if far.empty:
        return Finding(True, "Their covariates lie in or near the range of the sampled areas.")
    return Finding(
        False,
        f"The covariates of {_named(component.areas, far)} lie well outside the range of the "
        "sampled areas, so the model has to extrapolate. Those estimates are flagged.",
        "Check those rows of the data.",
    )


def _p_value(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}"


def _named(areas: AreaTable, labels: Iterable[Any]) -> str:
    """List rows of the estimates by the area's name, and in a panel the period."""
    names = areas.names
    rows = [label if isinstance(label, tuple) else (label,) for label in labels]
    return listing([" in ".join([names[area], *map(str, rest)]) for area, *rest in rows])


_CHECKS: dict[str, tuple[str, Callable[[Component, sae.Diagnostics], Finding | None]]] = {
    "variances": ("Did the fit succeed?", _variances),
    "gain": ("Does the model improve on the survey?", _gain),
    "targets": ("Do the given targets agree with the survey?", _targets),
    "outliers": ("Does it suit every area?", _outliers),
    "shape": ("Do its misses have the shape that it assumes?", _shape),
    "pattern": ("Is the map free of patterns that it missed?", _pattern),
    "overlap": ("Are the covariates distinct?", _overlap),
    "errors": ("Are the sampling errors well founded?", _sampling_errors),
    "reach": ("Are the unsampled areas like the sampled ones?", _reach),
}
