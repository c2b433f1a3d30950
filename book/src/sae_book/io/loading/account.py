"""Collect the warnings of a reading, and sum up what it found."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pandas as pd

from sae_book.io.files.formats.sentinels import TAKEN_AS_GAPS
from sae_book.io.loading.area_table import AlarmWarning, DoubtWarning, Reading, warn
from sae_book.io.loading.columns import years
from sae_book.io.loading.joining import name_rows
from sae_book.io.loading.request import ONLY_IN_REPORT
from sae_lib.errors import InputError, Message, SaeWarning
from sae_lib.labels import as_text


@contextmanager
def collecting(reading: Reading, strict: bool = False) -> Iterator[None]:
    """Put the library's warnings in the account, and pass on any other.

    If ``strict``, the first doubt is an error.
    """
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", SaeWarning)
        if strict:
            warnings.simplefilter("error", DoubtWarning)
        try:
            yield
        except DoubtWarning as stop:
            raise InputError(stop.fault, parameter=stop.parameter, remedy=stop.remedy) from None
        except InputError as error:
            # The user sees a number where the error speaks of a gap.
            gaps = [str(item.message) for item in caught if TAKEN_AS_GAPS in str(item.message)]
            error.args = (" ".join([in_full(error, strict), *gaps]),)
            raise
    for item in caught:
        if not isinstance(item.message, SaeWarning):
            warnings.warn_explicit(item.message, item.category, item.filename, item.lineno)
        elif (message := in_full(item.message, strict)) not in reading.warnings:
            reading.warnings.append(message)
            reading.alarms += [message] * issubclass(item.category, AlarmWarning)


def in_full(message: Warning | Message | str, has_parameters: bool) -> str:
    """Add what a released call did about a doubt, and where to find a parameter that it lacks."""
    text = str(message)
    if isinstance(message, DoubtWarning):
        text = " ".join(filter(None, [message.fault, message.taken, message.remedy]))
    if isinstance(message, Message) and message.parameter in ONLY_IN_REPORT and not has_parameters:
        text += f" The notebook report has the parameter {message.parameter}: sae-book run report."
    return text


def announce_absent(table: pd.DataFrame, known: pd.DataFrame) -> None:
    """Name the areas of the map that have no row."""
    areas = pd.DataFrame({"area": as_text(known["code"])})
    areas["name"] = as_text(known.get("name", known["code"]))
    if len(absent := areas[~areas["area"].isin(table["area"])]):
        warn(f"The data have no row for these areas of the map: {name_rows(absent)}.")


def describe(table: pd.DataFrame, response: str, shapes: Any, reading: Reading) -> None:
    """Complete the account, and put it in the order in which it is read."""
    count, sampled = table["area"].nunique(), table.dropna(subset=response)
    if shapes is None:
        reading.note("Areas", f"{count}")
    else:
        reading.note("Areas", f"{count} matched, of {len(shapes)} on the map")
        announce_absent(table, shapes)
    unsampled = table[table[response].isna()]
    reading.note("Years", years.spell_years(sampled["year"]) if "year" in table else "not stated")
    if "year" in table:
        if ahead := {*table["year"]} - {*sampled["year"]}:
            reading.note("Years", f"predicted from covariates alone: {years.spell_years(ahead)}")
        unsampled = unsampled[~unsampled["year"].isin(ahead)]
        if table["year"].nunique() == 1:
            unsampled = unsampled.drop(columns="year")
    reading.note("Unsampled", name_rows(unsampled, 40) or "none")
    reading.facts.setdefault("Set aside", "none")
    reading.facts.setdefault("Errors", "none in your data")
    reading.facts.setdefault("Files", "none of yours")
    order = ["Files", "Area ids", "Map", "Years", "Areas", "Set aside", "Unsampled", "Errors"]
    reading.facts = {
        key: reading.facts[key] for key in order if key in reading.facts
    } | reading.facts
