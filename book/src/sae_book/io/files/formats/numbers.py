"""What the loader imports until it reads ``TableFile``."""

import pandas as pd

from sae_book.io.files import as_numbers
from sae_book.io.files import is_number as is_number
from sae_book.io.files.cells import numbers
from sae_lib.periods import period_in as period_in


def fault_in(column: pd.Series) -> str | None:
    """Say which cell is no number."""
    return next(iter(numbers.parse_numbers(column.to_frame(), None, ".").faults.values()), None)


def parse_numbers(cells: pd.DataFrame, decimal: str | None, usual: str) -> pd.DataFrame:
    """Read columns as numbers."""
    return cells.apply(as_numbers)
