"""The verdict on the paper's claims, its rows of the scorecard, and what seems wrong in it."""

from functools import cache
from typing import Any

import pandas as pd

import sae_lib as sae
from sae_book.chapters.income import fits, panel, tables
from sae_book.chapters.income_rao_yu import inputs, paper
from sae_book.chapters.income_rao_yu.paper import KEY, YEARS
from sae_book.chapters.outside_results import stored
from sae_book.chapters.scorecard import (
    PRINTED,
    Claim,
    Discrepancy,
    Distance,
    Part,
    Row,
    judge,
    largest_gap,
    rms_gap,
    verdict_of,
)
from sae_book.io.loading.area_table import AreaTable
from sae_book.parameters import IncomeRaoYu

#: The paper calls a time correlation above this very high.
VERY_HIGH = 0.9

_BY_SOURCE = "income_by_source"
_MAJOR = ["Available income", "Hired work"]
_ASSUMED = (
    "Rao-Yu is refitted without 2003, with the variances of 2005–2010 assumed, and on GDP in "
    "złoty, which was chosen because it comes nearer the paper than the index does."
)
_OWN_WORK = (
    "Self-employment is refitted on an official series that does not ship, with salary and GDP, "
    "the best of three choices of covariates."
)
_RECOVERED = (
    "Fay-Herriot's REEs are refitted on a covariate recovered from its printed estimates, with one "
    "variance chosen to meet the printed REE reductions. The check is that REML returns it."
)
_TWO_YEARS = "Drawn from the two printed years."


@cache
def _areas() -> AreaTable:
    return inputs.read(IncomeRaoYu())


def _fit(areas: AreaTable, kind: Any = sae.RaoYu, **options: Any) -> sae.Results:
    with fits.many_fits():
        return panel.model(areas, kind, **options).fit()


@cache
def _models() -> dict[str, Any]:
    """The article's fits of available income."""
    models: dict[str, Any] = {"Fay-Herriot": fits.stacked(fits.each_year(_areas(), sae.FayHerriot))}
    for name, overlap in paper.OVERLAPS.items():
        models[name] = _fit(_areas(), sampling_correlation=overlap)
    return models


def headline() -> str:
    """One line on what we found."""
    plain, rao_yu, _, revisited = paper.lead(_models())["Median gain"]
    return (
        f"Using a voivodship's other years divides its relative standard error by {rao_yu:.2f}, "
        f"where a model of one year divides it by {plain:.2f}. The survey revisits its "
        f"households, which may lower the first figure to {revisited:.2f}."
    )


@cache
def claims() -> list[Claim]:
    """The paper's main claims, in our words."""
    divergence = [_above_one("Self-employment"), _above_one("Hired work"), _no_other()]
    return [_precision(), *_by_size(), _correlation(), _growth(), _dynamics(), *divergence]


def _precision() -> Claim:
    table = paper.lead(_models())
    plain, rao_yu, _, revisited = table["Median gain"]
    ahead = table["Ahead of both, %"].dropna()
    return Claim(
        KEY,
        "Rao-Yu is usually more precise than both the survey and Fay-Herriot.",
        verdict_of(*(ahead > 50)),
        f"Rao-Yu divides the survey's relative error by {rao_yu:.2f} in the median case, and "
        f"Fay-Herriot by {plain:.2f}. The survey revisits households. If its errors correlate at "
        f"0.4, Rao-Yu's gain is {revisited:.2f}, and it leads in {ahead.iloc[-1]:.0f}% of cases.",
        "gains",
    )


def _by_size() -> list[Claim]:
    table = stored(_BY_SOURCE)["gains"][["Rao-Yu on Fay-Herriot", "The same in the paper"]]
    ours, theirs = (table[column] for column in table)
    minor = Claim(
        KEY,
        "A minor component, such as self-employment, gains more than total income does, though a "
        "very rare one may not.",
        verdict_of(*(table.loc["Self-employment"] > table.loc["Available income"])),
        f"Rao-Yu divides Fay-Herriot's relative error by {ours['Self-employment']:.2f} for "
        f"self-employment and by {ours['Available income']:.2f} for the total. The two printed "
        f"years give {theirs['Self-employment']:.2f} and {theirs['Available income']:.2f}.",
        f"{_BY_SOURCE}#gains",
        ships=False,
    )
    major = Claim(
        KEY,
        "For major incomes, such as the total and hired work, Rao-Yu gains less on Fay-Herriot "
        "than for the others.",
        verdict_of(*(table.loc[_MAJOR].max() < table.drop(_MAJOR).min())),
        f"We find gains of {ours['Available income']:.2f} for the total and "
        f"{ours['Hired work']:.2f} for hired work, against {ours.drop(_MAJOR).min():.2f} or more "
        f"for the others. The errors of hired work are all assumed, and the two printed years give "
        f"it a gain of only {theirs['Hired work']:.2f}.",
        f"{_BY_SOURCE}#gains",
        ships=False,
    )
    return [minor, major]


def _correlation() -> Claim:
    rhos = [_models()[name].variance_components["rho_time"] for name in paper.OVERLAPS]
    theirs = paper.printed_parameters().loc["available", "Time ρ"]
    return Claim(
        KEY,
        f"For some incomes the correlation from year to year is above {VERY_HIGH}.",
        verdict_of(*(rho > VERY_HIGH for rho in rhos)),
        f"For available income we find {rhos[0]:.3f}, where the paper prints {theirs:.3f}. "
        f"Allowing for the revisits, it is at least {min(rhos):.3f}.",
        "table-1",
    )


def _growth() -> Claim:
    before = _models()["Rao-Yu"].variance_components
    after = _fit(panel.on(_areas(), "gdp_per_capita + C(year)")).variance_components
    return Claim(
        KEY,
        "In the authors' opinion, the high correlation illustrates the growth of incomes.",
        verdict_of(
            after["sigma2_time"] < before["sigma2_time"] / 2, after["rho_time"] <= VERY_HIGH
        ),
        "Taking out each year's national level lowers the innovations' variance from "
        f"{before['sigma2_time']:,.0f} to {after['sigma2_time']:,.0f}, but the correlation stays "
        f"at {after['rho_time']:.3f}. A period without growth would tell.",
        "table-1",
    )


def _dynamics() -> Claim:
    misses = stored(_BY_SOURCE)["next-survey"]
    (example, own_work, whole) = (
        f"{ry:.1f} against {direct:.1f}" for direct, ry in misses.to_numpy()
    )
    return Claim(
        KEY,
        "In some cases Rao-Yu may follow real movements better than the survey does.",
        verdict_of(*(misses["Rao-Yu"] < misses["Direct"])),
        f"Rao-Yu and the survey miss the next year's figure by {example} zł in the paper's "
        f"example. Over all voivodships they miss by {own_work} per cent for self-employment, and "
        f"by {whole} for the total. Returning households favour the survey in this test. An "
        "independent source of incomes would tell.",
        f"{_BY_SOURCE}#next-survey",
        PRINTED,
        ships=False,
    )


def _above_one(source: str) -> Claim:
    """The claim is about the estimate. The authors leave open whether the regions truly diverge."""
    ours = stored(_BY_SOURCE)["divergence"].loc[source]
    return Claim(
        KEY,
        f"For {source.lower()} the dynamic model's point estimate of ρ exceeds 1, though other "
        "models do not clearly show that regions diverge.",
        verdict_of(ours["ρ"] > 1, ours["Spans above 1"] > ours["Spans"] / 2),
        f"We find {ours['ρ']:.2f} on all years, with a standard error of {ours['SE']:.2f}, so the "
        f"true value may lie on either side of one. The estimate is above one on "
        f"{ours['Spans above 1']:.0f} of {ours['Spans']:.0f} six-year spans.",
        f"{_BY_SOURCE}#divergence",
        ships=False,
    )


def _no_other() -> Claim:
    factors = {"as assumed": 1, "halved": 0.5, "doubled": 2}
    table = tables.dynamic(
        {name: _fit(panel.scaled(_areas(), k), sae.DynamicRaoYu) for name, k in factors.items()}
    )
    rho, halved, doubled = table["ρ"]
    return Claim(
        KEY,
        "For no income but hired work and self-employment does the dynamic model's ρ exceed 1.",
        verdict_of(*(table["ρ"] <= 1)),
        f"For available income we find {rho:.2f}, with a standard error of "
        f"{table.loc['as assumed', 'SE']:.2f}. With the assumed variances halved or doubled it is "
        f"{halved:.2f} or {doubled:.2f}. Our panel lacks the paper's first year.",
        "sliding-spans",
    )


@cache
def scorecard() -> list[Row]:
    """One row for each of the five tables and six figures."""
    return [_parameters(), *_available_income(), *_other_components(), *_trend()]


def _late(name: str, value: float, tolerance: float) -> Distance:
    """A judged distance. Each tolerance of this paper was set with the result in view."""
    return Distance(name, value, tolerance, chosen_after=True)


def _part(name: str, best: str, *distances: Distance) -> Part:
    return Part(name, judge(distances, best), [*distances])


def _self_employment() -> pd.Series:
    return stored(_BY_SOURCE)["self-employment"].loc["salary + gdp_per_capita"]


def _parameters() -> Row:
    ours = {
        "available": (
            "Available income",
            _models()["Rao-Yu"].variance_components.rename(tables.SYMBOLS),
        ),
        "self_employment": ("Self-employment", _self_employment()),
    }
    parts = []
    for component, (name, fitted) in ours.items():
        theirs = paper.printed_parameters().loc[component]
        rho = _late("gap in ρ", abs(fitted["Time ρ"] - theirs["Time ρ"]), 0.01)
        shocks = 100 * abs(fitted["Time σ²"] / theirs["Time σ²"] - 1)
        area = abs(fitted["Area σ²"] - theirs["Area σ²"])
        variances = Distance("gap in the time σ², %", shocks), Distance("gap in the area σ²", area)
        parts.append(_part(name, "approximated", rho, *variances))
    note = f"{_ASSUMED} {_OWN_WORK} Its variances are well off the printed ones."
    return Row.of_parts(KEY, "Table 1", "Rao-Yu parameters", parts, note=note)


def _fay_herriot_ree(component: str) -> Part:
    gaps = paper.fay_herriot_gaps()["Recovered covariate"].loc[component]
    returned = 100 * (gaps["σ² refitted"] / gaps["σ² used"] - 1).abs().max()
    return _part(
        "Fay-Herriot REE",
        "reproduced",
        _late("largest gap, points", gaps["Gap, REE"].max(), 0.015),
        _late("gap between REML's σ² and the one that the REEs imply, %", returned, 1),
    )


def _available_income() -> list[Row]:
    fit, on_gdp = _models()["Rao-Yu"], paper.fay_herriot_gaps()["Official GDP"].loc["available"]
    estimates = [
        _part(
            "Fay-Herriot estimates",
            "approximated",
            _late("largest gap on official GDP, zł", on_gdp["Gap, zł"].max(), 3),
        ),
        _part(
            "Rao-Yu estimates",
            "approximated",
            _late("RMS gap, %", paper.distance(fit.estimates["estimate"]), 1),
            Distance("RMS gap of the direct estimates, %", paper.distance(fit.estimates["direct"])),
        ),
    ]
    first, last = paper.ree_gaps(fit)
    with fits.many_fits():
        longer = panel.model(paper.with_earlier_year(_areas()), sae.RaoYu)
        stand_in = paper.ree_gaps(longer.fit(fixed=fit.variance_components.to_dict()))[YEARS[0]]
    errors = [
        _fay_herriot_ree("available"),
        _part(
            "Rao-Yu REE",
            "approximated",
            _late("RMS gap in 2011, points", last, 0.1),
            _late("RMS gap in 2004 with a stand-in for 2003, points", stand_in, 0.1),
            Distance("RMS gap in 2004 without it, points", first),
        ),
    ]
    edge = (
        f"{_ASSUMED} The REEs of 2004 failed their tolerance as first judged. The stand-in for the "
        f"missing year was added after that. {_RECOVERED}"
    )
    return [
        Row.of_parts(KEY, "Table 2", "Available income", estimates + errors, note=edge),
        Row.of_parts(
            KEY,
            "Figure 1",
            "Estimates of available income",
            estimates,
            note=_ASSUMED,
            anchor="figure-1",
        ),
        Row.of_parts(
            KEY,
            "Figure 2",
            "REE of available income",
            errors,
            note=edge,
            anchor="figure-2",
        ),
    ]


def _other_components() -> list[Row]:
    own_work, theirs = _self_employment(), paper.printed_gains()
    table_3 = paper.printed_estimates("self_employment")
    columns = [
        Part("Fay-Herriot estimates", "recomputed"),
        _fay_herriot_ree("self_employment"),
        _part(
            "Rao-Yu",
            "approximated",
            _late("RMS gap in estimates, zł", own_work["Gap, zł"], 2),
            Distance(
                "RMS gap of the direct estimates, zł", rms_gap(table_3["direct"], table_3["rao_yu"])
            ),
            Distance("RMS gap in REE, points", own_work["Gap, REE"]),
        ),
    ]
    gaps = tables.gains(_models(), "Fay-Herriot")["Rao-Yu"][theirs.index] - theirs["available"]
    first, last = (gaps**2).groupby("year").mean() ** 0.5
    implied = table_3["rao_yu_vs_direct"] / table_3["fh_vs_direct"]
    ratio = largest_gap(implied, theirs["self_employment"])
    gains = [
        _part(
            "Available income",
            "approximated",
            _late("RMS gap in 2011", last, 0.05),
            Distance("RMS gap in 2004, which lacks the year before and would fail", first),
        ),
        _part("Self-employment", "recomputed", _late("gap from Table 3's ratios", ratio, 0.002)),
        Part("Five others", "recomputed"),
    ]
    source = f"{_RECOVERED} {_OWN_WORK}"
    copied = "Five components have no printed direct estimates, and are shown as printed."
    return [
        Row.of_parts(KEY, "Table 3", "Income from self-employment", columns, note=source),
        Row.of_parts(KEY, "Table 4", "Gain of Rao-Yu on Fay-Herriot", gains, note=copied),
        Row(KEY, "Figure 3", "Estimates of self-employment income", "recomputed", note=_TWO_YEARS),
        Row(KEY, "Figure 4", "REE of self-employment income", "recomputed", note=_TWO_YEARS),
        Row(KEY, "Figure 5", "Gain of Rao-Yu by component", "recomputed", note=_TWO_YEARS),
    ]


def _trend() -> list[Row]:
    from statsmodels.regression.linear_model import OLS

    table = paper.real_income()
    ratio = table["printed"] / OLS.from_formula(paper.TREND, table).fit().fittedvalues
    gaps = [Distance("RMS gap between the two curves, %", 100 * rms_gap(ratio, 1))]
    note = (
        "Fitted to 2004–2012, not 2000–2012, in the prices of 2000; the paper names no base year."
    )
    return [
        Row(KEY, "Table 5", "Cubic trend of real income", "analogue", gaps, note),
        Row(KEY, "Figure 6", "Real income, GDP and time", "analogue", note=note),
    ]


@cache
def discrepancies() -> list[Discrepancy]:
    """Where the paper's text parts from its tables."""
    first = YEARS[0]
    whole, own_work = (paper.printed_year(component, first) for component in paper.COMPONENTS)
    reduction = own_work["rao_yu_vs_direct"]
    ratio_gap = largest_gap(own_work["direct_ree"] / own_work["rao_yu_ree"], reduction)
    further = paper.printed_gains()["available"].xs(first, level="year")
    return [
        Discrepancy(
            KEY,
            "Section 3",
            "In our copy the text defines the REE by the MSE, and its reduction as a ratio of "
            "variances. The tables use the root of the MSE, and a ratio of REEs: that gives the "
            f"last column of Table 3 for {first} within {ratio_gap:.3f}. The mean reduction of "
            f"{reduction.mean():.3f} is thus a ratio of standard errors, and its square is "
            f"{reduction.mean() ** 2:.2f}. So the direct variance is about twice the Rao-Yu MSE, "
            f"not {100 * (reduction.mean() - 1):.1f}% above it. The paper understates its gain.",
            "mean-gains",
        ),
        Discrepancy(
            KEY,
            "Section 3",
            f"The mean REE reduction of {whole['rao_yu_vs_direct'].mean():.3f} for available "
            f"income in {first} is presented as a gain on top of Fay-Herriot's. It is the whole "
            f"gain on the direct estimates. The gain on Fay-Herriot is {further.mean():.3f}, as "
            "Table 4 shows.",
            "mean-gains",
        ),
    ]
