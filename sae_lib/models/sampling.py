"""The sampling variances and covariances, however the user states them."""

import warnings
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from sae_lib.engine.arrays import Array, Mask
from sae_lib.errors import DataWarning, InputError
from sae_lib.labels import as_text, listing
from sae_lib.models.layout import Layout
from sae_lib.models.sentinels import is_sentinel

_TOLERATED_FACTOR = 1.5


class SamplingCorrelation(NamedTuple):
    """The sampling errors' correlation between ``consecutive`` surveys, and at lags 1, 2, ...

    It was ``estimated`` from the table, or else stated.
    """

    consecutive: float
    by_lag: tuple[float, ...]
    estimated: bool


def read_variances(layout: Layout, direct: Array, columns: dict[str, str | None]) -> Array:
    """ψ for each row from whichever of variance, se and ree names a column; NaN if unsampled."""
    given = {kind: name for kind, name in columns.items() if name is not None}
    if len(given) != 1:
        raise InputError(
            "Name the column of sampling errors with exactly one of variance=, se= and ree= "
            "(the standard error in per cent of the estimate)."
        )
    [(kind, name)] = given.items()
    values, observed = layout.numbers(name, keep_sentinels=True), ~np.isnan(direct)
    layout.refuse(
        (values < 0) & (observed | ~is_sentinel(values)),
        f"Column {name!r} is negative",
        "If that marks a missing value, leave the cell and its direct estimate empty.",
    )
    layout.refuse(
        observed & np.isnan(values),
        f"There is a direct estimate but no {name!r}",
        "Supply it, perhaps from a VarianceFunction, or leave the direct estimate empty too.",
    )
    variances = {"variance": values, "se": values**2, "ree": (values * direct / 100) ** 2}[kind]
    return np.where(observed, variances, np.nan)


def refuse_exact(layout: Layout, direct: Array, variances: Array) -> None:
    """Refuse a variance that is zero but for rounding: it would fix the estimate at the direct."""
    observed = ~np.isnan(direct)
    median = np.sort(variances)[observed.sum() // 2]
    floor = max(1e-13 * median, 1e-24 * (direct[observed] ** 2).mean())
    layout.refuse(
        variances <= floor,
        "The sampling variance is zero, or zero but for rounding,",
        "That usually means one household, not certainty. Smooth the variances with a "
        "VarianceFunction, or leave those direct estimates empty to have them predicted. For "
        'rates of 0 or 1, use transformation="arcsine" with sample_size=.',
    )


def compare_sizes(column: str, from_sizes: Array, stated: Array) -> None:
    """Warn if the variances of rates that sample sizes imply are far from the stated ones."""
    both = (from_sizes > 0) & (stated > 0)
    factor = np.median(stated[both] / from_sizes[both]) if both.any() else 1
    if not 1 / _TOLERATED_FACTOR < factor < _TOLERATED_FACTOR:
        warnings.warn(
            f"{column!r} and the stated sampling errors disagree: the sizes are typically "
            f"{factor:.3g} times the effective ones that the errors imply, a factor of "
            f"{factor**0.5:.2g} in standard errors. The arcsine model follows the sizes, so its "
            "gain is false if they are head counts. Divide them by the design effect.",
            DataWarning,
            stacklevel=2,
        )


def correlations(
    layout: Layout,
    variances: Array,
    by_lag: float | Sequence[float] | None,
    covariance: pd.DataFrame | None,
) -> Array:
    """The correlation of each area's sampling errors over time, (D, T, T)."""
    observed: Mask = layout.to_grid(~np.isnan(variances))
    if by_lag is not None and covariance is not None:
        raise InputError("Give sampling_correlation or sampling_covariance, not both.")
    if covariance is not None:
        blocks = _from_table(layout, covariance, layout.to_grid(variances), observed)
    else:
        assert layout.calendar is not None
        blocks = correlation_by_lag(by_lag, layout.calendar)
    blocks = np.where(observed[:, :, None] & observed[:, None], blocks, np.eye(layout.shape[1]))
    invalid = np.linalg.eigvalsh(np.nan_to_num(blocks, nan=2.0))[:, 0] < 1e-8
    if invalid.any():
        raise InputError(
            f"The sampling covariances of {listing(as_text(layout.areas[invalid]))} are not "
            "positive definite, so no survey could have them. Check their size and their years."
        )
    return blocks


def correlation_by_lag(by_lag: float | Sequence[float] | None, calendar: Array) -> Array:
    """The matrix, (T, T), of correlations stated for lags 1, 2, ..., and 0 beyond them."""
    lags = abs(calendar[:, None] - calendar)
    try:
        stated = np.asarray(by_lag, float).ravel()
    except (TypeError, ValueError) as error:
        raise InputError("sampling_correlation must be numbers: lag 1, lag 2, ...") from error
    _warn_of_idle_lags(np.flatnonzero(stated) + 1, lags)
    return np.r_[1, stated, np.zeros(lags.max())][lags]


def _warn_of_idle_lags(stated: np.ndarray, lags: np.ndarray) -> None:
    idle = [lag for lag in stated.tolist() if lag not in lags]
    if idle:
        step = lags[lags > 0].min()
        warnings.warn(
            f"sampling_correlation does nothing at lag {listing(idle)}: no two periods are that "
            f"far apart. Lags follow the calendar, and the nearest periods are {step} apart, so "
            f"their correlation goes in place {step} of the list, after zeros.",
            DataWarning,
            stacklevel=2,
        )


def _from_table(layout: Layout, table: pd.DataFrame, variances: Array, observed: Mask) -> Array:
    if not isinstance(table, pd.DataFrame) or table.shape[1] != 4:
        raise InputError(
            "sampling_covariance needs four columns: area, period, other period and covariance."
        )
    ids = as_text(table.iloc[:, 0])
    area = pd.Index(as_text(layout.areas)).get_indexer(pd.Index(ids))
    if (area < 0).any():
        strangers = listing(sorted({ids[row] for row in np.flatnonzero(area < 0)}))
        raise InputError(f"sampling_covariance has areas that the table lacks: {strangers}.")
    first, second = (table.iloc[:, j].map(layout.period).to_numpy(int) for j in (1, 2))
    values = pd.to_numeric(table.iloc[:, 3], errors="coerce").to_numpy(float)
    used = observed[area, first] & observed[area, second]
    area, first, second = area[used], first[used], second[used]
    values = values[used] / np.sqrt(variances[area, first] * variances[area, second])
    blocks = np.zeros((*layout.shape, layout.shape[1]))
    blocks[area, first, second] = blocks[area, second, first] = values
    diagonal = np.arange(layout.shape[1])
    blocks[:, diagonal, diagonal] = 1
    clash = ~np.isclose(blocks[area, first, second], values, atol=1e-4)
    clash |= ~np.isclose(blocks[area, second, first], values, atol=1e-4)
    if clash.any():
        raise InputError(
            f"sampling_covariance for {listing(as_text(layout.areas[np.unique(area[clash])]))} is "
            "missing, asymmetric, or disagrees on its diagonal with the sampling variances."
        )
    return blocks
