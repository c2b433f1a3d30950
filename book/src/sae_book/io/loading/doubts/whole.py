"""Doubts about the joined table, once its rows are those of the run."""

from collections import Counter

import numpy as np
import pandas as pd

from sae_book.io.files import Meaning
from sae_book.io.loading.area_table import AreaTable, name_rows
from sae_book.io.loading.areas import poland
from sae_book.io.loading.columns.precision import DISAGREEMENT
from sae_book.io.loading.flags import flagged
from sae_book.io.loading.job import Job
from sae_book.io.loading.statements import has_no_codes
from sae_book.io.loading.variances import variances
from sae_lib.errors import Choice, InputError
from sae_lib.labels import listing

# The design effects that agree with an effective sample size, and with any number sampled.
_DESIGN_EFFECTS = {"sample_size": (1 / DISAGREEMENT, DISAGREEMENT), "size": (0.1, 30)}


def check(areas: AreaTable, job: Job) -> None:
    """Raise the first doubt."""
    doubt_zeros(areas.table, [areas.response, *areas.covariates], job)
    _doubt_levels(areas, job)
    doubt_unit_of_errors(areas)
    _doubt_counts(areas, job)


def doubt_zeros(table: pd.DataFrame, used: list[str], job: Job) -> None:
    """A wide export writes 0 for a gap too."""
    for column in used if not has_no_codes(job) else ():
        rows = table[flagged(table, column, Meaning.DOUBTFUL_ZERO)]
        if column in rows and (rows[column] == 0).any():
            raise InputError(
                f"{column!r} is 0 for {name_rows(rows)}, in a form of export that writes 0 for a "
                "gap too.",
                Choice("missing", f"{column}=0", "it is a gap"),
                Choice("missing", "none", "it is zero"),
            )


def _doubt_levels(areas: AreaTable, job: Job) -> None:
    """With no map: numeric codes that seem to be sums of others, as 01 or 01000 is of 01001."""
    codes = areas.table.dropna(subset=areas.response)["area"].unique().tolist()
    if (
        areas.neighbours is not None
        or job.word("ids") == "distinct"
        or not all(map(str.isdecimal, codes))
    ):
        return
    units = poland.decode(codes)
    is_polish = any(code[:4] in poland.county_names() for code in codes)
    if is_polish and all(units) and min(map(len, codes)) > 5:
        outer = [
            code
            for code, unit in zip(codes, units, strict=True)
            if unit and unit.level != "commune"
        ]
        outer = outer if len(outer) < len(codes) else []
    else:
        stems = Counter(code[:size] for code in codes for size in range(1, len(code) - 1))
        lengths, numbers = set(map(len, codes)), set(map(int, codes))
        # Areas that are numbered from 1 have codes of every length, and no gap before 10000.
        outer = [c for c in codes if len(c) + 1 not in lengths and stems[c] > 1]
        rounded = [c for c in codes if len(c) == 5 and c.endswith("000") and stems[c[:-3]] > 2]
        outer += [code for code in rounded if int(code) - 1 not in numbers]
    if outer:
        raise InputError(
            "The areas may be of several levels, of which these overlap the others: "
            f"{listing(outer)}.",
            Choice("leave_out", ",".join(outer), "they do"),
            Choice("columns", "ids=distinct", "they are areas like the rest"),
        )


def doubt_unit_of_errors(areas: AreaTable) -> None:
    """Errors that are all tiny beside their estimates, or mostly larger, may be in another unit."""
    direct = areas.table[areas.response]
    ree = 100 * variances(areas.table, areas.response) ** 0.5 / direct.abs()
    ree = ree[np.isfinite(ree) & (ree > 0)]
    for errors in areas.reading.errors:
        if errors.is_sure or not (ree.max() < 1 or (ree.median() > 100 and direct.min() >= 0)):
            continue
        role = "se" if errors.role == "lower" else errors.role
        raise InputError(
            f"{errors.where}: by {errors.heading!r}, the median standard error is "
            f"{ree.median():.3g}% of its estimate, so it may be in another unit.",
            Choice(
                "columns", f"cv={errors.heading}", "it is relative, as a fraction or in per cent"
            ),
            Choice("columns", f"{role}={errors.heading}", "it is right"),
            remedy="If one of the two columns is in per cent and the other a share, put both in "
            "one unit.",
        )


def _doubt_counts(areas: AreaTable, job: Job) -> None:
    """A rate's sample sizes that are at odds with its errors."""
    if not areas.whole or areas.estimand:
        return
    table, direct = areas.table, areas.table[areas.response]
    # The sample size at which simple random sampling would give these errors.
    effective = direct * (areas.whole - direct) / variances(table, areas.response)
    effective = effective[np.isfinite(effective) & (effective > 0)]
    for column, (least, most) in _DESIGN_EFFECTS.items():
        if column not in table or column in job.stated or column in job.needed:
            continue
        factor = (pd.to_numeric(table[column], errors="coerce") / effective).dropna().median()
        if factor < least or factor > most:
            heading = job.reading.size_heading if column == "size" else column
            raise InputError(
                f"The counts in {heading!r} and the sampling errors disagree: the variances are "
                f"{factor:.3g} times those of simple random samples of that size.",
                Choice(
                    "columns",
                    f"size={heading}",
                    "they are the numbers sampled, and the errors right",
                ),
                Choice("columns", f"{column}=none", "they count something else"),
            )
