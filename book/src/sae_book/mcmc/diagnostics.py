"""How well chains mix.

Each function takes a trace: a table with a column for each quantity and a row for each draw. An
index with a level ``chain`` marks several chains of one length; without it there is one chain.
"""

from typing import Any

import numpy as np
import pandas as pd

from sae_lib.engine.arrays import Array
from sae_lib.errors import InputError
from sae_lib.models.uncertainty import check_count

# The block sizes of aggvarFit in R's fArma, with its default settings.
_LEVELS, _FEWEST_BLOCKS, _BLOCK_RANGE = 50, 3, (10**0.7, 10**2.5)


def autocorrelation(trace: Any, lags: int = 40) -> pd.DataFrame:
    """The correlation of draws 0, 1, ..., ``lags`` steps apart, averaged over the chains.

    Examples
    --------
    >>> autocorrelation({"x": [1, -1] * 50}, lags=2)["x"].round(2).tolist()
    [1.0, -0.99, 0.98]
    """
    from arviz_stats.base import array_stats  # on first use: it takes a second to load

    check_count("lags", lags)
    names, draws = _by_chain(trace, fewest=lags + 1)
    correlations = [array_stats.autocorr(one)[:, : lags + 1].mean(axis=0) for one in draws]
    return pd.DataFrame(np.transpose(correlations), pd.RangeIndex(lags + 1, name="lag"), names)


def effective_sample_size(trace: Any) -> pd.Series:
    """How many independent draws would give a mean as precise as that of all the chains.

    This is ArviZ's ``ess(method="mean")``. Each chain is cut in two, and halves that disagree
    count as correlation, so that a drifting or stuck chain scores low.

    Examples
    --------
    >>> noise = np.random.default_rng(1).normal(size=4000)
    >>> size = effective_sample_size({"noise": noise, "walk": noise.cumsum()})
    >>> bool(size["noise"] > 3000), bool(size["walk"] < 10)
    (True, True)
    """
    from arviz_stats.base import array_stats

    names, draws = _by_chain(trace, fewest=8)
    return pd.Series(array_stats.ess(draws, method="mean"), names, name="ess")


def hurst_exponent(trace: Any) -> pd.Series:
    """The Hurst exponent H by the aggregated-variance method, averaged over the chains.

    The variance of the means of blocks of m draws falls as m^(2H − 2). H is 0.5 for independent
    draws, and near 1 when averaging hardly helps. Blocks hold 6 to 316 draws.

    Examples
    --------
    >>> noise = np.random.default_rng(1).normal(size=10_000)
    >>> hurst_exponent({"noise": noise, "walk": noise.cumsum()}).round(1).tolist()
    [0.5, 1.0]
    """
    names, draws = _by_chain(trace, fewest=100)
    length = draws.shape[-1]
    sizes = np.geomspace(1, length / _FEWEST_BLOCKS, _LEVELS + 1).astype(int)
    sizes = sizes[(_BLOCK_RANGE[0] < sizes) & (sizes < _BLOCK_RANGE[1])]
    # Differences of running totals give the block sums of every size from one pass.
    totals = np.zeros((*draws.shape[:2], length + 1))
    np.cumsum(draws - draws.mean(axis=-1, keepdims=True), axis=-1, out=totals[..., 1:])
    variances = np.array([np.diff(totals[..., ::m]).var(axis=-1, ddof=1) / m**2 for m in sizes])
    slopes = np.polyfit(np.log(sizes), np.log(variances).mean(axis=-1), 1)[0]
    return pd.Series(1 + slopes / 2, names, name="hurst")


def _by_chain(trace: Any, fewest: int) -> tuple[pd.Index, Array]:
    """The quantities' names, and their draws as (quantity, chain, draw)."""
    table = pd.DataFrame(trace)
    parts = (
        [part for _, part in table.groupby("chain")] if "chain" in table.index.names else [table]
    )
    lengths = sorted({len(part) for part in parts})
    if len(lengths) != 1 or lengths[0] < fewest:
        raise InputError(f"This needs chains of one length, {fewest} draws or more; not {lengths}.")
    try:
        draws = np.stack([part.to_numpy(float).T for part in parts], axis=1)
    except (TypeError, ValueError) as error:
        raise InputError(f"A trace must hold numbers only: {error}.") from None
    unusable = ~np.isfinite(draws).all(axis=(1, 2)) | (draws == draws[..., :1]).all(axis=2).any(1)
    if unusable.any():
        raise InputError(
            f"These columns never move, or have missing draws: {list(table.columns[unusable])}. "
            "Leave them out."
        )
    return table.columns, draws
