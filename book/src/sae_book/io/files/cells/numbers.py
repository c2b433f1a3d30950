"""Read numbers as people write them: either decimal mark, thousands, per cent signs."""

import re
import warnings
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sae_book.io.files.table_file import SIGN_NAMES, HowRead
from sae_lib.errors import Choice, DataWarning, InputError

# A workbook's numbers arrive as floats, which no decimal mark can make ambiguous.
Cell = str | float

MISSING = frozenset(
    {"", "-", "–", "—", ":", ".", "..", "...", "…", "x", "na", "n/a", "n.a.", "nan", "<na>"}
    | {"null", "none", "#n/a", "#n/d", "#n/d!", "b.d.", "b/d", "brak", "brak danych"}
    | {"#", "·", "•"}
)

_UNIT = re.compile(r"\s*(%|zł|pln|€|eur|usd|[$£])$|(?:^|(?<=^-))(?:[$£€±]|\+/-)\s*", re.IGNORECASE)
_GAP = r"\s'’"
_SPELLINGS = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{_GAP}{other}]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][+-]?\d+)?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}
_SIGNS = str.maketrans("\u2212\u2013\u00a0\u202f\u2009", "--   ")
_DIGITS = {
    ".": str.maketrans("", "", " '’,"),
    ",": str.maketrans(",", ".", " '’."),
}


class Parsed(NamedTuple):
    """The columns that are numbers, the fault of each that is not, and the marks that were met."""

    columns: dict[Any, np.ndarray]
    faults: dict[str, str]
    marks: str


def is_missing(cell: Cell) -> bool:
    """Tell whether a cell holds one of the signs for a missing number."""
    return str(cell).casefold() in MISSING


def number(cell: Cell, mark: str) -> float | None:
    """Return the cell's value with this decimal mark, or None if it is then no number."""
    if not isinstance(cell, str) or cell.isdecimal():
        return float(cell)
    if not _SPELLINGS[mark].fullmatch(cell):
        cell = _UNIT.sub("", cell.translate(_SIGNS))
        if not _SPELLINGS[mark].fullmatch(cell):
            return None
    return float(cell.translate(_DIGITS[mark]))


def is_number(cell: Cell) -> bool:
    """Tell whether a cell is a number with either decimal mark."""
    return number(cell, ".") is not None or number(cell, ",") is not None


def decimal_mark(stated: str | None) -> str | None:
    """Return the mark that is stated by its sign or its name."""
    marks = {".": ".", ",": ",", "point": ".", "comma": ","}
    if stated and stated not in marks:
        raise InputError(f"decimal must be point or comma, not {stated!r}.", parameter="decimal")
    return marks.get(stated or "")


def usual_mark(how: HowRead) -> str | None:
    """Return the decimal mark that goes with a file's separator, or with a program's own file."""
    if how.separator:
        return {"comma": ".", "semicolon": ","}.get(how.separator)
    return None if how.sheet else "."


def marks_shown(cells: Iterable[Cell]) -> dict[str, str]:
    """Return the decimal marks of the cells that can be read in only one way, with such a cell."""
    shown: dict[str, str] = {}
    for cell in cells:
        if isinstance(cell, str):
            for mark, other in (".,", ",."):
                is_new = mark not in shown and ("." in cell or "," in cell)
                if is_new and number(cell, mark) is not None and number(cell, other) is None:
                    shown[mark] = cell
    return shown


def parse_numbers(body: pd.DataFrame, decimal: str | None, usual: str | None) -> Parsed:
    """Turn columns of cells, indexed by line, into floats.

    Unless ``decimal`` is given, a column's own values settle its mark. Failing that the other
    columns do, and then ``usual``, the mark that goes with the file's separator.
    """
    columns = {name: cells.to_numpy() for name, cells in body.items() if cells.dtype == float}
    distinct = {
        name: pd.factorize(body[name].to_numpy(object), use_na_sentinel=False)
        for name in body
        if name not in columns
    }
    shown = {name: marks_shown(cells) for name, (_, cells) in distinct.items() if not decimal}
    elsewhere = set().union(*shown.values())
    faults, met = {}, set()
    for name, (positions, cells) in distinct.items():
        column = body[name]
        mark = decimal or _settle(column, cells, shown[name], elsewhere, usual)
        values = np.array([number(cell, mark) for cell in cells], float)
        odd = [cell for cell in cells[~np.isfinite(values)] if not is_missing(cell)]
        if not odd:
            columns[name] = values[positions]
        elif is_number(odd[0]) and number(odd[0], mark) is None:
            fault = f"{_place(column, odd[0])} is not a number with {mark!r} as the decimal mark."
            raise InputError(fault, parameter="decimal", remedy="Correct it, or change decimal.")
        else:
            faults[name] = (
                f"{_place(column, odd[0])} is not a number. Correct it, or leave the cell empty "
                "if the value is missing."
            )
        if any(isinstance(cell, str) and mark in cell for cell in cells):
            met.add(SIGN_NAMES[mark])
    return Parsed(columns, faults, " and ".join(sorted(met)))


def as_numbers(column: pd.Series, decimal: str | None = None) -> pd.Series:
    """Read a column of text as numbers, or raise an error that names a cell which is none."""
    parsed = parse_numbers(column.to_frame(), decimal_mark(decimal), None)
    for fault in parsed.faults.values():
        raise InputError(fault)
    return pd.Series(parsed.columns[column.name], column.index, name=column.name)


def _settle(
    column: pd.Series,
    cells: np.ndarray,
    shown: dict[str, str],
    elsewhere: set[str],
    usual: str | None,
) -> str:
    """Choose a column's decimal mark."""
    if len(shown) > 1:
        raise InputError(
            f"{_place(column, shown['.'])} has a decimal point, but {_place(column, shown[','])} "
            "has a decimal comma. Use one mark in a column."
        )
    if shown:
        return min(shown)
    # What is left, like 1.234, can be read in two ways.
    marked = [cell for cell in cells if isinstance(cell, str) and not cell.isdecimal()]
    doubtful = [cell for cell in marked if number(cell, ".") != number(cell, ",")]
    if not doubtful:
        return "."
    written, cell = set("".join(doubtful)) & set(".,"), doubtful[0]
    if len(elsewhere) == 1:
        mark = min(elsewhere)
        if written != elsewhere:
            warnings.warn(
                f"{_place(column, cell)} was read as {number(cell, mark):g}, because the other "
                f"columns have {mark!r} as the decimal mark.",
                DataWarning,
                stacklevel=2,
            )
        return mark
    if written == {usual}:
        return min(written)
    choices = [Choice("decimal", SIGN_NAMES[m], f"it is {number(cell, m):g}") for m in ".,"]
    raise InputError(f"{_place(column, cell)} can be read in two ways.", *choices)


def _place(column: pd.Series, cell: Cell) -> str:
    return f"{cell!r} (line {(column == cell).idxmax()}, column {column.name!r})"
