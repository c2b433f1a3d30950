"""How a change in each parameter spreads from one area to the others, in a spatial model."""

import numpy as np

from sae_lib.engine.arrays import Array, blockwise, dot, require_memory, times
from sae_lib.engine.covariance import Covariance


def require_dense_memory(areas: int, replicates: int = 1) -> None:
    """Refuse an analytic spatial MSE whose D×D matrices would not fit."""
    require_memory(
        10 * replicates * areas**2,
        f"The analytic MSE of a spatial model of {areas:,} areas",
        'Use mse="bootstrap" or mse=None, with no transformation or calibrated interval.',
    )


class Spillover:
    """The D×D pieces behind the spatial information and MSE.

    Write S = I − GV⁻¹ for the map from y's random part to the prediction error. It equals
    S_A − s H w′, where S_A = I − KA⁻¹ is block diagonal and s = S_A 1. Then for every parameter
    G_k S′ = K_k S_A′ + f_k F_k s′: a part within the area, and a D×D matrix F_k that reaches area j
    along the vector f_kj. Matrices are stored with one row for each source area.
    """

    def __init__(self, covariance: Covariance) -> None:
        areas, (replicates, count) = covariance.problem.areas, covariance.theta.shape
        require_dense_memory(areas, replicates)
        self.smoothed = covariance.posterior.solve(np.eye(areas)[None])
        self.h = covariance.sigma2 * self.smoothed
        self.reach = [self.smoothed, covariance.rho_slope(self.smoothed)] + [self.h] * (count - 2)
        self.own = np.stack([x.diagonal(axis1=1, axis2=2) for x in self.reach], axis=1)
        self.along = -times(covariance.w[:, None], covariance.block_slopes)
        self.along[:, :2] = 1
        self.solved_along = blockwise(covariance.block_inverse, self.along)
        self.loading = dot(self.along, covariance.w[:, None])

    def summed(self, k: int) -> Array:
        """N_k = w′f_k F_k: what reaches each area's own effect."""
        return self.reach[k] * self.loading[:, k, None]
