"""The paper's claims, its rows of the scorecard, and what in it seems wrong."""

from functools import cache

import pandas as pd
from scipy import stats

from sae_book.chapters import outside_results
from sae_book.chapters.poverty_map import consistency, paper
from sae_book.chapters.poverty_map.paper import KEY
from sae_book.chapters.scorecard import (
    PRINTED,
    RELATED,
    Claim,
    Discrepancy,
    Distance,
    Part,
    Row,
    judge,
    largest_gap,
    verdict_of,
)

_LEVEL = 0.05
_MUCH_MORE_PRECISE = 1.5  # the least mean gain that we call "much"
_PAGE = "poverty_2012"


@cache
def claims() -> list[Claim]:
    """What the abstract, the results and the conclusion assert, each put to a test."""
    return [*_on_the_model(), *_on_the_map(), *_on_the_checks()]


def _on_the_model() -> list[Claim]:
    later, gain, is_city = outside_results.stored(_PAGE), paper.table2()["gpi"], paper.is_city()
    rms, nearer, pvalue = later["distances"].loc["The paper's"]
    direct_rms = later["distances"].loc["Direct", "RMS gap, points"]
    correlation, by_chance = later["farming"].loc["The share who live from farming"]
    refit = _refit()["Mean gain"]
    cities = stats.mannwhitneyu(gain[is_city], gain[~is_city], alternative="less")
    return [
        _on_outside_data(
            "The model's rates are more reliable than the survey's, though like any model it may "
            "mislead in places.",
            verdict_of(rms < direct_rms, pvalue < _LEVEL),
            f"They miss the next year's survey by {rms:.2f} points in root mean square, "
            f"and the direct rates by {direct_rms:.2f}. But they are nearer in only "
            f"{nearer:.0f} subregions, about half (p = {pvalue:.2f}). More years of "
            "the survey would tell.",
            "distances",
        ),
        _on_outside_data(
            "With carefully chosen covariates, the model is much more precise than the survey.",
            verdict_of(refit > _MUCH_MORE_PRECISE),
            "The paper's covariates are unpublished. Seven that a co-author has published divide "
            f"the reported standard errors by {refit:.2f} on average, against the paper's "
            f"{gain.mean():.2f}.",
            "gains",
        ),
        Claim(
            KEY,
            "The gain in precision is usually smaller in the large cities.",
            verdict_of(cities.pvalue < _LEVEL),
            f"The model divides the standard error by {gain[is_city].mean():.2f} in the cities "
            f"that are subregions, and by {gain[~is_city].mean():.2f} elsewhere.",
            "cities",
            PRINTED,
        ),
        _on_outside_data(
            "The gain in precision is largest in farming areas, partly because cities have the "
            "larger samples.",
            verdict_of(correlation > 0 and by_chance < _LEVEL),
            f"The gain has a rank correlation of {correlation:.2f} with the share of "
            "people who live from farming.",
            "farming",
        ),
    ]


def _on_the_map() -> list[Claim]:
    found = outside_results.stored(_PAGE)["geography"].to_numpy()
    (east, east_p), (worst, _), (rings, rings_p) = found
    return [
        _on_outside_data(
            "Poverty is higher in central and eastern Poland than in the west.",
            verdict_of(east > 0 and east_p < _LEVEL),
            f"In the next year's survey the east is {east:.1f} points above the west.",
            "geography",
        ),
        _on_outside_data(
            "Poverty is lowest in five large cities.",
            verdict_of(worst <= len(paper.table2()) / 4),
            f"In the next year's survey all five are among the lowest {worst:.0f} subregions.",
            "geography",
        ),
        _on_outside_data(
            "Most subregions around a large city have less poverty than the rest of their "
            "voivodship.",
            verdict_of(rings > 0 and rings_p < _LEVEL),
            f"In the next year's survey they are {rings:.1f} points lower on average.",
            "geography",
        ),
    ]


def _on_outside_data(claim: str, verdict: str, evidence: str, table: str) -> Claim:
    return Claim(KEY, claim, verdict, evidence, f"{_PAGE}#{table}", RELATED, ships=False)


def _on_the_checks() -> list[Claim]:
    shapiro, pattern = paper.normality()["Shapiro-Wilk"], paper.spatial_pattern()["p"]
    return [
        Claim(
            KEY,
            "The residuals seem normal, but for two outliers and their unequal variances.",
            verdict_of(shapiro["Standardised residuals"] > _LEVEL),
            "Once each is divided by its own standard deviation, Shapiro-Wilk gives "
            f"p = {shapiro['Standardised residuals']:.2f}.",
            "normality-tests",
            PRINTED,
        ),
        Claim(
            KEY,
            "The residuals show no systematic pattern on the map of 2011.",
            verdict_of(*(pattern > _LEVEL)),
            f"Moran's I finds one: p = {pattern['As drawn']:.3f} for the residuals as drawn, and "
            f"{pattern['Over their sampling errors']:.3f} in units of their sampling errors.",
            "moran",
            PRINTED,
        ),
    ]


def headline() -> str:
    """What we found, in two sentences."""
    gain = _refit()["Mean gain"]
    return (
        "The next year's survey agrees that the east is poorer. On a co-author's covariates the "
        f"model divides the standard errors by {gain:.2f}, against the paper's "
        f"{paper.table2()['gpi'].mean():.2f}."
    )


@cache
def scorecard() -> list[Row]:
    """One row for each of the paper's two tables and four figures."""
    eblup, both = paper.table2()["eblup"], paper.quoted_statistics()
    gaps = (both["Ours"] - both["Paper"]).abs()
    classes = [
        Distance("gap in the count above 29%", (eblup >= 29).sum() - 4, 0),
        Distance("gap in the count below 9%", (eblup < 9).sum() - 5, 0),
    ]
    tests = [
        Distance("largest gap in t and F", gaps.filter(like="against model").max(), 5e-3),
        Distance("largest gap in their p-values", gaps[["Paired t, p", "F, p"]].max(), 5e-5),
    ]
    drawn = "Drawn from Table 2."
    limits = f"{drawn} The class limits are inferred from the text."
    return [
        _table1(),
        _table2(),
        _figure1(),
        Row(KEY, "Figure 2", "The poverty map", judge(classes, "recomputed"), classes, limits),
        Row(
            KEY,
            "Figure 3",
            "Differences, and their tests",
            judge(tests, "recomputed"),
            tests,
            drawn,
        ),
        _figure4(),
    ]


def _table1() -> Row:
    printed = paper.table1()
    ratios = [Distance("largest gap in t", largest_gap(printed["our_t"], printed["t"]), 0.005)]
    parts = [
        Part("Coefficients", "analogue"),
        Part("Variance", "analogue"),
        Part("t and p", judge(ratios, "recomputed"), ratios),
    ]
    note = (
        "The six census covariates are unpublished, so our models have others. The printed "
        "variance, 0.0017, contradicts Table 2."
    )
    return Row.of_parts(KEY, "Table 1", "The model's coefficients", parts, note=note)


def _table2() -> Row:
    ours, theirs = paper.summary_rows()
    gaps, refit = (ours - theirs).abs(), _refit()
    # A summary of rounded values can differ from the rounded summary by one last digit.
    summary = [
        Distance("largest gap in rates, points", gaps.drop(columns="gpi").max(axis=None), 0.1),
        Distance("largest gap in gains", gaps["gpi"].max(), 0.01),
    ]
    other = [
        Distance("RMS gap on a co-author's covariates, points", refit["RMS gap, points"]),
        Distance("its gap in mean gain", refit["Mean gain"] - paper.table2()["gpi"].mean()),
    ]
    parts = [
        Part("EBLUP and its error", "recomputed", other),
        Part("Summary rows", judge(summary, "recomputed"), summary),
    ]
    note = "The EBLUPs are copied: their covariates are unpublished. The summary rows follow."
    return Row.of_parts(KEY, "Table 2", "Estimates and errors by subregion", parts, note=note)


def _figure1() -> Row:
    residuals, tests = paper.residuals()["Residuals"], paper.normality().dropna()
    printed = tests["Kolmogorov-Smirnov, paper"]
    possible = paper.two_sample_p_values()
    plots = [
        Distance("gap in Q-Q correlation", stats.probplot(residuals)[1][2] - 0.94, 0.005),
        Distance("gap in the count of outliers", (residuals.abs() > 3).sum() - 2, 0),
    ]
    nearest = max((possible - value).abs().min() for value in printed)
    p_values = [
        Distance("largest gap, as stated", largest_gap(tests["Kolmogorov-Smirnov"], printed)),
        Distance("largest gap from a value of the two-sample test", nearest, 0.0005),
    ]
    parts = [
        Part("Q-Q plots", judge(plots, "recomputed"), plots),
        Part("Kolmogorov-Smirnov p", judge(p_values, "explained"), p_values),
    ]
    cause = "The printed p-values are those of a two-sample test, probably against random draws."
    return Row.of_parts(KEY, "Figure 1", "Q-Q plots, and tests of normality", parts, cause=cause)


def _figure4() -> Row:
    stated, held = _bias_spreads()
    ratio = "spread of the EBLUP's bias over the direct one's"
    bias = [
        Distance(f"{ratio}, as stated", stated["EBLUP"] / stated["Direct"]),
        Distance(f"{ratio}, with the effects drawn once", held["EBLUP"] / held["Direct"]),
    ]
    note = (
        "The errors are drawn from Table 2. Our bootstrap uses the implied synthetic estimates in "
        "place of the covariates. The paper's EBLUP has the wider bias; ours has that only if the "
        "area effects are drawn once, which is the likely cause."
    )
    parts = [Part("Bias", "analogue", bias), Part("Standard errors", "recomputed")]
    return Row.of_parts(KEY, "Figure 4", "Bootstrap bias and standard errors", parts, note=note)


@cache
def discrepancies() -> list[Discrepancy]:
    """What seems wrong in the paper, with the evidence."""
    as_printed, likely, _ = consistency.evidence().loc["Number of coefficients"]
    bounds, weight = consistency.variance_bounds(), paper.table2()["gpi"] ** -2
    moran, pvalue = paper.spatial_pattern().loc["Over their sampling errors"]
    stated, held = _bias_spreads()
    findings = {
        ("Table 1", "variance-evidence"): (
            "In our copy the variance of the area effects is 0.0017. That makes the leading term "
            "of the MSE exceed the whole printed MSE in "
            f"{(bounds < consistency.PRINTED_VARIANCE).sum()} of {len(bounds)} subregions. A "
            f"lost zero is likely: at 0.00017 the printed MSEs imply {likely:.1f} coefficients, "
            f"against {as_printed:.0f} at 0.0017, and the model has {consistency.COEFFICIENTS}."
        ),
        ("Section 6", "variance-evidence"): (
            "The conclusion remarks that the direct estimates kept a relatively high weight. If "
            f"the printed errors are right, it is {weight.median():.2f} at most in the median "
            "subregion. The variance in Table 1 would give a high one."
        ),
        ("Section 4.1", "normality-tests"): (
            "The Kolmogorov-Smirnov p-values are, to all three digits, those of a two-sample test "
            "of 66 values against 66. The second sample was probably random. Shapiro-Wilk gives "
            f"p = {paper.normality()['Shapiro-Wilk']['Residuals']:.5f} for the same residuals."
        ),
        ("Figure 3", "moran"): (
            "The text finds no spatial pattern in the differences. In units of their sampling "
            f"errors, Moran's I is {moran:.2f} (p = {pvalue:.3f})."
        ),
        ("Section 2 and Figure 4", "bias-spreads"): (
            "In our copy, step 2 of the bootstrap multiplies by the variance where its square "
            "root is meant, and step 6 mixes the original and the refitted coefficients. With "
            f"both mended, the bias has an SD of {stated['EBLUP']:.2f} points for the EBLUP and "
            f"{stated['Direct']:.2f} for the direct estimator. In the paper the EBLUP's is the "
            f"wider. With the area effects drawn only once we get {held['EBLUP']:.2f} and "
            f"{held['Direct']:.2f}."
        ),
    }
    return [
        Discrepancy(KEY, where, text.replace(" -", " −"), anchor)
        for (where, anchor), text in findings.items()
    ]


def _refit() -> pd.Series:
    return outside_results.stored(_PAGE)["gains"].loc["The co-author's seven"]


@cache
def _bias_spreads() -> list[pd.Series]:
    fit = consistency.implied_model().fit("bayes")
    return [consistency.bootstrap_bias(fit, new_effects=new).std() for new in (True, False)]
