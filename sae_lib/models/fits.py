"""A fitted model on the engine's grid, with its variance parameters estimated or integrated out."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from sae_lib.engine.arrays import Array, Mask, batches
from sae_lib.engine.bayes import Posterior
from sae_lib.engine.bootstrap import Refit, refit
from sae_lib.engine.estimator import Accuracy, Estimator
from sae_lib.engine.gls import Gls, Prediction
from sae_lib.engine.mse import AnalyticMse, analytic_mse
from sae_lib.engine.problem import Problem
from sae_lib.engine.terms import Target, cells
from sae_lib.errors import BoundaryWarning, ConvergenceWarning, DataWarning, InputError, MseWarning
from sae_lib.models.priors import is_flat, log_density


class Fit(ABC):
    """What results need, whichever way the model was fitted."""

    y: Array
    gls: Gls  # at the estimated parameters
    prediction: Prediction
    q: Array  # the covariance of β in the problem's basis
    free: Mask
    posterior: Any = None
    converged = True

    @property
    def parameters(self) -> dict[str, float]:
        """The variance parameters, by name."""
        return dict(zip(self.gls.problem.structure.names, self.gls.omega[0], strict=True))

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

    def log_likelihood(self, restricted: bool) -> float:
        """The log-likelihood at the fitted parameters."""
        return float(self.gls.log_likelihood_of(self.y[None], restricted)[0])

    def quantile(self, probability: float) -> Array | None:
        """Each cell's posterior quantile, flat, if the fit has a posterior."""
        return self.posterior and self.posterior.quantile(probability)

    def draws(self, count: int, rng: np.random.Generator, mse: Array) -> Array:
        """Joint draws of the true values, (count, D, T): normal, with the BLUP's correlations."""
        shape = self.y.shape
        stretch = np.sqrt(mse / cells(shape[1]).blup_mse(self.gls)[0].clip(1e-300)).reshape(shape)
        errors = [
            self.gls.prediction_errors(part.stop - part.start, rng)[0]
            for part in batches(count, 16 * self.y.size)
        ]
        return self.prediction.estimate[0, 0] + stretch * np.concatenate(errors)

    def notes(self, mse: str | None) -> Iterator[Warning]:
        """The warnings that ``fit`` gives and the summary repeats."""
        structure, theta = self.gls.problem.structure, self.gls.omega
        if not self.converged:
            yield ConvergenceWarning(
                "The fit stopped before it converged; the results are those of the best "
                "parameters that it reached. Try a simpler model.",
                parameter="fixed",
                remedy="Or hold a correlation with fixed=.",
            )
        for k in np.flatnonzero(structure.on_boundary(theta)[0] & self.free):
            name = structure.names[k]
            if structure.is_variance[k]:
                yield BoundaryWarning(
                    f"{name} is estimated as 0, on the boundary: the data show no such effect "
                    "beyond the rest of the model.",
                    parameter="method",
                    remedy='method="amrl" never gives 0.',
                )
            else:
                yield BoundaryWarning(
                    f"{name} is estimated as {theta[0, k]:.4g}, on the boundary of its range. The "
                    "data say little about it.",
                    parameter="fixed",
                    remedy="fixed= holds it at another value.",
                )
        too_short = structure.time_effects == "ar1" and len(structure.periods) == 2
        if too_short and self.free.all() and not structure.weights:
            yield DataWarning(
                "Two periods cannot tell area effects from lasting time effects. The estimates "
                "stand, but the variance components are not unique."
            )


class PlugInFit(Fit):
    """The EBLUP: the parameters are estimated, then taken as known."""

    def __init__(self, estimator: Estimator, y: Array, near: Array | None = None) -> None:
        self.estimator, self.y, self.free = estimator, y, estimator.free
        theta, converged = estimator.estimate(y[None], near)
        self.converged = bool(converged[0])
        self.gls = Gls(estimator.problem, theta)
        self.prediction, self.q = self.gls.predict(y[None, None]), self.gls.Q[0]

    @cached_property
    def _accuracy(self) -> Accuracy:
        return self.estimator.accuracy(self.gls)

    @cached_property
    def terms(self) -> AnalyticMse:
        return analytic_mse(self.gls, self._accuracy, cells(self.gls.problem.periods))

    @property
    def cell_variance(self) -> Array:
        return self.terms.mse[0]

    @property
    def parameter_variance(self) -> Array:
        return self._accuracy.J[0].diagonal()

    def variance(self, target: Target) -> Array:
        terms = analytic_mse(self.gls, self._accuracy, target, self.terms.fell_back)
        return terms.mse[0]

    def refit(self, y: Array, near: Array, with_mse: bool) -> Refit:
        return refit(self.estimator, y, near, with_mse)

    def notes(self, mse: str | None) -> Iterator[Warning]:
        yield from super().notes(mse)
        if mse == "analytic" and self.terms.fell_back[0]:
            yield MseWarning(
                "The second-order MSE breaks down at or near this boundary, so its failing terms "
                "were left out, and rho_space, if any, is taken as known. The MSE may be somewhat "
                "too small.",
                parameter="mse",
                remedy='mse="bootstrap" and interval="calibrated" allow for that.',
            )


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
        self.prediction, self.q = posterior.prediction, posterior.Q
        theta = posterior.omega.copy()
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
        return self.posterior.weights @ (self.posterior.nodes - self.posterior.omega) ** 2

    def variance(self, target: Target) -> Array:
        return self.posterior.variance(target)

    def draws(self, count: int, rng: np.random.Generator, mse: Array) -> Array:
        return self.posterior.draws(count, rng)

    def notes(self, mse: str | None) -> Iterator[Warning]:
        yield from super().notes(mse)
        if self.heavy_tailed:
            yield DataWarning(
                "With so few areas and a flat prior, the posterior mean of sigma2_area is "
                "infinite, so its median is shown. The areas' estimates and variances stand."
            )

    def refit(self, y: Array, near: Array, with_mse: bool) -> Refit:
        rows = []
        for one in y:
            fit = Posterior(self.gls.problem, one, self._log_prior, self._fixed)
            variance = fit.cell_variance.reshape(one.shape)
            rows.append((fit.omega, True, fit.prediction.estimate[0, 0], variance))
        return Refit(*map(np.array, zip(*rows, strict=True)))
