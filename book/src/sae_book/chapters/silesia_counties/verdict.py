"""The paper's claims, its rows of the scorecard, and what in it seems wrong."""

from functools import cache

import numpy as np
import pandas as pd

from sae_book.chapters.scorecard import (
    PRINTED,
    SIMULATION,
    Claim,
    Discrepancy,
    Distance,
    Part,
    Row,
    judge,
    largest_gap,
    verdict_of,
)
from sae_book.chapters.silesia_counties import chains, evidence, methods, paper
from sae_book.chapters.silesia_counties.paper import KEY
from sae_book.mcmc import autocorrelation, hurst_exponent
from sae_lib import compare

_BAYES = ("HB", "HB-SAR")
_ZLOTY, _POINTS, _RATIO = 0.1, 0.015, 0.001  # a little more than the paper's rounding
#: A chain is usable where its mean strays by less than this many posterior SDs: 100 good draws.
USABLE = 0.1

_CHAINS = (
    "The gamma prior is not stated, so a flat one is assumed. A Bayes column passes if it is no "
    f"further from the exact posterior than {chains.SHARE:.0%} of our chains of the paper's length."
)
_HELD_OUT = "The REML fits use covariates recovered from the two Bayes columns alone."
_FROM_TEXT = "Judged against the paper's description of the figure."
_SILESIA = "The paper shows all Polish counties, which it does not tabulate; ours shows Silesia."


@cache
def claims() -> list[Claim]:
    """What the abstract, the results and the conclusions assert, each put to a test in Silesia."""
    gain = _gains().median()
    printed = paper.printed_reductions()["Against direct"]
    mean, median = printed.mean(), printed.median()
    by_rho = evidence.rho_experiment()["Due to space"].median().unstack()
    kept, refitted, bayes = by_rho[0.95][[evidence.KEPT, evidence.REFITTED, "HB-SAR"]]
    centre = evidence.centre_test(evidence.counties(), evidence.refits()["Spatial EBLUP"])
    scatter = chains.county_gaps("HB-SAR").std()
    usable = scatter < USABLE
    return [
        Claim(
            KEY,
            "All four models are clearly more precise than the survey's own estimates.",
            verdict_of(*(gain > 1.1)),
            "In Silesia they divide the median county's reported relative error by "
            f"{gain.min():.2f} to {gain.max():.2f}.",
            "gains",
        ),
        Claim(
            KEY,
            "Over all Polish counties the spatial Bayes model, HB-SAR, is slightly the best.",
            verdict_of(),
            "The paper tabulates one region of sixteen, and there it is a tie. HB-SAR divides the "
            f"relative error by {mean['HB-SAR']:.3f} on average and {median['HB-SAR']:.3f} in the "
            f"median county, and the spatial EBLUP by {mean['Spatial EBLUP']:.3f} and "
            f"{median['Spatial EBLUP']:.3f}.",
            "gains",
            PRINTED,
        ),
        Claim(
            KEY,
            "A high spatial correlation cuts HB-SAR's reported error, though a low one may bring "
            "nothing.",
            verdict_of(bayes > max(1, by_rho[0.25]["HB-SAR"])),
            f"In Silesia, space divides the median reported error by {bayes:.2f} at ρ = 0.95, and "
            f"by {by_rho[0.25]['HB-SAR']:.2f} at ρ = 0.25. The true error is unknown.",
            "by-rho",
        ),
        Claim(
            KEY,
            "A high spatial correlation helps HB-SAR more than it helps the spatial EBLUP.",
            verdict_of(bayes > kept, bayes > refitted),
            f"Space divides HB-SAR's error by {bayes:.2f}, and the EBLUP's by {kept:.2f} with its "
            f"variance kept, but by {refitted:.2f} when it too is refitted. A simulation with a "
            "known truth would tell.",
            "by-rho",
        ),
        Claim(
            KEY,
            "The size of a county's effect goes with its place, and the centre dominates.",
            verdict_of(centre["shuffled"] < 0.05, centre["simulated"] < 0.05),
            f"The size has a rank correlation of {centre['correlation']:.2f} with the distance "
            "from the middle. But a model with no centre often gives as strong a pattern "
            f"(p = {centre['simulated']:.2f}), and the wording is ambiguous. The maps of other "
            "regions would tell.",
            "centre",
            SIMULATION,
        ),
        Claim(
            KEY,
            "The Gibbs sampler can be useful at a moderate correlation, though perhaps not at a "
            "high one.",
            verdict_of(usable.mean() > 0.5, usable.all()),
            f"The random error of one chain is below {USABLE} posterior standard deviations in "
            f"{usable.sum()} of the {len(usable)} counties, and {scatter.max():.2f} in the worst. "
            "The authors' own chains would tell.",
            "chain-errors",
            SIMULATION,
        ),
    ]


def headline() -> str:
    """What we found, in two sentences."""
    fits = evidence.refits(_BAYES)
    gap = max(evidence.gaps(model, fits[model])["estimate"] for model in ("EBLUP", "Spatial EBLUP"))
    return (
        "Covariates and neighbours divide the median county's relative error by "
        f"{_gains()['Spatial EBLUP'].median():.2f}. On covariates recovered from the paper's own "
        f"tables, our refits of its two likelihood models are within {gap:.2f} zł of its estimates."
    )


def _gains() -> pd.DataFrame:
    return methods.reductions(compare(evidence.refits())["ree"])["Against direct"]


def column(model: str, *measures: str) -> Part:
    """One estimator's printed columns: any of ``estimate``, ``ree`` and ``area_effect``."""
    if model.startswith("HB"):
        among = chains.paper_among_chains(model)
        distances = [
            Distance(chains.MEASURES[name], among["paper"][name], among["limit"][name], True)
            for name in measures
        ]
        return Part(model, judge(distances, "approximated"), distances)
    named = {
        "estimate": ("largest gap in an estimate, zł", _ZLOTY),
        "ree": ("largest gap in an REE, points", _POINTS),
        "area_effect": ("largest gap in an area effect, zł", _ZLOTY),
    }
    held_out = evidence.refits(_BAYES)[model]
    gaps = evidence.gaps(model, held_out)
    distances = [Distance(named[name][0], gaps[name], named[name][1], True) for name in measures]
    if model == "Spatial EBLUP" and "ree" in measures:
        rho = methods.held_rho(held_out)["rho_space"]
        distances.append(Distance("gap in ρ", abs(rho - paper.PRINTED_RHO), 0.0005))
    return Part(model, judge(distances), distances)


@cache
def scorecard() -> list[Row]:
    """A row for each of the 3 tables and 16 figures."""

    def scored(item: str, title: str, models: tuple[str, ...], *measures: str) -> Row:
        parts = [column(model, *measures) for model in models]
        notes = dict.fromkeys(_CHAINS if m.startswith("HB") else _HELD_OUT for m in models)
        return Row.of_parts(KEY, item, title, parts, note=" ".join(notes))

    def described(item: str, title: str, distances: list[Distance]) -> Row:
        return Row(KEY, item, title, judge(distances, "approximated"), distances, _FROM_TEXT)

    plain, spatial = ("EBLUP", "HB"), ("Spatial EBLUP", "HB-SAR")
    flat, slow = _autocorrelations()
    analogues = {
        11: "REE of the five estimators",
        12: "REE reduction",
        13: "REE reduction due to space",
        14: "REE reduction by assumed ρ",
        15: "REE reduction due to space, by assumed ρ",
    }
    simulated = "It does not list its fits to other regions; ours are to simulated surveys."
    return [
        scored("Table 1", "EBLUP and HB", plain, *chains.MEASURES),
        scored("Table 2", "Spatial EBLUP and HB-SAR", spatial, *chains.MEASURES),
        Row.of_parts(
            KEY, "Table 3", "REE reductions", _reductions(), note=f"{_HELD_OUT} {_CHAINS}"
        ),
        Row(KEY, "Figure 1", "Estimates of the precision", "analogue", note=simulated),
        scored("Figure 2", "Direct and EBLUP against HB", plain, "estimate"),
        scored("Figure 3", "EBLUP and HB area effects", plain, "area_effect"),
        scored("Figure 4", "HB posterior densities", ("HB",), "estimate", "ree"),
        described("Figure 5", "HB autocorrelations", flat),
        scored("Figure 6", "Direct and spatial EBLUP against HB-SAR", spatial, "estimate"),
        scored("Figure 7", "Spatial EBLUP and HB-SAR area effects", spatial, "area_effect"),
        scored("Figure 8", "HB-SAR posterior densities", ("HB-SAR",), "estimate", "ree"),
        described("Figure 9", "HB-SAR autocorrelations", slow),
        scored("Figure 10", "Map of the spatial area effects", ("Spatial EBLUP",), "area_effect"),
        *(
            Row(KEY, f"Figure {n}", title, "analogue", note=_SILESIA)
            for n, title in analogues.items()
        ),
        _figure16(),
    ]


def _reductions() -> list[Part]:
    """Table 3. Against the direct estimates, a gap in the log of a ratio is one in an REE."""
    ratios = (
        methods.reductions(compare(evidence.refits(_BAYES))["ree"]) / paper.printed_reductions()
    )
    parts = []
    for model in paper.STEMS:
        own = ratios.xs(model, axis=1, level=1)
        if model.startswith("HB"):
            limit = chains.paper_among_chains(model)["limit"]["ree"]
            gap = largest_gap(np.log(own), 0)
            distance = Distance("largest gap in the log of a ratio", gap, limit, True)
        else:
            distance = Distance("largest relative gap", largest_gap(own, 1), _RATIO, True)
        best = "approximated" if model.startswith("HB") else "reproduced"
        parts.append(Part(model, judge([distance], best), [distance]))
    return parts


def _autocorrelations() -> list[list[Distance]]:
    """What the paper says of Figures 5 and 9, measured on our chains."""
    fits = [evidence.refits()[model] for model in _BAYES]
    plain, spatial = (
        autocorrelation(methods.paper_chain(fit.model, methods.held_rho(fit)).trace())
        for fit in fits
    )
    missed = len(set(paper.SINGLED_OUT) - set(spatial.sum().nlargest(3).index))
    return [
        [
            Distance("median autocorrelation at lag 1", plain.loc[1].median(), 0.1, True),
            Distance("largest autocorrelation at lag 40", plain.loc[40].max()),
        ],
        [Distance("counties it names that are not our three slowest", missed, 0)],
    ]


@cache
def _hurst(model: str) -> pd.Series:
    """The Hurst exponents of a chain's area effects. HB-SAR has ρ = 0.95."""
    fixed = {"rho_space": 0.95} if model == "HB-SAR" else {}
    chain = methods.paper_chain(evidence.refits()[model].model, fixed)
    return hurst_exponent(chain.trace("area_effect"))


def _figure16() -> Row:
    distances = {
        "HB": Distance(
            "largest Hurst exponent of the three drawn", _hurst("HB")[:3].max(), 0.9, True
        ),
        "HB-SAR": Distance(
            "share of Hurst exponents not above 0.9", (_hurst("HB-SAR") <= 0.9).mean(), 0.1, True
        ),
    }
    parts = [Part(name, judge([one], "approximated"), [one]) for name, one in distances.items()]
    cause = (
        "In Silesia the almost exact estimates of Tychy and Zabrze slow the plain chain too. The "
        "paper does not say which region it shows."
    )
    title = "Traces of area effects"
    return Row.of_parts(KEY, "Figure 16", title, parts, note=_FROM_TEXT, cause=cause)


@cache
def discrepancies() -> list[Discrepancy]:
    """Where the paper's text and numbers disagree, or its explanation fails a test."""
    as_computed = evidence.gaps("Spatial EBLUP", evidence.refits()["Spatial EBLUP"])["ree"]
    among = chains.paper_among_chains("HB-SAR").loc["estimate"]
    raw = chains.paper_among_chains("HB-SAR", "uncentred").loc["estimate"]
    before, own, precise = evidence.mixing().mean(axis=1)
    by_rho = evidence.rho_experiment()["Due to space"].median()
    kept, refitted = by_rho[evidence.KEPT, 0.95], by_rho[evidence.REFITTED, 0.95]
    plain = _hurst("HB")
    findings = {
        ("Equations 15-17", "gaps"): (
            "As our copy has them, they give the information matrix of ML, which misses the REEs "
            f"of Table 2 by up to {evidence.gap_as_written():.2f} points. That of REML comes "
            f"within {as_computed:.3f}."
        ),
        ("Table 2, HB-SAR", "chain-ranks"): (
            f"The estimates are up to {among['paper']:.2f} posterior SDs from the exact "
            f"posterior. {among['as_far']:.0f} of our {among['chains']:.0f} "
            "chains of the paper's length stray as far, so Monte Carlo error can account for it. "
            f"With uncentred covariates only {raw['as_far']:.0f} of {raw['chains']:.0f} do."
        ),
        ("Figures 8 and 9", "mixing"): (
            "The text puts the slow mixing in three counties partly down to their large sampling "
            "errors. Making those typical takes their mean effective sample size from "
            f"{before:.0f} to {own:.0f}. Making the tiny errors of Tychy and Zabrze typical takes "
            f"it to {precise:,.0f}."
        ),
        ("Figures 14 and 15", "by-rho"): (
            "A high ρ seems to help HB-SAR alone, but as we read it only HB-SAR was refitted. "
            "In Silesia at ρ = 0.95, the spatial EBLUP's median reduction due to space is "
            f"{kept:.2f} with the variance kept and {refitted:.2f} when it too is refitted."
        ),
        ("Figure 16", "hurst"): (
            "The text finds much lower Hurst exponents without space than the 0.9 that it finds "
            f"with space. Our plain chain for Silesia has {plain[:3].min():.2f} to "
            f"{plain[:3].max():.2f} in the three counties drawn, and a median of "
            f"{plain.median():.2f}. The paper does not say which region it shows."
        ),
    }
    return [Discrepancy(KEY, where, text, anchor) for (where, anchor), text in findings.items()]
