"""Read numbers as people write them: either decimal mark, thousands, per cent signs."""

import re
import warnings
from collections.abc import Collection

import numpy as np
import pandas as pd

from sae_lib.errors import DataWarning, InputError
from sae_lib.periods import period_in as period_in
from sae_lib.periods import year_in as year_in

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


def is_missing(cell: Cell) -> bool:
    """Tell whether a cell holds one of the signs for a missing number."""
    return isinstance(cell, str) and cell.casefold() in MISSING


def number(cell: Cell, mark: str) -> float | None:
    """Return the cell's value with this decimal mark, or None if it is then no number."""
    if not isinstance(cell, str):
        return cell
    if not _SPELLINGS[mark].fullmatch(cell):
        cell = _UNIT.sub("", cell.translate(_SIGNS))
        if not _SPELLINGS[mark].fullmatch(cell):
            return None
    return float(cell.translate(_DIGITS[mark]))


def is_number(cell: Cell) -> bool:
    """Tell whether a cell is a number with either decimal mark."""
    return number(cell, ".") is not None or number(cell, ",") is not None


def _marks_shown(cells: Collection[Cell]) -> set[str]:
    """Return the decimal marks of the cells that can be read in only one way."""
    bare = [mark for mark in ".," if _bare_values(cells, mark) is not None]
    marks = set()
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell):
            fitting = [mark for mark in ".," if number(cell, mark) is not None]
            if len(fitting) == 1:
                marks.update(fitting)
                if bare:
                    break
    return marks


def parse_numbers(columns: pd.DataFrame, decimal: str | None, usual: str | None) -> pd.DataFrame:
    """Turn columns of cells, indexed by line, into floats.

    Unless ``decimal`` is given, a column's own values settle its mark. Failing that the other
    columns do, and then ``usual``, the mark that goes with the file's separator. The result's
    ``attrs["marks"]`` holds the marks that were met.
    """
    distinct = {name: pd.factorize(columns[name].to_numpy()) for name in columns}
    shown = {
        name: {decimal} if decimal else _marks_shown(cells) for name, (_, cells) in distinct.items()
    }
    elsewhere = set().union(*shown.values())
    parsed, met = {}, set()
    for name, (positions, cells) in distinct.items():
        if len(shown[name]) > 1:
            point, comma = (next(c for c in cells if _marks_shown([c]) == {m}) for m in ".,")
            raise InputError(
                f"{_place(columns[name], point)} has a decimal point, but "
                f"{_place(columns[name], comma)} has a decimal comma. Use one mark in a column."
            )
        marks = shown[name] or {_settle(columns[name], cells, elsewhere, usual)}
        parsed[name] = _values(columns[name], cells, min(marks))[positions]
        met |= {mark for mark in marks if any(isinstance(c, str) and mark in c for c in cells)}
    numbers = pd.DataFrame(parsed, index=columns.index)
    numbers.attrs["marks"] = met
    return numbers


def fault_in(column: pd.Series) -> str | None:
    """Say which cell of a column of numbers is not one, if there is such a cell."""
    cells = column.unique()
    if _bare_values(cells, ".") is not None or _bare_values(cells, ",") is not None:
        return None
    odd = (cell for cell in cells if not (is_missing(cell) or is_number(cell)))
    return next((_not_a_number(column, cell) for cell in odd), None)


def _not_a_number(column: pd.Series, cell: Cell) -> str:
    return (
        f"{_place(column, cell)} is not a number. Correct it, or leave the cell empty if the "
        "value is missing."
    )


def _values(column: pd.Series, cells: np.ndarray, mark: str) -> np.ndarray:
    values = _bare_values(cells, mark)
    if values is None:
        values = np.array([number(cell, mark) for cell in cells], dtype=float)
    for cell in cells[~np.isfinite(values)]:
        if not is_missing(cell):
            if is_number(cell) and number(cell, mark) is None:
                raise InputError(
                    f"{_place(column, cell)} is not a number with {mark!r} as the decimal mark. "
                    "Correct it, or change the parameter decimal."
                )
            raise InputError(_not_a_number(column, cell))
    return values


def _bare_values(cells: Collection[Cell], mark: str) -> np.ndarray | None:
    """Convert quickly a column of only digits, signs and this mark, as most columns are."""
    texts = [cell for cell in cells if isinstance(cell, str)]
    if len(texts) < len(cells) or re.search(f"[^0-9eE+{mark}-]", "".join(texts)):
        return None
    try:
        return np.array([float(text.replace(",", ".") or "nan") for text in texts])
    except ValueError:
        return None


def _settle(column: pd.Series, cells: np.ndarray, elsewhere: set[str], usual: str | None) -> str:
    """Choose the mark of a column whose values, like 1.234, can all be read in two ways."""
    marked = [cell for cell in cells if isinstance(cell, str) and not cell.isdigit()]
    doubtful = [cell for cell in marked if number(cell, ".") != number(cell, ",")]
    if not doubtful:
        return "."
    written = {mark for mark in ".," if any(mark in cell for cell in doubtful)}
    if written == elsewhere and len(written) == 1:
        return min(written)
    if len(elsewhere) == 1:
        mark = min(elsewhere)
        warnings.warn(
            f"{_place(column, doubtful[0])} was read as {number(doubtful[0], mark):g}, because "
            f"the other columns have {mark!r} as the decimal mark.",
            DataWarning,
            stacklevel=2,
        )
        return mark
    if usual and written == {usual}:
        return min(written)
    readings = sorted(f"{number(doubtful[0], mark):g}" for mark in ".,")
    raise InputError(
        f"{_place(column, doubtful[0])} may mean {' or '.join(readings)}. Set the parameter "
        "decimal to '.' or ',', or save the table as a workbook."
    )


def _place(column: pd.Series, cell: Cell) -> str:
    return f"{cell!r} (line {(column == cell).idxmax()}, column {column.name!r})"


def as_numbers(column: pd.Series) -> pd.Series:
    """Read a column of text as numbers, or raise an error that names a cell which is none."""
    cells = column.to_frame().astype(object).fillna("")
    return parse_numbers(cells, None, ".")[column.name]
