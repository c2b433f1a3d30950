"""From a path to a table. Nothing here knows of runs.

``reading.py`` is the one route:

1. ``formats/`` turns bytes into cells. A new file format is a reader, a line in its ``FORMATS``
   and an ending in its ``SUFFIXES``.
2. ``cells/`` finds the header among titles and notes, and tells numbers from text.
3. ``sources/`` tidies the table as its publisher meant it. A new source is a reader and a line in
   its ``SOURCES``, and a new flag is an entry in that source's table of signs.
"""

from sae_book.io.files.cells.numbers import as_numbers, is_number
from sae_book.io.files.encoding import decode
from sae_book.io.files.formats import PART_SUFFIXES, SUFFIXES
from sae_book.io.files.reading import read_file, read_frame, read_table
from sae_book.io.files.sources.long_form import refuse_long_form
from sae_book.io.files.table_file import Declared, Flag, HowRead, Meaning, TableFile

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
    "refuse_long_form",
]
