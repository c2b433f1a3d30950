"""Make the published estimates add up to the survey's figures, or to given ones."""

import warnings
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import sae_lib as sae
from sae_book.io.loading.area_table import AreaTable
from sae_lib.errors import DataWarning, InputError
from sae_lib.labels import as_text, listing

_EVERYWHERE = "all"


class Benchmarked(NamedTuple):
    """The adjusted estimates, whether each row had a target, and a sentence on the method."""

    estimates: pd.DataFrame
    has_target: np.ndarray
    sentence: str


class Benchmarks:
    """The parameters ``benchmark_by`` and ``benchmark_to``, checked against the data."""

    def __init__(self, areas: AreaTable, by: str, targets: Any) -> None:
        self.areas, self._by = areas, by or _EVERYWHERE
        self._people, self._regions = self._read_people(), self._read_regions()
        self.given = self._read_targets(targets) if targets else None

    def applied_to(self, result: sae.Results) -> Benchmarked:
        """Adjust a fit's estimates, within each region and period."""
        fitted, people = result.as_fitted, self._people.to_numpy(float)
        # An unsampled area counts with its model estimate, for lack of any other.
        surveyed = fitted["direct"].fillna(fitted["estimate"]).to_numpy()
        rows = pd.DataFrame({"people": people, "sum": people * surveyed})
        rows["sampled"] = fitted["in_sample"].to_numpy()
        groups = rows.groupby([key.to_numpy() for key in self._keys()])
        sums = groups.sum()
        names = pd.Series(_spelt(sums.index), sums.index)
        if self.given is None:
            targets = (sums["sum"] / sums["people"]).where(sums["sampled"] > 0)
        else:
            targets = names.map(self.given).astype(float)
        by = pd.Series(self._regions.to_numpy(), fitted.index, name="region")
        # A region with no survey has no weights, and is left alone whatever they are.
        weights = rows["people"].where(groups["people"].transform("sum") > 0, 1.0)
        method = "ratio" if (fitted["estimate"] > 0).all() else "difference"
        try:
            with warnings.catch_warnings(action="ignore", category=DataWarning):
                weights = weights.set_axis(fitted.index)
                table = sae.benchmark(
                    result, weights, targets, by=by, method=method, source="survey"
                )
        except InputError as error:
            cause = str(error).partition(". ")[0]
            raise InputError(
                f"{cause}. Check benchmark_by, and the unit of benchmark_to."
            ) from None
        left = ""
        if lacking := [*names[targets.isna()]]:
            left = f" There was no figure to benchmark {listing(lacking)} to."
            warnings.warn(f"{left.strip()} Those estimates are the model's.", DataWarning, 2)
        has_target = targets.notna().to_numpy()[groups.ngroup()]
        return Benchmarked(table, has_target, self._sentence(table[has_target], method) + left)

    def _sentence(self, table: pd.DataFrame, method: str) -> str:
        where = "over all areas" if self._by == _EVERYWHERE else f"in each {self._by}"
        what = "the survey's own" if self.given is None else "the figure given"
        how = "shifted"
        if method == "ratio":
            moves = table["adjustment"] / (table["estimate"] - table["adjustment"])
            ends = dict.fromkeys(f"{move:+z.1%}" for move in (moves.min(), moves.max()))
            how = f"scaled, by {' to '.join(ends).replace('-', '−')},"
        return (
            f"The estimates were then {how} so that their population-weighted mean {where} equals "
            f"{what}, and each adjustment was added to the error."
        )

    def _keys(self) -> list[pd.Series]:
        return [self._regions, *([self.areas.table["year"]] if self.areas.is_panel else [])]

    def _read_people(self) -> pd.Series:
        """The populations; failing those the survey's weights, which give an unsampled area 0."""
        table = self.areas.table
        column = next((c for c in ("population", "head_count") if c in table), None)
        people = pd.to_numeric(table.get(column, pd.Series(np.nan, table.index)), "coerce")
        lacking = [*table["name"][~(people > 0)].unique()]
        if lacking and "survey_population" in table and column != "population":
            return table["survey_population"].fillna(0)
        if lacking:
            raise InputError(
                f"Benchmarking needs each area's population, and has none for {listing(lacking)}. "
                "Add a column 'population', or name yours in columns, as population=COLUMN."
            )
        return people

    def _read_regions(self) -> pd.Series:
        table, shapes = self.areas.table, self.areas.shapes
        if self._by == _EVERYWHERE:
            return pd.Series(_EVERYWHERE, table.index)
        if self._by in table:
            regions = table[self._by]
        elif shapes is not None and self._by in shapes:
            regions = table["area"].map(shapes.set_index("code", drop=False)[self._by])
        else:
            raise InputError(
                f"benchmark_by is {self._by!r}, which is no column of the data or of the map. "
                f"Set it to all, or to one of: {listing([*table])}."
            )
        if lacking := [*table["name"][regions.isna()].unique()]:
            raise InputError(f"{self._by!r}, of benchmark_by, is empty for {listing(lacking)}.")
        return pd.Series(as_text(regions), table.index)

    def _read_targets(self, given: Any) -> dict[str, float]:
        known = _spelt(pd.MultiIndex.from_arrays(self._keys()).unique())
        items = given if isinstance(given, list) else str(given).split(",")
        pairs = (
            given.items()
            if isinstance(given, Mapping)
            else [str(item).rpartition("=")[::2] for item in items]
        )
        targets = {}
        for key, value in pairs:
            name = str(key).strip() or (known[0] if len(known) == 1 else "")
            number = pd.to_numeric(value, errors="coerce")
            if name not in known or not np.isfinite(number):
                raise InputError(
                    f"benchmark_to cannot be read at {f'{key}=' * bool(key)}{value}. Write "
                    f"NAME=NUMBER with commas between, for any of: {listing(known)}."
                )
            targets[name] = float(number)
        return targets


def _spelt(keys: pd.Index) -> list[str]:
    """Regions and periods as ``benchmark_to`` names them: ``north``, ``2023`` or ``north/2023``."""
    rows = [key if isinstance(key, tuple) else (key,) for key in keys]
    return ["/".join(as_text(row)).removeprefix(f"{_EVERYWHERE}/") for row in rows]
