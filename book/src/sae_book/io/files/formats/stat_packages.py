"""Read the files of Stata, SPSS and SAS."""

import io
import re
from functools import partial

from sae_book.io.files import limits
from sae_book.io.files.cells.grid import Layout
from sae_book.io.files.cells.typed import typed_layout
from sae_book.io.files.encoding import decode, find_encoding
from sae_book.io.files.options import Options
from sae_book.io.files.table_file import Declared, HowRead

_STATES_NO_ENCODING = re.compile(rb"[\x68-\x73][\x01\x02]|<stata_dta><header><release>117|HEADER")


def read(reader: str, content: bytes, options: Options) -> Layout:
    """Return the table that this function of pyreadstat reads, with its labels."""
    import pyreadstat

    # Latin-1 keeps every byte, so the text can be decoded once its encoding is known.
    is_raw = _STATES_NO_ENCODING.match(content) or (options.encoding and reader != "read_por")
    load = partial(getattr(pyreadstat, reader), **({"encoding": "ISO-8859-1"} if is_raw else {}))
    _, about = load(io.BytesIO(content), metadataonly=True)
    width = max(about.number_columns, 1)
    limits.check_shape(about.number_rows or 1, width, typed=True)
    # Some formats do not state their length.
    most = 0 if about.number_rows else min(limits.MOST_ROWS, limits.MOST_TYPED_CELLS // width) + 1
    table, about = load(io.BytesIO(content), row_limit=most)
    limits.check_shape(*table.shape, typed=True)
    labels = {name: label for name, label in about.column_names_to_labels.items() if label}
    value_labels, encoding = about.variable_value_labels, about.file_encoding or ""
    if is_raw:
        worded = [name for name in table if table[name].dtype.kind == "O"]
        groups = [table, labels.values()]
        groups += [table[name].unique() for name in worded]
        groups += [words.values() for words in value_labels.values()]
        raw = {text: text.encode("latin-1") for own in groups for text in own if type(text) is str}
        encoding = find_encoding(b"\n".join(raw.values()), options.encoding)
        texts = {text: decode(written, encoding) for text, written in raw.items()}
        table = table.assign(**{name: table[name].map(texts) for name in worded})
        table = table.rename(columns=texts)
        labels = {texts[name]: texts[label] for name, label in labels.items()}
        value_labels = {
            texts[name]: {code: texts[word] for code, word in words.items()}
            for name, words in value_labels.items()
        }
    declared = Declared(labels=labels, value_labels=value_labels)
    return typed_layout(table, options, HowRead(encoding=encoding.lower()), declared)
