"""A fitted model on the engine's grid, with its variance parameters estimated or integrated out."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from sae_lib.engine.arrays import Array, Mask
from sae_lib.engine.bayes import Posterior
from sae_lib.engine.bootstrap import Refit, refit
from sae_lib.engine.estimator import Estimator
from sae_lib.engine.gls import Gls, Prediction
from sae_lib.engine.mse import AnalyticMse, analytic_mse
from sae_lib.engine.problem import Problem
from sae_lib.engine.terms import Target, cells
from sae_lib.errors import InputError
from sae_lib.models.priors import is_flat, log_density


class Fit(ABC):
    """What results need, whichever way the model was fitted."""

    y: Array
    gls: Gls  # at the estimated parameters
    prediction: Prediction
    q: Array  # the covariance of β in the problem's basis
    free: Mask
    converged = True

    @property
    @abstractmethod
    def cell_variance(self) -> Array:
        """Each cell's analytic MSE or posterior variance, flat."""

    @property
    @abstractmethod
    def parameter_variance(self) -> Array:
        """The variance of each variance parameter."""

    @abstractmethod
    def variance(self, target: Target) -> Array:
        """The analytic MSE or posterior variance of linear functions of the cells."""

    @abstractmethod
    def refit(self, y: Array, near: Array, with_mse: bool) -> Refit:
        """The same fit to data sets simulated at the parameters ``near``."""


class PlugInFit(Fit):
    """The EBLUP: the parameters are estimated, then taken as known."""

    def __init__(self, estimator: Estimator, y: Array) -> None:
        self.estimator, self.y, self.free = estimator, y, estimator.free
        theta, converged = estimator.estimate(y[None])
        self.converged = bool(converged[0])
        self.gls = Gls(estimator.problem, theta)
        self.prediction, self.q = self.gls.predict(y[None, None]), self.gls.q[0]

    @cached_property
    def _spread_and_bias(self) -> tuple[Array, Array]:
        return self.estimator.spread_and_bias(self.gls)

    @cached_property
    def terms(self) -> AnalyticMse:
        return analytic_mse(self.gls, *self._spread_and_bias, cells(self.gls.problem.periods))

    @property
    def cell_variance(self) -> Array:
        return self.terms.mse[0]

    @property
    def parameter_variance(self) -> Array:
        return self._spread_and_bias[0][0].diagonal()

    def variance(self, target: Target) -> Array:
        terms = analytic_mse(self.gls, *self._spread_and_bias, target, self.terms.fell_back)
        return terms.mse[0]

    def refit(self, y: Array, near: Array, with_mse: bool) -> Refit:
        return refit(self.estimator, y, near, with_mse)


class BayesFit(Fit):
    """Posterior means and variances."""

    def __init__(self, problem: Problem, y: Array, prior: Any, fixed: Mapping[str, float]) -> None:
        names = problem.structure.names
        self.free = np.array([name not in fixed for name in names])
        if "sigma2_area" in fixed or any("time" in name and name not in fixed for name in names):
            raise InputError(
                'method="bayes" integrates over sigma2_area and rho_space. So sigma2_area cannot '
                'be fixed, and the time parameters must be; otherwise use method="reml".'
            )
        spare = problem.observed.any(axis=1).sum() - problem.coefficients
        self.heavy_tailed = is_flat(prior) and spare <= 4
        if is_flat(prior) and (spare <= 2 or (self.heavy_tailed and not problem.complete)):
            raise InputError(
                "The flat prior needs three more sampled areas than coefficients, and five to "
                f"predict unsampled ones; there are {spare} more. Use a GammaPrior, or fewer terms."
            )
        self.y, self._log_prior, self._fixed = y, log_density(prior), fixed
        self.posterior = posterior = Posterior(problem, y, self._log_prior, fixed)
        self.prediction, self.q = posterior.prediction, posterior.q
        theta = posterior.theta.copy()
        if self.heavy_tailed:  # the mean of the variance is infinite, so its median stands in
            order = posterior.nodes[:, 0].argsort()
            below = posterior.weights[order].cumsum() - posterior.weights[order] / 2
            theta[0] = np.interp(0.5, below, posterior.nodes[order, 0])
            self.q = np.full(self.q.shape, np.inf)
        self.gls = Gls(problem, np.where(self.free, theta, posterior.nodes[0])[None])

    @property
    def cell_variance(self) -> Array:
        return self.posterior.cell_variance

    @property
    def parameter_variance(self) -> Array:
        return self.posterior.weights @ (self.posterior.nodes - self.posterior.theta) ** 2

    def variance(self, target: Target) -> Array:
        return self.posterior.variance(target)

    def refit(self, y: Array, near: Array, with_mse: bool) -> Refit:
        rows = []
        for one in y:
            fit = Posterior(self.gls.problem, one, self._log_prior, self._fixed)
            variance = fit.cell_variance.reshape(one.shape)
            rows.append((fit.theta, True, fit.prediction.estimate[0, 0], variance))
        return Refit(*map(np.array, zip(*rows, strict=True)))
