"""Split the parameter ``data`` into its items, and read each once."""

import os
import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from sae_book.datasets import data_path
from sae_book.io.files import PART_SUFFIXES, read_file, read_frame
from sae_book.io.loading.job import Job
from sae_book.io.loading.part import Part
from sae_book.io.names import slug
from sae_lib.errors import InputError

_WITH_PARTS = "|".join(map(re.escape, (*PART_SUFFIXES, ".gpkg", ".zip", ".gdb")))


@dataclass
class Source:
    """One item of ``data``: ``[name=]path[#sheet]``."""

    path: Path
    name: str | None = None
    sheet: str | None = None


@dataclass
class NamedTable:
    """An item of ``data`` that is in memory, and what messages call it."""

    where: str
    table: pd.DataFrame


def has_data(data: Any) -> bool:
    """Whether a parameter such as ``data`` names anything."""
    return isinstance(data, pd.DataFrame) or bool(data)


def data_paths(data: Any) -> list[Path]:
    """Return the files that a chapter's ``data`` parameter names.

    Examples
    --------
    >>> [path.name for path in data_paths("[direct.csv, salary=export.xlsx#TABLICA]")]
    ['direct.csv', 'export.xlsx']
    """
    return [source.path for source in parse_sources(data) if isinstance(source, Source)]


def parse_sources(data: Any) -> list[Source | NamedTable]:
    """Split ``data`` into its items, however a list reached us."""
    if isinstance(data, pd.DataFrame):
        return [NamedTable("the table", data)]
    if isinstance(data, NamedTable):
        return [data]
    if isinstance(data, Mapping):
        return [_source(f"{name}={path}") for name, path in data.items()]
    if isinstance(data, list | tuple):
        return [source for item in data for source in parse_sources(item)]
    text = "" if data is None else str(data).strip()
    if isinstance(data, Path) or (text and _is_one_file(_source(text))):
        return [_source(text)]
    text = re.sub(r"^\[(.*)\]$|^\((.*)\)$", r"\1\2", text, flags=re.DOTALL)
    items = re.findall(r"""\s*(?:"([^"]*)"|'([^']*)'|([^,;\n]+))""", text)
    return [_source(path) for item in items if (path := "".join(item).strip())]


def _is_one_file(source: Source) -> bool:
    """A path or a sheet's name may hold a comma, unless another file comes after it."""
    after = re.findall(r"[,;\n]\s*([^,;\n]+)", source.sheet or "")
    return _exists(source.path) and not any(_exists(_source(item).path) for item in after)


def _exists(path: Path | str) -> bool:
    # Unlike Path.exists, this does not raise on a list too long to be a file name.
    return os.path.exists(path)  # noqa: PTH110


def _source(text: str) -> Source:
    if _exists(text) or not (named := re.fullmatch(r"(?:([^\W\d]\w*)=)?(.+)", text, re.DOTALL)):
        return Source(Path(text))
    parted = re.fullmatch(f"(.+?(?:{_WITH_PARTS}))#(.+)", named[2], re.DOTALL | re.IGNORECASE)
    path, sheet = parted.groups() if parted else (named[2], None)
    return Source(Path(path).expanduser(), named[1], sheet)


def read_files(job: Job) -> list[Part]:
    """Read every item of ``data``."""
    parts = [_read(source, job) for source in parse_sources(job.parameters.data)]
    if not parts and not job.shipped_columns:
        raise InputError("No data were given. Set data to the path of a table.", parameter="data")
    return parts


def _read(source: Source | NamedTable, job: Job) -> Part:
    if isinstance(source, NamedTable):
        file = read_frame(source.table)
        part = Part(source.where, file.table)
    else:
        file = read_file(
            source.path,
            sheet=source.sheet,
            encoding=job.parameters.encoding or None,
            decimal=job.parameters.decimal or None,
            text=set(map(slug, job.stated.get("area", ()))) - set(map(slug, job.needed)),
        )
        part = Part(source.path.name, file.table, source.name)
        part.is_shipped = source.path.resolve().is_relative_to(data_path().resolve())
    part.declared, part.faults = file.declared, dict(file.faults)
    how = [f"{key} {value}" for key, value in asdict(file.how).items() if value and key != "format"]
    facts = filter(None, [file.how.format, *how, f"{len(file.table):,} rows"])
    job.reading.note("Files", f"{part.where} ({', '.join(facts)})")
    return part
