"""Numbers that stand for "missing", such as the US Census Bureau's -666666666."""

import numpy as np

from sae_lib.engine.arrays import Array, Mask

_CERTAIN = {-111_111_111 * digit for digit in range(1, 10)}
_NINES = {1 - 10**digits for digits in range(2, 13)} | {10**digits - 1 for digits in range(4, 13)}
_SUSPECT = _CERTAIN | _NINES | {-888, -8888, -999.9, -9999.9, -(2**31)}


def is_sentinel(values: Array) -> Mask:
    """Mark nine equal digits with a minus, and a code such as -99 that is unlike its column.

    That is five times the size of any other value, or the only negative one.
    """
    if not {np.fmin.reduce(values), np.fmax.reduce(values)} & _SUSPECT:
        return np.zeros(len(values), bool)
    suspect = np.isin(values, list(_SUSPECT))
    others = values[~suspect & ~np.isnan(values)]
    unlike = (abs(values) > 5 * abs(others).max(initial=0)) | ((values < 0) & (others >= 0).all())
    return suspect & unlike | np.isin(values, list(_CERTAIN))
