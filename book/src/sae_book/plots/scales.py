"""Sort a map's values into coloured classes."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.colors import to_hex

from sae_book.plots.inputs import finite
from sae_book.plots.theme import COLOURS
from sae_lib.errors import InputError

MISSING = "No data"
_SCHEMES = ("quantiles", "equal_interval", "fisher_jenks")


@dataclass(frozen=True)
class Scale:
    """The legend of a map, and the class of each value (-1 when it is missing).

    ``limits`` lie between the classes. Categories and a single class have none.
    """

    labels: list[str]
    colours: list[str]
    members: np.ndarray
    limits: np.ndarray


def classify(
    values: pd.Series,
    *,
    classes: int = 5,
    scheme: str = "quantiles",
    breaks: Sequence[float] | None = None,
    diverging: bool = False,
    centre: float = 0.0,
) -> Scale:
    """Classify values as :func:`~sae_book.plots.choropleth` describes."""
    if not pd.api.types.is_numeric_dtype(values) or pd.api.types.is_bool_dtype(values):
        return _categories(values)
    present = finite(values).to_numpy()
    if present.size == 0:
        raise InputError("There is nothing to draw: every value is missing.")
    if scheme not in _SCHEMES or classes < 2:
        raise InputError(f"Use two or more classes, and a scheme from: {', '.join(_SCHEMES)}.")
    if breaks is not None:
        limits = np.asarray(breaks, dtype=float)
        if not (limits.size and np.isfinite(limits).all() and (np.diff(limits) > 0).all()):
            raise InputError(f"breaks must be increasing numbers, not {limits.tolist()}.")
    elif diverging:
        step = 2 * (np.abs(present - centre).max() or 1.0) / classes
        limits = centre + float(f"{step:.1g}") * (np.arange(1, classes) - classes / 2)
    else:
        limits = _limits(present, classes, scheme)
    numbers = values.astype(float).to_numpy()
    members = np.where(np.isfinite(numbers), np.searchsorted(limits, numbers), -1)
    if limits.size == 0:
        return Scale(_spell(present[:1]), _sequential(1), members, limits)
    texts = _spell(limits)
    labels = [f"≤ {texts[0]}", *(f"{a} to {b}" for a, b in pairwise(texts)), f"> {texts[-1]}"]
    colours = _diverging(limits, centre) if diverging else _sequential(len(labels))
    return Scale(labels, colours, members, limits)


def exact_decimals(numbers: np.ndarray) -> int:
    """Return the fewest decimals that show all the numbers exactly."""
    tolerance = 1e-9 * np.abs(numbers).max(initial=0)
    return next((d for d in range(15) if np.allclose(numbers.round(d), numbers, 0, tolerance)), 15)


def _spell(numbers: np.ndarray) -> list[str]:
    decimals = exact_decimals(numbers)
    return [f"{number:z,.{decimals}f}".replace("-", "−") for number in numbers]


def _limits(values: np.ndarray, classes: int, scheme: str) -> np.ndarray:
    import mapclassify

    distinct = np.unique(values)
    if len(distinct) <= classes:
        limits = (distinct[1:] + distinct[:-1]) / 2
    else:
        with warnings.catch_warnings():
            # Ties only make the legend shorter, and numba would only make Fisher-Jenks faster.
            warnings.filterwarnings("ignore", "Not enough unique values|Numba not installed")
            limits = mapclassify.classify(values, scheme, k=classes).bins[:-1]
        limits = limits if limits.size else distinct[:1]
    if limits.size == 0:
        return limits
    # The limits themselves are rounded, so that the legend is true of every area.
    gaps = np.diff(np.unique([distinct[0], *limits, distinct[-1]]))
    return np.unique(limits.round(-math.floor(math.log10(gaps.min() / 4))))


def _sequential(count: int) -> list[str]:
    return [to_hex(colour) for colour in mpl.colormaps["YlGnBu"](np.linspace(0.1, 0.88, count))]


def _diverging(limits: np.ndarray, centre: float) -> list[str]:
    """Blue below the centre and red above it; a class that spans the centre is neutral."""
    below, above = (limits <= centre).sum(), (limits >= centre).sum()
    spanning = len(limits) + 1 - below - above
    steps = np.r_[-below:0, np.zeros(spanning), 1 : above + 1]
    shades = mpl.colormaps["RdBu_r"](0.5 + 0.4 * steps / max(below, above))
    return [to_hex(colour) for colour in shades]


def _categories(values: pd.Series) -> Scale:
    kinds = pd.Categorical(values)
    labels = [str(kind) for kind in kinds.categories]
    if len(labels) > len(COLOURS):
        raise InputError(
            f"The values are not numbers, and have {len(labels)} categories; a map can tell "
            f"{len(COLOURS)} apart. Choose a numeric column, or merge categories."
        )
    colours = _sequential(len(labels)) if kinds.ordered else list(COLOURS[: len(labels)])
    return Scale(labels, colours, np.asarray(kinds.codes), np.empty(0))
