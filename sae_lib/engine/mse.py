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
    gls: Gls, spread: Array, bias: Array, target: Target, rho_known: Mask | bool = False
) -> AnalyticMse:
    """g1 + g2 + 2·g3 − g4 − bias, given the covariance and bias of the parameters' estimates.

    All but g1 + g2 come from a Taylor expansion, which fails in two ways. When rho_space is at its
    limit, or so loosely estimated that g4 exceeds half of g1 + g2, it is taken as known. When the
    MSE would still not be positive, g4 and the bias are left out; what remains always is.
    """
    g1, g2 = target.g1(gls), target.g2(gls)
    g3, g4, g1_slopes = target.corrections(gls, spread)
    wild = np.zeros(len(g1), bool)
    if gls.weights:
        wild = rho_known | gls.problem.structure.on_boundary(gls.theta)[:, 1]
        wild = (wild | (abs(g4) > 0.5 * (g1 + g2)).any(axis=1)) & (spread[:, 1, 1] > 0)
    if wild.any():
        # Conditioning on rho_space: regress the other estimates on it, and keep the remainder.
        on_rho = wild[:, None] * spread[:, 1] / np.where(wild, spread[:, 1, 1], 1)[:, None]
        bias = bias - on_rho * bias[:, 1:2]
        g3, g4, _ = target.corrections(gls, spread - on_rho[:, :, None] * spread[:, None, 1])
        g4[wild] = 0
    g3 = g3.clip(0)  # a sum of squares, but for rounding
    shift, plain = (bias[..., None] * g1_slopes).sum(axis=1), g1 + g2 + 2 * g3
    negative = np.any((g4 + shift >= plain) & (plain > 0), axis=1)
    g4, shift = (np.where(negative[:, None], 0.0, term) for term in (g4, shift))
    return AnalyticMse(g1, g2, g3, g4, shift, wild | negative)
