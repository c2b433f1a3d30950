"""Whether each estimate may be published, and if not, why."""

import numpy as np
import pandas as pd

import sae_lib as sae
from sae_book.io.loading.area_table import AreaTable

IMPRECISE = "large relative error"
ASSUMED = "sampling error assumed"
EXTRAPOLATED = "unsampled, and unlike the sampled areas"
IMPOSSIBLE = "outside the possible range"
#: How far an unsampled area's covariate may lie beyond the sampled range, in lengths of that
#: range, before it is flagged caution and withhold.
REACH = (0.1, 0.5)
_FLAGS = np.array(["publish", "caution", "withhold"])


def flags(rows: pd.DataFrame, areas: AreaTable, limits: tuple[float, float]) -> pd.DataFrame:
    """Return ``flag`` and ``flag_reason`` for rows of ``estimates.csv``. The worst reason leads."""
    known = grades_of_the_data(areas)
    keys = pd.MultiIndex.from_frame(rows[["area", "year"]]) if areas.is_panel else rows["area"]
    grades = known.reindex(keys, fill_value=0).set_axis(rows.index)
    by_error = sae.precision_flags(rows, caution=limits[0], withhold=limits[1])
    grades.insert(1, IMPRECISE, by_error.cat.codes)
    if areas.whole:
        grades.insert(0, IMPOSSIBLE, 2 * ~rows["estimate"].between(0, areas.whole))
    worst = grades.max(axis=1)
    reasons = grades.idxmax(axis=1).where(worst > 0, "")
    return pd.DataFrame({"flag": _FLAGS[worst], "flag_reason": reasons}, rows.index)


def grades_of_the_data(areas: AreaTable) -> pd.DataFrame:
    """The grades, 0 to 2, that hold under any model."""
    table = areas.table
    sampled = table[areas.response].notna().to_numpy()
    assumed = np.asarray(table.get("variance_assumed", 0) == 1) & sampled
    grades = {
        EXTRAPOLATED: np.searchsorted(REACH, _beyond_the_sample(areas, sampled)),
        ASSUMED: (assumed | assumed[sampled].all()).astype(int),
    }
    keys = ["area", "year"] if areas.is_panel else ["area"]
    return pd.DataFrame(grades, table.set_index(keys).index)


def _beyond_the_sample(areas: AreaTable, sampled: np.ndarray) -> np.ndarray:
    """Each row's largest distance of a covariate from the sampled range, over that range."""
    if sampled.all():
        return np.zeros(len(sampled))
    model = sae.RaoYu if areas.is_panel else sae.FayHerriot
    X = model(areas.formula, areas.table, **areas.errors).exog.to_numpy()
    low, high = X[sampled].min(axis=0), X[sampled].max(axis=0)
    distance = np.maximum(low - X, X - high) / np.where(high > low, high - low, np.inf)
    return distance.max(axis=1, initial=0)
