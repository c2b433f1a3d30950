"""Bring the tables of the US Census Bureau to one header row, ids, and numbers."""

import re
import warnings
from collections import Counter
from itertools import islice
from typing import Any

from sae_book.io.files.formats.grid import Grid, holds_figures
from sae_book.io.files.formats.numbers import Cell
from sae_book.io.names import slug
from sae_lib.errors import DataWarning
from sae_lib.labels import as_text, listing

_IDS = ("geo_id", "ucgid")
_VARIABLE = re.compile(r"[A-Z]+\d+\w*_\d{3,4}P?[EM]")
# The last two are medians that fall in an open interval, such as "250,000+".
_MARKER = re.compile(r"\*{2,5}|\(X\)|N|[\d,.]+\+|[\d,.]+-")
_PREFIX = re.compile(r"^\d{3}[\dA-Z]{4}US(?=.)")
# The API gives the parts of an area's id in columns of their own.
_ID_PARTS = {"state": 2, "county": 3, "tract": 6, "block group": 1, "place": 5}


def tidy(grid: Grid, where: str) -> tuple[Grid, dict[str, Any]] | None:
    """Return a Census table as a plain one, with its ``labels`` and ``margins``; or else None."""
    top = next((line for line in islice(grid.rows, 20) if _is_header(line, grid.rows)), None)
    if top is None:
        return None
    titles = {line: row for line, row in grid.rows.items() if line < top}
    rows = {line: row for line, row in grid.rows.items() if line >= top}
    header = as_text(rows[top])
    if _has_areas_across(header):
        rows = dict(enumerate(_areas_down(header, [*rows.values()][1:]), start=top))
        header = as_text(rows[top])
    del rows[top]
    header = ["name" if slug(cell) in ("name", "geo_display_label") else cell for cell in header]
    labels = {}
    if rows and _describes(second := as_text(rows[next(iter(rows))])):
        labels = dict(zip(header, second, strict=False))
        del rows[next(iter(rows))]
    other_levels = _other_levels(header, rows)
    _mark_ids(header, rows)
    markers: Counter[str] = Counter()
    for row in rows.values():
        for k, (name, cell) in enumerate(zip(header, row, strict=False)):
            if isinstance(cell, str) and name != "name":
                row[k] = cell.removeprefix("±").removeprefix("+/-")
                if _MARKER.fullmatch(cell):
                    markers[cell] += 1
                    row[k] = ""
    if markers:
        counts = [f"{marker} ({count})" for marker, count in markers.items()]
        message = f"{where}: the Census Bureau's markers were taken as missing: {listing(counts)}."
        warnings.warn(message, DataWarning, stacklevel=3)
    notes = {
        "other_levels": other_levels,
        "labels": {name: label for name, label in labels.items() if name in header and name},
        "margins": {name: margin for name in header if (margin := _margin(name, header))},
    }
    return Grid({**titles, top: [*header], **rows}, grid.separator), notes


def _is_header(line: int, rows: dict[int, list[Cell]]) -> bool:
    header, last = as_text(rows[line]), as_text(rows[next(reversed(rows))])
    pairs = zip(header, last, strict=False)
    has_ids = any(slug(name) in _IDS and _PREFIX.match(cell) for name, cell in pairs)
    has_variables = any(map(_VARIABLE.fullmatch, header)) and not holds_figures(rows[line])
    return has_ids or has_variables or _has_areas_across(header)


def _has_areas_across(header: list[str]) -> bool:
    return header[0].startswith("Label") and any("!!" in cell for cell in header)


def _describes(row: list[str]) -> bool:
    return any("!!" in cell or cell in ("Geography", "Geographic Area Name") for cell in row)


def _margin(name: str, header: list[str]) -> str | None:
    spellings = (
        re.sub("E$", "M", name),
        re.sub("e$", "m", name),
        name.replace("_EST_", "_MOE_"),
        f"{name}_moe",
    )
    return next((other for other in spellings if other != name and other in header), None)


def _other_levels(header: list[str], rows: dict[int, list[Cell]]) -> list[str]:
    """Return the ids whose summary level, their first three digits, is not that of most rows."""
    columns = [k for k, name in enumerate(header) if slug(name) in _IDS][:1]
    ids = [str(row[k]) for k in columns for row in rows.values() if len(row) > k]
    ids = [id_ for id_ in ids if _PREFIX.match(f"{id_} ")]
    levels = Counter(id_[:3] for id_ in ids)
    finest = max(levels, key=lambda level: (levels[level], level), default="")
    return [_PREFIX.sub("", id_) for id_ in ids if id_[:3] != finest]


def _mark_ids(header: list[str], rows: dict[int, list[Cell]]) -> None:
    """Give the table a column ``geoid`` of the ids that the Bureau's maps have."""
    whole = [row for row in rows.values() if len(row) >= len(header) - 1]
    if "geoid" in map(slug, header):
        return
    if found := [k for k, name in enumerate(header) if slug(name) in _IDS]:
        header[found[0]] = "geoid"
        for row in whole:
            row[found[0]] = _PREFIX.sub("", str(row[found[0]]))
    elif parts := {header.index(name): size for name, size in _ID_PARTS.items() if name in header}:
        for row in whole:
            cells = [*as_text(row), ""]
            row.insert(0, "".join(cells[k].zfill(size) for k, size in parts.items()))
        header.insert(0, "geoid")


def _areas_down(header: list[str], rows: list[list[Cell]]) -> list[list[Cell]]:
    """Turn the table as the website shows it, with headings such as "Ohio!!Margin of Error"."""
    areas: dict[str, dict[str, Cell]] = {}
    seen: Counter[str] = Counter()
    for label, *cells in rows:
        name = slug(str(label))
        seen[name] += 1
        name += f"_{seen[name]}" if seen[name] > 1 else ""
        for heading, cell in zip(header[1:], cells, strict=False):
            area, _, kind = heading.partition("!!")
            kind = kind.replace("Margin of Error", "moe").replace("Estimate", "")
            if cell != "":
                areas.setdefault(area, {})[slug(f"{name} {kind}")] = cell
    names = list(dict.fromkeys(name for own in areas.values() for name in own))
    turned: list[list[Cell]] = [["name", *names]]
    turned += [[area, *(own.get(name, "") for name in names)] for area, own in areas.items()]
    return turned
