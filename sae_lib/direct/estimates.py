"""Direct estimates for each area from household microdata."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from sae_lib.direct.columns import Columns, has_labels
from sae_lib.direct.design import LONELY_PSU, Design
from sae_lib.direct.replicate_weights import ReplicateWeights
from sae_lib.direct.sample import Part, Sample, when
from sae_lib.direct.statistics import PovertyRate, Total
from sae_lib.direct.variance_function import VarianceFunction
from sae_lib.direct.variances import METHODS, Options, Survey
from sae_lib.errors import Choice, DataWarning, InputError, check_choice
from sae_lib.labels import listing

_FEWEST_FOR_FUNCTION = 3


def direct_estimates(
    households: pd.DataFrame,
    value: str,
    *,
    area: str,
    weight: str | None,
    stratum: Columns | None = None,
    psu: Columns | None = None,
    time: str | None = None,
    statistic: str = "mean",
    per: str | None = None,
    size: str | None = None,
    method: str = "taylor",
    fay: float = 0.0,
    signs: pd.DataFrame | None = None,
    centre: str = "replicates",
    replicates: int = 500,
    seed: int | None = None,
    lonely_psu: str = "fail",
    poverty_line: float | str | None = None,
    replicate_weights: Columns | None = None,
    replication: str | None = None,
    fay_factor: float = 0.5,
    fpc: str | None = None,
    subpopulation: str | None = None,
    replicate_factor: float | None = None,
    line_within: str | None = None,
) -> pd.DataFrame:
    r"""Estimate a mean, total, poverty rate or gap in each area, with its sampling variance.

    An area that cannot have a variance of its own (one household, one PSU, or equal values, as in
    a rate of 0) gets one from a variance function, and is named in a warning. None gets 0.
    A household with no value or area, or a weight of 0, adds to no area but stays in the design.

    Parameters
    ----------
    households : DataFrame
        One row per household, for the whole survey.
    value, area, weight : str
        The columns of the variable, the area and the survey weight (None for equal weights).
    stratum, psu : str or list of str, optional
        The design. By default there is one stratum, and a household with no PSU is its own.
        Several columns, as a list or as ``"region+urban"``, are combined.
    time : str, optional
        A column of periods. Each is estimated on its own.
    statistic : {"mean", "total", "poverty_rate", "poverty_gap"}
        The poverty rate is the share, from 0 to 1, below the line. The gap is the mean of
        max(0, 1 - value / line).
    per : str, optional
        A column that divides the value: household size, or an equivalence scale.
    size : str, optional
        A column that multiplies the weight, so that persons are counted and not households.
    method : {"taylor", "brr", "bootstrap", "jackknife", "three_stage"}
        ``"three_stage"`` uses BRR where it can, else a bootstrap of the area's households, else
        the variance function.
    fay : float
        Fay's factor for BRR, from 0 (plain BRR) to below 1.
    signs : DataFrame, optional
        The survey's own BRR pattern: a row per stratum and a column per replicate, with 1 where
        the first PSU is weighted up and -1 where the second is.
    centre : {"replicates", "estimate"}
        Measure the replicates' spread about their mean, or about the full-sample estimate.
    replicates, seed : int
        For the bootstrap.
    lonely_psu : {"fail", "adjust", "average", "certainty"}
        For a stratum of one PSU, as in R's survey: refuse it, measure the PSU from 0, give it the
        other strata's average variance, or give it none. Replication takes only the last.
    poverty_line : float or str, optional
        An amount, a share of the whole survey's weighted median, or a column with each household's
        own line. By default ``"60%"``.
    replicate_weights : str or list of str, optional
        The survey's own replicate weights, or their prefix, as ``"WGTP"`` for WGTP1 to WGTP80.
    replication : {"brr", "fay", "jackknife", "bootstrap", "successive_difference"}
        Their kind. The squared deviations of R replicates are summed and multiplied by 1 / R,
        1 / (R (1 - ``fay_factor``)²), (n - 1) / n for a stratum of n, 1 / (R - 1) or 4 / R.
        Successive differences are always centred on the estimate. Weights that do not vary as
        their kind should, such as a calibrated jackknife's, are refused.
    fay_factor : float
        For ``replication="fay"``.
    fpc : str, optional
        A column of the PSUs in each stratum's population, or of the fraction drawn.
    subpopulation : str, optional
        A column of true and false. The others stay in the design, and in the median.
    replicate_factor : float, optional
        The multiplier of each squared deviation, in place of the kind's own: R's ``scale`` times
        ``rscales``.
    line_within : str, optional
        A column, such as the country, each of whose values has its own median and design.

    Returns
    -------
    DataFrame
        ``area``, the ``time`` column, ``direct``, ``variance``, ``variance_method``,
        ``households``, ``population`` (the sum of weights), ``effective_size`` and ``psus``. For
        poverty, ``poverty_line`` is the amount used, unless it came from a column.

    Notes
    -----
    An area's mean is Hájek's ratio, over the households :math:`j` in area :math:`d`:

    .. math:: \hat\theta_d = \sum_j w_j y_j \Big/ \sum_j w_j.

    A rate or gap is the mean of an indicator or a shortfall. Taylor linearisation sums
    :math:`w_j (y_j - \hat\theta_d) / \sum_j w_j` to :math:`z_{hi}` in PSU :math:`i` of stratum
    :math:`h`, with 0 for households outside the area. With :math:`n_h` PSUs, a fraction
    :math:`f_h` of the stratum,

    .. math:: v_d = \sum_h (1 - f_h) \frac{n_h}{n_h - 1} \sum_i (z_{hi} - \bar z_h)^2.

    References
    ----------
    Wolter, K. M. (2007). *Introduction to Variance Estimation*, 2nd edition. Springer.

    Lumley, T. (2004). Analysis of complex survey samples. *Journal of Statistical Software* 9(8).

    Examples
    --------
    >>> survey = pd.DataFrame({"county": list("aaabbb"), "income": [1, 2, 6, 4, 5, 9], "w": 10})
    >>> table = direct_estimates(survey, "income", area="county", weight="w", stratum="county")
    >>> table[["area", "direct", "variance", "variance_method"]].round(2)
      area  direct  variance variance_method
    0    a     3.0      2.33          taylor
    1    b     6.0      2.33          taylor
    """
    centre = "estimate" if replication == "successive_difference" else centre
    options = Options(fay, signs, replicates, centre, np.random.default_rng(seed), lonely_psu)
    _check_choices(statistic, method, options)
    _check_design(method, replicate_weights, replication, replicate_factor, fpc)
    sample = Sample.read(
        households,
        value,
        area=area,
        weight=weight,
        statistic=statistic,
        per=per,
        size=size,
        poverty_line=poverty_line,
        subpopulation=subpopulation,
    )
    if sample.has_relative_line and "jackknife" in (method, replication):
        raise InputError(
            "The jackknife is not valid for a median.",
            Choice("poverty_line", "AMOUNT", "you know the line"),
            remedy="Otherwise use Taylor linearisation or a bootstrap.",
        )
    tables = []
    for part in sample.parts(time, line_within):
        design = _design(households, part, stratum, psu, fpc)
        survey = Survey(part.statistic, part.weights, design, options)
        if replicate_weights:
            weights = sample.weights[part.counted]
            given = ReplicateWeights.read(
                households[part.counted],
                replicate_weights,
                weights,
                kind=str(replication),
                fay=fay_factor,
                factor=replicate_factor,
            )
            variances = survey.by_replicates(given, weights)
        else:
            variances = survey.variances(method)
        table = _estimate(survey, variances, part.areas)
        table["psus"] = pd.Series(design.psu).groupby(part.statistic.area).nunique()
        _warn(table, part.period, planned=method == "three_stage")
        table = _with_unsampled(table.drop(columns="patchy"), households.loc[part.rows, [area]])
        if isinstance(part.statistic, PovertyRate):
            is_column = poverty_line in households
            table["poverty_line"] = np.nan if is_column else part.statistic.threshold(part.weights)
        if time:
            table.insert(1, time, part.period)
        tables.append(table)
    return pd.concat(tables).sort_values("area", kind="stable", ignore_index=True)


def _design(
    households: pd.DataFrame,
    part: Part,
    stratum: Columns | None,
    psu: Columns | None,
    fpc: str | None,
) -> Design:
    """Read a part's design, with the PSU of each household that counts."""
    placed = has_labels(households, stratum) if stratum else np.ones(len(households), bool)
    has_psu = has_labels(households, psu) if psu else placed
    unclustered = (part.counted & ~has_psu).sum()
    if psu and unclustered:
        message = f"Households with no PSU are each their own{when(part.period)}: {unclustered:,}."
        warnings.warn(message, DataWarning, stacklevel=3)
    # A row that counts for nothing stays in the design only if the file says where it belongs.
    rows = part.counted | (part.rows & placed & has_psu)
    design = Design.read(households[rows], stratum, psu, fpc)
    return replace(design, psu=design.psu[part.counted[rows]])


def _with_unsampled(table: pd.DataFrame, areas: pd.DataFrame) -> pd.DataFrame:
    """Add a row for each area in which no household counts."""
    named = areas[has_labels(areas, list(areas))].iloc[:, 0].drop_duplicates()
    silent = named[~named.isin(table["area"])]
    if silent.empty:
        return table
    unsampled = {"variance_method": "none", "households": 0, "population": 0.0, "psus": 0}
    return pd.concat([table, pd.DataFrame({"area": silent, **unsampled})])


def _check_design(
    method: str,
    replicate_weights: Columns | None,
    replication: str | None,
    replicate_factor: float | None,
    fpc: str | None,
) -> None:
    if replicate_factor is not None and not replicate_weights:
        raise InputError("replicate_factor needs replicate_weights.", parameter="replicate_factor")
    if bool(replicate_weights) != bool(replication):
        raise InputError(
            "replicate_weights and replication, which is their kind, go together.",
            parameter="replication",
        )
    if replicate_weights and (method != "taylor" or fpc):
        raise InputError(
            "replicate_weights give the variance by themselves: drop method and fpc.",
            parameter="method",
        )
    if fpc and method not in ("taylor", "jackknife"):
        raise InputError("fpc is for linearisation and the jackknife.", Choice("method", "taylor"))


def _check_choices(statistic: str, method: str, options: Options) -> None:
    check_choice("method", method, METHODS)
    check_choice("centre", options.centre, ("replicates", "estimate"))
    check_choice("lonely_psu", options.lonely_psu, LONELY_PSU)
    if options.lonely_psu in ("adjust", "average") and method != "taylor":
        raise InputError(
            f"The rule {options.lonely_psu!r} for lonely PSUs is for linearisation.",
            Choice("method", "taylor"),
        )
    if not 0 <= options.fay < 1:
        raise InputError(f"fay must be at least 0 and below 1, not {options.fay}.", parameter="fay")
    if (options.fay or options.signs is not None) and method not in ("brr", "three_stage"):
        raise InputError(
            "fay and signs are for BRR and the three-stage rule.", Choice("method", "brr")
        )
    if not isinstance(options.replicates, int | np.integer) or options.replicates < 2:
        raise InputError(
            f"replicates must be a whole number above 1, not {options.replicates}.",
            parameter="replicates",
        )
    if (statistic, method) == ("total", "three_stage"):
        raise InputError("The three-stage rule is not for a total.", Choice("method", "brr"))


def _estimate(survey: Survey, variances: pd.DataFrame, labels: pd.Index) -> pd.DataFrame:
    statistic, weights = survey.statistic, survey.weights
    direct = statistic.estimate(weights)
    table = pd.DataFrame({"direct": direct}).join(variances)
    table = table.assign(
        households=np.bincount(statistic.area), population=statistic.total(weights)
    )
    table = table[: len(labels)]
    table.insert(0, "area", labels)
    lacking = table["variance"].isna()
    table.loc[lacking, "variance_method"] = "none"
    if isinstance(statistic, Total):
        return table.assign(effective_size=np.nan)
    if lacking.any() and (~lacking).sum() >= _FEWEST_FOR_FUNCTION:
        # Not relative to the estimate: that of one household is too noisy to scale by, or is 0.
        sized = table.assign(
            kish=table["population"] ** 2 / statistic.total(weights**2)[: len(labels)]
        )
        function = VarianceFunction("1", sized, variance="variance", size="kish", relative=False)
        table["variance"] = function.fill(sized)["variance"]
        table.loc[lacking, "variance_method"] = "gvf"
    outcome = statistic.outcome(weights)
    squares = weights * (outcome - direct[statistic.area]) ** 2
    own = statistic.total(squares)[: len(labels)] / table["population"]
    spread = own.where(~lacking, squares.sum() / weights.sum())
    return table.assign(effective_size=spread / table["variance"])


def _warn(table: pd.DataFrame, period: Any, *, planned: bool) -> None:
    lacking = "Areas have one household, one PSU or equal values, so no variance of their own"
    methods = table["variance_method"]
    for rows, fault, outcome in (
        ((methods == "gvf") & (not planned), lacking, "Theirs is assumed, from the other areas."),
        (methods == "none", lacking, "It is left empty: supply one, or merge areas."),
        (
            table["patchy"],
            "Areas have no household in some replicates",
            "Their variances rest on the other replicates. Fay's BRR avoids this.",
        ),
    ):
        if areas := table["area"][rows].tolist():
            message = f"{fault}{when(period)}: {listing(areas)}. {outcome}"
            warnings.warn(message, DataWarning, stacklevel=3)
