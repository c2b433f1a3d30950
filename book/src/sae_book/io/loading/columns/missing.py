"""Codes that mean no value: those that the user declares, and those that only look like it."""

import re
from collections.abc import Collection
from itertools import takewhile
from typing import Any

import numpy as np
import pandas as pd

from sae_book.io.files.formats.numbers import fault_in, parse_numbers
from sae_book.io.loading.area_table import doubt, warn
from sae_book.io.loading.columns.roles import find_column
from sae_book.io.loading.subsets import holds, statements
from sae_lib.labels import as_text, listing

# Questionnaires write 1 and 2 for yes and no, and these for no answer.
_NO_ANSWER = {-9, -8, -2, -1, 7, 8, 9, 97, 98, 99}


def without_codes(
    table: pd.DataFrame, missing: Any, figures: Collection[str], where: str
) -> pd.DataFrame:
    """Blank the declared codes. One that names no column is of all the ``figures``."""
    for heading, _, codes in statements(missing):
        columns = {find_column(table, one) for one in ([heading] if heading else figures)} - {None}
        for column in table.columns.intersection([*columns]):
            if not (rows := holds(table[column], codes)).any():
                continue
            warn(f"{where}: {rows.sum():,} values of {column!r} are missing, as declared.")
            table = table.assign(**{column: table[column].mask(rows)})
            cells = table[[column]].astype(object).fillna("")
            if column in table.attrs.get("not_numbers", {}) and not fault_in(cells[column]):
                table[column] = parse_numbers(cells, None, ".")[column]
                del table.attrs["not_numbers"][column]
    return table


def doubt_codes(table: pd.DataFrame, column: str, missing: Any) -> None:
    """Doubt a response whose extreme values look like codes, or are the only ones with labels."""
    values = np.unique(pd.to_numeric(table[column], errors="coerce").dropna()).tolist()
    answers = {*values} - _NO_ANSWER
    if answers == {1, 2}:
        warn(
            f"{column!r} holds only {listing(as_text(values))}, which were averaged as numbers. "
            "For a share, write 1 for yes and 0 for no, and leave the rest empty.",
            alarm=True,
        )
    if any("none" in codes for _, _, codes in statements(missing)):
        return
    labelled = table.filter([column, f"{column}_label"]).dropna().drop_duplicates()
    labels = dict(labelled.to_numpy()) if labelled.shape[1] == 2 else {}
    if answers == {0, 1}:
        codes = [value for value in values if value not in answers]
    else:
        codes = sorted({*_code_like(values), *_only_labelled(values, labels)})
    if codes:
        shown = [
            f"{a} ({labels[b]})" if b in labels else a
            for a, b in zip(as_text(codes), codes, strict=True)
        ]
        doubt(
            f"{column!r} holds {listing(shown)}, in {table[column].isin(codes).sum():,} rows, "
            "which may be codes for no answer.",
            "missing",
            f"Set missing to {column}={','.join(as_text(codes))}, or to none if they are values.",
            taken="They were averaged as numbers.",
        )


def _code_like(values: list[float]) -> list[float]:
    """Of sorted distinct values: a run of nines at the top, and a few small negatives."""
    high = [*takewhile(lambda v: re.fullmatch(r"9+\d", f"{v:.15g}"), reversed(values))]
    low = [value for value in values if value < 0]
    rest = values[len(low) : len(values) - len(high)]
    if not rest:
        return []
    # 98 or 997 is an ordinary number, unless it stands apart.
    high = [value for value in high if value > 9000 or high[-1] > 1.5 * rest[-1]]
    are_codes = all(re.fullmatch(r"-9*\d", f"{value:.15g}") for value in low)
    return high + low * (are_codes and len(low) <= 3 and rest[-1] > 9)


def _only_labelled(values: list[float], labels: dict[float, str]) -> list[float]:
    """A scale labels all its values, and a zero may be labelled "none"."""
    if 2 * len(labels) >= len(values):
        return []
    ends = (takewhile(labels.__contains__, order) for order in (values, values[::-1]))
    return [value for end in ends for value in end if value]
