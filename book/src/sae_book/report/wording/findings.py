"""The first screen: what the published table says, and what a reader must know to read it."""

from collections.abc import Callable, Iterator, Sequence

import pandas as pd

from sae_book.report.wording.indicator import Indicator

_VOIVODSHIPS = 16


def scope(one: Indicator) -> str:
    """The period, the areas, the unit, the prices, and that a model made the figures."""
    are_voivodships = one.is_poland and len(one.latest) == _VOIVODSHIPS
    count = one.language(
        "scope", "voivodships" if are_voivodships else "areas", count=len(one.latest)
    )
    unit = one.language("scope", "per_cent") if one.unit == "%" else one.unit
    basis = "" if one.is_experimental else one.language("scope", "modelled")
    return " · ".join(filter(None, [one.when, count, unit, one.prices, basis]))


def findings(one: Indicator) -> list[str]:
    """All that the first screen says of one component."""
    parts = [_official(one), _total(one), _extremes(one), _changes(one), _sides(one)]
    return list(filter(None, [*parts, _revision(one), _fitness(one)]))


def overview(indicators: Sequence[Indicator]) -> list[tuple[str, str]]:
    """The first screen of several components: each one's level and change, then the revisions."""
    lines = []
    for one in indicators:
        parts = [_official(one), _total(one) or _extremes(one)]
        parts.append(_changes(one) if one.total is None else _marks(one))
        lines.append((one.title, " ".join(filter(None, parts))))
    revised = [one for one in indicators if len(revisions(one))]
    if revised:
        heading = revised[0].language("topic", "revisions")
        lines.append((heading, _revision(*revised)))
    return lines


def notices(indicators: Sequence[Indicator]) -> list[str]:
    """What a reader must know before reading any figure."""
    return together(indicators, _notices)


def together(
    indicators: Sequence[Indicator], sentences: Callable[[Indicator], Iterator[str]]
) -> list[str]:
    """Say once what holds for all the fitted components, and name those for which the rest does."""
    fitted = [one for one in indicators if one.basis]
    titles: dict[str, list[str]] = {}
    for one in fitted:
        for sentence in dict.fromkeys(sentences(one)):
            titles.setdefault(sentence, []).append(one.title)
    shared = [sentence for sentence, of in titles.items() if len(of) == len(fitted)]
    rest = [f"{', '.join(of)}: {text}" for text, of in titles.items() if text not in shared]
    return shared + rest


def revisions(one: Indicator) -> pd.DataFrame:
    """The rows that both runs publish."""
    return one.rows.dropna(subset="previous").eval("revision = estimate - previous")


def revision_account(one: Indicator) -> Iterator[str]:
    """The sentence on revisions, if there was anything to revise."""
    return filter(None, [_revision(one)])


def _official(one: Indicator) -> str:
    if not one.is_experimental:
        return ""
    rows = one.latest.dropna(subset="direct").sort_values("direct", kind="stable")
    low, high = rows.iloc[0], rows.iloc[-1]
    return one.language(
        "finding",
        "official",
        low=one.amount(low["direct"]),
        low_name=low["label"],
        high=one.amount(high["direct"]),
        high_name=high["label"],
    )


def _total(one: Indicator) -> str:
    total, say = one.total, one.language
    if total is None:
        return ""
    level = say(
        "finding",
        "experimental_total" if one.is_experimental else "total",
        whole=one.whole,
        amount=one.amount(total["estimate"]),
        level=say.percent(one.level),
        interval=one.interval(total["lower"], total["upper"]),
    )
    if pd.isna(total["change"]):
        return level
    if total["after_break"]:
        return f"{level} {say('finding', 'not_comparable', before=one.before)}"
    change = _change(one, total, "change")
    if one.real == "real_change":
        change = say("finding", "and_real", change=change, real=_change(one, total, "real_change"))
    is_clear = total["mark"] if one.real else total["change_lower"] * total["change_upper"] > 0
    change = say("finding", "beyond_error" if is_clear else "within_error", change=change)
    is_real = one.real == "change" and not one.areas.is_rate
    key = "total_real_change" if is_real else "total_change"
    return f"{level} {say('finding', key, before=one.before, change=change)}"


def _change(one: Indicator, row: pd.Series, column: str) -> str:
    """As "up 120 zł (4.1%)"."""
    change = row[column]
    if round(one.scale * change, one.decimals) == 0:
        return one.language("finding", "flat")
    size, earlier = one.difference(abs(change)), row["estimate"] - change
    if one.symbol != "%" and earlier > 0:
        size += f" ({one.language.percent(abs(change) / earlier, 1)})"
    return one.language("finding", "up" if change > 0 else "down", size=size)


def _extremes(one: Indicator) -> str:
    rows = one.latest.dropna(subset="estimate").sort_values("estimate", kind="stable")
    if rows.empty:
        return one.language("finding", "nothing")
    ends = {}
    for end, (_, row) in zip(("low", "high"), rows.iloc[[0, -1]].iterrows(), strict=True):
        # Where all need caution, another sentence says so.
        needs_care = row["flag"] == "caution" and (rows["flag"] == "publish").any()
        ends[end] = one.language(
            "finding",
            "area_with_caution" if needs_care else "area",
            name=row["label"],
            amount=one.amount(row["estimate"]),
            interval=one.interval(row["lower"], row["upper"]),
        )
    key = "extremes_published" if len(rows) < len(one.latest) else "extremes"
    return one.language("finding", key, **ends)


def _comparable(one: Indicator) -> pd.DataFrame:
    return one.latest[~one.latest["after_break"]].dropna(subset="change")


def _marks(one: Indicator) -> str:
    rows, say = _comparable(one), one.language
    if rows.empty or not one.real:
        return ""
    counts = rows["mark"].value_counts()
    real = "" if one.areas.is_rate else say("finding", "real")
    if "" in counts and len(counts) == 1:
        return say("finding", "no_marks", real=real)
    sentences = [
        say("finding", mark, real=real, some=say.number(counts[mark]), count=len(rows))
        for mark in ("rose", "fell")
        if mark in counts
    ]
    return " ".join(sentences)


def _changes(one: Indicator) -> str:
    changes = _comparable(one)[one.real or "change"]
    if changes.empty:
        return ""
    span = one.language(
        "finding",
        "real_range" if one.real == "real_change" else "range",
        before=one.before,
        low=one.number(changes.min(), signed=True),
        high=one.difference(changes.max(), signed=True),
    )
    return f"{span} {_marks(one)}".strip()


def _sides(one: Indicator) -> str:
    if one.total is None or one.latest["estimate"].isna().all():
        return ""
    say, rows = one.language, one.latest.sort_values("estimate", kind="stable")
    sides = {"above": rows["label"][rows["side"] == "above"][::-1]}
    sides["below"] = rows["label"][rows["side"] == "below"]
    sentences = [
        say("finding", side, names=say.listing(names, most=3))
        for side, names in sides.items()
        if len(names)
    ]
    return " ".join(sentences) or say("finding", "no_sides")


def _revision(*indicators: Indicator) -> str:
    """Of one component, or of several in the same unit."""
    one = indicators[0]
    rows = pd.concat([revisions(each).assign(title=each.title) for each in indicators])
    if rows.empty:
        return ""
    largest = rows.iloc[rows["revision"].abs().argmax()]
    place = [
        largest["title"] if len(indicators) > 1 else "",
        largest["label"],
        str(largest["year"]),
    ]
    if round(one.scale * largest["revision"], one.decimals) == 0:
        return one.language("finding", "not_revised")
    direction = "revised_up" if largest["revision"] > 0 else "revised_down"
    return one.language(
        "finding",
        "revised",
        typical=one.difference(rows["revision"].abs().median()),
        place=", ".join(filter(None, place)),
        change=one.language("finding", direction, size=one.difference(abs(largest["revision"]))),
    )


def _fitness(one: Indicator) -> str:
    """Caution for assumed errors alone has a notice of its own."""
    say, rows = one.language, one.latest
    counts = {
        "withheld": (rows["flag"] == "withhold").sum(),
        "caution": ((rows["flag"] == "caution") & (rows["reason"] != "assumed")).sum(),
        "unsampled": (~rows["in_sample"]).sum(),
    }
    return " ".join(say("finding", key, count=count) for key, count in counts.items() if count)


def _notices(one: Indicator) -> Iterator[str]:
    say, areas = one.language, one.areas
    if "simulated" in areas.provenance:
        yield say("notice", "simulated")
    if areas.where:
        yield say("notice", "filter", filter=_filter(one))
    if areas.estimand and areas.estimand.line:
        yield _poverty_line(one)
    if one.is_experimental:
        yield say("notice", "experimental")
    elif one.is_all_assumed:
        yield say("notice", "all_assumed")
    elif one.latest["assumed"].any():
        yield say("notice", "some_assumed", count=one.latest["assumed"].sum())
    if one.periods and not one.real:
        yield say("notice", "no_index")
    elif areas.prices.base == "constant":
        yield say("notice", "constant")
    breaks = one.rows["year"][one.rows["after_break"]]
    if len(breaks):
        yield say("notice", "break", periods=say.periods(breaks, one.periods))
    for notice in areas.reading.notices:
        if notice.kind != "break":
            scope = [say.listing(areas.names.reindex(notice.areas).dropna())]
            scope.append(say.periods(notice.periods, one.periods) if notice.periods else "")
            where = "; ".join(filter(None, scope))
            yield say("source_flag", notice.kind, where=where and f" ({where})")


def _filter(one: Indicator) -> str:
    return "; ".join(
        f"{heading} {'≠' if is_denial else '='} {', '.join(values)}".replace("..", "–")
        for heading, is_denial, values in one.areas.where
    )


def _poverty_line(one: Indicator) -> str:
    say, estimand = one.language, one.areas.estimand
    assert estimand
    amounts = estimand.line_amounts
    amount = amounts.get(str(one.period), amounts.get(""))
    is_relative = estimand.line.endswith("%")
    if amount is None:
        key = "own_medians" if is_relative else "own_lines"
        return say("notice", key, share=estimand.line)
    spelt = say.number(amount, 0 if amount >= 100 else 2)
    return say(
        "notice", "relative_line" if is_relative else "line", amount=spelt, share=estimand.line
    )
