"""From the bytes of a file to its cells, with no thought of their meaning."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from sae_book.io.files.cells.grid import Grid, Layout
from sae_book.io.files.formats import packing, parquet, r_data, stat_packages, text, workbooks
from sae_book.io.files.options import Options
from sae_lib.errors import InputError


class Format(NamedTuple):
    """A binary format: how its files begin, and how to read one.

    ``read`` gives a Grid if the header must still be found, and a Layout if the file names it.
    """

    name: str
    start: bytes
    read: Callable[[bytes, Options], Grid | Layout]
    remedy: str = "Save it again, or export it as CSV."


def _package(name: str, start: bytes, reader: str) -> Format:
    return Format(name, start, partial(stat_packages.read, reader))


#: A file that begins in none of these ways is text.
FORMATS = (
    Format(
        "workbook",
        rb"PK\x03\x04|\xd0\xcf\x11\xe0",
        workbooks.read,
        "Save it again as .xlsx or CSV, with no password.",
    ),
    Format(
        "R data",
        rb"RD[XAB][23]\r?\n|X\n\0\0\0[\2\3]|B\n[\2\3]\0\0\0|A\r?\n[23]\r?\n\d{6}\r?\n",
        r_data.read,
        "In R, save the table alone with saveRDS or write.csv.",
    ),
    _package("Stata", rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01", "read_dta"),
    _package("SPSS", rb"\$FL[23]", "read_sav"),
    _package("SPSS portable", rb"(?s).{0,200}ASCII SPSS PORT FILE", "read_por"),
    _package("SAS", rb"\x00{12}\xc2\xea\x81\x60", "read_sas7bdat"),
    _package("SAS transport", rb"HEADER RECORD\*{7}LIB", "read_xport"),
    Format("Parquet", rb"PAR1\x15", parquet.read),
)

#: The endings of the files in which ``FILE#PART`` chooses a sheet or an R object.
PART_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods", ".rdata", ".rda", ".rds")
#: The endings of all the files that are read. The format itself is found from the content.
SUFFIXES = (
    PART_SUFFIXES
    + packing.SUFFIXES
    + (".csv", ".tsv", ".tab", ".txt", ".dat", ".json")
    + (".dta", ".sav", ".zsav", ".por", ".sas7bdat", ".xpt", ".parquet", ".pq")
)


def read_cells(content: bytes, options: Options) -> Grid | Layout:
    """Read the cells of a file in whichever format it is."""
    found = next((known for known in FORMATS if re.match(known.start, content)), None)
    if found is None:
        return text.read(content, options)
    try:
        cells = found.read(content, options)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # Each library has errors of its own for a damaged file.
        raise InputError(
            f"This {found.name} file cannot be read ({str(error) or type(error).__name__}).",
            remedy=found.remedy,
        ) from error
    return replace(cells, how=replace(cells.how, format=cells.how.format or found.name))
