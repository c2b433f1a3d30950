"""Which columns a chapter's formula asks for, and whether the data have them."""

import difflib
import re
from collections.abc import Collection
from typing import Any

import pandas as pd
from formulaic import Formula
from formulaic.errors import FormulaicError

from sae_book.io.loading.areas.ids import is_place
from sae_book.io.loading.columns.precision import states_errors
from sae_book.io.loading.columns.roles import Choices
from sae_book.io.loading.joining import LABELS
from sae_book.io.names import PRECISION_HEADERS
from sae_lib.errors import InputError
from sae_lib.formula_columns import as_python, columns_in, expand_dot
from sae_lib.labels import listing

_ROLES = (
    *(*LABELS, "variance_assumed", "variance_method", "from_user", "usual", *PRECISION_HEADERS),
    *("sample_size", "population", "survey_population", "size", "psus", "head_count"),
)
_DOT = re.compile(r"(?<![\w.`)\]])\.(?![\w.`])")


def response_of(formula: str) -> str:
    """Return the column that a chapter's formula explains."""
    left, tilde, _ = str(formula).partition("~")
    response = left.strip().strip("`")
    if not tilde or not response or (re.search(r"[-+*/(]", response) and "`" not in left):
        raise InputError(
            f'The formula must be a column, "~" and the covariates, not {formula!r}. The column '
            "is taken as it is, because its errors belong to it."
        )
    return response


def variables_of(formula: str) -> list[str]:
    """Return the columns that a formula reads, or refuse it if it cannot be read."""
    try:
        Formula(as_python(_DOT.sub("1", formula)))
    except (FormulaicError, SyntaxError) as error:
        raise InputError(
            f"The formula {formula!r} cannot be read. Write it as 'y ~ x1 + x2', with "
            "underscores for the spaces in a heading."
        ) from error
    return columns_in(formula)


def spare_columns(table: pd.DataFrame, choices: Choices) -> list[str]:
    """Return the columns of numbers that have no role, and so could be covariates."""
    direct = table[choices.response]
    return [
        column
        for column in table.select_dtypes(["number", "bool"])
        if column not in _ROLES and not (is_place(column) or states_errors(column, table, choices))
        # A file may hold the response twice, as it came and as it was tidied.
        if not (table[column] == direct)[table[column].notna() & direct.notna()].all()
    ]


def without_rivals(table: pd.DataFrame, wanted: list[str]) -> pd.DataFrame:
    """Drop the numbers that have no role and are not ``wanted``, such as errors as they came."""
    numbers = table.select_dtypes("number").columns
    return table.drop(columns=numbers.difference([*wanted, *_ROLES]))


def spelt_out(formula: str, table: pd.DataFrame, covariates: list[str]) -> str:
    """Put the ``covariates`` for a dot, and for a surface called ``area`` its new name."""
    if "area_given" in table:
        formula = re.sub(r"(?<![\w.])area(?![\w.])", "area_given", formula)
    return expand_dot(formula, table, [column for column in table if column not in covariates])


def require(table: Collection[Any], columns: dict[str, str]) -> None:
    """Refuse to go on without a column, naming the parameter that asks for it."""
    available = [c for c in dict.fromkeys(table) if c not in ("area", "name", "from_user", "usual")]
    for name, parameter in columns.items():
        if name not in table:
            near = difflib.get_close_matches(name, available, n=1)
            hint = f" (did you mean {near[0]!r}?)" if near else ""
            asker = "The formula" if parameter == "formula" else parameter
            raise InputError(
                f"{asker} needs a column {name!r}{hint}. The data have: {listing(available)}. "
                f"Change {parameter}, or name an export's series by writing {name}=FILE in data."
            )
