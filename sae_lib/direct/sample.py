"""A table of households, as the arrays that a statistic needs."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from sae_lib.direct.columns import column, groups, is_blank, numbers, positive, refuse_rows
from sae_lib.direct.statistics import STATISTICS, Mean, PovertyLine, PovertyRate
from sae_lib.errors import DataWarning, InputError, check_choice
from sae_lib.labels import listing


@dataclass(frozen=True)
class Part:
    """The households that are estimated together: one period's, under one poverty line."""

    period: Any
    #: Masks of the whole table: the part's rows, and those of them with a value and a weight.
    rows: np.ndarray
    counted: np.ndarray
    #: The statistic has one area more, for any households of no area, which serve the median.
    areas: pd.Index
    statistic: Mean
    #: Of the counted households, times their persons.
    weights: np.ndarray


@dataclass(frozen=True)
class Sample:
    """A survey's rows. A household with no value has a weight of 0."""

    households: pd.DataFrame
    value: str
    area: str
    values: np.ndarray
    weights: np.ndarray
    persons: np.ndarray
    in_area: np.ndarray
    statistic: str
    line: PovertyLine | None

    @classmethod
    def read(
        cls,
        households: pd.DataFrame,
        value: str,
        *,
        area: str,
        weight: str | None,
        statistic: str,
        per: str | None,
        size: str | None,
        poverty_line: float | str | None,
        subpopulation: str | None,
    ) -> "Sample":
        """Read the columns; :func:`~sae_lib.direct.direct_estimates` describes the arguments."""
        check_choice("statistic", statistic, tuple(STATISTICS))
        values = numbers(households, value, gaps=True).copy()
        if households.empty:
            raise InputError("The table of households is empty.")
        weights = _weights(households, weight, answered=~np.isnan(values))
        counted = weights > 0
        _warn_of(households, ~counted, f"no {value!r} or a weight of 0 add to no estimate")
        values[counted] /= positive(households[counted], per)
        persons = np.ones(len(values))
        persons[counted] = positive(households[counted], size)

        line = None
        if not issubclass(STATISTICS[statistic], PovertyRate):
            if poverty_line is not None:
                raise InputError(
                    f"poverty_line is for a poverty rate or gap, not for a {statistic}.",
                    parameter="poverty_line",
                )
        elif isinstance(poverty_line, str) and poverty_line in households:
            # Measured in its own line, every household has a line of 1.
            values[counted] /= positive(households[counted], poverty_line)
            line = PovertyLine(1, is_relative=False)
        else:
            line = PovertyLine.read(poverty_line)

        in_area = ~is_blank(column(households, area))
        _warn_of(households, ~in_area, f"no {area!r} add to no area")
        if subpopulation:
            in_area &= numbers(households, subpopulation) != 0
        return cls(households, value, area, values, weights, persons, in_area, statistic, line)

    @property
    def has_relative_line(self) -> bool:
        """Whether the poverty line is a share of a median."""
        return self.line is not None and self.line.is_relative

    def parts(self, time: str | None, line_within: str | None) -> Iterator[Part]:
        """Yield each period's households, apart for each value of ``line_within``."""
        whole = np.zeros(len(self.values), int)
        periods, labels = groups(self.households, time) if time else (whole, [None])
        countries = whole
        if line_within and self.has_relative_line:
            countries = self._countries(line_within)
        for number, period in enumerate(labels):
            estimated = (periods == number) & (self.weights > 0) & self.in_area
            if not estimated.any():
                raise InputError(
                    f"No household has both {self.value!r} and a weight{when(period)}."
                )
            for country in np.unique(countries[estimated]):
                yield self._part(period, (periods == number) & (countries == country))

    def _countries(self, line_within: str) -> np.ndarray:
        countries, _ = groups(self.households, line_within)
        areas = self.households[self.area].to_numpy()[self.in_area]
        spans = pd.Series(countries[self.in_area]).groupby(areas).nunique()
        if shared := spans.index[spans > 1].tolist():
            raise InputError(
                f"Areas lie in more than one {line_within!r}: {listing(shared)}.",
                parameter="area",
                remedy="Give each area a code of its own.",
            )
        return countries

    def _part(self, period: Any, rows: np.ndarray) -> Part:
        counted = rows & (self.weights > 0)
        placed, labels = groups(self.households[[self.area]][counted & self.in_area], self.area)
        areas = np.full(counted.sum(), len(labels))
        areas[self.in_area[counted]] = placed
        line = {} if self.line is None else {"line": self.line}
        statistic = STATISTICS[self.statistic](self.values[counted], areas, **line)
        return Part(
            period, rows, counted, labels, statistic, (self.weights * self.persons)[counted]
        )


def when(period: Any) -> str:
    """Name a period at the end of a sentence, if there is one."""
    return "" if period is None else f" in {period}"


def _weights(households: pd.DataFrame, weight: str | None, answered: np.ndarray) -> np.ndarray:
    weights = np.zeros(len(households))
    weights[answered] = numbers(households[answered], weight) if weight else 1
    remedy = "Use weights that are not, such as those before calibration, or set these to 0."
    refuse_rows(households, weights < 0, f"{weight!r} is negative", remedy)
    return weights


def _warn_of(households: pd.DataFrame, idle: np.ndarray, fault: str) -> None:
    if idle.any():
        warnings.warn(
            f"Households with {fault}, but stay in the design: {idle.sum():,} of {len(idle):,}, "
            f"in rows {listing(households.index[idle].tolist())}.",
            DataWarning,
            stacklevel=4,
        )
