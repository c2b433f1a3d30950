"""One model for any table of direct estimates, made to hold on real surveys."""

from collections.abc import Sequence

import pandas as pd

from sae_lib.errors import InputError
from sae_lib.geography import Neighbours
from sae_lib.models.layout import Layout
from sae_lib.models.recommended.model import RecommendedModel
from sae_lib.models.recommended.reasons import reasons_for
from sae_lib.models.results import Results
from sae_lib.models.slips import explains_slips


@explains_slips
def recommended_fit(
    formula: str,
    table: pd.DataFrame,
    *,
    area: str = "area",
    variance: str | None = None,
    se: str | None = None,
    ree: str | None = None,
    size: str | None = None,
    rate: bool = False,
    per_cent: bool | None = None,
    assumed: str | None = None,
    neighbours: Neighbours | None = None,
    time: str | None = None,
    psus: str | None = None,
    population: str | None = None,
    sampling_correlation: float | Sequence[float] | None = None,
    seed: object = None,
) -> Results:
    r"""Fit the model of :doc:`/book/reference/recommended`, by Bayes.

    The result's ``reasons`` describe the fit in plain words. The sampler has a seed of its own, so
    the same call gives the same result, and ``seed`` is idle.

    Parameters
    ----------
    formula, table, area, variance, se, ree, assumed
        As in :class:`AreaModel`, but an error may be zero or missing.
    size : str, optional
        The column of numbers sampled. Give it if you can: the errors are smoothed by it.
    rate, per_cent : bool
        Whether the estimates are shares, and run to 100. By default they do if any is above 1.
    neighbours, time : optional
        The areas' :class:`Neighbours`, and the column of periods.
    psus : str, optional
        The column of sampled clusters. It corrects the errors of areas that have few.
    population : str, optional
        The column of head counts, in the unit of ``size``. They give each area's size. The target
        is then the mean of those people, which in an area of tens or hundreds is less sure than the
        model's expectation.
    sampling_correlation : float or sequence of float, optional
        In a panel, the correlation of an area's sampling errors. One figure r is that of
        consecutive surveys, and fades as r, r², ... Several are those at lags 1, 2, ..., with 0
        beyond them. 0 says that the samples are independent. By default r is estimated.

    Notes
    -----
    .. math:: h(\theta_{dt}) = x_{dt}'\beta + \delta_t
              + a_d \bigl(\sigma_v (\sqrt\phi\, s_d + \sqrt{1 - \phi}\, \xi_d) + u_{dt}\bigr)

    The link :math:`h` is the logit, the log or none. The covariates include the log of the area's
    size, and :math:`a_d` falls with the fourth root of that size. :math:`\delta_t` is common to a
    period, :math:`s` is a scaled intrinsic CAR, :math:`\xi` has Student's distribution, and
    :math:`u` is an AR(1). The lesson is :doc:`/book/course/default_model`.

    References
    ----------
    Riebler, Sørbye, Simpson and Rue (2016), *Statistical Methods in Medical Research* 25,
    1145-1165. Rao and Yu (1994), *The Canadian Journal of Statistics* 22, 511-528.

    Examples
    --------
    >>> table = pd.DataFrame({"area": list("abcde"), "y": [0, 20, 50, 30, None], "n": 10})
    >>> result = recommended_fit("y ~ 1", table, size="n", rate=True)
    >>> result.estimates["estimate"].round(-1).tolist()
    [10.0, 20.0, 40.0, 30.0, 30.0]
    """
    if not isinstance(neighbours, Neighbours | None):
        raise InputError("neighbours must be a Neighbours, as from Neighbours.from_pairs.")
    has_links = neighbours is not None and len(neighbours.islands) < len(neighbours)
    has_periods = time is not None and Layout(table, area, time).shape[1] > 1
    model = RecommendedModel(
        formula,
        table,
        area=area,
        time=time,
        variance=variance,
        se=se,
        ree=ree,
        sample_size=size,
        assumed=assumed,
        rate=rate,
        per_cent=per_cent,
        psus=psus,
        population=population,
        overlap=sampling_correlation,
        neighbours=neighbours if has_links else None,
        time_effects="ar1" if has_periods else None,
    )
    result = model.fit()
    result.reasons = reasons_for(model, result)
    return result
