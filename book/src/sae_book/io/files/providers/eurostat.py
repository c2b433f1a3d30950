"""Turn Eurostat's exports into observations: TSV, SDMX-CSV, the old CSV, and workbooks."""

import re
import warnings
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from sae_book.io.files.formats.grid import Grid, filled, holds_figures
from sae_book.io.files.formats.numbers import Cell, is_missing, number, period_in
from sae_book.io.files.providers.official import JOINT, Reader, series_labels
from sae_book.io.names import slug
from sae_lib.errors import DataWarning, InputError
from sae_lib.labels import as_text

_SDMX_LABELS = ("dataflow", "last_update", "structure", "structure_id", "structure_name", "action")
_TIME = ("time", "time_period", "date")
_DIMENSION = re.compile(r"TIME(_PERIOD)?|[A-Z][A-Z\d_]* \((Codes|Labels|Libellés|Beschriftungen)\)")
_CORNER = re.compile(r"GEO(\(L\))?/TIME|TIME/GEO(\(L\))?")
_TWO_CORNERS = ["GEO", "GEO(L)/TIME"]
_LEGEND = re.compile(r"(?i)special value|(available|observation|confidentiality.*) flags?|:$")
_FLAGGED = re.compile(r"(.*?)\s*\(?([a-zA-Z@]*)\)?", re.DOTALL)

#: A dimension's name, and its value for each observation.
_Dimensions = dict[str, Any]


def reader_for(headers: list[list[str]]) -> Reader | None:
    """Return the reader of a Eurostat text export with these header rows, or else None."""
    header = headers[0]
    names = [slug(cell) for cell in header]
    for corner, cell in enumerate(header):
        if re.search(r"(?i)\\(time|geo)", cell) and "geo" in slug(" ".join(header)).split("_"):
            return lambda body: _tsv(body, header, corner)
    if {"geo", "time_period", "obs_value"} <= set(names):
        return lambda body: _sdmx(body, names)
    is_old = {"TIME", "GEO", "Value"} <= set(header) or "flag_and_footnotes" in names
    if is_old and {"time", "geo", "value"} < set(names):
        return lambda body: _old_csv(body, names)
    return None


def _tsv(body: pd.DataFrame, header: list[str], corner: int) -> pd.DataFrame:
    """The dimensions share the first cell, unless a spreadsheet has spread them over several."""
    down, across = ",".join(header[: corner + 1]).split("\\", 1)
    names = re.split("[,;]", down)
    keys = [re.split("[,;]", ",".join(as_text(row))) for row in body.to_numpy()[:, : corner + 1]]
    for line, key in zip(body.index, keys, strict=True):
        if len(key) != len(names):
            raise InputError(f"Line {line} does not give all of {down}. Download the file again.")
    cells = body.iloc[:, corner + 1 :]
    rows = dict(zip(names, zip(*keys, strict=True), strict=True))
    long = _observations(cells, rows, {across: header[corner + 1 :]})
    return long.assign(value=_ungrouped(long["value"]))


def _sdmx(body: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    geo, period = names.index("geo"), names.index("time_period")
    # In SDMX-CSV 2 a column of labels follows each column of codes; in 1 they read "code:label".
    labelled = "structure_name" in names
    dimensions = [k for k in range(period) if names[k] not in _SDMX_LABELS]
    dimensions = [k for k in dimensions[:: 1 + labelled] if k != geo]

    def code(cell: Any) -> str:
        return re.sub(r"^([A-Z0-9_-]+):.*", r"\1", as_text([cell])[0])

    flags = body[names.index("obs_flag")] if "obs_flag" in names else ""
    return pd.DataFrame(
        {
            "area": body[geo].map(code),
            "name": body[geo + labelled]
            .astype(str)
            .str.replace(r"^[A-Z0-9_-]+: ?", "", regex=True),
            "year": body[period].map(code),
            "series": series_labels(body[dimensions].map(code)),
            "value": _ungrouped(body[names.index("obs_value")]),
            "flag": flags,
        }
    ).assign(flag=lambda long: long["flag"].str.partition(":")[0])


def _old_csv(body: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    columns = {name: body[k] for k, name in enumerate(names)}
    others = [k for k in range(names.index("value")) if names[k] not in ("time", "geo")]
    long = pd.DataFrame(
        {
            "area": columns["geo"],
            "name": columns.get("geo_label", columns["geo"]),
            "year": columns["time"],
            "series": series_labels(body[[k for k in others if not names[k].endswith("_label")]]),
            "value": columns["value"],
            "flag": columns.get("flag_and_footnotes", ""),
        }
    )
    # This form writes 8115 as "8,115", unless other signs were chosen for the download.
    cells = [cell for cell in long["value"].unique() if isinstance(cell, str)]
    if not any(number(cell, ".") is None and number(cell, ",") is not None for cell in cells):
        long.attrs["grouped"] = next((cell for cell in cells if "," in cell), "")
    return long


def _ungrouped(cells: pd.Series) -> np.ndarray:
    """These forms never group thousands, and a spreadsheet changes the mark of only some cells."""
    values = {cell: number(str(cell).replace(",", "."), ".") for cell in cells.unique()}
    return np.array([cell if values[cell] is None else values[cell] for cell in cells], object)


def sheet_observations(grid: Grid, where: str) -> pd.DataFrame | None:
    """Return the observations in a sheet of Eurostat's workbook, or None for another sheet."""
    top = [*islice(grid.rows.values(), 40)]
    margin = min((row.index(filled(row)[0]) for row in top), default=0)
    top = [row[margin:] for row in top]
    is_export = any(str(row[0]).startswith("Data extracted on") for row in top)
    if not is_export and not any(map(_opens, top)):
        return None
    parts: list[pd.DataFrame] = []
    fixed: dict[str, str] = {}
    for block in _blocks({line: row[margin:] or [""] for line, row in grid.rows.items()}):
        if (part := _pivot(block, fixed, is_export)) is not None:
            parts.append(part)
        elif parts and any(holds_figures(row[1:]) for row in block.values()):
            message = f"{where}: the lines from {min(block)} to {max(block)} were set aside."
            warnings.warn(message, DataWarning, stacklevel=3)
        # The lines above a table give the dimensions that have one value in it.
        pairs = (as_text(filled(row)) for row in block.values())
        fixed = {pair[0]: pair[1] for pair in pairs if len(pair) == 2}
    return pd.concat(parts) if parts else None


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


def _pivot(
    block: dict[int, list[Cell]], fixed: _Dimensions, is_export: bool
) -> pd.DataFrame | None:
    """Read a table with dimensions down its first columns and across its first rows."""
    first, *rest = block.values()
    depth = next((k for k, row in enumerate(block.values()) if not _opens(row)), 0)
    stub = as_text(filled([first, *rest][depth - 1]))
    if depth > 1 and all(map(_DIMENSION.fullmatch, stub)):
        down, across = stub, [str(row[0]) for row in [first, *rest][: depth - 1]]
    elif rest and _CORNER.fullmatch(corner := str(first[0])):
        depth, down, across = 1, [corner.split("/")[0]], [corner.split("/")[1]]
    elif rest and first[:2] == _TWO_CORNERS:
        depth, down, across = 1, ["GEO (Codes)", "GEO (Labels)"], ["TIME"]
    elif is_export and rest and all(period_in(row[0]) for row in rest):
        depth, down, across = 1, ["TIME"], ["GEO"]
    elif is_export and rest and filled(first[1:]) and all(map(period_in, filled(first[1:]))):
        depth, down, across = 1, ["GEO"], ["TIME"]
    else:
        return None
    table = pd.DataFrame([*block.values()], index=[*block], dtype=object).fillna("")
    headings, cells = table.iloc[: len(across), len(down) :], table.iloc[depth:, len(down) :]
    # A value's flag is in the next column, which has no heading of its own.
    headed = np.flatnonzero((headings != "").any())
    beside = cells.reindex(columns=cells.columns[headed] + 1, fill_value="")
    beside.loc[:, np.isin(headed + 1, headed)] = ""
    headings = headings.mask(headings == "").T.ffill().iloc[headed]
    rows = {name: table.iloc[depth:, k] for k, name in enumerate(down)}
    rows = {name: [value] * len(cells) for name, value in fixed.items()} | rows
    columns = {name: headings.iloc[:, k] for k, name in enumerate(across)}
    long = _observations(cells.iloc[:, headed], rows, columns)
    return long.assign(flag=long["flag"] + as_text(beside.to_numpy().ravel()))


def _observations(cells: pd.DataFrame, down: _Dimensions, across: _Dimensions) -> pd.DataFrame:
    height, width = cells.shape
    dimensions = {slug(name): np.repeat(as_text(own), width) for name, own in down.items()}
    dimensions |= {slug(name): np.tile(as_text(own), height) for name, own in across.items()}
    places = [name for name in dimensions if re.match("geo(_|$|political)", name)]
    times = [name for name in dimensions if name in _TIME]
    if not places or not times:
        raise InputError("This Eurostat table lacks areas or periods. Export it with GEO and TIME.")
    places.sort(key=lambda name: "codes" not in name)
    others = [own for name, own in dimensions.items() if name not in places + times]
    written = cells.to_numpy().ravel()
    parts = {cell: _value_and_flag(cell) for cell in set(written)}
    return pd.DataFrame(
        {
            "area": dimensions[places[0]],
            "name": dimensions[places[-1]],
            "year": dimensions[times[-1]],
            "series": [JOINT.join(row) for row in zip(*others, strict=True)] if others else "",
            "value": np.array([parts[cell][0] for cell in written], object),
            "flag": [parts[cell][1] for cell in written],
        },
        index=cells.index.repeat(width),
    )


def _value_and_flag(cell: Cell) -> tuple[Cell, str]:
    found = _FLAGGED.fullmatch(cell) if isinstance(cell, str) and not is_missing(cell) else None
    return (found[1], found[2]) if found and found[1] else (cell, "")
