"""One file's table, on its way to the joined one."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from sae_book.io.files import Declared
from sae_book.io.loading.area_table import Correlation, ErrorColumn, Estimand, Prices
from sae_book.io.loading.columns.roles import find_column
from sae_lib.errors import InputError


class Ids(NamedTuple):
    """A column, or several joined, read as area ids. A lower rank is the likelier reading."""

    columns: tuple[str, ...]
    labels: pd.Series
    rank: int

    @property
    def heading(self) -> str:
        """As the parameter ``columns`` would name it."""
        return "+".join(self.columns)


@dataclass(eq=False)
class Part:
    """A table, what messages call it, and what has been learnt of it."""

    where: str
    table: pd.DataFrame
    #: The name that ``NAME=PATH`` gives to its series.
    name: str | None = None
    declared: Declared = field(default_factory=Declared)
    #: By the file's heading: the error to give if a column that is not all numbers is used.
    faults: dict[str, str] = field(default_factory=dict)
    #: The file's own heading of each column that was renamed.
    headings: dict[str, str] = field(default_factory=dict)
    #: Where its area ids may be, the likeliest first.
    readings: list[Ids] = field(default_factory=list)
    #: Whether it holds direct estimates or their errors, and whether it is one of the book's files.
    is_direct: bool = False
    is_shipped: bool = False
    errors: ErrorColumn | None = None
    #: Of a survey: whether it was joined to its households by a key, and what was estimated.
    is_joined: bool = False
    estimand: Estimand | None = None
    correlation: Correlation = field(default_factory=Correlation)
    prices: Prices = field(default_factory=Prices)

    def heading(self, column: str) -> str:
        """The file's own heading of a column, or of each of ``a+b``."""
        return "+".join(self.headings.get(one, one) for one in column.split("+"))

    def find(self, heading: str) -> str | None:
        """The column that the file or the loader calls so, whatever the case and accents."""
        renamed = {old: new for new, old in self.headings.items() if new in self.table}
        own = find_column([*renamed, *self.table], heading)
        return renamed.get(own or "", own)

    def find_all(self, headings: Iterable[str]) -> list[str]:
        """The columns of the first of these headings that it has. One may be ``a+b``."""
        for heading in headings:
            is_whole = heading in self.table or heading in self.headings.values()
            found = [self.find(one.strip()) for one in heading.split("+", 0 if is_whole else -1)]
            if all(found):
                return list(map(str, found))
        return []

    def refuse_fault(self, column: str) -> None:
        """Refuse to use a column that could not be read as numbers."""
        if fault := self.faults.get(self.heading(column)):
            raise InputError(f"{self.where}: {fault}")

    def keep(self, rows: np.ndarray) -> None:
        """Keep these rows alone, given by a mask or by position."""
        self.table = self.table.iloc[rows]
        self.readings = [ids._replace(labels=ids.labels.iloc[rows]) for ids in self.readings]
