"""Design-based variances of an area statistic. NaN marks an area that a method cannot serve."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import compress, repeat
from typing import NamedTuple

import numpy as np
import pandas as pd

from sae_lib.direct.design import Design
from sae_lib.direct.replicate_weights import ReplicateWeights
from sae_lib.direct.statistics import Mean, Total
from sae_lib.errors import Choice, TooLargeError

METHODS = ("taylor", "brr", "bootstrap", "jackknife", "three_stage")
_MOST_WORK = 5e9  # households times replicates: about a minute


@dataclass(frozen=True)
class Options:
    """How to replicate; :func:`~sae_lib.direct.direct_estimates` describes the fields."""

    fay: float
    signs: pd.DataFrame | None
    replicates: int
    centre: str
    random: np.random.Generator
    lonely_psu: str = "fail"


class _Spread(NamedTuple):
    """Each area's squared deviations over the replicates in which it has households."""

    total: np.ndarray
    mean: np.ndarray
    patchy: np.ndarray


@dataclass(frozen=True)
class Survey:
    """One period's sample, and the statistic that is wanted from it."""

    statistic: Mean
    weights: np.ndarray
    design: Design
    options: Options

    def variances(self, method: str) -> pd.DataFrame:
        """Return each area's ``variance``, ``variance_method``, and whether it is ``patchy``.

        A patchy area has no household in some replicates.
        """
        design, options = self.design, self.options
        if method == "three_stage":
            return self._three_stage()
        if options.lonely_psu == "fail":
            choices = [Choice("lonely_psu", "certainty", "such a PSU was certain to be drawn")]
            if method == "taylor":
                choices.append(Choice("lonely_psu", "adjust", "it was drawn at random"))
            design.refuse(design.lonely, "A variance needs two or more.", *choices)
        if method == "taylor":
            parts = self.statistic.influences(self.weights)
            variances = [
                design.variance_of_total(part, self.statistic.area == area, options.lonely_psu)
                for area, part in enumerate(parts)
            ]
            return self._table(np.array(variances), method)
        if method == "brr":
            return self._brr()
        if method == "bootstrap":
            factors = design.bootstrap(options.replicates, options.random)
            spread = self._spread(self._by_household(factors), options.replicates)
            return self._table(spread.mean, method, spread.patchy)
        sampled = design.fractions[design.stratum] < 1  # a stratum taken whole has no replicates
        shares = ((1 - 1 / design.counts) * (1 - design.fractions))[design.stratum][sampled]
        replicates = self._by_household(compress(design.jackknife(), sampled))
        spread = self._spread(replicates, len(shares), shares)
        return self._table(spread.total, method, spread.patchy)

    def by_replicates(self, given: ReplicateWeights, weights: np.ndarray) -> pd.DataFrame:
        """As :meth:`variances`, from the survey's own replicates of these ``weights``."""
        spread = self._spread(given.ratios(weights), len(given.factors), given.factors)
        return self._table(spread.total, given.kind, spread.patchy)

    def _brr(self) -> pd.DataFrame:
        design, fay = self.design, self.options.fay
        design.refuse(design.counts > 2, "BRR needs two.", Choice("method", "bootstrap"))
        factors = design.half_samples(fay, self.options.signs)
        spread = self._spread(self._by_household(factors), 2 * len(design.counts))
        return self._table(spread.mean / (1 - fay) ** 2, "fay" if fay else "brr", spread.patchy)

    def _three_stage(self) -> pd.DataFrame:
        """BRR where an area has both half-samples, else a bootstrap of its households."""
        area, design = self.statistic.area, self.design
        table = self._brr()
        stratum = design.stratum[design.psu]
        psus = pd.Series(design.psu).groupby([area, stratum]).nunique()
        paired = (psus == 2).groupby(level=0).any().to_numpy()
        # BRR sees no variation in a stratum of one PSU, and would understate the variance.
        lonely = self.statistic.total(design.counts[stratum] == 1) > 0
        rest = ~paired | lonely | table["variance"].isna().to_numpy()
        table.loc[rest, ["variance", "patchy"]] = np.nan, False
        outcome = self.statistic.outcome(self.weights)
        for number in np.flatnonzero(rest & self._varied()):
            own = area == number
            table.loc[number, "variance"] = self._simple_bootstrap(outcome[own], self.weights[own])
            table.loc[number, "variance_method"] = "bootstrap"
        return table

    def _simple_bootstrap(self, values: np.ndarray, weights: np.ndarray) -> float:
        design = Design.read(pd.DataFrame(index=range(len(values))), None, None)
        _limit_work(len(values), self.options.replicates)
        factors = design.bootstrap(self.options.replicates, self.options.random)
        return float(np.var([np.average(values, weights=weights * row) for row in factors]))

    def _by_household(self, replicates: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
        return (factors[self.design.psu] for factors in replicates)

    def _spread(
        self, replicates: Iterable[np.ndarray], count: int, shares: Iterable[float] | None = None
    ) -> _Spread:
        """Sum the squared deviations, each times its share, one replicate at a time."""
        _limit_work(len(self.weights), count)
        estimate = self.statistic.estimate(self.weights)
        present, drift, weight, first, second = np.zeros((5, len(estimate)))
        seen = 0
        for factors, share in zip(
            replicates, repeat(1) if shares is None else shares, strict=False
        ):
            deviations = self.statistic.estimate(self.weights * factors) - estimate
            has_households = ~np.isnan(deviations)
            deviations[~has_households] = 0
            seen += 1
            present += has_households
            drift += deviations
            weight += share * has_households
            first += share * deviations
            second += share * deviations**2
        replicated = np.maximum(present, 1)
        centre = drift / replicated if self.options.centre == "replicates" else 0
        total = np.maximum(second - 2 * centre * first + centre**2 * weight, 0)
        return _Spread(total, total / replicated, present < seen)

    def _varied(self) -> np.ndarray:
        return self._distinct(self.statistic.outcome(self.weights)) > 1

    def _distinct(self, values: np.ndarray) -> np.ndarray:
        return pd.Series(values).groupby(self.statistic.area).nunique().to_numpy()

    def _table(
        self, variances: np.ndarray, method: str, patchy: np.ndarray | bool = False
    ) -> pd.DataFrame:
        """Blank the variances that are zero, or rounding noise, for want of data."""
        usable = np.sqrt(variances) > 1e-12 * np.abs(self.statistic.estimate(self.weights))
        if not isinstance(self.statistic, Total):
            usable &= self._varied() & (self._distinct(self.design.psu) > 1)
        patchy = usable & patchy
        variances = np.where(usable, variances, np.nan)
        return pd.DataFrame({"variance": variances, "variance_method": method, "patchy": patchy})


def _limit_work(households: int, replicates: int) -> None:
    if households * replicates > _MOST_WORK:
        raise TooLargeError(
            f"{households:,} households times {replicates:,} replicates is past the limit of "
            f"{_MOST_WORK:,.0f}.",
            Choice("method", "taylor"),
            remedy="Or use a bootstrap with fewer replicates.",
        )
