"""The chapter's tables, each folded under its caption."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import pandas as pd

from sae_book.chapters.income import fits, labels, one_year, panel
from sae_book.chapters.income import tables as shared
from sae_book.chapters.income_spatio_temporal import paper
from sae_book.io.loading.area_table import AreaTable
from sae_lib import Results, compare, sar_error, sar_lag

if TYPE_CHECKING:
    from sae_book.page import Chapter

_RECOVERED = ["printed", "recovered", "official"]
_AS_PRINTED = {"σ²": 2, "ρ": 3, "log L": 2}
_CONTINUED = {
    "coefficients": "After the paper's Table 1, continued",
    "printed-parameters": "The paper's Table 3",
    "parameters-2013": "After the paper's Table 3, last row",
    "reduction-on-fh": "After the paper's Table 6, continued",
}
_BESIDE_PRINT = {
    "table-4": ("consistency", "Consistency coefficients in 2013, in per cent.", 2),
    "table-5": ("ree", "REEs in 2013, in per cent.", 2),
    "table-6": ("reduction", "REE reduction in 2013, on the direct estimates.", 3),
}


def _show(
    chapter: Chapter, table: pd.DataFrame, name: str, caption: str, sources: Any, decimals: Any
) -> None:
    """A name that starts with ``our-`` leaves its file to the same table beside the print."""
    about = {"caption": caption, "provenance": sources, "file": name.removeprefix("our-")}
    chapter.table(table, name, decimals=decimals, folded=True, **about)


def panel_parameters(
    chapter: Chapter, areas: AreaTable, panels: Mapping[str, Results], printed: bool = False
) -> None:
    """The panel models' parameters and coefficients, if asked with the paper's Table 1."""
    variances, terms, whose = fits.parameters(panels), shared.coefficients(panels), "our-"
    if printed:
        theirs, whose = paper.panel_parameters(), ""
        variances = pd.concat({"Ours: available income": variances, "Printed: benefits": theirs[0]})
        terms = pd.concat({"Ours": terms, "Printed": theirs[1]})
    caption = "The variance parameters of the panel models."
    _show(chapter, variances, f"{whose}table-1", caption, areas.provenance, fits.DECIMALS)
    caption, decimals = "Their regression coefficients.", shared.COEFFICIENT_DECIMALS
    _show(chapter, terms, f"{whose}coefficients", caption, areas.provenance, decimals)


def space(chapter: Chapter, areas: AreaTable, panels: Mapping[str, Results]) -> None:
    """The evidence of a spatial correlation, if there is a model that has one."""
    if (both := panels.get("Spatio-temporal")) is None:
        chapter.note("These areas have no map, so the models with neighbours are left out.")
        return
    moran = one_year.each_morans_i(areas)
    rows = {
        "Spatial correlation": f"{both.variance_components['rho_space']:z.2f}",
        "Twice the gain in restricted log-likelihood": (
            f"{fits.evidence_of_space(both, panels['Rao-Yu']):.1f}"
        ),
        "Area variance under Rao-Yu": f"{panels['Rao-Yu'].variance_components.iloc[0]:.4g}",
        "Periods in which Moran's I is significant at 5%": (
            f"{sum(moran.get('pvalue', pd.Series()) < 0.05)} of {len(moran)}"
        ),
    }
    chapter.table(
        pd.Series(rows, name="Value"),
        "space",
        caption="The evidence of space. Moran's I is that of the direct estimates.",
        provenance=areas.provenance,
    )


def yearly_parameters(chapter: Chapter, areas: AreaTable, table: pd.DataFrame) -> None:
    """The parameters of the models that see one period."""
    caption = (
        f"Our fits to each {panel.period_word(areas)} of {labels.subject(chapter, areas)}. A σ² of "
        "0 is a boundary fit."
    )
    _show(chapter, table, "table-3", caption, areas.provenance, {"ρ": 2, "log L": 1})


def last_year(chapter: Chapter, areas: AreaTable, comparison: pd.DataFrame) -> None:
    """Every area's estimates in the last period."""
    last, ree = areas.table["year"].max(), comparison["ree"]
    columns = {
        "Estimate": comparison["estimate"].filter(["direct", *paper.MODELS.values()]),
        "REE, %": ree.filter(["direct", "Rao-Yu", "Spatio-temporal"]),
    }
    caption = f"Estimates of {labels.subject(chapter, areas)} in {last}."
    table = shared.by_year(areas, columns, [last])
    _show(chapter, table, "last-year", caption, areas.provenance, {"REE, %": 2})


def summary(chapter: Chapter, areas: AreaTable, comparison: pd.DataFrame, name: str) -> None:
    """One row for each estimator."""
    caption = f"The estimators over {panel.span(areas)}."
    caption += " The SAR regressions have no MSE." * ("SAR error" in comparison["ree"])
    _show(chapter, one_year.summary(comparison), name, caption, areas.provenance, 2)


def since_the_paper(chapter: Chapter, areas: AreaTable, models: Mapping[str, Any]) -> None:
    """The same for the years since the paper's last, with the SAR regressions added."""
    kinds = {"SAR error": sar_error, "SAR lag": sar_lag}
    regressions = {name: one_year.each_regression(areas, kind) for name, kind in kinds.items()}
    as_measured = {name: models[name] for name in paper.MODELS.values()}
    everything = as_measured | one_year.as_estimates(regressions, like=models["FH"]) | {**models}
    summary(chapter, areas, compare(everything), "since-the-paper")


def by_model(table: pd.DataFrame) -> pd.DataFrame:
    """Group the columns of Table 3 by model."""
    models = paper.MODELS | {"sar_error": "SAR error"}
    symbols = {"sigma2": "σ²", "rho": "ρ", "lambda": "ρ", "loglik": "log L"}
    parts = [column.rpartition("_") for column in table.columns]
    headings = [(models[model], symbols[symbol]) for model, _, symbol in parts]
    return table.set_axis(pd.MultiIndex.from_tuples(headings), axis=1)


def panel_estimates() -> pd.DataFrame:
    """Table 2, with the REE that g1 alone gives."""
    theirs, g1 = paper.benefits(), paper.leading_term_ree()
    columns = {("Direct", "zł"): theirs["direct"], ("Direct", "REE"): theirs["direct_ree"]}
    for model in g1.columns:
        name = paper.MODELS[model]
        columns[name, "zł"] = theirs[model]
        columns[name, "Time effect"] = theirs[f"{model}_time_effect"]
        columns[name, "REE"] = theirs[f"{model}_ree"]
        columns[name, "REE of g₁"] = g1[model]
    return pd.DataFrame(columns)


def in_the_papers_order(
    chapter: Chapter, panels: Mapping[str, Results], yearly: pd.DataFrame | None = None
) -> None:
    """The paper's six tables, each with what we can set beside it."""
    areas = paper.official()
    chapter.numbering.labels |= _CONTINUED
    panel_parameters(chapter, areas, panels, printed=True)
    caption = f"Benefits in 2013, in {labels.ZLOTY}. Only the columns of $g_1$ are ours."
    _show(
        chapter,
        shared.named(areas, panel_estimates()),
        "table-2",
        caption,
        ["printed", "assumed"],
        2,
    )
    if yearly is not None:
        yearly_parameters(chapter, areas, yearly)
    caption = "The one-year models of social security benefits."
    _show(
        chapter,
        by_model(paper.printed_parameters()),
        "printed-parameters",
        caption,
        "printed",
        _AS_PRINTED,
    )
    caption = "Our refit of 2013 beside the print."
    _show(
        chapter,
        by_model(paper.one_year_parameters().T),
        "parameters-2013",
        caption,
        _RECOVERED,
        _AS_PRINTED,
    )
    for name, (measure, caption, decimals) in _BESIDE_PRINT.items():
        table = shared.named(areas, paper.beside_print(measure))
        _show(chapter, table, name, caption, _RECOVERED, decimals)
    on_plain = paper.beside_print("reduction_on_fh").median().unstack()
    on_plain = on_plain.loc[[*paper.MODELS.values()][1:], ["Ours", "Printed", "Derived"]]
    caption = "The REE reduction on Fay-Herriot, as medians."
    _show(chapter, on_plain, "reduction-on-fh", caption, _RECOVERED, 3)
