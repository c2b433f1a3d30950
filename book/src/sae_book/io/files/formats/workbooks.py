"""Choose a workbook's sheet, and read its cells as they are shown."""

import re
import warnings
from collections import defaultdict
from itertools import groupby, islice

from sae_book.io.files.cells.grid import Cell, Grid, Place, as_cell, filled, holds_figures
from sae_book.io.files.formats.spreadsheets import Sheet, StoredCell, open_workbook
from sae_book.io.files.limits import check_shape
from sae_book.io.files.options import Options
from sae_book.io.files.table_file import HowRead
from sae_lib.errors import InputError
from sae_lib.labels import listing
from sae_lib.periods import year_in

# A pivot export keeps its values in DANE, and leaves TABLICA for the spreadsheet to fill.
_BDL_SHEETS = ("DANE", "DATA", "TABLICA", "TABLE")
_EUROSTAT_FRONT = {"Summary", "Structure", "Zusammenfassung", "Struktur", "Sommaire"}
# The parts of a number's format that are only text.
_LITERAL = re.compile(r'"[^"]*"|[\\_].')


def read(content: bytes, options: Options) -> Grid:
    """Return the cells of the named sheet, or of the only one with a table."""
    # openpyxl warns of styles and extensions that would be lost if it saved the workbook.
    with warnings.catch_warnings(action="ignore"):
        ending, sheets = open_workbook(content)
        wanted = options.sheet
        title = _named(sheets, wanted) if wanted else _only_table(sheets, options.name)
        return _grid(sheets[title], HowRead(f"{ending} workbook", title))


def _grid(sheet: Sheet, how: HowRead) -> Grid:
    grid = Grid({}, how)
    width = 0
    in_per_cent: set[int] = set()
    fractions: dict[int, list[Place]] = defaultdict(list)
    for stored in sheet.cells():
        line, column, value, _ = stored
        if column >= width or line not in grid.rows:
            width = max(width, column + 1)
            check_shape(line, width)
        cell = _shown(stored)
        if cell == "":
            continue
        row = grid.rows.setdefault(line, [])
        row += [""] * (column - len(row)) + [cell]
        if isinstance(cell, float) and cell != value:
            in_per_cent.add(column)
        elif isinstance(cell, float) and 0 < abs(cell) <= 1:
            fractions[column].append((line, column))
    for row in grid.rows.values():
        row += [""] * (width - len(row))
    for column in in_per_cent:
        for line, _ in fractions[column]:
            grid.faults[line, column] = (
                f"{grid.rows[line][column]:g} (line {line}) lacks the per cent format of others in "
                "its column, so it may be a share or a per cent. Format the column's cells alike."
            )
    for first, last in sheet.merged():
        _fill_merged(grid, first, last)
    return grid


def _shown(cell: StoredCell) -> Cell:
    """Return what a cell shows: 0.125 formatted as 12.5% is 12.5, and 2 shown as 02 is "02"."""
    value = cell.value
    if isinstance(value, bool) or not isinstance(value, int | float):
        return as_cell(value)
    if "%" in cell.format and "%" in _LITERAL.sub("", cell.format):
        return float(f"{100 * value:.15g}")
    if re.fullmatch("00+", cell.format) and value == int(value):
        return str(int(value)).zfill(len(cell.format))
    return float(value)


def _fill_merged(grid: Grid, first: Place, last: Place) -> None:
    """A label that is merged down a column belongs to every row that it spans."""
    (top, left), (bottom, right) = first, last
    if left >= len(grid.rows.get(top, ())):
        return
    cell = grid.rows[top][left]
    line = top
    while line <= bottom and line in grid.rows:
        grid.rows[line][left], grid.spans[line, left] = cell, right
        line += 1
    if line > top + 1 and left and isinstance(cell, float) and not year_in(cell):
        grid.faults[first] = (
            f"{cell:g} is one figure, merged over lines {top} to {bottom}. If it is of those rows "
            "together, make them one area. If it is of each, unmerge it and write it in each."
        )


def _named(sheets: dict[str, Sheet], wanted: str) -> str:
    alike = [title for title in sheets if title.strip().casefold() == wanted.strip().casefold()]
    if not alike:
        fault = f"There is no sheet {wanted!r}. Choose from: {listing(list(sheets))}."
        raise InputError(fault, parameter="sheet")
    return wanted if wanted in sheets else alike[0]


def _only_table(sheets: dict[str, Sheet], file_name: str) -> str:
    of_bdl = [title for title in _BDL_SHEETS if title in sheets]
    if of_bdl and ("OPIS" in sheets or "DESCRIPTION" in sheets):
        return of_bdl[0]
    shown = [title for title, sheet in sheets.items() if sheet.is_shown] or list(sheets)
    if {"Sheet 1", "Blatt 1", "Feuille 1"} & set(shown):
        shown = [title for title in shown if title not in _EUROSTAT_FRONT]
    tables = [title for title in shown if len(shown) > 1 and _holds_table(sheets[title])]
    if len(tables) > 1:
        raise InputError(
            f"Several sheets hold tables: {listing(tables)}.",
            parameter="sheet",
            remedy=f"Add the one that you want to the path, as in {file_name}#{tables[0]}.",
        )
    return (tables or shown)[0]


def _holds_table(sheet: Sheet) -> bool:
    lines = islice(groupby(sheet.cells(), lambda cell: cell.line), 50)
    rows = [filled(list(map(_shown, cells))) for _, cells in lines]
    return any(map(holds_figures, [row for row in rows if len(row) > 1][1:]))
