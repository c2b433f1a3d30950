"""Eurostat's text exports: TSV, SDMX-CSV and the old CSV."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from sae_book.io.files.cells.grid import Cell, Layout
from sae_book.io.files.cells.numbers import is_missing, marks_shown
from sae_book.io.files.options import Options
from sae_book.io.files.sources.observations import JOINT, Signs, series_labels, spread
from sae_book.io.files.table_file import Meaning, TableFile
from sae_book.io.names import slug
from sae_lib.errors import InputError
from sae_lib.labels import as_text

# Each flag's letter, and a word of its label, which some exports give in its place.
SIGNS: Signs = {
    Meaning.BREAK: "b break",
    Meaning.LOW_PRECISION: "u reliability",
    Meaning.OTHER_DEFINITION: "d definition",
    Meaning.PROVISIONAL: "p provisional e estimated s estimate f forecast i imputed",
}
_SDMX_LABELS = ("dataflow", "last_update", "structure", "structure_id", "structure_name", "action")
_TIME = ("time", "time_period", "date")
_FLAGGED = re.compile(r"(.*?)\s*\(?([a-zA-Z@]*)\)?", re.DOTALL)

#: A dimension's name, and its value for each row or column.
Dimensions = dict[str, Any]


def read(layout: Layout, options: Options) -> TableFile | None:
    """Read an export by its header."""
    header, names = layout.headers[0], layout.slugs
    corners = [k for k, cell in enumerate(header) if re.search(r"(?i)\\(time|geo)", cell)]
    is_old = {"TIME", "GEO", "Value"} <= set(header) or "flag_and_footnotes" in names
    if corners and "geo" in "_".join(names).split("_"):
        long = _tsv(layout.body, header, corners[0])
    elif {"geo", "time_period", "obs_value"} <= set(names):
        long = _rows(layout, "time_period", "obs_value", "obs_flag")
    elif is_old and {"time", "geo", "value"} < set(names):
        long = _rows(layout, "time", "value", "flag_and_footnotes")
        # This form writes 8115 as "8,115". Saved again with another separator, it may mean either.
        if layout.how.separator == "comma" and "," not in marks_shown(long["value"].unique()):
            options = replace(options, decimal=options.decimal or ".")
        return spread(long, SIGNS, layout, options, by_custom=False)
    else:
        return None
    # These forms never group thousands, and a spreadsheet changes the mark of only some cells.
    long["value"] = long["value"].replace(",", ".", regex=True)
    return spread(long, SIGNS, layout, replace(options, decimal="."))


def _tsv(body: pd.DataFrame, header: list[str], corner: int) -> pd.DataFrame:
    """The dimensions share the first cell, unless a spreadsheet has spread them over several."""
    down, across = ",".join(header[: corner + 1]).split("\\", 1)
    names = re.split("[,;]", down)
    keys = [re.split("[,;]", ",".join(as_text(row))) for row in body.to_numpy()[:, : corner + 1]]
    for line, key in zip(body.index, keys, strict=True):
        if len(key) != len(names):
            raise InputError(f"Line {line} does not give all of {down}. Download the file again.")
    rows = dict(zip(names, zip(*keys, strict=True), strict=True))
    return unpivot(body.iloc[:, corner + 1 :], rows, {across: header[corner + 1 :]})


def _rows(layout: Layout, time: str, value: str, flag: str) -> pd.DataFrame:
    """Read a form with a row for each value, whose dimensions come before it."""
    names, body = layout.slugs, layout.body
    # In SDMX-CSV 2 a column of labels follows each column of codes; in 1 they read "code:label".
    step = 2 if "structure_name" in names else 1
    before = [k for k in range(names.index(value)) if names[k] not in _SDMX_LABELS][::step]
    dimensions = [k for k in before if not re.fullmatch(f"geo|{time}|.*_label", names[k])]
    geo = names.index("geo")
    label = names.index("geo_label") if "geo_label" in names else geo + step - 1
    codes = body.replace(r"^([A-Za-z0-9_-]+):.*", r"\1", regex=True)
    return pd.DataFrame(
        {
            "area": codes[geo],
            "name": body[label].replace(r"^[A-Z0-9_-]+: ?", "", regex=True),
            "year": codes[names.index(time)],
            "series": series_labels(codes[dimensions]),
            "value": body[names.index(value)],
            "flag": codes[names.index(flag)] if flag in names else "",
        }
    )


def unpivot(cells: pd.DataFrame, down: Dimensions, across: Dimensions) -> pd.DataFrame:
    """Return the observations in a table of values, each of which may end in its flag."""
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
    long = pd.DataFrame(
        map(_value_and_flag, written), cells.index.repeat(width), ["value", "flag"], object
    )
    return long.assign(
        area=dimensions[places[0]],
        name=dimensions[places[-1]],
        year=dimensions[times[-1]],
        series=[JOINT.join(row) for row in zip(*others, strict=True)] if others else "",
    )


def _value_and_flag(cell: Cell) -> tuple[Cell, str]:
    found = _FLAGGED.fullmatch(cell) if isinstance(cell, str) and not is_missing(cell) else None
    return (found[1], found[2]) if found and found[1] else (cell, "")
