"""From draws of the model's expectations to draws of what is wanted: each area's true value.

Shapes: N draws are (N, D, T), and what the table says of each cell is (D, T), with 0 for nothing.
"""

from typing import NamedTuple

import numpy as np

from sae_lib.engine.arrays import Array, Mask

_LARGEST_PULL = 2.5  # of one area on its period's level, in standard errors of that level
_MOST_PEOPLE = 1e9


class Residents(NamedTuple):
    """Each cell's people N, and the weight f of its direct estimate in their mean.

    The residents' mean scatters about the model's expectation with a variance κV / N, and the
    direct estimate scatters about the residents' mean with ψ. So f = (κV / N) / (κV / N + ψ).
    """

    people: Array
    f: Array
    dispersion: Array

    def means(
        self, expected: Array, y: Array, limits: Array, power: float, rng: np.random.Generator
    ) -> Array:
        """Royall's predictor: f·y, plus (1 − f) times a draw of the mean of those unseen."""
        unseen = (self.people * (1 - self.f)).clip(1, _MOST_PEOPLE)
        if np.isfinite(limits).all():  # a rate
            count = unseen.round().astype(np.int64)
            mean = rng.binomial(count, expected) / count
        elif limits[0] == 0:
            shape = unseen * expected ** (2 - power) / self.dispersion
            mean = expected * rng.standard_gamma(shape) / shape
        else:
            mean = rng.normal(expected, np.sqrt(self.dispersion / unseen))
        return self.f * y + (1 - self.f) * mean


def level_moves(draws: Array, y: Array, psi: Array, weights: Array, relative: bool) -> Array:
    """The move of each cell, (D, T), that takes each period's weighted mean to the survey's.

    Trusting the samples with an extreme value less would otherwise bias the whole map downwards.
    """
    mean, spread = draws.mean(axis=0), draws.std(axis=0)
    unit = mean if relative else np.ones(mean.shape)
    # An area that is measured far better than most has little to gain, and moves less.
    share = np.minimum(1, 2 * (spread / unit) / np.median((spread / unit)[weights > 0]))
    largest = _LARGEST_PULL * np.sqrt((weights**2 * psi).sum(axis=0))
    gap = (weights * (y - mean)).clip(-largest, largest).sum(axis=0)
    return share * gap / (weights * share * unit).sum(axis=0).clip(1e-300)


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
