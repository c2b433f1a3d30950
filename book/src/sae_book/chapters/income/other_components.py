"""A few figures from income components whose series the book may not ship.

They are stored with their source. To recompute them from a table of those series::

    python -m sae_book.chapters.income.other_components FILE
"""

import json
import sys
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

import sae_lib as sae
from sae_book.chapters.income import fits, one_year, panel
from sae_book.chapters.income.components import PRINTED, printed_by_area
from sae_book.chapters.income_rao_yu.inputs import read
from sae_book.chapters.scorecard import rms_gap
from sae_book.datasets import data_path
from sae_book.io.loading.area_table import AreaTable
from sae_book.parameters import IncomeRaoYu

STORE = data_path("gus", "other_components.json")
SOURCE = (
    "Statistics Poland (GUS), Local Data Bank, by voivodship for 2003-2013: monthly income per "
    "person from hired work, self-employment and all social benefits (Household Budget Survey), "
    "GDP per person and gross salary"
)
COMMAND = "python -m sae_book.chapters.income.other_components FILE"
COLUMNS = "teryt, year, hired_work, self_employment, social_benefits, gdp_per_capita, salary"


@cache
def stored(component: str) -> pd.Series:
    """The stored figures of ``"hired_work"``, ``"self_employment"`` or ``"social_benefits"``."""
    return pd.Series(json.loads(STORE.read_text(encoding="utf-8"))[component], dtype=float)


def recomputed(path: str) -> dict[str, Any]:
    """All that is stored, from a table of the series."""
    with fits.many_fits():
        studies = {"hired_work": _hired_work(path)}
        studies |= {"self_employment": _self_employment(path), "social_benefits": _benefits(path)}
    about = {"source": SOURCE, "command": COMMAND, "columns": COLUMNS}
    return about | {
        name: {key: round(float(value), 4) for key, value in figures.items()}
        for name, figures in studies.items()
    }


def next_year_misses(estimates: pd.DataFrame, following: pd.Series) -> pd.Series:
    """Each column's RMS distance in per cent from the next survey, less the common growth."""
    return 100 * np.log(estimates.rdiv(following, axis=0)).std(ddof=0)


def _read(path: str, component: str, last_year: int) -> AreaTable:
    return read(
        IncomeRaoYu.of(
            {"data": path, "component": component, "first_year": 2003, "last_year": last_year}
        )
    )


def _divergence(areas: AreaTable) -> dict[str, float]:
    """The dynamic model's ρ on the whole panel, and on its six-year spans."""
    whole = panel.model(areas, sae.DynamicRaoYu).fit(mse=None)
    spans = fits.sliding_spans(areas)
    rho, se = spans[panel.AS_MEASURED, "ρ"], spans[panel.AS_MEASURED, "SE"]
    return {
        "dynamic_rho": whole.variance_components["rho_time"],
        "dynamic_rho_se": whole.variance_components_se["rho_time"],
        "spans": len(spans),
        "spans_above_1": (rho > 1).sum(),
        "spans_clearly_above_1": (rho - 2 * se > 1).sum(),
        "least_span_rho": rho.min(),
        "most_span_rho": rho.max(),
        "most_span_rho_in_logs": spans[panel.IN_LOGS, "ρ"].max(),
    }


def _hired_work(path: str) -> dict[str, float]:
    """The 2016 paper's models of a component for which it prints no errors, so all are assumed."""
    areas = _read(path, "hired_work", 2011)
    fit = panel.model(areas, sae.RaoYu).fit()
    gains = fits.stacked(fits.each_year(areas, sae.FayHerriot))["ree"] / fit.estimates["ree"]
    in_print = printed_by_area(PRINTED["available"][0], "table4").index
    return {
        **fit.variance_components,
        **_divergence(areas),
        "gain_on_fay_herriot": gains.median(),
        "gain_in_printed_years": gains[in_print].median(),
    }


def _self_employment(path: str) -> dict[str, float]:
    """The 2016 paper's Rao-Yu fit, on its own years."""
    longer = _read(path, "self_employment", 2012)
    areas, paper = panel.between(longer, 2003, 2011), printed_by_area(*PRINTED["self_employment"])
    fit = panel.model(areas, sae.RaoYu).fit()
    ours, plain = fit.estimates, fits.stacked(fits.each_year(areas, sae.FayHerriot))
    figures = {
        **fit.variance_components,
        **_divergence(areas),
        "loglik": fit.llf,
        "estimates_gap": rms_gap(ours["estimate"].loc[paper.index], paper["rao_yu"]),
        "direct_gap": rms_gap(paper["direct"], paper["rao_yu"]),
        "ree_gap": rms_gap(ours["ree"].loc[paper.index], paper["rao_yu_ree"]),
        "gain_on_fay_herriot": (plain["ree"] / ours["ree"]).median(),
    }
    for covariate in ("salary", "gdp_per_capita"):
        alone = replace(areas, formula=f"{areas.response} ~ {covariate}")
        rho = panel.model(alone, sae.RaoYu).fit(mse=None).variance_components["rho_time"]
        figures[f"rho_time_on_{covariate}"] = rho
    following = longer.table.query("year == 2012").set_index("area")[longer.response]
    misses = next_year_misses(paper.xs(2011, level="year")[["direct", "rao_yu"]], following)
    return figures | misses.add_prefix("next_year_miss_").to_dict()


def _benefits(path: str) -> dict[str, float]:
    """The 2019 paper's comparison on all social benefits, each area keeping its printed REE."""
    areas = _read(path, "social_benefits", 2013)
    paper = printed_by_area(*PRINTED["social_security"]).droplevel("year")
    table, response = areas.table, areas.response
    table = table.assign(
        variance=(table[response] * table["area"].map(paper["direct_ree"]) / 100) ** 2,
        gdp_index=panel.gdp_index(table),
    )
    areas = replace(areas, table=table, formula=f"{response} ~ salary + gdp_index")
    rao_yu = panel.model(areas, sae.RaoYu).fit()
    both = panel.model(areas, sae.SpatioTemporalFayHerriot).fit()
    no_gdp = replace(areas, formula=f"{response} ~ salary")
    without = panel.model(no_gdp, sae.SpatioTemporalFayHerriot).fit(mse=None)
    separate = one_year.plain_and_spatial(areas)
    models = {name: fits.stacked(yearly) for name, yearly in separate.items()}
    reductions = sae.compare(models | {"rao_yu": rao_yu, "stfh": both})["ree_reduction"]
    revisited = panel.model(areas, sae.RaoYu, sampling_correlation=[fits.OVERLAPS[-1]]).fit()
    yearly = one_year.spatial_gains(**separate)
    wider = table.query("year == 2013").set_index("area")[response] / paper["direct"]
    return {
        **both.variance_components,
        "rho_space_without_gdp": without.variance_components["rho_space"],
        "evidence_of_space": fits.evidence_of_space(both, rao_yu),
        **reductions.median().add_prefix("reduction_"),
        "reduction_with_overlap": sae.compare({"fit": revisited})["ree_reduction", "fit"].median(),
        "gain_on_rao_yu": (rao_yu.estimates["ree"] / both.estimates["ree"]).median(),
        "best_yearly_spatial_gain": yearly["gain"].max(),
        "spatial_gain_correlation": yearly["gain"].corr(yearly["rho"]),
        "time_effect_correlation": both.estimates["time_effect"].corr(
            rao_yu.estimates["time_effect"]
        ),
        "least_excess": wider.min() - 1,
        "most_excess": wider.max() - 1,
    }


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(f"Usage: {COMMAND}\nFILE has the columns {COLUMNS}. The figures are printed.")
    print(json.dumps(recomputed(sys.argv[1]), indent=2))
