"""Give each file's columns the names that the loader and the formula use."""

import re

import pandas as pd

from sae_book.io.loading import flags
from sae_book.io.loading.columns import series
from sae_book.io.loading.columns.roles import ROLES, find_column, first_column, roles_of
from sae_book.io.loading.job import Job
from sae_book.io.loading.part import Part
from sae_book.io.loading.survey.design import is_survey
from sae_book.io.names import CODE_HEADERS, NAME_HEADERS, PRECISION_HEADERS, slug
from sae_lib.errors import InputError
from sae_lib.labels import listing
from sae_lib.periods import period_in

#: The components of income that Statistics Poland publishes for the voivodships.
INCOMES = (
    *("available", "hired_work", "self_employment", "social_benefits", "social_security"),
    *("retirement_pay", "disability_pension", "family_pension"),
)
# Other people's headings for the book's series, and their labels in a GUS export.
_SPELLINGS = {name: f"(income_)?{name}(_income|_all)?" for name in INCOMES}
_SPELLINGS["available"] += r"|(\w+_)?dochod_rozporzadzalny(_ogolem)?"
_SPELLINGS["hired_work"] += r"|\w*pracy_najemnej"
_SPELLINGS["self_employment"] += r"|\w*wlasny_rachunek"
_SPELLINGS["social_benefits"] += r"|\w*swiadczen_spolecznych"
_SPELLINGS["salary"] = "gross_salary"
_MOST_PERIODS = 40


def usual_name(column: str) -> str:
    """Return the book's name for a series, or the column's own if it has none.

    Examples
    --------
    >>> usual_name("income_self_employment"), usual_name("rent")
    ('self_employment', 'rent')
    """
    fits = (name for name, pattern in _SPELLINGS.items() if re.fullmatch(pattern, slug(column)))
    return next(fits, column)


def with_usual_names(parts: list[Part], job: Job) -> list[Part]:
    """Rename the columns of every file, and put what it flags in columns beside them."""
    # A covariate that one file spells exactly is not also another file's look-alike.
    exact = {column for part in parts for column in part.table if column != job.response}
    spellings = {slug(name): name for name in job.needed if name not in exact}
    spellings = {
        slug(name): name for name in job.shipped_columns if name not in job.needed
    } | spellings
    for part in parts:
        _years_down(part)
        names = {} if is_survey(part, job) else series.series_names(part, job)
        names = {column: names.get(column, column) for column in part.table}
        names = {
            old: _spelt(new, list(names.values()), spellings, job) for old, new in names.items()
        }
        names = _with_roles(names, part, job)
        spelt = pd.Series(names)
        if clashing := spelt.index[spelt.duplicated(keep=False)].tolist():
            raise InputError(
                f"{part.where}: columns {listing(clashing)} mean the same. Rename one."
            )
        part.headings = {new: old for old, new in names.items() if new != old}
        part.table = flags.as_columns(part, names, job)
        part.table = series.by_quarter(part, job)
        for name in job.needed:  # such as "rok", which has become "year"
            column = part.find(name)
            if name not in part.table and column in ROLES:
                part.table[name] = part.table[column]
    return parts


def _years_down(part: Part) -> None:
    """A named series with a column for each period has its areas first, whatever their heading."""
    first, *others = part.table
    if part.name and others and all(map(period_in, others)):
        long = part.table.melt(first, var_name="year", value_name=part.name)
        part.table, part.name = long.assign(year=long["year"].map(period_in)), None


def _spelt(column: str, columns: list[str], spellings: dict[str, str], job: Job) -> str:
    """Spell a column as the run does, or else so that a formula can use it."""
    if column in job.needed:
        return column
    for spelling in (column, usual_name(column)):
        name = spellings.get(slug(spelling))
        if name and name not in columns:
            return name
    stem, _, ending = column.rpartition("_")
    if ending in (*PRECISION_HEADERS, "cv", "var") and usual_name(stem) in job.needed:
        return f"{usual_name(stem)}_{ending}"
    return column if column.isidentifier() else slug(column) or column


def _with_roles(names: dict[str, str], part: Part, job: Job) -> dict[str, str]:
    """Call each column that has a plain role by it: as stated, or as its heading says."""
    by_name = {new: old for old, new in names.items()}

    def stated(role: str) -> str | None:
        headings = job.stated.get(role, ())
        found = (part.find(one) or by_name.get(one) for one in headings if "+" not in one)
        return next(filter(None, found), None)

    spoken_for = {stated(role) for role in job.stated if role != "area"}
    free = [new for old, new in names.items() if old not in spoken_for]
    roles = {first_column(free, [kind]): kind for kind in PRECISION_HEADERS}
    for role in roles_of("plain"):
        own = stated(role)
        if own or job.word(role) == "none":
            roles.setdefault(role, f"{role}_given")
            roles[names.get(own or "")] = role
        else:
            roles[first_column(free, ROLES[role].headings)] = role
    time = find_column(free, "time")
    if time and _is_a_measure(part.table, by_name[time]):
        roles.pop(time, None)
    return {old: roles.get(new, new) for old, new in names.items()}


def _is_a_measure(table: pd.DataFrame, column: str) -> bool:
    """Tell a travel time from a period: it varies, and is not shared as periods are."""
    areas = first_column(table, CODE_HEADERS + NAME_HEADERS) or table.columns[0]
    values, count = table[column], table[column].nunique()
    if values.dtype.kind not in "if" or count < 2 or values.between(1900, 2100).all():
        return False
    return table[areas].is_unique or count > _MOST_PERIODS
