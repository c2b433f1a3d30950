"""The chapter's tables, each folded under its caption."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import pandas as pd

from sae_book.chapters.income import fits, labels, panel
from sae_book.chapters.income import tables as shared
from sae_book.chapters.income.components import LABELS
from sae_book.chapters.income_rao_yu import paper
from sae_book.io.loading.area_table import AreaTable
from sae_lib import Results

if TYPE_CHECKING:
    from sae_book.page import Chapter

_MEASURES = {"Estimate": "estimate", "REE, %": "ree", "REE reduction": "ree_reduction"}
_SHORT = ["all", "hired work", "own work", "social sec.", "retired", "disabled", "family"]


def fitted(chapter: Chapter, areas: AreaTable, fit: Results) -> None:
    """The fit's parameters and coefficients."""
    _parameters(chapter, areas, fit, pd.DataFrame(), "parameters")
    chapter.table(
        shared.coefficients({"Rao-Yu": fit}).droplevel("model"),
        "coefficients",
        caption="The regression coefficients of our Rao-Yu fit.",
        provenance=areas.provenance,
        decimals=shared.COEFFICIENT_DECIMALS,
        folded=True,
    )


def parameters(chapter: Chapter, areas: AreaTable, fit: Results) -> None:
    """The variance parameters, with those of the paper's Table 1."""
    theirs = paper.printed_parameters().rename(columns=fits.SYMBOLS | {"loglik": "Log-likelihood"})
    theirs = theirs.rename(index=lambda name: f"Printed: {LABELS[name]}, 2003–2011")
    _parameters(chapter, areas, fit, theirs, "table-1")


def _parameters(
    chapter: Chapter, areas: AreaTable, fit: Results, theirs: pd.DataFrame, name: str
) -> None:
    what = LABELS.get(areas.component or "", areas.response)
    ours = fits.parameters({f"Ours: {what}, {panel.span(areas)}": fit})
    chapter.table(
        pd.concat([ours, theirs])[ours.columns],
        name,
        caption=r"The Rao-Yu model's $\sigma_v^2$, $\sigma_u^2$ and $\rho_t$.",
        provenance=areas.provenance,
        decimals={"Time ρ": 4, "Log-likelihood": 2},
        file="table-1",
    )


def overlap(chapter: Chapter, areas: AreaTable, gains: Mapping[float, float]) -> None:
    """Rao-Yu's gain under each correlation of the sampling errors."""
    chapter.table(
        pd.Series(gains, name="Median REE reduction").rename_axis("Correlation"),
        "overlap",
        caption="Rao-Yu's gain on the survey, if successive sampling errors are correlated.",
        provenance=[*areas.provenance, "assumed"],
        decimals=2,
    )


def by_component(
    chapter: Chapter, panels: Sequence[AreaTable], comparisons: Mapping[str, pd.DataFrame]
) -> None:
    """Each component's gain by each model, and the paper's Table 4 for the run's own years."""
    provenance = [kind for one in panels for kind in one.provenance]
    gains = {name: table["ree_reduction"].median() for name, table in comparisons.items()}
    chapter.table(
        pd.DataFrame(gains).T.rename_axis("Component"),
        "gains",
        caption="The median REE reduction on the survey, by component and model.",
        provenance=provenance,
        decimals=2,
    )
    rees = {name: table["ree"] for name, table in comparisons.items()}
    ratios = pd.DataFrame({name: ree["Fay-Herriot"] / ree["Rao-Yu"] for name, ree in rees.items()})
    chapter.table(
        shared.named(panels[0], ratios.swaplevel().sort_index()),
        "components",
        caption="What the other periods add: the REE of Fay-Herriot over that of Rao-Yu.",
        provenance=provenance,
        decimals=2,
        folded=True,
        file="table-4",
    )


def moves(chapter: Chapter, areas: AreaTable, table: pd.DataFrame) -> None:
    """How each voivodship's standing has moved since the paper."""
    chapter.table(
        table.rename(index=areas.names).rename_axis("Voivodship"),
        "moves",
        caption="Available income with the mean of the voivodships as 100, and its move from "
        f"{paper.SINCE[0]} to {paper.SINCE[1]} in points. A margin is half of a 95% interval.",
        provenance=areas.provenance,
        decimals=1,
    )


def first_and_last(chapter: Chapter, areas: AreaTable, comparison: pd.DataFrame) -> None:
    """Every area's estimates at the two ends of the panel."""
    years = panel.surveyed(areas)
    ends = sorted({years[0], years[-1], areas.table["year"].max()})
    columns = {heading: comparison[measure] for heading, measure in _MEASURES.items()}
    chapter.table(
        shared.by_year(areas, columns, ends),
        "first-and-last-year",
        caption=f"Estimates of {labels.subject(chapter, areas)} in the first and last "
        f"{panel.period_word(areas)}s.",
        provenance=areas.provenance,
        decimals={"REE, %": 2, "REE reduction": 3},
        folded=True,
    )


hidden = shared.hidden


def refits(chapter: Chapter) -> None:
    """How near the four Fay-Herriot refits come."""
    chapter.table(
        paper.fay_herriot_gaps().rename(index=LABELS),
        "fay-herriot-refits",
        caption="The largest gaps between our Fay-Herriot fits and the print.",
        provenance=["printed", "recovered", "official"],
        decimals={"σ² used": 1, "σ² refitted": 1, "Gap, zł": 2}
        | {"Gap, REE": 3, "Correlation with recovered": 3},
        folded=True,
    )


def beside_print(chapter: Chapter, component: str) -> None:
    """The paper's Table 2 or 3, in two halves, with ours beside it."""
    areas, number = paper.official(), 2 + paper.COMPONENTS.index(component)
    sources = areas.provenance if component == "available" else ["printed"]
    halves = {
        f"table-{number}": ("estimate", f"{LABELS[component].capitalize()}, in {labels.ZLOTY}."),
        f"{component.replace('_', '-')}-ree": (
            "ree",
            "The REEs of the same estimates, in per cent.",
        ),
    }
    chapter.numbering.labels[[*halves][1]] = f"After the paper's Table {number}, continued"
    for name, (measure, caption) in halves.items():
        chapter.table(
            shared.named(areas, paper.beside_print(component, measure)),
            name,
            caption=f"{caption} Each column says whether it is printed or ours.",
            provenance=[*sources, "recovered"],
            decimals=2,
            folded=True,
        )


def components(chapter: Chapter) -> None:
    """The paper's Table 4, with our version of its first column."""
    theirs = paper.printed_gains().set_axis(_SHORT, axis=1)
    both = pd.concat({"Ours": paper.our_gains().to_frame("all"), "Printed": theirs}, axis=1)
    chapter.table(
        shared.named(paper.official(), both.swaplevel().sort_index()),
        "table-4",
        caption="The REE of Fay-Herriot over that of Rao-Yu, for all available income, hired work, "
        "self-employment, social security and three kinds of pension.",
        provenance=paper.official().provenance,
        decimals=2,
        folded=True,
    )


def trend(chapter: Chapter, areas: AreaTable, printed: bool | None = None) -> None:
    """The coefficients of the cubic trend, and if asked the ``printed`` ones."""
    printed = chapter.shipped if printed is None else printed  # the released notebook does not say
    real = paper.real_income(areas)
    terms = {"Ours": paper.trend_table(real)}
    if printed:
        terms["Printed"] = paper.printed_table()
    years = panel.spell_span(real["year"].min(), real["year"].max())
    chapter.table(
        pd.concat(terms, axis=1),
        "table-5" if printed else "trend-terms",
        caption=f"A cubic trend in real income. Ours is for {years}, with $R^2$ = "
        f"{paper.cubic_trend(real).rsquared:.3f}.",
        provenance=paper.trend_provenance(areas, beside_print=printed),
        decimals=2,
        folded=True,
        file="table-5",
    )


def latest(chapter: Chapter, areas: AreaTable, comparison: pd.DataFrame) -> None:
    """The newest year that ships, by the paper's two models and the one in logarithms."""
    year = panel.surveyed(areas)[-1]
    columns = {"Estimate": comparison["estimate"], "REE, %": comparison["ree"]}
    chapter.table(
        shared.by_year(areas, columns, [year]),
        "latest-year",
        caption=f"Available income in {year}, in {labels.ZLOTY}.",
        provenance=areas.provenance,
        decimals={"Estimate": 0, "REE, %": 2},
        folded=True,
    )
