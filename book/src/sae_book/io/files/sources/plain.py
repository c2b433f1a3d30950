"""A person's own table, which keeps its columns."""

import re
from dataclasses import replace

import pandas as pd

from sae_book.io.files.cells.columns import column_names, typed_table
from sae_book.io.files.cells.grid import ROW_NAMES, Layout
from sae_book.io.files.options import Options
from sae_book.io.files.sources import gus, periods_across
from sae_book.io.files.table_file import Declared, Flag, Meaning, TableFile, flags_where
from sae_lib.labels import as_text

# A column of the BDL's wide export, in a table that someone has added to.
_BDL_HEADING = re.compile(r"\d{4}[;,]\[.*\]$")


def read(layout: Layout, options: Options) -> TableFile:
    """Return the table, with the labels that its file stores and the flags that it spells out."""
    names = column_names(layout)
    body = layout.body.set_axis(names, axis=1)
    if ROW_NAMES in body and as_text(body[ROW_NAMES]) == as_text(range(1, len(body) + 1)):
        body = body.drop(columns=ROW_NAMES)
    body = gus.with_whole_codes(body)
    # Only now are a GUS table's codes whole, and its names known for what they are.
    whole = body.drop(columns=gus.PART_HEADERS, errors="ignore")
    across = replace(layout, headers=[list(whole)], body=whole)
    if file := periods_across.read(across, options):
        return file
    file = typed_table(body, layout, options)
    named = {old: new for old, new in zip(layout.headers[0], names, strict=True) if new in body}
    stored = layout.declared
    declared = Declared(
        labels={new: stored.labels[old] for old, new in named.items() if old in stored.labels},
        value_labels={
            n: stored.value_labels[o] for o, n in named.items() if o in stored.value_labels
        },
        flags=tuple(_flags(file.table)),
    )
    faults = {names[position]: fault for position, fault in layout.faults.items()}
    return replace(file, declared=declared, faults=file.faults | faults)


def _flags(table: pd.DataFrame) -> list[Flag]:
    """Read each column ``NAME_flag`` that holds our own words, as a downloaded table's does."""
    flags = []
    for name in table:
        if _BDL_HEADING.search(name):
            flags += flags_where(table[name] == 0, Meaning.DOUBTFUL_ZERO, name, table[name])
        if f"{name}_flag" in table:
            words = table[f"{name}_flag"].astype(str)
            for meaning in Meaning:
                flags += flags_where(words.str.contains(rf"\b{meaning}\b"), meaning, name, words)
    return flags
