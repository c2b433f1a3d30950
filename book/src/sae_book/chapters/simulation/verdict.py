"""The verdicts on the paper's claims and tables, from the stored full-size study."""

from functools import cache

import pandas as pd
from scipy import stats

from sae_book.chapters.scorecard import (
    SIMULATION,
    Claim,
    Discrepancy,
    Distance,
    Part,
    Row,
    judge,
    rms_gap,
    verdict_of,
)
from sae_book.chapters.simulation import paper, tables
from sae_book.chapters.simulation.study.design import KEY, Study
from sae_book.chapters.simulation.study.inferred import RIVALS
from sae_book.chapters.simulation.study.results import stored
from sae_book.chapters.simulation.tables import NAMES, SMALL_BIAS

_EFFICIENCY_CAUSE = (
    "In our copy the labels seem to run backwards, with error measured against y, time effects "
    "started from a single innovation, and another moment estimator for the spatial model."
)
_ACCURACY_CAUSE = (
    "Error seems to be measured against y, with time effects started from a single innovation, "
    "and signs taken survey by survey."
)
_UNSEEN = "This is inferred from the tables; we have not seen the authors' program."


@cache
def claims() -> list[Claim]:
    """Return the verdicts on the paper's conclusions, with error measured against the truth."""
    return [*_efficiency_claims(), *_accuracy_claims()]


def _claim(claim: str, verdict: str, evidence: str, anchor: str) -> Claim:
    return Claim(KEY, claim, verdict, evidence, anchor, SIMULATION)


def _efficiency_claims() -> list[Claim]:
    means = paper.by_parameter(stored())
    ours, theirs = means["Ours"], means["Paper"]
    overall, timeless = ours.loc["All"].iloc[0], ["Fay-Herriot", "Spatial"]
    in_time, in_space, by_pattern = (ours.loc[name] for name in ("ρ time", "ρ space", "Pattern"))
    least = tables.against_truth(stored())[["fh", "ns"]].min()
    rao_yu, their_rao_yu = in_space["Rao-Yu"].iloc[-1], theirs.loc["ρ space"]["Rao-Yu"].iloc[-1]

    def course(rows: pd.DataFrame) -> str:
        return f"from {rows['Fay-Herriot'].iloc[0]:.0f}% to {rows['Fay-Herriot'].iloc[-1]:.0f}%"

    def rises(rows: pd.DataFrame) -> list[bool]:
        return [rows[rival].is_monotonic_increasing for rival in timeless]

    return [
        _claim(
            "The spatio-temporal model makes far less error than the two models that ignore time.",
            verdict_of(*(overall[timeless] > 150), *(least > 100)),
            f"On average the MSE of Fay-Herriot is {overall['Fay-Herriot']:.0f}% of its own, and "
            f"that of the spatial model {overall['Spatial']:.0f}%.",
            "by-parameter",
        ),
        _claim(
            "The gain over the models that ignore time is greatest when the correlations are high.",
            verdict_of(*rises(in_time), *rises(in_space)),
            f"Fay-Herriot's MSE goes {course(in_time)} of the full model's as the correlation in "
            f"time grows, and {course(in_space)} with that in space.",
            "by-parameter",
        ),
        _claim(
            "Rao-Yu's MSE averages 111 to 113% of the spatio-temporal model's, though space gains "
            "next to nothing unless the spatial correlation is high.",
            verdict_of(overall["Rao-Yu"] >= 111, rao_yu >= 111),
            f"We find {overall['Rao-Yu']:.1f}%. At the highest correlation the paper has "
            f"{their_rao_yu:.0f}%, and we find {rao_yu:.1f}%. Our map is assumed. The paper's gain "
            "seems to be that of the spatial model on Fay-Herriot.",
            "by-parameter",
        ),
        _claim(
            "The gain grows slightly as the sampling variances become more unequal, though their "
            "pattern matters little.",
            verdict_of(*rises(by_pattern)),
            f"From pattern A to pattern C, Fay-Herriot's MSE goes {course(by_pattern)} "
            f"of the full model's. In the paper it goes {course(theirs.loc['Pattern'])}.",
            "by-parameter",
        ),
    ]


def _accuracy_claims() -> list[Claim]:
    judged = tables.estimators(stored())
    settings, precise, leads, _, _, worst, cases, within = judged["All"]
    analytic, bootstrap = judged[f"ρ = {max(Study.rho_time)}"].filter(like="AARB")
    small = tables.true_measure(stored(), "bias").abs() <= SMALL_BIAS
    favoured = small.drop(min(Study.sigma2_time), level="sigma2_time")
    by_chance = stats.binomtest(int(leads), int(settings)).pvalue
    return [
        _claim(
            "Both estimators of the MSE work well, above all with larger variances and a lower "
            "correlation in time.",
            verdict_of(within > cases / 2, favoured.all(axis=None)),
            f"Their bias is within {SMALL_BIAS}% in {within:.0f} of {cases:.0f} cases, and all the "
            "exceptions have the smallest variance in time. There the paper finds the analytic "
            f"one too low, and we up to {worst:.0f}% too high.",
            "estimators",
        ),
        _claim(
            "The analytic estimator is slightly more precise than the bootstrap, if not uniformly.",
            verdict_of(precise > settings / 2),
            f"It is the more precise in {precise:.0f} of {settings:.0f} settings.",
            "estimators",
        ),
        _claim(
            "The analytic estimator is slightly less biased than the bootstrap, if not uniformly.",
            verdict_of(leads > settings / 2, leads > settings / 2 and by_chance < 0.05),
            f"It is the less biased in {leads:.0f} of {settings:.0f} settings, which chance could "
            "give, and most gaps are within the simulation's noise. A larger study would tell.",
            "estimators",
        ),
        _claim(
            "The analytic estimator's lead in bias is greatest when the correlation in time is "
            "strong.",
            verdict_of(analytic < bootstrap),
            f"At the strongest correlation its average absolute bias is {analytic:.1f}%, against "
            f"the bootstrap's {bootstrap:.1f}%.",
            "estimators",
        ),
    ]


def headline() -> str:
    """Return one line for the home page."""
    mse = tables.against_truth(stored()).mean()
    return (
        f"In simulation, a model that ignores time has {mse['ns']:.0f}% of the full model's mean "
        f"squared error. One that ignores space has {mse['ry']:.1f}%, far less than the paper "
        "reports."
    )


@cache
def scorecard() -> list[Row]:
    """Return a row for each of the paper's seven tables."""
    note = "An input of the design, used as given."
    first = Row(KEY, "Table 1", "Patterns of sampling variances", "recomputed", note=note)
    return [first, *_efficiency_rows(), *_accuracy_rows()]


def _efficiency_rows() -> list[Row]:
    gaps, rows = paper.inferred_distances(stored()), []
    notes = {
        "A": "The reading was chosen by trial on this table.",
        "B": "This table took no part in choosing the reading.",
        "C": "The reading of Tables 2 and 3 removes most of the gap. What is left is open.",
    }
    for number, pattern in enumerate(Study.patterns, start=2):
        parts = []
        for rival in RIVALS:
            intended, inferred = (gaps[name, pattern, rival] for name in ("intended", "inferred"))
            distances = [
                Distance("RMS gap as intended, points", intended),
                Distance("RMS gap as inferred, points", inferred, paper.EFFICIENCY_TOLERANCE),
            ]
            as_intended = intended <= paper.EFFICIENCY_TOLERANCE
            parts.append(_part(f"Block {rival.upper()}", as_intended, distances))
        title = f"Relative efficiency, pattern {pattern}"
        rows.append(_row(number, title, parts, notes[pattern], _EFFICIENCY_CAUSE))
    return rows


def _accuracy_rows() -> list[Row]:
    tables, rows = paper.inferred_accuracies(stored()).groupby("rho_time"), []
    note = (
        "The map, pattern A and the bootstrap's size are assumed. The standard errors are those of "
        f"a study of {paper.surveys_behind_tables()} surveys, the size that the tables point to."
    )
    for number, (rho_time, table) in enumerate(tables, start=5):
        panels = table.groupby("measure", sort=False)
        parts = [_accuracy_part(NAMES[str(measure)], panel) for measure, panel in panels]
        title = f"Quality of the MSE estimators, correlation in time {rho_time}"
        rows.append(_row(number, title, parts, note, _ACCURACY_CAUSE))
    return rows


def _accuracy_part(name: str, panel: pd.DataFrame) -> Part:
    intended, inferred = (panel[panel["against"] == x] for x in ("theta", "inferred"))
    at_ceiling = inferred["printed"] > paper.CEILING
    largest = inferred.loc[~at_ceiling, "z"].abs().max()
    distances = [
        Distance("RMS gap against θ, points", rms_gap(intended["value"], intended["printed"])),
        Distance("RMS gap as inferred, points", rms_gap(inferred["value"], inferred["printed"])),
        Distance("largest gap as inferred, standard errors", largest, paper.STANDARD_ERRORS),
    ]
    if at_ceiling.any():
        gap = (inferred["value"] - inferred["printed"])[at_ceiling].abs().max()
        label = f"largest gap in the figures above {paper.CEILING}%, points"
        distances.append(Distance(label, gap, paper.CEILING_TOLERANCE, chosen_after=True))
    return _part(name, bool((intended["z"].abs() <= paper.STANDARD_ERRORS).all()), distances)


def _part(name: str, agrees_as_intended: bool, distances: list[Distance]) -> Part:
    status = "approximated" if agrees_as_intended else judge(distances, best="explained")
    return Part(name, status, distances)


def _row(number: int, title: str, parts: list[Part], note: str, cause: str) -> Row:
    """A cause is claimed only where it accounts for the whole table."""
    if any(part.status == "differs" for part in parts):
        cause = ""
    return Row.of_parts(KEY, f"Table {number}", title, parts, note=note, cause=cause)


@cache
def discrepancies() -> list[Discrepancy]:
    """Return what seems wrong in the paper, with the evidence."""
    results, size = stored(), paper.surveys_behind_tables()
    worst, agreement = paper.worst_blocks(results), paper.agreement(results)
    before, after = worst.loc["intended"], worst.loc["inferred"]
    gaps, near = agreement["Gap in AARB"], agreement.loc["inferred"]
    return [
        Discrepancy(
            KEY,
            "Tables 2-4",
            f"{_EFFICIENCY_CAUSE} Read so, the gap in the worst block falls from "
            f"{before['A']:.0f} to {after['A']:.1f} points in Table 2, from {before['B']:.0f} to "
            f"{after['B']:.1f} in Table 3, and from {before['C']:.0f} to {after['C']:.0f} in "
            f"Table 4. {_UNSEEN}",
            "departures",
        ),
        Discrepancy(
            KEY,
            "Tables 5-7",
            "The benchmark MSE appears to be measured against the direct estimates, not the true "
            f"values. Measured so, and with the same start, our AARB is {gaps['inferred']:.1f} "
            f"points (RMS) from the paper's; against the truth it is {gaps['theta']:.0f} points "
            "away.",
            "agreement",
        ),
        Discrepancy(
            KEY,
            "Tables 5-7, RBN",
            "RBN is defined as a share of the 196 areas and periods, but its values are all "
            f"multiples of 1/{196 * size:,}. So the authors probably counted signs survey by "
            f"survey, in {size} surveys and not {Study.samples:,}. If so, {near.iloc[0]:.0f} of "
            f"the 216 figures agree with ours as inferred, and otherwise {near.iloc[1]:.0f}.",
            "agreement",
        ),
    ]
