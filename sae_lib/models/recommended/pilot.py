"""A first, plain regression of the means, which chooses their link and sets their level."""

from typing import NamedTuple

import numpy as np

from sae_lib.engine.arrays import Array

_CLEARLY_BETTER = 40  # in twice the log-likelihood, as if the residuals were normal
_FARTHEST = 20  # times the largest mean; a curve that passes it has run away


class Pilot(NamedTuple):
    """For every row: the straight ``line``, and the log-linear ``curve`` if the means allow one."""

    line: Array
    curve: Array | None
    takes_log: bool

    @property
    def fitted(self) -> Array:
        return self.curve if self.takes_log and self.curve is not None else self.line


def pilot_regression(covariates: Array, y: Array, variances: Array, sizes: Array) -> Pilot:
    """Positive means take the log link, unless a straight line fits them clearly better."""
    seen = ~np.isnan(y)
    basis, triangle = np.linalg.qr(covariates[seen])
    x = np.linalg.solve(triangle.T, covariates.T).T
    rough = variances[seen] if np.isnan(sizes[seen]).any() else 1 / sizes[seen]
    root = (rough + np.median(rough)) ** -0.5  # as if half of the typical area's scatter were real
    y = y[seen]

    def projected(values: Array, weights: Array) -> Array:
        return x @ np.linalg.lstsq(basis * weights[:, None], values * weights)[0]

    line = projected(y, root)
    has_constant = np.allclose(basis @ basis.sum(axis=0), 1)  # or y's unit would change the fit
    if y.min() < 0 or np.median(y) <= 0 or not has_constant:
        return Pilot(line, None, takes_log=False)

    log_curve = np.full(len(x), np.log(y.mean()))
    for _ in range(15):  # Fisher scoring, with a variance in proportion to the mean
        curve = np.exp(log_curve[seen])
        step = projected(y / curve - 1, root * np.sqrt(curve))
        log_curve += step / max(1, abs(step[seen]).max())
    curve = np.exp(log_curve.clip(np.log(1e-3 * y.mean()), np.log(2 * _FARTHEST * y.max())))
    by_line, by_curve = (np.sum((root * (y - fit[seen])) ** 2) for fit in (line, curve))
    fits = by_curve <= by_line * np.exp(_CLEARLY_BETTER / len(y)) + 1e-9 * np.sum((root * y) ** 2)
    return Pilot(line, curve, takes_log=bool(fits and curve.max() < _FARTHEST * y.max()))
