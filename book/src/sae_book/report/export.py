"""Write tables for spreadsheets and a GIS."""

from __future__ import annotations

import errno
import io
import re
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from sae_lib.errors import InputError

if TYPE_CHECKING:
    import geopandas as gpd

_FORMULA = re.compile(r"(?![+-]?[\d.,]*(e[+-]?\d+)?\Z)\s*[=+\-@]|[\t\r]")
_NOT_WRITTEN = (
    *(".xls", ".xlsm", ".ods", ".json", ".parquet", ".dta", ".sav", ".sas7bdat", ".xpt"),
    *(".rds", ".rda", ".rdata", ".gpkg"),
)
_WIDEST = 100  # characters


def flat(table: pd.DataFrame) -> pd.DataFrame:
    """Return the table with one row of headings, and its index as columns if that says anything."""
    headings = [
        " ".join(str(part) for part in name if part != "") if isinstance(name, tuple) else str(name)
        for name in table.columns
    ]
    return table.set_axis(headings, axis=1).reset_index(
        drop=not has_labels(table), allow_duplicates=True
    )


def has_labels(table: pd.DataFrame) -> bool:
    """Tell whether the index holds labels, and not just the rows' positions."""
    return table.index.name is not None or not pd.api.types.is_integer_dtype(table.index)


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write UTF-8 CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe."""

    def guard(value: Any) -> Any:
        return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value

    table = flat(table).rename(columns=guard)
    for place, (_, values) in enumerate(table.items()):
        if not pd.api.types.is_numeric_dtype(values):
            table.isetitem(place, pd.array([guard(value) for value in values], object))
    table.to_csv(path, index=False, lineterminator="\n")


def write_workbook(
    tables: Mapping[str, pd.DataFrame], path: Path, numbers: str = "General"
) -> None:
    """Write one sheet for each table. Fractions are shown in the format ``numbers``."""
    # Made in memory: a zip that fails on a full disk complains again when it is collected.
    content = io.BytesIO()
    with pd.ExcelWriter(
        content, "xlsxwriter", engine_kwargs={"options": {"in_memory": True}}
    ) as to:
        book: Any = to.book
        book.set_properties(
            {"created": datetime(2000, 1, 1)}
        )  # so that a repeat has the same bytes
        heading = book.add_format({"bold": True, "text_wrap": True, "valign": "top"})
        fraction = book.add_format({"num_format": numbers})
        text = book.add_format({"text_wrap": True, "valign": "top"})
        for name, table in tables.items():
            table = flat(table)
            sheet = book.add_worksheet(name)
            sheet.add_write_handler(str, _write_text)
            sheet.set_row(0, None, heading)
            for place, (_, values) in enumerate(table.items()):
                if pd.api.types.is_float_dtype(values):
                    sheet.set_column(place, place, 14, fraction)
                else:
                    longest = max((len(str(value)) for value in values.unique()), default=0)
                    sheet.set_column(place, place, min(max(longest + 2, 12), _WIDEST), text)
            table.to_excel(to, sheet_name=name, index=False, freeze_panes=(1, 0))
    path.write_bytes(content.getvalue())


def _write_text(sheet: Any, row: int, column: int, text: str, *_: Any) -> int:
    """Left to itself, XlsxWriter takes some text for a formula, a link or its own markup."""
    if text.startswith("<r>"):
        return sheet.write_rich_string(row, column, text[0], text[1], text[2:])
    return sheet.write_string(row, column, text) if text else 0


def write_geopackage(polygons: gpd.GeoDataFrame, rows: pd.DataFrame, path: Path) -> None:
    """Write the layer ``estimates``, and beside it a table with no geometry, ``all_rows``."""
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError

    try:
        pyogrio.write_dataframe(polygons, path, layer="estimates")
        pyogrio.write_dataframe(rows, path, layer="all_rows")
    except (DataSourceError, DataLayerError) as error:
        # SQLite frees what it has written, so the disk no longer looks full.
        if re.search("commit transaction|disk is full|disk I/O", str(error)):
            raise OSError(errno.ENOSPC, "The disk is full", str(path)) from error
        raise


def write_table(table: pd.DataFrame, path: Path) -> None:
    """Write a table in the format that the file's ending names, by default CSV."""
    ending = path.suffix.lower()
    if ending == ".xlsx":
        write_workbook({"table": table}, path)
    elif ending in _NOT_WRITTEN:
        raise InputError(f"A {ending} file cannot be written. End the name in .csv or .xlsx.")
    else:
        write_csv(table, path)
