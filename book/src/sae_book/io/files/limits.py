"""The limits on a table's size."""

from sae_lib.errors import TooLargeError

MOST_BYTES = 600_000_000
MOST_ROWS = 3_000_000
MOST_COLUMNS = 5_000
MOST_CELLS = 20_000_000
# A cell of a typed column takes 8 bytes, and one that is read by itself about 60.
MOST_TYPED_CELLS = 60_000_000
MOST_R_TEXTS = 6_000_000

_REMEDY = "Keep only the areas, years and columns that you need."


def check_count(count: int, most: int, things: str) -> None:
    """Refuse a table with more than ``most`` of something."""
    if count > most:
        raise TooLargeError(f"The table is past the limit of {most:,} {things}.", remedy=_REMEDY)


def check_shape(rows: int, columns: int, typed: bool = False) -> None:
    """Refuse a table with too many rows, columns or cells."""
    check_count(rows, MOST_ROWS, "rows")
    check_count(columns, MOST_COLUMNS, "columns")
    check_count(rows * columns, MOST_TYPED_CELLS if typed else MOST_CELLS, "cells")


def check_bytes(size: int) -> None:
    """Refuse a file, or its unpacked content, of too many bytes."""
    check_count(size, MOST_BYTES, "bytes, packed or unpacked")
