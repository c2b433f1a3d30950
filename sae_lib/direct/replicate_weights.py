"""A survey's own replicate weights, and what each one's squared deviation counts for."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sae_lib.direct.columns import Columns, numbers
from sae_lib.errors import Choice, InputError, check_choice

REPLICATIONS = ("brr", "fay", "jackknife", "bootstrap", "successive_difference")
# Calibration and finite populations move the weights' variance a little. A jackknife's factors are
# found from the weights, so they must fit closely. The others are refused only for a wrong kind.
_JACKKNIFE_MISFIT, _MISFIT = 1.05, 1.8


def numbered_columns(table: pd.DataFrame, prefix: str) -> list[str]:
    """Return the columns headed by ``prefix`` and a number, in any case."""
    heading = re.compile(rf"{re.escape(prefix)}[_. ]?\d+", re.IGNORECASE)
    return [name for name in table if heading.fullmatch(str(name))]


@dataclass(frozen=True)
class ReplicateWeights:
    """Whole weights, each of which stands in for the survey's, and the factor of each."""

    table: pd.DataFrame
    kind: str
    factors: np.ndarray

    @classmethod
    def read(
        cls,
        table: pd.DataFrame,
        names: Columns,
        weights: np.ndarray,
        *,
        kind: str,
        fay: float,
        factor: float | None,
    ) -> "ReplicateWeights":
        """Read them from the rows that count, whose own ``weights`` are given."""
        check_choice("replication", kind, REPLICATIONS)
        columns = numbered_columns(table, names) if isinstance(names, str) else list(names)
        count = len(columns)
        if count < 2:
            raise InputError(
                f"The replicate weights {names!r} must be two or more numbered columns.",
                parameter="replicate_weights",
            )
        if not 0 <= fay < 1:
            raise InputError(
                f"fay_factor must be at least 0 and below 1, not {fay}.", parameter="fay_factor"
            )
        if not 0.5 < np.median([numbers(table, c).sum() for c in columns]) / weights.sum() < 2:
            raise InputError(
                f"The replicate weights {columns[0]} to {columns[-1]} do not sum to about what "
                "the weights do. If they are factors, multiply each by the weight."
            )
        if factor is not None:
            if not 0 < factor < np.inf:
                raise InputError(
                    f"replicate_factor must be above 0, not {factor}.", parameter="replicate_factor"
                )
            return cls(table[columns], kind, np.full(count, factor))
        if kind == "jackknife":
            factors = _jackknife_factors(table[columns], weights)
        else:
            usual = {
                "brr": 1 / count,
                "fay": 1 / (count * (1 - fay) ** 2),
                "bootstrap": 1 / (count - 1),
                "successive_difference": 4 / count,
            }
            factors = np.full(count, usual[kind])
        replicates = cls(table[columns], kind, factors)
        replicates._refuse_misfit(weights)
        return replicates

    def ratios(self, weights: np.ndarray) -> Iterator[np.ndarray]:
        """Yield each replicate's weights over the survey's."""
        return (numbers(self.table, name) / weights for name in self.table)

    def _refuse_misfit(self, weights: np.ndarray) -> None:
        """Check that the factors give a household's own weight a relative variance of about 1.

        Every kind of replication does so, since a total's variance must count each PSU once.
        """
        spread = np.zeros(len(weights))
        for factor, ratios in zip(self.factors, self.ratios(weights), strict=True):
            spread += factor * (ratios - 1) ** 2
        # A unit that is taken with certainty has the same weight in every replicate.
        usual = np.median(spread[spread > 1e-6]) if (spread > 1e-6).any() else 1
        limit = _JACKKNIFE_MISFIT if self.kind == "jackknife" else _MISFIT
        if not 1 / limit < usual < limit:
            suggested = f"{self.factors.mean() / usual:.2g}"
            raise InputError(
                f"The replicate weights vary {usual:.2g} times as much as those of the kind "
                f"{self.kind!r} should, so the kind does not fix their multiplier.",
                Choice("replicate_factor", suggested, "the survey's documentation agrees"),
                remedy="That figure is estimated from the weights. In R it is scale times rscales.",
            )


def _jackknife_factors(table: pd.DataFrame, weights: np.ndarray) -> np.ndarray:
    """Return (n - 1) / n, where n replicates change the same rows: those of their stratum.

    A paired jackknife has one replicate for each stratum, which counts in full.
    """
    changed = (~np.isclose(numbers(table, name), weights, rtol=1e-6) for name in table)
    strata = [np.packbits(rows).tobytes() for rows in changed]
    tally = Counter(strata)
    sizes = np.array([tally[stratum] for stratum in strata])
    return np.where(sizes > 1, 1 - 1 / sizes, 1.0)
