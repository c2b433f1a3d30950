"""A few numbers that stand for a figure's data, since nbval cannot compare images."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import Collection
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

_NOISE = 1e-6
_GOLDEN_ANGLE = 2.399963


def digest(figure: Figure) -> str:
    """Count the plotted positions and colours, and sum up their size and their order.

    A hash would turn on every value's last digit, which differs between processors. These two sums
    move by as little as the data do, and are rounded once, like a table's cell.
    """
    count, size, order = 0, 0.0, 0.0
    for axis in figure.axes:
        pieces = list(_plotted(axis))
        for kind in range(3):
            values = np.concatenate([[], *(np.ravel(piece[kind]) for piece in pieces)])
            values = values[np.isfinite(values)]
            if len(values):
                scale = np.sqrt(np.mean(values**2)) + _NOISE
                weights = np.cos(_GOLDEN_ANGLE * (count + np.arange(len(values))))
                size += np.log(scale)
                order += weights @ values / (scale * np.sqrt(len(values)))
                count += len(values)
    return f"{count} values, size {size:z.3f}, order {order:z.3f}"


def _plotted(axis: Axes) -> Iterator[tuple[Any, Any, Any]]:
    """Each visible mark's positions across and up, and its colours."""
    for mark in [*axis.lines, *axis.collections, *axis.patches, *axis.images]:
        if not (mark.get_visible() and axis.get_visible()):
            continue
        colours: Any = []
        if isinstance(mark, Line2D):
            points = [mark.get_xydata()]
        elif isinstance(mark, Patch):
            points = [mark.get_patch_transform().transform(mark.get_path().vertices)]
        elif isinstance(mark, Collection):
            mark.update_scalarmappable()
            points = [mark.get_offsets(), *(path.vertices for path in mark.get_paths())]
            colours = mark.get_facecolor()
        elif isinstance(mark, AxesImage):
            points, colours = [np.empty((0, 2))], np.ma.asarray(mark.get_array()).filled(np.nan)
        across, up = np.ma.filled(np.ma.concatenate(points).astype(float), np.nan).T
        yield across, up, colours
