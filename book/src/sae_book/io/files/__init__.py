"""From a path to a table. Nothing here knows of runs."""

from sae_book.io.files.formats.numbers import as_numbers, is_number
from sae_book.io.files.formats.text_files import decode
from sae_book.io.files.table_file import Declared, Flag, HowRead, Meaning, TableFile
from sae_book.io.files.tables import PART_SUFFIXES, SUFFIXES, read_file, read_frame, read_table

__all__ = [
    "PART_SUFFIXES",
    "SUFFIXES",
    "Declared",
    "Flag",
    "HowRead",
    "Meaning",
    "TableFile",
    "as_numbers",
    "decode",
    "is_number",
    "read_file",
    "read_frame",
    "read_table",
]
