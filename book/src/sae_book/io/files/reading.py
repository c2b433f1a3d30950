"""Read a table from a file, as a person or a statistical office wrote it."""

import re
from collections.abc import Collection
from dataclasses import asdict
from pathlib import Path

import pandas as pd

from sae_book.io.files.cells.numbers import decimal_mark
from sae_book.io.files.cells.sentinels import without_sentinels
from sae_book.io.files.formats import PART_SUFFIXES, read_cells
from sae_book.io.files.formats.packing import read_bytes
from sae_book.io.files.options import Options
from sae_book.io.files.sources import table_of
from sae_book.io.files.table_file import TableFile
from sae_book.io.names import slug
from sae_lib.errors import InputError
from sae_lib.labels import listing

_WITH_PART = re.compile(rf"(.+?(?:{'|'.join(map(re.escape, PART_SUFFIXES))}))#(.+)", re.IGNORECASE)


def read_file(
    path: str | Path,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    text: Collection[str] = (),
    flags: bool = False,
) -> TableFile:
    """Read a file as :func:`read_table` does, with all that is known of it."""
    if separator is not None and (len(separator) != 1 or separator in '"\r\n'):
        raise InputError(
            f"separator must be one character such as ';', not {separator!r}.",
            parameter="separator",
        )
    path = Path(path).expanduser()
    parted = _WITH_PART.fullmatch(str(path))
    if parted and not sheet and not path.exists():
        path, sheet = Path(parted[1]), parted[2]
    options = Options(path.name, sheet, encoding, separator, decimal_mark(decimal), text, flags)
    try:
        return read_content(read_bytes(path), options)
    except InputError as error:
        error.fault = f"{path.name}: {error.fault}"
        raise


def read_content(content: bytes, options: Options) -> TableFile:
    """Read the table in a file's bytes."""
    return without_sentinels(table_of(read_cells(content, options), options))


def read_frame(frame: pd.DataFrame) -> TableFile:
    """Take a table that is already in memory."""
    table = frame.reset_index(drop=not any(frame.index.names)).rename(columns=str)
    return without_sentinels(TableFile(table))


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
        The encoding of text that is not Unicode, if it was guessed wrongly.
    separator : str, optional
        The character between cells.
    decimal : {".", ",", "point", "comma"}, optional
        The decimal mark.
    text : collection of str
        Columns to keep as text although they look like numbers.
    flags : bool
        Add a column ``NAME_flag`` of the source's own signs to each series of an export.
    strict : bool
        Refuse a column of numbers with a word in it, or a ``text`` that is no column. Otherwise it
        is kept as text, and ``attrs["not_numbers"]`` has the message to give if it is needed after
        all.

    Returns
    -------
    DataFrame
        A plain table keeps its columns, with area ids as text. An export, or any table with a
        column per year, has ``area``, ``name``, ``year`` and either ``value`` or, if it holds
        several series, a column named after each. Values flagged as missing are NaN, and other
        flags give a warning. ``attrs["read"]`` gives the format, sheet or object, encoding,
        separator and decimal mark, and ``attrs["labels"]`` the columns' descriptions.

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
    text = [text] if isinstance(text, str) else text
    file = read_file(
        path,
        sheet=sheet,
        encoding=encoding,
        separator=separator,
        decimal=decimal,
        text=text,
        flags=flags,
    )
    table, name = file.table, Path(path).name
    unknown = set(map(slug, text)) - set(map(slug, table))
    if strict and unknown:
        raise InputError(
            f"{name}: There is no column {min(unknown)!r}. It has: {listing(list(table))}.",
            parameter="text",
        )
    if strict and file.faults:
        raise InputError(f"{name}: {next(iter(file.faults.values()))}")
    for flag in file.declared.flags:
        Options(name).warn(flag.describe(table))
    table.attrs = {
        "read": {choice: value for choice, value in asdict(file.how).items() if value},
        "labels": file.declared.labels,
        "not_numbers": file.faults,
    }
    return table
