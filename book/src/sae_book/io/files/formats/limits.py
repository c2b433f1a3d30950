"""The limits on a table's size, and reading a file's bytes within them."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from pathlib import Path
from typing import IO

from sae_lib.errors import InputError, TooLargeError

MOST_BYTES = 600_000_000
MOST_ROWS = 3_000_000
MOST_COLUMNS = 5_000
MOST_CELLS = 20_000_000
# A cell of a typed column takes 8 bytes, and one that is read by itself about 60.
MOST_TYPED_CELLS = 60_000_000
MOST_R_TEXTS = 6_000_000

_DAMAGE = (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error, lzma.LZMAError)
_REMEDY = "Keep only the areas, years and columns that you need."


def check_shape(rows: int, columns: int, typed: bool = False) -> None:
    """Refuse a table with too many rows, columns or cells."""
    for count, most, things in (
        (rows, MOST_ROWS, "rows"),
        (columns, MOST_COLUMNS, "columns"),
        (rows * columns, MOST_TYPED_CELLS if typed else MOST_CELLS, "cells"),
    ):
        if count > most:
            raise TooLargeError(f"The table is past the limit of {most:,} {things}. {_REMEDY}")


def is_zip(content: bytes) -> bool:
    """Tell a zip archive. Once :func:`read_bytes` has unpacked the others, it is a workbook."""
    return content.startswith(b"PK\x03\x04")


def read_bytes(path: Path) -> bytes:
    """Return a file's content, unpacked if it is compressed or a zip of one table."""
    try:
        check_bytes(path.stat().st_size)
        with path.open("rb") as file:
            content = _read_within_limit(file)
    except FileNotFoundError:
        raise InputError(f"There is no such file: {path}. Check the path.") from None
    except OSError as error:
        raise InputError(f"Cannot open it ({error.strerror}). Give a readable file.") from None
    try:
        content = _decompressed(content)
        if is_zip(content):
            content = _unzipped(content)
    except _DAMAGE as error:
        raise InputError(f"It is damaged ({error}). Save or download it again.") from None
    return content


def _decompressed(content: bytes) -> bytes:
    packed = io.BytesIO(content)
    if content.startswith(b"\x1f\x8b"):
        return _read_within_limit(gzip.GzipFile(fileobj=packed))
    if content.startswith(b"BZh") and content[4:10] == b"1AY&SY":
        return _read_within_limit(bz2.BZ2File(packed))
    if content.startswith(b"\xfd7zXZ"):
        return _read_within_limit(lzma.LZMAFile(packed))
    return content


def _unzipped(content: bytes, nested: bool = False) -> bytes:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        # zipfile never yields more than a member declares, so the declared sizes are a bound.
        check_bytes(sum(member.file_size for member in archive.infolist()))
        names = [name for name in archive.namelist() if not name.endswith("/")]
        if {"[Content_Types].xml", "content.xml"} & set(names):
            return content
        names = [name for name in names if not name.startswith("__MACOSX")]
        # The US Census Bureau and Eurostat pack their notes beside the data.
        names = [name for name in names if re.search(r"(?i)[-_]data(_with\w+)?[.-]", name)] or names
        if nested or len(names) != 1:
            raise InputError("The archive must hold one table. Unpack it, and give that file.")
        with archive.open(names[0]) as member:
            content = _decompressed(_read_within_limit(member))
    return _unzipped(content, nested=True) if is_zip(content) else content


def _read_within_limit(file: IO[bytes] | io.BufferedIOBase) -> bytes:
    content = io.BytesIO()
    while chunk := file.read(1 << 20):
        check_bytes(content.tell() + len(chunk))
        content.write(chunk)
    return content.getvalue()


def check_bytes(size: int) -> None:
    """Refuse a file, or its unpacked content, of too many bytes."""
    if size > MOST_BYTES:
        raise TooLargeError(
            f"It is past the limit of {MOST_BYTES // 10**6} MB, packed or unpacked. {_REMEDY}"
        )
