"""Find the highest peak of a likelihood, which with few areas need not be the nearest."""

from collections.abc import Callable

import numpy as np

from sae_lib.engine.arrays import Array, Mask, pseudo_inverse
from sae_lib.engine.estimator import Estimator
from sae_lib.engine.optimise import Objective, Peak, climb

_TOLERANCE = 1e-12
_SCOUTING_TOLERANCE = 1e-6
_CORRELATIONS = np.array([-1, -0.85, -0.4, 0.4, 0.85, 0.98, 1])
_GROWTH_RATES = np.array([-3, -1.6, -1, -0.5, 0, 0.5, 1, 1.6, 3])
_MANY_AREAS = 150  # beyond it a climb is dear, and only the most promising starts get one


def highest_peak(
    objective_for: Callable[[np.ndarray], Objective], estimator: Estimator, scale: Array
) -> Peak:
    """Climb from a moment estimate; where the top is vague, climb again from far and wide.

    ``objective_for`` takes the replicate that each start belongs to, and ``scale`` is each
    replicate's OLS residual variance.
    """
    problem, free = estimator.problem, estimator.free
    structure, everyone = problem.structure, np.arange(len(scale))
    noise = problem.variances.mean()
    signal = np.maximum(scale - noise, 0.1 * scale + 1e-3 * problem.variances.min())
    share = signal[:, None] / structure.is_variance.sum()
    start = np.where(structure.is_variance, 0.8 * share, 0.4 * np.minimum(structure.upper, 1))
    start = np.where(free, start, estimator.held)
    peak = climb(objective_for(everyone), start, structure, free, _TOLERANCE)

    rows = everyone[_is_vague(peak, estimator)]
    for _ in range(3):
        if not len(rows):
            break
        starts = _other_starts(peak.theta[rows], signal[rows], estimator)
        if problem.areas > _MANY_AREAS:
            values = _from_each(objective_for, rows, starts, estimator, np.inf).value
            best = np.argsort(-values.reshape(len(rows), -1), axis=1)[:, :3]
            starts = np.take_along_axis(starts, best[..., None], axis=1)
        scouts = _from_each(objective_for, rows, starts, estimator, _SCOUTING_TOLERANCE)
        values = np.nan_to_num(scouts.value, nan=-np.inf).reshape(len(rows), -1)
        higher = (values.max(axis=1) > peak.value[rows] + 1e-7) | ~peak.converged[rows]
        if not higher.any():
            break
        best = scouts.theta.reshape(starts.shape)[np.arange(len(rows)), values.argmax(axis=1)]
        rows = rows[higher]
        polished = climb(objective_for(rows), best[higher], structure, free, _TOLERANCE)
        keep = polished.value >= peak.value[rows] - 1e-7
        for kept, found in zip(peak, polished, strict=True):
            kept[rows[keep]] = found[keep]
    return peak


def _from_each(
    objective_for: Callable[[np.ndarray], Objective],
    rows: np.ndarray,
    starts: Array,
    estimator: Estimator,
    tolerance: float,
) -> Peak:
    objective = objective_for(np.repeat(rows, starts.shape[1]))
    stacked = starts.reshape(-1, starts.shape[2])
    return climb(objective, stacked, estimator.problem.structure, estimator.free, tolerance)


def _is_vague(peak: Peak, estimator: Estimator) -> Mask:
    """Whether a second peak is plausible: a loose or boundary estimate, or very unequal areas."""
    problem = estimator.problem
    structure = problem.structure
    spread = pseudo_inverse(peak.curvature, estimator.free).diagonal(axis1=1, axis2=2)
    loose = spread > np.where(structure.is_variance, peak.theta / 2, 0.25) ** 2
    doubtful = ((loose | structure.on_boundary(peak.theta)) & estimator.free).any(axis=1)
    unequal = problem.variances.max() > 300 * problem.variances.min()
    few = problem.count < 50 or (unequal and problem.areas <= _MANY_AREAS)
    return (doubtful | few | ~peak.converged) & estimator.free.any()


def _other_starts(theta: Array, signal: Array, estimator: Estimator) -> Array:
    """Starts, (R, s, k), that each replace one effect's parameters and keep the other's."""
    structure, free = estimator.problem.structure, estimator.free
    faint = np.minimum(0.01 * signal, 0.3 * estimator.problem.variances.min())
    levels = np.geomspace(faint, 2 * signal, 4)
    dynamic = structure.time_effects == "dynamic"
    starts = []
    for k in np.flatnonzero(structure.is_variance):
        partner = 2 if dynamic else k + 1
        if partner == len(free) or structure.is_variance[partner] or not free[partner]:
            for level in levels if free[k] else ():
                starts.append(theta.copy())
                starts[-1][:, k] = level
            continue
        limit = structure.upper[partner]
        for rho in _GROWTH_RATES.clip(-limit, limit) if dynamic else _CORRELATIONS * limit:
            for level in levels[1::2] if free[k] else levels[:1]:
                start = theta.copy()
                start[:, k], start[:, partner] = level, rho
                # Smaller innovations keep the effect itself about the same size.
                if dynamic:
                    start[:, :2] /= max(1, abs(rho)) ** (2 * structure.periods.max())
                else:
                    start[:, k] *= 1 - (0.999 * rho / limit) ** 2
                starts.append(start)
    return np.where(free, np.stack(starts, axis=1), estimator.held)
