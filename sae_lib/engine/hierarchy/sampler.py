"""The Gibbs sampler: several chains at once, from a fixed seed.

1. Approach the posterior: Newton steps in ω, each followed by new working observations.
2. Warm up, refining the working observations twice more.
3. Keep the draws. A sweep moves ω by a Metropolis step, with every effect integrated out, and then
   draws β, the effects and λ.

Shapes: the covariates are (D, T, p), and N draws of the cells are (N, D, T).
"""

from itertools import combinations
from math import prod
from typing import NamedTuple

import numpy as np

from sae_lib.engine.arrays import Array, batches, require_memory
from sae_lib.engine.families import Binomial, Normal
from sae_lib.engine.hierarchy.conditional import Conditional, Design, Draws, Tails, Working
from sae_lib.engine.hierarchy.parameters import Coordinates, Parameters

_APPROACHES, _APPROACH_DRAWS = 8, 32
_WARM_UPS, _WARM_UP_SWEEPS = 2, 16
_DIFFERENCE = 0.15  # the step of the finite differences in ω's coordinates
_FLATTEST = 0.4  # curvature; about that of the priors alone
_RULED_OUT = 3.0  # how far the exact log-likelihood may fall below the working one
_STEP_SHARES = np.array([0, 0.25, 0.5, 1, 2])[:, None]


class Effort(NamedTuple):
    """The number of chains, the sweeps that each keeps, and the draws from each sweep."""

    chains: int
    sweeps: int
    draws: int

    @classmethod
    def for_cells(cls, cells: int) -> "Effort":
        """With many cells ω and λ are surer, and fewer of their values are needed."""
        if cells <= 150:
            return cls(16, 125, 2)
        return cls(8, 125, 4) if cells <= 1500 else cls(2, 100, 10)


def require_room(areas: int, periods: int = 1) -> None:
    """Refuse a recommended fit whose draws and matrices would not fit in memory."""
    cells = areas * periods
    floats = cells * (2 * prod(Effort.for_cells(cells)) + 100 * periods)
    job = f"A fit of {areas:,} areas" + (f" over {periods} periods" if periods > 1 else "")
    require_memory(floats, job, "Fit fewer areas or periods at once.")


class Sample(NamedTuple):
    """Draws of β, (N, p), of η, and of each part of ω, (N, 1); and the effects' means."""

    beta: Array
    eta: Array
    omega: Parameters
    area_effect: Array
    time_effect: Array
    z: Array  # the working observations, and their variances, (D, T)
    psi: Array


class Sampler:
    """For η = ``offset`` + Xβ + v + u, with X standardised, and a direct estimate in each cell."""

    def __init__(self, family: Normal, X: Array, offset: float, design: Design) -> None:
        self.family, self.X, self.offset, self.design = family, X, offset, design
        areas, periods, _ = X.shape
        self.coordinates = Coordinates(
            has_map=design.car is not None,
            has_periods=periods > 1,
            estimates_overlap=design.overlap.stated is None,
        )
        self.rng = np.random.default_rng(0)
        rough, precision = family.start()
        self._observe(rough * family.observed, 1 / np.where(family.observed, precision, 1))

        # The state: one chain until ``run`` has approached the posterior.
        self.position = self.coordinates.start[None]
        self.tails = Tails(np.ones((1, areas)), np.ones((1, areas, periods)))
        self.proposal = np.eye(self.position.shape[1])

    def run(self, effort: Effort) -> Sample:
        for _ in range(_APPROACHES):
            self._newton_step()
            self._relinearise([self._draw(self._conditional(self.position), _APPROACH_DRAWS)])
        self.position = self.position.repeat(effort.chains, axis=0)
        self.tails = _repeated(self.tails, effort.chains)
        for _ in range(_WARM_UPS):
            self._relinearise([self._sweep(effort.draws) for _ in range(_WARM_UP_SWEEPS)])

        beta, positions, count = [], [], prod(effort)
        eta = np.empty((count, *self.z.shape))
        area_sum, time_sum = np.zeros(len(self.z)), np.zeros(self.z.shape)
        for block in np.split(eta, effort.sweeps):
            draws = self._sweep(effort.draws)
            beta.append(draws.beta.swapaxes(1, 2).reshape(-1, self.X.shape[-1]))
            block[:] = self._eta(draws)
            positions.append(self.position.repeat(effort.draws, axis=0))
            area_sum += draws.area.sum(axis=(0, 2))
            time_sum += draws.time.sum(axis=(0, 3))
        return Sample(
            beta=np.concatenate(beta),
            eta=self._without_leaps(eta),
            omega=self.coordinates.parameters(np.concatenate(positions)),
            area_effect=np.broadcast_to(area_sum[:, None] / count, self.z.shape),
            time_effect=time_sum / count,
            z=self.z,
            psi=self.psi,
        )

    def _without_leaps(self, eta: Array) -> Array:
        """Put a cell's median in place of the draws that its exact likelihood rules out.

        An area with no cases has an almost flat working observation, which lets a rare draw leap
        to a high rate.
        """
        if not isinstance(self.family, Binomial):
            return eta
        cells, observed = eta.reshape(len(eta), -1), self.family.observed

        def excess(values: Array) -> Array:
            working = (self.z.ravel() - values) ** 2 / (2 * self.psi.ravel())
            return (self.family.log_density(values) + working) * observed

        median = np.median(cells[::8], axis=0)
        for block in np.array_split(cells, 20):  # views, to spare memory
            np.copyto(block, median, where=excess(block) < excess(median) - _RULED_OUT)
        return eta

    def _sweep(self, count: int) -> Draws:
        steps = self.rng.standard_normal(self.position.shape) @ self.proposal.T
        both = np.concatenate([self.position, self.position + steps])
        conditional = self._conditional(both)
        here, there = np.split(conditional.log_likelihood + self.coordinates.log_prior(both), 2)
        accepted = np.log(self.rng.random(len(steps))) < there - here
        chosen = np.arange(len(steps)) + accepted * len(steps)
        self.position = both[chosen]
        return self._draw(conditional.of_chains(chosen), count)

    def _draw(self, conditional: Conditional, count: int) -> Draws:
        draws = conditional.draw(count, self.rng)
        self.tails = draws.tails
        return draws

    def _conditional(self, positions: Array) -> Conditional:
        """Given λ, at a whole number of positions for each chain."""
        tails = _repeated(self.tails, len(positions) // len(self.position))
        return Conditional(self.working, self.coordinates.parameters(positions), tails)

    def _log_posterior(self, positions: Array) -> Array:
        parts = batches(len(positions), 20 * self.z.size)
        likelihoods = [self._conditional(positions[part]).log_likelihood for part in parts]
        return np.concatenate(likelihoods) + self.coordinates.log_prior(positions)

    def _newton_step(self) -> None:
        """Move the one chain uphill, and shape the Metropolis proposal by the curvature."""
        size = self.position.shape[1]
        units, pairs = _DIFFERENCE * np.eye(size), [*combinations(range(size), 2)]
        offsets = np.array(
            [0 * units[0], *units, *-units, *(units[i] + units[j] for i, j in pairs)]
        )
        heights = self._log_posterior(self.position + offsets)
        up, down, across = np.split(heights[1:] - heights[0], [size, 2 * size])
        gradient = (up - down) / (2 * _DIFFERENCE)
        hessian = np.diag(up + down)
        for (i, j), rise in zip(pairs, across, strict=True):
            hessian[i, j] = hessian[j, i] = rise - up[i] - up[j]

        curvatures, directions = np.linalg.eigh(-hessian / _DIFFERENCE**2)
        variances = 1 / abs(curvatures).clip(_FLATTEST)
        step = (directions * variances) @ directions.T @ gradient
        trials = self.position + _STEP_SHARES * step / max(1, abs(step).max())
        self.position = trials[self._log_posterior(trials).argmax(), None]
        # The scale that suits a random walk on a normal density.
        self.proposal = 2.4 * (directions * np.sqrt(variances / size)) @ directions.T

    def _eta(self, draws: Draws) -> Array:
        regression = self.X.reshape(-1, self.X.shape[-1]) @ draws.beta
        eta = regression.reshape(draws.time.shape) + draws.time
        eta += self.offset + draws.area[:, :, None]
        return eta.transpose(0, 3, 1, 2).reshape(-1, *self.z.shape)

    def _relinearise(self, draws: list[Draws]) -> None:
        eta = np.concatenate([self._eta(one) for one in draws])
        self._observe(*self.family.working(eta.mean(axis=0).ravel(), eta.var(axis=0).ravel()))

    def _observe(self, z: Array, psi: Array) -> None:
        shape = self.X.shape[:2]
        self.z, self.psi = z.reshape(shape), psi.reshape(shape)
        columns = np.concatenate([self.X, (self.z - self.offset)[..., None]], axis=-1)
        weights = self.family.observed.reshape(shape) / self.psi
        self.working = Working(columns, weights, self.design, self.family.widest)


def _repeated(tails: Tails, times: int) -> Tails:
    return Tails(np.tile(tails.area, (times, 1)), np.tile(tails.time, (times, 1, 1)))
