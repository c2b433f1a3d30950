"""Whether an estimate is precise and well founded enough to be published, and if not, why."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

import sae_lib as sae
from sae_book.io.loading.area_table import AreaTable
from sae_lib.models.results import relative_error

#: How far an unsampled area's covariate may lie beyond the sampled range, in lengths of that
#: range, before it is flagged caution and withhold.
REACH = (0.1, 0.5)
_FLAGS = np.array(["publish", "caution", "withhold"])
_CAUTION, _WITHHOLD = 1, 2


def flags(rows: pd.DataFrame, areas: AreaTable, limits: Sequence[float]) -> pd.DataFrame:
    """Return ``flag``, and the key of the worst ``reason``, for rows with ``area`` and ``year``."""
    keys = ["area", "year"] if areas.is_panel else ["area"]
    known = _grades_of_the_data(areas).set_axis(areas.table.set_index(keys).index)
    grades = known.reindex(rows.set_index(keys).index, fill_value=0).set_axis(rows.index)
    if "level" in rows:  # a region has only the grade of its errors, whatever its code
        is_sum = rows["level"] != "area"
        grades.loc[is_sum, "extrapolated"] = 0
        grades.loc[is_sum, "assumed"] = _CAUTION * rows["assumed"][is_sum].astype(int)
    errors = rows.assign(ree=relative_error(rows["se"], rows["estimate"]))
    imprecise = sae.precision_flags(errors, caution=limits[0], withhold=limits[1]).cat.codes
    if "is_remainder" in rows:  # withholding it would hide nothing: a reader can subtract
        imprecise = imprecise.clip(upper=_CAUTION)
    grades.insert(1, "imprecise", imprecise)
    if areas.whole:
        grades.insert(0, "impossible", _WITHHOLD * ~rows["estimate"].between(0, areas.whole))
    worst = grades.max(axis=1)
    reasons = grades.idxmax(axis=1).where(worst > 0, "")
    return pd.DataFrame({"flag": _FLAGS[worst], "reason": reasons}, rows.index)


def beyond_the_sample(areas: AreaTable) -> np.ndarray:
    """Each row's largest distance of a covariate from the sampled range, over that range."""
    sampled = areas.table[areas.response].notna().to_numpy()
    if sampled.all():
        return np.zeros(len(sampled))
    X = covariates(areas).to_numpy()
    low, high = X[sampled].min(axis=0), X[sampled].max(axis=0)
    distance = np.maximum(low - X, X - high) / np.where(high > low, high - low, np.inf)
    return distance.max(axis=1, initial=0)


def covariates(areas: AreaTable) -> pd.DataFrame:
    """The formula's own terms, without those that a model adds."""
    rows = areas.table.assign(row=range(len(areas.table)))
    return sae.FayHerriot(areas.formula, rows, area="row", **areas.errors).exog


def _grades_of_the_data(areas: AreaTable) -> pd.DataFrame:
    """The grades that hold under any model."""
    sampled = areas.table[areas.response].notna().to_numpy()
    assumed = np.asarray(areas.table.get("variance_assumed", 0) == 1) & sampled
    return pd.DataFrame(
        {
            "extrapolated": np.searchsorted(REACH, beyond_the_sample(areas)),
            "assumed": _CAUTION * (assumed | assumed[sampled].all()),
        }
    )
