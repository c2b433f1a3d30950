"""The note on quality: the survey, the model, what was assumed, withheld and revised."""

import math
from collections.abc import Iterator, Sequence

from sae_book.report.fitting import RECOMMENDED
from sae_book.report.wording.findings import revisions, together
from sae_book.report.wording.indicator import Indicator
from sae_lib.formula_columns import columns_in


def quality_note(indicators: Sequence[Indicator]) -> dict[str, list[str]]:
    """Each topic's heading, and its sentences."""
    topics = {
        "survey": _survey,
        "model": _model,
        "errors": _sampling_errors,
        "prices": _prices,
        "sums": _sums,
        "precision": _precision,
        "withheld": _withheld,
        "revisions": _revisions,
        "checks": _checks,
    }
    say = indicators[0].language
    note = {key: together(indicators, sentences) for key, sentences in topics.items()}
    if any(one.basis is None for one in indicators):
        note["sums"].append(say("quality", "remainder"))
    return {say("topic", key): sentences for key, sentences in note.items() if sentences}


def source(one: Indicator) -> str:
    """The line that credits the data."""
    key = "own"
    if "simulated" in one.areas.provenance:
        key = "simulated"
    elif one.basis is None:
        key = "remainder"
    elif one.areas.is_official and "user's" not in one.areas.provenance:
        key = "shipped"
    elif one.areas.is_official:
        key = "official"
    credit = one.parameters.source.rstrip(".") or one.language("source", key)
    return one.language("source", "line", source=credit)


def _survey(one: Indicator) -> Iterator[str]:
    say, estimand = one.language, one.areas.estimand
    assert one.basis
    yield source(one)
    if estimand:
        yield say("quality", f"over_{estimand.over}")
    if estimand and estimand.cases:
        yield say("quality", "cases", cases=say.listing(estimand.cases, most=None))
    if one.basis.sample:
        total, least, median, most = map(say.number, one.basis.sample)
        yield say("quality", "sample", total=total, least=least, median=median, most=most)


def _model(one: Indicator) -> Iterator[str]:
    say, basis = one.language, one.basis
    assert basis
    count = len(columns_in(one.areas.formula.partition("~")[2]))
    helps = [say("quality", "covariates", count=count) if count else say("quality", "mean")]
    if basis.has_neighbours:
        helps.append(say("quality", "neighbours"))
    if one.periods:
        helps.append(say("quality", "periods"))
    name = say("quality", "recommended") if basis.model == RECOMMENDED else basis.model
    yield say("quality", "model", name=name, helps=say.listing(helps))
    yield say("quality", "shrinkage")
    if not one.rows["in_sample"].all():
        yield say("quality", "unsampled")


def _sampling_errors(one: Indicator) -> Iterator[str]:
    say, rows = one.language, one.rows[one.rows["level"] == "area"]
    assert one.basis
    assumed = rows["year"][rows["assumed"]]
    if assumed.empty:
        yield say("quality", "measured")
    elif one.periods:
        yield say("quality", "assumed_in", periods=say.periods(assumed, one.periods))
    else:
        yield say("quality", "assumed", count=len(assumed))
    correlation = one.basis.correlation
    if one.periods and correlation is None:
        yield say("correlation", "none")
    elif correlation is not None:
        origin = one.areas.sampling_correlation.source
        yield say("correlation", origin, correlation=say.number(correlation, 2))


def _prices(one: Indicator) -> Iterator[str]:
    say, prices = one.language, one.areas.prices
    if prices.factors:
        yield say("quality", "deflated", year=prices.base, index=say("index", prices.index))
    elif one.periods and one.real == "real_change":
        yield say("quality", "current", index=say("index", prices.index))


def _sums(one: Indicator) -> Iterator[str]:
    say, basis = one.language, one.basis
    assert basis
    if (one.rows["level"] != "area").any():
        yield say("quality", "totals")
    if basis.benchmark:
        by_region = one.parameters.benchmark_by not in ("", "all")
        where = say("quality", "in_regions" if by_region else "overall")
        yield say("quality", f"benchmark_{basis.benchmark}", where=where)
    if basis.benchmark and one.total is not None:
        yield say("quality", "benchmark_total", amount=one.amount(one.total["estimate"]))
    if basis.is_scaled:
        yield say("quality", "scaled")


def _precision(one: Indicator) -> Iterator[str]:
    say = one.language
    assert one.basis
    yield say("quality", "intervals", level=say.percent(one.level))
    gain = one.basis.gain
    if math.isfinite(gain):
        yield say("quality", "gain", share=say.percent(1 - gain))
    if one.periods and one.real:
        yield say("quality", "marks")


def _withheld(one: Indicator) -> Iterator[str]:
    say = one.language
    caution, withhold = map(say.plain, one.parameters.flag_limits)
    yield say("quality", "limits", caution=caution, withhold=withhold)
    for reason in ("confidential", "cover"):
        if (one.rows["reason"] == reason).any():
            yield say("quality", reason)


def _revisions(one: Indicator) -> Iterator[str]:
    say, rows = one.language, revisions(one)
    assert one.basis
    if one.periods:
        yield say("quality", "revisable")
    if one.basis.causes is None or rows.empty:
        return
    steps = (one.scale * rows["revision"]).round(one.decimals)
    up, down = say.number((steps > 0).sum()), say.number((steps < 0).sum())
    yield say("quality", "revised", count=len(rows), up=up, down=down)
    new_periods, others = one.basis.causes
    causes = [say("cause", key) for key in others]
    if new_periods:
        causes.insert(0, say("cause", "new", periods=say.periods(new_periods, one.periods)))
    if steps.any():
        yield say("quality", "causes", causes=say.listing(causes or [say("cause", "settings")]))
    if "prices" in others and one.prices:
        yield say("quality", "repriced", prices=one.prices)


def _checks(one: Indicator) -> Iterator[str]:
    """Those checks that have no sentence in the catalogue are for the analyst alone."""
    say = one.language
    assert one.basis
    checks = one.basis.checks
    failed = [key for key in say.messages["failed"] if checks.get(key) is False]
    yield from (say("failed", key) for key in failed)
    if not failed:
        yield say("quality", "no_fault")
