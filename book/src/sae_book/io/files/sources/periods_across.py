"""A table with a column for each period: the BDL's wide forms, or a person's own."""

import re

import pandas as pd

from sae_book.io.files.cells.grid import Layout
from sae_book.io.files.cells.headers import is_unit
from sae_book.io.files.cells.numbers import number
from sae_book.io.files.options import Options
from sae_book.io.files.sources.gus import with_whole_codes
from sae_book.io.files.sources.observations import JOINT, Signs, spread
from sae_book.io.files.table_file import Meaning, TableFile
from sae_book.io.names import CODE_HEADERS, ID_HEADERS, NAME_HEADERS, slug
from sae_lib.periods import period_in

SIGNS: Signs = {Meaning.DOUBTFUL_ZERO: "0"}


def read(layout: Layout, options: Options) -> TableFile | None:
    """Read a table of one or two columns of ids, and then only columns that name a period."""
    headings = list(zip(*layout.headers, strict=True))
    names = [next((slug(c) for c in own if slug(c) in ID_HEADERS), "") for own in headings[:2]]
    ids = 2 if all(names) else 1
    if not names[0] or ids >= len(headings):
        return None
    # A merged header cell is written once, above the first of its columns.
    headers = pd.DataFrame(headings[ids:])
    periods, series = [], []
    for cells in headers.mask(headers == "").ffill().fillna("").to_numpy():
        parts = [part.strip() for cell in cells for part in _parts(cell)]
        dated = [part for part in parts if period_in(part)]
        if not dated:
            return None
        periods.append(dated[-1])
        parts.remove(dated[-1])
        series.append(JOINT.join(part for part in parts if part and not is_unit(part)))
    is_name_first = names[0] in NAME_HEADERS and names[1] in CODE_HEADERS
    code, name = (1, 0) if is_name_first else (0, ids - 1)
    body = layout.body
    areas = with_whole_codes(pd.DataFrame({"area": body.iloc[:, code], "name": body.iloc[:, name]}))
    long = areas.loc[areas.index.repeat(len(periods))].assign(
        year=periods * len(areas),
        series=series * len(areas),
        value=body.iloc[:, ids:].to_numpy().ravel(),
        flag="",
    )
    # The BDL ends each heading with a unit in brackets. It writes a withheld value as 0.
    if names[0] in ("kod", "code") and headings[ids][-1].endswith("]"):
        is_zero = [0 in (number(cell, "."), number(cell, ",")) for cell in long["value"]]
        long.loc[is_zero, "flag"] = "0"
    return spread(long, SIGNS, layout, options)


def _parts(heading: str) -> list[str]:
    """BDL parts a heading by the file's separator: "ogółem;2015;[zł]"."""
    has_commas = ";" not in heading and re.search(r",\[.*\]$", heading)
    return re.split(r",(?! )", heading) if has_commas else heading.split(";")
