"""What every way of estimating the variance parameters provides."""

from abc import ABC, abstractmethod
from collections.abc import Mapping

import numpy as np

from sae_lib.engine.arrays import Array, Mask
from sae_lib.engine.gls import Gls
from sae_lib.engine.problem import Problem


class Estimator(ABC):
    """A rule from direct estimates to parameters, with some parameters held at given values."""

    def __init__(self, problem: Problem, fixed: Mapping[str, float] | None = None) -> None:
        self.problem, fixed = problem, fixed or {}
        self.free = np.array([name not in fixed for name in problem.structure.names])
        self.held = np.array([fixed.get(name, 0.0) for name in problem.structure.names], float)

    @abstractmethod
    def estimate(self, y: Array, near: Array | None = None) -> tuple[Array, Mask]:
        """Parameters, (R, k), for data (R, D, T), and whether each fit converged.

        ``near`` says that the data were simulated from these parameters, so that an iterative rule
        may start there and work to a looser tolerance.
        """

    @abstractmethod
    def spread_and_bias(self, gls: Gls) -> tuple[Array, Array]:
        """The estimates' covariance, (R, k, k), and bias, (R, k), both of order 1/D."""
