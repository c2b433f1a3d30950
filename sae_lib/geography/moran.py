"""Moran's I: whether neighbouring areas are alike."""

import warnings
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.special import ndtr

from sae_lib.engine.arrays import Array
from sae_lib.errors import DataWarning, InputError
from sae_lib.geography import Neighbours
from sae_lib.labels import as_text, listing
from sae_lib.models.layout import Layout


class MoransI(NamedTuple):
    """Moran's I, its moments were the values shuffled over the map, and a two-sided p-value."""

    statistic: float
    expectation: float
    variance: float
    z: float
    pvalue: float

    @classmethod
    def of(cls, statistic: float, expectation: float, variance: float) -> "MoransI":
        z = (statistic - expectation) / np.sqrt(variance)
        return cls(*map(float, (statistic, expectation, variance, z, 2 * ndtr(-abs(z)))))


def moran_statistic(values: Array, weights: csr_array) -> Array:
    """I = (n / ΣW)·z′Wz / z′z, where z is the values less their mean, over the last axis."""
    z = values - values.mean(axis=-1, keepdims=True)
    return z.shape[-1] / weights.sum() * np.vecdot(z @ weights, z) / np.vecdot(z, z)


def morans_i(values: pd.Series, neighbours: Neighbours) -> MoransI:
    r"""Measure how much each area's value resembles those of its neighbours.

    Parameters
    ----------
    values : Series
        Indexed by area. Areas whose value is missing are left out, with a warning.
    neighbours : Neighbours
        Of exactly those areas.

    Notes
    -----
    With z for the values less their mean,

    .. math:: I = \frac{D}{\sum_{dj} W_{dj}} \cdot \frac{z'Wz}{z'z}.

    Were the values shuffled over the map, its mean would be :math:`-1 / (D - 1)`. The p-value takes
    I as normal, with its variance over such shuffles. The lesson is :doc:`/book/course/neighbours`.

    References
    ----------
    Moran (1950), *Biometrika* 37, 17-23. Cliff and Ord (1981), *Spatial Processes*.

    Examples
    --------
    >>> near = Neighbours.from_pairs(list(zip("abcde", "bcdef")), symmetric=True)
    >>> round(morans_i(pd.Series([1, 2, 3, 4, 5, 6], list("abcdef")), near).statistic, 2)
    0.71
    """
    if not isinstance(values, pd.Series) or values.index.nlevels > 1:
        raise InputError("values must be a Series indexed by area. Take one year of a panel.")
    layout = Layout(pd.DataFrame({"area": values.index, "values": values.array}), "area", None)
    y = layout.numbers("values")
    kept, near = with_values(layout, y, neighbours)
    if kept.sum() < 4 or np.ptp(y[kept]) == 0:
        raise InputError("Moran's I needs four or more areas, whose values are not all the same.")
    # Cliff and Ord's moments. esda gives the same, and takes seconds to import.
    W = near.weights(layout.index[kept])
    z, n = y[kept] - y[kept].mean(), float(kept.sum())
    S0 = W.sum()
    S1 = (W + W.T).power(2).sum() / 2
    S2 = ((W + W.T).sum(axis=1) ** 2).sum()
    kurtosis = n * (z**4).sum() / (z @ z) ** 2
    mean_square = n * ((n * n - 3 * n + 3) * S1 - n * S2 + 3 * S0**2)
    mean_square -= kurtosis * ((n * n - n) * S1 - 2 * n * S2 + 6 * S0**2)
    mean_square /= (n - 1) * (n - 2) * (n - 3) * S0**2
    expectation = -1 / (n - 1)
    return MoransI.of(float(moran_statistic(z, W)), expectation, mean_square - expectation**2)


def with_values(layout: Layout, y: Array, neighbours: Neighbours) -> tuple[Any, Neighbours]:
    """The rows that have a value, and the neighbours among them."""
    if not isinstance(neighbours, Neighbours):
        raise InputError("neighbours must be a Neighbours; Neighbours.from_pairs builds one.")
    neighbours.weights(layout.index)  # names any area that is on one side only
    kept = ~np.isnan(y)
    if kept.any() and not kept.all():
        missing = listing(as_text(layout.index[~kept]))
        warnings.warn(f"Left out, for lack of a value: {missing}.", DataWarning, stacklevel=3)
        neighbours = neighbours.subset(layout.index[kept])
    if len(neighbours.islands) == len(neighbours):
        raise InputError("No area with a value has a neighbour with one.")
    return kept, neighbours
