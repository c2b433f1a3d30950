"""A fit that is held as joint draws from its posterior, and its results."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import pandas as pd

from sae_lib.engine.arrays import Array, batches, flat
from sae_lib.engine.bootstrap import Refit
from sae_lib.engine.gls import Gls, Prediction
from sae_lib.engine.likelihood import Likelihood
from sae_lib.engine.problem import Problem
from sae_lib.engine.terms import Target
from sae_lib.models.fits import Fit, PlugInFit
from sae_lib.models.recommended.true_values import moments
from sae_lib.models.results import Results
from sae_lib.models.uncertainty import check_count, generator


class DrawnFit(Fit):
    """Draws of the true ``values``, (N, D, T), of β and of the variance ``parameters``.

    Of η a large fit keeps only some draws, to spare memory.

    Diagnostics and simulations work on a normal stand-in: the model of the ``working`` problem,
    fitted to the working observations ``y``.
    """

    def __init__(
        self,
        working: Problem,
        y: Array,
        prediction: Prediction,
        beta: Array,
        eta: Array,
        values: Array,
        correlation: Array,
        parameters: pd.DataFrame,
    ) -> None:
        self.working, self.y, self.prediction = working, y, prediction
        self.eta, self.values, self.parameter_draws = eta, values, parameters
        self.correlation = correlation  # of the sampling errors, (T, T)
        self.q = np.atleast_2d(np.cov(beta.T))
        self.free = np.ones(parameters.shape[1], bool)

    @cached_property
    def stand_in(self) -> PlugInFit:
        structure = self.working.structure
        near = np.minimum(
            [self.parameters[name] for name in structure.names], 0.9 * structure.upper
        )
        return PlugInFit(Likelihood(self.working, adjustment="yoshimori_lahiri"), self.y, near)

    @property
    def gls(self) -> Gls:  # type: ignore[override]
        return self.stand_in.gls

    @property
    def parameters(self) -> dict[str, float]:
        return {str(name): float(mean) for name, mean in self.parameter_draws.mean().items()}

    @property
    def parameter_variance(self) -> Array:
        return self.parameter_draws.var().to_numpy()

    @cached_property
    def cell_variance(self) -> Array:
        return flat(self.eta).var(axis=0)

    def variance(self, target: Target) -> Array:
        return target.of(self.eta).var(axis=0)

    def quantile(self, probability: float) -> Array:
        return np.quantile(flat(self.eta), probability, axis=0)

    def draws(self, count: int, rng: np.random.Generator, mse: Array) -> Array:
        return _some_of(self.eta, count, rng)

    def refit(self, y: Array, near: Array, with_mse: bool) -> Refit:
        return self.stand_in.refit(y, near, with_mse)

    def notes(self, mse: str | None) -> Iterator[Warning]:
        return iter(())


class DrawnResults(Results):
    """Results whose estimates, intervals, changes and sums all come from the same draws."""

    fit: DrawnFit

    @cached_property
    def _estimate_and_mse(self) -> tuple[Array, Array]:
        return moments(flat(self.fit.values))

    def _bounds(self) -> tuple[Array, Array]:
        return self._interval(flat(self.fit.values))

    def _interval(self, draws: Array) -> tuple[Array, Array]:
        tails = [(1 - self.level) / 2, (1 + self.level) / 2]
        parts = (draws[:, batch].T.copy() for batch in batches(draws.shape[1], len(draws)))
        lower, upper = np.hstack([np.quantile(part, tails, axis=1) for part in parts])
        return lower, upper

    def _slopes(self) -> Array:
        return np.ones(self.layout.shape)  # the draws need no delta method

    def _linear(self, target: Target, linearised: Target, index: pd.Index) -> pd.DataFrame:
        draws = target.of(self.fit.values)[:, : len(index)]
        lower, upper = self._interval(draws)
        columns = {
            "estimate": draws.mean(axis=0),
            "mse": draws.var(axis=0),
            "se": draws.std(axis=0),
        }
        return pd.DataFrame(columns | {"lower": lower, "upper": upper}, index)

    def draws(self, count: int = 4000, seed: object = None) -> pd.DataFrame:
        """The stored draws in a random order, repeated if more are asked for than there are."""
        check_count("count", count)
        return self._by_replicate(_some_of(self.fit.values, count, generator(seed)))

    @property
    def posterior(self) -> pd.DataFrame:
        """Draws of the variance parameters, each with the same ``probability``."""
        return self.fit.parameter_draws.assign(probability=1 / len(self.fit.parameter_draws))


def _some_of(draws: Array, count: int, rng: np.random.Generator) -> Array:
    return draws[np.resize(rng.permutation(len(draws)), count)]
