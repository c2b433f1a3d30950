"""The terms that the recommended model adds to a formula: δ_t, and the log of the sample size."""

import numpy as np
import pandas as pd

from sae_lib.engine.arrays import Array
from sae_lib.models.formula import Regression
from sae_lib.models.layout import Layout
from sae_lib.models.recommended.true_values import period_bridge
from sae_lib.models.smoothing import Sampled

SIZE_TERM = "log_size"
_AREAS_PER_TERM = 5
_NEW_ENOUGH = 0.1  # the standard deviation that log n must keep, given the other covariates


class Terms:
    """A ``regression`` with the added terms.

    ``surveyed`` marks the periods that have a direct estimate. ``period_columns`` leads from the
    k-th of them to its column of X.
    """

    def __init__(self, regression: Regression, layout: Layout, sampled: Sampled) -> None:
        self.regression, self._layout, self._seen = regression, layout, sampled.seen
        self.surveyed = layout.to_grid(sampled.seen).any(axis=0)
        self.period_columns: dict[int, int] = {}
        self._add_period_effects()
        self._add_sample_size(sampled.sizes)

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

    def _add_sample_size(self, sizes: Array) -> None:
        """Each area's mean log size, given enough areas. An unsampled one takes the least."""
        seen, areas = self._seen, self._layout.area_of
        logs = pd.Series(np.log(sizes)).groupby(areas).transform("mean")
        terms = len(self.regression.names) - len(self.period_columns) + 1
        if logs[seen].isna().any() or len({*areas[seen]}) < _AREAS_PER_TERM * terms:
            return
        centred = (logs.fillna(logs.min()) - logs[seen].mean()).to_numpy()
        if self._is_new(centred, _NEW_ENOUGH):
            self._add(SIZE_TERM, centred)

    def _is_new(self, values: Array, least_spread: float) -> bool:
        """Whether a term is no copy of the others, and leaves a degree of freedom."""
        basis, seen = np.linalg.qr(self.regression.covariates[self._seen])[0], values[self._seen]
        unexplained = seen - basis @ (basis.T @ seen)
        return bool(unexplained.std() > least_spread and len(seen) - basis.shape[1] > 1)

    def _add(self, name: str, values: Array) -> None:
        old = self.regression
        covariates = np.c_[old.covariates, values]
        self.regression = old._replace(covariates=covariates, names=[*old.names, name])
