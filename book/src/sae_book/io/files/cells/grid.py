"""The cells of a file, before and after its header is found."""

import unicodedata
from dataclasses import dataclass, field
from functools import lru_cache

import pandas as pd

from sae_book.io.files.cells.numbers import Cell as Cell
from sae_book.io.files.cells.numbers import is_number
from sae_book.io.files.table_file import Declared, HowRead
from sae_book.io.names import slug
from sae_lib.periods import year_in

#: The heading given to the names of the rows of an R table.
ROW_NAMES = "row_names"
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u00ad\x1a"))

#: A cell's line, from 1, and its column, from 0.
Place = tuple[int, int]


@dataclass
class Grid:
    """The rows that are not empty, by line."""

    rows: dict[int, list[Cell]]
    how: HowRead
    separator: str = ""
    #: The last column of each cell that is merged across several.
    spans: dict[Place, int] = field(default_factory=dict)
    #: Why a cell's figure cannot be trusted.
    faults: dict[Place, str] = field(default_factory=dict)


@dataclass
class Layout:
    """A table's header rows, and its cells by line and by column from 0."""

    headers: list[list[str]]
    body: pd.DataFrame
    how: HowRead
    #: The columns' descriptions and value labels, by their first header.
    declared: Declared = field(default_factory=Declared)
    #: Whether the file stores each column's type, so that digits stored as text are codes.
    is_typed: bool = False
    #: The header rows again, with a group's heading above each of its columns.
    spread: list[list[str]] = field(default_factory=list)
    #: Each column's place in the grid, and the lines that were set aside.
    positions: list[int] = field(default_factory=list)
    notes: dict[int, str] = field(default_factory=dict)
    faults: dict[int, str] = field(default_factory=dict)

    @property
    def slugs(self) -> list[str]:
        """The first header row, in one spelling."""
        return [slug(cell) for cell in self.headers[0]]


def visible(text: str) -> str:
    """Remove the characters that take no room, and join accents to their letters."""
    if text.isascii() and "\x1a" not in text:
        return text
    return unicodedata.normalize("NFC", text.translate(_INVISIBLE))


@lru_cache(maxsize=1024, typed=True)  # so that a text which is stored once is not copied
def as_cell(value: object) -> str:
    """Spell a text or a date that a file stores."""
    return visible(str(value)).strip().removesuffix(" 00:00:00")


def filled(row: list[Cell]) -> list[Cell]:
    """Return the cells that are not empty."""
    return [cell for cell in row if cell != ""]


def holds_figures(row: list[Cell]) -> bool:
    """Tell a row of data from a header, whose only numbers are years."""
    return any(is_number(cell) and not year_in(cell) for cell in row)
