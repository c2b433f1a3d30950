"""The book's figures, in one colour-blind-safe style.

The functions take labelled pandas objects or fitted results, and most return a matplotlib figure.
A label is plain text, never maths: write σ², not TeX.
Importing this package changes no matplotlib setting.
"""

from sae_book.plots.charts import qq, ree_distributions, shrinkage, small_multiples
from sae_book.plots.comparisons import against, against_printed, boxes, intervals, medians
from sae_book.plots.maps import choropleth
from sae_book.plots.pairs import scatter_matrix
from sae_book.plots.periods import boxes_by_period, mark_periods
from sae_book.plots.theme import COLOURS, GREY, model_colour, panels, to_png, use_style
from sae_book.plots.web import interactive_map, slider

__all__ = [
    "COLOURS",
    "GREY",
    "against",
    "against_printed",
    "boxes",
    "boxes_by_period",
    "choropleth",
    "interactive_map",
    "intervals",
    "mark_periods",
    "medians",
    "model_colour",
    "panels",
    "qq",
    "ree_distributions",
    "scatter_matrix",
    "shrinkage",
    "slider",
    "small_multiples",
    "to_png",
    "use_style",
]
