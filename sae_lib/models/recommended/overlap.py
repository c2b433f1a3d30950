"""The correlation of an area's sampling errors between periods, where households return."""

from collections.abc import Sequence

import numpy as np

from sae_lib.engine.arrays import Array, Mask
from sae_lib.engine.hierarchy.conditional import Overlap
from sae_lib.errors import InputError
from sae_lib.models.sampling import SamplingCorrelation, correlation_by_lag


def read_overlap(
    stated: float | Sequence[float] | None, calendar: Array, surveyed: Mask
) -> Overlap:
    """One figure is that of consecutive surveys, and fades. Several go by the calendar's lags."""
    known = calendar[surveyed]
    nearest = np.diff(known).min() if len(known) > 1 else 1
    steps = np.ceil(abs(calendar[:, None] - calendar) / nearest)
    if len(known) == 1:
        return Overlap(steps, np.eye(len(calendar)))
    if stated is None or np.size(stated) == 0:
        return Overlap(steps, None)

    if np.size(stated) == 1:
        matrix = correlation_by_lag(stated, np.arange(2))[0, 1] ** steps
    else:
        matrix = correlation_by_lag(stated, calendar)
    if not np.isfinite(matrix).all() or np.linalg.eigvalsh(matrix)[0] < 1e-8:
        raise InputError(
            f"No survey of {len(calendar)} periods can have a sampling_correlation of {stated}. "
            "Give one figure under 1, or one for every lag at which households return."
        )
    return Overlap(steps, matrix)


def described(
    matrix: Array, calendar: Array, surveyed: Mask, estimated: bool
) -> SamplingCorrelation:
    """The correlations of a fit by lag, with 0 at a lag that no two surveys have."""
    known = calendar[surveyed]
    lags = abs(known[:, None] - known).astype(int)
    by_lag = np.zeros(lags.max() + 1)
    by_lag[lags] = matrix[np.ix_(surveyed, surveyed)]
    consecutive = float(by_lag[np.diff(known).min()])
    return SamplingCorrelation(consecutive, tuple(by_lag[1:].tolist()), estimated)
