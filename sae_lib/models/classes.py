"""The five linear models."""

from collections.abc import Sequence

import pandas as pd

from sae_lib.engine.structure import TimeEffects
from sae_lib.errors import InputError
from sae_lib.geography import Neighbours
from sae_lib.models.base import AreaModel
from sae_lib.models.slips import explains_slips


class FayHerriot(AreaModel):
    r"""Direct estimates shrunk towards a regression. The arguments are those of :class:`AreaModel`.

    Notes
    -----
    .. math:: y_d = x_d'\beta + v_d + e_d, \qquad v_d \sim N(0, \sigma_v^2), \qquad
              e_d \sim N(0, \psi_d)

    The sampling variances :math:`\psi_d` are known, and :math:`\sigma_v^2` is ``sigma2_area``. The
    estimate, the EBLUP, is

    .. math:: \hat\theta_d = \gamma_d y_d + (1 - \gamma_d)\, x_d'\hat\beta, \qquad
              \gamma_d = \frac{\hat\sigma_v^2}{\hat\sigma_v^2 + \psi_d}.

    The lesson is :doc:`/book/course/fay_herriot`.

    References
    ----------
    Fay and Herriot (1979), *JASA* 74, 269-277. Prasad and Rao (1990), *JASA* 85, 163-171.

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

    @explains_slips
    def __init__(
        self,
        formula: str,
        table: pd.DataFrame,
        area: str = "area",
        *,
        variance: str | None = None,
        se: str | None = None,
        ree: str | None = None,
        transformation: str | None = None,
        back_transformation: str = "mean",
        per_cent: bool = False,
        sample_size: str | None = None,
        assumed: str | None = None,
    ) -> None:
        super().__init__(
            formula,
            table,
            area=area,
            variance=variance,
            se=se,
            ree=ree,
            transformation=transformation,
            back_transformation=back_transformation,
            per_cent=per_cent,
            sample_size=sample_size,
            assumed=assumed,
        )


class SpatialFayHerriot(AreaModel):
    r"""Fay-Herriot with area effects that follow their neighbours'.

    Parameters
    ----------
    neighbours : Neighbours
        Of exactly the table's areas. The other arguments are those of :class:`AreaModel`.

    Notes
    -----
    .. math:: y = X\beta + v + e, \qquad v = \rho_s W v + \zeta, \qquad
              \zeta_d \sim N(0, \sigma_v^2)

    :math:`\rho_s` is ``rho_space``, and :math:`\sigma_v^2` is ``sigma2_area``. The lesson is
    :doc:`/book/course/neighbours`.

    References
    ----------
    Pratesi and Salvati (2008), *Statistical Methods and Applications* 17, 113-141. Kubacki and
    Jędrzejczak (2016), *Statistics in Transition* 17, 365-390, apply it.

    Examples
    --------
    >>> import sae_lib as sae
    >>> table = sae.datasets.voivodship_panel().query("year == 2011").assign(ree=2.0)
    >>> near = sae.neighbours("voivodships")
    >>> model = sae.SpatialFayHerriot("available ~ 1", table, ree="ree", neighbours=near)
    >>> model.fit().variance_components.index.tolist()
    ['sigma2_area', 'rho_space']
    """

    title = "Spatial Fay-Herriot"

    @explains_slips
    def __init__(
        self,
        formula: str,
        table: pd.DataFrame,
        area: str = "area",
        *,
        neighbours: Neighbours,
        variance: str | None = None,
        se: str | None = None,
        ree: str | None = None,
        transformation: str | None = None,
        back_transformation: str = "mean",
        per_cent: bool = False,
        sample_size: str | None = None,
        assumed: str | None = None,
    ) -> None:
        super().__init__(
            formula,
            table,
            area=area,
            neighbours=_linked(neighbours),
            variance=variance,
            se=se,
            ree=ree,
            transformation=transformation,
            back_transformation=back_transformation,
            per_cent=per_cent,
            sample_size=sample_size,
            assumed=assumed,
        )


class RaoYu(AreaModel):
    r"""A panel with an effect for each area, and area-by-time effects that follow an AR(1).

    Cells and whole years may be missing. To forecast a year, add its rows with covariates and no
    direct estimate.

    Parameters
    ----------
    time : str
        The column of years, quarters or months. Lags follow the calendar.
    sampling_correlation : sequence of float, optional
        The correlation of an area's sampling errors at lags 1, 2, ...; zero beyond.
    sampling_covariance : DataFrame, optional
        Or their covariances, in four columns: area, period, other period and covariance. The other
        arguments are those of :class:`AreaModel`.

    Notes
    -----
    .. math:: y_{dt} = x_{dt}'\beta + v_d + u_{dt} + e_{dt}, \qquad
              u_{dt} = \rho_t u_{d,t-1} + \varepsilon_{dt}

    :math:`\rho_t` is ``rho_time``. The variances of :math:`v_d` and :math:`\varepsilon_{dt}` are
    ``sigma2_area`` and ``sigma2_time``. The lesson is :doc:`/book/course/time`.

    References
    ----------
    Rao and Yu (1994), *The Canadian Journal of Statistics* 22, 511-528.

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

    @explains_slips
    def __init__(
        self,
        formula: str,
        table: pd.DataFrame,
        area: str = "area",
        time: str = "year",
        *,
        variance: str | None = None,
        se: str | None = None,
        ree: str | None = None,
        transformation: str | None = None,
        back_transformation: str = "mean",
        per_cent: bool = False,
        sample_size: str | None = None,
        assumed: str | None = None,
        sampling_correlation: float | Sequence[float] | None = None,
        sampling_covariance: pd.DataFrame | None = None,
    ) -> None:
        super().__init__(
            formula,
            table,
            area=area,
            time=_named(time),
            time_effects=self._time_effects,
            variance=variance,
            se=se,
            ree=ree,
            transformation=transformation,
            back_transformation=back_transformation,
            per_cent=per_cent,
            sample_size=sample_size,
            assumed=assumed,
            sampling_correlation=sampling_correlation,
            sampling_covariance=sampling_covariance,
        )


class DynamicRaoYu(RaoYu):
    r"""Rao-Yu without stationarity. The arguments are those of :class:`RaoYu`.

    Notes
    -----
    .. math:: y_{dt} = x_{dt}'\beta + \rho_t^{t-1} v_d + u_{dt} + e_{dt}, \qquad
              u_{dt} = \rho_t u_{d,t-1} + \varepsilon_{dt}, \qquad u_{d1} = 0

    Periods count from the table's first. The variances of :math:`v_d` and :math:`\varepsilon_{dt}`
    are ``sigma2_area`` and ``sigma2_time``. :math:`\rho_t`, ``rho_time``, may exceed 1: areas then
    drift apart. The lesson is :doc:`/book/course/time`.

    References
    ----------
    Fay and Diallo (2012), *Proceedings of the Survey Research Methods Section*, ASA, 3742-3756.

    Examples
    --------
    >>> import sae_lib as sae
    >>> table = sae.datasets.voivodship_panel().query("year <= 2011").assign(ree=2.0)
    >>> result = sae.DynamicRaoYu("available ~ gdp_per_capita", table, ree="ree").fit()
    >>> round(float(result.variance_components["rho_time"]), 2)
    1.07
    """

    title = "Dynamic Rao-Yu"
    _time_effects: TimeEffects = "dynamic"


class SpatioTemporalFayHerriot(AreaModel):
    r"""Rao-Yu with spatial area effects.

    Parameters
    ----------
    neighbours : Neighbours
        Of exactly the table's areas.
    time_effects : {"ar1", "independent"}
        How the area-by-time effects move. The other arguments are those of :class:`RaoYu`.

    Notes
    -----
    .. math:: y_{dt} = x_{dt}'\beta + v_d + u_{dt} + e_{dt}, \qquad v = \rho_s W v + \zeta, \qquad
              u_{dt} = \rho_t u_{d,t-1} + \varepsilon_{dt}

    So :math:`v` is as in :class:`SpatialFayHerriot`, and :math:`u` as in :class:`RaoYu`. The
    lessons are :doc:`/book/course/neighbours` and :doc:`/book/course/time`.

    References
    ----------
    Marhuenda, Molina and Morales (2013), *Computational Statistics and Data Analysis* 58, 308-325.
    Jędrzejczak and Kubacki (2019), *Statistics in Transition* 20, 113-134, apply it.

    Examples
    --------
    >>> import sae_lib as sae
    >>> table = sae.datasets.voivodship_panel().query("year <= 2011").assign(ree=2.0)
    >>> near = sae.neighbours("voivodships")
    >>> model = sae.SpatioTemporalFayHerriot(
    ...     "available ~ gdp_per_capita", table, ree="ree", neighbours=near,
    ...     time_effects="independent",
    ... )
    >>> model.fit().variance_components.index.tolist()
    ['sigma2_area', 'rho_space', 'sigma2_time']
    """

    title = "Spatio-temporal Fay-Herriot"

    @explains_slips
    def __init__(
        self,
        formula: str,
        table: pd.DataFrame,
        area: str = "area",
        time: str = "year",
        *,
        neighbours: Neighbours,
        time_effects: TimeEffects = "ar1",
        variance: str | None = None,
        se: str | None = None,
        ree: str | None = None,
        transformation: str | None = None,
        back_transformation: str = "mean",
        per_cent: bool = False,
        sample_size: str | None = None,
        assumed: str | None = None,
        sampling_correlation: float | Sequence[float] | None = None,
        sampling_covariance: pd.DataFrame | None = None,
    ) -> None:
        if time_effects not in ("ar1", "independent"):
            raise InputError(f'time_effects must be "ar1" or "independent", not {time_effects!r}.')
        super().__init__(
            formula,
            table,
            area=area,
            time=_named(time),
            neighbours=_linked(neighbours),
            time_effects=time_effects,
            variance=variance,
            se=se,
            ree=ree,
            transformation=transformation,
            back_transformation=back_transformation,
            per_cent=per_cent,
            sample_size=sample_size,
            assumed=assumed,
            sampling_correlation=sampling_correlation,
            sampling_covariance=sampling_covariance,
        )


def _named(time: str | None) -> str:
    if time is None:
        raise InputError('A time model needs the column of periods, as in time="year".')
    return time


def _linked(neighbours: object) -> Neighbours:
    if not isinstance(neighbours, Neighbours):
        raise InputError(
            "neighbours must be a Neighbours, which knows its areas by id: build one with "
            "Neighbours.from_pairs, from_geometry, from_matrix or from_libpysal."
        )
    if len(neighbours.islands) == len(neighbours):
        raise InputError("No area has a neighbour. Use a model without space.")
    return neighbours
