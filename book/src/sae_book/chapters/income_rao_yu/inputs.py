"""Turn the chapter's parameters into a panel for each component of income."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from sae_book.chapters.income.components import LABELS, usual_name, wholes_of
from sae_book.chapters.income.loading import read_panel
from sae_book.datasets import voivodship_panel
from sae_book.io.loading.area_table import AreaTable, Reading
from sae_book.io.loading.columns.roles import Choices, parse_columns
from sae_book.io.loading.joining import name_rows
from sae_book.io.loading.request import Request
from sae_book.io.loading.sources import read_parts
from sae_book.parameters import IncomeRaoYu, items_of
from sae_lib.errors import InputError, SaeWarning
from sae_lib.labels import listing

YEARS = (2004, 2011)
# Published parts are rounded one by one, so they may pass their total by a little.
_ROUNDING = 1.001


def read(parameters: IncomeRaoYu) -> AreaTable:
    """The first of :func:`read_components`."""
    return read_components(parameters)[0]


def read_components(parameters: IncomeRaoYu) -> list[AreaTable]:
    """The user's panels, or with no ``data`` the official series for the paper's years."""
    given = dict(parameters)
    names = [*dict.fromkeys(items_of(given["component"]))]
    if len(names) < 2 and names != ["all"] and not isinstance(given["component"], list):
        return [read_panel(given, YEARS)]
    names = _held_by_data(given) if names == ["all"] else names or ["available"]
    if len(names) > 1 and given["benchmark_to"]:
        raise InputError("benchmark_to holds the targets of one component. Run each by itself.")
    terms = given["formula"].partition("~")[2].strip()
    panels = [
        read_panel(given | {"component": name, "formula": terms and f"`{name}` ~ {terms}"}, YEARS)
        for name in names
    ]
    _refuse_shared_errors(panels)
    panels = [replace(one, among=tuple(one.response for one in panels)) for one in panels]
    among = list(panels[0].among)
    wholes = {part: whole for whole in among for part in parts_of(whole, among)}
    panels = [replace(one, part_of=wholes.get(one.response, "")) for one in panels]
    panels[0].reading.note("Components", ", ".join(panels[0].among))
    for excess in _parts_above_their_total(panels):
        panels[0].reading.warnings.append(excess)
        panels[0].reading.alarms.append(excess)
    return panels


def _held_by_data(given: Mapping[str, Any]) -> list[str]:
    """The components that the files have, in the book's order."""
    choices = Choices(parse_columns(given["columns"]), None, [*LABELS], request=Request.of(given))
    choices.respell = usual_name
    with warnings.catch_warnings(action="ignore", category=SaeWarning):  # they are read again
        parts = read_parts(given["data"], choices, Reading())
    columns = [column for part in parts for column in part.table]
    if parts and not {*columns} & {*LABELS}:
        raise InputError(
            f"component is all, but no column is one of {', '.join(LABELS)}. List yours in "
            f"component. The data have: {listing(columns)}."
        )
    return [name for name in LABELS if name in columns] or ["available"]


def _refuse_shared_errors(panels: list[AreaTable]) -> None:
    seen: dict[str, str] = {}
    for one in panels:
        errors = one.reading.facts["Errors"]
        is_own = not errors.startswith("none in your data")
        if is_own and (first := seen.setdefault(errors, one.response)) != one.response:
            raise InputError(
                f"{first} and {one.response} would both take their errors from "
                f"{errors.partition(',')[0]}. Give each its own column, as {one.response}_se."
            )


def by_source(panels: list[AreaTable]) -> pd.DataFrame:
    """The direct estimates by area and year, with the shipped total if the run has none."""
    columns = {one.response: one.table.set_index(["area", "year"])[one.response] for one in panels}
    table, first = pd.DataFrame(columns), panels[0]
    if first.component and first.prices.base != "constant":
        total = voivodship_panel().set_index(["area", "year"])["available"].reindex(table.index)
        if "available" not in map(usual_name, table):
            factors = [first.prices.factors.get(str(year), 1) for _, year in table.index]
            table["available"] = total * factors
    return table


def parts_of(whole: str, present: list[str]) -> list[str]:
    """Those ``present`` that lie in this component, and in no narrower one that is present."""
    usual = {*map(usual_name, present)}
    nearest = {name: next((w for w in wholes_of(name) if w in usual), "") for name in present}
    return [name for name in present if nearest[name] == usual_name(whole)]


def _parts_above_their_total(panels: list[AreaTable]) -> list[str]:
    table, found = by_source(panels), []
    for whole in table.columns:
        parts = parts_of(whole, [*table.columns])
        if (above := table[parts].sum(axis=1) > _ROUNDING * table[whole]).any():
            rows = table.index[above].to_frame(index=False)
            rows["name"] = rows["area"].map(panels[0].names)
            found.append(
                f"The survey's figures for {' + '.join(parts)} exceed their total, {whole}, in "
                f"{name_rows(rows, 6)}. Check the columns and their units."
            )
    return found
