"""Read a file's bytes, unpacked and within the limit."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from sae_book.io.files.limits import check_bytes
from sae_lib.errors import InputError

SUFFIXES = (".gz", ".bz2", ".xz", ".zip")
_COMPRESSIONS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh.1AY&SY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_DAMAGE = (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error, lzma.LZMAError)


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
        # Twice, since a workbook or an R file is itself packed, and may be sent in a zip.
        return _unpacked(_unpacked(content))
    except _DAMAGE as error:
        raise InputError(f"It is damaged ({error}). Save or download it again.") from None


def _unpacked(content: bytes) -> bytes:
    for start, opener in _COMPRESSIONS.items():
        if re.match(start, content):
            return _read_within_limit(opener(io.BytesIO(content)))
    if not content.startswith(b"PK\x03\x04"):
        return content
    archive = zipfile.ZipFile(io.BytesIO(content))
    # zipfile never yields more than a member declares, so the declared sizes are a bound.
    check_bytes(sum(member.file_size for member in archive.infolist()))
    names = [name for name in archive.namelist() if not re.search("^__MACOSX|/$", name)]
    if "[Content_Types].xml" in names or "content.xml" in names:  # a workbook
        return content
    # The US Census Bureau and Eurostat pack their notes beside the data.
    names = [name for name in names if re.search(r"(?i)[-_]data(_with\w+)?[.-]", name)] or names
    if len(names) != 1:
        raise InputError("The archive must hold one table. Unpack it, and give that file.")
    return archive.read(names[0])


def _read_within_limit(file: Any) -> bytes:
    content = io.BytesIO()
    while chunk := file.read(1 << 20):
        check_bytes(content.tell() + len(chunk))
        content.write(chunk)
    return content.getvalue()
