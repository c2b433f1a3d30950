"""Climb many small bounded likelihoods at once."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sae_lib.engine.arrays import Array, Mask, dot, pseudo_inverse
from sae_lib.engine.structure import Structure

# Given parameters and the rows they belong to: the value, the gradient and a positive curvature.
Objective = Callable[[Array, np.ndarray], tuple[Array, Array, Array]]
# Given the rows, where their next steps lead, their values, and what those steps promise.
Futile = Callable[[np.ndarray, Array, Array, Array], Mask]

_MOST_STEPS = 300
_NEAR = 0.3  # this close to the top, secant updates beat a fresh curvature
_ROUNDING = 1e-11
_GOOD_ENOUGH = 1e-5  # the promised gain at which a climb stopped by rounding has still converged


class Peak(NamedTuple):
    """Where each climb ended, and the gradient and curvature there."""

    theta: Array
    value: Array
    gradient: Array
    curvature: Array
    converged: Mask


def climb(
    objective: Objective,
    start: Array,
    structure: Structure,
    free: Mask,
    tolerance: float,
    futile: Futile | None = None,
    wary: bool = False,
) -> Peak:
    """Quasi-Newton ascent with a backtracking line search, within the parameters' bounds.

    A row stops when its next step promises less than ``tolerance`` in log-likelihood. That test
    does not depend on the unit of the data. It also stops once it is ``futile``. A ``wary`` climb
    drops a variance to 0 only from within two standard errors; scouts and refits, from anywhere.
    """
    rows: Array = np.arange(len(start))
    theta = start.copy()
    value, gradient, fresh = objective(theta, rows)
    peak = Peak(
        theta.copy(), value.copy(), gradient.copy(), fresh.copy(), np.zeros(len(start), bool)
    )
    curvature, misled = fresh, np.zeros(len(start), bool)
    damping: Array = np.ones(len(start))
    for steps in range(_MOST_STEPS + 1):
        step = _newton_step(theta, gradient, curvature, structure, free)
        promise = dot(step, gradient)
        drops = (theta**2 * fresh.diagonal(axis1=1, axis2=2) <= 4) | (not wary)
        trial = _move(theta, step, damping, drops, structure)
        arrived = promise < tolerance
        stop = arrived | ~(damping > 1e-7) | (steps == _MOST_STEPS)
        if futile:
            stop |= futile(rows, trial, value, promise)
        if stop.any():
            done = rows[stop]
            peak.theta[done] = np.where(arrived[:, None], trial, theta)[stop]
            peak.value[done], peak.curvature[done] = value[stop], fresh[stop]
            peak.gradient[done] = gradient[stop]
            peak.converged[done] = promise[stop] < max(tolerance, _GOOD_ENOUGH)
            if stop.all():
                break
            rows, theta, trial, value = (x[~stop] for x in (rows, theta, trial, value))
            gradient, curvature, fresh = (x[~stop] for x in (gradient, curvature, fresh))
            damping, promise, misled = (x[~stop] for x in (damping, promise, misled))
        new_value, new_gradient, new_fresh = objective(trial, rows)
        moved = trial - theta
        better = new_value >= value + 1e-4 * dot(moved, gradient) - _ROUNDING * (1 + abs(value))
        # With few areas the fresh curvature can mislead; one rejected step is the sign of it.
        misled |= ~better
        near = misled | (promise < _NEAR)
        updated = _secant_update(curvature, new_fresh, moved, gradient - new_gradient, near)
        if better.all():
            theta, value, gradient = trial, new_value, new_gradient
            curvature, fresh, damping = updated, new_fresh, np.minimum(1, 4 * damping)
            continue
        theta[better], value[better] = trial[better], new_value[better]
        gradient[better], fresh[better] = new_gradient[better], new_fresh[better]
        curvature = np.where(better[:, None, None], updated, curvature)
        damping = np.where(better, np.minimum(1, 4 * damping), damping / 3)
    return peak


def _newton_step(
    theta: Array, gradient: Array, curvature: Array, structure: Structure, free: Mask
) -> Array:
    """The Newton step in the parameters that no bound holds."""
    if not structure.on_boundary(theta).any():
        return dot(pseudo_inverse(curvature, free), gradient[:, None])
    outward = (theta >= structure.upper) * 1.0 - (theta <= structure.lower)
    moving = free & (outward * gradient <= 0)
    while True:
        step = dot(pseudo_inverse(curvature, moving), gradient[:, None])
        blocked = outward * step > 0
        if not blocked.any():
            return step
        moving = moving & ~blocked


def _move(theta: Array, step: Array, damping: Array, drops: Mask, structure: Structure) -> Array:
    """Follow the step no further than the first bound, and near a distant bound gradually."""
    bound = np.where(step > 0, structure.upper, structure.lower)
    room = abs(bound - theta)
    allowed = np.where(np.where(structure.is_variance, drops, room < 0.003), room, 0.8 * room)
    if (abs(step) < 0.5 * allowed).all():
        return theta + damping[:, None] * step
    reach = np.divide(allowed, abs(step), out=np.ones(step.shape), where=abs(step) > allowed)
    move = (damping * reach.min(axis=1))[:, None] * step
    return np.where((step != 0) & (abs(move) >= room * (1 - 1e-12)), bound, theta + move)


def _secant_update(curvature: Array, fresh: Array, moved: Array, fall: Array, near: Mask) -> Array:
    """The BFGS update where it is sound, and the fresh curvature elsewhere."""
    if not near.any():
        return fresh
    expected = dot(curvature, moved[:, None])
    assumed, seen = dot(expected, moved), dot(fall, moved)
    sound = near & (assumed > 0)
    assumed = np.where(sound, assumed, 1.0)
    # Powell's damping keeps the matrix positive where the likelihood is flat or convex.
    share = 0.8 * assumed / np.maximum(assumed - seen, 0.8 * assumed)
    fall = share[:, None] * fall + (1 - share[:, None]) * expected
    seen = np.maximum(seen, 0.2 * assumed)
    updated = (
        curvature
        + fall[:, :, None] * (fall / seen[:, None])[:, None]
        - expected[:, :, None] * (expected / assumed[:, None])[:, None]
    )
    return np.where(sound[:, None, None], updated, fresh)
