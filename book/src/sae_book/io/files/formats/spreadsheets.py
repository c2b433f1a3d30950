"""Open a workbook by the library for its kind. Each must give the cells' number formats.

Without them 12.5% is 0.125, as it is from ``pandas.read_excel``.
"""

import io
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any, NamedTuple

from sae_book.io.files import limits
from sae_book.io.files.cells.grid import Place
from sae_lib.errors import InputError

_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


class StoredCell(NamedTuple):
    """A filled cell, by line from 1 and column from 0."""

    line: int
    column: int
    value: Any
    format: str


class Sheet(NamedTuple):
    """How to get a sheet's cells, line by line, and the corners of those that are merged."""

    is_shown: bool
    cells: Callable[[], Iterable[StoredCell]]
    merged: Callable[[], list[tuple[Place, Place]]]


def open_workbook(content: bytes) -> tuple[str, dict[str, Sheet]]:
    """Return a workbook's usual ending, and its sheets by title."""
    if not content.startswith(b"PK"):
        return ".xls", _xls(content)
    archive = zipfile.ZipFile(io.BytesIO(content))
    if "content.xml" in archive.namelist():
        return ".ods", _ods(archive)
    return ".xlsx", _xlsx(content, archive)


def _xlsx(content: bytes, archive: zipfile.ZipFile) -> dict[str, Sheet]:
    from openpyxl import load_workbook
    from python_calamine import CalamineWorkbook

    formulas, results = (
        load_workbook(io.BytesIO(content), read_only=True, data_only=only) for only in (False, True)
    )
    # XlsxWriter stores 0 for every formula, and asks the next program to calculate them.
    is_pending = b"fullCalcOnLoad" in archive.read("xl/workbook.xml")

    def merged(title: str) -> list[tuple[Place, Place]]:
        # openpyxl knows of these only if it holds the whole workbook in memory.
        sheet = CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_name(title)
        ranges = sheet.merged_cell_ranges or ()
        return [((top + 1, left), (bottom + 1, right)) for (top, left), (bottom, right) in ranges]

    return {
        sheet.title: Sheet(
            sheet.sheet_state == "visible",
            partial(_xlsx_cells, sheet, results[sheet.title], is_pending),
            partial(merged, sheet.title),
        )
        for sheet in formulas.worksheets
    }


def _xlsx_cells(formulas: Any, results: Any, is_pending: bool) -> Iterator[StoredCell]:
    # Some programs state a sheet's size wrongly.
    formulas.reset_dimensions()
    results.reset_dimensions()
    calculated, line = results.iter_rows(), 0
    last_formula = ""
    for row in formulas.iter_rows():
        for cell in row:
            if cell.data_type == "f":
                # The results take a second reading, which goes only as far as the formulas do.
                while line < cell.row:
                    result_row, line = next(calculated), line + 1
                cell = result_row[cell.column - 1]
                if cell.value is None and cell.data_type == "n":
                    raise _not_calculated(cell.coordinate)
                last_formula, is_pending = cell.coordinate, is_pending and cell.value == 0
            if cell.value is not None:
                yield StoredCell(cell.row, cell.column - 1, cell.value, cell.number_format or "")
    if last_formula and is_pending:
        raise _not_calculated(last_formula)


def _not_calculated(place: str) -> InputError:
    return InputError(
        f"The formula in cell {place} has no stored result.",
        remedy="Open the workbook in a spreadsheet program, and save it.",
    )


def _xls(content: bytes) -> dict[str, Sheet]:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, formatting_info=True, logfile=io.StringIO())

    def cells(sheet: Any) -> Iterator[StoredCell]:
        for line, row in enumerate(sheet.get_rows(), start=1):
            for column, cell in enumerate(row):
                value = cell.value
                if cell.ctype == xlrd.XL_CELL_DATE:
                    value = xlrd.xldate_as_datetime(value, book.datemode)
                elif cell.ctype == xlrd.XL_CELL_ERROR:
                    value = xlrd.error_text_from_code[value]
                if value != "":
                    style = book.format_map[book.xf_list[cell.xf_index].format_key]
                    yield StoredCell(line, column, value, style.format_str or "")

    def merged(sheet: Any) -> list[tuple[Place, Place]]:
        ranges = sheet.merged_cells
        return [((top + 1, left), (bottom, right - 1)) for top, bottom, left, right in ranges]

    return {
        sheet.name: Sheet(not sheet.visibility, partial(cells, sheet), partial(merged, sheet))
        for sheet in book.sheets()
    }


def _ods(archive: zipfile.ZipFile) -> dict[str, Sheet]:
    from defusedxml.ElementTree import iterparse

    sheets = {}
    cells: list[StoredCell] = []
    merged: list[tuple[Place, Place]] = []
    top, count = 1, 0
    for _, element in iterparse(archive.open("content.xml")):
        if element.tag == f"{_TABLE}table-row":
            lines = range(top, top + _count(element, "rows-repeated"))
            row = list(_ods_row(element, top, merged))
            count += len(lines) * len(row)
            limits.check_count(count, limits.MOST_CELLS, "cells")
            if row:
                cells += [cell._replace(line=line) for line in lines for cell in row]
            top = lines.stop
            element.clear()
        elif element.tag == f"{_TABLE}table":
            sheets[element.get(f"{_TABLE}name")] = Sheet(True, cells.copy, merged.copy)
            cells, merged, top = [], [], 1
    return sheets


def _ods_row(row: Any, line: int, merged: list[tuple[Place, Place]]) -> Iterator[StoredCell]:
    left = 0
    for cell in row:
        columns = range(left, left + _count(cell, "columns-repeated"))
        shown = "\n".join("".join(text.itertext()) for text in cell.iterfind("{*}p"))
        value: Any = cell.get(f"{_OFFICE}date-value", shown)
        # A code is shown with its leading zeros, and an error in place of its number.
        if cell.get(f"{_OFFICE}value") and not re.match(r"0\d+$|#[A-Z]|Err:", shown):
            value = float(cell.get(f"{_OFFICE}value"))
        if value != "":
            limits.check_shape(1, columns.stop)
            style = "%" if cell.get(f"{_OFFICE}value-type") == "percentage" else ""
            yield from (StoredCell(line, column, value, style) for column in columns)
        down, across = _count(cell, "rows-spanned") - 1, _count(cell, "columns-spanned") - 1
        if down or across:
            merged.append(((line, left), (line + down, left + across)))
        left = columns.stop


def _count(element: Any, what: str) -> int:
    return max(int(element.get(f"{_TABLE}number-{what}", 1)), 1)
