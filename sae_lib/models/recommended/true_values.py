"""From draws of the model's expectations to draws of what is wanted: each area's true value.

Shapes: N draws are (N, D, T), and what the table says of each cell is (D, T), with 0 for nothing.
"""

from typing import NamedTuple

import numpy as np

from sae_lib.engine.arrays import Array, Mask, batches
from sae_lib.models.transformations import Log

_LARGEST_PULL = 2.5  # of one area on its period's level, in standard errors of that level
_MOST_PEOPLE = 1e9


class LogLink(Log):
    """Above the ``highest`` value that the samples allow, its inverse goes on as a straight line.

    So neither a far covariate nor a far draw can explode a prediction.
    """

    def __init__(self, highest: float) -> None:
        super().__init__()
        self._top = np.log(highest)

    def inverse(self, z: Array) -> Array:
        return np.exp(np.minimum(z, self._top)) * np.maximum(z - self._top + 1, 1)


class Residents(NamedTuple):
    """Each cell's people N, and the weight f of its direct estimate in their mean.

    The residents' mean scatters about the model's expectation with a variance κV / N, and the
    direct estimate scatters about the residents' mean with ψ. So f = (κV / N) / (κV / N + ψ).
    """

    people: Array
    f: Array
    dispersion: float

    def means(
        self, expected: Array, y: Array, limits: Array, power: float, rng: np.random.Generator
    ) -> Array:
        """Royall's predictor: f·y, plus (1 − f) times a draw of the mean of those unseen."""
        unseen = (self.people * (1 - self.f)).clip(1, _MOST_PEOPLE)
        if np.isfinite(limits).all():  # a rate
            count = unseen.round().astype(np.int64)
            mean = rng.binomial(count, expected) / count
        elif limits[0] == 0:
            shape = (unseen / self.dispersion * expected ** (2 - power)).clip(1e-9)
            mean = expected * rng.standard_gamma(shape) / shape
        else:
            mean = rng.normal(expected, np.sqrt(self.dispersion / unseen))
        # Where less than one person is unseen, the draw was for one, and must be spread out.
        stretch = (self.people * (1 - self.f)).clip(1e-12, 1) ** -0.5
        if (stretch > 1).any():
            mean += (mean - expected) * (stretch - 1)
        return (self.f * y + (1 - self.f) * mean).clip(*limits)


def moments(draws: Array) -> tuple[Array, Array]:
    """The draws' mean and variance, without a copy of them all."""
    mean = draws.mean(axis=0)
    squares = [((draws[part] - mean) ** 2).sum(axis=0) for part in batches(len(draws), mean.size)]
    return mean, np.sum(squares, axis=0) / len(draws)


def level_moves(draws: Array, y: Array, psi: Array, weights: Array, link: str | None) -> Array:
    """The move of each cell, (D, T), that takes each period's weighted mean to the survey's.

    It is on the link's scale. Trusting the samples with an extreme value less would otherwise bias
    the whole map downwards.
    """
    mean, variance = moments(draws)
    unit = {"logit": mean * (1 - mean), "log": mean, None: np.ones(mean.shape)}[link].clip(1e-300)
    # An area that is known better than most moves less, in proportion to its variance.
    variances = variance / unit / unit
    share = np.minimum(1, 1.5 * variances / np.median(variances[weights > 0]))
    largest = _LARGEST_PULL * np.sqrt((weights**2 * psi).sum(axis=0))
    gap = (weights * (y - mean)).clip(-largest, largest).sum(axis=0)
    return share * gap / (weights * share * unit).sum(axis=0).clip(1e-300)


def moved(draws: Array, moves: Array, link: str | None) -> Array:
    """The draws after small ``moves`` on the link's scale."""
    if link == "logit":
        cases = draws * np.exp(moves.clip(-1, 1))
        return cases / (cases + (1 - draws))
    return draws * (1 + moves).clip(0.1) if link else draws + moves


def period_bridge(calendar: Array, surveyed: Mask) -> Array:
    """(T, surveyed periods): a random walk with drift's best guess of δ in every period.

    Between surveys it is the straight line. Beyond them it follows the mean drift.
    """
    known, identity = calendar[surveyed], np.eye(surveyed.sum())
    between = np.array([np.interp(calendar, known, column) for column in identity]).T
    drift = (identity[-1] - identity[0]) / (known[-1] - known[0])
    return between + np.outer(calendar - calendar.clip(known[0], known[-1]), drift)


def period_errors(
    delta: Array, tau2: Array, calendar: Array, surveyed: Mask, rng: np.random.Generator
) -> Array:
    """Draws, (N, T), of that guess's error, from draws of δ, (N, surveyed periods).

    The steps' variance is that of the past steps about their drift. With few steps that could be
    0 by chance, so the drift itself and the areas' own τ count as one more.
    """
    gaps = np.diff(calendar[surveyed])
    drift = (delta[:, -1:] - delta[:, :1]) / gaps.sum()
    squares = ((np.diff(delta) - drift * gaps) ** 2 / gaps).sum(axis=1, keepdims=True)
    variance = (squares + drift**2 + tau2) / len(gaps)
    variance *= (len(gaps) + 3) / rng.chisquare(len(gaps) + 3, variance.shape)
    steps = rng.normal(size=(len(delta), len(calendar))) * np.sqrt(
        np.diff(calendar, prepend=calendar[0])
    )
    walk = np.sqrt(variance) * steps.cumsum(axis=1)
    return walk - walk[:, surveyed] @ period_bridge(calendar, surveyed).T
