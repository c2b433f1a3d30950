"""Given ω and λ, the model is normal: its likelihood for ω, and joint draws of all else.

The effects are integrated out from the innermost, and then drawn from the outermost:

    u    with the sampling errors, it gives each area's periods a T × T covariance
    ξ    each area's weighted mean then has the variance 1/information + λa²σ²_v(1 − φ)
    s    one banded system joins the areas' means
    β    what is left is a least squares problem

Shapes: the weights are (D, T), and the columns [X z] are (D, T, p + 1). Whatever differs between
the C chains has them on its first axis. Draws add a last axis of M.
"""

from copy import copy
from typing import NamedTuple, Self, TypeVar

import numpy as np

from sae_lib.engine.arrays import Array, invert, total
from sae_lib.engine.hierarchy.car import Car, CarPosterior
from sae_lib.engine.hierarchy.parameters import COEFFICIENT_SD, Parameters, draw_lambda, widened

Part = TypeVar("Part")


class Overlap(NamedTuple):
    """The sampling errors' correlation, (T, T): as ``stated``, or r to the power of ``steps``."""

    steps: Array
    stated: Array | None

    def correlation(self, r: Array) -> Array:
        """One matrix for each r, (C, 1)."""
        if self.stated is None:
            return r[..., None] ** self.steps
        return np.broadcast_to(self.stated, (len(r), *self.steps.shape))


class Design(NamedTuple):
    """What is known of the areas and periods, apart from their covariates and direct estimates."""

    calendar: Array
    overlap: Overlap
    car: Car | None
    scatter: Array  # a_d, the factor on each area's effects, (D,)


class Working(NamedTuple):
    """The covariates beside the working observations z, and the precision of each z."""

    columns: Array
    weights: Array
    design: Design
    widest: float


class Tails(NamedTuple):
    """λ of each area's independent effect, (C, D), and of each innovation, (C, D, T)."""

    area: Array
    time: Array


class Draws(NamedTuple):
    """β, (C, p, M); v, (C, D, M); u, (C, D, T, M); and the tails that go with the first draw."""

    beta: Array
    area: Array
    time: Array
    tails: Tails


class Periods:
    """Each area's time effects u, and the ``precision`` of u plus the sampling errors."""

    def __init__(self, working: Working, omega: Parameters, factors: Array) -> None:
        design = working.design
        self.working = working
        decay = omega.rho[..., None] ** abs(design.calendar[:, None] - design.calendar)
        self.loadings = np.tril(decay)  # of u on its innovations
        # The first period's innovation is the whole effect.
        self.carried = np.c_[0 * omega.rho, decay.diagonal(1, axis1=1, axis2=2)][:, None]
        self.usual = omega.tau2[..., None] * (1 - self.carried**2) * design.scatter[:, None] ** 2
        self.innovation = widened(self.usual, factors, working.widest)
        variances = self.innovation @ (self.loadings**2).mT
        order = np.arange(len(design.calendar))
        self.covariance = variances[..., np.minimum.outer(order, order)] * decay[:, None]

        # In units of the sampling errors, a cell with no sample is an identity row.
        self.correlation = design.overlap.correlation(omega.overlap)
        roots = np.sqrt(working.weights)
        scales = roots[:, :, None] * roots[:, None]
        shared = _shared(working.weights)
        standardised = self.correlation[:, None] * (shared[:, :, None] * shared[:, None])
        standardised[..., order, order] = 1
        standardised += scales * self.covariance
        inverse, logdets = invert(standardised)
        self.precision, self.logdet = scales * inverse, logdets.sum(axis=1)

    def draw(self, residuals: Array, rng: np.random.Generator) -> Array:
        """u given z less all else: its mean, plus the error of that mean in a simulated survey."""
        weights = self.working.weights
        shape = (*residuals.shape[:-1], residuals.shape[-1] // 2)
        shocks, errors = rng.standard_normal((2, *shape))
        u = self.loadings[:, None] @ (np.sqrt(self.innovation)[..., None] * shocks)
        errors = np.linalg.cholesky(self.correlation)[:, None] @ errors
        is_vague = weights < 1
        shared = _shared(weights)[is_vague, None]
        vague = errors[:, is_vague]
        errors[:, is_vague] = shared * vague + np.sqrt(1 - shared**2) * rng.normal(size=vague.shape)
        errors /= np.sqrt(np.where(weights > 0, weights, 1))[..., None]
        gain = self.covariance @ self.precision
        return gain @ residuals + _paired(u - gain @ (u + errors))

    def draw_tails(self, u: Array, rng: np.random.Generator) -> Array:
        innovations = u - self.carried * np.roll(u, 1, axis=-1)
        return draw_lambda(innovations, 0.0, self.usual, self.working.widest, rng)


class Conditional:
    """The normal model of each chain. ``log_likelihood``, (C,), has all effects integrated out."""

    def __init__(self, working: Working, omega: Parameters, tails: Tails) -> None:
        self.working, self.time_tails = working, tails.time
        design = working.design
        self.periods = Periods(working, omega, tails.time) if len(design.calendar) > 1 else None
        products, logdet = self._split_areas(len(tails.area))

        self.independent = omega.sigma2 * (1 - omega.phi) * design.scatter**2
        inflation = 1 + self.information * widened(self.independent, tails.area, working.widest)
        weights = self.information / inflation
        pulls = weights[..., None] * self.means
        products += self.means.mT @ pulls
        logdet = logdet + np.log(inflation).sum(axis=1)

        self.spatial = None
        if design.car:
            variance = omega.sigma2 * omega.phi
            self.spatial = CarPosterior(design.car, variance, weights * design.scatter**2)
            self.white = self.spatial.whiten(pulls * design.scatter[:, None])
            products -= self.white.mT @ self.white
            logdet += self.spatial.logdet

        # ``products`` is now [X z]′V⁻¹[X z].
        prior = np.eye(products.shape[-1] - 1) / COEFFICIENT_SD**2
        self.root = np.linalg.cholesky(products[:, :-1, :-1] + prior)
        self.explained = np.linalg.solve(self.root, products[:, :-1, -1:])
        logdet += 2 * np.log(self.root.diagonal(axis1=1, axis2=2)).sum(axis=1)
        squares = products[:, -1, -1] - (self.explained**2).sum(axis=(1, 2))
        self.log_likelihood = -(logdet + squares) / 2

    def _split_areas(self, chains: int) -> tuple[Array, Array]:
        """Set each area's weighted ``means`` and their ``information``.

        Return what lies within the areas: the columns' products, and the log-determinant.
        """
        columns, weights = self.working.columns, self.working.weights
        areas, _, width = columns.shape
        if self.periods is None:
            self.information = np.broadcast_to(weights[:, 0], (chains, areas))
            self.means = np.broadcast_to(columns[:, 0], (chains, areas, width))
            return np.zeros((chains, width, width)), np.zeros(chains)
        precision = self.periods.precision
        loading = total(precision)
        self.information = total(loading)
        shares = loading / self.information.clip(1e-300)[..., None]
        self.means = (shares[:, :, None] @ columns)[:, :, 0]
        within = columns - self.means[:, :, None]
        weighted = (precision @ within).reshape(chains, -1, width)
        return within.reshape(weighted.shape).mT @ weighted, self.periods.logdet

    def of_chains(self, chosen: Array) -> Self:
        """Some of the chains, with no matrix factorised again."""
        kept = _of_chains(self, chosen)
        kept.periods = self.periods and _of_chains(self.periods, chosen)
        kept.spatial = self.spatial and _of_chains(self.spatial, chosen)
        return kept

    def draw(self, count: int, rng: np.random.Generator) -> Draws:
        """``count`` draws for each chain, in pairs of opposite noise, which steadies their mean."""

        def noise(*shape: int) -> Array:
            return _paired(rng.standard_normal((*shape, count // 2)))

        working, (chains, areas) = self.working, self.information.shape
        beta = np.linalg.solve(self.root.mT, self.explained + noise(*self.explained.shape[:2]))
        to_residuals = np.concatenate([-beta, np.ones((chains, 1, count))], axis=1)

        spatial = np.zeros((chains, areas, count))
        if self.spatial:
            spatial = self.spatial.colour(self.white @ to_residuals + noise(chains, areas))
            spatial *= working.design.scatter[:, None]

        # λ is drawn with ξ integrated out, so that an area can leap into the tail and back.
        left = self.means @ to_residuals - spatial
        error = 1 / self.information.clip(1e-30)[..., None]
        independent = self.independent[..., None]
        factors = draw_lambda(left, error, independent, working.widest, rng)
        variance = widened(independent, factors, working.widest)
        gamma = variance / (variance + error)
        area = spatial + gamma * left + np.sqrt(gamma * error) * noise(chains, areas)

        time, time_factors = np.zeros((chains, areas, 1, count)), self.time_tails
        if self.periods:
            rows = working.columns.reshape(-1, working.columns.shape[-1])
            residuals = (rows @ to_residuals).reshape(chains, areas, -1, count) - area[:, :, None]
            time = self.periods.draw(residuals, rng)
            time_factors = self.periods.draw_tails(time[..., 0], rng)
        return Draws(beta, area, time, Tails(factors[..., 0], time_factors))


def _shared(weights: Array) -> Array:
    """The share of each standard error that can correlate: no more than 1 on the link's scale.

    Beyond it the normal curve is a poor likelihood. An area that expects under one case shows none
    in most periods, and would pass for proof that its errors repeat.
    """
    return np.sqrt(np.minimum(1, weights))


def _paired(half: Array) -> Array:
    return np.concatenate([half, -half], axis=-1)


def _of_chains(part: Part, chosen: Array) -> Part:
    kept = copy(part)
    for name, value in vars(part).items():
        if isinstance(value, np.ndarray):
            setattr(kept, name, value[chosen])
    return kept
