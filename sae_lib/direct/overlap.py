"""How the sampling errors of one period resemble those of the next, when samples overlap."""

import warnings

import numpy as np
import pandas as pd
from scipy.linalg import toeplitz

from sae_lib.direct.columns import Columns, groups, has_labels
from sae_lib.direct.sample import Sample
from sae_lib.errors import DataWarning, InputError
from sae_lib.periods import ordinals

_LEAST_EIGENVALUE = 0.051


def sampling_correlation(
    households: pd.DataFrame,
    value: str,
    *,
    area: str,
    time: str,
    weight: str | None,
    household: Columns | None = None,
    stratum: Columns | None = None,
    psu: Columns | None = None,
    statistic: str = "mean",
    per: str | None = None,
    size: str | None = None,
    poverty_line: float | str | None = None,
    line_within: str | None = None,
    subpopulation: str | None = None,
) -> tuple[float, ...]:
    r"""Estimate the correlation of an area's sampling errors at lags 1, 2, and so on.

    Parameters
    ----------
    households : DataFrame
        One row for each household in each period.
    time : str
        The column of periods.
    household : str or list of str, optional
        A key that a household keeps when it returns. Give it, ``psu``, or both.
    value, area, weight, stratum, psu, subpopulation
        As in :func:`direct_estimates`.
    statistic, per, size, poverty_line, line_within
        As in :func:`direct_estimates`.

    Returns
    -------
    tuple of float
        One for each lag up to the survey's span: 0 where nothing returns, and never below 0.
        Together they make a valid correlation matrix.

    Notes
    -----
    The units are the PSUs if they keep their labels over time, and otherwise the households. Let
    :math:`z_{it}` be unit :math:`i`'s part in an area's linearised error in period :math:`t`. In a
    stratum with :math:`n_t` units, of which :math:`m` are also drawn in period :math:`s`, the
    covariance is estimated without bias by

    .. math:: \frac{\sum_i z_{it} z_{is} - q \sum_i z_{it} \sum_i z_{is}}{1 - q},
              \qquad q = \frac{m}{n_t n_s}.

    For :math:`s = t` this is the usual variance. Covariances and variances are summed over strata,
    areas and pairs of periods, each area times its sample size so that all count alike. The error
    of an estimated poverty line is left out.

    Examples
    --------
    >>> panel = pd.DataFrame(
    ...     {"id": [1, 2, 3, 4, 1, 2, 3, 5], "year": [2023] * 4 + [2024] * 4, "county": "a",
    ...      "income": [10, 20, 30, 40, 12, 19, 33, 36]}
    ... )
    >>> lags = sampling_correlation(
    ...     panel, "income", area="county", time="year", weight=None, household="id"
    ... )
    >>> [round(lag, 2) for lag in lags]
    [0.55]
    """
    if not (household or psu):
        raise InputError("Name the household's key or the PSU.", parameter="household")
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        # The direct estimates have told of the rows that do not count.
        sample = Sample.read(
            households,
            value,
            area=area,
            weight=weight,
            statistic=statistic,
            per=per,
            size=size,
            poverty_line=poverty_line,
            subpopulation=subpopulation,
        )
    errors = np.zeros(len(households))
    for part in sample.parts(time, line_within):
        errors[part.counted] = part.statistic.residuals(part.weights)

    counted = sample.weights > 0
    table = households[counted]
    rows = pd.DataFrame({"error": errors[counted], "period": ordinals(table[time], time)})
    rows["area"] = pd.factorize(table[area])[0]
    rows["stratum"] = groups(table, stratum)[0] if stratum else 0
    rows["unit"] = _units(table, rows, household, psu)
    units = rows[["period", "stratum", "unit"]].drop_duplicates()
    rows = rows[sample.in_area[counted]]
    sizes = rows.groupby(["period", "area"])["error"].transform("size")
    scaled = rows["error"] * sizes ** (-0.5 if statistic == "total" else 0.5)
    totals = scaled.groupby([rows[key] for key in ("period", "stratum", "unit", "area")]).sum()

    periods = sorted(set(units["period"]))
    variances = {period: _covariance(totals, units, period, period) for period in periods}
    lags = []
    for lag in range(1, periods[-1] - periods[0] + 1):
        pairs = [(period, period + lag) for period in periods if period + lag in variances]
        shared = sum(_covariance(totals, units, first, second) for first, second in pairs)
        spread = sum(np.sqrt(variances[first] * variances[second]) for first, second in pairs)
        lags.append(float(np.clip(shared / spread, 0, 1)) if spread > 0 else 0.0)
    return _as_correlation(np.array(lags))


def _as_correlation(lags: np.ndarray) -> tuple[float, ...]:
    """Shrink lags that were estimated one by one until together they are possible."""
    least = np.linalg.eigvalsh(toeplitz([1, *lags]))[0]
    if least < _LEAST_EIGENVALUE:
        lags = lags * (1 - _LEAST_EIGENVALUE) / (1 - least)
    return tuple(lags.tolist())


def _units(
    table: pd.DataFrame, rows: pd.DataFrame, household: Columns | None, psu: Columns | None
) -> np.ndarray:
    """Number the PSUs, or else the households, alike in every period."""
    homes = groups(table, household)[0] if household else np.arange(len(table))
    if not psu:
        return homes
    has_psu = has_labels(table, psu)
    clusters = -1 - homes
    clusters[has_psu] = groups(table[has_psu], psu)[0]
    # A key may start again in each PSU. Then it comes twice in a period, and proves nothing.
    visits = rows.assign(home=homes, cluster=clusters)
    if visits.drop_duplicates(["period", "home", "cluster"]).duplicated(["period", "home"]).any():
        return clusters
    returning = visits.groupby("home")[["period", "cluster"]].nunique().query("period > 1")
    is_renumbered = (returning["cluster"] > 1).mean() > 0.5
    return homes if is_renumbered else clusters


def _covariance(totals: pd.Series, units: pd.DataFrame, first: int, second: int) -> float:
    """Sum the covariance of two periods' errors over the strata and areas."""
    drawn = [units[units["period"] == period] for period in (first, second)]
    both = drawn[0].merge(drawn[1], on=["stratum", "unit"])
    counts = [own["stratum"].value_counts() for own in drawn]
    share = (both["stratum"].value_counts() / (counts[0] * counts[1])).dropna()
    share = share[share < 1]  # a stratum of one unit shows no variation
    if share.empty:
        return 0.0
    errors = [totals.loc[period] for period in (first, second)]
    sums = [own.groupby(["stratum", "area"]).sum() for own in errors]
    products = (errors[0] * errors[1]).groupby("stratum").sum().reindex(share.index, fill_value=0)
    of_sums = (sums[0] * sums[1]).groupby("stratum").sum().reindex(share.index, fill_value=0)
    return float(((products - share * of_sums) / (1 - share)).sum())
