"""Read JSON: a list of rows, a list of records, or areas that each have a list of ``values``."""

import json
from typing import Any

import pandas as pd

from sae_book.io.files.cells.grid import Cell, Grid, Layout
from sae_book.io.files.cells.typed import typed_layout
from sae_book.io.files.limits import check_shape
from sae_book.io.files.options import Options
from sae_book.io.files.table_file import HowRead
from sae_lib.errors import InputError


def read(text: str, options: Options, how: HowRead) -> Grid | Layout:
    """Read a saved reply of the BDL API or the Census Bureau's, or a flat list of records."""
    try:
        reply = json.loads(text)
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"It is not valid JSON ({error}). Download it again.") from None
    parts = reply if isinstance(reply, dict) else {"": reply}
    if "dimension" in parts:
        raise InputError(
            "It is JSON-stat, which is not read. From Eurostat, download the table as SDMX-CSV, "
            "TSV or a spreadsheet."
        )
    records = next((part for part in parts.values() if isinstance(part, list) and part), [])
    kinds = set(map(type, records))
    if kinds not in ({list}, {dict}):
        raise InputError("The JSON holds no list of records. Give a CSV or .xlsx file.")
    check_shape(len(records), max(map(len, records)))
    if kinds == {list}:
        rows: list[list[Cell]] = [["" if c is None else str(c) for c in row] for row in records]
        return Grid({line: row for line, row in enumerate(rows, 1) if any(row)}, how)
    links = parts.get("links")
    if isinstance(links, dict) and (links.get("next") or links.get("prev")):
        options.warn("this is one page of a longer reply; 'sae-book download' gets them all.")
    if "values" in records[0]:
        return typed_layout(_values_of(records), options, how)
    check_shape(len(records), len(set().union(*records)))
    return typed_layout(pd.DataFrame(records), options, how)


def _values_of(areas: list[Any]) -> pd.DataFrame:
    """Return a row for each value in the BDL API's reply to a request by variable."""
    try:
        rows = [
            (area["id"], area["name"], int(value["year"]), value.get("val"), value.get("attrId"))
            for area in areas
            for value in area["values"]
        ]
    except (KeyError, TypeError, ValueError):
        raise InputError("It is not a reply of the BDL API with data by variable.") from None
    return pd.DataFrame(rows, columns=["code", "name", "year", "value", "attrId"])
