"""Read the files that store typed columns: Stata, SPSS, SAS and Parquet."""

import io
import re
from typing import Any

import pandas as pd

from sae_book.io.files.formats import limits
from sae_book.io.files.formats.code_pages import decoded, find_encoding
from sae_lib.errors import InputError

# Each format's first bytes, and the function of pyreadstat that reads it.
_FORMATS = {
    "Stata": (rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01", "read_dta"),
    "SPSS": (rb"\$FL[23]", "read_sav"),
    "SPSS portable": (rb"(?s).{0,200}ASCII SPSS PORT FILE", "read_por"),
    "SAS": (rb"\x00{12}\xc2\xea\x81\x60", "read_sas7bdat"),
    "SAS transport": (rb"HEADER RECORD\*{7}LIB", "read_xport"),
    "Parquet": (rb"PAR1\x15", ""),
}
_STATES_NO_ENCODING = re.compile(rb"[\x68-\x73][\x01\x02]|<stata_dta><header><release>117|HEADER")


def format_of(content: bytes) -> str | None:
    """Name the format, if it is one of these."""
    return next((name for name, (start, _) in _FORMATS.items() if re.match(start, content)), None)


def read_data_file(content: bytes, kind: str, encoding: str | None) -> pd.DataFrame:
    """Return the file's table, with ``attrs["read"]`` and its columns' ``labels``."""
    try:
        table = _parquet(content) if kind == "Parquet" else _readstat(content, kind, encoding)
    except InputError:
        raise
    except Exception as error:  # Each library has errors of its own for a damaged file.
        remedy = "Set the parameter encoding" if "encoding" in str(error) else "Save it again"
        raise InputError(
            f"It cannot be read as a {kind} file ({error}). {remedy}, or export it as CSV."
        ) from error
    table.attrs["read"] = {"format": kind, **table.attrs.get("read", {})}
    return table


def _parquet(content: bytes) -> pd.DataFrame:
    import pyarrow.parquet as pq

    about = pq.read_metadata(io.BytesIO(content))
    groups = [about.row_group(k) for k in range(about.num_row_groups)]
    limits.check_shape(about.num_rows, about.num_columns, typed=True)
    limits.check_bytes(sum(group.total_byte_size for group in groups))
    schema = about.schema.to_arrow_schema()
    # A list may hold any number of values, and a text stored once may stand in every row.
    flat = [field.name for field in schema if not field.type.num_fields]
    file = pq.ParquetFile(io.BytesIO(content), read_dictionary=flat)
    table: pd.DataFrame = file.read(flat).to_pandas()
    table = table.reset_index(drop=not any(table.index.names))
    table.attrs = {"set_aside": [name for name in schema.names if name not in flat]}
    return table


def _readstat(content: bytes, kind: str, encoding: str | None) -> pd.DataFrame:
    import pyreadstat

    read = getattr(pyreadstat, _FORMATS[kind][1])
    # Latin-1 keeps every byte, so the text can be decoded once its encoding is known.
    is_raw = bool(_STATES_NO_ENCODING.match(content) or (encoding and kind != "SPSS portable"))
    _, about = read(io.BytesIO(content), metadataonly=True, **_as_bytes(is_raw))
    width = max(about.number_columns, 1)
    limits.check_shape(about.number_rows or 1, width, typed=True)
    # Some formats do not state their length.
    most = 0 if about.number_rows else min(limits.MOST_ROWS, limits.MOST_TYPED_CELLS // width) + 1
    table: pd.DataFrame
    table, about = read(io.BytesIO(content), row_limit=most, **_as_bytes(is_raw))
    limits.check_shape(len(table), table.shape[1], typed=True)
    for name, meanings in about.variable_value_labels.items():
        table = with_labels(table, name, meanings)
    labels = {name: label for name, label in about.column_names_to_labels.items() if label}
    if is_raw:
        table, labels, encoding = _decode(table, labels, encoding)
    found = encoding or about.file_encoding
    table.attrs = {"labels": labels, "read": {"encoding": found.lower()} if found else {}}
    return table


def with_labels(table: pd.DataFrame, name: str, meanings: dict[Any, Any]) -> pd.DataFrame:
    """Add a column ``NAME_label``, if any value of ``name`` has one."""
    if name in table and f"{name}_label" not in table and table[name].isin(meanings).any():
        return table.assign(**{f"{name}_label": table[name].map(meanings)})
    return table


def _as_bytes(is_raw: bool) -> dict[str, Any]:
    return {"encoding": "ISO-8859-1"} if is_raw else {}


def _decode(
    table: pd.DataFrame, labels: dict[str, str], encoding: str | None
) -> tuple[pd.DataFrame, dict[str, str], str]:
    worded = [name for name in table if table[name].dtype.kind == "O"]
    cells = [*table, *labels.values(), *(c for name in worded for c in table[name].unique())]
    raw = {cell: cell.encode("latin-1") for cell in cells if isinstance(cell, str)}
    encoding = encoding or find_encoding(b"\n".join(raw.values()))
    texts: dict[Any, Any] = {cell: decoded(content, encoding) for cell, content in raw.items()}
    table = table.assign(**{name: table[name].map(lambda c: texts.get(c, c)) for name in worded})
    labels = {texts[name]: texts[label] for name, label in labels.items()}
    return table.rename(columns=texts), labels, encoding
