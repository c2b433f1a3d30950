"""Interactive figures for a static page: plain HTML that needs no server and no network."""

from __future__ import annotations

import base64
import html
import math
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from sae_book.plots.inputs import finite, in_view, on_map, outline_width, table_of
from sae_book.plots.scales import MISSING, Scale, classify, exact_decimals
from sae_book.plots.theme import to_png
from sae_lib.errors import InputError
from sae_lib.labels import listing

if TYPE_CHECKING:
    import geopandas as gpd

_GRID = 800  # the map's longer side, in whole SVG units
_HATCH = (
    '<pattern id="sae-hatch" width="8" height="8" patternUnits="userSpaceOnUse" '
    'patternTransform="rotate(45)"><line x1="4" x2="4" y2="8" stroke="#555"/></pattern>'
)


@dataclass(frozen=True, repr=False)
class Component:
    """A piece of a web page. A notebook displays it; ``html`` is its whole source."""

    html: str
    description: str

    def _repr_html_(self) -> str:
        return self.html

    def __repr__(self) -> str:
        return f"<{self.description}>"


def interactive_map(
    shapes: gpd.GeoDataFrame,
    table: Any,
    column: str = "estimate",
    *,
    details: Sequence[str] | Mapping[str, str] = (),
    unit: str = "",
    title: str = "",
    decimals: int | None = None,
    searchable: bool = True,
    missing: str = MISSING,
    **scale: Any,
) -> Component:
    """Make a map that is read by name: a tooltip for each area, and a searchable table.

    Parameters
    ----------
    shapes : GeoDataFrame
        From :func:`sae_lib.boundaries`.
    table : DataFrame or Results
        Indexed by area code.
    column : str
        The column that colours the map.
    details : sequence or mapping, optional
        More columns for the tooltip and the table. A mapping also gives their headings, and may
        give that of ``column``.
    unit, title : str
        The legend's heading and the map's.
    decimals : int, optional
        Decimals shown. By default, enough for three digits of a column's largest value.
    searchable : bool
        Whether the table and its search box follow the map.
    missing : str
        What the legend calls an area that has no value.
    **scale
        ``classes``, ``scheme``, ``breaks``, ``diverging`` and ``centre``, as in :func:`choropleth`.

    Returns
    -------
    Component
        Displays itself as the last line of a cell; ``.html`` is its source.
    """
    headings = dict(details) if isinstance(details, Mapping) else {name: name for name in details}
    headings = {column: column} | headings
    table = table_of(table, *headings)
    shapes = in_view(shapes, table.index)
    values = {name: on_map(table[name], shapes) for name in headings}
    classes = classify(values[column], **scale)
    cells = {head: _cells(values[name], table[name], decimals) for name, head in headings.items()}
    rows = pd.DataFrame(cells)
    tips = [
        "\n".join(f"{head}: {cell}" for head, cell in row.items())
        for row in rows.to_dict("records")
    ]
    about = title or f"Map of {headings[column]}"
    source = map_component(
        shapes,
        classes,
        tips,
        title=title,
        about=f"{about}. The arrow keys step through the areas.",
        unit=unit,
        missing=missing,
        credit=shapes.attrs.get("credit", ""),
        below=_searchable_table(shapes, rows, about) if searchable else "",
    )
    return Component(source, f"Interactive map: {about}")


def map_component(
    shapes: gpd.GeoDataFrame,
    classes: Scale,
    tips: Sequence[str],
    *,
    title: str,
    about: str,
    unit: str,
    missing: str,
    credit: str,
    below: str = "",
) -> str:
    """Return the HTML of a map whose words are all given. ``below`` is HTML, and the rest text."""
    names, codes = _names(shapes), list(shapes["code"])
    outlines, view = _outlines(shapes)
    fills = [*classes.colours, "url(#sae-hatch)"]
    paths = "".join(
        f'<path data-area="{_text(codes[row])}" fill="{fills[classes.members[row]]}" '
        f'd="{outlines[row]}"><title>{_text(names[row])}\n{_text(tips[row])}</title></path>'
        for row in _in_order(names)
    )
    width = 1.25 * outline_width(len(shapes))
    body = f"""<div class="sae-title">{_text(title)}</div>
<div class="sae-view"><svg viewBox="{view}" role="img" tabindex="0" aria-label="{_text(about)}">
<defs>{_HATCH}</defs><g stroke-width="{width:.2g}">{paths}</g>
<path class="sae-outline"/></svg>
<div class="sae-tip" role="status"></div></div>
{_legend(classes, unit, missing)}
{below}
<small>{_text(credit)}</small>"""
    return _card("map", body)


def _names(shapes: gpd.GeoDataFrame) -> list[str]:
    return [str(name) for name in shapes.get("name", shapes["code"])]


def _in_order(names: list[str]) -> list[int]:
    return sorted(range(len(names)), key=lambda row: alphabetical(names[row]))


def _searchable_table(shapes: gpd.GeoDataFrame, cells: pd.DataFrame, about: str) -> str:
    names, codes, rows = _names(shapes), list(shapes["code"]), []
    for row in _in_order(names):
        code = f" <small>{_text(codes[row])}</small>" if codes[row] != names[row] else ""
        data = "".join(f"<td>{_text(cell)}</td>" for cell in cells.iloc[row])
        rows.append(f'<tr><th scope="row">{_text(names[row])}{code}</th>{data}</tr>')
    header = "".join(f'<th scope="col">{_text(head)}</th>' for head in ["Area", *cells])
    return f"""<label>Find an area <input type="search" autocomplete="off">
<output></output></label>
<div class="sae-rows" tabindex="0" role="region" aria-label="{_text(about)}, as a table">
<table><thead><tr>{header}</tr></thead><tbody>{"".join(rows)}</tbody></table></div>"""


def slider(
    frames: Mapping[Any, Figure] | Iterable[tuple[Any, Figure]],
    *,
    label: str,
    alt: str,
    start: Any = None,
) -> Component:
    """Put precomputed figures behind a slider. Each figure is closed once it is drawn.

    Parameters
    ----------
    frames : dict, or iterable of (value, Figure)
        One figure for each position. Give them the same size and axis limits.
    label : str
        What the slider sets, such as ``"Spatial correlation"``.
    alt : str
        What the figures show, for a reader who cannot see them.
    start : optional
        The value shown first; by default the first one.

    Returns
    -------
    Component
        Displays itself as the last line of a cell; ``.html`` is its source.
    """
    images = {}
    for value, figure in frames.items() if isinstance(frames, Mapping) else frames:
        images[_position(value)] = base64.b64encode(to_png(figure)).decode()
        plt.close(figure)
    if len(images) < 2:
        raise InputError("A slider needs at least two frames, with different values.")
    first = next(iter(images)) if start is None else _position(start)
    if first not in images:
        raise InputError(f"start={start!r} is not among the frames: {listing(list(images))}.")
    pictures = "\n".join(
        f'<img data-value="{_text(value)}" alt="{_text(f"{alt} ({label}: {value})")}"'
        f'{"" if value == first else " hidden"} src="data:image/png;base64,{image}">'
        for value, image in images.items()
    )
    body = f"""<label>{_text(label)} <input type="range" min="0" max="{len(images) - 1}"
value="{list(images).index(first)}" autocomplete="off"> <output>{_text(first)}</output></label>
{pictures}"""
    return Component(_card("slider", body), f"Slider: {label}")


def _card(kind: str, body: str) -> str:
    def asset(name: str) -> str:
        return (Path(__file__).parent / "assets" / name).read_text(encoding="utf-8")

    # The ignore classes keep MathJax away from a dollar sign in an area's name.
    return (
        f'<div class="sae-{kind} sae-card tex2jax_ignore mathjax_ignore">\n'
        f"<style>\n{asset('card.css')}{asset(f'{kind}.css')}</style>\n{body}\n"
        f"<script>\n{asset(f'{kind}.js')}</script>\n</div>"
    )


def _text(value: Any) -> str:
    return html.escape(str(value))


def _position(value: Any) -> str:
    return f"{value:z.6g}" if isinstance(value, float) else str(value)


def alphabetical(name: str) -> str:
    """Return a key that sorts accented letters beside their plain ones, and 2 before 10."""
    padded = re.sub(r"\d+", lambda digits: digits[0].zfill(12), name)
    return unicodedata.normalize("NFD", padded.casefold().replace("ł", "l~"))


def _cells(values: pd.Series, original: pd.Series, decimals: int | None) -> list[str]:
    """Spell a column. ``original`` tells whole numbers from those that only gaps made floats."""
    pattern = ""
    if pd.api.types.is_integer_dtype(original):
        pattern = ".0f"
    elif pd.api.types.is_float_dtype(original):
        if decimals is None:
            numbers = finite(original).to_numpy()
            largest = np.abs(numbers).max(initial=0) or 1.0
            decimals = min(exact_decimals(numbers), max(0, 2 - math.floor(math.log10(largest))))
        pattern = f"z,.{decimals}f"
    return [MISSING if pd.isna(value) else format(value, pattern) for value in values]


def _legend(scale: Scale, unit: str, missing: str) -> str:
    keys = [
        f'<span><i style="background:{colour}"></i>{_text(label)}</span>'
        for colour, label in zip(scale.colours, scale.labels, strict=True)
    ]
    if (scale.members < 0).any():
        keys.append(f'<span><i class="sae-missing"></i>{_text(missing)}</span>')
    return f'<div class="sae-legend"><b>{_text(unit)}</b>{"".join(keys)}</div>'


def _outlines(shapes: gpd.GeoDataFrame) -> tuple[list[str], str]:
    """Return each area's SVG path, in short relative steps, and the view box."""
    import shapely

    west, south, east, north = shapes.total_bounds
    step = max(east - west, north - south) / (_GRID if len(shapes) <= 1000 else 3 * _GRID)
    # A plain simplification is many times faster, but loses the smallest areas.
    detailed = shapes.geometry.to_numpy()
    simple = shapely.simplify(detailed, 0.6 * step, preserve_topology=False)
    is_lost = shapely.is_empty(simple)
    simple[is_lost] = shapely.simplify(detailed[is_lost], 0.6 * step)
    outlines = []
    for shape in simple:
        rings = []
        for ring in shapely.get_rings(shapely.get_parts(shape)):
            points = (shapely.get_coordinates(ring) - (west, north)) / (step, -step)
            moves = np.diff(points.round().astype(int)[:-1], axis=0, prepend=[[0, 0]]).tolist()
            rest = "".join(f" {x} {y}" for x, y in moves[1:] if x or y)
            if rest:
                rings.append(f"M{moves[0][0]} {moves[0][1]}l{rest[1:]}z".replace(" -", "-"))
        outlines.append("".join(rings))
    return outlines, f"-3 -3 {(east - west) / step + 6:.0f} {(north - south) / step + 6:.0f}"
