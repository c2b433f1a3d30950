"""The terms that the recommended model adds to a formula: δ_t, and the areas' size."""

import numpy as np
import pandas as pd

from sae_lib.engine.arrays import Array
from sae_lib.models.formula import Regression
from sae_lib.models.layout import Layout
from sae_lib.models.recommended.true_values import period_bridge
from sae_lib.models.smoothing import Sampled

SIZE_TERM = "log_size"
_AREAS_PER_TERM = 5
_NEW_ENOUGH = 0.1  # the standard deviation that the log size must keep, given the other covariates
_EXTREME = 0.1  # the share of areas at each end whose sizes count as alike
SCATTER_POWER = 0.25  # an area of 16 times the size has effects half as large


class Terms:
    """A ``regression`` with the added terms.

    ``surveyed`` marks the periods that have a direct estimate. ``period_columns`` leads from the
    k-th of them to its column of X. ``scatter`` is a_d, the factor on each area's effects.
    """

    def __init__(
        self, regression: Regression, layout: Layout, sampled: Sampled, people: Array
    ) -> None:
        self.regression, self._layout, self._seen = regression, layout, sampled.seen
        self.surveyed = layout.to_grid(sampled.seen).any(axis=0)
        self.period_columns: dict[int, int] = {}
        self._add_period_effects()
        self.scatter = np.ones(layout.shape[0])
        self.by_head_count = not np.isnan(people[sampled.seen]).any()
        sizes = people if self.by_head_count else sampled.sizes
        logs = pd.Series(np.log(sizes)).groupby(layout.area_of).mean()
        known = logs.iloc[np.unique(layout.area_of[sampled.seen])]
        if known.notna().all():
            self._add_size(logs, known)

    def _add_period_effects(self) -> None:
        """δ_t for each surveyed period, less those that the formula's terms already span."""
        layout = self._layout
        if layout.calendar is None or layout.periods is None or self.surveyed.sum() < 2:
            return
        bridge = period_bridge(layout.calendar, self.surveyed)[layout.period_of]
        labels = layout.periods[self.surveyed]
        for k in [*range(1, len(labels)), 0]:
            if self._is_new(bridge[:, k], 1e-8):
                self.period_columns[k] = len(self.regression.names)
                self._add(f"period[{labels[k]}]", bridge[:, k])

    def _add_size(self, logs: pd.Series, known: pd.Series) -> None:
        """From the log sizes of all areas, and of the sampled. An area with none counts as small.

        Without the floor, one tiny area would set the coefficient, and so the unsampled areas.
        """
        small, middle, large = known.quantile([_EXTREME, 0.5, 1 - _EXTREME])
        centred = logs.fillna(small).clip(lower=small).to_numpy() - middle
        self.scatter[: len(logs)] = np.exp(-SCATTER_POWER * centred.clip(None, large - middle))
        term = centred[self._layout.area_of]
        terms = len(self.regression.names) - len(self.period_columns) + 1
        if len(known) >= _AREAS_PER_TERM * terms and self._is_new(term, _NEW_ENOUGH):
            self._add(SIZE_TERM, term - term[self._seen].mean())

    def _is_new(self, values: Array, least_spread: float) -> bool:
        """Whether a term is no copy of the others, and leaves a degree of freedom."""
        basis, seen = np.linalg.qr(self.regression.covariates[self._seen])[0], values[self._seen]
        unexplained = seen - basis @ (basis.T @ seen)
        return bool(unexplained.std() > least_spread and len(seen) - basis.shape[1] > 1)

    def _add(self, name: str, values: Array) -> None:
        old = self.regression
        covariates = np.c_[old.covariates, values]
        self.regression = old._replace(covariates=covariates, names=[*old.names, name])
