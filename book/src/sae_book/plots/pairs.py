"""A scatter matrix."""

import itertools
import textwrap

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from sae_book.plots.theme import model_colour, panels, styled


def scatter_matrix(values: pd.DataFrame, *, unit: str = "") -> Figure:
    """Plot every column against every other on one scale, with the correlation across the diagonal.

    Parameters
    ----------
    values : DataFrame
        A column for each estimator.
    unit : str
        What the values are, for the line that gives the scale.
    """
    values = values.replace([np.inf, -np.inf], np.nan)
    count, correlation = values.shape[1], values.corr()
    low, high = values.min(axis=None), values.max(axis=None)
    # All squares share one pair of axes, which draws ten times as fast as a grid of them.
    inside = 0.06 + 0.88 * (values - low) / (high - low)
    with styled():
        figure, (axis,) = panels([""], height=min(5.8, 1.2 + 1.3 * count))
        for row, column in itertools.product(range(count), repeat=2):
            name, bottom = str(values.columns[row]), count - 1 - row
            if row > column:
                axis.add_patch(Rectangle((column + 0.03, bottom + 0.03), 0.94, 0.94, fc="#f1f1f1"))
                x, y = column + inside.iloc[:, column], bottom + inside.iloc[:, row]
                axis.plot(x, y, "o", color=model_colour(name, "#444444"), ms=2.5, alpha=0.7, mew=0)
                continue
            text, weight = f"{correlation.iloc[row, column]:z.3f}", "normal"
            if row == column:
                text, weight = textwrap.fill(name, 9), "bold"
            axis.text(column + 0.5, bottom + 0.5, text, ha="center", va="center", weight=weight)
        axis.set(xlim=(0, count), ylim=(0, count), aspect=1)
        axis.set_axis_off()
        figure.supxlabel(f"{unit}: each side runs from {low:.4g} to {high:.4g}", wrap=True)
    return figure
