"""What the loader imports until it reads ``TableFile``."""

import pandas as pd

from sae_book.io.files import read_frame

TAKEN_AS_GAPS = "is flagged as gap code"


def without_sentinels(table: pd.DataFrame, where: str) -> pd.DataFrame:
    """Make the sentinel numbers missing."""
    return read_frame(table, where).table
