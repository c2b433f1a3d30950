"""Read a table from a file, as a person or a statistical office wrote it."""

import io
import json
import re
import warnings
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from sae_book.io.files.formats import data_files, r_files, text_files
from sae_book.io.files.formats.grid import Grid
from sae_book.io.files.formats.headers import find_layout
from sae_book.io.files.formats.limits import check_shape, read_bytes
from sae_book.io.files.formats.numbers import MISSING, Cell
from sae_book.io.files.formats.sentinels import without_sentinels
from sae_book.io.files.formats.workbooks import is_workbook, read_workbook
from sae_book.io.files.providers import census, eurostat, official, plain_tables
from sae_book.io.files.providers.gus_tables import PART_HEADERS
from sae_book.io.files.table_file import Declared, HowRead, TableFile
from sae_lib.errors import DataWarning, InputError, TooLargeError
from sae_lib.labels import listing

#: The endings of the files in which ``FILE#PART`` chooses a sheet or an R object.
PART_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods", ".rdata", ".rda", ".rds")
#: The endings of all the files that are read. The format itself is found from the content.
SUFFIXES = (
    *PART_SUFFIXES,
    *(".csv", ".tsv", ".tab", ".txt", ".dat", ".json", ".gz", ".bz2", ".xz", ".zip"),
    *(".dta", ".sav", ".zsav", ".por", ".sas7bdat", ".xpt", ".parquet", ".pq"),
)
_LONG_FILE = 8_000_000
_USUAL_MARK = {",": ".", ";": ","}
_SIGN_NAMES = {",": "comma", ";": "semicolon", "\t": "tab", " ": "space", ".": "point"}


@dataclass(frozen=True)
class _Request:
    """A file's name for messages, and the options of :func:`read_table`."""

    where: str
    sheet: str | None
    encoding: str | None
    separator: str | None
    decimal: str | None
    text: Collection[str]
    flags: bool
    strict: bool


def read_table(
    path: str | Path,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    text: Collection[str] = (),
    flags: bool = False,
    strict: bool = True,
) -> pd.DataFrame:
    """Read a text file, a workbook, a statistical package's file, or an official export.

    The form is found from the content. The options are needed only when an error asks for one.

    Parameters
    ----------
    path : str or Path
        The file. It may be compressed, or packed in a zip. ``FILE#SHEET`` gives ``sheet``.
    sheet : str, optional
        The sheet of a workbook, or the object of an R file, where several hold tables.
    encoding : str, optional
        The encoding, if the file does not state it and its words leave it in doubt.
    separator : str, optional
        The character between cells.
    decimal : {".", ","}, optional
        The decimal mark.
    text : collection of str
        Columns to keep as text although they look like numbers.
    flags : bool
        Add a column ``NAME_flag`` to each series of an export.
    strict : bool
        Refuse a column of numbers with a word in it, or a ``text`` that is no column. Otherwise it
        is kept as text, and ``attrs["not_numbers"]`` has the message to give if it is needed after
        all.

    Returns
    -------
    DataFrame
        A plain table keeps its columns, with area ids as text. An export, or any table with a
        column per year, has ``area``, ``name``, ``year`` and either ``value`` or, if it holds
        several series, a column named after each. Values flagged as missing are NaN.
        ``attrs["read"]`` gives the format, sheet or object, encoding, separator and decimal mark.

    Raises
    ------
    InputError
        If the file is wrong or ambiguous; TooLargeError if it is past the limits.

    Examples
    --------
    >>> from sae_book.datasets import data_path
    >>> table = read_table(data_path("gus", "voivodships.csv"))
    >>> table.loc[0, "teryt"], float(table.loc[0, "available_income"])
    ('02', 748.86)
    """
    sheet, encoding, decimal = sheet or None, encoding or None, decimal or None
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal must be '.' or ',', not {decimal!r}.")
    if separator is not None and (len(separator) != 1 or separator in '"\r\n'):
        raise InputError(f"separator must be one character such as ';', not {separator!r}.")
    path = Path(path).expanduser()
    if not sheet:
        path, sheet = split_part(path)
    text = [text] if isinstance(text, str) else text
    request = _Request(path.name, sheet, encoding, separator, decimal, text, flags, strict)
    try:
        table, read = _read(read_bytes(path), request)
    except InputError as error:
        raise type(error)(f"{path.name}: {error}") from error.__cause__
    attrs = dict(table.attrs)
    if marks := attrs.pop("marks", None):
        read["decimal"] = " and ".join(_SIGN_NAMES[mark] for mark in sorted(marks))
    table.attrs = {}
    table = without_sentinels(table, path.name)
    table.attrs = {name: value for name, value in attrs.items() if value} | {"read": read}
    return table


def read_file(
    path: str | Path,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    text: Collection[str] = (),
) -> TableFile:
    """Read a file as :func:`read_table` does, with all that is known of it."""
    table = read_table(
        path, sheet=sheet, encoding=encoding, decimal=decimal, text=text, strict=False
    )
    about, table.attrs = table.attrs, {}
    declared = Declared(
        about.get("series", {}), about.get("labels", {}), {}, about.get("margins", {})
    )
    return TableFile(table, declared, HowRead(**about["read"]), about.get("not_numbers", {}))


def read_frame(frame: pd.DataFrame, where: str) -> TableFile:
    """Take a table that is already in memory as a file is taken."""
    table = frame.reset_index(drop=not any(frame.index.names)).rename(columns=str)
    return TableFile(without_sentinels(table, where))


def split_part(path: Path) -> tuple[Path, str | None]:
    """Split ``FILE#SHEET`` into the file, and its sheet or R object."""
    endings = "|".join(map(re.escape, PART_SUFFIXES))
    found = re.fullmatch(rf"(.+?(?:{endings}))#(.+)", str(path), re.IGNORECASE)
    return (Path(found[1]), found[2]) if found and not path.exists() else (path, None)


def _read(content: bytes, request: _Request) -> tuple[pd.DataFrame, dict[str, str]]:
    """Return the table, and how it was read."""
    if is_workbook(content):
        grid, read = read_workbook(content, request.sheet, request.where)
        return _from_grid(grid, request), read
    if r_files.is_r_file(content):
        frame = r_files.read_r_file(content, request.sheet, request.encoding, request.where)
        return _from_frame(frame, request), frame.attrs["read"]
    if kind := data_files.format_of(content):
        frame = data_files.read_data_file(content, kind, request.encoding)
        return _from_frame(frame, request), frame.attrs["read"]
    if len(content) > _LONG_FILE and (long := _long_text(content, request)):
        return long
    text, encoding = text_files.text_and_encoding(content, request.encoding)
    if re.match(r"\s*(\{\s*\"|\[\s*[{\[])", text):
        return _from_json(text, request), {"format": "JSON", "encoding": encoding}
    if re.match(r"\s*<(!doctype|html|\?xml|table)", text, re.IGNORECASE):
        raise InputError("It is a web page or XML, not a table. Save it as CSV or .xlsx.")
    grid = text_files.split(text, request.separator)
    separator = _SIGN_NAMES.get(grid.separator or "", grid.separator or "")
    read = {"format": "text", "encoding": encoding, "separator": separator}
    return _from_grid(grid, request), read


def _long_text(content: bytes, request: _Request) -> tuple[pd.DataFrame, dict[str, str]] | None:
    """Read a long table column by column, as its first lines are read, if it is a plain one."""
    head = content[: content.rfind(b"\n", 0, _LONG_FILE // 8) + 1]
    try:
        with warnings.catch_warnings(action="ignore"):
            top, read = _read(head, request)
        separator = {name: sign for sign, name in _SIGN_NAMES.items()}.get(
            read.get("separator", "")
        )
        marks = top.attrs.get("marks") or {request.decimal or "."}
        is_plain = "not_numbers" in top.attrs and not top.attrs["not_numbers"] and len(marks) == 1
        if not (separator and is_plain and len(top) + 1 == head.count(b"\n")):
            return None
        check_shape(content.count(b"\n") - 1, top.shape[1], typed=True)
        numbers = [*top.select_dtypes("number")]
        frame = pd.read_csv(
            io.BytesIO(content),
            sep=separator,
            decimal=min(marks),
            encoding=read["encoding"],
            header=0,
            names=[*top],
            index_col=False,
            dtype={name: float if name in numbers else "category" for name in top},
            na_values={name: [*MISSING, "NA", "N/A", "NaN", "NULL"] for name in numbers},
            keep_default_na=False,
            skipinitialspace=True,
        )
    except TooLargeError:
        raise
    except ValueError:
        return None
    if frame[numbers].iloc[-1].isna().all():  # a note below the table
        return None
    table = plain_tables.from_columns(frame, [n for n in top if n not in numbers], request.where)
    table.attrs["marks"] = marks
    return table, read


def _from_grid(grid: Grid, request: _Request) -> pd.DataFrame:
    where, decimal, usual = request.where, request.decimal, _USUAL_MARK.get(grid.separator or "")
    if (long := eurostat.sheet_observations(grid, where)) is not None:
        return official.tidy(long, where, decimal, usual, request.flags)
    about: dict[str, Any] = {}
    if tidied := census.tidy(grid, where):
        grid, about = tidied
        decimal = decimal or ("." if grid.separator in (",", None) else None)
    layout = find_layout(grid)
    if notes := [f"line {line} ({note[:40]!r})" for line, note in layout.notes.items()]:
        _warn(f"{where}: set aside as titles, totals or notes: {listing(notes)}.")
    if reader := eurostat.reader_for(layout.headers) or official.reader_for(layout.headers):
        long = reader(layout.body)
        if not decimal and (grouped := long.attrs.get("grouped")):
            decimal = "."
            if grid.separator != ",":
                _warn(
                    f"{where}: {grouped!r} was read as {grouped.replace(',', '')}, as Eurostat "
                    "meant it. If its comma is decimal, set the parameter decimal to ','."
                )
        return official.tidy(long, where, decimal, usual, request.flags)
    table = plain_tables.from_cells(
        layout, decimal, usual, request.text, strict=request.strict, keep_case=bool(about)
    )
    # Only now are a GUS table's codes whole, and its names known for what they are.
    whole = table.drop(columns=PART_HEADERS, errors="ignore")
    if not table.attrs["not_numbers"] and (reader := official.reader_for([[*whole]])):
        return official.tidy(reader(plain_tables.as_cells(whole)), where, ".", None, request.flags)
    table.attrs |= about
    return table


def _from_frame(frame: pd.DataFrame, request: _Request) -> pd.DataFrame:
    headers = [[str(name) for name in frame]]
    if len(frame) and (reader := eurostat.reader_for(headers) or official.reader_for(headers)):
        long = reader(plain_tables.as_cells(frame))
        return official.tidy(long, request.where, request.decimal, ".", request.flags)
    return plain_tables.from_columns(frame, request.text, request.where, request.strict)


def _from_json(text: str, request: _Request) -> pd.DataFrame:
    """Read a saved reply of the BDL API or the Census Bureau's, or a flat list of records."""
    where = request.where
    try:
        reply = json.loads(text)
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"It is not valid JSON ({error}). Download it again.") from None
    if isinstance(reply, dict) and {"dimension", "value"} <= {*reply}:
        raise InputError(
            "It is JSON-stat, which is not read. From Eurostat, download the table as SDMX-CSV, "
            "TSV or a spreadsheet."
        )
    parts = reply.values() if isinstance(reply, dict) else [reply]
    records = next((part for part in parts if isinstance(part, list) and part), [])
    if records and all(isinstance(record, list) for record in records):
        check_shape(len(records), max(map(len, records)))
        rows: list[list[Cell]] = [["" if c is None else str(c) for c in row] for row in records]
        return _from_grid(Grid({k: row for k, row in enumerate(rows, 1) if any(row)}), request)
    if not records or not all(isinstance(record, dict) for record in records):
        raise InputError("The JSON holds no list of records. Give a CSV or .xlsx file.")
    links = reply.get("links") if isinstance(reply, dict) else None
    if isinstance(links, dict) and (links.get("next") or links.get("prev")):
        _warn(f"{where} is one page of a longer reply; 'sae-book download' gets them all.")
    if not any(isinstance(v, list | dict) for record in records for v in record.values()):
        check_shape(len(records), len(set().union(*records)))
        return pd.DataFrame(records)
    long = official.api_observations(records)
    if long.empty:
        raise InputError("The reply holds no data. Ask for other years or another level.")
    return official.tidy(long, where, ".", None, request.flags)


def _warn(message: str) -> None:
    warnings.warn(message, DataWarning, stacklevel=3)
