"""The page's pictures, as SVG, so that a browser draws names in any script."""

import html
import io
import math
import warnings
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from sae_book.plots.inputs import in_view, on_map
from sae_book.plots.scales import classify, exact_decimals
from sae_book.plots.theme import BLUE, GREY, RED, styled
from sae_book.plots.web import map_component
from sae_book.report.wording.indicator import Indicator

_MOST_NAMED = 24
_MOST_LINES = 80


def area_map(one: Indicator, about: str) -> str:
    """The latest figures on the map: the official ones if they come first, else the estimates."""
    say, rows = one.language, one.latest
    shapes = in_view(one.areas.shapes, rows.index)
    scale = classify(
        one.scale * on_map(rows["direct" if one.is_experimental else "estimate"], shapes)
    )
    if scale.limits.size:
        limits = [say.number(limit, exact_decimals(scale.limits)) for limit in scale.limits]
        between = [say("table", "range", low=low, high=high) for low, high in pairwise(limits)]
        scale = replace(scale, labels=[f"≤ {limits[0]}", *between, f"> {limits[-1]}"])
    tips = pd.Series([_tip(one, row) for row in rows.itertuples()], rows.index)
    heading, credit = [one.when], shapes.attrs.get("credit", "")
    if "simulated" in one.areas.provenance:
        heading.append(say("page", "simulated"))
    return map_component(
        shapes,
        scale,
        on_map(tips, shapes).fillna(say("page", "missing")).tolist(),
        title=", ".join(filter(None, heading)),
        about=f"{about}. {say('page', 'keys')}",
        unit=one.symbol,
        missing=say("page", "missing"),
        credit=say.messages["credit"].get(credit, credit),
    )


def _tip(one: Indicator, row: Any) -> str:
    say = one.language
    if row.flag == "withhold":
        return say("flag", "withhold")
    estimate = f"{one.amount(row.estimate)} ({one.interval(row.lower, row.upper)})"
    lines = [f"{say('table', 'experimental' if one.is_experimental else 'estimate')}: {estimate}"]
    if one.is_experimental:
        lines.insert(0, f"{say('table', 'official')}: {one.amount(row.direct)}")
    elif row.flag == "caution":
        lines.append(say("flag", "caution"))
    return "\n".join(lines)


def ranking(one: Indicator, about: str) -> str:
    """Each area's estimate and interval in order, for areas that have no map."""
    rows = one.latest.dropna(subset="estimate").sort_values("estimate", kind="stable")
    values = one.scale * rows[["estimate", "lower", "upper"]]
    places, few = np.arange(len(rows)), len(rows) <= _MOST_NAMED
    with styled():
        figure = Figure(figsize=(5.2, 4.4))
        axis = figure.subplots()
        width = 2 if few else min(2.0, 200 / len(rows))
        axis.hlines(places, values["lower"], values["upper"], color="#9cc5de", linewidth=width)
        axis.plot(values["estimate"], places, "o", color=BLUE, ms=4 if few else 2)
        if one.total is not None:
            axis.axvline(one.scale * one.total["estimate"], color="black", lw=1, label=one.whole)
            axis.legend(loc="lower right")
        shown = places if few else np.linspace(0, len(rows) - 1, 12).round().astype(int)
        axis.set_yticks(shown, [_short(name) for name in rows["label"].iloc[shown]])
        _label_values(axis.xaxis, one)
        axis.grid(axis="x")
        return _svg(figure, about)


def trend(one: Indicator, about: str) -> str:
    """Every area's series in grey, the whole's in black, and those that end highest and lowest."""
    say, places = one.language, _places(one.periods)
    series = {
        level: one.scale * rows.pivot(index="year", columns="area", values="estimate")
        for level, rows in one.rows.groupby("level")
    }
    areas = series["area"]
    ordered = one.latest.dropna(subset="estimate").sort_values("estimate", kind="stable")
    with styled():
        figure = Figure(figsize=(5.6, 3.9))
        axis = figure.subplots()
        if areas.shape[1] <= _MOST_LINES:
            lines = axis.plot(places, areas.to_numpy(), color="#cccccc", linewidth=0.7)
            lines[0].set_label(say("page", "each_area"))
        else:
            band = areas.quantile([0.1, 0.9], axis=1).to_numpy()
            axis.fill_between(places, *band, color="#e0e0e0", label=say("page", "middle_areas"))
        if "total" in series:
            axis.plot(places, series["total"].reindex(one.periods), color="black", label=one.whole)
        for key, end, colour in (("highest", -1, RED), ("lowest", 0, BLUE)):
            label = say("page", key, name=_short(ordered["label"].iloc[end]))
            axis.plot(places, areas[ordered.index[end]], color=colour, label=label)
        breaks = _breaks(places, one.rows.groupby("year")["after_break"].any())
        if breaks:
            style: dict[str, Any] = {"color": GREY, "linestyle": ":", "label": say("page", "break")}
            axis.vlines(breaks, 0, 1, transform=axis.get_xaxis_transform(), **style)
        last = places[one.periods.index(one.period)]
        if not one.rows["in_sample"][one.rows["year"] == one.periods[-1]].any():
            label = say("page", "forecast")
            axis.axvspan(last, places[-1], color=GREY, alpha=0.15, linewidth=0, label=label)
        step = -(-len(places) // 7)
        axis.set_xticks(places[::-step], [str(period) for period in one.periods[::-step]])
        _label_values(axis.yaxis, one)
        figure.legend(loc="outside lower center", ncols=2)
        return _svg(figure, about)


def sparklines(one: Indicator) -> dict[tuple[str, str], str]:
    """By level and area: the series and its interval, on a scale of its own, with its breaks."""
    places = _places(one.periods)
    across = 2 + 96 * (places - places[0]) / np.ptp(places)
    columns = ["lower", "estimate", "upper", "after_break"]
    wide = one.rows.set_index(["level", "area", "year"])[columns].astype(float).unstack("year")
    lower, estimate, upper, after_break = (wide[column].to_numpy() for column in columns)
    low, high = np.fmin.reduce(lower, axis=1)[:, None], np.fmax.reduce(upper, axis=1)[:, None]
    heights = 23 - 22 * (np.array([upper, lower, estimate]) - low) / np.maximum(high - low, 1e-12)

    def points(ys: np.ndarray) -> list[str]:
        return [f"{x:.0f},{y:.1f}" for x, y in zip(across, ys, strict=True) if not math.isnan(y)]

    drawn = []
    for top, bottom, line, flags in zip(*heights, after_break == 1, strict=True):
        band = " ".join([*points(top), *points(bottom)[::-1]])
        cuts = "".join(f'<path d="M{x:.0f} 0v24"/>' for x in _breaks(across, flags))
        drawn.append(
            f'<svg class="spark" viewBox="0 0 100 24" aria-hidden="true"><polygon points="{band}"/>'
            f'<polyline points="{" ".join(points(line))}"/>{cuts}</svg>'
        )
    return dict(zip(wide.index, drawn, strict=True))


def _places(periods: Sequence[Any]) -> np.ndarray:
    """Years stand at their distances, and other periods one step apart."""
    are_years = all(isinstance(period, int) for period in periods)
    return np.array(periods if are_years else range(len(periods)), float)


def _breaks(places: np.ndarray, after_break: Any) -> list[float]:
    halfway = (places[:-1] + places[1:]) / 2
    return halfway[np.asarray(after_break)[1:]].tolist()


def _label_values(axis: Axis, one: Indicator) -> None:
    axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    decimals = exact_decimals(np.asarray(axis.get_majorticklocs()))
    axis.set_major_formatter(lambda value, _: one.language.number(value, decimals))
    axis.set_label_text("\n".join(filter(None, [_short(one.unit, 34), one.prices])))


def _short(text: str, most: int = 26) -> str:
    return text if len(text) <= most else f"{text[: most - 1]}…"


def _svg(figure: Figure, about: str) -> str:
    text = io.StringIO()
    blank = dict.fromkeys(["Creator", "Date", "Format", "Type"])
    with mpl.rc_context({"svg.fonttype": "none", "svg.hashsalt": about}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        figure.savefig(text, format="svg", metadata=blank)
    drawing = text.getvalue().partition("<svg ")[2]
    return f'<svg class="chart" role="img" aria-label="{html.escape(about)}" {drawing}'
