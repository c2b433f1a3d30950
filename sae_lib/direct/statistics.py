"""What is estimated in each area, as a function of the weights, and its linearisation."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sae_lib.errors import InputError

_SHARE_OF_MEDIAN = 0.6


@dataclass(frozen=True)
class Mean:
    """The weighted mean of each area."""

    values: np.ndarray
    area: np.ndarray  # of each household, numbered from 0

    def outcome(self, weights: np.ndarray) -> np.ndarray:
        """Return what each household contributes."""
        return self.values

    def estimate(self, weights: np.ndarray) -> np.ndarray:
        """Return each area's estimate; NaN where it has no weight."""
        with np.errstate(invalid="ignore"):
            return self.total(weights * self.outcome(weights)) / self.total(weights)

    def influences(self, weights: np.ndarray) -> Iterator[np.ndarray]:
        """Yield, area by area, each household's part in the estimate's error, to first order."""
        residuals = self.outcome(weights) - self.estimate(weights)[self.area]
        return self._by_area(weights * residuals / self.total(weights)[self.area])

    def total(self, values: np.ndarray) -> np.ndarray:
        """Sum over each area's households."""
        return np.bincount(self.area, values)

    def _by_area(self, values: np.ndarray) -> Iterator[np.ndarray]:
        return (values * (self.area == area) for area in range(self.area.max() + 1))


class Total(Mean):
    """The weighted total of each area."""

    def estimate(self, weights: np.ndarray) -> np.ndarray:
        return self.total(weights * self.values)

    def influences(self, weights: np.ndarray) -> Iterator[np.ndarray]:
        return self._by_area(weights * self.values)


class PovertyRate(Mean):
    """Each area's share below 60% of the whole sample's median, which is itself estimated."""

    def outcome(self, weights: np.ndarray) -> np.ndarray:
        return (self.values < _SHARE_OF_MEDIAN * self.median(weights)).astype(float)

    def median(self, weights: np.ndarray) -> float:
        """Return the weighted median: the midpoint, if the weight splits exactly in half."""
        running = np.cumsum(weights[self._order])
        # The margin keeps an exact half exact, whatever the rounding of the sum.
        ends = np.searchsorted(running, running[-1] / 2 * np.array([1 - 1e-12, 1 + 1e-12]))
        return float(self.values[self._order[ends]].mean())

    def influences(self, weights: np.ndarray) -> Iterator[np.ndarray]:
        """Add the error of the line, which moves each rate by the area's density at the line."""
        median = self.median(weights)
        quartiles = np.quantile(self.values, [0.25, 0.75], weights=weights, method="inverted_cdf")
        if quartiles[0] == quartiles[1]:
            raise InputError("Most incomes are equal, so they have no density. Use the bootstrap.")
        # Silverman's rule, on the interquartile range because incomes have a long tail.
        bandwidth = 0.9 * np.ptp(quartiles) / 1.34 * len(weights) ** -0.2

        def kernel(at: float) -> np.ndarray:
            """The normal kernel, without the constant that cancels below."""
            return weights * np.exp(-0.5 * ((self.values - at) / bandwidth) ** 2)

        below = self.values <= median
        median_error = -weights * (below - np.average(below, weights=weights))
        median_error /= kernel(median).sum()
        densities = self.total(kernel(_SHARE_OF_MEDIAN * median)) / self.total(weights)
        for own, density in zip(super().influences(weights), densities, strict=True):
            yield own + _SHARE_OF_MEDIAN * density * median_error

    @cached_property
    def _order(self) -> np.ndarray:
        return np.argsort(self.values)
