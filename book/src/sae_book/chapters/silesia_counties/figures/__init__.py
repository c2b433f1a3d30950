"""The chapter's figures, with their captions. ``drawing`` makes those peculiar to the paper."""

from collections.abc import Mapping
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.figure import Figure

from sae_book import plots
from sae_book.chapters.drawing import medians, narrowed
from sae_book.chapters.silesia_counties import paper
from sae_book.chapters.silesia_counties.figures import drawing
from sae_book.chapters.silesia_counties.paper import chains, evidence, methods
from sae_book.chapters.silesia_counties.paper.methods import Fits
from sae_book.chapters.silesia_counties.tables import unit_of, with_prior
from sae_book.io.loading.area_table import AreaTable
from sae_book.mcmc import Chains
from sae_book.page import Chapter, escape
from sae_book.plots.theme import styled
from sae_lib import Results, compare

#: For each Bayes model: its REML counterpart, and the number of the first of its four figures.
_BAYES = {"HB": ("EBLUP", 2), "HB-SAR": ("Spatial EBLUP", 6)}
_MOST_AREAS_FOR_SPATIAL_SURVEYS = 100


def thumbnail() -> Figure:
    """A map of the Silesian counties, shaded by their estimated income."""
    areas, fits = evidence.shipped()
    assert areas.shapes is not None
    income = areas.shapes["code"].map(fits["Spatial EBLUP"].estimates["estimate"])
    with styled():
        figure, axis = plt.subplots(figsize=(3.2, 2.2))
        areas.shapes.plot(income.to_numpy(), ax=axis, cmap="Greens", ec="#555555", linewidth=0.4)
        axis.set_axis_off()
    return figure


def findings(chapter: Chapter, areas: AreaTable, fits: Fits) -> None:
    """Show the gain from modelling, and our agreement with the print, in one picture."""
    models = ("EBLUP", "Spatial EBLUP")
    chapter.figure(
        drawing.errors_cut(
            paper.printed_table("table1")["direct_ree"],
            pd.DataFrame({model: fits[model].estimates["ree"] for model in models}),
            pd.DataFrame({model: paper.printed_results(model)["ree"] for model in models}),
        ),
        "findings",
        caption="Each county's standard error, in per cent of its estimate (REE). The rougher the "
        "survey's own figure, the more a model helps. Our results are the dots, and the paper's "
        "the rings.",
        alt="The models' errors against the survey's. They level off as the survey's error grows.",
        provenance=areas.provenance,
    )


def direct_map(chapter: Chapter, areas: AreaTable, ree: pd.Series) -> None:
    """Show where the direct estimates are rough."""
    if areas.shapes is not None:
        chapter.figure(
            narrowed(plots.choropleth(areas.shapes, ree, unit="REE, %", label=[ree.idxmin()]), 3.8),
            "direct-map",
            caption="The relative error of the direct estimates.",
            alt=f"A map of the direct estimates' REE. It runs from {ree.min():.2g}% in "
            f"{areas.names[ree.idxmin()]} to {ree.max():.3g}% in {areas.names[ree.idxmax()]}.",
            provenance=areas.provenance,
        )


def shrinkage(chapter: Chapter, areas: AreaTable, eblup: Results) -> None:
    """Show how far the EBLUP pulls each direct estimate."""
    chapter.figure(
        narrowed(plots.shrinkage(eblup, names=areas.names, unit=chapter.title + _in_unit(chapter))),
        "shrinkage",
        caption="Each direct estimate, the regression, and the EBLUP between them.",
        alt="A row for each area. Its EBLUP lies between its direct estimate and the regression, "
        "and nearer the regression where the survey is noisy.",
        provenance=areas.provenance,
    )


def estimates_map(chapter: Chapter, areas: AreaTable, fits: Fits) -> None:
    """Show the direct estimates beside the main model's."""
    model = _main(fits)
    table = fits[model].estimates
    if areas.shapes is not None:
        both = {"Direct": table["direct"], model: table["estimate"]}
        chapter.figure(
            narrowed(
                plots.choropleth(areas.shapes, both, unit=chapter.title + _in_unit(chapter)), 3.4
            ),
            "estimates-map",
            caption=f"The direct estimates and the {model}, on one scale.",
            alt=f"Two maps. The highest direct estimate is that of "
            f"{areas.names[table['direct'].idxmax()]}, and the highest {model} that of "
            f"{areas.names[table['estimate'].idxmax()]}.",
            provenance=areas.provenance,
        )


def prior(chapter: Chapter, areas: AreaTable, fits: Fits, seed: int) -> None:
    """Show Figure 1, from simulated surveys."""
    if len(areas.table) > _MOST_AREAS_FOR_SPATIAL_SURVEYS:
        fits = {"EBLUP": fits["EBLUP"]}
    variances = methods.resampled_variances(fits, seed)
    zeros = (variances == 0).to_numpy().sum()
    chapter.figure(
        drawing.precision_histograms(variances),
        "figure-1",
        caption=f"The precision as estimated in {len(variances)} simulated surveys, and the gamma "
        "density that `GammaPrior.fit` gives. The far tail is cut off."
        + (f" Estimates of a zero variance, {zeros} in all, are left out." if zeros else ""),
        alt="For each model, a histogram of the estimated precisions under a gamma curve.",
        provenance="simulated",
    )


def against_bayes(chapter: Chapter, areas: AreaTable, fits: Fits) -> None:
    """Show Figures 2, 3, 6 and 7. All but the first are folded, being much like it."""
    for model in (model for model in _BAYES if model in fits):
        reml, first = _BAYES[model]
        pair = fits[reml], fits[model], (reml, model), _in_unit(chapter)
        chapter.figure(
            drawing.against_bayes(*pair),
            f"figure-{first}",
            caption=f"Direct estimates and the {reml} against {model}, with the line of equality.",
            alt=f"A scatter plot of two estimates for each area against its {model} estimate.",
            provenance=with_prior(chapter, areas),
            folded=model != "HB",
        )
        chapter.figure(
            drawing.effects(*pair),
            f"figure-{first + 1}",
            caption=f"The area effects of the {reml} and of {model}, with the line of equality.",
            alt="A scatter plot with a dot for each area's two effects.",
            provenance=with_prior(chapter, areas),
            folded=True,
        )


def chain_checks(
    chapter: Chapter, areas: AreaTable, fits: Fits, traces: Mapping[str, pd.DataFrame], seed: int
) -> None:
    """Show Figures 4, 5, 8 and 9."""
    source = [*with_prior(chapter, areas), "simulated"]
    cut = len(areas.table) > drawing.MOST_DENSITIES
    for model, trace in traces.items():
        first = _BAYES[model][1] + 2
        chapter.figure(
            drawing.densities(trace, fits[model], areas.names, seed),
            f"figure-{first}",
            caption=f"{model} posteriors, each on its own scale, with the exact mean ± SD"
            f"{escape(_in_unit(chapter))}."
            + (f" These are the {drawing.MOST_DENSITIES} widest." if cut else ""),
            alt="For each area, a histogram of one chain under the curve of the exact posterior.",
            provenance=source,
            folded=True,
        )
        chapter.figure(
            drawing.autocorrelations(trace, areas.names, plots.model_colour(model)),
            f"figure-{first + 1}",
            caption=f"Autocorrelation of the {model} chain. Each area has a line, and the three "
            "highest are named.",
            alt="Autocorrelation against lag, with a line for each area.",
            provenance=source,
        )


def effects_map(chapter: Chapter, areas: AreaTable, fits: Fits) -> None:
    """Show Figure 10, with the signs beside it."""
    model = _main(fits)
    effect = fits[model].estimates["area_effect"]
    if areas.shapes is not None:
        both = {"Area effect": effect, "Its absolute value": effect.abs()}
        unit = f"Distance from the regression{_in_unit(chapter)}"
        chapter.figure(
            narrowed(plots.choropleth(areas.shapes, both, diverging=True, unit=unit), 3.4),
            "figure-10",
            caption=f"The area effects of the {model}. A positive one puts the area above its "
            "regression.",
            alt="Two maps of the areas, shaded by the area effect and by its absolute value.",
            provenance=areas.provenance,
        )


def gains(chapter: Chapter, areas: AreaTable, fits: Fits, reductions: pd.DataFrame) -> None:
    """Show Figures 11 to 13."""
    shown: list[tuple[str, Any]] = [
        ("REE (%)", compare(fits)["ree"].rename(columns={"direct": "Direct"}))
    ]
    shown += [(_measure(name), reductions[name]) for name in reductions.columns.unique(0)]
    for number, (measure, values) in enumerate(shown, start=11):
        chapter.figure(
            narrowed(plots.ree_distributions(values, unit=measure)),
            f"figure-{number}",
            caption=f"{measure}, with a dot for each area.",
            alt=f"Box plots of the {measure}, with medians of {medians(values)}.",
            provenance=with_prior(chapter, areas),
            folded=number != 12,
        )


def by_rho(chapter: Chapter, areas: AreaTable, experiment: pd.DataFrame | None) -> None:
    """Show Figures 14 and 15, if the experiment was made."""
    if experiment is None:
        return
    for number, baseline in enumerate(experiment.columns.unique(0), start=14):
        measure = _measure(baseline)
        chapter.figure(
            drawing.by_rho(experiment[baseline], measure),
            f"figure-{number}",
            caption=f"{measure} over the areas, for each assumed ρ.",
            alt=f"Box plots of the {measure} at four values of ρ, for three estimators.",
            provenance=[*with_prior(chapter, areas), "assumed"],
            folded=number == 14,
        )


def traces(chapter: Chapter, areas: AreaTable, runs: Mapping[str, Chains]) -> None:
    """Show Figure 16, if there are chains."""
    if not runs:
        return
    first = [*areas.table["area"][:3]]
    effects = {model: run.trace("area_effect", only=first) for model, run in runs.items()}
    held = ", with ρ = 0.95" if "HB-SAR" in runs else ""
    chapter.figure(
        drawing.traces(effects, areas.names),
        "figure-16",
        caption=f"Traces of the first three area effects under {' and '.join(runs)}{held}.",
        alt="Traces against the sweep number, for three areas under each model.",
        provenance=[*with_prior(chapter, areas), "simulated", "assumed"],
    )


def look_up(chapter: Chapter, areas: AreaTable, fits: Fits) -> None:
    """Show the main model's estimates on a searchable map."""
    model = _main(fits)
    headings = {"estimate": "Estimate", "lower": "Lower", "upper": "Upper", "direct": "Direct"}
    if areas.shapes is not None:
        unit = chapter.title + _in_unit(chapter)
        chapter.figure(
            plots.interactive_map(areas.shapes, fits[model], details=headings, unit=unit),
            "look-up",
            caption=f"The {model}, with its 95% interval.",
            provenance=areas.provenance,
        )


def agreement(chapter: Chapter, areas: AreaTable, fits: Fits) -> None:
    """Show every county's gap from the print."""
    gaps = {model: paper.printed_results(model) - fit.estimates for model, fit in fits.items()}
    measures = {"Estimate, zł": "estimate", "REE, points": "ree"}
    chapter.figure(
        drawing.agreement(
            {
                label: pd.DataFrame({model: gap[column] for model, gap in gaps.items()})
                for label, column in measures.items()
            }
        ),
        "agreement",
        caption="The paper's Tables 1 and 2 less our refits, with a dot for each county. A dot on "
        "the line is exact agreement.",
        alt="The gaps of the two EBLUPs all lie at zero. Those of HB scatter a little, and those "
        "of HB-SAR most.",
        provenance=with_prior(chapter, areas),
    )


def chain_scatter(chapter: Chapter, areas: AreaTable, exact: Results) -> None:
    """Show the printed HB-SAR estimates among our chains'."""
    scatter = chains.county_gaps("HB-SAR")
    chapter.figure(
        drawing.chain_scatter(scatter, evidence.standardised_gaps("HB-SAR", exact), areas.names),
        "chain-scatter",
        caption=f"The HB-SAR estimates of {len(scatter)} chains, and of the print. Counties run "
        "from the widest scatter to the narrowest.",
        alt="A bar for each county's range over the chains. The printed values, as diamonds, stray "
        "most where the bars are widest.",
        provenance=[*with_prior(chapter, areas), "simulated"],
    )


def centre(chapter: Chapter, areas: AreaTable, fit: Results, test: evidence.CentreTest) -> None:
    """Show the test of centre against periphery."""
    chapter.figure(
        drawing.centre(test, fit.estimates["area_effect"]),
        "centre",
        caption="Left, the size of each spatial area effect by its county's place. Right, the same "
        f"correlation in {len(test.by_chance):,} surveys drawn from the fitted model.",
        alt="Effects are somewhat larger far from the middle. In the histogram of simulated "
        "surveys, the correlation that we see lies in the upper flank, and not beyond it.",
        provenance=[*areas.provenance, "simulated"],
    )


def _main(fits: Fits) -> str:
    return "Spatial EBLUP" if "Spatial EBLUP" in fits else "EBLUP"


def _in_unit(chapter: Chapter) -> str:
    return f", {unit}" if (unit := unit_of(chapter)) else ""


def _measure(baseline: str) -> str:
    return "REE reduction due to space" if baseline == "Due to space" else "REE reduction"
