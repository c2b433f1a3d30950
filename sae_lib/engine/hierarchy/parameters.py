"""The variance parameters ω and the tails' factors λ: their priors, and λ's conditional draw.

The sampler moves ω in unbounded coordinates: log σ_v, logit φ, log τ, logit ρ and logit r, less
those that the model lacks. Shapes: coordinates are (C, k), and each parameter is (C, 1), for C
chains.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit, log_expit

from sae_lib.engine.arrays import Array

TAILS = 4  # ν, the degrees of freedom
# σ_v and τ have gamma priors, which vanish at 0, where intervals would be too narrow. φ, ρ and r
# have Beta(1, b) priors. These are the gammas' shapes and the betas' b, in the order of Parameters.
PRIOR_SHAPES, PRIOR_RATE = np.array([3, 1, 2, 1, 4]), 4.0
COEFFICIENT_SD = 2.5  # of the normal prior on each standardised coefficient
_FARTHEST = 11.0  # a coordinate beyond it would cost the arithmetic its digits

# λ is inverse gamma, with mean 1. It is summed on a grid in log λ.
_LOG_LAMBDA = np.arange(-2.5, 12)
_LOG_PRIOR = -TAILS / 2 * _LOG_LAMBDA - (TAILS - 2) / 2 * np.exp(-_LOG_LAMBDA)


class Parameters(NamedTuple):
    """σ²_v, the spatial share φ, the time effects' τ² and ρ, and the sampling errors' r."""

    sigma2: Array
    phi: Array
    tau2: Array
    rho: Array
    overlap: Array


class Coordinates:
    """Which parameters a model has, and the way from their coordinates to their values."""

    def __init__(self, has_map: bool, has_periods: bool, estimates_overlap: bool) -> None:
        self._present = np.array([True, has_map, has_periods, has_periods, estimates_overlap])
        self.is_scale = np.array([True, False, True, False, False])[self._present]
        self.start = np.array([-1.5, 0, -1.5, 0, -1.5])[self._present]
        self._shapes = PRIOR_SHAPES[self._present]

    def parameters(self, coordinates: Array) -> Parameters:
        held = coordinates.clip(-_FARTHEST, _FARTHEST)
        values = np.zeros((len(self._present), len(held), 1))
        values[self._present, :, 0] = np.where(self.is_scale, np.exp(2 * held), expit(held)).T
        return Parameters(*values)

    def log_prior(self, coordinates: Array) -> Array:
        """Each parameter's prior, times its Jacobian."""
        of_scale = self._shapes * coordinates - PRIOR_RATE * np.exp(coordinates)
        of_share = log_expit(coordinates) + self._shapes * log_expit(-coordinates)
        return np.where(self.is_scale, of_scale, of_share).sum(axis=1)


def widened(variance: Array, factor: Array, widest: float) -> Array:
    """λ times the variance, but adding no more than ``widest``: exp(t) would have no mean."""
    return np.minimum(factor * variance, variance + widest)


def draw_lambda(
    seen: Array, noise: Array | float, variance: Array, widest: float, rng: np.random.Generator
) -> Array:
    """λ, given ``seen`` = an effect of variance λ·``variance`` + a normal error of ``noise``."""
    grid = np.exp(_LOG_LAMBDA).reshape(-1, *[1] * seen.ndim)
    total = widened(variance, grid, widest) + noise
    log_density = _LOG_PRIOR.reshape(grid.shape) - np.log(total) / 2 - seen**2 / (2 * total)
    running = np.exp((log_density - log_density.max(axis=0)).clip(-50))
    for k in range(1, len(running)):  # much faster than cumsum along this axis
        running[k] += running[k - 1]
    chosen = (running < rng.random(seen.shape) * running[-1]).sum(axis=0)
    return grid.ravel()[chosen]
