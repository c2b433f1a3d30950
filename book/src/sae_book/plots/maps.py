"""Choropleth maps."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence
from itertools import compress
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.path import Path

from sae_book.plots.inputs import in_view, named_series, on_map, outline_width
from sae_book.plots.scales import MISSING, Scale, classify
from sae_book.plots.theme import GREY, WIDTH, label_figure, panels, styled

if TYPE_CHECKING:
    import geopandas as gpd

_BORDER: dict[str, Any] = {"edgecolor": "#555555", "linewidth": 0.4}
_HATCHED: dict[str, Any] = {"facecolor": "white", "hatch": "/////", **_BORDER}


def choropleth(
    shapes: gpd.GeoDataFrame,
    values: Any,
    *,
    column: str = "estimate",
    unit: str = "",
    title: str = "",
    classes: int = 5,
    scheme: str = "quantiles",
    breaks: Sequence[float] | None = None,
    diverging: bool = False,
    centre: float = 0.0,
    label: bool | Sequence[Any] = False,
    columns: int | None = None,
) -> Figure:
    """Draw one map, or several on one scale. Areas without a value are hatched.

    If the values cover only a part of the map, it zooms to that part.

    Parameters
    ----------
    shapes : GeoDataFrame
        From :func:`sae_lib.boundaries`.
    values : Series, DataFrame, Results or dict
        Indexed by area code. A DataFrame gives one map per column, a dict one per entry.
        Text and true/false values are drawn as categories.
    column : str
        What to take from a fitted result.
    unit, title : str
        The legend's heading and the figure's.
    classes, scheme : int, str
        How many classes, by ``"quantiles"``, ``"equal_interval"`` or ``"fisher_jenks"``.
    breaks : sequence of float, optional
        The limits between classes, instead: k limits give k + 1 classes. A class includes its
        upper limit.
    diverging, centre : bool, float
        Blue below ``centre`` and red above it, in equal steps unless ``breaks`` are given.
    label : bool or sequence
        Write the name on every area, or on the areas with these codes.
    columns : int, optional
        Maps in a row.

    Examples
    --------
    >>> from sae_book.io.loading.areas.maps import boundaries
    >>> shapes = boundaries("voivodships")
    >>> surface = shapes.set_index("code").area / 1e6
    >>> figure = choropleth(shapes, surface, unit="km²", breaks=[15_000, 25_000])
    >>> [text.get_text() for text in figure.legends[0].get_texts()]
    ['≤ 15,000', '15,000 to 25,000', '> 25,000']
    """
    given = named_series(values, column)
    first, *others = (series.index for series in given.values())
    shapes = in_view(shapes, first.append(others).unique())
    maps = {name: on_map(series, shapes) for name, series in given.items()}
    pooled = pd.concat(maps.values())
    scale = classify(
        pooled, classes=classes, scheme=scheme, breaks=breaks, diverging=diverging, centre=centre
    )
    if isinstance(label, bool):
        named = np.full(len(shapes), label)
    else:
        named = on_map(pd.Series(1, index=list(label)), shapes).notna().to_numpy()
    paths = _paths(shapes)
    with styled():
        figure, axes = panels(list(maps), columns=columns)
        for axis, members in zip(axes, scale.members.reshape(len(maps), -1), strict=True):
            _draw(axis, paths, members, scale)
            _write_names(axis, shapes[named])
        _fit_to_page(figure, shapes, _add_legend(figure, scale, unit), title)
        credit = shapes.attrs.get("credit")
        if credit:
            figure.text(0.995, 0.005, credit, ha="right", va="bottom", size=6, color=GREY)
    return figure


def _paths(shapes: gpd.GeoDataFrame) -> list[Path]:
    """Each area as one path. Not through geopandas, which renders the whole figure at each call."""
    import shapely

    paths = []
    for shape in shapes.geometry.normalize():  # so that holes wind against their outer rings
        rings = shapely.get_rings(shapely.get_parts(shape))
        parts = (Path(shapely.get_coordinates(ring), closed=True) for ring in rings)
        paths.append(Path.make_compound_path(*parts))
    return paths


def _draw(axis: Axes, paths: list[Path], members: np.ndarray, scale: Scale) -> None:
    thin = {"linewidth": outline_width(len(paths))}
    filled = _BORDER | {"facecolor": [scale.colours[member] for member in members[members >= 0]]}
    for chosen, look in ((members >= 0, filled), (members < 0, _HATCHED)):
        if chosen.any():
            axis.add_collection(PathCollection(list(compress(paths, chosen)), **look | thin))
    axis.margins(0.01)
    axis.set_aspect("equal")
    axis.autoscale_view()
    axis.set_axis_off()


def _write_names(axis: Axes, shapes: gpd.GeoDataFrame) -> None:
    halo = [patheffects.withStroke(linewidth=2, foreground="white")]
    names = shapes.get("name", shapes["code"])
    for name, point in zip(names, shapes.representative_point(), strict=True):
        axis.text(point.x, point.y, name, size=7, ha="center", va="center", path_effects=halo)


def _fit_to_page(figure: Figure, shapes: gpd.GeoDataFrame, below: float, title: str) -> None:
    """Choose the height from the shape of the country, leaving room for the legend and credit."""
    rows, columns = figure.axes[0].get_gridspec().get_geometry()  # type: ignore[union-attr]
    west, south, east, north = shapes.total_bounds
    width = WIDTH - (0.2 if below else 1.6)
    height = min(3.4, width / columns * (north - south) / (east - west))
    total = max(2.6, rows * (height + 0.3) + below + (0.45 if title else 0.15))
    label_figure(figure, "", "", title)
    figure.set_size_inches(WIDTH, total)
    bottom = (0.13 + below) / total
    figure.set_layout_engine("constrained", rect=(0, bottom, 1, 1 - bottom))
    if below:
        figure.legends[0].set_bbox_to_anchor((0, 0.08 / total, 1, 1))


def _add_legend(figure: Figure, scale: Scale, unit: str) -> float:
    """Put the legend beside one map, or below several. Return the inches that it takes below."""
    keys = [Patch(facecolor=colour, **_BORDER) for colour in scale.colours]
    labels = list(scale.labels)
    if (scale.members < 0).any():
        keys.append(Patch(**_HATCHED))
        labels.append(MISSING)
    if len(figure.axes) == 1:
        heading = textwrap.fill(unit, 18)
        figure.legend(keys, labels, loc="outside right center", title=heading, alignment="left")
        return 0
    across = 4 if max(map(len, labels)) <= 12 else 3
    heading = textwrap.fill(unit, 70)
    figure.legend(keys, labels, loc="lower center", title=heading, ncols=across)
    return 0.27 + 0.2 * math.ceil(len(labels) / across)
