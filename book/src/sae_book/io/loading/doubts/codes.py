"""Values of a response that may be codes for no answer, or for categories."""

import re
from itertools import takewhile
from typing import Any

import numpy as np
import pandas as pd

from sae_book.io.loading.job import Job
from sae_book.io.loading.part import Part
from sae_book.io.loading.statements import has_no_codes, value_labels, with_labels
from sae_lib.errors import Choice, InputError
from sae_lib.labels import as_text

_MOST_CATEGORIES = 10


def doubt_codes(part: Part, column: str, job: Job, are_answers: bool = False) -> None:
    """Doubt extreme values that are unlike the rest. ``are_answers`` if they are respondents'."""
    if has_no_codes(job):
        return
    counts = pd.to_numeric(part.table[column], errors="coerce").value_counts().sort_index()
    values, labels = counts.index.tolist(), value_labels(part, column)
    codes = {*_like_nines(values), *_repeated_apart(counts), *_only_labelled(values, labels)}
    if are_answers:
        codes.update(_past_the_scale(values))
    if codes:
        raise InputError(
            f"{part.where}: {column!r} holds {with_labels(sorted(codes), labels)}, in "
            f"{counts[sorted(codes)].sum():,} rows, which may be codes for no answer.",
            Choice("missing", f"{column}={','.join(as_text(sorted(codes)))}", "they are"),
            Choice("missing", "none", "they are values"),
        )


def doubt_categories(part: Part, column: str, values: pd.Series) -> None:
    """Doubt the mean of words, of a few whole numbers but 0 and 1, or of values all labelled."""
    distinct, labels = values.dropna().drop_duplicates(), value_labels(part, column)
    numbers = pd.to_numeric(distinct, errors="coerce")
    is_few = len(distinct) <= _MOST_CATEGORIES and not (numbers % 1 > 0).any()
    if numbers.isin([0, 1]).all() or not (is_few or distinct.isin(labels).all()):
        return
    found = distinct.sort_values().tolist()
    choices = [
        Choice("cases", as_text(found)[0], "you want the share with the first (or list several)")
    ]
    if np.isfinite(numbers).all():
        choices.append(Choice("indicator", "mean", "they are counts, to be averaged"))
    fault = f"{part.where}: {column!r} holds only {with_labels(found, labels)}, as categories do."
    raise InputError(fault, *choices)


def _like_nines(values: list[float]) -> list[float]:
    """Of sorted distinct values: a run of nines at the top, and a few small negatives."""
    high = list(takewhile(lambda value: re.fullmatch(r"9+\d", f"{value:.15g}"), reversed(values)))
    low = [value for value in values if value < 0]
    rest = values[len(low) : len(values) - len(high)]
    if not rest:
        return []
    # 98 or 997 is an ordinary number, unless it stands apart.
    high = [value for value in high if value > 9000 or high[-1] > 1.5 * rest[-1]]
    are_codes = len(low) <= 3 and all(re.fullmatch(r"-9*\d", f"{value:.15g}") for value in low)
    return high + low if are_codes and rest[-1] > 9 else high


def _repeated_apart(counts: pd.Series) -> list[float]:
    """A whole number that repeats, and is the only negative one or three times any other."""
    if len(counts) <= _MOST_CATEGORIES:
        return []
    values = counts.index
    is_apart = {
        values[0]: values[0] < 0 <= values[1] or values[0] < 3 * values[1] < -3 * values[-1],
        values[-1]: values[-1] > 3 * max(values[-2], -values[0]),
    }
    return [value for value in is_apart if is_apart[value] and counts[value] > 1 and value % 1 == 0]


def _only_labelled(values: list[float], labels: dict[Any, str]) -> list[float]:
    """A scale labels all its values, and a zero may be labelled "none"."""
    if 2 * len(labels.keys() & values) >= len(values):
        return []
    ends = (takewhile(labels.__contains__, order) for order in (values, values[::-1]))
    return [value for end in ends for value in end if value]


def _past_the_scale(values: list[float]) -> list[float]:
    """What lies beside a short scale that counts from 0 or 1, as 9 does beside 1 and 2."""
    start = 0 if 0 in values else 1
    scale = list(takewhile(values.__contains__, range(start, 7)))
    others = [value for value in values if value not in scale]
    is_scale = 2 <= len(scale) <= 5 and len(others) <= 3
    return others if is_scale and all(value < 0 or value > 6 for value in others) else []
