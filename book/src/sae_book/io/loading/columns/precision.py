"""Find a table's sampling errors and sample sizes, however they are headed and stated."""

import re
from statistics import NormalDist
from typing import NamedTuple

import pandas as pd

from sae_book.io.loading.area_table import ErrorColumn
from sae_book.io.loading.columns.roles import ROLES, first_column, roles_of
from sae_book.io.loading.job import Job
from sae_book.io.loading.part import Part
from sae_book.io.names import PRECISION_HEADERS, slug
from sae_lib.errors import Choice, InputError
from sae_lib.labels import as_text, listing

#: Two variances that differ by more than this factor are not one figure, rounded.
DISAGREEMENT = 1.5

_HEADINGS = {role: "|".join(ROLES[role].headings) for role in roles_of("errors")}
_WORDS = {
    "variance": "a variance, in the square of the estimate's unit",
    "se": "a standard error, in the estimate's unit",
    "ree": "a relative standard error, in per cent",
}
_SIZES = ("size", "n_sampled", "n_obs", "nobs", "respondents", "n")


class _Errors(NamedTuple):
    """A column of errors in one of the three forms that the models take."""

    heading: str
    role: str
    kind: str
    values: pd.Series
    words: str


def variances_of(errors: pd.Series, kind: str, direct: pd.Series) -> pd.Series:
    """Turn a column of ``se``, ``ree`` or ``variance`` into variances."""
    return errors if kind == "variance" else (errors * (direct / 100 if kind == "ree" else 1)) ** 2


def are_fractions(relative: pd.Series) -> bool:
    """Whether relative errors are too small for per cent. One tiny sample's may still pass 1."""
    return relative.max() < 1 or relative[relative > 0].median() < 0.5


def read_errors(part: Part, job: Job) -> None:
    """Put the table's errors, if it has any, in ``se``, ``variance`` or ``ree``."""
    table, response = part.table, job.response or _only_estimate(part.table)
    stated = [(role, c) for role in _HEADINGS for c in part.find_all(job.stated.get(role, ()))]
    found = stated or _usual_columns(part, response, job)
    upper = dict(reversed(found)).get("upper")
    if stated and ("lower" in dict(stated)) != bool(upper):
        raise InputError("columns names one confidence limit. Give both, as lower=A,upper=B.")
    found = [(role, c) for role, c in found if role != "upper" and (role != "lower" or upper)]
    exact = [(role, column) for role, column in found if role not in ("moe", "lower")]
    # Margins and limits are a last resort, and with no formula they are left as they are.
    if not (stated or "level" in job.stated) and (exact or not job.response):
        found = exact
    errors = [_read(part, role, column, str(upper), job) for role, column in found]
    if not errors:
        return
    if response in table:
        _refuse_disagreement(errors, pd.to_numeric(table[response], errors="coerce"), part.where)
    if stated:
        table = table.drop(columns=list(PRECISION_HEADERS), errors="ignore")
    best = errors[0]
    part.table = table.assign(**{best.kind: best.values})
    is_sure = bool(stated or part.declared.margins or part.declared.series)
    is_sure |= "variance_method" in table
    part.errors = ErrorColumn(part.where, best.heading, best.role, best.words, is_sure)


def states_errors(column: str, table: pd.DataFrame, job: Job) -> bool:
    """Whether a heading is that of some column's errors or sample size, and so no covariate."""
    stated = {slug(heading) for headings in job.stated.values() for heading in headings}
    own, errors = slug(column), "|".join(_HEADINGS.values())
    stems = {re.sub(f"_?(?:{errors})$", "", own), re.sub(f"^(?:{errors})_?", "", own)} - {own}
    is_of_another = any(not stem or first_column(table, [stem]) for stem in stems)
    return is_of_another or own in (*stated, *_SIZES)


def read_sizes(part: Part, job: Job) -> None:
    """Put the numbers sampled, if a table of direct estimates has them, in ``size``."""
    headings: tuple[str, ...] = _SIZES
    if "variance_method" in part.table:  # from sae-book direct: its population is a sum of weights
        part.table = part.table.rename(columns={"population": "weighted_population"})
        headings = ("size", "households")
    is_stated = "size" in job.stated
    free = part.table.columns.difference(list(job.needed))
    column = first_column(free, ["size"] if is_stated else headings)
    # A capital N is as often the size of the population.
    if not column or column == "N" or "size" in job.needed:
        return
    given = part.table[column]
    sizes = _numbers(part, column) if is_stated else pd.to_numeric(given, errors="coerce")
    if is_stated or ((sizes >= 0) & (sizes % 1 == 0) | given.isna()).all():
        job.reading.note("Numbers sampled", f"{part.heading(column)} in {part.where}")
        job.reading.size_heading, part.table["size"] = part.heading(column), sizes
    else:
        part.table = part.table.rename(columns={"size": "size_given"})


def _only_estimate(table: pd.DataFrame) -> str:
    """With no formula, the response is the one column that has errors named after it."""
    having = [
        column
        for column in table
        if first_column(table, [f"{slug(column)}_{end}" for end in ("se", "var", "ree", "cv")])
    ]
    return having[0] if len(having) == 1 else ""


def _usual_columns(part: Part, response: str, job: Job) -> list[tuple[str, str]]:
    """The columns of errors, best first: plain ``se``, then ``RESPONSE_se``, then ``std_error``."""
    table, own = part.table, re.escape(slug(response))
    free = [c for c in table if c not in job.needed and table[c].notna().any()]

    def headed(form: str) -> list[tuple[str, str]]:
        return [
            (role, column)
            for role, pattern in _HEADINGS.items()
            for column in free
            if re.fullmatch(form.format(pattern), slug(column))
        ]

    found = [(kind, kind) for kind in ("variance", "se", "ree") if kind in table]
    if response:
        found += headed(f"{own}_?(?:{{0}})|(?:{{0}})_?{own}")
    if margin := part.declared.margins.get(part.heading(response)):
        found.append(("moe", str(part.find(margin))))
    # In a table of covariates, a bare "cv" is not of the response.
    return found or (headed("{0}") if job.response in ("", *table) else [])


def _read(part: Part, role: str, column: str, upper: str, job: Job) -> _Errors:
    heading = part.heading(column)
    if role in _WORDS:
        return _Errors(heading, role, role, _numbers(part, column), _WORDS[role])
    if role == "cv":
        values = _numbers(part, column)
        if are_fractions(values):
            return _Errors(heading, role, "ree", 100 * values, "a fraction of the estimate")
        return _Errors(heading, role, "ree", values, _WORDS["ree"])
    level = _level(part, heading, job)
    spread = NormalDist().inv_cdf(0.5 + level / 200)
    if role == "moe":
        words = f"a {level:g}% margin of error, divided by {spread:.3f}"
        return _Errors(heading, role, "se", _numbers(part, column) / spread, words)
    limits = part.table[[column, upper]].apply(pd.to_numeric, errors="coerce")
    widths = _numbers(part, f"{upper} - {column}", limits[upper] - limits[column])
    words = f"with {upper} the {level:g}% limits, whose distance is divided by {2 * spread:.3f}"
    return _Errors(heading, role, "se", widths / (2 * spread), words)


def _level(part: Part, heading: str, job: Job) -> float:
    if stated := job.word("level"):
        level = pd.to_numeric(stated.rstrip("% "), errors="coerce")
        level = 100 * level if level < 1 else level
        if not 50 <= level < 100:
            raise InputError(f"In columns, level must be a per cent such as 95, not {stated!r}.")
        return float(level)
    if heading in part.declared.margins.values():
        return 90
    if headed := re.search(r"(?<!\d)(80|90|95|99)(?!\d)", heading.replace(job.response, "")):
        return float(headed[1])
    raise InputError(
        f"{part.where}: {heading!r} does not state its level of confidence.",
        Choice("columns", "level=95", "it is 95%"),
        Choice("columns", "level=90", "it is 90%, as the US Census Bureau's are"),
    )


def _numbers(part: Part, column: str, given: pd.Series | None = None) -> pd.Series:
    part.refuse_fault(column)
    given = part.table[column] if given is None else given
    values = pd.to_numeric(given, errors="coerce")
    wrong = given.notna() & ~(values >= 0)
    if wrong.any():
        raise InputError(
            f"{part.where}: {part.heading(column)!r} is negative or not a number for "
            f"{listing(as_text(part.readings[0].labels[wrong].unique()))}. Correct it, or leave "
            "the cell empty if there is no direct estimate."
        )
    return values


def _refuse_disagreement(errors: list[_Errors], direct: pd.Series, where: str) -> None:
    best, *others = errors
    for other in others:
        ours, theirs = (variances_of(one.values, one.kind, direct) for one in (best, other))
        ratio = (ours / theirs)[(ours > 0) & (theirs > 0)].median()
        # A coefficient of variation is written as a fraction, or in per cent.
        units = (1, 1e4, 1e-4) if "cv" in (best.role, other.role) else (1,)
        if all(max(ratio / unit, unit / ratio) > DISAGREEMENT for unit in units):
            raise InputError(
                f"{where}: {best.heading!r} and {other.heading!r} disagree about the sampling "
                f"errors, by a factor of {max(ratio, 1 / ratio) ** 0.5:.3g}.",
                Choice("columns", f"{best.role}={best.heading}", "the first is right"),
                Choice("columns", f"{other.role}={other.heading}", "the second is"),
            )
