"""A short cut for one survey of one period, where V is diagonal or small enough to hold whole."""

import numpy as np
from scipy.linalg import lapack

from sae_lib.engine.arrays import Array, flat, invert
from sae_lib.engine.optimise import Peak
from sae_lib.engine.problem import Problem

_LAST_STEP = 1e-3  # standard errors; taking it squares the distance that is left


class Newton:
    """Newton's method on the textbook formulas, with their exact second derivatives."""

    def __init__(self, problem: Problem, residuals: Array, restricted: bool) -> None:
        self.structure, self.restricted = problem.structure, restricted
        self.x, self.r = flat(problem.basis), residuals.ravel()
        self.psi = np.where(problem.observed, problem.sampling[..., 0], np.inf).ravel()

    def climb(self, theta: Array) -> Peak:
        """It gives up, unconverged, at a bound or where the likelihood is not concave."""
        arrived, derivatives = False, self.spatial if self.structure.weights else self.plain
        for steps in range(8):
            score, average, expected, observed = derivatives(theta)
            # From afar, Fisher scoring is safer.
            _, step, failed = lapack.dposv(observed if steps else expected, score)
            if failed or not step @ score >= 0 or self.structure.on_boundary(theta + step).any():
                break
            theta = theta + step
            if arrived := steps > 0 and step @ score < 2 * _LAST_STEP**2:
                break
        return Peak(*(np.array([x]) for x in (theta, np.nan, score / 2, average / 2, arrived)))

    def plain(self, theta: Array) -> tuple[Array, Array, Array, Array]:
        """Twice the score, and twice the average, expected and observed information."""
        w = 1 / (self.psi + theta)
        f = self.x * w
        qf = lapack.dposv(f @ self.x.T, np.eye(len(f)))[1] @ f
        u, trace, expected = w * self.r - (f @ self.r) @ qf, w.sum(), w @ w
        if self.restricted:
            taken = qf @ f.T
            trace -= taken.trace()
            expected += np.vdot(taken, taken.T) - 2 * np.vdot(qf, f * w)
        average = np.array([[(u * u) @ w - (f @ u) @ (qf @ u)]])
        return np.array([u @ u - trace]), average, expected, 2 * average - expected

    def spatial(self, theta: Array) -> tuple[Array, Array, Array, Array]:
        """The same for G = σ²C, with C = B⁻¹. Its derivatives in σ² and ρ are ``g``."""
        assert self.structure.weights
        (sigma2, rho), (linear, quadratic) = theta, self.structure.weights.diagonal[0]
        c = invert(np.eye(len(self.r)) + rho * (linear + rho * quadratic))[0]
        inverse = invert(sigma2 * c + np.diag(self.psi))[0]
        f = self.x @ inverse
        p = inverse - f.T @ lapack.dposv(f @ self.x.T, f)[1]
        u, metric = p @ self.r, p if self.restricted else inverse
        turn = c @ (linear + 2 * rho * quadratic)
        g = np.array([c, -sigma2 * turn @ c])
        excess = (u[:, None] * u - metric).ravel()
        score, working, products = flat(g) @ excess, g @ u, metric @ g
        average, expected = working @ p @ working.T, flat(products) @ flat(products.mT).T
        in_rho = -2 * (turn @ g[1] + sigma2 * c @ quadratic @ c).ravel() @ excess
        bends = np.array([[0, score[1] / sigma2], [score[1] / sigma2, in_rho]])
        return score, average, expected, 2 * average - expected - bends
