"""Read a long text file column by column, in the layout that its two ends show."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from sae_book.io.files.cells.grid import Grid, Layout, visible
from sae_book.io.files.cells.headers import find_layout
from sae_book.io.files.cells.numbers import MISSING, is_missing, marks_shown, number, usual_mark
from sae_book.io.files.limits import check_shape
from sae_book.io.files.options import Options
from sae_book.io.files.table_file import SIGN_NAMES
from sae_book.io.names import ID_HEADERS, slug

LONG = 4_000_000


def ends_of(content: bytes) -> bytes:
    """Return a file's first and last lines, with the lines between them left empty."""
    head = content.rfind(b"\n", 0, LONG // 16) + 1
    tail = content.find(b"\n", len(content) - LONG // 64) + 1
    return content[:head] + b"\n" * content.count(b"\n", head, tail) + content[tail:]


def read(content: bytes, ends: bytes, grid: Grid, options: Options) -> Layout | None:
    """Return the whole table, or None if some line is unlike those in the ``grid`` of its ends."""
    import pyarrow as pa
    from pyarrow import csv

    layout = find_layout(grid)
    sample = layout.body
    first, last = sample.index[[0, -1]]
    check_shape(last - first + 1, sample.shape[1], typed=True)
    marks = marks_shown(pd.unique(sample.to_numpy().ravel()))
    mark = options.decimal or (min(marks) if len(marks) == 1 else usual_mark(grid.how))
    if not mark:
        return None
    kept = {*ID_HEADERS, *map(slug, options.text)}
    are_free = [kept.isdisjoint(map(slug, own)) for own in zip(*layout.headers, strict=True)]
    # Whole numbers are read as text at first, since a leading zero in any row makes them codes.
    fractions = [are_free[k] and _has_fractions(sample[k], mark) for k in sample]
    types = {
        f"f{position}": pa.float64() if has_fractions else pa.string()
        for position, has_fractions in zip(layout.positions, fractions, strict=True)
    }
    lines = ends.split(b"\n")
    before, after = (
        sum(len(line) + 1 for line in own) for own in (lines[: first - 1], lines[last:])
    )
    try:
        table = csv.read_csv(
            pa.BufferReader(pa.py_buffer(content)[before : len(content) - after]),
            csv.ReadOptions(autogenerate_column_names=True, encoding=grid.how.encoding),
            csv.ParseOptions(delimiter=grid.separator),
            csv.ConvertOptions(
                column_types=types,
                include_columns=list(types),
                decimal_point=mark,
                null_values=[*MISSING, "NA", "N/A", "NaN", "NULL"],
            ),
        )
    except pa.ArrowException:
        return None
    if len(table) != last - first + 1:
        return None
    columns = table.columns
    del table  # so that each column's text is freed once it is converted
    cells = {k: _cells(columns.pop(0), is_free) for k, is_free in enumerate(are_free)}
    body = pd.DataFrame(cells, copy=False).set_axis(range(first, last + 1))
    texts = [k for k in body if body[k].dtype == object]
    is_alike = body.loc[sample.index, texts].equals(sample[texts])
    is_empty = np.all([body[k] == "" if k in texts else body[k].isna() for k in body], axis=0)
    is_endless = any(np.isinf(body[k]).any() for k in body if k not in texts)
    has_notes = any(first < line < last for line in layout.notes)
    if not is_alike or has_notes or is_empty.any() or is_endless:
        return None
    how = replace(layout.how, decimal=SIGN_NAMES[mark] if any(fractions) else "")
    return replace(layout, body=body, how=how)


def _has_fractions(column: pd.Series, mark: str) -> bool:
    """Tell a column of nothing but digits and this mark, in which some number is not whole."""
    cells = [cell for cell in column.unique() if not is_missing(cell)]
    values = [number(cell, mark) for cell in cells]
    is_bare = set("".join(cells)) <= set(f"0123456789eE+-{mark}") and None not in values
    return is_bare and any(value and value % 1 for value in values)


def _cells(column: Any, is_free: bool) -> pd.Series:
    """Return an Arrow column as floats, or as trimmed text."""
    if column.type == "double":
        return pd.Series(column.to_numpy())
    coded = column.combine_chunks().dictionary_encode()
    texts, positions = coded.dictionary.to_pandas(), coded.indices.to_numpy()
    if is_free and texts.str.fullmatch(r"(-?[1-9][0-9]{0,14}|0)?").all():
        return pd.Series(texts.replace("", "nan").astype(float).to_numpy()[positions])
    trimmed = np.array([visible(text).strip() for text in texts], object)
    return pd.Series(trimmed[positions], dtype=object)
