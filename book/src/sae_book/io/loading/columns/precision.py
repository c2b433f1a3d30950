"""Find a table's sampling errors and sample sizes, however they are headed and stated."""

import re
from statistics import NormalDist
from typing import NamedTuple

import pandas as pd

from sae_book.io.loading.area_table import Reading, warn
from sae_book.io.loading.columns.roles import ERROR_ROLES, Choices, first_column
from sae_book.io.names import PRECISION_HEADERS, slug
from sae_lib.errors import InputError
from sae_lib.labels import as_text, listing

#: Two variances that differ by more than this factor are not one figure, rounded.
DISAGREEMENT = 1.5

_LEVEL = r"(?:_?(?P<level>[89]\d))?"
_LIMIT = f"(?:_limit|_bound)?(?:_ci)?{_LEVEL}(?:_ci)?"
_HEADINGS = {
    "variance": "variance|vars?|vardir|psi|sampling_variance|wariancja",
    "se": "se|s_e|stderr|std_err|std_error|standard_error|blad_standardowy",
    "ree": "(?:ree|rse)(?:_pct|_percent)?|relative_standard_error",
    "cv": "cv|coefficient_of_variation",
    "moe": f"(?:moe|margin|margin_of_error){_LEVEL}",
    "lower": f"(?:ci_?)?(?:lower|lcl|ci_l|(?:ci|conf)_low){_LIMIT}",
    "upper": f"(?:ci_?)?(?:upper|ucl|ci_u|ci_upp|(?:ci|conf)_high){_LIMIT}",
}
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


def with_errors(table: pd.DataFrame, choices: Choices, where: str) -> pd.DataFrame:
    """Return the table with its errors, if it has any, as ``se``, ``variance`` or ``ree``."""
    stated = {role: column for role in ERROR_ROLES if (column := choices.heading(role, table))}
    response = choices.response or _only_estimate(table)
    found = [*stated.items()] or _usual_columns(table, response, choices)
    upper = next((column for role, column in found if role == "upper"), None)
    if stated and ("lower" in stated) != ("upper" in stated):
        raise InputError("columns names one confidence limit. Give both, as lower=A,upper=B.")
    found = [(role, c) for role, c in found if role != "upper" and (role != "lower" or upper)]
    exact = [(role, column) for role, column in found if role not in ("moe", "lower")]
    # Margins and limits are a last resort, and with no formula they are left as they are.
    if not (stated or "level" in choices.stated) and (exact or not choices.response):
        found = exact
    errors = [_read(table, role, column, upper, choices, where) for role, column in found]
    if stated:
        table = table.drop(columns=[*PRECISION_HEADERS], errors="ignore")
    if not errors:
        return table
    best = errors[0]
    if response in table:
        _refuse_disagreement(errors, pd.to_numeric(table[response], errors="coerce"), where)
    # One very small sample may have an error as large as its estimate.
    are_all_low = best.values.max() < 1
    is_fraction = are_all_low or best.values[best.values > 0].median() < 0.5
    some = "every" if are_all_low else "the median"
    if best.role == "ree" and (are_all_low or (is_fraction and not stated)):
        warn(
            f"{some.capitalize()} REE is below 1% in {where}, so the estimates will seem exact. If "
            f"the errors are fractions, as 0.1 for 10%, set columns to cv={best.heading}.",
            alarm=True,
        )
    if best.role == "cv" and is_fraction:
        warn(
            f"{where}: {some} value of {best.heading!r} is below 1, so it was read as a fraction: "
            f"0.1 is 10%. If it is in per cent, set columns to ree={best.heading}.",
            alarm=not stated,
        )
        best = best._replace(values=100 * best.values, words="a coefficient of variation")
    table = table.assign(**{best.kind: best.values})
    table.attrs["errors"] = best.heading, best.words
    return table


def states_errors(column: str, table: pd.DataFrame, choices: Choices) -> bool:
    """Whether a heading is that of some column's errors or sample size, and so no covariate."""
    stated = {slug(heading) for headings in choices.stated.values() for heading in headings}
    errors = "|".join(_HEADINGS.values()).replace("?P<level>", "")
    stems = {slug(column)} | {
        re.sub(form % errors, "", slug(column)) for form in ("_?(?:%s)$", "^(?:%s)_?")
    }
    is_of_another = not {"", *map(slug, table)}.isdisjoint(stems - {slug(column)})
    return is_of_another or slug(column) in (*stated, *_SIZES)


def with_sizes(table: pd.DataFrame, choices: Choices, where: str, reading: Reading) -> pd.DataFrame:
    """Return a table of direct estimates with the numbers sampled, if it has them, as ``size``."""
    if "variance_method" in table:  # from sae-book direct, whose population is a sum of weights
        table = table.rename(columns={"population": "weighted_population"})
    free = table[table.columns.difference(choices.needed)]
    column = first_column(free, ("size", "households") if "variance_method" in table else _SIZES)
    stated = bool(choices.stated.get("size"))
    # A capital N is as often the size of the population.
    if not column or column == "N" or "size" in choices.needed or (stated and column != "size"):
        return table
    sizes = pd.to_numeric(table[column], errors="coerce")
    if stated:
        sizes = _numbers(table, column, where)
    elif ((sizes < 0) | (sizes % 1 > 0) | (sizes.isna() != table[column].isna())).any():
        return table.rename(columns={"size": "size_given"})
    reading.note("Numbers sampled", f"{choices.stated.get('size', [column])[0]} in {where}")
    return table.assign(size=sizes)


def _only_estimate(table: pd.DataFrame) -> str | None:
    """With no formula, the response is the one column that has errors named after it."""
    slugs = {*map(slug, table)}
    having = [
        c for c in table if slugs & {f"{slug(c)}_{end}" for end in ("se", "var", "ree", "cv")}
    ]
    return having[0] if len(having) == 1 else None


def _usual_columns(
    table: pd.DataFrame, response: str | None, choices: Choices
) -> list[tuple[str, str]]:
    """The columns of errors, best first: plain ``se``, then ``RESPONSE_se``, then ``std_error``."""
    own = re.escape(slug(response or ""))
    free = [c for c in table if c not in choices.needed and table[c].notna().any()]

    def headed(*forms: str) -> list[tuple[str, str]]:
        return [
            (role, column)
            for role, pattern in _HEADINGS.items()
            for column in free
            if any(re.fullmatch(form % pattern, slug(column)) for form in forms)
        ]

    plain = [(kind, kind) for kind in ("variance", "se", "ree") if kind in table]
    named = headed(f"{own}_?(?:%s)", f"(?:%s)_?{own}") if response else []
    margins = {slug(k): slug(v) for k, v in table.attrs.get("margins", {}).items()}
    named += [("moe", c) for c in free if slug(c) == margins.get(slug(response or ""))]
    # In a table of covariates, a bare "cv" is not of the response.
    return plain + named or (headed("%s") if choices.response in (None, *table) else [])


def _read(
    table: pd.DataFrame, role: str, column: str, upper: str | None, choices: Choices, where: str
) -> _Errors:
    if role in _WORDS or role == "cv":
        kind = "ree" if role == "cv" else role
        return _Errors(column, role, kind, _numbers(table, column, where), _WORDS[kind])
    level = _level(column, role, choices, table)
    if level is None and role == "moe":
        raise InputError(
            f"{where}: {column!r} is a margin of error, of a level that it does not state. Set "
            f"columns to moe={column},level=95, or to level=90 for the US Census Bureau's."
        )
    if level is None:
        level = 95
        warn(f"{where}: the limits were taken as 95% ones. For others, put level=90 in columns.")
    spread = NormalDist().inv_cdf(0.5 + level / 200)
    if role == "moe":
        words = f"a {level:g}% margin of error, divided by {spread:.3f}"
        return _Errors(column, role, "se", _numbers(table, column, where) / spread, words)
    limits = table[[column, upper]].apply(pd.to_numeric, errors="coerce")
    widths = table.assign(**{(both := f"{upper} - {column}"): limits[upper] - limits[column]})
    words = f"with {upper} the {level:g}% limits, whose distance is divided by {2 * spread:.3f}"
    return _Errors(column, role, "se", _numbers(widths, both, where) / (2 * spread), words)


def _level(column: str, role: str, choices: Choices, table: pd.DataFrame) -> float | None:
    if not (stated := choices.stated.get("level")):
        headed = re.search(
            r"(?<!\d)(80|90|95|99)(?!\d)", column.replace(choices.response or "~", "")
        )
        census = role == "moe" and slug(column) in map(
            slug, table.attrs.get("margins", {}).values()
        )
        return 90 if census else float(headed[1]) if headed else None
    level = pd.to_numeric(stated[0].rstrip("% "), errors="coerce")
    level = 100 * level if level < 1 else level
    if not 50 <= level < 100:
        raise InputError(f"In columns, level must be a per cent such as 95, not {stated[0]!r}.")
    return float(level)


def _numbers(table: pd.DataFrame, column: str, where: str) -> pd.Series:
    values = pd.to_numeric(table[column], errors="coerce")
    if (wrong := table[column].notna() & ~(values >= 0)).any():
        rows = table[wrong].filter(["area", "name"]).join(table[wrong].iloc[:, 0].rename("first"))
        raise InputError(
            f"{where}: {column!r} is negative or not a number for "
            f"{listing(as_text(rows.iloc[:, 0].unique()))}. Correct it, or leave the cell empty "
            "if there is no direct estimate."
        )
    return values


def _refuse_disagreement(errors: list[_Errors], direct: pd.Series, where: str) -> None:
    best, *others = errors
    for other in others:
        ours, theirs = (variances_of(e.values, e.kind, direct) for e in (best, other))
        ratio = (ours / theirs)[(ours > 0) & (theirs > 0)].median()
        # A coefficient of variation is written as a fraction, or in per cent.
        units = (1, 1e4, 1e-4) if "cv" in (best.role, other.role) else (1,)
        if all(max(ratio / unit, unit / ratio) > DISAGREEMENT for unit in units):
            raise InputError(
                f"{where}: {best.heading!r} and {other.heading!r} disagree about the sampling "
                f"errors, by a factor of {max(ratio, 1 / ratio) ** 0.5:.3g}. Say which holds: set "
                f"columns to {best.role}={best.heading} or to {other.role}={other.heading}."
            )
