"""Read the files of Stata, SPSS and SAS."""

import io
import re
from collections.abc import Callable
from functools import partial
from typing import Any

from sae_book.io.files import limits
from sae_book.io.files.cells.grid import Layout
from sae_book.io.files.cells.typed import typed_layout
from sae_book.io.files.encoding import find_encoding
from sae_book.io.files.options import Options
from sae_book.io.files.table_file import Declared, HowRead

_STATES_NO_ENCODING = re.compile(rb"[\x68-\x73][\x01\x02]|<stata_dta><header><release>117|HEADER")


def read(reader: str, content: bytes, options: Options) -> Layout:
    """Return the table that this function of pyreadstat reads, with its labels."""
    import pyreadstat

    load = partial(_load, getattr(pyreadstat, reader), content)
    if _STATES_NO_ENCODING.match(content) or (options.encoding and reader != "read_por"):
        # Latin-1 keeps every byte, so the texts can show what their encoding is.
        table, about = load(encoding="ISO-8859-1")
        groups = [table.columns, about.column_labels]
        groups += [words.values() for words in about.variable_value_labels.values()]
        groups += [column.unique() for _, column in table.items() if column.dtype.kind == "O"]
        raw = "\n".join(str(text) for texts in groups for text in texts).encode("latin-1")
        encoding = find_encoding(raw, options.encoding)
        if not raw.isascii():
            table, about = load(encoding=encoding)
    else:
        table, about = load()
        encoding = about.file_encoding or ""
    labels = {name: label for name, label in about.column_names_to_labels.items() if label}
    declared = Declared(labels=labels, value_labels=about.variable_value_labels)
    return typed_layout(table, options, HowRead(encoding=encoding.lower()), declared)


def _load(read: Callable[..., Any], content: bytes, **encoding: str) -> Any:
    _, about = read(io.BytesIO(content), metadataonly=True, **encoding)
    width = max(about.number_columns, 1)
    limits.check_shape(about.number_rows or 1, width, typed=True)
    # Some formats do not state their length.
    most = 0 if about.number_rows else min(limits.MOST_ROWS, limits.MOST_TYPED_CELLS // width) + 1
    table, about = read(io.BytesIO(content), row_limit=most, **encoding)
    limits.check_shape(len(table), width, typed=True)
    return table, about
