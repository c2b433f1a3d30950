"""What reading a file gives: its table, how it was read, and what it declares."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

import numpy as np
import pandas as pd

from sae_book.io.names import ID_HEADERS, slug
from sae_lib.labels import as_text, listing

SIGN_NAMES = {",": "comma", ";": "semicolon", "\t": "tab", " ": "space", ".": "point"}


class Meaning(StrEnum):
    """What a file says of a cell. Each source has a table from its own signs to these."""

    #: The value is not comparable with the area's period before.
    BREAK = "break"
    LOW_PRECISION = "low_precision"
    #: A sum that may lack some of its parts.
    INCOMPLETE = "incomplete"
    #: One value for this area and another together, as for a county and its city.
    COMBINED = "combined"
    #: Provisional, estimated, imputed or forecast.
    PROVISIONAL = "provisional"
    OTHER_DEFINITION = "other_definition"
    #: Set to a known total, so that it has no sampling error. Its margin is 0.
    CONTROLLED = "controlled"
    #: Known only to lie beyond a limit, as "250,000+" is. The cell is left missing.
    OPEN_INTERVAL = "open_interval"
    #: A number that stands for a gap, such as -999. The cell is left missing.
    GAP_CODE = "gap_code"
    #: A 0 in a form that also writes 0 for a gap, and drops the flag that tells them apart.
    DOUBTFUL_ZERO = "doubtful_zero"
    #: The row is of another level than most, as a state is among counties.
    OTHER_LEVEL = "other_level"


@dataclass(frozen=True)
class Flag:
    """The cells of one column that share a meaning, and the file's own signs for it."""

    meaning: Meaning
    column: str
    #: Labels of the table's index.
    rows: tuple[int, ...]
    signs: tuple[str, ...] = ()

    def describe(self, table: pd.DataFrame) -> str:
        """Say what is flagged, and in which rows of its table."""
        ids = [name for name in table if slug(name) in ID_HEADERS][:1]
        rows = table.loc[list(self.rows), ids + list(table.filter(["year"]))]
        places = [" in ".join(as_text(row)) or f"row {k + 1}" for k, *row in rows.itertuples()]
        meaning = self.meaning.replace("_", " ")
        if self.meaning in (Meaning.OPEN_INTERVAL, Meaning.GAP_CODE):
            meaning += ", and left missing"
        return (
            f"{self.column!r} is flagged as {meaning} ({listing(self.signs)}): {listing(places)}."
        )


def flags_where(marked: Any, meaning: Meaning, column: str, signs: pd.Series) -> list[Flag]:
    """Return a flag for the marked rows, or none if there are none."""
    rows = np.flatnonzero(marked)
    found = tuple(as_text(signs.iloc[rows].unique()))
    return [Flag(meaning, column, tuple(rows.tolist()), found)] if len(rows) else []


@dataclass(frozen=True)
class Declared:
    """What a file says about its columns, beyond their values."""

    #: For an export, the source's label of each series. Empty for any other table.
    series: dict[str, str] = field(default_factory=dict)
    #: The description of each column that has one.
    labels: dict[str, str] = field(default_factory=dict)
    #: For a column of codes, the word for each code.
    value_labels: dict[str, dict[Any, str]] = field(default_factory=dict)
    #: For an estimate, the column of its 90% margin of error.
    margins: dict[str, str] = field(default_factory=dict)
    flags: tuple[Flag, ...] = ()


@dataclass(frozen=True)
class HowRead:
    """The choices that were made in reading a file. One that did not arise is empty."""

    format: str = ""
    sheet: str = ""
    object: str = ""
    encoding: str = ""
    separator: str = ""
    decimal: str = ""


@dataclass(frozen=True)
class TableFile:
    """A file as it was read."""

    table: pd.DataFrame
    declared: Declared = field(default_factory=Declared)
    how: HowRead = field(default_factory=HowRead)
    #: Columns that cannot be trusted as numbers, each with the error to give if it is needed.
    faults: dict[str, str] = field(default_factory=dict)
