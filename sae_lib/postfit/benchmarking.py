"""Add areas up to larger regions, and make them agree with the regions' published figures."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from sae_lib.engine.arrays import Array, batches
from sae_lib.errors import DataWarning, InputError, check_choice
from sae_lib.labels import listing
from sae_lib.models.lookup import by_row, finite, fitted, values_for
from sae_lib.models.results import Results, relative_error


class _Regions:
    """Each row's region, within its period, and its share of that region's weight."""

    def __init__(self, result: Results, weights: Any, by: Any) -> None:
        layout = fitted(result).layout
        sizes = finite(by_row(result, weights, "weight"), layout.index, "weight")
        layout.refuse(sizes < 0, "The weight is negative", "Give populations or their shares.")
        keys = [layout.index.get_level_values(1)] if layout.index.nlevels > 1 else []
        if by is not None:
            name = by if isinstance(by, str) else getattr(by, "name", None) or "region"
            keys.insert(0, pd.Index(by_row(result, by, "region"), name=name))
        keys = keys or [pd.Index(["all"] * len(sizes), name="region")]
        labels = pd.MultiIndex.from_arrays(keys) if len(keys) > 1 else keys[0]
        self.of_row, index = labels.factorize(sort=True)
        self.index = index.set_names(labels.names)
        self.size = np.bincount(self.of_row, sizes)
        layout.refuse(self.size[self.of_row] == 0, "The region has no weight", "Give it some.")
        self.share = sizes / self.size[self.of_row]

    def mean(self, values: Any) -> Array:
        return np.bincount(self.of_row, np.where(self.share > 0, self.share * values, 0))

    def shares(self, regions: Array) -> Array:
        """The weights of those regions' means, (rows, regions)."""
        return self.share[:, None] * (self.of_row[:, None] == regions)

    def combined(self, result: Results) -> pd.DataFrame:
        shares = self.shares(np.arange(len(self.index)))
        return result.combine(pd.DataFrame(shares, result.as_fitted.index)).set_axis(self.index)


def aggregate(
    result: Results, weights: Any, by: Any = None, *, total: bool = False
) -> pd.DataFrame:
    r"""Estimates for larger regions, with an MSE that allows for the areas' correlated errors.

    Parameters
    ----------
    result : Results
        Of any model. A panel is added up within each period.
    weights : str, Series or mapping
        Each area's population, or any multiple of it: a column of the model's table, or values by
        area or by area and period.
    by : str, Series or mapping, optional
        Each area's region, given likewise. By default all areas make one region.
    total : bool
        Give the sum of weight × estimate rather than the weighted mean.

    Returns
    -------
    DataFrame
        By region: ``direct`` and ``direct_se`` (missing if an area is unsampled), ``estimate``,
        ``mse``, ``se``, ``ree``, ``lower`` and ``upper``.

    Notes
    -----
    .. math:: \hat\theta = \sum_d c_d \hat\theta_d, \qquad c_d = N_d / \textstyle\sum_j N_j

    Its MSE is that of the weighted sum, with the errors' covariances.

    Examples
    --------
    >>> import sae_lib as sae
    >>> table = pd.DataFrame({"area": list("abcd"), "y": [1, 5, 5, 9], "se": 1, "N": [1, 1, 1, 5]})
    >>> result = sae.FayHerriot("y ~ 1", table, se="se").fit()
    >>> aggregate(result, "N").loc["all", ["direct", "estimate"]].round(2).tolist()
    [7.0, 6.81]
    """
    regions, areas = _Regions(result, weights, by), result.as_fitted
    table = regions.combined(result)
    table[["lower", "upper"]] = table[["lower", "upper"]].clip(*result.scale.limits)
    table.insert(0, "direct", regions.mean(areas["direct"]))
    table.insert(1, "direct_se", np.sqrt(regions.mean(regions.share * areas["direct_se"] ** 2)))
    if total:
        table = table.mul(regions.size, axis=0)
        table["mse"] *= regions.size
    table.insert(5, "ree", relative_error(table["se"], table["estimate"]))
    return table


def benchmark(
    result: Results,
    weights: Any,
    target: Any = None,
    *,
    by: Any = None,
    method: str = "difference",
    source: str | None = None,
    target_se: Any = 0.0,
    total: bool = False,
) -> pd.DataFrame:
    r"""Adjust the estimates so that they add up to a national or regional figure.

    Parameters
    ----------
    result, weights, by
        As in :func:`aggregate`.
    target : float, Series or mapping, optional
        The weighted mean to meet: a number, or one for each region, period, or region and period.
        By default, that of the direct estimates. A region with none is left alone, with a warning.
    method : {"difference", "ratio", "mse"}
        Share the gap equally, in proportion to the estimates, or in proportion to their MSE.
    source : {"survey", "external"}
        Where a given target comes from. The survey's own figure brings no news, so it can only
        raise the MSE. An external one, from a register or another survey, can lower it.
    target_se : float, Series or mapping
        The standard error of an external target; by default it is exact.
    total : bool
        Whether ``target`` and ``target_se`` are sums of weight × value rather than means.

    Returns
    -------
    DataFrame
        Indexed like ``result.estimates``: ``direct``, ``direct_se``, ``estimate``, ``mse``, ``se``,
        ``ree``, ``lower``, ``upper``, ``in_sample`` and the ``adjustment`` that was added.

    Notes
    -----
    With shares c of the region's population, and keys k of 1, the estimates or their MSE,

    .. math:: \tilde\theta_d = \hat\theta_d + \frac{k_d}{\sum_j c_j k_j}
              \Bigl(\text{target} - \sum_j c_j \hat\theta_j\Bigr).

    :doc:`/book/reference/publishing` gives the MSE.

    References
    ----------
    Rao and Molina (2015), *Small Area Estimation*, 2nd edition, chapter 6.

    Examples
    --------
    >>> import sae_lib as sae
    >>> table = pd.DataFrame({"area": list("abcd"), "y": [1, 5, 5, 9], "se": 1, "N": [1, 1, 1, 5]})
    >>> result = sae.FayHerriot("y ~ 1", table, se="se").fit()
    >>> benchmark(result, "N")["adjustment"].round(2).tolist()
    [0.19, 0.19, 0.19, 0.19]
    """
    regions, table = _Regions(result, weights, by), result.as_fitted
    check_choice("method", method, ("difference", "ratio", "mse"))
    wanted, error = _targets(regions, table["direct"], target, target_se, source, total)
    before, mse = table["estimate"].to_numpy(), table["mse"].to_numpy()
    key, left = _keys(result, regions, method), np.isnan(wanted)[regions.of_row]
    gap = np.where(left, 0, (wanted - regions.mean(before))[regions.of_row])
    adjustment = gap * key / regions.mean(key)[regions.of_row]
    estimate, (low, high) = before + adjustment, result.scale.limits
    result.layout.refuse(
        (estimate < low) | (estimate > high),
        f"Benchmarking takes the estimate outside {low:g} to {high:g}",
        'Check the unit of the target, or use another method, such as "ratio" for small rates.',
    )

    # Given the data, the true value lies around ``before + best`` with variance ``remaining``.
    best, remaining = np.zeros(len(table)), mse
    if source == "external":
        region_mse = regions.combined(result)["mse"].to_numpy()
        covariance = _covariance_with_region(result, regions, region_mse)
        slope = np.where(left, 0, covariance / (region_mse + error**2)[regions.of_row])
        best, remaining = slope * gap, (mse - slope * covariance).clip(0)
    new_mse = remaining + (adjustment - best) ** 2

    se, stretch = np.sqrt(new_mse), np.sqrt(new_mse / mse)
    ends = {
        end: (estimate + stretch * (table[end] - before)).clip(low, high)
        for end in ("lower", "upper")
    }
    return table[["direct", "direct_se"]].assign(
        estimate=estimate,
        mse=new_mse,
        se=se,
        ree=relative_error(se, estimate),
        **ends,
        **table.filter(["in_sample", "variance_assumed"]),
        adjustment=adjustment,
    )


def _targets(
    regions: _Regions, direct: pd.Series, target: Any, se: Any, source: str | None, total: bool
) -> tuple[Array, Array]:
    """Each region's target and its standard error, as means."""
    if source not in (("survey", None) if target is None else ("survey", "external")):
        raise InputError(
            'Give a target with source="survey" if it comes from the same sample as the direct '
            'estimates, or source="external" if not. Its effect on the MSE depends on that.'
        )
    index, unit = regions.index, regions.size if total else 1
    if np.isscalar(target) and len(index) > 1:
        raise InputError(f"Give one target for each of {listing(list(index))}, in a Series.")
    wanted, error = regions.mean(direct), np.zeros(len(index))
    if target is not None:
        wanted = values_for(index, target, "target", gaps=True) / unit
    met = ~np.isnan(wanted)
    if target is None and len(index) == 1 and not met.any():
        raise InputError(
            f"The direct estimates give no figure for {index[0]}, which has unsampled areas. Give "
            'the published one as target, source="survey".'
        )
    error[met] = values_for(index[met], se, "target_se")
    if (error < 0).any() or (error.any() and source != "external"):
        raise InputError('target_se must be 0 or more, and goes with source="external".')
    if not met.all():
        why = "the direct estimates miss some areas" if target is None else "none was given"
        message = f"Not benchmarked, for lack of a target ({why}): {listing(list(index[~met]))}."
        warnings.warn(message, DataWarning, stacklevel=3)
    return wanted, error / unit


def _keys(result: Results, regions: _Regions, method: str) -> Array:
    """What each row's share of its region's gap is proportional to."""
    table, layout = result.as_fitted, result.layout
    if method == "difference":
        return np.ones(len(table))
    key = table["mse" if method == "mse" else "estimate"].to_numpy()
    layout.refuse(np.isnan(key), "The mse method has no MSE to use", "Fit with one.")
    if (key <= 0).any():
        warnings.warn(
            f"The {method} method has no positive value to use for {layout.name(key <= 0)}, so the "
            "rest of the region takes the gap. A region with no positive value shares it equally.",
            DataWarning,
            stacklevel=3,
        )
    return np.where(regions.mean(key.clip(0))[regions.of_row] > 0, key.clip(0), 1.0)


def _covariance_with_region(result: Results, regions: _Regions, region_mse: Array) -> Array:
    """Of each row's error with its region's, from var(a + b) = var a + var b + 2 cov."""
    table, of_sums = result.as_fitted, []
    rows = np.arange(len(table))
    for part in batches(len(rows), 16 * len(rows)):
        sums = regions.shares(regions.of_row[part]) + (rows[:, None] == rows[part])
        of_sums.append(result.combine(pd.DataFrame(sums, table.index))["mse"])
    return (np.concatenate(of_sums) - table["mse"].to_numpy() - region_mse[regions.of_row]) / 2
