"""The chapter's tables. Rates and their errors come out in per cent."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from sae_book.chapters.poverty_map import paper
from sae_book.chapters.poverty_map.paper import consistency, next_year
from sae_book.chapters.poverty_map.paper.methods import Fits
from sae_book.chapters.scorecard import rms_gap
from sae_book.io.loading.area_table import AreaTable
from sae_book.page import Chapter
from sae_lib import Diagnostics, Results, precision_flags

Checks = Mapping[str, Diagnostics]

_RATES = ["direct", "direct_se", "estimate", "se", "lower", "upper"]


def in_per_cent(areas: AreaTable, values: Any) -> Any:
    """Rates or their errors in per cent, whichever way the table has them."""
    return values if areas.per_cent else 100 * values


def rates(areas: AreaTable, fit: Results, limits: Sequence[float] = (20, 30)) -> pd.DataFrame:
    """A model's estimates, with their ``difference`` from the direct ones, gain and flag."""
    table = in_per_cent(areas, fit.estimates[_RATES]).assign(ree=fit.estimates["ree"])
    return table.assign(
        difference=table["direct"] - table["estimate"],
        gain=table["direct_se"] / table["se"],
        flag=_flags(table, limits).astype(str),
    )


def side_by_side(areas: AreaTable, fits: Fits, direct: str, column: str) -> pd.DataFrame:
    """One column of the direct estimates, and the matching one of each model."""
    models = {name: fit.estimates[column] for name, fit in fits.items()}
    first = next(iter(fits.values())).estimates
    return in_per_cent(areas, pd.DataFrame({"Direct": first[direct], **models}))


def parameter_table(fits: Fits) -> pd.DataFrame:
    """Coefficients and variance parameters, on the scale of the fit."""
    columns = {}
    for name, fit in fits.items():
        columns[name, "Estimate"] = pd.concat([fit.params, fit.variance_components])
        columns[name, "SE"] = pd.concat([fit.bse, fit.variance_components_se])
    table = pd.concat(columns, axis=1, sort=False)
    return table.rename(index={"sigma2_area": "σ_v²", "rho_space": "ρ_s"})


def check_table(fits: Fits, checks: Checks, moran: Mapping[str, pd.Series]) -> pd.DataFrame:
    """The checks of each model, with the paper's paired test."""
    columns = {}
    for name, check in checks.items():
        normality, table = check.normality.loc["Residuals"], fits[name].estimates
        tests = paper.difference_tests(table["direct"], table["estimate"])
        pattern = moran.get(name, pd.Series(np.nan, ["statistic", "pvalue"]))
        columns[name] = {
            "Adjusted R² of the covariates": check.r_squared["adjusted"],
            "The same, net of sampling error": check.r_squared["fay_herriot"],
            "Largest VIF": check.vif.max(),
            "Skewness of the residuals": normality["skewness"],
            "Shapiro-Wilk p": normality["shapiro_p"],
            "Moran's I of the residuals": pattern["statistic"],
            "Moran's p": pattern["pvalue"],
            "Brown's p": check.brown["pvalue"],
            "Paired t, direct against model": tests["Paired t"],
            "Paired t, p": tests["Paired t, p-value"],
            "F, direct against model": tests["F, ratio of variances"],
            "Mean gain in precision": check.gain.mean(),
        }
    return pd.DataFrame(columns)


def summary_table(table: pd.DataFrame) -> pd.DataFrame:
    """The paper's summary rows, for a table of :func:`rates`."""
    headings = {"direct": "Direct", "direct_se": "Direct SE", "estimate": "Model"}
    headings |= {"se": "Model SE", "gain": "Gain"}
    return paper.summarise(table[[*headings]]).rename(columns=headings)


def flag_counts(fits: Fits, limits: Sequence[float] = (20, 30)) -> pd.DataFrame:
    """How many areas get each flag, from the direct estimates and from each model."""
    first = next(iter(fits.values())).estimates
    direct = pd.DataFrame({"ree": 100 * first["direct_se"] / first["direct"]}).fillna(np.inf)
    tables = {"Direct": direct} | {name: fit.estimates for name, fit in fits.items()}
    counts = {name: _flags(t, limits).value_counts(sort=False) for name, t in tables.items()}
    return pd.DataFrame(counts).T.rename_axis(columns=None).rename(columns=str)


def with_ranks(table: pd.DataFrame, chance: pd.Series, ranks: pd.DataFrame) -> pd.DataFrame:
    """A table of :func:`rates`, with the per-cent ``chance`` of exceeding a line, and the ranks."""
    return table.assign(
        chance=100 * chance,
        rank=ranks["rank"],
        rank_lower=ranks["lower"],
        rank_upper=ranks["upper"],
    )


def parameters(chapter: Chapter, areas: AreaTable, fits: Fits) -> None:
    """Show the fitted parameters."""
    chapter.table(
        parameter_table(fits),
        "parameters",
        caption="Coefficients and variance parameters, on the scale of the fit. Under Bayes they "
        "are posterior means and standard deviations.",
        provenance=areas.provenance,
        decimals=".3g",
        folded=True,
    )


def diagnostics(
    chapter: Chapter, areas: AreaTable, fits: Fits, checks: Checks, moran: Mapping[str, pd.Series]
) -> None:
    """Show every check."""
    chapter.table(
        check_table(fits, checks, moran),
        "diagnostics",
        caption="Checks of each model. A variance inflation factor (VIF) near 1 means that the "
        "covariates do not repeat each other. Brown's test rejects only gross misfit.",
        provenance=areas.provenance,
        decimals=3,
        folded=True,
    )


def precision(chapter: Chapter, areas: AreaTable, fits: Fits, chosen: str) -> None:
    """Show the chosen model in summary, and the counts of flags."""
    chapter.table(
        summary_table(rates(areas, fits[chosen])),
        "summary",
        caption=f"The {label(chosen)} model in summary: rates in per cent, errors in points.",
        provenance=areas.provenance,
        decimals=2,
        folded=True,
    )
    chapter.table(
        flag_counts(fits, chapter.parameters["flag_limits"]),
        "flags",
        caption="The number of areas with each flag. A missing estimate counts as withheld.",
        provenance=areas.provenance,
    )


def levels(chapter: Chapter, areas: AreaTable, tables: Mapping[str, pd.DataFrame]) -> None:
    """Show the mean rate and the mean standard error of the survey and of each set of estimates."""
    first = next(iter(tables.values()))
    sampled = first.index[first["in_sample"]]
    rows = {"Direct": first[["direct", "direct_se"]].mean().to_numpy()}
    rows |= {k: v.loc[sampled, ["estimate", "se"]].mean().to_numpy() for k, v in tables.items()}
    chapter.table(
        in_per_cent(areas, pd.DataFrame(rows, ["Mean rate, %", "Mean standard error, points"]).T),
        "levels",
        caption="Each set of estimates, averaged over the sampled areas.",
        provenance=[*areas.provenance, *["assumed"] * ("user's" not in areas.provenance)],
        decimals=2,
    )


def publication(chapter: Chapter, areas: AreaTable, chosen: str, standing: pd.DataFrame) -> None:
    """Keep all that the chapter says of each area."""
    chapter.table(
        pd.concat([areas.table.set_index("area")["name"], standing], axis=1).rename_axis("area"),
        "publication",
        caption=f"Each area under the {label(chosen)} model, with rates in per cent.",
        provenance=areas.provenance,
        decimals=1,
        folded=True,
    )


def against_print(chapter: Chapter, areas: AreaTable, fits: Fits) -> None:
    """Show how near our models come to the printed EBLUPs."""
    printed, refit = paper.table2(), next_year.stored()["refit"]
    errors = side_by_side(areas, fits, "direct_se", "se")
    columns: dict[Any, Any] = {
        name: [
            values.corr(printed["eblup"]),
            rms_gap(values, printed["eblup"]),
            (errors["Direct"] / errors[name]).mean(),
        ]
        for name, values in side_by_side(areas, fits, "direct", "estimate").items()
    }
    columns["A co-author's covariates"] = [refit[key] for key in ("correlation", "rms", "gain")]
    columns["Printed"] = [np.nan, np.nan, printed["gpi"].mean()]
    rows = ["Correlation with the printed EBLUPs", "RMS gap from them, points"]
    chapter.table(
        pd.DataFrame(columns, [*rows, "Mean gain in precision"]),
        "against-print",
        caption="Our estimates beside the paper's.",
        provenance=areas.provenance,
        decimals=2,
        folded=True,
    )


def table_1(chapter: Chapter) -> None:
    """Show Table 1, with its rows named."""
    headings = {"estimate": "Coefficient", "se": "SE", "t": "t printed", "our_t": "t ours"}
    headings |= {"p": "p printed", "our_p": "p ours"}
    terms = pd.DataFrame(paper.TERMS, ["Term", "How we know the term"]).T
    table = paper.table1()[[*headings]].rename(columns=headings)
    chapter.table(
        terms.iloc[:, :1].join(table).join(terms.iloc[:, 1:]).rename_axis("Row"),
        "table-1",
        caption="The regression, for rates as shares. The names of the rows are our reading of the "
        "text. Our t and p are worked out from the first two columns.",
        provenance="printed",
        decimals={name: 2 if name[0] == "t" else 4 for name in headings.values()},
        folded=True,
    )


def variance_evidence(chapter: Chapter) -> None:
    """Show what each reading of the variance implies."""
    evidence = consistency.evidence()
    digits = pd.Series([0, 1, 2, 2], evidence.index)
    chapter.table(
        evidence.apply(lambda row: row.map(f"{{:.{digits[row.name]}f}}".format), axis=1),
        "variance-evidence",
        caption="Two readings of the variance, and what the rest of the paper requires. Its "
        "adjusted $R^2$ is converted to an ordinary one.",
        provenance=["printed", "recovered"],
        folded=True,
    )


def table_2(chapter: Chapter) -> None:
    """Show Table 2, its summary rows, and the tests that follow from it."""
    chapter.table(
        paper.table2()[[*paper.HEADINGS]].rename(columns=paper.HEADINGS).set_index("Subregion"),
        "table-2",
        caption="Poverty rates in 2011, per cent, with standard errors in points.",
        provenance="printed",
        decimals={"Direct": 1, "Direct SE": 1, "EBLUP": 1, "EBLUP SE": 1, "Gain": 2},
        folded=True,
    )
    ours, theirs = paper.summary_rows()
    chapter.table(
        (ours.map("{:.2f}".format) + " (" + theirs.astype(str) + ")").rename(
            columns=paper.HEADINGS
        ),
        "summary-rows",
        caption="The last rows of that table, recomputed from its rounded entries, with the "
        "printed values in brackets. The standard deviation divides by 66, which fits them.",
        provenance="printed",
        folded=True,
    )
    quoted = paper.quoted_statistics()
    chapter.table(
        quoted.assign(printed=quoted["printed"].map("{:g}".format)),
        "tests",
        caption="Direct estimates against EBLUPs: the statistics in the paper's text. It puts "
        "Satterthwaite's and Cochran's p-values just above the figure shown.",
        provenance="printed",
        decimals=4,
        folded=True,
    )


def label(model: str) -> str:
    """How the prose calls a model."""
    return "spatial" if model == "Spatial" else "plain"


def _flags(table: pd.DataFrame, limits: Sequence[float]) -> pd.Series:
    return precision_flags(table, caution=limits[0], withhold=limits[1])
