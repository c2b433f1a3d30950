"""Mend or refuse, in a chapter's words, what the models would refuse later in Python's."""

import re
import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd

from sae_book.io.loading.area_table import Reading, doubt, warn
from sae_book.io.loading.columns.precision import DISAGREEMENT, variances_of
from sae_book.io.loading.columns.years import spell_years
from sae_book.io.loading.joining import name_rows
from sae_book.io.names import slug
from sae_lib import FayHerriot, RaoYu
from sae_lib.direct.filling import assume_variances
from sae_lib.errors import InputError, SaeWarning
from sae_lib.labels import listing

GIVE_ERRORS = (
    "Name their column in columns, as se=HEADING. It takes variance, ree, cv, moe with level, and "
    "lower with upper too."
)
_ERROR_LIKE = re.compile(r"err|blad|prec|varian|(^|_)(sd|std|stdev|var|se|mse|rmse)(_|$)")
_KINDS = ("variance", "se", "ree")
# No ordinary design has an effect beyond these.
_DESIGN_EFFECTS = (0.1, 30)
# Weights that were rescaled to a mean of 1 stay below this, even when multiplied by persons.
_LEAST_REAL_WEIGHT = 10


def with_numbers(table: pd.DataFrame, column: str) -> pd.DataFrame:
    """Refuse text or infinity in a column of numbers."""
    values = pd.to_numeric(table[column], errors="coerce").astype(float)
    if (wrong := table[column].notna() & ~np.isfinite(values)).any():
        raise InputError(
            f"{column!r} is not a number for {name_rows(table[wrong])}: it has "
            f"{table[column][wrong].iloc[0]!r}. Correct it, or set decimal if that is the fault."
        )
    return table.assign(**{column: values})


def with_covariates(
    table: pd.DataFrame, response: str, columns: list[str], reading: Reading
) -> pd.DataFrame:
    """Require the ``columns`` wherever there is an estimate, and drop other rows that lack one."""
    if table[response].isna().all():
        when = f" for {table['year'].iloc[0]}. Set year to another" if "year" in table else ""
        raise InputError(f"The data have no direct estimate of {response!r}{when}.")
    bare = table[columns].isna().any(axis=1)
    for column in columns:
        if (missing := table[column].isna() & table[response].notna()).any():
            raise InputError(
                f"{column!r} is missing (empty, marked as a gap, or in no file) for "
                f"{name_rows(table[missing])}. Supply it, or take it out of formula."
            )
    if bare.any():
        warn(
            f"Set aside, with no direct estimate and a covariate missing: {name_rows(table[bare])}."
        )
        reading.note("Set aside", f"{name_rows(table[bare], 40)}, for lack of a covariate")
    return table[~bare].reset_index(drop=True)


def with_one_error(table: pd.DataFrame, response: str, as_variance: bool) -> pd.DataFrame:
    """Leave at most one of ``variance``, ``se`` and ``ree``. Any two must agree."""
    kinds = [kind for kind in _KINDS if kind in table and table[kind].notna().any()]
    errors = table[kinds].astype(float)
    table = table.drop(columns=[*_KINDS], errors="ignore")
    if not as_variance and len(kinds) < 2:
        return table.join(errors)
    variances = pd.DataFrame({k: variances_of(errors[k], k, table[response]) for k in kinds})
    variances = variances.reindex(table.index, columns=[*_KINDS]).astype(float)
    if (clash := variances.max(axis=1) > DISAGREEMENT * variances.min(axis=1)).any():
        raise InputError(
            f"The columns {' and '.join(kinds)} disagree for {name_rows(table[clash])}. Say which "
            f"holds: set columns to {kinds[0]}={kinds[0]}, for example."
        )
    return table.assign(variance=variances.bfill(axis=1)["variance"])


def variances(table: pd.DataFrame, response: str) -> pd.Series:
    """Return each direct estimate's sampling variance, where it is known."""
    kind = next((kind for kind in _KINDS if kind in table), None)
    if kind is None:
        return pd.Series(np.nan, table.index)
    return variances_of(table[kind], kind, table[response]).where(table[response].notna())


def doubt_errors(
    table: pd.DataFrame, response: str, whole: int | None, heading: str, was_ree: bool
) -> pd.DataFrame:
    """Raise the alarm over errors that seem to be in the wrong unit, or at odds with a count."""
    direct, known = table[response], variances(table, response)
    ree = (100 * known**0.5 / direct.abs())[(known > 0) & (direct != 0)]
    if len(ree) and ree.max() < 1 and not was_ree:  # a column of REEs was doubted as it was read
        warn(
            f"Every REE is below 1% (the largest is {ree.max():.2g}%), so all "
            "estimates will seem exact. If the errors are fractions of the estimate, as 0.1 for "
            f"10%, set columns to cv={heading}. If they are shares beside rates in per cent, put "
            "both in one unit.",
            alarm=True,
        )
    if ree.median() > 100:
        warn(
            f"Most standard errors exceed their estimates (the median REE is {ree.median():.0f}%). "
            f"If {heading!r} is in per cent of the estimate, set columns to ree={heading}. If it "
            "is in points beside shares, put both in one unit.",
            alarm=(direct.dropna() >= 0).all(),
        )
    if not whole:
        return table
    # The sample size at which simple random sampling would give these errors.
    effective = (direct * (whole - direct) / known)[ree.index].replace(0, np.nan)
    limits = {"sample_size": (1 / DISAGREEMENT, DISAGREEMENT), "size": _DESIGN_EFFECTS}
    for column in table.columns.intersection([*limits]):
        factor = (pd.to_numeric(table[column], errors="coerce") / effective).dropna().median()
        if factor < limits[column][0] or factor > limits[column][1]:
            warn(
                f"The counts in {column!r} and the sampling errors disagree: the variances are "
                f"{factor:.3g} times those of simple random samples of that size, and the standard "
                f"errors {factor**0.5:.3g} times. The models follow the errors.",
                alarm=True,
            )
            if column == "sample_size":  # a head count, then, and no effective size
                counts = table.pop(column)
                table = table if "size" in table else table.assign(size=counts)
    return table


def with_all_variances(
    table: pd.DataFrame,
    response: str,
    whole: int | None,
    keep_gaps: bool = False,
    headings: Sequence[str] = (),
) -> tuple[pd.DataFrame, str]:
    """Assume a variance where it is zero or missing, and say how. A chapter may fill the gaps."""
    direct, known = table[response], variances(table, response)
    # What is zero but for rounding comes from one household or cluster, and is not certainty.
    is_zero = known <= 1e-14 * (direct**2).mean()
    is_gap = known.isna() & direct.notna() & ((direct == 0) | (not keep_gaps))
    unknown = is_zero | is_gap
    if not unknown.any():
        return table, ""
    known = known.mask(is_zero)
    sizes = sample_sizes(table, ("size",) if known.notna().any() else ("sample_size", "size"))
    if known.isna().all() and (not whole or sizes is None):
        when = f" for {spell_years(table['year'])}" if "year" in table else ""
        raise InputError(
            f"The data have no sampling errors of {response!r}{when}, or only zeros. "
            f"{GIVE_ERRORS} The other columns are: {listing(headings) or 'none'}.",
            parameter="assume_error",
            remedy="If the figures were published with none, set assume_error, as to ree=10.",
        )
    likely = [heading for heading in headings if _ERROR_LIKE.search(slug(heading))]
    if likely and known.isna().all() and not is_zero.any():
        doubt(
            f"No sampling errors were found, but {listing(likely)} may hold them.",
            "assume_error",
            f"{GIVE_ERRORS} To work them out from the sample sizes, set assume_error to deff=1.",
        )
    assumed, how = assume_variances(direct, known, sizes, whole)
    sentence = f"Each was given {how}, and is marked as assumed."
    warn(
        f"The sampling variance is zero or missing for {unknown.sum()} of {direct.count()} direct "
        f"estimates: {name_rows(table[unknown])}. {sentence}",
        alarm=2 * unknown.sum() > direct.count() and "sample_size" not in table,
    )
    marked = table.get("variance_assumed", 0) == 1
    table = table.drop(columns=[*_KINDS], errors="ignore")
    table = table.assign(variance=known.mask(unknown, assumed), variance_assumed=unknown | marked)
    return table, f"An estimate whose variance was zero or missing was given {how}."


def sample_sizes(table: pd.DataFrame, columns: tuple[str, ...]) -> pd.Series | None:
    """Return the first of these columns that holds counts, with the least in place of a gap."""
    for column in [column for column in columns if column in table]:
        sizes = pd.to_numeric(table[column], errors="coerce")
        if (sizes > 0).any():
            return sizes.where(sizes > 0, sizes[sizes > 0].min())
    return None


def with_head_counts(table: pd.DataFrame, response: str, reading: Reading) -> pd.DataFrame:
    """Take the sums of a survey's weights as ``head_count``, unless they have been rescaled."""
    sampled = table[table[response].notna()]
    if "psus" in table and not (sampled["psus"] <= sampled.get("size", np.inf)).all():
        raise InputError(
            "Each sampled area needs a number of clusters, psus, no larger than its sample size. "
            "Correct that column, or name another in columns, as psus=HEADING."
        )
    if "head_count" in table:
        reading.note("Head counts", "as stated, so each estimate is of the area's own residents")
    elif {"survey_population", "size"} <= {*table}:
        weights = sampled["survey_population"] / sampled["size"]
        if weights.min() >= 1 and weights.median() >= _LEAST_REAL_WEIGHT:
            reading.note("Head counts", "the sums of the survey's weights")
            return table.assign(head_count=table["survey_population"])
    return table


def on_scale(table: pd.DataFrame, response: str, scale: str, whole: int) -> pd.DataFrame:
    """Check that the rates suit the scale. Under the arcsine, 0 and 1 need a sample size."""
    if scale not in ("", "none", "log", "logit", "arcsine"):
        raise InputError(f"transformation must be log, logit, arcsine or empty, not {scale!r}.")
    direct = table[response]
    extreme = direct.isin([0] if scale == "log" else [0, whole])
    if scale in ("log", "logit") and extreme.any():
        raise InputError(
            f"The rate is exactly 0 or {whole} for {name_rows(table[extreme])}, which has no "
            f"{scale}. Keep the rates, and set transformation to arcsine or leave it empty."
        )
    if scale != "arcsine" or not (extreme.any() or "sample_size" in table):
        return table
    rates = direct.mask(extreme, direct.mean())
    implied = rates * (whole - rates) / variances(table, response)
    given = pd.to_numeric(table.get("sample_size", implied), errors="coerce")
    return table.assign(sample_size=given.where(given > 0, implied))


def refuse_unfit(table: pd.DataFrame, formula: str, response: str, is_panel: bool) -> None:
    """Set the model up without fitting it, so that the formula meets the data."""
    rows = table.assign(variance=variances(table, response)).drop(
        columns=["se", "ree"], errors="ignore"
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SaeWarning)  # the chapter's own fit gives them
        try:
            if is_panel:
                RaoYu(formula, rows, time="year", variance="variance")
                return
            terms = FayHerriot(formula, rows, variance="variance").exog.shape[1]
        except InputError as error:
            raise type(error)(f"The formula {formula!r} does not suit the data. {error}") from None
    if (sampled := rows[response].count()) < terms + 3:
        raise InputError(
            f"The formula has {terms} coefficients, and there are only {sampled} direct estimates. "
            f"A Bayes fit needs {terms + 3}: add areas, or shorten formula."
        )
