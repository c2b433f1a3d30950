"""The paper's tables, and what follows from them by arithmetic alone. Rates are in per cent."""

import numpy as np
import pandas as pd
from scipy import stats

import sae_lib as sae
from sae_book import datasets
from sae_book.chapters.poverty_map.methods import difference_tests, summarise

KEY = "szymkowiak_mlodak_wawrowski_2017"
MAP = "subregions_2011"
YEAR = 2011
NATIONAL_RATE = 17.7
#: Seven classes of four points, which fit the limits that the text names: 9, 13 and 29.
CLASS_LIMITS = (9, 13, 17, 21, 25, 29)
HEADINGS = {
    "name": "Subregion",
    "direct": "Direct",
    "direct_se": "Direct SE",
    "eblup": "EBLUP",
    "eblup_se": "EBLUP SE",
    "gpi": "Gain",
}
#: Our copy of Table 1 lacks its row labels. The text gives each covariate's sign, and says which
#: three are the least significant. Where that leaves a choice, we follow the order of the text.
TERMS = [
    "Intercept",
    "Bathroom or shower (probably)",
    "Single people over 25",
    "Rooms per person (probably)",
    "Low education (probably)",
    "Migration ratio (probably)",
    "Low population density",
]
ADJUSTED_R_SQUARED = 0.5956
KOLMOGOROV_P = {"Residuals": 0.575, "Area effects": 0.438}


def table2() -> pd.DataFrame:
    """Table 2, by NUTS code, with the ``difference`` of the direct estimate from the EBLUP."""
    table = datasets.printed(KEY, "table2").set_index("nuts").rename_axis("area")
    return table.assign(difference=(table["direct"] - table["eblup"]).round(1))


def table1() -> pd.DataFrame:
    """Table 1's coefficients, for rates as shares, with t and p worked out again."""
    table = datasets.printed(KEY, "table1").set_index("row")
    ratio = table["estimate"] / table["se"]
    return table.assign(our_t=ratio, our_p=2 * stats.t.sf(ratio.abs(), 66 - len(table)))


def implied_spreads() -> pd.DataFrame:
    """The ``least`` and ``most`` standard deviation that each covariate's SE allows.

    Under least squares SE = s·√VIF / (√65·SD), and the paper puts every VIF below 2.
    """
    rates = table2()["direct"] / 100
    residual = rates.std() * (1 - ADJUSTED_R_SQUARED) ** 0.5
    least = residual / (len(rates) - 1) ** 0.5 / table1()["se"].drop(1)
    return pd.DataFrame({"least": least, "most": 2**0.5 * least})


def summary_rows() -> tuple[pd.DataFrame, pd.DataFrame]:
    """Table 2's summary rows: ours, and the printed ones."""
    theirs = datasets.printed(KEY, "table2_summary").set_index("statistic").rename_axis(None)
    return summarise(table2()[theirs.columns]), theirs


def spatial_pattern() -> pd.DataFrame:
    """Moran's I of Figure 3's differences, with its p-value."""
    table, near = table2(), sae.neighbours(MAP)
    tests = {
        "As drawn": sae.morans_i(table["difference"], near),
        "Over their sampling errors": sae.morans_i(table["difference"] / table["direct_se"], near),
    }
    rows = {name: [test.statistic, test.pvalue] for name, test in tests.items()}
    return pd.DataFrame(rows, ["Moran's I", "p"]).T


def quoted_statistics() -> pd.DataFrame:
    """Every statistic of the text that Table 2 determines, ours beside the paper's."""
    table = table2()
    ours = difference_tests(table["direct"], table["eblup"])
    unpaired = stats.ttest_ind(table["direct"], table["eblup"], equal_var=False)
    ours["Satterthwaite, p"] = unpaired.pvalue
    # With equal samples, Cochran's test is Satterthwaite's on n − 1 degrees of freedom.
    ours["Cochran, p"] = 2 * stats.t.sf(abs(unpaired.statistic), len(table) - 1)
    ours["Skewness of the direct estimates"] = _skewness(table["direct"])
    ours["Skewness after the arcsine"] = _skewness(np.arcsin(np.sqrt(table["direct"] / 100)))
    theirs = [1.63, 0.1082, 1.63, 0.0509, 0.48, 0.48, 0.83, 0.49]
    return pd.Series(ours).to_frame("Ours").assign(Paper=theirs)


def residuals() -> pd.DataFrame:
    """Figure 1's residuals and area effects, each scaled to mean 0 and variance 1.

    An area effect is σ²(y − θ̂)/ψ, so the scaling removes the doubtful σ².
    """
    table = table2()
    raw = pd.DataFrame(
        {
            "Residuals": table["difference"],
            "Area effects": table["difference"] / table["direct_se"] ** 2,
        }
    )
    return (raw - raw.mean()) / raw.std()


def normality() -> pd.DataFrame:
    """The p-values of two tests of normality, for Figure 1's panels and for standardised residuals.

    A residual's variance is ψ less the MSE, both of which Table 2 gives.
    """
    table, samples = table2(), residuals()
    spread = table["direct_se"] * (1 - table["gpi"] ** -2) ** 0.5
    samples["Standardised residuals"] = stats.zscore(table["difference"] / spread, ddof=1)
    tests = {
        "Kolmogorov-Smirnov, paper": pd.Series(KOLMOGOROV_P),
        "Kolmogorov-Smirnov": samples.apply(lambda values: stats.kstest(values, "norm").pvalue),
        "Shapiro-Wilk": samples.apply(lambda values: stats.shapiro(values).pvalue),
    }
    return pd.DataFrame(tests, samples.columns)


def two_sample_p_values() -> pd.Series:
    """Every p-value of a two-sample Kolmogorov-Smirnov test of 66 against 66, by 66·D."""
    ladder, steps = np.arange(66), range(1, 25)
    return pd.Series([stats.ks_2samp(ladder, ladder + k - 0.5).pvalue for k in steps], steps)


def is_city() -> pd.Series:
    """Whether a subregion is one city, or the Tri-City."""
    return table2()["name"].str.contains("City")


def rings_less_the_rest(rates: pd.Series) -> pd.Series:
    """For each city: the mean rate of its neighbours, less that of the rest of its voivodship."""
    near, names = sae.neighbours(MAP), table2()["name"]
    voivodship = sae.boundaries(MAP).set_index("code")["voivodship"]
    gaps = {}
    for city in names.index[is_city()]:
        ring = list(near[city])
        rest = voivodship.index[voivodship == voivodship[city]].difference([city, *ring])
        gaps[names[city].rstrip("*")] = rates[ring].mean() - rates[rest].mean()
    return pd.Series(gaps)


def _skewness(values: pd.Series) -> float:
    """The third moment over the cube of the sample standard deviation, as in the paper."""
    return float((((values - values.mean()) / values.std()) ** 3).mean())
