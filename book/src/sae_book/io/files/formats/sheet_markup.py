"""What a workbook's XML says beyond the values that calamine reads.

Calamine takes the memory for a sheet's whole rectangle at once, so its size is measured here first.
It also drops number formats, and with them the difference between 0.125 and 12.5%.
"""

import posixpath
import re
from dataclasses import dataclass, field
from functools import cache
from itertools import pairwise
from typing import Any
from zipfile import ZipFile

from defusedxml.ElementTree import fromstring, iterparse

from sae_book.io.files.limits import check_bytes, check_shape
from sae_lib.errors import InputError

Place = tuple[int, int]

_ROW_OR_CELL = re.compile(
    rb"<(?:\w+:)?(?:row\b([^>]*)>|c\b([^>]*?)(?:/>|>(.*?)(?:</(?:\w+:)?c>|\Z)))", re.DOTALL
)
_REFERENCE = re.compile(rb"""\br=["']([A-Z]{0,9})(\d+)""")
_STYLE = re.compile(rb"""\bs=["'](\d+)""")
_NOT_CALCULATED = re.compile(rb"<f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?")
_LONG_TEXT = 200
_BUILT_IN = {"9": "0%", "10": "0.00%"}
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"


@dataclass
class Markup:
    """By row and column from 0: formats that change what a number means, errors, merged cells."""

    formats: dict[Place, str] = field(default_factory=dict)
    errors: dict[Place, str] = field(default_factory=dict)
    merged: list[tuple[Place, Place]] = field(default_factory=list)
    not_calculated: str | None = None


def xlsx_markup(archive: ZipFile, sheet: str) -> Markup:
    """Check the size of one sheet of an .xlsx file, and return its markup."""
    source, formats = archive.read(_sheet_path(archive, sheet)), _xlsx_formats(archive)
    rows = max(source.count(b"<row"), 1)
    check_shape(rows, source.count(b"<v>") // rows)
    markup, long_texts = Markup(), _long_texts(archive)
    row = column = -1
    height = width = text_bytes = 0
    formulas: dict[str, bool] = {}
    for found in _ROW_OR_CELL.finditer(source):
        of_row, attributes, content = found.groups()
        # A row or a cell that does not state its place follows the one before.
        stated = _REFERENCE.search(of_row or attributes or b"")
        if of_row is not None:
            row, column = int(stated[2]) - 1 if stated else row + 1, -1
            continue
        row, column = (
            (int(stated[2]) - 1, _column_number(stated[1])) if stated else (row, column + 1)
        )
        if not content:
            continue
        height, width = max(height, row + 1), max(width, column + 1)
        if formats and (style := _STYLE.search(attributes)) and int(style[1]) in formats:
            markup.formats[row, column] = formats[int(style[1])]
        if long_texts and b't="s"' in attributes:
            text_bytes += long_texts.get(re.sub(rb"\D", b"", content), 0)
        if b't="e"' in attributes and (error := re.search(rb">(#[^<]*)<", content)):
            markup.errors[row, column] = error[1].decode()
        if b't="str"' not in attributes and content.startswith(b"<f"):
            place = b"".join(stated.groups()).decode() if stated else f"R{row + 1}C{column + 1}"
            formulas[place] = content.endswith(b"<v>0</v>")
            if _NOT_CALCULATED.fullmatch(content):
                markup.not_calculated = markup.not_calculated or place
    # XlsxWriter stores 0 for every formula, and asks the next program to calculate them.
    if formulas and all(formulas.values()) and b"fullCalcOnLoad" in archive.read("xl/workbook.xml"):
        markup.not_calculated = next(iter(formulas))
    check_bytes(text_bytes)
    check_shape(height, width)
    return markup


def _long_texts(archive: ZipFile) -> dict[bytes, int]:
    """Return the lengths of long texts. Each is stored once, but copied for every cell."""
    if "xl/sharedStrings.xml" not in archive.namelist():
        return {}
    texts = re.finditer(rb"<(?:\w+:)?si[ />]|\Z", archive.read("xl/sharedStrings.xml"))
    lengths = (following.start() - text.start() for text, following in pairwise(texts))
    return {b"%d" % k: length for k, length in enumerate(lengths) if length > _LONG_TEXT}


@cache
def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(letters[::-1])) - 1


def _sheet_path(archive: ZipFile, name: str) -> str:
    sheets = fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    sheet = next(sheet for sheet in sheets if sheet.get("name") == name)
    key = next(value for attribute, value in sheet.items() if attribute.endswith("}id"))
    links = fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(link.get("Target") for link in links if link.get("Id") == key)
    return str(posixpath.normpath(posixpath.join("/xl", target))).lstrip("/")


def _xlsx_formats(archive: ZipFile) -> dict[int, str]:
    """Return the styles that show a number in per cent, or with leading zeros."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = fromstring(archive.read("xl/styles.xml"))
    own = styles.iterfind("{*}numFmts/{*}numFmt")
    codes = _BUILT_IN | {code.get("numFmtId"): code.get("formatCode", "") for code in own}
    shown = (
        re.sub(r'"[^"]*"|[\\_].', "", codes.get(style.get("numFmtId"), ""))
        for style in styles.iterfind("{*}cellXfs/{*}xf")
    )
    return {k: code for k, code in enumerate(shown) if "%" in code or re.fullmatch("00+", code)}


def ods_markup(archive: ZipFile) -> dict[str, Markup]:
    """Check the size of an .ods file's sheets, which load together, and return their markup."""
    if b"encryption-data" in archive.read("META-INF/manifest.xml"):
        raise InputError("It is locked with a password. Save a copy without one.")
    sheets, markup = {}, Markup()
    row = height = width = earlier = text_bytes = 0
    for _, element in iterparse(archive.open("content.xml")):
        if element.tag == f"{_TABLE}table-row":
            rows = range(row, row := row + _count(element, "rows-repeated"))
            if cells := _ods_cells(element):
                height, width = row, max(width, cells[-1][0].stop)
                check_shape(height + earlier // width, width)
            for columns, cell in cells:
                text_bytes += len(rows) * len(columns) * sum(map(len, cell.itertext()))
                check_bytes(text_bytes)
                _note_ods_cell(markup, cell, rows, columns)
            element.clear()
        elif element.tag == f"{_TABLE}table":
            sheets[element.get(f"{_TABLE}name")], markup = markup, Markup()
            earlier += height * width
            row = height = width = 0
    return sheets


def _count(element: Any, what: str) -> int:
    return max(int(element.get(f"{_TABLE}number-{what}", 1)), 1)


def _ods_cells(row: Any) -> list[tuple[range, Any]]:
    """Return the filled cells, each with the columns over which it is repeated."""
    cells, column = [], 0
    for cell in row:
        columns = range(column, column := column + _count(cell, "columns-repeated"))
        if cell.get(_TYPE) or len(cell):
            cells.append((columns, cell))
    return cells


def _note_ods_cell(markup: Markup, cell: Any, rows: range, columns: range) -> None:
    down, across = _count(cell, "rows-spanned") - 1, _count(cell, "columns-spanned") - 1
    if down or across:
        markup.merged.append(((rows[0], columns[0]), (rows[0] + down, columns[0] + across)))
    shown = "".join(cell.itertext()).strip()
    padded = "0" * len(shown) if re.fullmatch(r"0\d+", shown) else ""
    if code := "%" if cell.get(_TYPE) == "percentage" else padded:
        markup.formats |= {(row, column): code for row in rows for column in columns}
