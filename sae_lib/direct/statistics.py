"""What is estimated in each area, as a function of the weights, and its linearisation."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from sae_lib.errors import InputError


class PovertyLine(NamedTuple):
    """An amount, or a share of the median."""

    number: float
    is_relative: bool

    @classmethod
    def read(cls, line: float | str | None) -> "PovertyLine":
        """Read ``500`` or ``"60%"``, which is the default."""
        text = "60%" if line is None else str(line).strip()
        number = float(pd.to_numeric(text.removesuffix("%"), errors="coerce"))
        if not 0 < number < np.inf:
            raise InputError(
                "poverty_line must be an amount above 0, a share of the median such as 60%, or a "
                f"column, not {line!r}.",
                parameter="poverty_line",
            )
        return cls(number / 100, True) if text.endswith("%") else cls(number, False)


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
        residuals = self.residuals(weights)
        return (residuals * (self.area == area) for area in range(self.area.max() + 1))

    def residuals(self, weights: np.ndarray) -> np.ndarray:
        """Return each household's part in its own area's error, were any poverty line known."""
        deviations = self.outcome(weights) - self.estimate(weights)[self.area]
        return np.asarray(weights * deviations / self.total(weights)[self.area])

    def total(self, values: np.ndarray) -> np.ndarray:
        """Sum over each area's households."""
        return np.bincount(self.area, values)


class Total(Mean):
    """The weighted total of each area."""

    def estimate(self, weights: np.ndarray) -> np.ndarray:
        return self.total(weights * self.values)

    def residuals(self, weights: np.ndarray) -> np.ndarray:
        return np.asarray(weights * self.values)


@dataclass(frozen=True)
class PovertyRate(Mean):
    """Each area's share below a line: an amount, or a share of the whole sample's median."""

    line: PovertyLine

    def outcome(self, weights: np.ndarray) -> np.ndarray:
        return (self.values < self.threshold(weights)).astype(float)

    def threshold(self, weights: np.ndarray) -> float:
        """Return the line as an amount."""
        return self.line.number * (self.median(weights) if self.line.is_relative else 1)

    def median(self, weights: np.ndarray) -> float:
        """Return the weighted median: the midpoint, if the weight splits exactly in half."""
        running = np.cumsum(weights[self._order])
        # The margin keeps an exact half exact, whatever the rounding of the sum.
        ends = np.searchsorted(running, running[-1] / 2 * np.array([1 - 1e-12, 1 + 1e-12]))
        return float(self.values[self._order[ends]].mean())

    def influences(self, weights: np.ndarray) -> Iterator[np.ndarray]:
        """Add the error of an estimated line, times the slope of each area's figure in it."""
        if not self.line.is_relative:
            yield from super().influences(weights)
            return
        median = self.median(weights)
        below = self.values <= median
        median_error = -weights * (below - np.average(below, weights=weights))
        median_error /= weights @ self._kernel(median, weights)
        slopes = self.total(weights * self._slopes(weights)) / self.total(weights)
        for own, slope in zip(super().influences(weights), slopes, strict=True):
            yield own + self.line.number * slope * median_error

    def _slopes(self, weights: np.ndarray) -> np.ndarray:
        """Each household's part in the derivative by the line, which for a rate is a density."""
        return self._kernel(self.threshold(weights), weights)

    def _kernel(self, at: float, weights: np.ndarray) -> np.ndarray:
        quartiles = np.quantile(self.values, [0.25, 0.75], weights=weights, method="inverted_cdf")
        if quartiles[0] == quartiles[1]:
            raise InputError("Most incomes are equal, so they have no density. Use the bootstrap.")
        # Silverman's rule, on the interquartile range because incomes have a long tail.
        bandwidth = 0.9 * np.ptp(quartiles) / 1.34 * len(weights) ** -0.2
        distances = (self.values - at) / bandwidth
        return np.asarray(np.exp(-0.5 * distances**2) / (bandwidth * np.sqrt(2 * np.pi)))

    @cached_property
    def _order(self) -> np.ndarray:
        return np.argsort(self.values)


class PovertyGap(PovertyRate):
    """Each area's mean of max(0, 1 - value / line), over the poor and the rest alike."""

    def outcome(self, weights: np.ndarray) -> np.ndarray:
        return np.maximum(0, 1 - self.values / self.threshold(weights))

    def _slopes(self, weights: np.ndarray) -> np.ndarray:
        line = self.threshold(weights)
        return np.where(self.values < line, self.values / line**2, 0)


STATISTICS: dict[str, type[Mean]] = {
    "mean": Mean,
    "total": Total,
    "poverty_rate": PovertyRate,
    "poverty_gap": PovertyGap,
}
