"""REML, ML and their adjusted forms."""

from collections.abc import Mapping
from typing import Literal

import numpy as np

from sae_lib.engine.arrays import Array, Mask, batches, combine, dot, flat, gram, pseudo_inverse
from sae_lib.engine.estimator import Estimator
from sae_lib.engine.gls import Gls
from sae_lib.engine.information import information, regression_forms
from sae_lib.engine.newton import Newton
from sae_lib.engine.optimise import Objective, climb
from sae_lib.engine.problem import Problem
from sae_lib.engine.search import doubts, first_guess, highest_peak
from sae_lib.engine.spatial import ONE_BLOCK

Adjustment = Literal["li_lahiri", "yoshimori_lahiri"]

_REPLICATE_TOLERANCE = 1e-4  # a hundredth of a standard error, before the last step is taken


class Likelihood(Estimator):
    """Maximise the likelihood, restricted or not, times an optional adjustment."""

    def __init__(
        self,
        problem: Problem,
        fixed: Mapping[str, float] | None = None,
        restricted: bool = True,
        adjustment: Adjustment | None = None,
    ) -> None:
        super().__init__(problem, fixed)
        self.restricted, self.adjustment = restricted, adjustment

    @np.errstate(all="ignore")  # a wild trial point gives NaN, and the search rejects it
    def estimate(self, y: Array, near: Array | None = None) -> tuple[Array, Mask]:
        problem, structure = self.problem, self.problem.structure
        residuals = problem.least_squares(y)[1]

        def objective_for(replicates: np.ndarray) -> Objective:
            return lambda theta, rows: self._in_batches(theta, residuals, replicates[rows])

        if near is None:
            start, signal = first_guess(self, residuals)
            small = not structure.weights or problem.areas <= ONE_BLOCK
            simple = len(y) == 1 and small and not structure.time_effects
            if simple and self.free.all() and not self.adjustment:
                peak = Newton(problem, residuals, self.restricted).climb(start[0])
                if not doubts(peak, self)[0].any():
                    return peak.theta, peak.converged
                start = peak.theta
            peak = highest_peak(objective_for, self, start, signal)
        else:
            start = np.broadcast_to(near, (len(y), len(self.free)))
            objective = objective_for(np.arange(len(y)))
            peak = climb(objective, start, structure, self.free, _REPLICATE_TOLERANCE)
        meaningless = structure.unidentified(peak.theta) & self.free
        return np.where(meaningless, 0.0, peak.theta), peak.converged

    def spread_and_bias(self, gls: Gls) -> tuple[Array, Array]:
        structure = self.problem.structure
        # The information in g3 follows R's sae for one period, and sae2 for panels.
        matrix = information(gls, self.restricted if structure.time_effects else bool(gls.weights))
        # At its limit rho_space counts as known, and its row, mostly rounding, is set apart.
        known = structure.on_boundary(gls.theta) & [name == "rho_space" for name in structure.names]
        spread = pseudo_inverse(matrix * (known[:, :, None] == known[:, None]), self.free)
        expected_score = np.zeros(gls.theta.shape)
        if not self.restricted:
            expected_score -= 0.5 * np.einsum("rkii->rk", regression_forms(gls)[0])
        if self.adjustment == "li_lahiri":  # the other adjustment's effect is of smaller order
            expected_score += self._log_adjustment(gls.theta)[1]
        return spread, dot(spread, expected_score[:, None])

    def evaluate(self, theta: Array, residuals: Array) -> tuple[Array, Array, Array]:
        """The log-likelihood, its gradient, and the average information as its curvature."""
        gls = Gls(self.problem, theta)
        projected = gls.project(residuals[:, None])[1]
        value = gls.log_likelihood(residuals[:, None], projected, self.restricted)
        left = right = projected
        if self.restricted:
            left = np.concatenate([gls.f, projected], axis=1)
            right = np.concatenate([combine(gls.q, gls.f), projected], axis=1)
        slopes, traces = gls.slopes(left), gls.traces()
        gradient = 0.5 * ((flat(flat(slopes)) @ flat(flat(right))[..., None])[..., 0] - traces)
        working = slopes[:, :, -1]
        curvature = 0.5 * gram(working, gls.project(working)[1])
        # The average information vanishes with the residuals; the expected one cannot.
        diagonal = 1e-9 * traces**2 / self.problem.count
        if self.adjustment:
            log_factor, slope, bend = self._log_adjustment(theta)
            value, gradient, diagonal = value + log_factor, gradient + slope, diagonal + bend
        flat(curvature)[:, :: theta.shape[1] + 1] += diagonal
        return value, gradient, curvature

    def _in_batches(
        self, theta: Array, residuals: Array, rows: np.ndarray
    ) -> tuple[Array, Array, Array]:
        parts = [
            self.evaluate(theta[part], residuals[rows[part]])
            for part in batches(len(rows), self.problem.floats)
        ]
        if len(parts) == 1:
            return parts[0]
        value, gradient, curvature = map(np.concatenate, zip(*parts, strict=True))
        return value, gradient, curvature

    def _log_adjustment(self, theta: Array) -> tuple[Array, Array, Array]:
        """The log of a factor that vanishes with each free variance; its slope and its bend."""
        adjusted = self.free & self.problem.structure.is_variance
        variance = np.where(adjusted, theta, 1.0)
        if self.adjustment == "li_lahiri":
            log_factor, slope = np.log(variance), 1 / variance
        else:
            psi, count = self.problem.variances, self.problem.count
            precision = 1 / (variance[..., None] + psi)
            weight = variance * precision.sum(axis=-1)
            log_factor = np.log(np.arctan(weight)) / count
            slope = precision**2 @ psi / ((1 + weight**2) * np.arctan(weight) * count)
        return (log_factor * adjusted).sum(axis=1), slope * adjusted, slope * adjusted / variance
