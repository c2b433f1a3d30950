"""The cells of a file, before anything is known of their meaning."""

import unicodedata
from dataclasses import dataclass, field

from sae_book.io.files.formats.numbers import Cell, is_number, year_in

#: The heading given to the names of the rows of an R table.
ROW_NAMES = "row_names"
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u00ad\x1a"))


@dataclass
class Grid:
    """The rows that are not empty, by line number, and the separator of a text file."""

    rows: dict[int, list[Cell]]
    separator: str | None = None
    #: For a cell merged across columns, by line and first column, its last column.
    spans: dict[tuple[int, int], int] = field(default_factory=dict)


def visible(text: str) -> str:
    """Remove the characters that take no room, and join accents to their letters."""
    if text.isascii() and "\x1a" not in text:
        return text
    return unicodedata.normalize("NFC", text.translate(_INVISIBLE))


def filled(row: list[Cell]) -> list[Cell]:
    """Return the cells that are not empty."""
    return [cell for cell in row if cell != ""]


def holds_figures(row: list[Cell]) -> bool:
    """Tell a row of data from a header, whose only numbers are years."""
    return any(is_number(cell) and not year_in(cell) for cell in row)
