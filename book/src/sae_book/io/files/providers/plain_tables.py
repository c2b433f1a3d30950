"""Name the columns of a table that is no export, and tell its numbers from its ids and labels."""

import re
import warnings
from collections import Counter
from collections.abc import Collection

import pandas as pd

from sae_book.io.files.formats.grid import ROW_NAMES, visible
from sae_book.io.files.formats.headers import Layout, is_unit
from sae_book.io.files.formats.limits import check_bytes
from sae_book.io.files.formats.numbers import (
    MISSING,
    Cell,
    fault_in,
    is_missing,
    is_number,
    parse_numbers,
)
from sae_book.io.files.providers.gus_tables import with_whole_codes
from sae_book.io.names import CODE_HEADERS, NAME_HEADERS, PRECISION_HEADERS, YEAR_HEADERS, slug
from sae_lib.errors import DataWarning, InputError
from sae_lib.labels import as_text, listing

_ID_HEADERS = (*CODE_HEADERS, *NAME_HEADERS)
_MANY_ROWS = 100_000
_ID_LIKE = re.compile(r"(^|_)(id|code|fips|district|region|domain)$")
_NO_ID = ("", "NA", "N/A", "#N/A", "NaN", "NULL")
_USUAL_HEADERS = (*_ID_HEADERS, *YEAR_HEADERS, *PRECISION_HEADERS)


def from_cells(
    layout: Layout,
    decimal: str | None,
    usual: str | None,
    text: Collection[str],
    *,
    strict: bool,
    keep_case: bool = False,
) -> pd.DataFrame:
    """Return the table of a text file or a sheet, with ``attrs`` ``marks`` and ``not_numbers``."""
    body = layout.body.set_axis(_column_names(layout, keep_case), axis=1)
    if not any(row[0] for row in layout.headers) and _are_labels(body.iloc[:, 0]):
        body = body.rename(columns={body.columns[0]: ROW_NAMES})
    body = with_whole_codes(_without_row_numbers(body))
    kept = _kept_as_text(body, text, strict)
    numeric = [name for name in body if name not in kept and _holds_numbers(body[name])]
    if "area" in numeric and _are_dotted_ids(body, numeric):
        numeric.remove("area")
    faults = {} if strict else {name: fault for name in numeric if (fault := fault_in(body[name]))}
    numbers = parse_numbers(body[[name for name in numeric if name not in faults]], decimal, usual)
    marks = numbers.attrs.pop("marks")
    columns = {
        name: _whole(numbers[name], body[name]) if name in numbers else _text(body[name])
        for name in body
    }
    table = pd.DataFrame(columns).reset_index(drop=True)
    table.attrs = {"marks": marks, "not_numbers": faults}
    return table


def from_columns(
    frame: pd.DataFrame, text: Collection[str], where: str, strict: bool = True
) -> pd.DataFrame:
    """Give a table with typed columns the types and headings that it would have as a CSV file."""
    attrs, frame = dict(frame.attrs), frame.copy(deep=False)
    frame.attrs = {}
    written = [visible(str(name)).strip() for name in frame]
    names = _cased([name or f"column_{k}" for k, name in enumerate(written, start=1)], written)
    frame = _without_row_numbers(frame.set_axis(names, axis=1).reset_index(drop=True))
    binary = [name for name in frame if isinstance(next(iter(frame[name].dropna()[:1]), 0), bytes)]
    if aside := [*attrs.pop("set_aside", []), *binary]:
        message = f"{where}: columns of shapes or lists were set aside: {listing(aside)}."
        warnings.warn(message, DataWarning, stacklevel=3)
    frame = frame.drop(columns=binary)
    if frame.empty:
        raise InputError("Its table is empty. Give one with data.")
    kept = _kept_as_text(frame, text, strict)
    frame = with_whole_codes(frame)
    table = pd.DataFrame({name: _typed(frame[name], name in kept) for name in frame})
    renamed = dict(zip(written, names, strict=True))
    labels = {renamed.get(name, name): label for name, label in attrs.pop("labels", {}).items()}
    table.attrs = {**attrs, "labels": labels}
    return table


def as_cells(frame: pd.DataFrame) -> pd.DataFrame:
    """Return typed columns as a sheet would hold them, indexed by line."""
    cells = frame.astype(object).where(frame.notna(), "")
    return pd.DataFrame(cells.to_numpy(), index=range(2, len(frame) + 2), dtype=object)


def _typed(column: pd.Series, is_text: bool) -> pd.Series:
    if isinstance(column.dtype, pd.CategoricalDtype):
        check_bytes(sum(len(str(text)) * count for text, count in column.value_counts().items()))
        column = column.astype(object)
    kind = pd.api.types.infer_dtype(column, skipna=True)
    # A long id would lose its last digits as a float.
    is_text = is_text or (kind == "integer" and column.abs().max() >= 2**53)
    if is_text and kind == "integer":
        kind = "string"
    if kind in ("floating", "integer", "boolean", "decimal", "mixed-integer-float", "empty"):
        numbers = pd.Series(column.to_numpy(float, na_value=float("nan")), name=column.name)
        is_whole = (numbers.dropna() % 1 == 0).all()
        if not (is_text or (is_whole and slug(str(column.name)) in _ID_HEADERS)):
            return _whole(numbers, column[:0])
    if len(column) > _MANY_ROWS and 2 * column.nunique() < len(column):
        positions, distinct = pd.factorize(column, use_na_sentinel=False)
        return _typed(pd.Series(distinct, name=column.name), is_text)[positions].set_axis(
            column.index
        )
    cells = pd.Series(as_text(column.astype(object).where(column.notna(), "")), name=column.name)
    cells = cells.map(visible).str.removesuffix(" 00:00:00").astype(object)
    # Measurements that were stored as text. Whole numbers so stored are codes.
    is_id = column.name == "area" and _are_dotted_ids(cells.to_frame(), [])
    if not (is_text or is_id) and cells.str.contains("[.,]").any() and _holds_numbers(cells):
        try:
            return parse_numbers(cells.to_frame(), None, ".")[column.name]
        except InputError:
            pass
    return _text(cells)


def _kept_as_text(table: pd.DataFrame, text: Collection[str], strict: bool) -> list[str]:
    kept = {slug(name) for name in text}
    if strict and (unknown := kept - {slug(name) for name in table}):
        raise InputError(f"There is no column {min(unknown)!r}. It has: {listing([*table])}.")
    return [name for name in table if slug(name) in kept]


def _are_dotted_ids(body: pd.DataFrame, numeric: list[str]) -> bool:
    """An "area" of 1.1 and 1.10 is no surface, and nor is one with no other ids beside it."""
    written = pd.Series(body["area"].unique())
    others = [name for name in body if name not in numeric or _ID_LIKE.search(slug(name))]
    return not others or pd.to_numeric(written, errors="coerce").dropna().duplicated().any()


def _are_labels(column: pd.Series) -> bool:
    return column.is_unique and not _holds_numbers(column)


def _without_row_numbers(table: pd.DataFrame) -> pd.DataFrame:
    if ROW_NAMES in table and as_text(table[ROW_NAMES]) == as_text(range(1, len(table) + 1)):
        return table.drop(columns=ROW_NAMES)
    return table


def _column_names(layout: Layout, keep_case: bool) -> list[str]:
    names = []
    lowest = Counter(slug(cell) for cell in layout.headers[-1])
    for position, (top, *below) in enumerate(zip(*layout.spread, strict=True)):
        parts = [top, *(cell for cell in below if not (is_unit(cell) or is_missing(cell)))]
        # A heading that says what its column is for needs no group's name before it.
        roles = [part for part in parts[1:] if slug(part) in _USUAL_HEADERS]
        if roles and lowest[slug(roles[0])] < 2:
            has_own_top = slug(roles[0]) not in _ID_HEADERS and layout.headers[0][position]
            parts = parts if has_own_top else roles[:1]
        names.append(" ".join(" ".join(dict.fromkeys(parts)).split()) or f"column_{position + 1}")
    return _cased(names, ["as written"] if keep_case else layout.headers[0])


def _cased(names: list[str], written: list[str]) -> list[str]:
    # Capitals on every header are a style. Capitals on some, as in "GDP", are part of the name.
    styled = not any(cell[:1].islower() for cell in written if cell != ROW_NAMES)
    lowered = [name.lower() if styled or slug(name) in _USUAL_HEADERS else name for name in names]
    if repeated := [name for name, count in Counter(lowered).items() if count > 1]:
        raise InputError(f"Several columns are called {listing(repeated)}. Rename or remove one.")
    return lowered


def _holds_numbers(column: pd.Series) -> bool:
    """Tell a column of numbers, perhaps with a mistake in it, from one of ids or labels."""
    cells = [cell for cell in column.unique() if not is_missing(cell)]
    if slug(str(column.name)) in _ID_HEADERS:
        # An "area" with fractions is a surface.
        sample = as_text(cells[:1000])
        fractions = any(re.fullmatch(r"\d+[.,]\d*[1-9]\d*", cell) for cell in sample)
        return column.name == "area" and fractions and all(map(is_number, sample))
    if any(
        isinstance(c, str) and len(c) > 1 and c.isdigit() and (c[0] == "0" or len(c) > 15)
        for c in cells
    ):
        # Codes may have letters too, as the departments 01 and 2A do.
        return not all(cell.isalnum() for cell in as_text(cells)) and _mostly_numbers(cells)
    return _mostly_numbers(cells)


def _mostly_numbers(cells: list[Cell]) -> bool:
    sample = cells[:: len(cells) // 1000 + 1]
    return 2 * sum(map(is_number, sample)) >= len(sample)


def _whole(numbers: pd.Series, cells: pd.Series) -> pd.Series:
    """Return integers where the file has nothing else. "2.0" is none, unless it is a year."""
    if not ((numbers % 1 == 0) & (numbers.abs() < 2**53)).all():
        return numbers
    fractions = (re.search(r"[.,]0+$", cell) for cell in cells.unique() if isinstance(cell, str))
    return numbers if any(fractions) and cells.name not in YEAR_HEADERS else numbers.astype(int)


def _text(cells: pd.Series) -> pd.Series:
    values = pd.Series(as_text(cells), index=cells.index, dtype=str)
    if slug(str(cells.name)) in _ID_HEADERS:
        # Spreadsheets guard leading zeros as ="02" or '02.
        values = values.str.replace(r"""^(?:="(\d+)"|'(\d+)|(\d+)[.,]0+)$""", r"\1\2\3", regex=True)
        # Among other codes of a few capitals, NA is Namibia.
        are_initials = values[~values.isin(_NO_ID)].str.fullmatch("[A-Z]{1,3}").all()
        return values.mask(values.isin(_NO_ID) & ~(are_initials & (values == "NA")))
    gaps = MISSING - {"x", "none", "brak"}
    # Among other codes of two capitals, and as rare as they are, NA is Naples.
    if values.str.fullmatch("[A-Z]{2}").all() and values.value_counts().nunique() == 1:
        gaps -= {"na"}
    return values.mask(values.str.casefold().isin(gaps))
