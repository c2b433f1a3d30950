"""The chapter's tables, of any areas and beside the paper's."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from sae_book.chapters.silesia_counties.paper import (
    chains,
    evidence,
    printed_reductions,
    printed_results,
)
from sae_book.chapters.silesia_counties.paper.methods import Fits, reductions
from sae_book.io.loading.area_table import AreaTable
from sae_book.page import Chapter, escape
from sae_lib.models.results import Results, relative_error

_HEADINGS = {"estimate": "Estimate", "ree": "REE, %", "area_effect": "Area effect"}
_NAMES = {"EBLUP": "table-1", "HB": "table-1-hb"}
_NAMES |= {"Spatial EBLUP": "table-2", "HB-SAR": "table-2-hb-sar"}
_OF_CHAINS = {"print": "The print", "median": "Median chain", "limit": "95% of chains within"}
_OF_CHAINS |= {"as_far": "Chains as far or further", "chains": "Chains"}


def unit_of(chapter: Chapter) -> str:
    """The estimates' unit, which may be empty."""
    return chapter.unit


def with_prior(chapter: Chapter, areas: AreaTable) -> list[str]:
    """The provenance of a Bayes result."""
    return [*areas.provenance, "user's" if chapter.parameters["prior_shape"] else "assumed"]


def summary(chapter: Chapter, areas: AreaTable, fits: Fits) -> None:
    """Show each model's parameters and its typical gain."""
    rows = {
        model: {
            "SD of innovations": fit.variance_components["sigma2_area"] ** 0.5,
            "Spatial ρ": fit.variance_components.get("rho_space"),
            "AIC": np.nan if model.startswith("HB") else fit.aic,
            "Median REE, %": fit.estimates["ree"].median(),
        }
        for model, fit in fits.items()
    }
    table = pd.DataFrame(rows, dtype=float).T
    table["Median REE reduction"] = reductions(fits)["Against direct"].median()
    chapter.table(
        table,
        "summary",
        caption="The estimators in summary. A lower AIC is better, and a gap under 2 says little.",
        provenance=with_prior(chapter, areas),
        decimals={"Spatial ρ": 3, "AIC": 1, "Median REE, %": 2, "Median REE reduction": 2},
    )


def chain_sizes(chapter: Chapter, areas: AreaTable, sizes: Mapping[str, pd.Series]) -> None:
    """Show what each chain is worth, if there are chains."""
    rows = {m: [s.median(), s.min(), areas.names[s.idxmin()]] for m, s in sizes.items()}
    if rows:
        chapter.table(
            pd.DataFrame(rows, ["Median area", "Slowest area", "Which is"]).T,
            "chain-sizes",
            caption="The effective sample size of each chain.",
            provenance=[*with_prior(chapter, areas), "simulated"],
            decimals=0,
        )


def estimates(chapter: Chapter, areas: AreaTable, fits: Fits, printed: bool = False) -> None:
    """Show each estimator's table and the REE reductions, folded, in the files of Tables 1 to 3."""
    unit = f" Estimates and effects are in {escape(u)}." if (u := unit_of(chapter)) else ""
    beside = " Ours are beside the printed values." * printed
    tables = {
        _NAMES[model]: (results_table(model, fit, areas.names, printed), f"{model}.{unit}", 2)
        for model, fit in fits.items()
    }
    ratios = reduction_table(fits, areas.names, printed)
    for name, baseline in zip(("table-3", "table-3-space"), ratios.columns.unique(0), strict=False):
        tables[name] = ratios[baseline], f"REE reduction {baseline.lower()}.", 3
    for name, (table, caption, decimals) in tables.items():
        chapter.table(
            table,
            name if printed else name.replace("table", "estimates"),
            caption=caption + beside,
            provenance=with_prior(chapter, areas),
            decimals=decimals if printed else None,
            folded=True,
            file=name,
        )


def beside_print(chapter: Chapter, areas: AreaTable, fits: Fits) -> None:
    """Show Tables 1 to 3, with ours beside the printed values."""
    for name in ("table-1-hb", "table-2-hb-sar", "table-3-space"):
        chapter.numbering.labels[name] = f"After the paper's Table {name[6]}, continued"
    estimates(chapter, areas, fits, printed=True)


def today(chapter: Chapter, areas: AreaTable, fits: Fits, rows: list[str]) -> None:
    """Show some counties by the survey, the paper's model and the recommended fit."""
    first = next(iter(fits.values())).estimates
    columns = {"Survey": first[["direct", "direct_se"]]}
    columns |= {name: fit.estimates[["estimate", "se"]] for name, fit in fits.items()}
    table = pd.concat(
        {k: v.set_axis(["Estimate", "SE"], axis=1) for k, v in columns.items()}, axis=1
    )
    chapter.table(
        _named(table.loc[rows], areas.names),
        "today",
        caption="Monthly income per person and its standard error, in zł.",
        provenance=[*areas.provenance, "assumed"],
        decimals=1,
    )


def gaps(chapter: Chapter, areas: AreaTable, fits: Fits) -> None:
    """Show the largest gaps from the print."""
    chapter.table(
        evidence.gap_table(fits),
        "gaps",
        caption="The largest gap between our value and the printed one, over all counties. The "
        "last column is in units of the county's standard error or posterior SD.",
        provenance=with_prior(chapter, areas),
        decimals={"REE, points": 3, "Estimate, SDs": 3, "Estimate, zł": 2, "Effect, zł": 2},
        folded=True,
    )


def rivals(chapter: Chapter, areas: AreaTable, readings: pd.DataFrame) -> None:
    """Show how near other readings of the model come to the printed HB-SAR."""
    chapter.table(
        readings.set_axis(["Estimate, zł", "REE, points"], axis=1).rename_axis("Reading"),
        "rivals",
        caption="The largest gap from the printed HB-SAR column under each reading.",
        provenance=with_prior(chapter, areas),
        decimals={"Estimate, zł": 1, "REE, points": 2},
        folded=True,
    )


def among_chains(chapter: Chapter, areas: AreaTable) -> None:
    """Show where the print stands among the stored chains, and among uncentred ones."""
    models = ("HB", "HB-SAR")
    measures = {name: text[0].upper() + text[1:] for name, text in chains.MEASURES.items()}
    ranks = pd.concat({m: chains.print_among_chains(m).rename(index=measures) for m in models})
    bases = pd.concat(
        {(m, c): chains.print_among_chains(m, c).iloc[:1] for m in models for c in chains.CHAINS}
    )
    for name, table, caption in [
        (
            "chain-ranks",
            ranks.rename_axis(["Model", "Departure from the exact posterior"]),
            "The print among our chains, on each of its three columns.",
        ),
        (
            "bases",
            bases.droplevel(2).rename_axis(["Model", "Covariates"]),
            "The largest gap in an estimate, in posterior SDs, with the covariates written in two "
            "ways.",
        ),
    ]:
        chapter.table(
            table.rename(columns=_OF_CHAINS),
            name,
            caption=caption,
            provenance=[*with_prior(chapter, areas), "simulated"],
            decimals=2,
            folded=True,
        )


def mixing(chapter: Chapter, areas: AreaTable, sizes: pd.DataFrame) -> None:
    """Show the effective sample sizes of the experiment on the chain's speed."""
    chapter.table(
        sizes.rename(columns=areas.names).rename_axis("Sampling errors"),
        "mixing",
        caption="The effective sample size of one HB-SAR chain in the three counties.",
        provenance=[*with_prior(chapter, areas), "simulated"],
        decimals=0,
        folded=True,
    )


def results_table(model: str, result: Results, names: pd.Series, printed: bool) -> pd.DataFrame:
    """One estimator's columns of Table 1 or 2. Without the print, its intervals take that room."""
    ours = result.estimates
    direct = {"Estimate": ours["direct"], "REE, %": relative_error(ours.direct_se, ours.direct)}
    columns = {("Direct", heading): values for heading, values in direct.items()}
    if printed:
        theirs = printed_results(model)
        for column, heading in _HEADINGS.items():
            columns |= {(heading, "ours"): ours[column], (heading, "printed"): theirs[column]}
    else:
        headings = _HEADINGS | {"lower": "Lower 95%", "upper": "Upper 95%"}
        columns |= {(model, heading): ours[column] for column, heading in headings.items()}
    return _named(pd.DataFrame(columns), names)


def reduction_table(fits: Fits, names: pd.Series, printed: bool) -> pd.DataFrame:
    """Table 3."""
    table = reductions(fits)
    if printed:
        sides = {"ours": table, "printed": printed_reductions()}
        table = pd.DataFrame({(*c, side): one[c] for c in table for side, one in sides.items()})
    return _named(table, names)


def rounded(value: float, digits: int = 4) -> str:
    """A number in any unit, to so many significant digits and with no exponent."""
    return np.format_float_positional(value, digits, fractional=False, trim="-")


def _named(table: pd.DataFrame, names: pd.Series) -> pd.DataFrame:
    return table.rename(index=names).rename_axis("Area")
