"""Find the highest peak of a likelihood, which with few areas need not be the nearest."""

from collections.abc import Callable

import numpy as np

from sae_lib.engine.arrays import Array, Mask, dot, flat, pseudo_inverse
from sae_lib.engine.estimator import Estimator
from sae_lib.engine.optimise import Futile, Objective, Peak, climb
from sae_lib.engine.structure import Structure

_TOLERANCE = 1e-12
_SCOUTING_TOLERANCE = 1e-6
_CORRELATIONS = np.array([-1, -0.85, -0.4, 0.4, 0.85, 0.98, 1])
_GROWTH_RATES = np.array([-3, -1.6, -1, -0.5, 0, 0.5, 1, 1.6, 3])
_HOPELESS = 100  # times what its next step promises
_MANY_AREAS = 150  # beyond it a climb is dear, and only the most promising starts get one


def first_guess(estimator: Estimator, residuals: Array) -> tuple[Array, Array]:
    """Starting parameters, and the effects' variance, from the OLS residuals."""
    structure, psi = estimator.problem.structure, estimator.problem.variances
    scale = dot(flat(residuals), flat(residuals)) / (len(psi) - estimator.problem.coefficients)
    signal = np.maximum(scale - psi.mean(), 0.1 * scale + 1e-3 * psi.min())
    share = signal[:, None] / structure.is_variance.sum()
    start = np.where(structure.is_variance, 0.8 * share, 0.4 * np.minimum(structure.upper, 1))
    return np.where(estimator.free, start, estimator.held), signal


def highest_peak(
    objective_for: Callable[..., Objective], estimator: Estimator, start: Array, signal: Array
) -> Peak:
    """Climb from the start; where the top is vague, climb again from far and wide.

    ``objective_for`` takes the replicate that each start belongs to.
    """
    problem, free = estimator.problem, estimator.free
    structure, everyone = problem.structure, np.arange(len(start))
    peak = climb(objective_for(everyone), start, structure, free, _TOLERANCE, wary=True)

    def from_each(starts: Array, tolerance: float) -> Peak:
        owners = np.repeat(rows, starts.shape[1])
        futile = _no_higher(peak.theta[owners], peak.value[owners], settled[owners], structure)
        stacked = starts.reshape(len(owners), -1)
        return climb(objective_for(owners), stacked, structure, free, tolerance, futile)

    vague, settled = doubts(peak, estimator)
    rows = everyone[vague.any(axis=1)]
    for _ in range(3):
        if not len(rows):
            break
        starts = _other_starts(peak.theta[rows], signal[rows], estimator, vague[rows])
        if problem.areas > _MANY_AREAS:
            values = from_each(starts, np.inf).value
            best = np.argsort(-values.reshape(len(rows), -1), axis=1)[:, :3]
            starts = np.take_along_axis(starts, best[..., None], axis=1)
        scouts = from_each(starts, _SCOUTING_TOLERANCE)
        values = np.nan_to_num(scouts.value, nan=-np.inf).reshape(len(rows), -1)
        higher = (values.max(axis=1) > peak.value[rows] + 1e-7) | ~peak.converged[rows]
        if not higher.any():
            break
        best = scouts.theta.reshape(starts.shape)[np.arange(len(rows)), values.argmax(axis=1)]
        rows = rows[higher]
        polished = climb(objective_for(rows), best[higher], structure, free, _TOLERANCE, wary=True)
        keep = polished.value >= peak.value[rows] - 1e-7
        for kept, found in zip(peak, polished, strict=True):
            kept[rows[keep]] = found[keep]
        vague[:], settled = True, doubts(peak, estimator)[1]
    return peak


def doubts(peak: Peak, estimator: Estimator) -> tuple[Mask, Mask]:
    """The parameters, (R, k), in which a second peak is plausible, and the sure first peaks, (R,).

    Those are the loose ones; or all, on a boundary or with few or very unequal areas.
    """
    problem, structure, free = estimator.problem, estimator.problem.structure, estimator.free
    bounded = structure.on_boundary(peak.theta) & free
    spread = pseudo_inverse(peak.curvature, free & ~bounded)
    # Secant updates can make a slope look like a top; the fresh curvature is a second opinion.
    settled = peak.converged & (dot(dot(spread, peak.gradient[:, None]), peak.gradient) < 1e-6)
    # With no second effect to trade against, rho_space must be far looser to have two peaks.
    loosest, fewest = (0.4, 30) if structure.weights and not structure.time_effects else (0.25, 50)
    errors = np.where(structure.is_variance, peak.theta / 2, loosest)
    unequal = problem.variances.max() > 300 * problem.variances.min()
    few = problem.count < fewest or (unequal and problem.areas <= _MANY_AREAS)
    all_vague = (few | ~settled | bounded.any(axis=1))[:, None]
    return ((spread.diagonal(axis1=1, axis2=2) > errors**2) | all_vague) & free, settled


def _no_higher(top: Array, height: Array, settled: Mask, structure: Structure) -> Futile:
    """A climb is futile once it steps close to the known peak, or is levelling off far below it."""
    close = np.where(structure.is_variance, 0.15 * top, 0.15 * (structure.upper - abs(top)))

    def futile(rows: np.ndarray, theta: Array, value: Array, promise: Array) -> Mask:
        below = height[rows] - value
        arriving = (abs(theta - top[rows]) <= close[rows]).all(axis=1)
        return settled[rows] & (below > 0) & (arriving | (below > _HOPELESS * promise))

    return futile


def _other_starts(theta: Array, signal: Array, estimator: Estimator, vague: Mask) -> Array:
    """Starts, (R, s, k), that each replace one vague effect's parameters and keep the rest."""
    structure, free = estimator.problem.structure, estimator.free
    faint = np.minimum(0.01 * signal, 0.3 * estimator.problem.variances.min())
    levels = np.geomspace(faint, 2 * signal, 4)
    dynamic = structure.time_effects == "dynamic"
    starts = []
    for k in np.flatnonzero(structure.is_variance):
        partner = 2 if dynamic else k + 1
        if not (dynamic or vague[:, k : partner + 1].any()):
            continue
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
