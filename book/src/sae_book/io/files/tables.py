"""What the loader imports until it reads ``TableFile``."""

from pathlib import Path
from typing import Any

import pandas as pd

from sae_book.io.files import PART_SUFFIXES, SUFFIXES, Meaning, read_file, reading

__all__ = ["PART_SUFFIXES", "SUFFIXES", "read_table"]


def read_table(path: str | Path, **options: Any) -> pd.DataFrame:
    """Read a table, with what it declares in ``attrs``."""
    table = reading.read_table(path, **options)
    options.pop("strict", None)
    declared = read_file(path, **options).declared
    rows = [row for f in declared.flags if f.meaning is Meaning.OTHER_LEVEL for row in f.rows]
    about = {"series": declared.series, "margins": declared.margins}
    table.attrs |= {key: value for key, value in about.items() if value}
    table.attrs["other_levels"] = table["geoid"][rows].tolist() if rows else []
    return table
