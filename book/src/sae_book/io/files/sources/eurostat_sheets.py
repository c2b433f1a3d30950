"""Eurostat's workbooks, whose sheets hold pivot tables between titles and legends."""

import re
from collections.abc import Iterator
from itertools import islice

import numpy as np
import pandas as pd

from sae_book.io.files.cells.grid import Cell, Grid, filled, holds_figures
from sae_book.io.files.options import Options
from sae_book.io.files.sources.eurostat import SIGNS, Dimensions, unpivot
from sae_book.io.files.sources.observations import spread
from sae_book.io.files.table_file import TableFile
from sae_lib.labels import as_text
from sae_lib.periods import period_in

_DIMENSION = re.compile(r"TIME(_PERIOD)?|[A-Z][A-Z\d_]* \((Codes|Labels|Libellés|Beschriftungen)\)")
_CORNER = re.compile(r"GEO(\(L\))?/TIME|TIME/GEO(\(L\))?")
_TWO_CORNERS = ["GEO", "GEO(L)/TIME"]
_LEGEND = re.compile(r"(?i)special value|(available|observation|confidentiality.*) flags?|:$")


def read(grid: Grid, options: Options) -> TableFile | None:
    """Read all the tables of a sheet as one, or return None if it is not Eurostat's."""
    top = list(islice(grid.rows.values(), 40))
    margin = min((row.index(filled(row)[0]) for row in top), default=0)
    is_export = any(str(row[margin]).startswith("Data extracted on") for row in top)
    if not is_export and not any(_opens(row[margin:]) for row in top):
        return None
    parts: list[pd.DataFrame] = []
    fixed: dict[str, str] = {}
    for block in _blocks({line: row[margin:] or [""] for line, row in grid.rows.items()}):
        part = _pivot(block, fixed, is_export)
        if part is not None:
            parts.append(part)
        elif parts and any(holds_figures(row[1:]) for row in block.values()):
            options.warn(f"the lines from {min(block)} to {max(block)} were set aside.")
        # The lines above a table give the dimensions that have one value in it.
        pairs = (as_text(filled(row)) for row in block.values())
        fixed = {pair[0]: pair[1] for pair in pairs if len(pair) == 2}
    return spread(pd.concat(parts), SIGNS, grid, options) if parts else None


def _blocks(rows: dict[int, list[Cell]]) -> Iterator[dict[int, list[Cell]]]:
    """Cut a sheet where a legend or a table begins, and at empty lines outside a table."""
    block: dict[int, list[Cell]] = {}
    above: list[Cell] = []
    for line, row in rows.items():
        goes_on = line - 1 in block or (block and _in_table(above) and _in_table(row))
        if block and (not goes_on or _LEGEND.match(str(row[0])) or _opens(row) > _opens(above)):
            yield block
            block = {}
        block[line] = above = row
    if block:
        yield block


def _in_table(row: list[Cell]) -> bool:
    return _opens(row) or ":" in row[1:] or holds_figures(row[1:])


def _opens(row: list[Cell]) -> bool:
    first = str(row[0])
    return bool(_DIMENSION.fullmatch(first) or _CORNER.fullmatch(first) or row[:2] == _TWO_CORNERS)


def _pivot(block: dict[int, list[Cell]], fixed: Dimensions, is_export: bool) -> pd.DataFrame | None:
    """Read a table with dimensions down its first columns and across its first rows."""
    first, *rest = block.values()
    depth = next((k for k, row in enumerate(block.values()) if not _opens(row)), 0)
    stub = as_text(filled([first, *rest][depth - 1]))
    if depth > 1 and all(map(_DIMENSION.fullmatch, stub)):
        down, across = stub, [str(row[0]) for row in [first, *rest][: depth - 1]]
    elif rest and _CORNER.fullmatch(str(first[0])):
        depth, down, across = 1, str(first[0]).split("/")[:1], str(first[0]).split("/")[1:]
    elif rest and first[:2] == _TWO_CORNERS:
        depth, down, across = 1, ["GEO (Codes)", "GEO (Labels)"], ["TIME"]
    elif is_export and rest and all(period_in(row[0]) for row in rest):
        depth, down, across = 1, ["TIME"], ["GEO"]
    elif is_export and rest and filled(first[1:]) and all(map(period_in, filled(first[1:]))):
        depth, down, across = 1, ["GEO"], ["TIME"]
    else:
        return None
    table = pd.DataFrame(list(block.values()), index=list(block), dtype=object).fillna("")
    headings, cells = table.iloc[: len(across), len(down) :], table.iloc[depth:, len(down) :]
    # A value's flag is in the next column, which has no heading of its own.
    headed = np.flatnonzero((headings != "").any())
    beside = cells.reindex(columns=cells.columns[headed] + 1, fill_value="")
    beside.loc[:, np.isin(headed + 1, headed)] = ""
    headings = headings.mask(headings == "").T.ffill().iloc[headed]
    rows = {name: table.iloc[depth:, k] for k, name in enumerate(down)}
    rows = {name: [value] * len(cells) for name, value in fixed.items()} | rows
    columns = {name: headings.iloc[:, k] for k, name in enumerate(across)}
    long = unpivot(cells.iloc[:, headed], rows, columns)
    return long.assign(flag=long["flag"] + as_text(beside.to_numpy().ravel()))
