"""Fay and Herriot's moment estimator of the variance in the plain model."""

import numpy as np

from sae_lib.engine.arrays import Array, Mask, flat, gram
from sae_lib.engine.estimator import Estimator
from sae_lib.engine.gls import Gls


class FayHerriotMoment(Estimator):
    """The variance at which the weighted residual sum of squares y′Py equals D − p."""

    def estimate(self, y: Array, near: Array | None = None) -> tuple[Array, Mask]:
        problem = self.problem
        theta, settled = np.tile(self.held, (len(y), 1)), np.ones(len(y), bool)
        residuals = problem.least_squares(y[:, None])[1]
        # y′Py is convex and falling, so Newton's method rises from zero to the root.
        for _ in range(200 if self.free[0] else 0):
            projected = Gls(problem, theta).project(residuals)[1]
            excess = gram(residuals, projected)[:, 0] - (problem.count - problem.coefficients)
            slope = gram(projected, projected)[:, 0]
            theta = theta + np.divide(excess, slope, out=np.zeros(theta.shape), where=excess > 0)
            settled = excess[:, 0] < 1e-11 * problem.count
            if settled.all():
                break
        return theta, settled

    def spread_and_bias(self, gls: Gls) -> tuple[Array, Array]:
        """Datta, Rao and Smith's (2005) variance and bias."""
        weights, count = flat(gls.block_inverse[..., 0]), self.problem.count
        first, second = weights.sum(axis=1, keepdims=True), (weights**2).sum(axis=1, keepdims=True)
        spread = 2 * count / first**2 * self.free
        return spread[..., None], 2 * (count * second - first**2) / first**3 * self.free
