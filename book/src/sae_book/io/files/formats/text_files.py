"""Decode a text file and split it into cells."""

import codecs
import csv
import io
import re
from collections import Counter

from sae_book.io.files.formats.code_pages import decoded, find_encoding
from sae_book.io.files.formats.grid import ROW_NAMES, Grid, filled, holds_figures, visible
from sae_book.io.files.formats.limits import check_shape
from sae_book.io.files.formats.numbers import Cell, is_number
from sae_book.io.names import CODE_HEADERS, NAME_HEADERS, slug
from sae_lib.errors import InputError

_MARKED = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# A comma comes last: it also occurs inside the cells of files that use the others.
_SEPARATORS = "\t;|,"
_R_HEADER = re.compile(r'"[^"\n]*"( "[^"\n]*")+ *\n')


def decode(content: bytes, encoding: str | None) -> str:
    """Return the text in these bytes, whose encoding is found unless it is given."""
    return text_and_encoding(content, encoding)[0]


def text_and_encoding(content: bytes, encoding: str | None) -> tuple[str, str]:
    """Return the text of a file, and its encoding. A mark at its start outranks ``encoding``."""
    encoding = _marked_encoding(content) or encoding
    is_binary = content.startswith(b"%PDF") or (not encoding and b"\0" in content)
    if not is_binary:
        encoding = encoding or find_encoding(content)
        text = decoded(content, encoding)
        if "\0" not in text:
            return visible(text), encoding
    raise InputError(
        "It holds binary data in no format that is read. Give a CSV file, a workbook, or a table "
        "saved by R, Stata, SPSS or SAS."
    )


def split(text: str, separator: str | None) -> Grid:
    """Split text into trimmed cells."""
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
            elif any(cells := [cell.strip() for cell in row]):
                rows[line] = list(cells)
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"Line {line} opens a quote that is never closed, or has an endless cell. Mend it."
        ) from None
    check_shape(len(rows), max(map(len, rows.values()), default=0))
    _head_row_names(rows, separator, quoted=text.startswith('"'))
    return Grid(rows, separator)


def _head_row_names(rows: dict[int, list[Cell]], separator: str, quoted: bool) -> None:
    """Add the heading that R's write.table leaves out, above its row names."""
    header, *data = [*rows.values()] or [[]]
    if not data or any(len(row) != len(header) + 1 for row in data) or not header[-1]:
        return
    if not any(row[-1] for row in data) or len({row[0] for row in data}) < len(data):
        return
    # Unquoted, these may instead be decimal commas, or a last column without its heading.
    heads_ids = slug(str(header[0])) in CODE_HEADERS + NAME_HEADERS and not is_number(data[0][0])
    if not (heads_ids and is_number(data[0][1])) and (quoted or separator != ","):
        header.insert(0, ROW_NAMES)


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKED:
        if content.startswith(mark):
            return encoding
    head = content[:400]
    for start, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[start::2].count(0) > len(head) / 4 > 4 * head[1 - start :: 2].count(0):
            return encoding
    return None


def _separator(sample: str) -> str:
    """Choose the separator that gives a header and many rows of the same length."""
    if _R_HEADER.match(sample):
        return " "
    lines = [line for line in sample.split("\n") if line.strip()][:200]
    top = [len(row) for row in csv.reader(lines[:5])]
    if len({*top}) == 1 and top[0] > 2 and not {*lines[0]} & {*_SEPARATORS[:-1]}:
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
    header, *data = [*rows] or [[]]
    lengths = {len(row) - len(header) for row in data}
    return len(header) > 1 and lengths in ({0}, {1}) and any(holds_figures([*row]) for row in data)
