"""The chapter's figures, with their captions. ``drawing`` makes those peculiar to the paper."""

from collections.abc import Mapping
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from sae_book import plots
from sae_book.chapters.drawing import narrowed
from sae_book.chapters.poverty_map import paper
from sae_book.chapters.poverty_map.figures import drawing
from sae_book.chapters.poverty_map.paper import next_year
from sae_book.chapters.poverty_map.paper.methods import PLAIN, SPATIAL, Fits
from sae_book.chapters.poverty_map.tables import in_per_cent, label, rates, side_by_side
from sae_book.io.loading.area_table import AreaTable
from sae_book.io.loading.areas import maps
from sae_book.page import Chapter, escape
from sae_book.plots.theme import styled
from sae_lib import Diagnostics

_BIAS = ["direct", "estimate"]


def thumbnail() -> Figure:
    """A map of Poland's subregions, shaded by the paper's poverty rates."""
    shapes = maps.boundaries(paper.MAP)
    rate = shapes["code"].map(paper.table2()["eblup"])
    with styled():
        figure, axis = plt.subplots(figsize=(3.2, 2.2))
        shapes.plot(rate.to_numpy(), ax=axis, cmap="Blues", ec="#555555", linewidth=0.3)
        axis.set_axis_off()
    return figure


def findings(chapter: Chapter, areas: AreaTable, fits: Fits) -> None:
    """Show the paper's map beside ours."""
    both = {"The paper's": paper.table2()["eblup"], "Ours": fits[SPATIAL].estimates["estimate"]}
    chapter.figure(
        narrowed(
            plots.choropleth(
                areas.shapes, both, unit="At risk of poverty, %", breaks=paper.CLASS_LIMITS
            ),
            2.5,
        ),
        "findings",
        caption="Poverty in 2011, by the paper's model and by our spatial one. They share the "
        "survey, and no covariate.",
        alt="Two maps of Poland, shaded by the poverty rate. Both are darkest in the south-east.",
        provenance=areas.provenance,
    )


def posterior(
    chapter: Chapter, areas: AreaTable, variances: np.ndarray, probability: np.ndarray
) -> None:
    """Show the weights over which the Bayes fit averages."""
    chapter.figure(
        drawing.posterior(variances, probability),
        "posterior",
        caption="How plausible each variance is, on the scale of the fit.",
        alt="A density curve over the variance of the area effects, whose mean is "
        f"{variances @ probability:.3g}.",
        provenance=areas.provenance,
    )


def rate_maps(chapter: Chapter, areas: AreaTable, fits: Fits, name: str = "rates") -> None:
    """Show the direct estimates and each model's, side by side."""
    if areas.shapes is not None:
        table = side_by_side(areas, fits, "direct", "estimate")
        chapter.figure(
            narrowed(
                plots.choropleth(areas.shapes, table, columns=2, **_rate_scale(chapter)),
                0.4 + 2.1 * (1 + len(fits) // 2),
            ),
            name,
            caption="Direct and model estimates on one scale.",
            alt="Maps side by side. The highest rate is "
            + ", ".join(f"{top:.1f}% for {model}" for model, top in table.max().items()),
            provenance=areas.provenance,
        )


def residuals(
    chapter: Chapter, areas: AreaTable, fits: Fits, checks: Diagnostics, chosen: str
) -> None:
    """Show the chosen model's Q-Q plots, and how far it moved each estimate."""
    chapter.figure(
        narrowed(plots.qq(checks.standardised, names=areas.names), 2.8),
        "qq",
        caption=f"Standardised residuals and area effects of the {label(chosen)} model. Normal "
        "values would mostly stay in the band.",
        alt="Normal Q-Q plots of the standardised residuals and area effects.",
        provenance=areas.provenance,
    )
    _searchable(
        chapter,
        areas,
        rates(areas, fits[chosen]),
        {"difference": "Difference", "direct": "Direct", "estimate": "Model"},
        "differences",
        f"How far the {label(chosen)} model moved each direct estimate.",
        folded=True,
        unit="Direct less model, points",
        diverging=True,
    )


def bias(chapter: Chapter, areas: AreaTable, fits: Fits, simulated: pd.DataFrame) -> None:
    """Show the plain model's bootstrap bias and its standard errors."""
    errors = side_by_side(areas, fits, "direct_se", "se")[["Direct", PLAIN]]
    chapter.figure(
        drawing.bias_and_errors(in_per_cent(areas, simulated[_BIAS]), errors, PLAIN),
        "bias",
        caption=f"The plain model's bias over {chapter.parameters['replicates']} surveys simulated "
        "from it, and its standard errors.",
        alt="Box plots of the bias and standard error of direct and model estimates.",
        provenance=["simulated", *areas.provenance],
    )


def published(chapter: Chapter, areas: AreaTable, fits: Fits, chosen: str) -> None:
    """Show the chosen model's rates and their uncertainty, on searchable maps."""
    table = rates(areas, fits[chosen], chapter.parameters["flag_limits"])
    others = side_by_side(areas, fits, "direct", "estimate").drop(columns=chosen)
    others = others.rename(columns={PLAIN: "Plain"})
    columns = {"estimate": "Rate", "lower": "95% from", "upper": "95% to", "flag": "Flag"}
    _searchable(
        chapter,
        areas,
        table.join(others),
        columns | {name: name for name in others},
        "poverty-map",
        f"{escape(chapter.title)} by the {label(chosen)} model, with the other estimates to "
        "compare.",
        **_rate_scale(chapter),
    )
    caution, withhold = chapter.parameters["flag_limits"]
    _searchable(
        chapter,
        areas,
        table,
        {"ree": "REE, %", "se": "SE", "direct_se": "Direct SE", "gain": "Gain"},
        "uncertainty",
        "The uncertainty of those rates. Standard errors are in points.",
        folded=True,
        unit="REE, %",
        breaks=sorted({caution / 2, 0.75 * caution, caution, withhold}),
    )


def standing(
    chapter: Chapter,
    areas: AreaTable,
    chosen: str,
    table: pd.DataFrame,
    threshold: float,
    weighted: bool,
) -> None:
    """Show each area's chance of lying above the line, and its rank."""
    line = "the rate of all areas together" if weighted else "the areas' mean"
    _searchable(
        chapter,
        areas,
        table,
        {"chance": "Chance, %", "rank": "Rank", "rank_lower": "90% from", "rank_upper": "90% to"},
        "exceedance",
        f"The probability that the true rate exceeds {line}, {in_per_cent(areas, threshold):.1f}%.",
        decimals=0,
        unit="Chance, %",
        diverging=True,
        centre=50,
        breaks=[10, 30, 70, 90],
    )
    cut = " Only the top of the list is drawn." if len(table) > drawing.MOST_RANKS else ""
    chapter.figure(
        drawing.league_table(table, areas.names, chosen),
        "ranks",
        caption=f"Each estimate's rank, and a 90% interval for the true rank.{cut}",
        alt=f"Areas in order of their estimated rate, from {areas.names[table['rank'].idxmin()]} "
        "down, each with a bar for its possible ranks.",
        provenance=areas.provenance,
    )


def agreement(chapter: Chapter, areas: AreaTable, fits: Fits) -> None:
    """Show our estimates against the printed EBLUPs."""
    table = side_by_side(areas, fits, "direct", "estimate")
    table = table.rename(columns={PLAIN: "Our plain model", SPATIAL: "Our spatial model"})
    chapter.figure(
        drawing.agreement(table, paper.table2()["eblup"]),
        "agreement",
        caption="Three sets of rates against the paper's, with the line of equality and the "
        "correlation.",
        alt="Three scatter plots against the paper's rates. The direct estimates scatter most, and "
        "our two models less.",
        provenance=areas.provenance,
    )


def later_survey(chapter: Chapter) -> None:
    """Show how far each set of rates for 2011 lies from the survey of 2012."""
    names = {"National rate": "The national rate", "Direct": "Direct estimates"}
    names |= {
        "Printed": "The paper's model",
        PLAIN: "Our plain model",
        SPATIAL: "Our spatial model",
    }
    chapter.figure(
        drawing.misses({names[name]: rms for name, rms in next_year.stored()["rms"].items()}),
        "next-year",
        caption="The root mean square gap between each set of rates for 2011 and the direct "
        "estimates for 2012, which have their own sampling error.",
        alt="A bar for each of five sets of rates. The models have the shortest.",
        provenance=["official", "printed"],
    )


def printed_qq(chapter: Chapter, areas: AreaTable) -> None:
    """Show Figure 1."""
    chapter.figure(
        narrowed(plots.qq(paper.residuals(), names=areas.names), 2.8),
        "figure-1",
        caption="Residuals and area effects, redrawn from Table 2 and scaled to mean 0 and "
        "variance 1.",
        alt="Two normal Q-Q plots. The residuals bend upwards at the right end.",
        provenance="printed",
    )


def printed_maps(chapter: Chapter, areas: AreaTable) -> None:
    """Show Figures 2 and 3."""
    _searchable(
        chapter,
        areas,
        paper.table2(),
        {"eblup": "EBLUP", "eblup_se": "SE", "direct": "Direct"},
        "figure-2",
        "The EBLUPs in seven classes, redrawn from Table 2. We inferred the limits from the text.",
        provenance="printed",
        folded=True,
        breaks=paper.CLASS_LIMITS,
        **_rate_scale(chapter),
    )
    _searchable(
        chapter,
        areas,
        paper.table2(),
        {"difference": "Difference", "direct": "Direct", "eblup": "EBLUP"},
        "figure-3",
        "The direct estimate less the EBLUP, redrawn from Table 2. Red areas were pulled down.",
        provenance="printed",
        unit="Direct less EBLUP, points",
        diverging=True,
        breaks=[-4, -2, 2, 4],
    )


def floors(chapter: Chapter) -> None:
    """Show the printed errors against the least that the variance allows."""
    chapter.figure(
        drawing.error_floors(),
        "floors",
        caption=r"The printed standard errors, and the floor $\sqrt{g_1}$ at two variances.",
        alt="Every printed standard error lies below the curve for a variance of 0.0017, and "
        "above the curve for 0.00017.",
        provenance="printed",
    )


def printed_bias(chapter: Chapter, stated: pd.DataFrame, held: pd.DataFrame) -> None:
    """Show Figure 4, with the bias under both readings of the bootstrap."""
    panels = {
        "Bias, with new\neffects each time": stated[_BIAS],
        "Bias, with the\neffects drawn once": held[_BIAS],
        "Printed\nstandard errors": paper.table2()[["direct_se", "eblup_se"]],
    }
    chapter.figure(
        drawing.boxes(panels, "EBLUP"),
        "figure-4",
        caption="Our two bootstraps on the implied synthetic estimates, and the printed standard "
        "errors. Each box is over the subregions.",
        alt="Three pairs of box plots. The EBLUP's bias spreads less than the direct estimator's "
        "with new effects, and more with the effects drawn once. Its errors are smaller.",
        provenance=["simulated", "recovered", "printed"],
    )


def _rate_scale(chapter: Chapter) -> dict[str, Any]:
    return {"unit": f"{chapter.title}, %", "classes": 7}


def _searchable(
    chapter: Chapter,
    areas: AreaTable,
    table: pd.DataFrame,
    columns: Mapping[str, str],
    name: str,
    caption: str,
    *,
    provenance: str = "",
    decimals: int = 1,
    folded: bool = False,
    **scale: Any,
) -> None:
    """A searchable map of the first column, or a table if there are no boundaries."""
    about: dict[str, Any] = {"caption": caption, "provenance": provenance or areas.provenance}
    if areas.shapes is None:
        table = table[[*columns]].rename(columns=columns, index=areas.names)
        chapter.table(table, name, decimals=decimals, folded=folded, **about)
    else:
        scale |= {"details": columns, "decimals": decimals}
        figure = plots.interactive_map(areas.shapes, table, [*columns][0], **scale)
        chapter.figure(figure, name, folded=folded, **about)
