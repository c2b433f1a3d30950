"""The second-order analytic MSE, and its fallback."""

from typing import NamedTuple

import numpy as np

from sae_lib.engine.arrays import Array, Mask
from sae_lib.engine.gls import Gls
from sae_lib.engine.terms import Target


class AnalyticMse(NamedTuple):
    """The terms as they were used, each (R, N), and the replicates that needed the fallback."""

    g1: Array
    g2: Array
    g3: Array
    g4: Array
    bias: Array
    fell_back: Mask

    @property
    def mse(self) -> Array:
        return self.g1 + self.g2 + 2 * self.g3 - self.g4 - self.bias


def analytic_mse(
    gls: Gls, spread: Array, bias: Array, target: Target, without_g4: Mask | bool = False
) -> AnalyticMse:
    """g1 + g2 + 2·g3 − g4 − bias, given the covariance and bias of the parameters' estimates.

    The last two terms come from a Taylor expansion, and are left out where it fails: g4 when
    rho_space is at its limit or g4 is no small correction, and both when the MSE would not be
    positive. What remains always is.
    """
    g1, g2 = target.g1(gls), target.g2(gls)
    g3, g4, g1_slopes = target.corrections(gls, spread)
    g3 = g3.clip(0)  # a sum of squares, but for rounding
    shift = (bias[..., None] * g1_slopes).sum(axis=1)
    plain = g1 + g2 + 2 * g3
    wild = (abs(g4) > 0.5 * plain).any(axis=1) | without_g4
    if gls.weights:
        wild |= gls.problem.structure.on_boundary(gls.theta)[:, 1] & (spread[:, 1, 1] > 0)
    g4 = np.where(wild[:, None], 0.0, g4)
    negative = np.any((g4 + shift >= plain) & (plain > 0), axis=1)
    g4, shift = (np.where(negative[:, None], 0.0, term) for term in (g4, shift))
    return AnalyticMse(g1, g2, g3, g4, shift, wild | negative)
