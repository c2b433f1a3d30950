"""Give a table's columns the names that the loader knows, as the user says or as is usual."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from sae_book.io.files.formats.numbers import is_number
from sae_book.io.loading.request import Request
from sae_book.io.names import CODE_HEADERS, NAME_HEADERS, PRECISION_HEADERS, YEAR_HEADERS, slug
from sae_lib.errors import InputError
from sae_lib.labels import listing

ERROR_ROLES = ("variance", "se", "ree", "cv", "moe", "lower", "upper")
#: The roles whose column is simply renamed. The others are worked out from their columns.
_RENAMED = ("name", "year", "size", "sample_size", "population", "psus", "head_count")
DESIGN_ROLES = ("weight", "stratum", "psu", "fpc", "persons", "scale")
REPLICATE_ROLES = ("replicate_weights", "replication", "fay_factor")
#: The roles that take a word or a number, not a heading.
_WORDED = ("level", "undated", "ids", *REPLICATE_ROLES)
ROLES = ("area", *ERROR_ROLES, *_RENAMED, *DESIGN_ROLES, "household", *_WORDED)
_SYNONYMS = {"margin": "moe", "margin_of_error": "moe", "time": "year", "period": "year"}
_SYNONYMS |= {"id": "area", "strata": "stratum", "cluster": "psu", "n": "size"}


@dataclass
class Choices:
    """What the caller has said of the files, and expects to find in them."""

    #: The headings stated for each role. A file takes the first of them that it has.
    stated: dict[str, list[str]] = field(default_factory=dict)
    response: str | None = None
    #: The columns that the analysis reads, the response among them.
    needed: list[str] = field(default_factory=list)
    #: Further columns to be spelt in this way, whatever their case and accents.
    known: Collection[str] = ()
    #: The book's name for a column that others call otherwise.
    respell: Callable[[str], str] = str
    request: Request = field(default_factory=Request)

    @property
    def spellings(self) -> dict[str, str]:
        """The caller's spelling of each expected column, by its slug."""
        return {slug(name): name for name in [*self.known, *self.needed]}

    def heading(self, role: str, table: pd.DataFrame) -> str | None:
        """Return the column of this table that was stated for a role."""
        found = (find_column(table, heading) for heading in self.stated.get(role, ()))
        return next(filter(None, found), None)

    def word(self, role: str) -> str:
        """Return what was first stated for a role, in lower case, or nothing."""
        return next(iter(self.stated.get(role, ())), "").lower()

    def refuse_unmet(self, tables: list[tuple[str, pd.DataFrame]]) -> None:
        """Refuse a stated heading that no file has."""
        for role, headings in self.stated.items():
            for heading in headings if role not in _WORDED else ():
                is_word = (role, heading) == ("area", "row")
                is_word |= role in DESIGN_ROLES and heading.lower() == "none"
                if not is_word and not any(find_columns(table, heading) for _, table in tables):
                    have = " ".join(dict.fromkeys(f"{w} has: {_headings(t)}." for w, t in tables))
                    raise InputError(
                        f"columns gives {heading!r} for {role}, but there is no such column. "
                        f"{have}",
                        parameter="assume_error"
                        if role in ERROR_ROLES and is_number(heading)
                        else "",
                    )


def parse_columns(columns: Any) -> dict[str, list[str]]:
    """Read the parameter ``columns``: text, a mapping, or a list of ``role=heading``.

    Examples
    --------
    >>> parse_columns("area=teryt, area=podreg, moe=Margin, 90%, level=90")
    {'area': ['teryt', 'podreg'], 'moe': ['Margin, 90%'], 'level': ['90']}
    """
    if isinstance(columns, Mapping):
        items = [
            f"{role}={heading}"
            for role, value in columns.items()
            for heading in (value if isinstance(value, list | tuple) else [value])
        ]
    elif isinstance(columns, list | tuple):
        items = [str(item) for item in columns]
    else:
        items = re.split(r"[,;]\s*(?=\w+\s*=)", str(columns or "").strip().rstrip(",;"))
    stated: dict[str, list[str]] = {}
    for item in filter(None, items):
        role, _, heading = (part.strip() for part in item.partition("="))
        role = _SYNONYMS.get(role.lower(), role.lower())
        if role not in ROLES or not heading:
            raise InputError(
                f"columns cannot take {item!r}. Write it as area=teryt,se=rate_error. The roles "
                f"are: {', '.join(ROLES)}."
            )
        stated.setdefault(role, []).append(heading.strip("`'\""))
    return stated


def find_column(table: pd.DataFrame, heading: str) -> str | None:
    """Return the column of this heading, whatever its case and accents."""
    if heading in table:
        return heading
    return next((c for c in table if slug(heading) and slug(c) == slug(heading)), None)


def find_columns(table: pd.DataFrame, heading: str) -> list[str]:
    """As :func:`find_column`, or all the columns of ``region+district``, or none."""
    if whole := (heading in table and heading) or (
        "+" not in heading and find_column(table, heading)
    ):
        return [whole]
    parts = [find_column(table, part.strip()) for part in heading.split("+")]
    return [part for part in parts if part] if all(parts) else []


def first_column(table: pd.DataFrame, slugs: Collection[str]) -> str | None:
    """Return the column that comes first among these usual headings."""
    columns = {slug(column): column for column in table}
    return next((columns[option] for option in slugs if option in columns), None)


def standard_names(table: pd.DataFrame, choices: Choices, where: str) -> dict[str, str]:
    """Return the loader's name for each column, in the table's order."""
    spellings, needed = choices.spellings, {*map(slug, choices.needed)}
    stated = {role: column for role in _RENAMED if (column := choices.heading(role, table))}
    # Beside codes, a column such as "voivodship" may be a covariate and not the area's name.
    usual = {"name": NAME_HEADERS[:4], "year": YEAR_HEADERS} | {h: (h,) for h in PRECISION_HEADERS}
    spoken_for = {choices.heading(role, table) for role in choices.stated if role != "area"}
    free = table[[column for column in table if column not in spoken_for]]
    found = {role: first_column(free, options) for role, options in usual.items()}
    if slug(found["year"] or "") == "time" and _is_a_measure(table, found["year"]):
        del found["year"]
    roles = {column: role for role, column in (found | stated).items() if column}
    names = {}
    for column in table:
        name = column if column in spellings.values() else spellings.get(slug(column))
        name = name or (column if column.isidentifier() else slug(column) or column)
        if slug(name) not in needed and (other := choices.respell(name)) not in table:
            name = spellings.get(slug(other), other) if other != name else name
        names[column] = roles.get(column) or (f"{name}_given" if name in stated else name)
    spelt = [*names.values()]
    if clashing := [old for old, new in names.items() if spelt.count(new) > 1]:
        raise InputError(f"{where}: columns {listing(clashing)} mean the same. Rename one.")
    return names


def _is_a_measure(table: pd.DataFrame, column: str | None) -> bool:
    """Tell a travel time from a period: it varies, and yet no area comes twice."""
    areas = first_column(table, CODE_HEADERS + NAME_HEADERS) or table.columns[0]
    is_number = pd.api.types.is_numeric_dtype(table[column])
    is_varied = is_number and table[column].nunique() > 1
    return is_varied and table[areas].is_unique and not table[column].between(1900, 2100).all()


def _headings(table: pd.DataFrame) -> str:
    return ", ".join(table.columns[:60]) + (" and more" if table.shape[1] > 60 else "")
