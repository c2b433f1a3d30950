"""Name a table's columns, and tell its numbers from its ids and labels."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd

from sae_book.io.files.cells.grid import ROW_NAMES, Layout
from sae_book.io.files.cells.headers import is_unit
from sae_book.io.files.cells.numbers import (
    MISSING,
    is_missing,
    is_number,
    number,
    parse_numbers,
    usual_mark,
)
from sae_book.io.files.limits import check_bytes
from sae_book.io.files.options import Options
from sae_book.io.files.table_file import Declared, TableFile
from sae_book.io.names import ID_HEADERS, PRECISION_HEADERS, YEAR_HEADERS, slug
from sae_lib.errors import InputError
from sae_lib.labels import as_text, listing

_ID_LIKE = re.compile(r"(^|_)(id|code|fips|district|region|domain)$")
_NO_ID = ("", "NA", "N/A", "#N/A", "NaN", "nan", "NULL")
_USUAL_HEADERS = ID_HEADERS + YEAR_HEADERS + PRECISION_HEADERS


def column_names(layout: Layout, keep_case: bool = False) -> list[str]:
    """Join each column's header cells into its name."""
    names = []
    lowest = Counter(slug(cell) for cell in layout.headers[-1])
    for position, (top, *below) in enumerate(zip(*layout.spread or layout.headers, strict=True)):
        parts = [top, *(cell for cell in below if not (is_unit(cell) or is_missing(cell)))]
        # A heading that says what its column is for needs no group's name before it.
        roles = [part for part in parts[1:] if slug(part) in _USUAL_HEADERS]
        if roles and lowest[slug(roles[0])] < 2:
            has_own_top = slug(roles[0]) not in ID_HEADERS and layout.headers[0][position]
            parts = parts if has_own_top else roles[:1]
        names.append(" ".join(" ".join(dict.fromkeys(parts)).split()) or f"column_{position + 1}")
    first = layout.body[0]
    if not any(row[0] for row in layout.headers) and first.is_unique and not _holds_numbers(first):
        names[0] = ROW_NAMES
    # Capitals on every header are a style. Capitals on some, as in "GDP", are part of the name.
    keep_case = keep_case or any(h[:1].islower() for h in layout.headers[0] if h != ROW_NAMES)
    names = [n if keep_case and slug(n) not in _USUAL_HEADERS else n.lower() for n in names]
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"Several columns are called {listing(repeated)}. Rename or remove one.")
    return names


def typed_table(body: pd.DataFrame, layout: Layout, options: Options) -> TableFile:
    """Make numbers or text of each named column of cells."""
    kept = set(map(slug, options.text))
    numeric = [n for n in body if slug(n) not in kept and _holds_numbers(body[n], layout.is_typed)]
    if "area" in numeric and _are_dotted_ids(body, numeric):
        numeric.remove("area")
    parsed = parse_numbers(body[numeric], options.decimal, usual_mark(layout.how))
    columns = {
        name: _whole(parsed.columns[name], cells) if name in parsed.columns else _text(cells)
        for name, cells in body.items()
    }
    how = replace(layout.how, decimal=parsed.marks or layout.how.decimal)
    return TableFile(pd.DataFrame(columns, copy=False), Declared(), how, parsed.faults)


def _holds_numbers(column: pd.Series, is_typed: bool = False) -> bool:
    """Tell a column of numbers, perhaps with a mistake in it, from one of ids or labels."""
    is_id = slug(str(column.name)) in ID_HEADERS
    if column.dtype == float and not is_id:
        return True
    distinct = column.unique()
    sample = [cell for cell in distinct[:: len(distinct) // 1000 + 1] if not is_missing(cell)]
    if is_id:
        # An "area" with fractions is a surface.
        fractions = any(re.fullmatch(r"\d+[.,]\d*[1-9]\d*", cell) for cell in as_text(sample))
        return column.name == "area" and fractions and all(map(is_number, sample))
    if is_typed:
        # Measurements may be stored as text. Whole numbers so stored are codes.
        cells = [cell for cell in distinct if not is_missing(cell)]
        marks = [mark for mark in ".," if any(mark in cell for cell in cells)]
        return any(all(number(cell, mark) is not None for cell in cells) for mark in marks)
    texts = (cell for cell in distinct if isinstance(cell, str) and cell.isdigit())
    has_codes = any(len(cell) > 15 or (cell[0] == "0" and len(cell) > 1) for cell in texts)
    # Codes may have letters too, as the departments 01 and 2A do.
    if has_codes and all(cell.isalnum() for cell in as_text(sample)):
        return False
    return 2 * sum(map(is_number, sample)) >= len(sample)


def _are_dotted_ids(body: pd.DataFrame, numeric: list[str]) -> bool:
    """An "area" of 1.1 and 1.10 is no surface, and nor is one with no other ids beside it."""
    written = pd.Series(body["area"].unique())
    others = [name for name in body if name not in numeric or _ID_LIKE.search(slug(name))]
    return not others or pd.to_numeric(written, errors="coerce").dropna().duplicated().any()


def _whole(numbers: np.ndarray, cells: pd.Series) -> np.ndarray:
    """Return integers where the file has nothing else. "2.0" is none, unless it is a year."""
    if not ((numbers == np.round(numbers)) & (abs(numbers) < 2**53)).all():
        return numbers
    fractions = (re.search(r"[.,]0+$", cell) for cell in cells.unique() if isinstance(cell, str))
    return numbers if any(fractions) and cells.name not in YEAR_HEADERS else numbers.astype(int)


def _text(cells: pd.Series) -> pd.Series:
    positions, distinct = pd.factorize(cells, use_na_sentinel=False)
    values, counts = pd.Series(as_text(distinct), dtype=str), np.bincount(positions)
    # A text that a file stores once is copied for every row.
    check_bytes(values.str.len() @ counts)
    if slug(str(cells.name)) in ID_HEADERS:
        # Spreadsheets guard leading zeros as ="02" or '02.
        values = values.str.replace(r"""^(?:="(\d+)"|'(\d+)|(\d+)[.,]0+)$""", r"\1\2\3", regex=True)
        is_gap = values.isin(_NO_ID)
        # Among other codes of a few capitals, NA is Namibia.
        has_initials = values[~is_gap].str.fullmatch("[A-Z]{1,3}").all()
    else:
        is_gap = values.str.casefold().isin(MISSING - {"x", "none", "brak"})
        # Among other codes of two capitals, and as rare as they are, NA is Naples.
        has_initials = values.str.fullmatch("[A-Z]{2}").all() and np.ptp(counts) == 0
    if has_initials:
        is_gap &= values != "NA"
    return values.mask(is_gap).take(positions).reset_index(drop=True)
