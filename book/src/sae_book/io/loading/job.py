"""One reading of the data: what it is asked for, and its account of what it did."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import pandas as pd

from sae_book.io.loading.area_table import Reading
from sae_book.io.loading.columns.roles import ROLES, parse_columns, spell_columns
from sae_book.parameters import DataParameters, items_of
from sae_lib.errors import Choice, InputError


def listed(given: Any) -> list[str]:
    """The items of a parameter. Those of a mapping are written as ``key=value``."""
    if isinstance(given, dict):
        given = [f"{key}={','.join(items_of(value))}" for key, value in given.items()]
    return items_of(given)


@dataclass
class Job:
    """A run's parameters, and what follows from them and from the chapter."""

    parameters: DataParameters
    response: str = ""
    #: The columns that the analysis reads, each with the parameter that asks for it.
    needed: dict[str, str] = field(default_factory=dict)
    #: How far the pipeline goes: to direct estimates, a joined table, or a model's table.
    goal: Literal["direct", "table", "model"] = "model"
    #: Whether to take several periods; None for as many as the data have.
    panel: bool | None = None
    #: The chapter's own map, whose level is preferred, and what it ships for that map.
    home: str = ""
    shipped_columns: Collection[str] = ()
    shipped_years: Collection[int] = ()
    #: The response is known to be a rate, of 1 or of 100.
    is_rate: bool = False
    #: Arguments of ``direct_estimates`` that choose how variances are estimated.
    method: dict[str, Any] = field(default_factory=lambda: {"lonely_psu": "adjust"})

    reading: Reading = field(default_factory=Reading)
    #: The price index that the data hold, by period as text.
    price_index: pd.Series | None = None
    #: Every id and name that the files have for the areas of ``leave_out``.
    left_out: set[str] = field(default_factory=set)

    @cached_property
    def stated(self) -> dict[str, list[str]]:
        """What ``columns`` gives for each role. A file takes the first heading that it has."""
        return parse_columns(self.parameters.columns)

    def word(self, role: str) -> str:
        """What was first stated for a role, in lower case, or nothing."""
        return self.stated.get(role, [""])[0].lower()

    @contextmanager
    def advising(self) -> Iterator[None]:
        """Make each choice of an error whole, so that it can be pasted over what was given."""
        try:
            yield
        except InputError as error:
            error.choices = tuple(map(self._with_what_was_given, error.choices))
            raise

    def _with_what_was_given(self, choice: Choice) -> Choice:
        parameter, value, when = choice
        if parameter in ROLES and parameter != "year":  # the library's name for a role
            parameter, value = "columns", f"{parameter}={value}"
        if parameter == "columns":
            value = spell_columns(self.stated | parse_columns(value))
        elif parameter in ("missing", "where", "leave_out", "aliases"):
            value = ",".join([*listed(self.parameters[parameter]), value])
        return Choice(parameter, value, when)
