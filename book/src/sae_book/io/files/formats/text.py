"""Read a text file, and split it into cells."""

import csv
import io
import re
from collections import Counter
from contextlib import suppress

from sae_book.io.files.cells.grid import ROW_NAMES, Grid, Layout, filled, holds_figures, visible
from sae_book.io.files.cells.numbers import Cell, is_number
from sae_book.io.files.encoding import decode, find_encoding
from sae_book.io.files.formats import json_replies, long_text
from sae_book.io.files.limits import check_shape
from sae_book.io.files.options import Options
from sae_book.io.files.table_file import SIGN_NAMES, HowRead
from sae_book.io.names import ID_HEADERS, slug
from sae_lib.errors import InputError

# A comma comes last: it also occurs inside the cells of files that use the others.
_SEPARATORS = "\t;|,"
_R_HEADER = re.compile(r'"[^"\n]*"( "[^"\n]*")+ *\n')


def read(content: bytes, options: Options) -> Grid | Layout:
    """Read a table of separated cells, or JSON."""
    encoding = find_encoding(content, options.encoding)
    start = content[:1000].replace(b"\0", b"").decode("ascii", "ignore")
    if re.match(r"\s*<(!doctype|html|\?xml|table)", start, re.IGNORECASE):
        raise InputError("It is a web page or XML, not a table. Save it as CSV or .xlsx.")
    if re.match(r"\s*(\{\s*\"|\[\s*[{\[])", start):
        how = HowRead("JSON", encoding=encoding)
        return json_replies.read(visible(decode(content, encoding)), options, how)
    if len(content) > long_text.LONG:
        ends = long_text.ends_of(content)
        # A cut inside a quote or a letter of UTF-16 fails here, and a true fault fails again below.
        with suppress(InputError):
            grid = _split(ends, encoding, options.separator)
            if layout := long_text.read(content, ends, grid, options):
                return layout
    return _split(content, encoding, options.separator)


def _split(content: bytes, encoding: str, separator: str | None) -> Grid:
    """Split text into trimmed cells."""
    text = visible(decode(content, encoding))
    if "\0" in text:
        raise InputError("It holds binary data, and no table. Give a CSV file or a workbook.")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if declared := re.match(r'"?sep=(.)"?\n', text):
        separator, text = separator or declared[1], text[declared.end() - 1 :]
    separator = separator or _separator(text[:100_000])
    lines = text.count("\n") + (not text.endswith("\n"))
    check_shape(lines, text.count(separator) // lines + 1)
    # A quote may be followed by padding, so the strict reader would refuse ordinary files.
    reader = csv.reader(io.StringIO(text + "\n\0"), delimiter=separator, skipinitialspace=True)
    rows: dict[int, list[Cell]] = {}
    line = 1
    try:
        for row in reader:
            if row and row[-1].endswith("\0"):
                if row != ["\0"]:
                    raise csv.Error
            elif "".join(row).strip():
                rows[line] = [cell.strip() for cell in row]
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"Line {line} opens a quote that is never closed, or has an endless cell. Mend it."
        ) from None
    check_shape(len(rows), max(map(len, rows.values()), default=0))
    _head_row_names(rows, separator, quoted=text.startswith('"'))
    how = HowRead("text", encoding=encoding, separator=SIGN_NAMES.get(separator, separator))
    return Grid(rows, how, separator)


def _head_row_names(rows: dict[int, list[Cell]], separator: str, quoted: bool) -> None:
    """Add the heading that R's write.table leaves out, above its row names."""
    header, *data = list(rows.values()) or [[]]
    if not data or any(len(row) != len(header) + 1 for row in data) or not header[-1]:
        return
    if not any(row[-1] for row in data) or len({row[0] for row in data}) < len(data):
        return
    # Unquoted, these may instead be decimal commas, or a last column without its heading.
    heads_ids = slug(str(header[0])) in ID_HEADERS and not is_number(data[0][0])
    if not (heads_ids and is_number(data[0][1])) and (quoted or separator != ","):
        header.insert(0, ROW_NAMES)


def _separator(sample: str) -> str:
    """Choose the separator that gives a header and many rows of the same length."""
    if _R_HEADER.match(sample):
        return " "
    lines = [line for line in sample.split("\n") if line.strip()][:200]
    top = [len(row) for row in csv.reader(lines[:5])]
    if len(set(top)) == 1 and top[0] > 2 and not set(lines[0]) & set(_SEPARATORS[:-1]):
        return ","  # any other is inside the cells
    support, headed = {}, []
    for separator in _SEPARATORS:
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
        rows: list[list[Cell]] = [[cell.strip() for cell in row] for row in reader]
        rows = [row for row in rows if len(filled(row)) > 1]
        if rows:
            length, support[separator] = Counter(map(len, rows)).most_common(1)[0]
            if any(len(row) >= length - 1 and not holds_figures(row) for row in rows[:30]):
                headed.append(separator)
    best = max(support.values(), default=0)
    likely = [separator for separator in headed if support[separator] >= best / 2]
    if not likely and _is_spaced(lines):
        return " "
    return likely[0] if likely else max(support, key=support.__getitem__, default=",")


def _is_spaced(lines: list[str]) -> bool:
    """Tell a table whose columns are set apart by spaces from a single column of names."""
    rows = csv.reader(
        (line.strip() for line in lines[:-1] or lines), delimiter=" ", skipinitialspace=True
    )
    header, *data = list(rows) or [[]]
    lengths = {len(row) - len(header) for row in data}
    return (
        len(header) > 1 and lengths in ({0}, {1}) and any(holds_figures(list(row)) for row in data)
    )
