"""The chapter's figures, each shown with its caption."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import sae_lib as sae
from sae_book import plots
from sae_book.chapters.drawing import medians
from sae_book.chapters.income import figures as draw
from sae_book.chapters.income import labels, panel
from sae_book.chapters.income_spatio_temporal import paper
from sae_book.io.loading.area_table import AreaTable
from sae_book.plots.theme import model_colour

if TYPE_CHECKING:
    from sae_book.page import Chapter


def thumbnail() -> Figure:
    """Four bars of gain in precision: the two models with time are equal, and far ahead."""
    gains = paper.median_reductions().loc[paper.BENEFITS]
    with draw.canvas([""]) as (figure, (axis,)):
        figure.set_size_inches(3.2, 2.2)
        names = ["Neither", "Space", "Time", "Both"]
        axis.bar(names, gains - 1, bottom=1, color=[*map(model_colour, gains.index)])
        axis.tick_params(labelsize=10)
        axis.set_ylabel("Survey's error / model's", size=10)
    return figure


def findings(chapter: Chapter) -> None:
    """Each model's gain, in print and on our two panels."""
    table = paper.median_reductions()
    places = np.arange(len(table))
    with draw.canvas([""], height=4.2) as (figure, (axis,)):
        for k, (name, gains) in enumerate(table.items()):
            look = {"color": model_colour(str(name)), "label": name}
            bars = axis.bar(places + 0.21 * (k - 1.5), gains - 1, 0.2, bottom=1, **look)
            axis.bar_label(bars, [f"{gain:.2f}" for gain in gains], size=11)
        whose = [
            "The paper: social\nsecurity, 2013",
            "Ours: all\nbenefits",
            "Ours: available\nincome",
        ]
        axis.set_xticks(places, whose)
        axis.set_ylabel("Survey's REE / model's REE")
        figure.legend(loc="outside upper center", ncols=4, columnspacing=1, handlelength=1)
    chapter.figure(
        figure,
        "findings",
        caption="How much each model cuts the relative standard error (REE), in the median case. "
        "At 1 there is no gain. FH, the Fay-Herriot model, sees one year, and its spatial form "
        "adds the neighbours. Rao-Yu adds the other years, and the spatio-temporal model both.",
        alt="Three groups of four bars. In each, the two one-year models are just above 1, and "
        "Rao-Yu and the spatio-temporal model are far higher and nearly equal.",
        provenance=paper.official().provenance,
    )


def _show(
    chapter: Chapter, areas: AreaTable, figure: Figure, name: str, text: str, alt: str
) -> None:
    chapter.figure(figure, name, caption=text, alt=alt, provenance=areas.provenance)


def estimates(chapter: Chapter, areas: AreaTable, comparison: pd.DataFrame) -> None:
    """Each estimator against each other."""
    values = comparison["estimate"].rename(columns={"direct": "Direct"})
    _show(
        chapter,
        areas,
        draw.pairs(values, labels.unit(chapter)),
        "figure-1",
        f"Each estimator against each other in {panel.span(areas)}, with their correlations.",
        "A grid of scatter plots and correlations for the estimators.",
    )


def consistency(chapter: Chapter, areas: AreaTable, comparison: pd.DataFrame) -> None:
    """Each model's consistency coefficients against each other's."""
    _show(
        chapter,
        areas,
        draw.pairs(comparison["consistency"], "Consistency coefficient (%)"),
        "figure-2",
        "The consistency coefficients, pair by pair, on one scale.",
        "A grid of scatter plots and correlations for the models.",
    )


def precision(chapter: Chapter, areas: AreaTable, models: Mapping[str, Any]) -> None:
    """The spread of the REE, and of its reduction on the survey and on Fay-Herriot."""
    comparison, on_plain = sae.compare(models), sae.compare(models, baseline="FH")
    drawn = {
        "figure-3": (
            comparison["ree"].rename(columns={"direct": "Direct"}),
            "REE (%)",
            f"The REE of every area and {panel.period_word(areas)}, {panel.span(areas)}.",
        ),
        "figure-4": (
            comparison["ree_reduction"],
            "REE reduction",
            "The direct estimate's REE over each model's.",
        ),
        "gain-on-fay-herriot": (
            on_plain["ree_reduction"].drop(columns="FH"),
            "Fay-Herriot REE / model REE",
            "What each larger model adds to Fay-Herriot.",
        ),
    }
    for name, (values, measure, caption) in drawn.items():
        figure = draw.boxes(values, measure)
        alt = f"Box plots of the {measure}, with medians of {medians(values)}."
        _show(chapter, areas, figure, name, caption, alt)


def area_effects(chapter: Chapter, areas: AreaTable, models: Mapping[str, Any]) -> None:
    """Maps of the two spatial models' area effects."""
    if areas.shapes is None or "Spatio-temporal" not in models:
        return
    yearly, lasting = models["Spatial FH"], models["Spatio-temporal"].estimates
    year = yearly.index.unique("year").max()
    effects = {
        f"Spatial FH, {year}": yearly["area_effect"].xs(year, level="year"),
        "Spatio-temporal": lasting["area_effect"].groupby("area").first(),
    }
    _show(
        chapter,
        areas,
        plots.choropleth(
            areas.shapes, effects, diverging=True, classes=7, unit=labels.unit(chapter)
        ),
        "figure-5",
        "Predicted area effects, on one scale. Red is above the regression.",
        "Two maps of area effects, from the spatial and the spatio-temporal model.",
    )


def time_effects(chapter: Chapter, areas: AreaTable, panels: Mapping[str, sae.Results]) -> None:
    """The panel models' time effects."""
    effects = pd.DataFrame({name: fit.estimates["time_effect"] for name, fit in panels.items()})
    _show(
        chapter,
        areas,
        draw.time_effects(effects, labels.unit(chapter)),
        "figure-6",
        f"Predicted time effects, {panel.period_word(areas)} by {panel.period_word(areas)}"
        + (", and one model against the other." if len(panels) > 1 else "."),
        "Box plots of each panel model's time effects, period by period.",
    )


def agreement(chapter: Chapter) -> None:
    """Our REEs for the printed year against the paper's."""
    theirs, refits, g1 = paper.benefits(), paper.one_year_fits(), paper.leading_term_ree()
    pairs = {
        f"{paper.MODELS[model]}: refitted": (theirs[f"{model}_ree"], fit.estimates["ree"])
        for model, fit in refits.items()
    }
    pairs |= {f"{paper.MODELS[m]}: g₁ only": (theirs[f"{m}_ree"], g1[m]) for m in g1.columns}
    chapter.figure(
        draw.agreement(pairs),
        "agreement",
        caption=f"Our REEs against the printed ones, in per cent, for social security benefits in "
        f"{paper.YEAR}. On the line the two are equal.",
        alt="Four scatter plots. The one-year models lie on the line of equality, Rao-Yu close to "
        "it, and the spatio-temporal model scatters around it.",
        provenance=["printed", "recovered", "official", "assumed"],
    )


def latest_map(chapter: Chapter, areas: AreaTable, fit: sae.Results) -> None:
    """The newest year that ships."""
    year = panel.surveyed(areas)[-1]
    values = fit.estimates["estimate"].xs(year, level="year")
    _show(
        chapter,
        areas,
        plots.choropleth(areas.shapes, values, unit=labels.ZLOTY),
        "latest-map",
        f"Available income in {year}, from the spatio-temporal model in logarithms.",
        f"A map of the voivodships, with the highest income in {areas.names[values.idxmax()]}.",
    )
