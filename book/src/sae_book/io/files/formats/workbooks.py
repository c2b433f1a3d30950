"""Read the cells of a workbook: .xlsx, .xls or .ods."""

import io
import zipfile
from typing import Any

from sae_book.io.files.cells.grid import Grid, filled, holds_figures, visible
from sae_book.io.files.cells.numbers import Cell
from sae_book.io.files.limits import check_shape
from sae_book.io.files.options import Options
from sae_book.io.files.table_file import HowRead
from sae_lib.errors import InputError, TooLargeError
from sae_lib.labels import listing
from sae_lib.periods import year_in

# A pivot export keeps its values in DANE, and leaves TABLICA for the spreadsheet to fill.
_BDL_SHEETS = ("DANE", "DATA", "TABLICA", "TABLE")
_EUROSTAT_FRONT = {"Summary", "Structure", "Zusammenfassung", "Struktur", "Sommaire"}


def is_workbook(content: bytes) -> bool:
    """Tell a workbook by its first bytes."""
    return content.startswith(b"PK") or content.startswith(b"\xd0\xcf\x11\xe0")


def read(content: bytes, options: Options) -> Grid:
    """Return the cells of the named sheet, or of the only one with a table, and what was read."""
    from python_calamine import PasswordError

    try:
        book = _Workbook(content)
        sheet = _choose(book, options.sheet or None, options.name)
        return book.grid(sheet)
    except InputError:
        raise
    except PasswordError:
        raise InputError("It is locked with a password. Save a copy without one.") from None
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A damaged file may make calamine panic, which is no Exception.
        raise InputError(
            f"It cannot be read as a workbook ({error}). Save it again as .xlsx or CSV."
        ) from error


class _Workbook:
    """A workbook whose sheets are measured before they are loaded."""

    def __init__(self, content: bytes) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        from sae_book.io.files.formats.sheet_markup import ods_markup

        self.kind, self._markup = ".xls", {}
        if content.startswith(b"PK"):
            self._archive = zipfile.ZipFile(io.BytesIO(content))
            if "xl/workbook.bin" in self._archive.namelist():
                raise InputError("An .xlsb workbook is not read. Save it as .xlsx or CSV.")
            self.kind = ".ods" if "content.xml" in self._archive.namelist() else ".xlsx"
            self._markup = ods_markup(self._archive) if self.kind == ".ods" else {}
        self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [s for s in self._book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        self.titles = [sheet.name for sheet in sheets]
        self.shown = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        self._loaded: dict[str, Any] = {}

    def holds_table(self, title: str) -> bool:
        try:
            top = self._sheet(title).to_python(nrows=50)
        except TooLargeError:
            return True
        rows = [filled([_value(cell, "") for cell in row]) for row in top]
        rows = [row for row in rows if len(row) > 1]
        return any(holds_figures(row) for row in rows[1:])

    def grid(self, title: str) -> Grid:
        sheet = self._sheet(title)
        markup = self._markup[title]
        if markup.not_calculated:
            raise InputError(
                f"The formula in cell {markup.not_calculated} has no stored result. Open the "
                "workbook in a spreadsheet program and save it."
            )
        rows: dict[int, list[Cell]] = {}
        values = sheet.to_python(skip_empty_area=False)
        formats = _one_scale(markup.formats, values, title)
        for top, cells in enumerate(values):
            row = [
                markup.errors.get((top, k)) or _value(cell, formats.get((top, k), ""))
                for k, cell in enumerate(cells)
            ]
            if filled(row):
                rows[top + 1] = row
        grid = Grid(rows, HowRead(f"{self.kind} workbook", title))
        for (top, left), (bottom, right) in sheet.merged_cell_ranges or markup.merged:
            # A label merged down a column belongs to every row that it spans.
            line = top + 1
            figure = rows[line][left] if left < len(rows.get(line, ())) else ""
            if bottom > top and left and isinstance(figure, float) and not year_in(figure):
                raise InputError(
                    f"In sheet {title}, {_place(top, left)}:{_place(bottom, right)} is one merged "
                    f"figure, {figure:g}, which was given to each of its rows. If it is an "
                    "estimate for them together, make them one area.",
                )
            while line <= bottom + 1 and line in rows and left < len(rows[line]):
                rows[line][left], grid.spans[line, left] = rows[top + 1][left], right
                line += 1
        return grid

    def _sheet(self, title: str) -> Any:
        from sae_book.io.files.formats.sheet_markup import Markup, xlsx_markup

        if title not in self._loaded:
            if self.kind == ".xlsx":
                self._markup[title] = xlsx_markup(self._archive, title)
            self._markup.setdefault(title, Markup())
            sheet = self._book.get_sheet_by_name(title)
            check_shape(sheet.total_height + 1, sheet.total_width + 1)
            # Only the last is kept, so that many sheets take no more memory than one.
            self._loaded = {title: sheet}
        return self._loaded[title]


def _one_scale(
    formats: dict[tuple[int, int], str], values: list[list[Any]], title: str
) -> dict[tuple[int, int], str]:
    """In a column of fractions, some shown in per cent, read the others in per cent too."""
    formats = dict(formats)
    for column in sorted({column for (_, column), code in formats.items() if "%" in code}):
        cells = {k: row[column] for k, row in enumerate(values) if column < len(row)}
        numbers = [k for k, cell in cells.items() if type(cell) in (int, float)]
        bare = [k for k in numbers if "%" not in formats.get((k, column), "")]
        fractions = [k for k in bare if 0 < abs(cells[k]) <= 1]
        if fractions and len(bare) < len(numbers):
            formats |= {(k, column): "%" for k in fractions}
            raise InputError(
                f"In sheet {title}, {listing([_place(k, column) for k in fractions])} lack the per "
                f"cent format of their column, and were read in per cent too: "
                f"{cells[fractions[0]]:g} as {100 * cells[fractions[0]]:g}. Format them alike.",
            )
    return formats


def _place(row: int, column: int) -> str:
    from xlsxwriter.utility import xl_rowcol_to_cell

    return str(xl_rowcol_to_cell(row, column))


def _choose(book: _Workbook, wanted: str | None, where: str) -> str:
    if wanted is not None:
        alike = [title for title in book.titles if title.strip().casefold() == wanted.casefold()]
        if wanted not in book.titles and not alike:
            raise InputError(f"There is no sheet {wanted!r}. Choose from: {listing(book.titles)}.")
        return wanted if wanted in book.titles else alike[0]
    if {"OPIS", "DESCRIPTION"} & set(book.titles):
        for title in _BDL_SHEETS:
            if title in book.titles:
                return title
    shown = book.shown or book.titles
    if {"Sheet 1", "Blatt 1", "Feuille 1"} & set(shown):
        shown = [title for title in shown if title not in _EUROSTAT_FRONT]
    tables = shown if len(shown) == 1 else [title for title in shown if book.holds_table(title)]
    if len(tables) > 1:
        raise InputError(
            f"Several sheets hold tables: {listing(tables)}. Add the one that you want to the "
            f"path, as in {where}#{tables[0]}."
        )
    return (tables or shown)[0]


def _value(value: Any, shown_as: str) -> Cell:
    """Return what the cell shows: 0.125 formatted as 12.5% is 12.5, and 2 shown as 02 is "02"."""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return visible(str(value)).strip().removesuffix(" 00:00:00")
    if "%" in shown_as:
        return float(f"{100 * value:.15g}")
    if shown_as and value == int(value):
        return str(int(value)).zfill(len(shown_as))
    return float(value)
