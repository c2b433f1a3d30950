"""A stratified sample of clusters, and the ways of varying it that give a variance."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sae_lib.direct.columns import Columns, groups, has_labels, positive
from sae_lib.errors import Choice, InputError
from sae_lib.labels import as_text, listing, locate

LONELY_PSU = ("fail", "adjust", "average", "certainty")


@dataclass(frozen=True)
class Design:
    """Primary sampling units (PSUs), numbered stratum by stratum.

    The replicate methods yield, for each replicate, a factor for the weights of every PSU.
    """

    psu: np.ndarray  # of each household
    stratum: np.ndarray  # of each PSU
    counts: np.ndarray  # PSUs in each stratum
    names: list[str]  # of the strata
    fractions: np.ndarray  # of each stratum's PSUs that were drawn; 0 if with replacement

    @classmethod
    def read(
        cls,
        table: pd.DataFrame,
        stratum: Columns | None,
        psu: Columns | None,
        fpc: str | None = None,
    ) -> "Design":
        """Read the design; PSU labels may start again in each stratum.

        A household with no PSU is its own.
        """
        rows = len(table)
        strata, names = groups(table, stratum) if stratum else (np.zeros(rows, int), ["all"])
        within = rows + np.arange(rows)
        if psu:
            has_psu = has_labels(table, psu)
            within[has_psu] = groups(table[has_psu], psu)[0]
        keys, numbered = np.unique(strata * 2 * rows + within, return_inverse=True)
        psu_strata = keys // (2 * rows)
        counts = np.bincount(psu_strata)
        fractions = _fractions(table, fpc, strata, counts) if fpc else np.zeros(len(counts))
        return cls(numbered, psu_strata, counts, as_text(names), fractions)

    @property
    def lonely(self) -> np.ndarray:
        """Mark the strata in which one PSU was drawn of several."""
        return np.asarray((self.counts == 1) & (self.fractions < 1))

    def refuse(self, wrong: np.ndarray, need: str, *choices: Choice) -> None:
        """Raise an error that names the strata where ``wrong`` holds."""
        if found := [f"{self.names[h]} ({self.counts[h]})" for h in np.flatnonzero(wrong)]:
            fault = f"Strata have the wrong number of PSUs: {listing(found)}. {need}"
            raise InputError(fault, *choices, remedy="Or regroup the strata.")

    def variance_of_total(self, parts: np.ndarray, own: np.ndarray, lonely_psu: str) -> float:
        """Return the variance of a sum of the households' ``parts``; ``own`` marks the area's."""
        totals = np.bincount(self.psu, parts, len(self.stratum))
        lonely = self.lonely
        means = np.bincount(self.stratum, totals) / self.counts
        if lonely_psu == "adjust":
            means[lonely] = 0
        factors = self._inflation() * (1 - self.fractions[self.stratum])
        variance = float(factors @ (totals - means[self.stratum]) ** 2)
        if lonely_psu != "average":
            return variance
        # As in R's svyby, the average is over the strata that the area reaches.
        paired = ~lonely[np.unique(self.stratum[self.psu[own]])]
        return variance / float(paired.mean()) if paired.any() else np.nan

    def half_samples(self, fay: float, signs: pd.DataFrame | None) -> Iterator[np.ndarray]:
        """Weight one PSU of each pair up and the other down. A lone PSU is left as it is."""
        first = np.diff(self.stratum, prepend=-1) == 1
        side = np.where(first, 1, -1) * (self.counts[self.stratum] == 2)
        for row in self._hadamard() if signs is None else self._checked(signs).T:
            yield 1 + (1 - fay) * side * row[self.stratum]

    def bootstrap(self, replicates: int, random: np.random.Generator) -> Iterator[np.ndarray]:
        """Draw n - 1 of each stratum's n PSUs, and scale up by n / (n - 1), as Rao and Wu do."""
        starts = np.repeat(np.cumsum(self.counts) - self.counts, self.counts - 1)
        choices = np.repeat(self.counts, self.counts - 1)
        inflation, lonely = self._inflation(), self.counts[self.stratum] == 1
        for _ in range(replicates):
            drawn = starts + random.integers(choices)
            yield inflation * np.bincount(drawn, minlength=len(self.stratum)) + lonely

    def jackknife(self) -> Iterator[np.ndarray]:
        """Leave out each PSU in turn, and scale up the rest of its stratum."""
        inflation = self._inflation()
        for psu, stratum in enumerate(self.stratum):
            factors = np.where(self.stratum == stratum, inflation, 1.0)
            factors[psu] = self.counts[stratum] == 1
            yield factors

    def _inflation(self) -> np.ndarray:
        """Return n / (n - 1) for each PSU of a stratum of n, and 1 for a lone one."""
        return (self.counts / np.maximum(self.counts - 1, 1))[self.stratum]

    def _hadamard(self) -> Iterator[np.ndarray]:
        """Yield the rows of Sylvester's matrix, without its constant column, one at a time."""
        columns = np.arange(1, len(self.counts) + 1)
        for row in range(2 ** len(self.counts).bit_length()):
            yield np.where(np.bitwise_count(row & columns) % 2, -1, 1)

    def _checked(self, signs: pd.DataFrame) -> np.ndarray:
        shape = "signs must be a DataFrame of 1 and -1, indexed by stratum, a column per replicate."
        if not isinstance(signs, pd.DataFrame) or not signs.isin([1, -1]).all(axis=None):
            raise InputError(shape)
        rows = locate(self.names, as_text(signs.index), where="the signs", remedy=shape)
        matrix = signs.to_numpy(float)[rows]
        if not np.array_equal(matrix @ matrix.T, matrix.shape[1] * np.eye(len(matrix))):
            raise InputError("The signs are not balanced: use distinct rows of a Hadamard matrix.")
        return matrix


def _fractions(table: pd.DataFrame, fpc: str, strata: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """As in R's survey, the column holds each stratum's PSUs, or if none exceeds 1 the fraction."""
    stated = pd.Series(positive(table, fpc)).groupby(strata)
    values = stated.first().to_numpy()
    fractions = values if values.max() <= 1 else counts / values
    if (stated.nunique() > 1).any() or (fractions > 1).any():
        raise InputError(
            f"{fpc!r} must hold one value for each stratum: its number of PSUs in the population, "
            "which is no less than were drawn, or the fraction drawn."
        )
    return np.asarray(fractions)
