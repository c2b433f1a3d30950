"""Charts that set estimates side by side: against each other, in boxes, or with intervals."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sae_book.plots.inputs import finite, named_series, spell, table_of
from sae_book.plots.theme import BLUE, GREY, label_figure, model_colour, panels, styled
from sae_lib.errors import InputError
from sae_lib.labels import locate, refuse_repeats


def against(
    across: Any,
    up: Any,
    *,
    column: str = "estimate",
    xlabel: str = "",
    ylabel: str = "",
    title: str = "",
    columns: int | None = None,
) -> Figure:
    """Draw scatter plots with the line of equality, each in its model's colour.

    Parameters
    ----------
    across, up : Series, DataFrame, Results or dict
        Matched by label. There is one panel per column or entry of ``up``. If ``across`` is one
        series, the panels share it and one scale. Otherwise it has the same entries as ``up``.
    column : str
        What to take from a fitted result.
    xlabel, ylabel, title : str
        The axes' labels, and the heading.
    columns : int, optional
        Panels in a row.
    """
    xs, ys = named_series(across, column), named_series(up, column)
    shared = list(xs) == [""]
    if shared:
        xs = dict.fromkeys(ys, xs[""])
    _require_panels(ys, xs)
    with styled():
        figure, axes = panels(list(ys), columns=columns, sharex=shared, sharey=shared)
        for axis, name in zip(axes, ys, strict=True):
            x, y = finite(xs[name]).align(finite(ys[name]), join="inner")
            axis.axline((x.min(), x.min()), slope=1, color=GREY, linewidth=0.8)
            axis.plot(x, y, "o", color=model_colour(name), ms=3.5, alpha=0.8, mew=0)
            axis.locator_params(nbins=4)
        label_figure(figure, xlabel, ylabel, title)
    return figure


def against_printed(
    ours: Any, printed: Any, *, column: str = "estimate", unit: str = "", title: str = ""
) -> Figure:
    """Plot our values against a paper's, with the line of equality and the largest gap.

    Parameters
    ----------
    ours, printed : Series, DataFrame, Results or dict
        Matched by label. There is one panel per column or entry of ``ours``, and ``printed``
        must have the same ones. Every printed label must occur in ours.
    column : str
        What to take from a fitted result.
    unit, title : str
        The unit of both axes, and the heading.
    """
    mine, theirs = named_series(ours, column), named_series(printed, column)
    _require_panels(mine, theirs)
    pairs = {name: _paired(mine[name], theirs[name]) for name in mine}
    suffix = f" ({unit})" if unit else ""
    figure = against(
        {name: pair["printed"] for name, pair in pairs.items()},
        {name: pair["ours"] for name, pair in pairs.items()},
        xlabel=f"In the paper{suffix}",
        ylabel=f"Ours{suffix}",
        title=title,
    )
    for axis, pair in zip(figure.axes, pairs.values(), strict=True):
        gap = (pair["ours"] - pair["printed"]).abs().max()
        axis.text(0.04, 0.9, f"Largest gap {gap:.3g}", transform=axis.transAxes, size=9)
    return figure


def _require_panels(wanted: dict[str, pd.Series], given: dict[str, pd.Series]) -> None:
    if not wanted.keys() <= given.keys():
        raise InputError(
            f"One side has the panels {list(wanted)} and the other {list(given)}. "
            "Give them the same names."
        )


def _paired(ours: pd.Series, printed: pd.Series) -> pd.DataFrame:
    ours, printed = finite(ours), finite(printed)
    known = spell(ours.index)
    refuse_repeats(known, "our values")
    remedy = "Index both by the same labels, and give a value of ours for each printed one."
    rows = locate(spell(printed.index), known, where="our values", remedy=remedy)
    return pd.DataFrame({"ours": ours.to_numpy()[rows], "printed": printed.to_numpy()})


def boxes(axis: Axes, values: Any, *, colour: str = BLUE) -> None:
    """Draw an upright box plot for each column or entry of ``values`` on one panel.

    A median has the colour of the model that its column names, and otherwise ``colour``.
    """
    series = {name: finite(one) for name, one in named_series(values, "estimate").items()}
    with styled():
        drawn = axis.boxplot(
            list(series.values()),
            tick_labels=list(series),
            widths=0.55,
            flierprops={"markersize": 3},
        )
    for median, name in zip(drawn["medians"], series, strict=True):
        median.set(color=model_colour(name, colour), linewidth=2.5)


def intervals(
    table: Any, column: str = "estimate", *, names: Any = None, unit: str = "", colour: str = BLUE
) -> Figure:
    """Draw a named row for each area, in the table's order: a dot, and a bar behind it.

    Parameters
    ----------
    table : DataFrame or Results
        With ``lower`` and ``upper``, the ends of the bar.
    column : str
        Where the dot is.
    names : mapping, Series or GeoDataFrame, optional
        Names for the area codes.
    unit, colour : str
        The label of the value axis, and the colour of both marks.
    """
    table = table_of(table, column, "lower", "upper")
    rows = np.arange(len(table))
    with styled():
        figure, (axis,) = panels([""], height=0.8 + 0.145 * len(table))
        axis.hlines(rows, table["lower"], table["upper"], color=colour, alpha=0.35, linewidth=4)
        axis.plot(table[column], rows, "o", color=colour, ms=4)
        axis.set_yticks(rows, spell(table.index, names), size=8)
        axis.set(xlabel=unit, ylim=(len(table) - 0.3, -0.7))
        axis.grid(axis="x")
    return figure


def medians(values: Any) -> str:
    """Put each column's median into words, for the alt text of a box plot.

    Examples
    --------
    >>> medians({"Direct": pd.Series([4.0, 6.0]), "EBLUP": pd.Series([3.0, 3.5])})
    '5 for Direct, 3.25 for EBLUP'
    """
    series = named_series(values, "estimate")
    return ", ".join(f"{one.median():.3g} for {name}" for name, one in series.items())
