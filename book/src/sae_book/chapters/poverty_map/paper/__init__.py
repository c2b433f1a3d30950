"""The printed tables, and what follows from them by arithmetic alone. Rates are in per cent.

``methods`` has the paper's analysis for any rates, ``consistency`` sets Table 1 against Table 2,
and ``next_year`` has the checks on another survey and other covariates.
"""

import numpy as np
import pandas as pd
from scipy import stats

from sae_book import datasets
from sae_book.io.loading.areas import maps
from sae_lib.geography.moran import MoransI, morans_i

KEY = "szymkowiak_mlodak_wawrowski_2017"
MAP = "subregions_2011"
YEAR = 2011
NATIONAL_RATE = 17.7
#: Seven classes of four points, which fit the limits that the text names: 9, 13 and 29.
CLASS_LIMITS = (9, 13, 17, 21, 25, 29)
MEAN_BIAS = {"direct": 0.01, "estimate": -0.03}
HEADINGS = {
    "name": "Subregion",
    "direct": "Direct",
    "direct_se": "Direct SE",
    "eblup": "EBLUP",
    "eblup_se": "EBLUP SE",
    "gpi": "Gain",
}
#: Our copy of Table 1 lacks its row labels. The text gives each covariate's sign, and says which
#: three are the least significant. Each row has its name, and how that is known.
TERMS = {
    1: ("Intercept", "It comes first"),
    2: ("Bathroom or shower (probably)", "One of the two negative ones; named first in the text"),
    3: ("Single people over 25", "The one that is positive and significant"),
    4: ("Rooms per person (probably)", "One of the two negative ones; named second in the text"),
    5: ("Low education (probably)", "One of the three weakest; named first in the text"),
    6: ("Migration ratio (probably)", "One of the three weakest; named second in the text"),
    7: ("Low population density", "One of the three weakest; its SE fits a yes-or-no variable"),
}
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


def summarise(table: pd.DataFrame) -> pd.DataFrame:
    """The seven rows that close Table 2, for any columns."""
    rows = {"Mean": table.mean(), "Standard deviation": table.std(ddof=0)}
    names = ["Minimum", "Lower quartile", "Median", "Upper quartile", "Maximum"]
    return pd.DataFrame(rows | {name: table.quantile(k / 4) for k, name in enumerate(names)}).T


def summary_rows() -> tuple[pd.DataFrame, pd.DataFrame]:
    """Table 2's summary rows: ours, and the printed ones."""
    theirs = datasets.printed(KEY, "table2_summary").set_index("statistic").rename_axis(None)
    return summarise(table2()[theirs.columns]), theirs


def spatial_pattern() -> dict[str, MoransI]:
    """Moran's I of Figure 3's differences, as drawn and in units of their sampling errors."""
    table, near = table2(), maps.neighbours(MAP)
    scaled = table["difference"] / table["direct_se"]
    return {"drawn": morans_i(table["difference"], near), "scaled": morans_i(scaled, near)}


def difference_tests(direct: pd.Series, estimate: pd.Series) -> pd.Series:
    """The paper's three comparisons of two columns of estimates, over the sampled areas."""
    estimate, direct = estimate[direct.notna()], direct.dropna()
    paired = stats.ttest_rel(direct, estimate)
    ratio, df = direct.var() / estimate.var(), len(direct) - 1
    return pd.Series(
        {
            "Paired t": paired.statistic,
            "Paired t, p-value": paired.pvalue,
            "F, ratio of variances": ratio,
            "F, p-value": 2 * stats.f.sf(max(ratio, 1 / ratio), df, df),
            "Satterthwaite, p-value": stats.ttest_ind(direct, estimate, equal_var=False).pvalue,
        }
    )


def quoted_statistics() -> pd.DataFrame:
    """Every statistic of the text that Table 2 determines, ours beside the printed one."""
    table = table2()
    ours = difference_tests(table["direct"], table["eblup"])
    # With equal samples, Cochran's test is Satterthwaite's on n − 1 degrees of freedom.
    unpaired = stats.ttest_ind(table["direct"], table["eblup"], equal_var=False).statistic
    ours["Cochran, p-value"] = 2 * stats.t.sf(abs(unpaired), len(table) - 1)
    ours["Skewness of the direct estimates"] = _skewness(table["direct"])
    ours["Skewness after the arcsine"] = _skewness(np.arcsin(np.sqrt(table["direct"] / 100)))
    theirs = [1.63, 0.1082, 1.63, 0.0509, 0.48, 0.48, 0.83, 0.49]
    return ours.to_frame("ours").assign(printed=theirs)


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
    """What the text says of Figure 1, ours beside the printed values."""
    errors, effects = (values for _, values in residuals().items())
    first, second = KOLMOGOROV_P.values()
    rows = {
        "Q-Q correlation of the residuals": (stats.probplot(errors)[1][2], 0.94),
        "Residuals beyond 3": ((errors.abs() > 3).sum(), 2),
        "Kolmogorov-Smirnov p, residuals": (stats.kstest(errors, "norm").pvalue, first),
        "Kolmogorov-Smirnov p, area effects": (stats.kstest(effects, "norm").pvalue, second),
    }
    return pd.DataFrame(rows, ["ours", "printed"]).T


def two_sample_grid() -> pd.Series:
    """Every p-value of a two-sample Kolmogorov-Smirnov test of 66 against 66, by 66·D."""
    ladder = np.arange(66)
    steps = range(1, 25)
    return pd.Series([stats.ks_2samp(ladder, ladder + k - 0.5).pvalue for k in steps], steps)


def kolmogorov(seed: int, tests: int = 200) -> pd.DataFrame:
    """The printed p-values, beside those of tests against 66 random normal draws."""
    grid, rng, rows = two_sample_grid(), np.random.default_rng(seed), {}
    for name, values in residuals().items():
        printed = KOLMOGOROV_P[str(name)]
        step = (grid - printed).abs().idxmin()
        drawn = [stats.ks_2samp(values, rng.standard_normal(66)).pvalue for _ in range(tests)]
        rows[name] = {
            "printed": printed,
            "one_sample": stats.kstest(values, "norm").pvalue,
            "step": step,
            "two_sample": grid[step],
            "low": np.quantile(drawn, 0.05),
            "high": np.quantile(drawn, 0.95),
        }
    return pd.DataFrame(rows).T


def shapiro() -> pd.Series:
    """Shapiro-Wilk p-values of Figure 1's two panels, and of the ``Standardised`` residuals.

    A residual's variance is ψ less the MSE, both of which Table 2 gives.
    """
    table = table2()
    spread = table["direct_se"] * (1 - table["gpi"] ** -2) ** 0.5
    samples = residuals().assign(Standardised=table["difference"] / spread)
    return samples.apply(lambda values: stats.shapiro(values).pvalue)


def largest_weights() -> pd.Series:
    """The most weight that each direct estimate can have had: the MSE is at least γψ."""
    return table2()["gpi"] ** -2


def gains_of_cities() -> pd.Series:
    """The mean gain in precision of the ``cities`` that are subregions, and of the ``others``."""
    table = table2()
    cities, others = (table["gpi"][table["name"].str.contains("City") == x] for x in (True, False))
    pvalue = stats.mannwhitneyu(cities, others).pvalue
    found = {"count": len(cities), "cities": cities.mean(), "others": others.mean()}
    return pd.Series(found | {"pvalue": pvalue})


def _skewness(values: pd.Series) -> float:
    """The third moment over the cube of the sample standard deviation, which fits the print."""
    return float((((values - values.mean()) / values.std()) ** 3).mean())
