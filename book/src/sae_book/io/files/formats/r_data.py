"""Read a data frame from R's .rds and .RData files. No R code is ever run."""

import re
import warnings
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sae_book.io.files import limits
from sae_book.io.files.cells.grid import ROW_NAMES, Layout
from sae_book.io.files.cells.typed import typed_layout
from sae_book.io.files.encoding import find_encoding
from sae_book.io.files.options import Options
from sae_book.io.files.table_file import Declared, HowRead
from sae_lib.errors import InputError
from sae_lib.labels import listing

# How R begins a text that is marked as ASCII, and as UTF-8.
_MARKED = (b"\0\4\0\x09", b"\0\0\x80\x09")
# A text with no mark, which is in its author's code page: its length, and then its bytes.
_UNMARKED = re.compile(rb"\0\0\0\x09\0\0\0([^\0])([^\0-\x08\xff]+)")


class _Labelled(NamedTuple):
    """A column that haven brought from Stata or SPSS, and the word for each of its codes."""

    values: Any
    words: dict[Any, str]


class _Table(NamedTuple):
    """A data frame's columns as rdata converts them, and its attributes."""

    columns: Mapping[str, Any]
    attributes: Mapping[str, Any]


def read(content: bytes, options: Options) -> Layout:
    """Return the named data frame, or the only one."""
    from rdata import conversion, parser

    limits.check_count(sum(map(content.count, _MARKED)), limits.MOST_R_TEXTS, "cells of text")
    lengths: list[int] = []
    expanders = {
        name: partial(_measured, expand, lengths) if name.startswith(b"compact") else expand
        for name, expand in parser.DEFAULT_ALTREP_MAP.items()
    }
    # rdata warns of each class that it does not know, and then gives its plain values.
    with warnings.catch_warnings(action="ignore"):
        parsed = parser.parse_data(content, altrep_constructor_dict=expanders)
        unmarked = b"\n".join(t for size, t in _UNMARKED.findall(content) if len(t) == ord(size))
        # R's C locale calls itself ASCII, and passes any bytes through.
        stated = re.sub(".*(ANSI|ASCII).*", "", parsed.extra.encoding or "")
        encoding = find_encoding(unmarked, options.encoding or stated)
        classes = {**conversion.DEFAULT_CLASS_MAP, **_CLASSES}
        saved = conversion.convert(parsed, constructor_dict=classes, default_encoding=encoding)
    tables = _tables(saved, "")
    name = _choose(tables, options)
    return _layout(tables[name], HowRead(object=name, encoding=encoding), options)


def _measured(expand: Callable[[Any], Any], lengths: list[int], state: Any) -> Any:
    """R stores 1:1e9 in a few bytes."""
    lengths.append(int(state.value[0]))
    limits.check_shape(lengths[-1], sum(lengths) // max(lengths[-1], 1))
    return expand(state)


def _labelled(values: Any, attributes: Mapping[str, Any]) -> _Labelled:
    column = pd.Series(values)
    is_missing = column.isin(attributes.get("na_values", []))
    if "na_range" in attributes:
        is_missing |= column.between(*attributes["na_range"])
    codes: Any = attributes.get("labels")
    # rdata drops the names of a vector of text, so only numeric codes keep their words.
    words = codes.to_series().items() if hasattr(codes, "to_series") else ()
    return _Labelled(column.mask(is_missing), {code: word for word, code in words})


def _long_integers(values: np.ndarray, _: Any) -> pd.Series:
    whole = pd.Series(values.astype(float).view(np.int64), dtype="Int64")
    return whole.mask(whole == np.iinfo(np.int64).min)


_CLASSES: dict[Any, Callable[[Any, Mapping[str, Any]], Any]] = {
    "data.frame": _Table,
    "haven_labelled": _labelled,
    "labelled_spss": _labelled,
    "integer64": _long_integers,
    "Date": lambda days, _: pd.to_datetime(pd.Series(days), unit="D"),
    "POSIXct": lambda seconds, _: pd.to_datetime(pd.Series(seconds), unit="s"),
}


def _tables(saved: Any, name: str) -> dict[str, _Table]:
    """Return the data frames by name. Those in a list are called ``list$item``."""
    if isinstance(saved, _Table):
        return {name: saved}
    if isinstance(getattr(saved, "data", None), _Table):  # an object of package sp
        return {name: saved.data}
    tables: dict[str, _Table] = {}
    if isinstance(saved, dict | list):
        for key, item in saved.items() if isinstance(saved, dict) else enumerate(saved, start=1):
            tables |= _tables(item, f"{name}${key}".lstrip("$"))
    return tables


def _choose(tables: dict[str, _Table], options: Options) -> str:
    if not tables:
        raise InputError("It holds no data frame.", remedy="In R, save one with saveRDS.")
    if options.sheet and "" not in tables:
        if options.sheet not in tables:
            fault = f"There is no table {options.sheet!r}. Choose from: {listing(list(tables))}."
            raise InputError(fault, parameter="sheet")
        return options.sheet
    # A fitted model holds a copy of its data, which is not what was meant.
    names = [name for name in tables if "$" not in name] or list(tables)
    if len(names) > 1:
        raise InputError(
            f"It holds several tables: {listing(names)}.",
            parameter="sheet",
            remedy=f"Add the one that you want to the path, as in {options.name}#{names[0]}.",
        )
    return names[0]


def _layout(table: _Table, how: HowRead, options: Options) -> Layout:
    columns, value_labels, unread = {}, {}, []
    rows = table.attributes["row.names"]
    if rows.dtype.kind == "U":
        columns[ROW_NAMES] = pd.Series(rows)
    if len(table.columns) < len(table.attributes["names"]):
        raise InputError("Several columns have one name. Rename or remove one.")
    for name, values in table.columns.items():
        if isinstance(values, _Labelled):
            values, value_labels[str(name)] = values
        # A column may hold shapes, lists, a matrix or a whole table.
        if not hasattr(values, "shape") or values.size > len(values):
            unread.append(name)
        else:
            columns[str(name)] = pd.Series(values if values.ndim == 1 else values[:, 0])
    frame = pd.DataFrame(columns)
    limits.check_shape(len(frame), len(columns), typed=True)
    return typed_layout(frame, options, how, Declared(value_labels=value_labels), unread)
