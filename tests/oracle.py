"""The textbook formulas on dense n×n matrices: slow, plain, and sharing nothing with the engine.

Derivatives of G are numerical, so that they check the engine's analytic ones.
"""

import numpy as np
from scipy.linalg import block_diag, solve_triangular
from scipy.optimize import minimize


class Dense:
    """A model on D areas by T periods, with rows sorted by area; y is NaN where unsampled."""

    def __init__(self, y, x, psi, periods=(0,), time_effects=None, w=None):
        self.periods, self.time_effects, self.w = np.array(periods) - min(periods), time_effects, w
        self.y, self.x = np.ravel(y), np.reshape(x, (np.size(y), -1))
        self.psi = block_diag(*psi) if np.ndim(psi) == 3 else np.diag(np.ravel(psi))
        self.seen = ~np.isnan(self.y)
        self.areas = len(self.y) // len(periods)
        x = self.x[self.seen]
        self._data = np.c_[x, self.y[self.seen]]
        self._restricted_constant = x.shape[1] * np.log(2 * np.pi) + np.linalg.slogdet(x.T @ x)[1]

    def g(self, theta):
        theta, t, eye = list(theta), self.periods, np.eye(self.areas)
        area, lasting = theta.pop(0) * eye, np.ones((len(t), len(t)))
        if self.w is not None:
            inverse = np.linalg.inv(eye - theta.pop(0) * self.w)
            area = inverse @ area @ inverse.T
        time = np.zeros(lasting.shape)
        if self.time_effects == "independent":
            time = theta[0] * np.eye(len(t))
        if self.time_effects == "ar1":
            time = theta[0] * theta[1] ** abs(t[:, None] - t) / (1 - theta[1] ** 2)
        if self.time_effects == "dynamic":
            lasting = theta[1] ** (t[:, None] + t)
            for k in range(1, t.max() + 1):
                load = (t >= k) * theta[1] ** np.maximum(t - k, 0)
                time = time + theta[0] * np.outer(load, load)
        return np.kron(area, lasting) + np.kron(eye, time)

    def _gls(self, theta):
        seen = self.seen
        v = (self.g(theta) + self.psi)[np.ix_(seen, seen)]
        inverse, x = np.linalg.inv(v), self.x[seen]
        q = np.linalg.inv(x.T @ inverse @ x)
        return v, inverse, q, q @ x.T @ inverse @ self.y[seen]

    def log_likelihood(self, theta, restricted):
        seen = self.seen
        root = np.linalg.cholesky((self.g(theta) + self.psi)[seen][:, seen])
        # The QR factor of the whitened [X y] holds both |X'V⁻¹X| and the residual sum of squares.
        whitened = solve_triangular(root, self._data, lower=True, check_finite=False)
        *regression, residual = abs(np.linalg.qr(whitened, mode="r").diagonal())
        twice = len(root) * np.log(2 * np.pi) + 2 * np.log(root.diagonal()).sum() + residual**2
        if restricted:
            twice += 2 * np.log(regression).sum() - self._restricted_constant
        return -twice / 2

    def blup(self, theta):
        _, inverse, _, beta = self._gls(theta)
        r = self.y[self.seen] - self.x[self.seen] @ beta
        return self.x @ beta + self.g(theta)[:, self.seen] @ inverse @ r

    def projection(self, theta):
        _, inverse, q, _ = self._gls(theta)
        return inverse - inverse @ self.x[self.seen] @ q @ self.x[self.seen].T @ inverse

    def information(self, theta, restricted):
        p = self.projection(theta) if restricted else self._gls(theta)[1]
        slopes = [s[np.ix_(self.seen, self.seen)] for s in _slopes(self.g, theta)]
        return np.array([[np.trace(p @ a @ p @ b) / 2 for a in slopes] for b in slopes])

    def terms(self, theta, spread):
        """The matrices g1, g2, g3 and g4, and g1's derivatives."""
        seen, (v, _, q, _) = self.seen, self._gls(theta)

        def weights(at):
            return self.g(at)[:, seen] @ self._gls(at)[1]

        def g1(at):
            return self.g(at) - weights(at) @ self.g(at)[seen]

        unexplained = self.x - weights(theta) @ self.x[seen]
        moves = _slopes(weights, theta)
        g3 = sum(spread[k, j] * moves[k] @ v @ moves[j].T for k, j in np.ndindex(spread.shape))
        g4 = np.zeros(g3.shape)
        if self.w is not None:
            s = np.eye(len(seen)) - weights(theta) @ np.eye(len(seen))[seen]
            bends = _slopes(lambda at: np.array(_slopes(self.g, at)), theta)
            g4 = sum(spread[k, j] * s @ bends[k][j] @ s.T / 2 for k, j in np.ndindex(2, 2))
        return g1(theta), unexplained @ q @ unexplained.T, g3, g4, _slopes(g1, theta)

    def best_log_likelihood(self, lower, upper, restricted, starts, rng):
        """The highest value that a bounded search finds from many random starts."""
        variance = np.isinf(upper)
        seen = self.seen
        r = self.y[seen] - self.x[seen] @ np.linalg.lstsq(self.x[seen], self.y[seen])[0]
        unit = r @ r / len(r) + np.median(self.psi.diagonal()[seen])

        def loss(z):  # z is the square root of a variance, so that small ones are resolved
            try:
                return -self.log_likelihood(np.where(variance, unit * z**2, z), restricted)
            except np.linalg.LinAlgError:  # a far corner of the box, singular to rounding
                return 1e12

        bounds = np.where(variance[:, None], [0, 10], np.c_[lower, upper])
        best = np.inf
        for _ in range(starts):
            rho = np.cos(rng.uniform(0, np.pi, len(upper))) * np.minimum(upper, 1.2)
            start = np.where(variance, 10 ** rng.uniform(-2, 0.2, len(upper)), rho)
            best = min(best, minimize(loss, start, bounds=bounds, method="L-BFGS-B").fun)
        return -best


def _slopes(function, theta, step=1e-3):
    """Fourth-order central differences."""
    return [
        (
            8 * (function(theta + h) - function(theta - h))
            - function(theta + 2 * h)
            + function(theta - 2 * h)
        )
        / (12 * step)
        for h in step * np.eye(len(theta))
    ]
