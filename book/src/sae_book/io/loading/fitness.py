"""Refuse now, in a run's words, what the models would refuse later in Python's."""

import warnings
from dataclasses import replace

import numpy as np

from sae_book.io.loading.area_table import AreaTable, name_rows, warn
from sae_book.io.loading.variances import variances
from sae_lib import FayHerriot, RaoYu
from sae_lib.errors import Choice, InputError, SaeWarning

# Weights that were rescaled to a mean of 1 stay below this, even when multiplied by persons.
_LEAST_REAL_WEIGHT = 10


def with_covariates(areas: AreaTable) -> AreaTable:
    """Require the covariates wherever there is an estimate, and drop other rows that lack one."""
    table, is_sampled = areas.table, areas.table[areas.response].notna()
    if not is_sampled.any():
        when = f" for {table['year'].iloc[0]}. Set year to another" if "year" in table else ""
        raise InputError(f"The data have no direct estimate of {areas.response!r}{when}.")
    for column in areas.covariates:
        lacking = table[table[column].isna() & is_sampled]
        if len(lacking):
            raise InputError(
                f"{column!r} is missing (empty, a code for a gap such as -999, or in no file) for "
                f"{name_rows(lacking)}. Supply it, take it out of formula, or name those areas "
                "in leave_out."
            )
    bare = table[areas.covariates].isna().any(axis=1)
    if bare.any():
        warn(f"Set aside, with no estimate and a covariate missing: {name_rows(table[bare])}.")
        areas.reading.note("Set aside", f"{name_rows(table[bare], 40)}, for lack of a covariate")
    return replace(areas, table=table[~bare].reset_index(drop=True))


def with_head_counts(areas: AreaTable) -> AreaTable:
    """Take the sums of a survey's weights as ``head_count``, unless they have been rescaled."""
    table = areas.table
    sampled = table.dropna(subset=areas.response)
    if "psus" in table and not (sampled["psus"] <= sampled.get("size", np.inf)).all():
        raise InputError(
            "Each sampled area needs a number of clusters, psus, no larger than its sample size.",
            Choice("columns", "psus=none", "that column is something else"),
        )
    if "head_count" in table:
        areas.reading.note("Head counts", "as stated, so each estimate is of the area's residents")
    elif "survey_population" in table and "size" in table:
        weights = sampled["survey_population"] / sampled["size"]
        if weights.min() >= 1 and weights.median() >= _LEAST_REAL_WEIGHT:
            areas.reading.note("Head counts", "the sums of the survey's weights")
            return replace(areas, table=table.assign(head_count=table["survey_population"]))
    return areas


def refuse_unfit(areas: AreaTable) -> None:
    """Set the model up without fitting it, so that the formula meets the data."""
    rows = areas.table.drop(columns=["se", "ree"], errors="ignore")
    rows["variance"] = variances(areas.table, areas.response)
    with warnings.catch_warnings(action="ignore", category=SaeWarning):  # the fit gives them
        try:
            if areas.is_panel:
                RaoYu(areas.formula, rows, time="year", variance="variance")
                return
            terms = FayHerriot(areas.formula, rows, variance="variance").exog.shape[1]
        except InputError as error:
            fault = f"The formula {areas.formula!r} does not suit the data. {error}"
            raise type(error)(fault, parameter="formula") from None
    sampled = rows[areas.response].count()
    if sampled < terms + 3:
        raise InputError(
            f"The formula has {terms} coefficients, and there are only {sampled} direct estimates. "
            f"A Bayes fit needs {terms + 3}: add areas, or shorten formula."
        )
