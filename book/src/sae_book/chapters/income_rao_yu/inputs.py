"""Turn the chapter's parameters into a panel for each component of income."""

import warnings
from contextlib import suppress
from dataclasses import replace

import pandas as pd

from sae_book.chapters.income.components import LABELS, wholes_of
from sae_book.chapters.income.loading import read_panel
from sae_book.io.loading.area_table import AreaTable, name_rows
from sae_book.io.loading.columns.naming import usual_name, with_usual_names
from sae_book.io.loading.job import Job
from sae_book.io.loading.sources import has_data, read_files
from sae_book.parameters import IncomeRaoYu, items_of
from sae_lib.errors import Choice, InputError, SaeWarning
from sae_lib.labels import listing

YEARS = (2004, 2011)
# Published parts are rounded one by one, so they may pass their total by a little.
_ROUNDING = 1.001


def read(parameters: IncomeRaoYu) -> AreaTable:
    """The first of :func:`read_components`."""
    return read_components(parameters)[0]


def read_components(parameters: IncomeRaoYu) -> list[AreaTable]:
    """The user's panels, or with no ``data`` the official series for the paper's years."""
    asked = list(dict.fromkeys(items_of(parameters.component)))
    if len(asked) < 2 and asked != ["all"] and not isinstance(parameters.component, list):
        return [read_panel(parameters, YEARS)]
    names = _held_by_data(parameters) if asked == ["all"] else asked or ["available"]
    terms = parameters.formula.partition("~")[2].strip()
    panels = []
    for name in names:
        own = {"component": name, "formula": terms and f"`{name}` ~ {terms}"}
        panels.append(read_panel(parameters.model_copy(update=own), YEARS))
    if asked == ["all"] and "available" not in names and not parameters.benchmark_to:
        panels = [*_shipped_total(panels, parameters), *panels]
    if len(panels) > 1 and parameters.benchmark_to:
        raise InputError("benchmark_to holds the targets of one component. Run each by itself.")
    _refuse_shared_errors(panels)
    among = tuple(one.response for one in panels)
    panels = [replace(one, among=among, part_of=_whole_of(one.response, among)) for one in panels]
    _refuse_parts_above_their_total(panels)
    panels[0].reading.note("Components", ", ".join(among))
    return panels


def _held_by_data(parameters: IncomeRaoYu) -> list[str]:
    """The components that the files have, in the book's order."""
    if not has_data(parameters.data):
        return ["available"]
    job = Job(parameters, needed=dict.fromkeys(LABELS, "component"))
    with warnings.catch_warnings(action="ignore", category=SaeWarning):  # they are read again
        parts = with_usual_names(read_files(job), job)
    columns = [column for part in parts for column in [*part.table, part.name] if column]
    if LABELS.keys().isdisjoint(columns):
        raise InputError(
            f"component is all, but no column is one of {', '.join(LABELS)}. List yours in "
            f"component. The data have: {listing(columns)}."
        )
    return [name for name in LABELS if name in columns]


def _shipped_total(parts: list[AreaTable], parameters: IncomeRaoYu) -> list[AreaTable]:
    """Available income, if the book has it for the parts' areas and years, and in their prices."""
    first = parts[0]
    years = {year for one in parts for year in one.table["year"]}
    is_alike = first.is_budget_survey and not first.where and first.prices.index != "own"
    if is_alike and first.table["area"].nunique() == 16:
        kept = ("prices", "sampling_correlation", "candidates", "benchmark_by")
        given = {name: parameters[name] for name in kept}
        with suppress(InputError):  # it lacks a year or a column, or the prices are constant
            span = {"first_year": min(years), "last_year": max(years)}
            total = read_panel(IncomeRaoYu.of(given | span), YEARS)
            # The run's account is that of its first panel, and must tell of the user's files.
            total.reading.facts = first.reading.facts | {"Total": "the shipped available income"}
            return [total]
    first.reading.note("Total", "none: the shipped one is not of these areas, years or prices")
    return []


def _whole_of(response: str, among: tuple[str, ...]) -> str:
    """The narrowest of the run's components that holds this one."""
    by_name = {usual_name(one): one for one in among}
    return next((by_name[whole] for whole in wholes_of(response) if whole in by_name), "")


def _refuse_shared_errors(panels: list[AreaTable]) -> None:
    seen: dict[tuple[str, str], str] = {}
    for one in panels:
        for errors in one.reading.errors:
            first = seen.setdefault((errors.where, errors.heading), one.response)
            if first != one.response:
                raise InputError(
                    f"{first} and {one.response} would both take their errors from "
                    f"{errors.heading} in {errors.where}. Give each its own column, as "
                    f"{one.response}_se."
                )


def _refuse_parts_above_their_total(panels: list[AreaTable]) -> None:
    keys = ["area", "name", "year"]
    direct = pd.DataFrame({one.response: one.table.set_index(keys)[one.response] for one in panels})
    for whole in direct:
        parts = [one.response for one in panels if one.part_of == whole]
        above = direct[parts].sum(axis=1) > _ROUNDING * direct[whole]
        if parts and above.any():
            raise InputError(
                f"The survey's figures for {' + '.join(parts)} exceed their total, {whole}, in "
                f"{name_rows(direct.index[above].to_frame(), 6)}.",
                Choice("component", ",".join(direct.columns.drop(whole)), "it is not their total"),
                remedy="Otherwise check the columns and their units.",
            )
