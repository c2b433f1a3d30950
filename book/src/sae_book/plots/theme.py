"""The shared look of the figures: colours, layout and compact images."""

import io
import math
import re
import textwrap
from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import Any

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter, LogFormatterMathtext
from PIL import Image

from sae_lib.errors import InputError

#: Okabe and Ito's palette without its yellow, and a grey.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#767676")
BLUE, RED, GREY = COLOURS[0], COLOURS[1], COLOURS[-1]
# By a pattern in the model's name. The first that fits counts.
_MODEL_COLOURS = {
    "direct": GREY,
    "print|paper|tru(th|e)": "#000000",
    "recommended": "#7B3294",
    r"hb[- ]sar|spatial (hb|bayes|hierarchical)": "#E69F00",
    r"spatio|\bst\b": "#CC79A7",
    r"spatial|\b(seblup|sfh|ns)\b": "#009E73",
    "dynamic": "#8C510A",
    r"rao.yu|\bry\b": RED,
    r"\bhb\b|bayes": "#56B4E9",
    "synthetic|regression": "#A6761D",
    "smooth": "#44AA99",
    "binomial": "#882255",
    "heavy|robust": "#999933",
    r"unit.level|nested|\bebp\b|empirical best": "#332288",
    r"fay|\b(fh|eblup)\b|plain|area.level": BLUE,
}
WIDTH = 5.6  # inches: so narrow that the lettering stays legible when a phone shrinks it

_SETTINGS: dict[Any, Any] = {
    "figure.figsize": (WIDTH, 3.2),
    "figure.dpi": 100,
    "figure.facecolor": "white",
    "figure.constrained_layout.use": True,
    "figure.titlesize": 11,
    "figure.labelsize": 10,
    "savefig.facecolor": "white",
    "savefig.transparent": False,
    "font.family": "DejaVu Sans",  # ships with matplotlib, and has the Polish letters
    "font.size": 10,
    "text.parse_math": False,  # a dollar sign in a user's name is text
    "axes.facecolor": "white",
    "axes.edgecolor": "#555555",
    "axes.prop_cycle": mpl.rcsetup.cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e4e4e4",
    "xtick.labelsize": 9,
    "ytick.labelsize": 9,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "lines.markersize": 4.5,
    "hatch.linewidth": 0.6,
}


def use_style() -> None:
    """Give every later matplotlib figure the book's style, and make a notebook's images small.

    Call it once, at the top of a notebook.
    """
    if "inline" in plt.get_backend():
        from IPython import get_ipython

        # Loading the backend installs its own formatter, so load it before replacing that.
        plt.switch_backend(plt.get_backend())
        shell = get_ipython()
        if shell:
            shell.display_formatter.formatters["image/png"].for_type(Figure, to_png)
    mpl.style.use(["default", _SETTINGS])  # whatever the user's matplotlibrc says


def model_colour(name: str, otherwise: str = BLUE) -> str:
    """Return the one colour that a model has throughout the book.

    Examples
    --------
    >>> model_colour("Spatial EBLUP") == model_colour("Spatial Fay-Herriot") != model_colour("FH")
    True
    """
    fitting = (c for key, c in _MODEL_COLOURS.items() if re.search(key, str(name).lower()))
    return next(fitting, otherwise)


def styled() -> AbstractContextManager[None]:
    """Apply the style for a while."""
    return mpl.rc_context(_SETTINGS)


def panels(
    titles: Sequence[Any],
    *,
    columns: int | None = None,
    height: float | None = None,
    sharex: bool = False,
    sharey: bool = False,
) -> tuple[Figure, list[Axes]]:
    """Make an empty figure, as wide as the page, with one titled panel for each title.

    Parameters
    ----------
    titles : sequence
        One title per panel; an empty one gives no title.
    columns : int, optional
        Panels in a row. The default is up to three, or four for many panels.
    height : float, optional
        Inches per row.
    sharex, sharey : bool
        Give all panels one scale.

    Returns
    -------
    figure, list of Axes
    """
    count = len(titles)
    if count == 0:
        raise InputError("There is nothing to draw: no panels were asked for.")
    columns = min(count, columns or (2 if count == 4 else 3 if count <= 9 else 4))
    rows = math.ceil(count / columns)
    height = height or min(3.2, 0.85 * WIDTH / columns + 0.7 / rows)
    with styled():
        figure, _ = plt.subplots(
            rows, columns, figsize=(WIDTH, rows * height), sharex=sharex, sharey=sharey
        )
        axes = list(figure.axes)
        for axis, title in zip(axes, titles, strict=False):
            axis.set_title(str(title))
        for spare in range(count, len(axes)):
            axes[spare - columns].tick_params(labelbottom=True)
            axes[spare].remove()
    return figure, axes[:count]


def label_figure(figure: Figure, x: str, y: str, title: str) -> None:
    """Write the labels that a figure's panels share. An empty one takes no room."""
    for write, text in ((figure.supxlabel, x), (figure.supylabel, y), (figure.suptitle, title)):
        if text:
            write(textwrap.fill(text, 40 if write == figure.supylabel else 70))


def to_png(figure: Figure, *, dpi: int = 125) -> bytes:
    """Return the figure as an opaque PNG with a palette, a third of the usual size or less."""
    # Not through savefig, which draws a figure twice when its layout is automatic.
    shown_on, earlier = figure.canvas, {"dpi": figure.dpi, "facecolor": figure.get_facecolor()}
    canvas, small = FigureCanvasAgg(figure), io.BytesIO()
    try:
        figure.set(dpi=dpi, facecolor="white")
        _spell_log_scales(figure)
        with styled():  # ticks are made while drawing, and take the settings of that moment
            canvas.draw()
        image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    finally:
        figure.set(**earlier)
        figure.set_canvas(shown_on)
    # Covering the colour space keeps the white pure and a rare colour true; an octree does neither.
    palette = image.quantize(96, Image.Quantize.MAXCOVERAGE, kmeans=0, dither=Image.Dither.NONE)
    palette.save(small, format="png", optimize=True)
    return small.getvalue()


def _spell_log_scales(figure: Figure) -> None:
    """Label a log scale with plain numbers. Matplotlib writes its powers of ten as maths."""
    for panel in figure.axes:
        for axis in (panel.xaxis, panel.yaxis):
            if isinstance(axis.get_major_formatter(), LogFormatterMathtext):
                axis.set_major_formatter("{x:,g}")
            if isinstance(axis.get_minor_formatter(), LogFormatterMathtext):
                axis.set_minor_formatter(LogFormatter())
