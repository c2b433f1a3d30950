"""The verdict on the paper's claims, its rows of the scorecard, and what needs care in it."""

from functools import cache

import numpy as np
from scipy.stats import chi2

import sae_lib as sae
from sae_book.chapters.income import tables
from sae_book.chapters.income_spatio_temporal import paper
from sae_book.chapters.income_spatio_temporal.paper import FORMULA, KEY, YEAR
from sae_book.chapters.outside_results import stored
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

#: The least ratio of REEs that we count as a gain. It was set with the results in view.
VISIBLE = 1.02
#: The least correlation that we count as close agreement.
CLOSE = 0.9

_BY_SOURCE = "income_by_source"
_ON_BENEFITS = "Shown for all social benefits, a wider series, with assumed sampling variances."
_HALF_REFITTED = (
    "The one-year models are refitted on two recovered covariates and official salary; no model's "
    "REE went into the recovery. The panel models cannot be refitted: their columns rest on "
    "Table 2."
)
_FIGURES = [
    "Direct and model estimates, pair by pair",
    "Consistency coefficients, pair by pair",
    "Distribution of the REE",
    "Distribution of the REE reduction",
    "Maps of the spatial effects",
    "Distributions of the time effects",
]


@cache
def _refits() -> paper.Refits:
    """The article's fits."""
    table, near = paper.benefits(), sae.neighbours("voivodships")
    longer, held = paper.with_earlier_years(), paper.printed_variances()
    rao_yu = sae.RaoYu("direct ~ 1", longer, ree="direct_ree")
    both = sae.SpatioTemporalFayHerriot("direct ~ 1", longer, ree="direct_ree", neighbours=near)
    return paper.Refits(
        fh=sae.FayHerriot(FORMULA, table, variance="variance").fit(),
        sfh=sae.SpatialFayHerriot(FORMULA, table, variance="variance", neighbours=near).fit(),
        sar_error=sae.sar_error(FORMULA, table, neighbours=near),
        rao_yu=rao_yu.fit(fixed=held.loc["Rao-Yu"].dropna().to_dict()),
        stfh=both.fit(fixed=held.loc["Spatio-temporal"].to_dict()),
    )


def headline() -> str:
    """One line on what we found."""
    table = stored(_BY_SOURCE)["estimators"]
    plain, rao_yu, both = table["Median gain"][["FH", "Rao-Yu", "Spatio-temporal"]]
    return (
        f"For all social benefits, with assumed sampling errors, a model of one year divides the "
        f"relative standard error by {plain:.2f}. With the other years the gain is {rao_yu:.2f}, "
        f"and with the neighbours as well it is {both:.2f}."
    )


@cache
def claims() -> list[Claim]:
    """The paper's main claims, in our words."""
    on_space = [_space_alone(), _pattern()]
    return [*_precision(), *_against_rao_yu(), _time_effects(), *on_space, *_distances()]


def _precision() -> list[Claim]:
    gains = stored(_BY_SOURCE)["estimators"]["Median gain"]
    four, revisited = gains[list(paper.MODELS.values())], gains["Errors correlated at 0.4"]
    both, rival = gains["Spatio-temporal"], gains[["FH", "Spatial FH"]].max()
    clearly = Claim(
        KEY,
        "The spatio-temporal model is clearly more precise than the survey and one-year models.",
        verdict_of(*(gain > VISIBLE * max(rival, 1) for gain in (both, revisited))),
        f"On all social benefits it divides the survey's relative error by {both:.2f}, and "
        f"one-year models by {rival:.2f} at most. The survey revisits households, and if its "
        f"errors correlate at 0.4 the first figure is {revisited:.2f}.",
        f"{_BY_SOURCE}#estimators",
        RELATED,
        ships=False,
    )
    each = Claim(
        KEY,
        "Over all the years, each of the four small area models is more precise than the survey.",
        verdict_of(*(four > VISIBLE)),
        f"On all social benefits they divide its relative error by {four.min():.2f} to "
        f"{four.max():.2f} in the median case. Single voivodships and years are exceptions.",
        f"{_BY_SOURCE}#estimators",
        RELATED,
        ships=False,
    )
    return [clearly, each]


def _against_rao_yu() -> list[Claim]:
    table = _refits().against_rao_yu()
    printed, implied = table.loc["As printed"], table.loc["By g₁ alone", "Median gain"]
    judged = {
        "The spatio-temporal model performs much like Rao-Yu, which has no neighbours.": (
            1 / VISIBLE < implied < VISIBLE,
            f"At the paper's own parameters its median gain on Rao-Yu is {implied:.3f}.",
        ),
        "The spatio-temporal model is sometimes more precise than Rao-Yu, the conclusions say.": (
            printed["Gains above 1"] > 0,
            f"In the printed year it leads in {printed['Gains above 1']:.0f} of "
            f"{printed['Voivodships']:.0f} voivodships, though by no more than a bootstrap's "
            "noise.",
        ),
        "The spatio-temporal model improves on Rao-Yu, as the abstract says.": (
            implied > VISIBLE,
            f"At the paper's own parameters its median gain on Rao-Yu is {implied:.3f}, which is a "
            f"tie. The printed errors give {printed['Median gain']:.3f}.",
        ),
    }
    return [
        Claim(KEY, claim, verdict_of(test), evidence, "against-rao-yu", PRINTED)
        for claim, (test, evidence) in judged.items()
    ]


def _time_effects() -> Claim:
    theirs = paper.benefits()
    correlation = theirs["rao_yu_time_effect"].corr(theirs["stfh_time_effect"])
    return Claim(
        KEY,
        "Rao-Yu and the spatio-temporal model find much the same time effects.",
        verdict_of(correlation > CLOSE),
        f"Their correlation in the printed year is {correlation:.3f}.",
        "table-2",
        PRINTED,
    )


def _space_alone() -> Claim:
    best = stored(_BY_SOURCE)["by-year"]["Gain on FH"].max()
    return Claim(
        KEY,
        "Neighbours improve a one-year model, though not in every year, nor if the correlation is "
        "low.",
        verdict_of(best > VISIBLE),
        f"In the best year of all social benefits their gain on Fay-Herriot is {best:.3f}. The "
        "paper's own series would tell.",
        f"{_BY_SOURCE}#by-year",
        RELATED,
        ships=False,
    )


def _pattern() -> Claim:
    results = stored(_BY_SOURCE)
    local = results["regions"]["Local Moran's I"]
    has_space = results["space"].loc["Spatio-temporal", "Evidence of space"] > chi2.ppf(0.95, 1)
    return Claim(
        KEY,
        "The area effects have a spatial pattern, though not in every year, and it is most evident "
        "in the north-west and the south-east.",
        verdict_of(has_space, *(local[["North-west", "South-east"]] > local["The rest"])),
        "All social benefits have a spatial pattern. Local Moran's I is "
        f"{local['South-east']:.2f} in the south-east and {local['North-west']:.2f} in the "
        f"north-west, against {local['The rest']:.2f} elsewhere. The paper's own series would "
        "tell.",
        f"{_BY_SOURCE}#regions",
        RELATED,
        ships=False,
    )


def _distances() -> list[Claim]:
    table, count = _refits().distances(), len(paper.benefits())
    consistency, distance = table["Mean |CC|, %"], table["RMS distance, in SEs"]
    # The true values would pass this limit in one survey of twenty.
    limit = np.sqrt(chi2.ppf(0.95, count) / count)
    others = distance.drop("SAR error").max()
    regressions = Claim(
        KEY,
        "The SAR regressions of econometrics may be insufficient for small area estimation.",
        verdict_of(distance["SAR error"] > limit, others < limit),
        f"In the printed year the SAR error regression lies {distance['SAR error']:.2f} standard "
        "errors from the direct estimates, which is more than sampling error can explain. The "
        f"small area models lie {others:.2f} away at most.",
        "distances",
    )
    bias = Claim(
        KEY,
        "The simpler small area models may be less biased than those that use time.",
        verdict_of(),
        f"In the printed year Fay-Herriot is {consistency['FH']:.2f}% from the direct estimates on "
        f"average, and Rao-Yu {consistency['Rao-Yu']:.2f}%. But that is no bias: the true values, "
        "which are unknown, would be further still.",
        "distances",
        PRINTED,
    )
    return [regressions, bias]


@cache
def scorecard() -> list[Row]:
    """One row for each of the six tables and six figures."""
    rows = [*_panel_tables(), _yearly_parameters(), _consistency(), *_errors()]
    for number, title in enumerate(_FIGURES, start=1):
        anchor = f"{_BY_SOURCE}#figure-{number}"
        rows.append(Row(KEY, f"Figure {number}", title, "analogue", [], _ON_BENEFITS, anchor))
    return rows


def _part(name: str, best: str, judged: dict[str, tuple[float, float]]) -> Part:
    """A part with its distances. Each tolerance of this paper was set with the result in view."""
    distances = [Distance(what, *pair, chosen_after=True) for what, pair in judged.items()]
    return Part(name, judge(distances, best), distances)


def _panel_tables() -> list[Row]:
    theirs = paper.printed_variances().rename(columns=tables.SYMBOLS).loc["Spatio-temporal"]
    ours = stored(_BY_SOURCE)["space"].loc["Spatio-temporal"]
    gaps = [Distance(f"gap in {name}", abs(ours[name] - value)) for name, value in theirs.items()]
    parts = []
    for model, ree in _refits().leading_ree().items():
        gap = largest_gap(ree, paper.benefits()[f"{model}_ree"])
        distance = Distance("largest gap from the REE of g1, points", gap)
        parts.append(Part(paper.MODELS[str(model)], "recomputed", [distance]))
    return [
        Row(
            KEY,
            "Table 1",
            "Parameters of the panel models",
            "analogue",
            gaps,
            f"{_ON_BENEFITS} Only the spatial ρ comes near, and it depends on the covariates.",
            f"{_BY_SOURCE}#space",
        ),
        Row.of_parts(
            KEY,
            "Table 2",
            "Panel estimates for 2013",
            parts,
            note="The earlier years are not printed. The REEs are set beside the MSE's leading "
            "term at the printed parameters.",
        ),
    ]


def _yearly_parameters() -> Row:
    gaps = (_refits().parameters() - paper.printed_parameters().loc[YEAR]).abs()
    parts = [
        _part(
            "SAR error, 2013",
            "reproduced",
            {
                "gap in ρ": (gaps["SAR error", "ρ"], 0.01),
                "gap in log-likelihood": (gaps["SAR error", "log L"], 0.02),
            },
        ),
        _part(
            "FH and spatial FH, 2013",
            "recomputed",
            {
                "gap in ρ": (gaps["Spatial FH", "ρ"], 0.01),
                "largest gap in log-likelihood": (gaps[:, "log L"].drop("SAR error").max(), 0.02),
            },
        ),
        Part("2003–2012", "analogue"),
    ]
    note = (
        "The Fay-Herriot parameters of 2013 went into the recovery of the covariates, and the SAR "
        f"regression did not. The other years cannot be refitted. {_ON_BENEFITS}"
    )
    return Row.of_parts(KEY, "Table 3", "One-year models, year by year", parts, note=note)


def _derived(table: str, tolerance: float) -> Part:
    gap = _refits().largest_gap(table, "Derived")
    return _part("Panel models", "recomputed", {"largest gap from Table 2": (gap, tolerance)})


def _consistency() -> Row:
    left = 1 - paper.share_of_gdp_explained("fh_synthetic", "sfh_synthetic", "salary")
    parts = [
        _part("FH and spatial FH", "recomputed", {"share of GDP's variance left": (left, 0.01)}),
        _derived("consistency", 0.005),
    ]
    note = (
        "The covariates are recovered from this table, so a refit cannot confirm it. The check is "
        "that official GDP, which the paper used and the recovery did not, lies among them. Salary "
        f"alone leaves {1 - paper.share_of_gdp_explained('salary'):.2f} of its variance."
    )
    return Row.of_parts(KEY, "Table 4", "Consistency coefficients", parts, note=note)


def _errors() -> list[Row]:
    def refitted(table: str, tolerance: float) -> Part:
        gap = _refits().largest_gap(table)
        return _part("FH and spatial FH", "reproduced", {"largest gap": (gap, tolerance)})

    ree = [refitted("ree", 0.015), Part("Panel models", "recomputed")]
    reduction = [refitted("reduction", 0.005), _derived("reduction", 0.01)]
    return [
        Row.of_parts(KEY, "Table 5", "Relative estimation errors", ree, note=_HALF_REFITTED),
        Row.of_parts(KEY, "Table 6", "REE reduction", reduction, note=_HALF_REFITTED),
    ]


@cache
def discrepancies() -> list[Discrepancy]:
    """Where the paper's tables are easily read for more than they show."""
    theirs, gains = paper.benefits(), _refits().against_rao_yu()
    worse = (theirs[["sfh_vs_direct", "sfh_vs_fh"]] < 1).sum()
    printed, leading = gains.loc["As printed"], gains.loc["By g₁ alone"]
    return [
        Discrepancy(
            KEY,
            "Sections 5 and 6",
            "The one printed year is among the exceptions that the text allows to its gains from "
            "space. In Table 6 the spatial Fay-Herriot REE is above the plain one in "
            f"{worse['sfh_vs_fh']} of {len(theirs)} voivodships, and above the direct one in "
            f"{worse['sfh_vs_direct']}. The text speaks of all eleven years, so this does not "
            "contradict it.",
            "table-6",
        ),
        Discrepancy(
            KEY,
            "Tables 2, 5 and 6",
            f"The printed gain on Rao-Yu runs from {printed['Least']:.3f} to "
            f"{printed['Most']:.3f}, which invites a ranking of the two models by voivodship. At "
            f"the printed parameters the MSEs' leading terms give {leading['Least']:.3f} to "
            f"{leading['Most']:.3f}. The printed gains have a standard deviation of "
            f"{printed['SD']:.3f}, and a bootstrap of {paper.PAPER_REPLICATES} replicates, the "
            "default of the function in the appendix, gives "
            f"{1 / np.sqrt(2 * paper.PAPER_REPLICATES):.3f}. The differences look like simulation "
            "noise.",
            "against-rao-yu",
        ),
    ]
