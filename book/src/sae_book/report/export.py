"""Write tables for spreadsheets and a GIS."""

from __future__ import annotations

import errno
import io
import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from sae_lib.errors import InputError
from sae_lib.labels import locate

if TYPE_CHECKING:
    import geopandas as gpd

_FORMULA = re.compile(r"(?![+-]?[\d.,]*(e[+-]?\d+)?\Z)\s*[=+\-@]|[\t\r]")
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")
_SHEET_NAME_LENGTH = 31
_NOT_WRITTEN = (
    *(".xls", ".xlsm", ".ods", ".json", ".parquet", ".dta", ".sav", ".sas7bdat", ".xpt"),
    *(".rds", ".rda", ".rdata", ".gpkg"),
)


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

    table = flat(table).astype(object).map(guard).rename(columns=guard)
    table.to_csv(path, index=False, lineterminator="\n")


def write_workbook(tables: Mapping[str, pd.DataFrame], path: Path) -> None:
    """Write one sheet for each table. Text is stored as text, whatever it starts with."""
    from xlsxwriter import Workbook

    # Made in memory: a zip that fails on a full disk complains again when it is collected.
    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True})
        for number, (name, table) in enumerate(tables.items(), start=1):
            if len(name) > _SHEET_NAME_LENGTH:
                name = f"{name[: _SHEET_NAME_LENGTH - 4]}~{number}"
            sheet = book.add_worksheet(name)
            sheet.freeze_panes(1, 0)
            sheet.set_row(0, None, bold)
            for column, (heading, values) in enumerate(flat(table).items()):
                cells = [heading, *values.astype(object).where(values.notna(), None)]
                longest = max(len(cell) if isinstance(cell, str) else 9 for cell in cells)
                sheet.set_column(column, column, min(longest + 3, 50))
                for row, cell in enumerate(cells):
                    _write_cell(sheet, row, column, cell)
    path.write_bytes(content.getvalue())


def _write_cell(sheet: Any, row: int, column: int, value: Any) -> None:
    if isinstance(value, bool | np.bool_):
        sheet.write_boolean(row, column, bool(value))
    elif isinstance(value, float | int | np.number) and math.isfinite(value):
        sheet.write_number(row, column, value)
    elif value is not None:
        text = _CONTROL.sub("\ufffd", str(value))
        if text.startswith("<r>"):  # write_string would take it for its own markup
            sheet.write_rich_string(row, column, text[0], text[1], text[2:])
        else:
            sheet.write_string(row, column, text)


def write_geopackage(
    layers: pd.DataFrame | Mapping[str, pd.DataFrame], shapes: gpd.GeoDataFrame, path: Path
) -> None:
    """Write each table's rows with the polygon of their ``area``. A lone table is ``estimates``."""
    import geopandas as gpd
    from pyogrio.errors import DataLayerError, DataSourceError

    named = {"estimates": layers} if isinstance(layers, pd.DataFrame) else layers
    for layer, table in named.items():
        rows, areas = pd.factorize(table["area"])
        codes = list(shapes["code"])
        places = locate(areas, codes, where="the map", remedy="Give their boundaries.")
        polygons = shapes.iloc[places[rows]].reset_index(drop=True)
        table = table.reset_index(drop=True)
        if "name" in polygons and "name" not in table:
            table = table.assign(name=polygons["name"])
        if "change_is_clear" in table:
            table = table.astype({"change_is_clear": "boolean"})
        try:
            gpd.GeoDataFrame(table, geometry=polygons.geometry).to_file(path, layer=layer)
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
