"""The five models."""

from typing import Any

import pandas as pd

from sae_lib.engine.structure import TimeEffects
from sae_lib.errors import InputError
from sae_lib.geography import Neighbours
from sae_lib.models.base import AreaModel

_NO_SPACE: dict[str, Any] = {"neighbours": None}
_NO_TIME: dict[str, Any] = dict.fromkeys(
    ("time", "time_effects", "sampling_correlation", "sampling_covariance")
)


class FayHerriot(AreaModel):
    """Direct estimates shrunk towards a regression: y = Xβ + v + e, with independent effects v.

    The arguments are those of :class:`AreaModel`.

    Examples
    --------
    >>> import sae_lib as sae
    >>> table = sae.datasets.voivodship_panel().query("year == 2011").assign(ree=2.0)
    >>> result = sae.FayHerriot("available ~ gdp_per_capita", table, area="name", ree="ree").fit()
    >>> result.estimates.loc["opolskie", ["direct", "estimate", "ree"]].astype(float).round(1)
    direct      1181.9
    estimate    1176.7
    ree            1.9
    Name: opolskie, dtype: float64
    """

    title = "Fay-Herriot"

    def __init__(self, formula: str, table: pd.DataFrame, area: str = "area", **options: Any):
        super().__init__(formula, table, area=area, **options, **_NO_SPACE, **_NO_TIME)


class SpatialFayHerriot(AreaModel):
    """Fay-Herriot with area effects that follow their neighbours': v = ρWv + u.

    Parameters
    ----------
    neighbours : Neighbours
        Of exactly the table's areas. The other arguments are those of :class:`AreaModel`.
    """

    title = "Spatial Fay-Herriot"

    def __init__(
        self,
        formula: str,
        table: pd.DataFrame,
        area: str = "area",
        *,
        neighbours: Neighbours,
        **options: Any,
    ):
        near = _checked(neighbours)
        super().__init__(formula, table, area=area, neighbours=near, **options, **_NO_TIME)


class RaoYu(AreaModel):
    """A panel with an effect for each area, and area-by-time effects that follow an AR(1).

    Cells and whole years may be missing. To forecast a year, add its rows with covariates and no
    direct estimate.

    Parameters
    ----------
    time : str
        The column of years, or of other whole-numbered periods. Lags follow the calendar.
    sampling_correlation : sequence of float, optional
        The correlation of an area's sampling errors at lags 1, 2, ...; zero beyond.
    sampling_covariance : DataFrame, optional
        Or their covariances, in four columns: area, period, other period and covariance. The other
        arguments are those of :class:`AreaModel`.

    Examples
    --------
    >>> import sae_lib as sae
    >>> table = sae.datasets.voivodship_panel().query("year <= 2011").assign(ree=2.0)
    >>> model = sae.RaoYu("available ~ gdp_per_capita", table, time="year", ree="ree")
    >>> result = model.fit(fixed={"sigma2_area": 0})
    >>> result.change(2010, 2011).loc["14", ["estimate", "se"]].round().tolist()
    [117.0, 26.0]
    """

    title = "Rao-Yu"
    _time_effects: TimeEffects = "ar1"

    def __init__(
        self,
        formula: str,
        table: pd.DataFrame,
        area: str = "area",
        time: str = "year",
        **options: Any,
    ):
        options = dict(**options, **_NO_SPACE, time_effects=self._time_effects)
        super().__init__(formula, table, area=area, time=_named(time), **options)


class DynamicRaoYu(RaoYu):
    """Rao-Yu without stationarity: the whole effect is multiplied by ρ each period.

    ρ may exceed 1, which means that areas drift apart. ``sigma2_area`` is the variance in the
    table's first period. The arguments are those of :class:`RaoYu`.
    """

    title = "Dynamic Rao-Yu"
    _time_effects: TimeEffects = "dynamic"


class SpatioTemporalFayHerriot(AreaModel):
    """Rao-Yu with spatial area effects.

    Parameters
    ----------
    neighbours : Neighbours
        Of exactly the table's areas.
    time_effects : {"ar1", "independent"}
        How the area-by-time effects move. The other arguments are those of :class:`RaoYu`.
    """

    title = "Spatio-temporal Fay-Herriot"

    def __init__(
        self,
        formula: str,
        table: pd.DataFrame,
        area: str = "area",
        time: str = "year",
        *,
        neighbours: Neighbours,
        time_effects: TimeEffects = "ar1",
        **options: Any,
    ):
        if time_effects not in ("ar1", "independent"):
            raise InputError(f'time_effects must be "ar1" or "independent", not {time_effects!r}.')
        options = dict(**options, neighbours=_checked(neighbours), time_effects=time_effects)
        super().__init__(formula, table, area=area, time=_named(time), **options)


def _checked(neighbours: Neighbours) -> Neighbours:
    if not isinstance(neighbours, Neighbours):
        raise InputError(
            "neighbours must be a Neighbours, which knows its areas by id: build one with "
            "Neighbours.from_pairs, from_geometry, from_matrix or from_libpysal."
        )
    if len(neighbours.islands) == len(neighbours):
        raise InputError("No area has a neighbour. Use a model without space.")
    return neighbours


def _named(time: str | None) -> str:
    if time is None:
        raise InputError('A time model needs the column of periods, as in time="year".')
    return time
