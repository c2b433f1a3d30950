"""The recommended fit's model of the sampling variances: ψ = κ·V(θ) / n.

V is θ(1 − θ) for a rate, θ^1.5 for a positive mean, and 1 for any other. The dispersion κ is much
the same in all areas, and a small sample's own figure for it is mostly noise. So κ is pooled.

Shapes: every array has one value for each row of the table, and NaN where that row has none.
"""

from typing import NamedTuple

import numpy as np

from sae_lib.engine.arrays import Array, Mask

POWER = 1.5  # between a count's 1 and a constant coefficient of variation's 2
POOLED_WEIGHT = 6  # the degrees of freedom that the pooled dispersion counts for in each area
APART = 7  # robust standard deviations from the pool, at which an area keeps its own dispersion
_MOST_POOLED = 10  # times the pooled dispersion; what an area has beyond that stays with it
_LEAST_SPREAD = 0.3  # of a χ²'s; the rates of simple random samples show no spread at all


class Evidence(NamedTuple):
    """The direct estimates ``y``, their variances, their sample sizes and their clusters."""

    y: Array
    variances: Array
    sizes: Array
    clusters: Array
    measured: Mask  # whether the variance comes from the area's own sample

    @property
    def freedom(self) -> Array:
        """The degrees of freedom of each variance."""
        return np.where(self.measured, np.nan_to_num(self.clusters - 1), 0)

    @property
    def can_pool(self) -> bool:
        return bool(self.freedom.any())

    @property
    def unbiased(self) -> Array:
        """An area that cuts across strata has a variance short by (m − 1) / m, for m clusters."""
        is_short = (self.freedom > 0) & (self.clusters < self.sizes)
        return self.variances * np.where(is_short, self.clusters / self.freedom.clip(1), 1)


def effective_sizes(evidence: Evidence) -> Array:
    """For rates: n / κ, the size of the simple random sample that would be as precise."""
    y, variances, sizes = evidence.y, evidence.unbiased, evidence.sizes
    # A sample's y(1 − y) falls short of the population's by the variance of y.
    unit = y * (1 - y) + variances
    overall = np.nanmean(y)
    if overall in (0, 1):  # No sample shows a dispersion. One case in n would have the error 1 / n.
        return np.where(np.isnan(sizes), variances**-0.5, sizes)
    cases = evidence.freedom * min(overall, 1 - overall)  # a design effect rests on these
    as_stated = np.where(y * (1 - y) > 0, y * (1 - y), overall * (1 - overall)) / variances
    if not evidence.can_pool:
        return np.where(np.isnan(sizes) | ~np.isnan(variances), as_stated, sizes)
    own = np.where(evidence.freedom > 0, sizes * variances / unit, np.nan)
    kappa = moderated(own, evidence.freedom * np.nan_to_num(unit), cases)
    return np.where(np.isnan(sizes), as_stated, sizes / kappa)


def smoothed_variances(evidence: Evidence, regression: Array, level: Array | None) -> Array:
    """For means: κ·V(level) / n, where ``level`` is a first estimate of each positive mean."""
    y, variances, sizes = evidence.y, evidence.unbiased, evidence.sizes
    if not evidence.can_pool:
        return variances
    unit = 1.0 if level is None else level**POWER
    # With no variance of its own, a sample shows a wild value only by its distance from the rest.
    own = np.where(evidence.freedom > 0, variances, (y - regression) ** 2)
    kappa = moderated(sizes * own / unit, evidence.freedom, evidence.freedom)
    return np.where(np.isnan(sizes), variances, kappa * unit / sizes)


def moderated(own: Array, weights: Array, freedom: Array) -> Array:
    """Each area's dispersion: the pooled one, moved towards its own as far as that is known.

    An area far from all the rest keeps its own, and stays out of the pool. It may be fully counted
    or more clustered. Or it has one rich household, which must not pass for a rich area, however
    few the degrees of freedom that show it.
    """
    counts = weights > 0
    pooled = np.median(own[counts])
    own = np.where(np.isnan(own), pooled, own)
    for _ in range(10):
        # The cube root of χ²/ν is nearly normal, with the variance 2 / 9ν (Wilson and Hilferty).
        gaps = (np.cbrt(own / pooled) - 1) * np.sqrt(4.5 * np.maximum(freedom, 1))
        spread = max(1.48 * np.median(abs(gaps[counts])), _LEAST_SPREAD)
        belongs = np.exp(-((gaps / spread / APART) ** 4))
        pooled = np.average(own[counts], weights=(weights * belongs)[counts])
    share = belongs * POOLED_WEIGHT / (POOLED_WEIGHT + freedom)
    return np.maximum(share * pooled + (1 - share) * own, own - _MOST_POOLED * pooled)


def pilot_regression(evidence: Evidence, basis: Array, takes_log: bool) -> Array:
    """A first, plain regression of the means, on a ``basis`` of the covariates."""
    seen = ~np.isnan(evidence.y)
    y, sizes = evidence.y[seen], evidence.sizes[seen]
    rough = evidence.variances[seen] if np.isnan(sizes).any() else 1 / sizes
    root = (rough + np.median(rough)) ** -0.5  # as if half of the typical area's scatter were real

    def projected(values: Array, weights: Array) -> Array:
        return basis @ np.linalg.lstsq(basis[seen] * weights[:, None], values * weights)[0]

    if not takes_log:
        return projected(y, root)
    log_curve = np.full(len(basis), np.log(y.mean()))
    for _ in range(15):  # Fisher scoring, with a variance in proportion to the mean
        curve = np.exp(log_curve[seen])
        step = projected(y / curve - 1, root * np.sqrt(curve))
        log_curve += step / max(1, abs(step[seen]).max())
    return np.exp(log_curve.clip(np.log(1e-3 * y.mean()), np.log(40 * y.max())))


def first_estimate(evidence: Evidence, regression: Array) -> Array:
    """A positive mean's ratio to the regression, shrunk towards 1 by a moment estimate of γ."""
    ratio, weights = evidence.y / regression, evidence.freedom
    seen, counts = ~np.isnan(ratio * evidence.sizes), weights > 0
    relative = evidence.sizes * evidence.unbiased / regression**2
    noise = np.average(relative[counts], weights=weights[counts]) / evidence.sizes
    spread = np.average(((ratio - 1) ** 2 - noise)[seen], weights=evidence.sizes[seen])
    between = max(spread, 0.1 * np.median(noise[seen]))
    return regression * np.where(seen, 1 + between / (between + noise) * (ratio - 1), 1)
