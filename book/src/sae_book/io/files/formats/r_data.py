"""Read a data frame from R's .rds and .RData files.

rdata parses the file. Only the chosen table is then converted, so a saved model or function beside
it does no harm, and no R code is ever run.
"""

import re
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from sae_book.io.files import limits
from sae_book.io.files.cells.grid import ROW_NAMES, Layout
from sae_book.io.files.cells.typed import typed_layout
from sae_book.io.files.encoding import decode, find_encoding
from sae_book.io.files.options import Options
from sae_book.io.files.table_file import Declared, HowRead
from sae_lib.errors import InputError, TooLargeError
from sae_lib.labels import listing

_START = re.compile(rb"RD[XAB][23]\r?\n|X\n\0\0\0[\2\3]|B\n[\2\3]\0\0\0|A\r?\n[23]\r?\n\d{6}\r?\n")
# How R begins a text that is marked as ASCII, and as UTF-8.
_TEXT_STARTS = (b"\0\4\0\x09", b"\0\0\x80\x09")
_LATIN_1, _UTF_8 = 1 << 2, 1 << 3


def is_r_file(content: bytes) -> bool:
    """Tell an unpacked .rds or .RData file by its first bytes."""
    return _START.match(content) is not None


def read(content: bytes, options: Options) -> Layout:
    """Return the named table, or the only data frame, with its labels."""
    name, encoding, where = options.sheet or None, options.encoding, options.name
    try:
        parsed = _parse(content)
        objects = _objects(parsed.object, content.startswith(b"RD"))
        name = _choose(objects, name, where)
        texts = _Texts(objects[name], encoding or _stated(parsed.extra.encoding))
        table = _table(objects[name], texts)
    except InputError:
        raise
    except Exception as error:  # A damaged file raises whatever the parser met first.
        raise InputError(
            f"It cannot be read as an R file ({error}). In R, save the table alone with saveRDS "
            "or write.csv."
        ) from error
    how = HowRead(object=name, encoding=texts.encoding)
    declared = Declared(value_labels=table.attrs.pop("labels", {}))
    return typed_layout(table, options, how, declared, table.attrs.pop("set_aside"))


def _parse(content: bytes) -> Any:
    from rdata.parser import DEFAULT_ALTREP_MAP, parse_data

    if sum(map(content.count, _TEXT_STARTS)) > limits.MOST_R_TEXTS:
        raise TooLargeError(
            f"It is past the limit of {limits.MOST_R_TEXTS:,} cells of text in an R file. Save "
            "only the columns that you need, or use write.csv."
        )
    lengths: list[int] = []

    def measured(expand: Callable[[Any], Any]) -> Callable[[Any], Any]:
        def checked(state: Any) -> Any:
            # R stores 1:1e9 in a few bytes.
            lengths.append(int(state.value[0]))
            limits.check_shape(lengths[-1], sum(lengths) // max(lengths[-1], 1))
            return expand(state)

        return checked

    compact = {k: measured(v) for k, v in DEFAULT_ALTREP_MAP.items() if k.startswith(b"compact")}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return parse_data(content, altrep_constructor_dict={**DEFAULT_ALTREP_MAP, **compact})


def _stated(encoding: str | None) -> str | None:
    """R's C locale calls itself ASCII, and passes any bytes through."""
    return None if (encoding or "ANSI").startswith(("ANSI", "ASCII", "US-")) else encoding


def _pairs(node: Any) -> dict[str, Any]:
    """Return the named items of one of R's linked lists."""
    items = {}
    while node is not None and node.info.type.name == "LIST":
        symbol = node.tag.referenced_object or node.tag
        items[symbol.value.value.decode(errors="replace")], node = node.value
    return items


def _words(node: Any) -> list[str]:
    return [(item.value or b"").decode(errors="replace") for item in node.value] if node else []


def _is_frame(node: Any) -> bool:
    return "data.frame" in _words(_pairs(node.attributes).get("class"))


def _is_matrix(node: Any) -> bool:
    shape = _pairs(node.attributes).get("dim")
    return shape is not None and len(shape.value) == 2 and node.info.type.name != "VEC"


def _objects(root: Any, is_workspace: bool) -> dict[str, Any]:
    """Return the file's tables by name. Those in a list are called ``list$item``."""
    tables = {}
    for name, node in (_pairs(root) if is_workspace else {"": root}).items():
        attributes = _pairs(node.attributes)
        if _is_frame(node) or _is_matrix(node):
            tables[name] = node
        elif "data" in attributes and _is_frame(attributes["data"]):  # an object of package sp
            tables[name] = attributes["data"]
        elif node.info.type.name == "VEC" and "class" not in attributes:
            keys = _words(attributes.get("names")) or range(1, len(node.value) + 1)
            items = zip(keys, node.value, strict=True)
            tables |= {f"{name}${key}".lstrip("$"): item for key, item in items if _is_frame(item)}
    return tables


def _choose(objects: dict[str, Any], wanted: str | None, where: str) -> str:
    if not objects:
        raise InputError("It holds no data frame. In R, save your table with saveRDS.")
    if wanted is not None and "" not in objects:
        if wanted not in objects:
            raise InputError(f"There is no table {wanted!r}. Choose from: {listing([*objects])}.")
        return wanted
    frames = [name for name, node in objects.items() if _is_frame(node)] or [*objects]
    if len(frames) > 1:
        raise InputError(
            f"It holds several tables: {listing(frames)}. Add the one that you want to the path, "
            f"as in {where}#{frames[0]}."
        )
    return frames[0]


class _Texts:
    """Decodes a table's texts. Unless R marked one, it is in its author's code page."""

    def __init__(self, table: Any, encoding: str | None) -> None:
        unmarked = dict.fromkeys(text for text in self._unmarked(table) if not text.isascii())
        self.encoding = (
            (encoding or find_encoding(b"\n".join(unmarked))).lower() if unmarked else ""
        )

    def __call__(self, node: Any) -> list[str | None]:
        return [None if item.value is None else self._decode(item) for item in node.value]

    def _decode(self, item: Any) -> str:
        marked = "utf-8" if item.info.gp & _UTF_8 else "cp1252" if item.info.gp & _LATIN_1 else ""
        return decode(item.value, marked or self.encoding or "ascii")

    def _unmarked(self, node: Any) -> list[bytes]:
        kind = node.info.type.name
        if kind == "STR":
            own = [i.value for i in node.value if i.value and not i.info.gp & (_UTF_8 | _LATIN_1)]
        else:
            own = [t for item in node.value for t in self._unmarked(item)] if kind == "VEC" else []
        return own + [t for item in _pairs(node.attributes).values() for t in self._unmarked(item)]


def _table(node: Any, texts: _Texts) -> pd.DataFrame:
    attributes = _pairs(node.attributes)
    if _is_frame(node):
        rows, names = attributes.get("row.names"), texts(attributes["names"])
        limits.check_shape(
            max((len(c.value) for c in node.value), default=0), len(names), typed=True
        )
        columns = [_column(column, texts) for column in node.value]
    else:
        height, width = attributes["dim"].value
        limits.check_shape(int(height), int(width))
        rows, heads = attributes["dimnames"].value if "dimnames" in attributes else (None, None)
        names = texts(heads) if heads and heads.value else [f"V{k + 1}" for k in range(width)]
        columns = list(_values(node, texts).reshape(width, height))
    kept = [(name, own) for name, own in zip(names, columns, strict=True) if own is not None]
    if rows is not None and rows.info.type.name == "STR":
        kept.insert(0, (ROW_NAMES, _values(rows, texts)))
    table = pd.DataFrame(dict(enumerate(own for _, own in kept)))
    table.columns = pd.Index([name or "" for name, _ in kept])
    for name, column in zip(names, node.value, strict=True) if _is_frame(node) else ():
        if (codes := _pairs(column.attributes).get("labels")) and name in table:
            words = texts(_pairs(codes.attributes)["names"])
            labels = dict(zip(_values(codes, texts), words, strict=True))
            table.attrs.setdefault("labels", {})[name] = labels
    table.attrs["set_aside"] = [n for n, own in zip(names, columns, strict=True) if own is None]
    return table


def _values(node: Any, texts: _Texts) -> np.ndarray:
    if node.info.type.name == "STR":
        return np.array(texts(node), dtype=object)
    return np.asarray(np.ma.filled(np.ma.asarray(node.value).astype(float), np.nan))


def _column(node: Any, texts: _Texts) -> Any:
    """Return a column's values, or None for one of lists, shapes or matrices."""
    attributes = _pairs(node.attributes)
    is_wide = "dim" in attributes and np.prod(attributes["dim"].value[1:]) > 1
    if node.info.type.name not in ("STR", "REAL", "INT", "LGL") or is_wide:
        return None
    classes = _words(attributes.get("class"))
    if "integer64" in classes:
        whole = node.value.astype(float).view(np.int64)
        return np.where(whole == np.iinfo(np.int64).min, np.nan, whole)
    values = _values(node, texts)
    if "na_values" in attributes:  # declared in SPSS, and kept by haven
        values = np.where(np.isin(values, _values(attributes["na_values"], texts)), np.nan, values)
    if "na_range" in attributes:
        low, high = _values(attributes["na_range"], texts)
        values = np.where((low <= values) & (values <= high), np.nan, values)
    if "factor" in classes:
        levels = np.array([None, *texts(attributes["levels"])], dtype=object)
        return levels[np.nan_to_num(values).astype(int)]
    if {"Date", "POSIXct"} & {*classes}:
        return pd.to_datetime(values, unit="D" if "Date" in classes else "s")
    return values
