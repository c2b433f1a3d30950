"""The one way from a user's files to the table that the models take."""

from dataclasses import replace
from typing import Any

import pandas as pd

from sae_book.io.loading import checks, prices
from sae_book.io.loading.account import collecting, describe
from sae_book.io.loading.area_table import AreaTable, Reading
from sae_book.io.loading.areas import atlas, levels, linking
from sae_book.io.loading.assumed_errors import with_assumed_errors
from sae_book.io.loading.columns import kinds, years
from sae_book.io.loading.columns.formulas import (
    require,
    response_of,
    spare_columns,
    spelt_out,
    variables_of,
    without_rivals,
)
from sae_book.io.loading.columns.roles import Choices, parse_columns
from sae_book.io.loading.joining import LABELS, join
from sae_book.io.loading.request import Request
from sae_book.io.loading.sources import Part, read_parts
from sae_book.io.loading.stock import Stock
from sae_book.io.loading.subsets import statements
from sae_lib.errors import InputError
from sae_lib.formula_columns import columns_in


def load_areas(
    data: Any,
    formula: str,
    *,
    boundaries: Any = "",
    columns: Any = "",
    map_id: str = "",
    encoding: str = "",
    decimal: str = "",
    year: Any = None,
    panel: bool = False,
    first_year: Any = None,
    last_year: Any = None,
    rate: bool = False,
    unit: str = "",
    transformation: str = "",
    candidates: Any = "",
    benchmark_by: str = "",
    stock: Stock | None = None,
    try_formula: bool = True,
) -> AreaTable:
    """Read each file once, match its areas to a map, choose the years, and check the result.

    Parameters
    ----------
    data, formula, columns, encoding, decimal
        As in :func:`load_data`. In the formula, ``.`` stands for all the other columns of numbers.
    boundaries : str, Path or GeoDataFrame, optional
        The map. By default it is the shipped one that the ids fit, or none.
    map_id : str, optional
        The map's column of ids. By default it is the one that the data fit.
    year : int, optional
        The year to take. By default it is the last that has direct estimates.
    panel, first_year, last_year
        Take several years, by default all that have direct estimates.
    rate : bool
        The response is a share, of 1 or of 100.
    unit : str, optional
        ``"%"`` makes a response that stays within 0 and 100 a rate in per cent.
    transformation : str, optional
        The scale that the rates must suit.
    candidates, benchmark_by : str, optional
        Further covariates, and a column of regions, that the data or the map must have.
    stock : Stock, optional
        What a chapter adds from the shipped figures.
    try_formula : bool
        Refuse dependent covariates, or too few areas, now and not at the first fit.

    Returns
    -------
    AreaTable
        Its ``reading`` holds what was decided, and the warnings, which are not raised.

    Examples
    --------
    >>> mine = pd.DataFrame({"teryt": [2, 4, 6, 8], "pay": [51, 48, 45, 47], "pay_se": 2.0})
    >>> areas = load_areas(mine, "pay ~ 1")
    >>> areas.names["06"], areas.errors
    ('lubelskie', {'se': 'se'})
    """
    return read_areas(Request.of(locals()), stock)


def read_areas(request: Request, stock: Stock | None = None) -> AreaTable:
    """Do what :func:`load_areas` describes, for a run's whole ``request``."""
    stock, reading, response = stock or Stock(), Reading(), response_of(request.formula)
    needed = [*dict.fromkeys([*_other_columns(request), *variables_of(request.formula)])]
    stated = parse_columns(request.columns)
    choices = Choices(stated, response, needed, stock.columns, stock.respell, request)
    with collecting(reading, request.strict):
        parts = read_parts(request.data, choices, reading)
        base = prices.asked_base(request.prices)
        index = prices.index_in({p.where: p.table for p in parts})
        parts = [part for part in parts if part.readings]
        left_out = levels.leave_out(parts, choices, reading)
        if request.pool:  # the first and last year have chosen the households
            request = replace(
                request, first_year=None, last_year=None, panel=request.panel or False
            )
        periods = years.choose_periods(parts, response, request, stock)
        shapes, shipped = atlas.choose_map(parts, choices, stock, reading)
        tables = linking.linked(parts, shapes, periods.kept, choices, reading, for_model=True)
        tables = levels.without(tables, shapes, left_out, request.leave_out)
        tables = levels.finest_level(tables, response, reading)
        if shapes is not None and tables and not shipped:
            shapes = atlas.one_layer(shapes, {code for _, own in tables for code in own["area"]})
        joined = join(tables, needed) if tables else None
        table = stock.complete(joined, shapes, choices, periods.surveyed)
        table = atlas.with_map_columns(atlas.with_names(table, shapes), shapes, needed, reading)
        table["name"] = table["name"].fillna(table["area"])

        table, formula, spare = _with_the_formulas_columns(table, choices, reading)
        covariates = [name for name in variables_of(formula) if name not in (response, *LABELS)]
        if periods.is_panel:
            ends = request.first_year, request.last_year
            table = years.choose_span(table, response, covariates, *ends, stock.advice)
        table = checks.with_covariates(table, response, covariates, reading)

        known = next((part.kind for part in parts if part.kind), "")
        whole = kinds.whole_of(table, response, request, reading, known)
        table, assumption = _with_variances(
            table, parts, whole, periods.is_panel, choices, stock, reading
        )
        if whole and base != "current":
            raise InputError(f"{response!r} is a rate, which has no prices. Leave prices out.")
        table, in_prices = prices.deflated(
            table,
            response,
            base,
            index,
            is_polish=bool(shipped)
            and not whole
            and (base.isdigit() or stock.assumes or "zł" in request.unit),
        )
        if base != "current":
            reading.note("Prices", in_prices.sentence)
        if whole:
            table = checks.on_scale(table, response, request.transformation or "", whole)
        table = checks.with_head_counts(table, response, reading)
        if request.try_formula:
            checks.refuse_unfit(table, formula, response, periods.is_panel)
        near = atlas.neighbours_of(shapes, shipped, table)
        describe(table, response, shapes, reading)
    assumed = "variance_assumed" in table and bool(table["variance_assumed"].any())
    if periods.is_panel:
        table = table.assign(after_break=False)
    return AreaTable(
        table,
        formula,
        response,
        shapes,
        near,
        year=periods.only,
        is_panel=periods.is_panel,
        is_rate=whole is not None,
        per_cent=whole == 100,
        provenance=["user's", *["assumed"] * assumed],
        reading=reading,
        assumption=assumption,
        spare=spare,
        prices=in_prices,
        where=statements(request.where),
        words=next(((part.title, "") for part in parts if part.title), None),
    )


def has_data(data: Any) -> bool:
    """Whether the parameter ``data`` names anything."""
    return isinstance(data, pd.DataFrame) or bool(data)


def _other_columns(request: Request) -> dict[str, str]:
    """The columns that the run needs beyond the formula's, each by the parameter that asks."""
    given = request.candidates
    listed = given if isinstance(given, list | tuple) else [given or ""]
    wanted = dict.fromkeys([request.benchmark_by], "benchmark_by")
    wanted |= dict.fromkeys(columns_in(" + ".join(listed)), "candidates")
    return {name: asker for name, asker in wanted.items() if name not in ("", None, "all")}


def _with_the_formulas_columns(
    table: pd.DataFrame, choices: Choices, reading: Reading
) -> tuple[pd.DataFrame, str, list[str]]:
    """Return the table without idle numbers, the formula spelt out, and the spare covariates."""
    request, response = choices.request, str(choices.response)
    require(table, {response: "formula"})
    table = checks.with_numbers(table, response)
    spare = [column for column in spare_columns(table, choices) if column != request.benchmark_by]
    if (formula := spelt_out(request.formula, table, spare)) != request.formula:
        reading.note("Formula", formula)
    used = variables_of(formula)
    require(table, _other_columns(request) | dict.fromkeys(used, "formula"))
    return without_rivals(table, [*choices.needed, *used, *spare]), formula, spare


def _with_variances(
    table: pd.DataFrame,
    parts: list[Part],
    whole: int | None,
    panel: bool,
    choices: Choices,
    stock: Stock,
    reading: Reading,
) -> tuple[pd.DataFrame, str]:
    """Give every direct estimate one sampling error. Also return how any were assumed."""
    response, was_ree = str(choices.response), "ree" in table
    heading = next((part.errors for part in parts if part.errors), "HEADING")
    table = checks.with_one_error(table, response, as_variance=panel)
    if not any(part.kind for part in parts):  # errors that were estimated here have the right unit
        table = checks.doubt_errors(table, response, whole, heading, was_ree)
    others = [c for part in parts if response in part.table for c in part.table]
    others = [c for c in others if c not in (*choices.needed, *LABELS)]
    table, stated = with_assumed_errors(
        table, response, whole, choices.request.assume_error, reading
    )
    table, mended = checks.with_all_variances(table, response, whole, stock.assumes, others)
    table, assumed = stock.assume(table)
    how = " ".join(filter(None, [stated, assumed, mended]))
    if panel or "variance_assumed" in table:
        table = table.assign(variance_assumed=table.get("variance_assumed", 0) == 1)
        if count := table["variance_assumed"].sum():
            why = how or "The data mark them so."
            reading.note("Assumed", f"{count} of {table[response].count()} variances. {why}")
    return table, how
