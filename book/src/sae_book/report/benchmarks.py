"""Make the published estimates add up to the survey's figures, or to given ones."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

import sae_lib as sae
from sae_book.io.loading.area_table import AreaTable
from sae_book.parameters import DataParameters, items_of
from sae_book.report.regions import EVERYWHERE, populations, regions_of
from sae_lib.errors import DataWarning, InputError
from sae_lib.labels import as_text, listing


class Benchmarks:
    """The parameters ``benchmark_by`` and ``benchmark_to``, checked against the data.

    Attributes
    ----------
    groups : Series
        Each row's region and period, as ``benchmark_to`` names them: ``north``, ``2023`` or
        ``north/2023``.
    """

    def __init__(self, areas: AreaTable, parameters: DataParameters) -> None:
        people = populations(areas)
        if people is None:
            raise InputError(
                "Benchmarking needs every area's population. Add a column 'population' with no "
                "gaps, or name yours in columns, as population=COLUMN."
            )
        self._people, self._areas = people, areas
        self.by_region = parameters.benchmark_by not in ("", EVERYWHERE)
        regions = regions_of(areas, parameters.benchmark_by) if self.by_region else None
        self._regions = pd.Series(EVERYWHERE, people.index) if regions is None else regions
        self.groups = self._regions
        if areas.is_panel:
            periods = pd.Series(as_text(areas.table["year"]), people.index)
            self.groups = self._regions + "/" + periods if self.by_region else periods
        self.given = self._read_targets(parameters.benchmark_to)

    @property
    def has_target(self) -> pd.Series:
        """For each row. The survey gives a target wherever it sampled an area."""
        if self.given:
            return self.groups.isin(list(self.given))
        sampled = self._areas.table[self._areas.response].notna()
        return sampled.groupby(self.groups).transform("any")

    def adjustments(self, result: sae.Results) -> pd.Series:
        """What must be added to each of a fit's estimates."""
        fitted, people = result.as_fitted.set_axis(self.groups.index), self._people
        totals = people.groupby(self.groups).transform("sum")
        if self.given:
            targets = self.groups.map(self.given)
        else:
            # An unsampled area counts with its model estimate, for lack of any other.
            surveyed = people * fitted["direct"].fillna(fitted["estimate"])
            targets = surveyed.groupby(self.groups).transform("sum") / totals
        keys = [self._regions]
        if self._areas.is_panel:
            keys.append(self._areas.table["year"])
        index = result.as_fitted.index
        # A region with no survey has no weights, and is left alone whatever they are.
        weights = people.where(totals > 0, 1.0).set_axis(index)
        try:
            with warnings.catch_warnings(action="ignore", category=DataWarning):
                table = sae.benchmark(
                    result,
                    weights,
                    targets.where(self.has_target).groupby(keys).first(),
                    by=self._regions.set_axis(index).rename("region"),
                    method="ratio" if (fitted["estimate"] > 0).all() else "difference",
                    source="survey",
                )
        except InputError as error:  # its remedy is an argument that a run does not have
            raise InputError(
                "The targets would take some estimates outside their possible range. Check "
                "benchmark_by, and the unit of benchmark_to."
            ) from error
        return table["adjustment"].set_axis(self.groups.index)

    def far_from(self, result: sae.Results, limit: float) -> list[str]:
        """The given targets that lie more than ``limit`` of its errors from the survey's figure."""
        fitted = result.as_fitted.set_axis(self.groups.index)
        shares = self._people / self._people.groupby(self.groups).transform("sum")
        means = (shares * fitted["direct"].fillna(fitted["estimate"])).groupby(self.groups).sum()
        squares = (shares * fitted["direct_se"].fillna(fitted["se"])) ** 2
        errors = np.sqrt(squares.groupby(self.groups).sum())
        given = self.given.items()
        return [name for name, target in given if abs(target - means[name]) > limit * errors[name]]

    def _read_targets(self, given: Any) -> dict[str, float]:
        known, whole = list(self.groups.unique()), self._areas.whole
        if not isinstance(given, Mapping):
            given = dict(item.rpartition("=")[::2] for item in items_of(given))
        targets = {}
        for key, value in given.items():
            item = f"{key}={value}".removeprefix("=")
            name = str(key).strip() or (known[0] if len(known) == 1 else "")
            number = pd.to_numeric(value, errors="coerce")
            if name not in known or not np.isfinite(number):
                raise InputError(
                    f"benchmark_to cannot be read at {item}. Write NAME=NUMBER with commas "
                    f"between, for any of: {listing(known)}."
                )
            if whole and not 0 <= number <= whole:
                raise InputError(f"benchmark_to has {item}, but these rates run from 0 to {whole}.")
            targets[name] = float(number)
        return targets
