"""Tables that both chapters lay out."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import pandas as pd

from sae_book.chapters.income import fits, panel
from sae_book.io.loading.area_table import AreaTable
from sae_lib import Results

if TYPE_CHECKING:
    from sae_book.page import Chapter

COEFFICIENT_DECIMALS: dict[str, int | str] = {"Estimate": ".4g", "SE": ".3g", "t": 1}


def named(areas: AreaTable, table: Any) -> Any:
    """Replace the area codes in a table's index by names."""
    return table.rename(index=areas.names.to_dict(), level="area")


def by_year(
    areas: AreaTable, columns: Mapping[str, pd.DataFrame], years: list[Any]
) -> pd.DataFrame:
    """Set groups of columns side by side for some years, and say which variances are assumed."""
    table = pd.concat(columns, axis=1).rename(columns={"direct": "Direct"})
    rows = areas.table[areas.table["year"].isin(years)].set_index(["area", "year"])
    if rows["variance_assumed"].nunique() > 1:  # otherwise the caption says all
        table["Variance", "assumed"] = rows["variance_assumed"]
    parts = {year: table.xs(year, level="year") for year in years}
    return named(areas, pd.concat(parts, names=["year"]) if len(years) > 1 else parts[years[0]])


def coefficients(models: Mapping[str, Results]) -> pd.DataFrame:
    """Each fit's coefficients, with their standard errors and t statistics."""
    tables = {
        name: pd.DataFrame({"Estimate": fit.params, "SE": fit.bse, "t": fit.params / fit.bse})
        for name, fit in models.items()
    }
    return pd.concat(tables, names=["model"])


def sensitivity(chapter: Chapter, areas: AreaTable, kind: Any) -> None:
    """Show what halving and doubling the assumed variances does to a model."""
    if not areas.table["variance_assumed"].any():
        chapter.note("No variance is assumed in this run, so there is nothing to vary.")
        return
    table = fits.sensitivity(areas, kind)
    chapter.table(
        table,
        "sensitivity",
        caption=f"The {kind.title} model under other assumed variances, with the analytic MSE. "
        "The shifts are those of the estimates.",
        provenance=areas.provenance,
        decimals=fits.DECIMALS,
    )


def hidden(chapter: Chapter, areas: AreaTable, checks: pd.DataFrame) -> None:
    """Show how well hidden direct estimates are predicted."""
    chapter.table(
        checks,
        "hidden-years",
        caption=f"Predicting hidden direct estimates by Rao-Yu, in {panel.span(areas)}. A root "
        f"mean square (RMS) of $z$ above {fits.LARGEST_Z} means that the model claims too much "
        "precision.",
        provenance=areas.provenance,
        decimals=1,
    )
