"""What a chapter can add to a user's data from the book's own."""

from collections.abc import Collection
from typing import Any

import pandas as pd

from sae_book.io.loading.columns.roles import Choices
from sae_lib.errors import InputError


class Stock:
    """A chapter's map and shipped columns. This one has none; a chapter overrides what it has."""

    #: The chapter's own map, whose level is preferred in a file of several levels.
    home = ""
    #: The columns that the chapter has for its own map, and their years.
    columns: Collection[str] = ()
    years: Collection[int] = ()
    #: Whether :meth:`assume` supplies the variances that are missing.
    assumes = False
    advice = ""

    def respell(self, column: str) -> str:
        """Return the book's name for a column."""
        return column

    def expects_home(self, lacking: set[str], response: str) -> bool:
        """Whether the formula shows that the areas are those of the chapter's own map."""
        return not lacking.isdisjoint(self.columns)

    def complete(
        self, table: pd.DataFrame | None, shapes: Any, choices: Choices, surveyed: list[Any]
    ) -> pd.DataFrame:
        """Return the user's table, of the ``surveyed`` years, with what the book adds."""
        if table is None:
            raise InputError("No data were given. Set data to the path of a table.")
        return table

    def assume(self, table: pd.DataFrame) -> tuple[pd.DataFrame, str]:
        """Return the table with its missing variances, and a sentence on how they were made."""
        return table, ""
