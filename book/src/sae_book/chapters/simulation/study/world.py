"""One setting's population: draw surveys from it, and fit models to them."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from sae_book.chapters.simulation.study.design import Setting, Study
from sae_lib.engine.arrays import Array
from sae_lib.engine.henderson import Henderson
from sae_lib.engine.problem import Problem
from sae_lib.engine.structure import Structure

COEFFICIENTS = np.array([1.0, 2.0])

#: Draws an array of the given shape, with mean 0 and variance 1.
Shocks = Callable[[tuple[int, ...]], Array]


class World:
    """The spatio-temporal model at one setting. Surveys come from its recursions, not from V."""

    def __init__(
        self, study: Study, setting: Setting, rng: np.random.Generator, stationary: bool = True
    ) -> None:
        self.study, self.setting, self.rng, self.stationary = study, setting, rng, stationary
        self.mean = study.covariates @ COEFFICIENTS
        self.psi = study.sampling_variances(setting.pattern)[:, None] * np.ones(study.periods)
        self.spread_over_space = np.linalg.inv(
            np.eye(len(self.mean)) - setting.rho_space * study.weights.matrix
        )
        lags = np.subtract.outer(range(study.periods), range(study.periods))
        self.spread_over_time = np.tril(setting.rho_time ** abs(lags))
        if stationary:
            self.spread_over_time[:, 0] /= np.sqrt(1 - setting.rho_time**2)

    def at(self, **parameters: float) -> "World":
        """The same world, and the same random stream, with some parameters changed."""
        setting = self.setting._replace(**parameters)  # type: ignore[arg-type]
        return World(self.study, setting, self.rng, self.stationary)

    def from_one_shock(self) -> "World":
        """The same world, but the time effects start at one shock. The fits do not know that."""
        return World(self.study, self.setting, self.rng, stationary=False)

    def effects(self, count: int, shocks: Shocks | None = None) -> tuple[Array, Array]:
        """Area and time effects at unit variances, (count, D, 1) and (count, D, T)."""
        shocks, (areas, periods) = shocks or self.rng.standard_normal, self.mean.shape
        area = shocks((count, areas)) @ self.spread_over_space.T
        time = shocks((count * areas, periods)) @ self.spread_over_time.T
        return area[..., None], time.reshape(count, areas, periods)

    def survey(self, area: Array, time: Array, theta: Array | None = None) -> tuple[Array, Array]:
        """True values and direct estimates, with the variances of ``theta`` or the true ones."""
        sigma2_area, _, sigma2_time, _ = self.theta if theta is None else theta
        truth = self.mean + np.sqrt(sigma2_area) * area + np.sqrt(sigma2_time) * time
        return truth, truth + np.sqrt(self.psi) * self.rng.standard_normal(truth.shape)

    def draw(self, count: int, theta: Array | None = None) -> tuple[Array, Array]:
        """``count`` normal surveys: true values and direct estimates, (count, D, T) each."""
        return self.survey(*self.effects(count), theta)

    @property
    def theta(self) -> Array:
        """The true parameters, in the engine's order."""
        s = self.setting
        return np.array([s.sigma2_area, s.rho_space, s.sigma2_time, s.rho_time])

    def henderson(self, spatial: bool = True, period: int | None = None) -> Henderson:
        """The paper's estimator, given the true correlations, for the panel or for one period."""
        weights, study = self.study.weights if spatial else None, self.study
        if period is None:
            span, structure = slice(None), Structure(np.arange(study.periods), "ar1", weights)
        else:
            span, structure = slice(period, period + 1), Structure(weights=weights)
        known = {name: getattr(self.setting, name) for name in structure.names if "rho" in name}
        return Henderson(Problem(study.covariates[:, span], self.psi[:, span], structure), known)


def one_survey(study: Study, setting: Setting) -> pd.DataFrame:
    """A survey as a user's table: ``area``, ``year``, ``x``, ``psi``, ``y`` and the ``truth``."""
    world = World(study, setting, np.random.default_rng([study.seed, 1]))
    truth, y = world.draw(1)
    columns = {"x": study.covariates[..., 1], "psi": world.psi, "y": y, "truth": truth}
    years = range(1, study.periods + 1)
    index = pd.MultiIndex.from_product([sorted(study.map), years], names=["area", "year"])
    return pd.DataFrame({name: x.ravel() for name, x in columns.items()}, index).reset_index()
