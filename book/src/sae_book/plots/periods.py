"""Charts whose horizontal axis is a panel's periods: years, quarters or months."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sae_book.plots.theme import GREY, model_colour, panels, styled


def mark_periods(
    axis: Axes, periods: Sequence[Any] | pd.Index, breaks: Iterable[Any] = (), *, most: int = 3
) -> None:
    """Name a few of the periods, which are drawn at 0, 1, 2 and so on, and draw the breaks.

    Parameters
    ----------
    axis : Axes
    periods : sequence
        In their order.
    breaks : iterable
        The periods that are not comparable with the one before. A dotted line precedes each.
    most : int
        How many periods may be named.
    """
    step = math.ceil(len(periods) / most)
    axis.set_xticks(range(0, len(periods), step), [str(period) for period in periods[::step]])
    broken = set(breaks)
    for place, period in enumerate(periods):
        if period in broken:
            axis.axvline(place - 0.5, color="black", linestyle=":", linewidth=1)
            top = axis.get_xaxis_transform()
            axis.text(place - 0.5, 1, "break ", transform=top, ha="right", va="top", size=9)


def boxes_by_period(values: pd.DataFrame, *, breaks: Iterable[Any] = (), unit: str = "") -> Figure:
    """Draw a panel for each column, with a box plot of the areas in each period.

    Parameters
    ----------
    values : DataFrame
        Indexed by (area, period).
    breaks : iterable
        As in :func:`mark_periods`.
    unit : str
        The label of the value axis.
    """
    with styled():
        figure, axes = panels(list(values), height=3.2, sharey=True)
        for axis, (name, series) in zip(axes, values.items(), strict=True):
            wide = series.unstack().sort_index(axis=1)
            axis.axhline(0, color=GREY, linewidth=0.8)
            axis.boxplot(
                [wide[period].dropna() for period in wide],
                positions=range(wide.shape[1]),
                medianprops={"color": model_colour(str(name)), "linewidth": 2.5},
                flierprops={"markersize": 3},
            )
            mark_periods(axis, list(wide), breaks)
        axes[0].set_ylabel(unit, wrap=True)
    return figure
