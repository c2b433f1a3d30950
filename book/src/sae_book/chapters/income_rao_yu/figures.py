"""The chapter's figures, each shown with its caption."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sae_book import plots
from sae_book.chapters.drawing import medians
from sae_book.chapters.income import figures as draw
from sae_book.chapters.income import fits, labels, panel
from sae_book.chapters.income.components import LABELS, usual_name
from sae_book.chapters.income_rao_yu import inputs, paper
from sae_book.io.loading.area_table import AreaTable
from sae_book.markup import escape
from sae_book.plots.theme import COLOURS, GREY, model_colour
from sae_book.report.release import Release
from sae_lib import Results

if TYPE_CHECKING:
    from sae_book.page import Chapter

_MOST_BARS = 40
_RAO_YU = model_colour("Rao-Yu")
_PRINTED_YEARS = " and ".join(map(str, paper.YEARS))


def thumbnail() -> Figure:
    """The gain in precision by year: Rao-Yu's line runs well above Fay-Herriot's."""
    with draw.canvas([""]) as (figure, (axis,)):
        figure.set_size_inches(3.2, 2.2)
        typical = _gains(axis, [0.0])
        for name, column in (("Rao-Yu", 0.0), ("Fay-Herriot", "Fay-Herriot")):
            place = typical.index[3], typical[column].iloc[3]
            axis.annotate(name, place, (0, 8), textcoords="offset points", ha="right", size=11)
        axis.set(xticks=paper.YEARS, yticks=[1, 1.2, 1.4])
        axis.tick_params(labelsize=10)
        axis.set_ylabel("Survey's error / model's", size=10)
    return figure


def findings(chapter: Chapter) -> None:
    """The gain of each model, year by year."""
    with draw.canvas([""], height=4.3) as (figure, (axis,)):
        _gains(axis, [*fits.OVERLAPS])
        axis.set_ylabel("Survey's REE / model's REE")
        figure.legend(loc="outside lower center", ncols=2, columnspacing=1)
    chapter.figure(
        figure,
        "findings",
        caption="How much each model cuts the relative standard error (REE) of available income, "
        "in the median voivodship. At 1 there is no gain. The broken lines let the sampling errors "
        "of successive years correlate.",
        alt="Lines by year. Fay-Herriot stays just above 1. Rao-Yu is well above it, and lower "
        "when sampling errors correlate. Its gain is least in the first year.",
        provenance=paper.official().provenance,
    )


def _gains(axis: Axes, overlaps: list[float]) -> pd.DataFrame:
    typical = paper.reductions().groupby("year").median()
    axis.axhline(1, color=GREY, linewidth=1)
    axis.plot(typical["Fay-Herriot"], color=model_colour("FH"), linewidth=2.5, label="Fay-Herriot")
    for overlap, dash in zip(overlaps, ("-", "--", ":"), strict=False):
        label = f"Rao-Yu, correlation {overlap}" if overlap else "Rao-Yu"
        axis.plot(
            typical[overlap], dash, color=_RAO_YU, linewidth=2 if overlap else 2.5, label=label
        )
    return typical


def weights(chapter: Chapter, areas: AreaTable, place: str, table: pd.DataFrame) -> None:
    """The weights behind an area's first, middle and last estimate."""
    periods, word = [*table.index], panel.period_word(areas)
    chosen = [*dict.fromkeys([periods[0], periods[len(periods) // 2], periods[-1]])]
    with draw.canvas([f"Estimate\nfor {one}" for one in chosen], height=3, sharey=True) as drawn:
        figure, axes = drawn
        for axis, one in zip(axes, chosen, strict=True):
            axis.bar(range(len(periods)), table.loc[one], color=_RAO_YU)
            draw.label_periods(axis, periods, most=2)
        axes[0].set_ylabel("Weight")
        figure.supxlabel(f"The {word} of the survey that is weighed")
    chapter.figure(
        figure,
        "weights",
        caption=f"The weight that Rao-Yu gives to each {word}'s distance from the regression, in "
        f"{escape(areas.names[place])}.",
        alt="Bar charts of the weights behind the first, a middle and the last estimate.",
        provenance=areas.provenance,
    )


def against_direct(chapter: Chapter, areas: AreaTable, comparison: pd.DataFrame) -> None:
    """The two models' estimates against the direct ones."""
    chapter.figure(
        draw.against_direct(comparison["estimate"], labels.unit(chapter)),
        "figure-1",
        caption=f"Our model estimates against the direct ones, {panel.span(areas)}. On the line "
        "the two are equal.",
        alt="Two scatter plots of model estimates against direct ones, one for each model.",
        provenance=areas.provenance,
    )


def two_areas(chapter: Chapter, areas: AreaTable, fit: Results) -> None:
    """The best and the worst measured area, as distances from the regression."""
    places = panel.best_and_worst(areas)
    titles = [draw.wrapped(areas.names[place], 26) for place in places]
    with draw.canvas(titles, height=3.9, sharey=True) as (figure, axes):
        for axis, place in zip(axes, places, strict=True):
            rows = fit.estimates.loc[place].sort_index()
            gaps = rows[["direct", "estimate", "lower", "upper"]].sub(rows["synthetic"], axis=0)
            steps = np.arange(len(gaps))
            axis.axhline(0, color=GREY, linewidth=0.8)
            band = axis.fill_between(steps, gaps["lower"], gaps["upper"], fc=_RAO_YU, alpha=0.2)
            (line,) = axis.plot(steps, gaps["estimate"], color=_RAO_YU, linewidth=2)
            (dots,) = axis.plot(steps, gaps["direct"], "o", color=GREY, mfc="white", ms=6, mew=1.3)
            draw.label_periods(axis, [*gaps.index], most=3)
        label = draw.wrapped(f"({labels.unit(chapter)})")
        axes[0].set_ylabel(f"Distance from regression\n{label}")
        keys = ["Direct", "Rao-Yu", "95% interval"]
        figure.legend([dots, line, band], keys, loc="outside lower center", ncols=3)
    chapter.figure(
        figure,
        "two-areas",
        caption="How far two areas lie from the regression: by the survey, and by Rao-Yu.",
        alt="Two time series, with direct estimates as dots and Rao-Yu as a line in a band.",
        provenance=areas.provenance,
    )


def precision(chapter: Chapter, areas: AreaTable, comparison: pd.DataFrame) -> None:
    """The spread of the REE, and of its reduction."""
    chapter.figure(
        draw.boxes(comparison["ree"].rename(columns={"direct": "Direct"})),
        "figure-2",
        caption=f"Our REE for every area and {panel.period_word(areas)}, {panel.span(areas)}.",
        alt=f"Box plots of the REE in per cent, with medians of {medians(comparison['ree'])}.",
        provenance=areas.provenance,
    )
    chapter.figure(
        draw.boxes(comparison["ree_reduction"], "REE reduction"),
        "reduction",
        caption="The same, as the direct estimate's REE over the model's.",
        alt=f"Box plots of the REE reduction: medians of {medians(comparison['ree_reduction'])}.",
        provenance=areas.provenance,
    )


def spans(chapter: Chapter, areas: AreaTable, table: pd.DataFrame) -> None:
    """The dynamic model's ρ on each span."""
    chapter.figure(
        draw.spans(table),
        "sliding-spans",
        caption=r"The dynamic model's $\rho_t$ on each span, with two standard errors either side.",
        alt=f"The estimate of ρ on each span, from {table.iloc[:, 0].min():.2f} to "
        f"{table.iloc[:, 0].max():.2f} as measured, with a line at 1.",
        provenance=areas.provenance,
    )


def standing(chapter: Chapter, areas: AreaTable, fit: Results) -> None:
    """Each voivodship's income in per cent of the year's mean, by the model in logarithms."""
    table = fits.relative_to_year(fit).rename(columns={"estimate": "Rao-Yu in logs"})
    chapter.figure(
        plots.small_multiples(table, names=areas.names, unit="Mean of the areas = 100"),
        "relative-income",
        caption=f"Each area's standing among the others, {panel.span(areas)}, by Rao-Yu in "
        "logarithms, with 95% intervals.",
        alt="A panel for each area, with its income relative to the mean over time.",
        provenance=areas.provenance,
        folded=True,
    )


def agreement(chapter: Chapter) -> None:
    """Our refits of available income against the print."""
    theirs, pairs = paper.printed_estimates("available"), {}
    on_gdp = fits.stacked(
        {year: paper.fay_herriot("available", year).official for year in paper.YEARS}
    )
    ours = {"fh": on_gdp, "rao_yu": paper.rao_yu().estimates}
    for model, name in paper.MODELS.items():
        moves = (100 * (x / theirs["direct"] - 1) for x in (theirs[model], ours[model]["estimate"]))
        pairs[f"{name}: move (%)"] = (next(moves), next(moves))
    for model, name in paper.MODELS.items():
        pairs[f"{name}: REE (%)"] = (theirs[f"{model}_ree"], ours[model]["ree"])
    chapter.figure(
        draw.agreement(pairs),
        "agreement",
        caption=f"Ours against the print, for available income in {_PRINTED_YEARS}. A move is the "
        "distance from the direct estimate to the model's. These fits use official GDP, and take "
        "nothing from the paper's models.",
        alt="Four scatter plots. Fay-Herriot lies on the line of equality, and Rao-Yu around it.",
        provenance=paper.official().provenance,
    )


def self_employment(chapter: Chapter) -> None:
    """The paper's Figures 3 and 4, from its two printed years."""
    theirs, models = paper.printed_estimates("self_employment"), paper.MODELS
    chapter.figure(
        draw.against_direct(theirs[["direct", *models]].rename(columns=models), labels.ZLOTY),
        "figure-3",
        caption=f"Estimates of income from self-employment, redrawn for {_PRINTED_YEARS}.",
        alt="Two scatter plots. Points stray from the line, most at high direct estimates.",
        provenance="printed",
    )
    errors = {name: theirs[f"{key}_ree"] for key, name in ({"direct": "Direct"} | models).items()}
    chapter.figure(
        draw.boxes(errors),
        "figure-4",
        caption=f"The REEs of income from self-employment, redrawn for {_PRINTED_YEARS}.",
        alt="Box plots of the REE: lowest for Rao-Yu, highest for the direct estimates.",
        provenance="printed",
    )
    chapter.numbering.labels["self-employment-reduction"] = "The paper's Figure 4, continued"
    ratios = {name: theirs[f"{key}_vs_direct"] for key, name in models.items()}
    chapter.figure(
        draw.boxes(ratios, "REE reduction"),
        "self-employment-reduction",
        caption="The same printed figures, as the direct estimate's REE over the model's.",
        alt="Box plots of the REE reduction, which is far larger for Rao-Yu.",
        provenance="printed",
    )


def components(chapter: Chapter) -> None:
    """The paper's Figure 5, from its two printed years."""
    gains = paper.printed_gains()
    gains = gains[gains.median().sort_values().index]
    names = [LABELS[name].removeprefix("income from ") for name in gains]
    with draw.canvas([""], height=4) as (figure, (axis,)):
        axis.axvline(1, color=GREY, linewidth=1)
        look = {"color": _RAO_YU, "linewidth": 2.5}
        axis.boxplot(gains, orientation="horizontal", tick_labels=names, medianprops=look)
        axis.set_xlabel("Fay-Herriot REE / Rao-Yu REE")
        axis.grid(axis="x")
    chapter.figure(
        figure,
        "figure-5",
        caption=f"What the other years add to each component, redrawn for {_PRINTED_YEARS}.",
        alt="Seven box plots, almost wholly above 1, in order of their medians.",
        provenance="printed",
    )


def trend(chapter: Chapter, areas: AreaTable, printed: bool | None = None) -> None:
    """Real income against GDP and time, with our cubic and if asked the ``printed`` one."""
    printed = chapter.shipped if printed is None else printed  # the released notebook does not say
    real = paper.real_income(areas)
    curves = {"Our cubic": paper.cubic_trend(real).fittedvalues}
    if printed:
        curves["Printed cubic"] = paper.printed_trend(real)
    prices = (
        f"prices of {paper.BASE_YEAR}" if areas.prices.base == "current" else areas.prices.words
    )
    chapter.figure(
        draw.trend(real, curves, f"zł, {prices}"),
        "figure-6" if printed else "trend",
        caption=f"Real {labels.subject(chapter, areas)} against GDP and against time, in {prices}.",
        alt="Real income against GDP, coloured by year, and against time. The cubic's yearly mean "
        f"goes from {curves['Our cubic'].groupby(real['year']).mean().iloc[0]:.0f} to "
        f"{curves['Our cubic'].groupby(real['year']).mean().iloc[-1]:.0f} zł.",
        provenance=paper.trend_provenance(areas, beside_print=printed),
        folded=not printed,
        file="figure-6",
    )


def by_source(chapter: Chapter, releases: Sequence[Release]) -> None:
    """Each area's published income in the latest period, as a bar divided by source."""
    first = releases[0]
    periods = [*set.intersection(*({*one.periods} for one in releases))]
    if len(releases) < 2 or not periods:
        return
    period = max(periods)
    rows = {
        r.areas.response: r.table[r.table["year"] == period].set_index("area") for r in releases
    }
    table = pd.DataFrame({name: own["estimate"] for name, own in rows.items()})
    total = next((name for name in table if usual_name(name) == "available"), None)
    shown = table[inputs.parts_of("available", [*table, total or "available"])]
    if total:
        shown = shown.assign(**{"other sources": (table[total] - shown.sum(axis=1)).clip(lower=0)})
    shown = shown.loc[shown.sum(axis=1).nlargest(_MOST_BARS).index[::-1]].fillna(0)
    names = [LABELS.get(usual_name(name), name).removeprefix("income from ") for name in shown]
    with draw.canvas([""], height=1.6 + 0.27 * len(shown)) as (figure, (axis,)):
        starts = shown.cumsum(axis=1) - shown
        for name, label in zip(shown, names, strict=True):
            colour = "#cccccc" if name == "other sources" else None
            places = first.areas.names[shown.index]
            axis.barh(places, shown[name], left=starts[name], label=label, color=colour)
        axis.set_xlabel(first.office.unit)
        axis.margins(y=0.01)
        figure.legend(loc="outside upper center", ncols=2)
    chapter.figure(
        figure,
        "by-source",
        caption=f"The published estimates for {period} by source, in {first.areas.prices.words}. "
        "A withheld estimate is left out.",
        alt=f"A bar for each area, divided into {', '.join(names)}. The longest is that of "
        f"{first.areas.names[shown.index[-1]]}.",
        provenance=[kind for one in releases for kind in one.areas.provenance],
    )


def since(chapter: Chapter, areas: AreaTable, fit: Results) -> None:
    """Real income since the paper, and the standing of the three voivodships that moved most."""
    level = fit.estimates["estimate"].unstack("area")
    relative = fits.relative_to_year(fit)
    titles = [f"zł a month, {areas.prices.words}", "Mean of the voivodships = 100"]
    with draw.canvas(titles, height=4.2) as (figure, (left, right)):
        left.plot(level, color="#cccccc", linewidth=0.8)
        for area, colour in zip(paper.STORY, COLOURS, strict=False):
            own = relative.loc[area]
            left.plot(level[area], color=colour, linewidth=2, label=areas.names[area])
            right.fill_between(own.index, own["lower"], own["upper"], fc=colour, alpha=0.2)
            right.plot(own["estimate"], color=colour, linewidth=2)
            right.plot(own["direct"], "o", color=colour, ms=3)
        for axis in (left, right):
            axis.axvline(panel.BREAK_YEAR - 0.5, color=GREY, linestyle=":")
            axis.set_xticks([2004, *paper.SINCE])
        figure.legend(loc="outside lower center", ncols=3)
    chapter.figure(
        figure,
        "since-the-paper",
        caption="Available income per person by the recommended fit. On the right are 95% "
        "intervals, and the survey's own figures as dots. The dotted line marks the break of 2023.",
        alt="Real income rises in every voivodship, and dips in 2022. Relative to the mean, "
        "mazowieckie and opolskie fall after 2011, and podkarpackie rises.",
        provenance=areas.provenance,
    )
