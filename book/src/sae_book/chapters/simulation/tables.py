"""A study's results as tables, with headings for readers."""

import pandas as pd

from sae_book.chapters.simulation.study.design import Setting
from sae_book.chapters.simulation.study.results import StudyResults

GRID = list(Setting._fields[1:])
#: An MSE estimator works well in a setting if its bias is within this many per cent.
SMALL_BIAS = 3
NAMES = {
    "pattern": "Pattern",
    "sigma2_time": "σ² time",
    "sigma2_area": "σ² area",
    "rho_space": "ρ space",
    "rho_time": "ρ time",
    "rival": "Block",
    "fh": "Fay-Herriot",
    "ns": "Spatial",
    "ry": "Rao-Yu",
    "analytic": "Analytic",
    "bootstrap": "Bootstrap",
    "theta": "Against θ",
    "y": "Against y",
    "printed": "Paper",
    "value": "Ours",
    "se": "s.e.",
    "measure": "Measure",
    "rbn": "RBN",
    "aarb": "AARB",
    "armse": "ARMSE",
    "estimator": "Estimator",
    "reading": "Reading",
    "against": "Error",
    "described": "As described",
    "intended": "As intended",
    "pooled": "Pooled periods",
    "borrowed": "Borrowed variances",
    "own_data": "Own data",
    "inferred": "As inferred",
    "labels_as_printed": "Labels as in the paper",
    "against_theta": "Error against θ",
    "stationary_start": "Stationary start",
    "usual_spatial": "Usual spatial variance",
    "ratio_of_means": "Ratio of the averages",
    "scattered": "Groups scattered",
    "square_roots": "Roots of Table 1",
    "scenario": "World",
    "weak": "Weak correlations",
    "strong": "Strong correlations",
    "none": "No correlation",
    "skewed": "Skewed effects",
    "fit": "Fit",
    "henderson_given": "Henderson, ρ given",
    "reml_given": "REML, ρ given",
    "reml": "REML, ρ estimated",
    "loss": "Extra error",
    "bias": "Bias of MSE",
    "coverage": "Coverage",
}


def against_truth(results: StudyResults) -> pd.DataFrame:
    """The relative efficiencies against θ, with a row for each setting and a column a rival."""
    rows = results.efficiency.query("against == 'theta'")
    return rows.pivot(index=list(Setting._fields), columns="rival", values="value")


def true_measure(results: StudyResults, measure: str) -> pd.DataFrame:
    """A measure against θ, with a row for each setting and a column for each MSE estimator."""
    rows = results.accuracy.query(f"against == 'theta' and measure == '{measure}'")
    return rows.pivot(index=GRID, columns="estimator", values="value")


def by_parameter(settings: pd.DataFrame) -> pd.DataFrame:
    """The means of a table of settings: over all, and over those that share one value."""
    means = {name: settings.groupby(name).mean() for name in Setting._fields}
    return named(pd.concat({"All": settings.mean().to_frame("").T, **means}, names=["", ""]))


def estimators(results: StudyResults) -> pd.DataFrame:
    """How the analytic MSE does beside the bootstrap: by the correlation in time, and overall."""
    measures = pd.concat({m: true_measure(results, m) for m in ("bias", "aarb", "armse")}, axis=1)
    groups = {f"ρ = {rho}": rows for rho, rows in measures.groupby("rho_time")}
    columns = {}
    for name, rows in (groups | {"All": measures}).items():
        leads = rows.xs("analytic", axis=1, level=1) < rows.xs("bootstrap", axis=1, level=1)
        columns[name] = {
            "Settings": len(rows),
            "Settings where the analytic is more precise": leads["armse"].sum(),
            "Settings where the analytic is less biased": leads["aarb"].sum(),
            "AARB of the analytic, %": rows["aarb", "analytic"].mean(),
            "AARB of the bootstrap, %": rows["aarb", "bootstrap"].mean(),
            "Largest bias of the analytic, %": rows["bias", "analytic"].max(),
            "Cases, of either estimator": rows["bias"].size,
            f"Cases within {SMALL_BIAS}%": (rows["bias"].abs() <= SMALL_BIAS).sum().sum(),
        }
    return pd.DataFrame(columns)


def efficiencies(rows: pd.DataFrame) -> pd.DataFrame:
    """One pattern's relative efficiencies, with their Monte Carlo errors."""
    return _wide(rows, GRID, ["rival"], ["value", "se"])


def biases(results: StudyResults) -> pd.DataFrame:
    """The real bias of both MSE estimators, and the paper's AARB and ARMSE by its formulas."""
    rows = results.accuracy.query("against == 'theta' and measure in ('bias', 'aarb', 'armse')")
    table = _wide(rows, GRID, ["estimator", "measure"], ["value", "se"])
    return table.rename(columns={NAMES["bias"]: "Bias", NAMES["value"]: "%"})


def scenarios(results: StudyResults) -> pd.DataFrame:
    """What each way of fitting costs in each world."""
    rows = results.scenarios.query("measure in ('loss', 'bias', 'coverage')")
    table = _wide(rows, ["scenario", "fit"], ["measure"], ["value", "se"])
    return table.rename(columns={NAMES["value"]: "%"})


def _wide(
    rows: pd.DataFrame, index: list[str], across: list[str], values: list[str]
) -> pd.DataFrame:
    """Spread a long table, with rows and columns in their order of appearance."""
    groups = rows.set_index(index).groupby(across, sort=False)
    return named(pd.concat({key: group[values] for key, group in groups}, axis=1))


def named(table: pd.DataFrame) -> pd.DataFrame:
    """Give a table's labels the words that a reader sees."""
    table = table.rename(index=NAMES, columns=NAMES)
    return table.rename_axis(index=NAMES).rename_axis(columns=[None] * table.columns.nlevels)
