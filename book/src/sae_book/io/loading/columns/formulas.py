"""Which columns a formula asks for, and whether the data have them."""

import difflib
import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import pandas as pd
from formulaic import Formula
from formulaic.errors import FormulaicError

from sae_book.io.loading.area_table import AreaTable
from sae_book.io.loading.areas.ids import is_place
from sae_book.io.loading.columns.precision import states_errors
from sae_book.io.loading.columns.roles import roles_of
from sae_book.io.loading.flags import is_flags
from sae_book.io.loading.job import Job
from sae_book.io.names import PRECISION_HEADERS
from sae_book.parameters import DataParameters, items_of
from sae_lib.errors import InputError
from sae_lib.formula_columns import as_python, columns_in, expand_dot
from sae_lib.labels import listing

_ROLES = (*roles_of("plain"), *PRECISION_HEADERS, "survey_population", "variance_assumed")
_MARKS = ("from_user", "after_break")
_DOT = re.compile(r"(?<![\w.`)\]])\.(?![\w.`])")


def job_of(parameters: DataParameters, **others: Any) -> Job:
    """The job of reading the data for the parameters' formula. ``others`` are fields of ``Job``."""
    response = response_of(parameters.formula)
    needed = dict.fromkeys([parameters.benchmark_by], "benchmark_by")
    needed |= dict.fromkeys(columns_in(" + ".join(items_of(parameters.candidates))), "candidates")
    needed = {name: asker for name, asker in needed.items() if name not in ("", "all")}
    needed |= dict.fromkeys(variables_of(parameters.formula), "formula")
    return Job(parameters, response, needed, **{"panel": parameters.panel, **others})


def response_of(formula: str) -> str:
    """Return the column that a formula explains."""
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


def with_its_columns(areas: AreaTable, job: Job) -> AreaTable:
    """Spell out a dot, require what is needed, and drop the numbers that have no use."""
    table = areas.table.drop(columns=list(_MARKS), errors="ignore")
    require(table, {job.response: "formula"})
    spare = [
        column
        for column in table.select_dtypes(["number", "bool"])
        if _is_spare(column, table, job)
    ]
    formula = areas.formula
    if "area_given" in table:  # a surface, which gave its name to the ids
        formula = re.sub(r"(?<![\w.])area(?![\w.])", "area_given", formula)
    formula = expand_dot(formula, table, [column for column in table if column not in spare])
    if formula != areas.formula:
        job.reading.note("Formula", formula)
    needed = job.needed | dict.fromkeys(variables_of(formula), "formula")
    require(table, needed)
    idle = table.select_dtypes("number").columns.difference([*needed, *spare, *_ROLES])
    return replace(areas, table=table.drop(columns=idle), formula=formula, spare=spare)


def _is_spare(column: str, table: pd.DataFrame, job: Job) -> bool:
    """Whether a column of numbers has no role, and so could be a covariate."""
    if column in (*_ROLES, job.parameters.benchmark_by) or is_place(column):
        return False
    # A file may hold the response twice, as it came and as it was tidied.
    both = table[[column, job.response]].dropna().to_numpy()
    return not (both[:, 0] == both[:, 1]).all() and not states_errors(column, table, job)


def require(columns: Iterable[str], needed: dict[str, str]) -> None:
    """Refuse to go on without a column, naming the parameter that asks for it."""
    columns = list(dict.fromkeys(columns))
    shown = [c for c in columns if c not in ("area", "name", *_MARKS) and not is_flags(c)]
    for name, parameter in needed.items():
        if name not in columns:
            near = difflib.get_close_matches(name, shown, n=1)
            hint = f" (did you mean {near[0]!r}?)" if near else ""
            raise InputError(
                f"The parameter {parameter} needs a column {name!r}{hint}. The data have: "
                f"{listing(shown)}.",
                parameter=parameter,
                remedy=f"Change it, or name an export's series by writing {name}=FILE in data.",
            )
