"""Charts of estimates, their errors and their distributions."""

import itertools
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from scipy import stats

from sae_book.plots.inputs import finite, named_series, spell, table_of
from sae_book.plots.theme import BLUE, COLOURS, GREY, label_figure, model_colour, panels, styled
from sae_lib.errors import InputError
from sae_lib.labels import listing

_MOST_NAMED = 75
_MOST_PANELS = 80
_DASHES = ("-", "--", "-.", ":")


def shrinkage(result: Any, *, names: Any = None, unit: str = "", title: str = "") -> Figure:
    """Show how far each direct estimate was pulled towards the regression.

    Areas run from the most precise direct estimate to the least; unsampled ones come last.

    Parameters
    ----------
    result : Results or DataFrame
        With ``direct`` and ``estimate``, and if possible ``direct_se`` and ``synthetic``.
    names : mapping, Series or GeoDataFrame, optional
        Names for the area codes; the table from :func:`sae_lib.boundaries` serves.
    unit, title : str
        The label of the value axis, and the heading.
    """
    table = table_of(result, "direct", "estimate")
    if "direct_se" in table:
        table = table.sort_values("direct_se", kind="stable")
    rows = np.arange(len(table))
    named = len(table) <= _MOST_NAMED
    size = 5 if named else 2.5
    with styled():
        figure, (axis,) = panels([title], height=1.3 + 0.145 * len(table) if named else 5)
        axis.hlines(rows, table["direct"], table["estimate"], color=GREY, linewidth=size / 5)
        axis.plot(table["direct"], rows, "o", color=GREY, mfc="white", ms=size, label="Direct")
        axis.plot(table["estimate"], rows, "o", color=BLUE, ms=size, label="Model estimate")
        if "synthetic" in table:
            axis.plot(table["synthetic"], rows, "|", color="black", ms=size + 3, label="Regression")
        if named:
            axis.set_yticks(rows, spell(table.index, names), size=8)
            axis.grid(axis="y")
        else:
            axis.set_yticks([])
        axis.set(xlabel=unit, ylim=(len(table) - 0.3, -0.7))
        if "direct_se" in table:
            axis.set_ylabel("← larger sampling error")
        figure.legend(loc="outside lower center", ncols=3)
    return figure


def ree_distributions(
    values: Any, *, column: str = "ree", kind: str = "box", unit: str = "REE (%)", title: str = ""
) -> Figure:
    """Compare the spread of the relative estimation error, or another measure, across estimators.

    Parameters
    ----------
    values : dict, DataFrame or Results
        One entry or column per estimator. Fitted results bring the direct estimator's REE along.
    column : str
        What to take from a fitted result.
    kind : {"box", "density"}
        Box plots with every area as a dot, or kernel densities.
    unit, title : str
        The label of the value axis, and the heading.
    """
    if kind not in ("box", "density"):
        raise InputError(f"kind must be 'box' or 'density', not {kind!r}.")
    series = {name or "Model": finite(one) for name, one in named_series(values, column).items()}
    first = next(iter(values.values())) if isinstance(values, Mapping) else values
    if column == "ree" and not isinstance(first, pd.Series | pd.DataFrame):
        table = table_of(first, "direct", "direct_se")
        series = {"Direct": finite(100 * table["direct_se"] / table["direct"].abs()), **series}
    spare = itertools.cycle(COLOURS[:-1])
    colours = {name: model_colour(name, next(spare)) for name in series}
    with styled():
        figure, (axis,) = panels([title], height=1.1 + 0.45 * len(series) if kind == "box" else 3.4)
        (_boxes if kind == "box" else _densities)(axis, series, colours)
        axis.set_xlabel(unit)
    return figure


def _boxes(axis: Axes, series: dict[str, pd.Series], colours: dict[str, str]) -> None:
    axis.boxplot(
        [one.to_numpy() for one in series.values()],
        orientation="horizontal",
        widths=0.6,
        showfliers=False,
        medianprops={"color": "black", "linewidth": 2},
    )
    for row, (name, one) in enumerate(series.items(), start=1):
        # Steps of the golden ratio scatter the dots evenly, with no random numbers.
        jitter = (np.arange(len(one)) * 0.618 % 1 - 0.5) * 0.45
        axis.plot(one, row + jitter, "o", color=colours[name], ms=3, alpha=0.7, mew=0, zorder=1)
    axis.set_yticks(range(1, len(series) + 1), list(series))
    axis.invert_yaxis()
    axis.grid(axis="x")


def _densities(axis: Axes, series: dict[str, pd.Series], colours: dict[str, str]) -> None:
    flat = [name for name, one in series.items() if one.nunique() < 2]
    if flat:
        raise InputError(f"A density needs values that differ: {listing(flat)}. Use kind='box'.")
    pooled = np.concatenate(list(series.values()))
    low, high, margin = pooled.min(), pooled.max(), 0.15 * np.ptp(pooled)
    grid = np.linspace(max(low - margin, 0) if low >= 0 else low - margin, high + margin, 400)
    for (name, one), dash in zip(series.items(), itertools.cycle(_DASHES)):
        axis.plot(grid, stats.gaussian_kde(one)(grid), dash, color=colours[name])
    axis.set(ylabel="Density", ylim=(0, None))
    axis.legend(axis.lines, list(series))


def qq(values: Any, *, column: str = "area_effect", names: Any = None, title: str = "") -> Figure:
    """Draw normal Q-Q plots, with a pointwise 95% band, and name the two end points if outside it.

    Parameters
    ----------
    values : Series, DataFrame, Results or dict
        One panel per column or entry.
    column : str
        What to take from a fitted result.
    names : mapping, Series or GeoDataFrame, optional
        Names for the area codes.
    title : str
        The heading.
    """
    series = {name: finite(one) for name, one in named_series(values, column).items()}
    if any(len(one) < 3 for one in series.values()):
        raise InputError("A Q-Q plot needs at least three values.")
    with styled():
        figure, axes = panels(list(series))
        for axis, one in zip(axes, series.values(), strict=True):
            _qq_panel(axis, one.sort_values(), names)
        label_figure(figure, "Normal quantile", "Sample quantile", title)
    return figure


def _qq_panel(axis: Axes, ordered: pd.Series, names: Any) -> None:
    count, sample = len(ordered), ordered.to_numpy()
    ranks = np.arange(1, count + 1)
    normal = stats.norm.ppf((ranks - 0.375) / (count + 0.25))
    # The i-th of n uniform order statistics is Beta(i, n + 1 - i).
    band = stats.norm.ppf(stats.beta.ppf([[0.025], [0.975]], ranks, count + 1 - ranks))
    # The line joins the quartiles, so that an outlier cannot pull it.
    first, third = np.quantile(sample, [0.25, 0.75])
    slope = (third - first) / (2 * stats.norm.ppf(0.75))
    low, line, high = (first + third) / 2 + slope * np.array([band[0], normal, band[1]])
    axis.fill_between(normal, low, high, color="#e8e8e8", linewidth=0)
    axis.plot(normal, line, color=GREY, linewidth=1)
    axis.plot(normal, sample, "o", color=BLUE, ms=3.5)
    for end, inwards, side in ((0, 1, "left"), (-1, -1, "right")):
        if not low[end] <= sample[end] <= high[end]:
            (name,) = spell([ordered.index[end]], names)
            place = (normal[end], sample[end])
            # The other points all lie above the first and below the last.
            offset = (4 * inwards, -7 * inwards)
            axis.annotate(
                name, place, offset, textcoords="offset points", size=8, ha=side, va="center"
            )
            axis.margins(y=0.08)


def small_multiples(
    values: Any,
    *,
    names: Any = None,
    unit: str = "",
    title: str = "",
    columns: int | None = None,
    sharey: bool = True,
) -> Figure:
    """Draw one small panel per area, with its series over time.

    Parameters
    ----------
    values : DataFrame, Series, Results or dict
        Indexed by (area, time), with one line per column or entry. One called ``direct`` is drawn
        as dots, and a pair called ``lower`` and ``upper`` as a band. A fitted result gives its
        direct estimates, model estimates and intervals.
    names : mapping, Series or GeoDataFrame, optional
        Names for the area codes.
    unit, title : str
        The label of the value axis, and the heading.
    columns : int, optional
        Panels in a row.
    sharey : bool
        Give all areas one scale.
    """
    if not isinstance(values, pd.Series | pd.DataFrame | Mapping):
        values = table_of(values).filter(["direct", "estimate", "lower", "upper"])
    table = pd.DataFrame(named_series(values, "estimate"))
    if table.index.nlevels != 2:
        raise InputError("Small multiples need an index of (area, time). Use set_index.")
    areas = table.index.unique(0)
    if len(areas) > _MOST_PANELS:
        raise InputError(f"{len(areas)} panels cannot be read. Select {_MOST_PANELS} or fewer.")
    with styled():
        figure, axes = panels(spell(areas, names), columns=columns, sharex=True, sharey=sharey)
        for axis, area in zip(axes, areas, strict=True):
            keys = _series_panel(axis, table.loc[area].sort_index())
        label_figure(figure, "", unit, title)
        if len(keys) > 1:
            figure.legend(keys.values(), keys, loc="outside lower center", ncols=min(len(keys), 4))
    return figure


def _series_panel(axis: Axes, table: pd.DataFrame) -> dict[str, Any]:
    keys: dict[str, Any] = {}
    if {"lower", "upper"} <= set(table):
        band = table.index, table["lower"], table["upper"]
        keys["interval"] = axis.fill_between(*band, color="#c4dded", linewidth=0)
        table = table.drop(columns=["lower", "upper"])
    looks = zip(itertools.cycle(COLOURS), itertools.cycle(_DASHES))
    for name, series in table.items():
        if str(name).lower() == "direct":
            (line,) = axis.plot(series, "o", color="#444444", mfc="white", ms=3, mew=0.8, zorder=3)
        else:
            colour, dash = next(looks)
            (line,) = axis.plot(series, dash, color=model_colour(name, colour), linewidth=1.3)
        keys[str(name)] = line
    axis.title.set_fontsize(9)
    if pd.api.types.is_integer_dtype(table.index):
        axis.xaxis.set_major_locator(MaxNLocator(3, integer=True, steps=[1, 2, 4, 5, 10]))
    return keys
