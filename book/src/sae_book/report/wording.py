"""The report's computed sentences, in plain text."""

import re
from collections.abc import Iterable
from typing import Any

from sae_book.io.loading.columns.years import spell_years
from sae_book.report.release import Release
from sae_lib.formula_columns import columns_in
from sae_lib.labels import listing

_METHODS = {
    "reml": "by restricted maximum likelihood",
    "ml": "by maximum likelihood",
    "amrl": "by adjusted restricted maximum likelihood",
    "amrl_yl": "by adjusted restricted maximum likelihood",
    "henderson": "by Henderson's method of moments",
    "bayes": "by Bayesian methods",
}
_MONEY = re.compile(
    r"[$€£]|zł|\b(pln|eur|usd)|income|doch[oó]d|pay|wage|salar|earn|wynagr|consum|expend|gdp|price"
)


def counted(count: int, noun: str) -> str:
    """Spell a count with its noun, as ``1 area`` or ``1,200 areas``."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def p_value(p: float) -> str:
    """Spell a p-value, which is never exactly 0."""
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}"


def named(release: Release, labels: Iterable[Any]) -> str:
    """List rows of the estimates by the area's name, and in a panel the period."""
    names = release.areas.names
    rows = [label if isinstance(label, tuple) else (label,) for label in labels]
    return listing([" in ".join([names[area], *map(str, rest)]) for area, *rest in rows])


def span(release: Release) -> str:
    """The periods of a panel, as `` of 2014 to 2024``."""
    return f" of {release.periods[0]} to {release.periods[-1]}" if release.periods else ""


def scope(release: Release) -> str:
    """The areas and periods, as ``66 areas, 2012``."""
    when = span(release).removeprefix(" of ") or str(release.period or "")
    return ", ".join(filter(None, [counted(release.rows["area"].nunique(), "area"), when]))


def headlines(release: Release) -> list[str]:
    """The range, the highest and lowest areas, the gain in precision, and what may be published."""
    gain = gain_sentence(release)
    if unsampled := (~release.latest["in_sample"]).sum():
        gain += (
            f" The model also estimates {counted(int(unsampled), 'area')} with no survey result."
        )
    return [*_range(release), gain, _fitness(release)]


def _range(release: Release) -> list[str]:
    rows = release.latest.dropna(subset="estimate").sort_values("estimate", kind="stable")
    if rows.empty:
        return ["No estimate is reliable enough to be published."]
    low, high, number, amount = rows.iloc[0], rows.iloc[-1], release.number, release.amount
    which = "published estimates" if len(rows) < len(release.latest) else "estimates"
    opening = f"In {release.period} the {which}" if release.periods else f"The {which}"
    quartiles = rows["estimate"].quantile([0.25, 0.75]).tolist()
    care = [", with caution" if row["flag"] == "caution" else "" for row in (high, low)]
    if (rows["flag"] == "caution").all():  # the last headline says so
        care = ["", ""]
    return [
        f"{opening} run from {number(low.estimate)} to {amount(high.estimate)}. Half of "
        f"them lie between {number(quartiles[0])} and {amount(quartiles[1])}.",
        f"The highest is {high['name']}, at {amount(high.estimate)} ({release.result.level:.0%} "
        f"interval {number(high.lower)} to {number(high.upper)}{care[0]}). The lowest is "
        f"{low['name']}, at {amount(low.estimate)} ({number(low.lower)} to "
        f"{number(low.upper)}{care[1]}).",
    ]


def gain_sentence(release: Release) -> str:
    """The gain in precision, by the one measure that the page uses."""
    opening = f"In {release.period} a" if release.periods else "A"
    how = f"{abs(release.gain):.0%} {'smaller' if release.gain > 0 else 'larger'} than"
    how = "no smaller than" if abs(release.gain) < 0.005 else how
    return f"{opening} typical area's standard error is {how} that of the survey alone."


def _fitness(release: Release) -> str:
    rows = release.latest
    fit = (rows["flag"] == "publish").sum()
    text = (
        f"{fit:,} of the {len(rows):,} estimates {'is' if fit == 1 else 'are'} fit to publish "
        "without a warning."
    )
    counts = rows[rows["flag"] != "publish"].groupby(["flag", "flag_reason"]).size()
    what = {"caution": "published with caution", "withhold": "withheld"}
    parts = [
        f"{count:,} {'is' if count == 1 else 'are'} {what[flag]} ({reason})"
        for (flag, reason), count in zip(counts.index, counts, strict=True)
    ]
    return f"{text} {_and(parts)}." if parts else text


def notices(release: Release) -> list[str]:
    """What a reader must know before reading any figure."""
    areas, office = release.areas, release.office
    found = [*areas.reading.notices]
    is_money = _MONEY.search(f"{areas.response} {office.title} {office.unit}".lower())
    if areas.prices.base != "current" or (release.periods and is_money and not areas.is_rate):
        found.insert(0, areas.prices.sentence)
    assumed = release.areas.table.get("variance_assumed")
    if assumed is not None and (assumed == 1).sum() >= release.result.nobs:
        found.append(
            "The survey's sampling errors were assumed, not measured. The intervals, and the "
            "weight that each survey result gets, rest on that assumption."
        )
    if release.benchmarked and release.periods:
        rows = release.rows.assign(has_target=release.benchmarked.has_target)
        targets = rows[rows["in_sample"]].groupby("area")["has_target"].transform("nunique")
        if (targets > 1).any():
            years = spell_years(rows["year"][rows["has_target"]])
            found.append(
                f"Not all periods were benchmarked alike: there were targets for {years}. This is "
                "a break in the series, so compare periods across it with care."
            )
    return found


def change_sentence(release: Release) -> str:
    """How many of the latest published changes are larger than their error."""
    changes = release.latest.dropna(subset="change") if release.periods else ()
    if not len(changes):
        return ""
    clear = release.latest["change"][release.latest["change_is_clear"].eq(True)]
    before = release.periods[release.periods.index(release.period) - 1]
    if clear.empty:
        return f"From {before} to {release.period}, no area's change is larger than its error."
    return (
        f"From {before} to {release.period}, the change is larger than its error in {len(clear):,} "
        f"of {counted(len(changes), 'area')}: {(clear > 0).sum():,} rose and "
        f"{(clear < 0).sum():,} fell."
    )


def reasons(release: Release) -> list[str]:
    """The library's account of its fit, less the move to the survey's level if that was undone."""
    found = release.result.reasons
    return [one for one in found if not (release.benchmarked and "agree with the survey" in one)]


def method_paragraph(release: Release) -> str:
    """A paragraph for a statistical release."""
    result, (caution, withhold) = release.result, release.office.limits
    covariates = columns_in(release.areas.formula.partition("~")[2])
    sources = [f"a prediction from {_and(covariates)}" if covariates else "the mean of all areas"]
    if result.model.neighbours is not None:
        sources.append("the results of neighbouring areas")
    if release.periods:
        sources.append("the area's own results in other periods")
    sentences = [
        "These figures are model-based small area estimates.",
        f"Each combines the area's direct survey estimate with {', with '.join(sources)}, and "
        "leans more on the survey where that is precise.",
        "An estimate with no survey result behind it rests on the model alone."
        * (not release.rows["in_sample"].all()),
        f"The model ({result.model.title}) was fitted to {counted(result.nobs, 'direct estimate')} "
        f"{_METHODS.get(result.method, f'by the method {result.method}')}.",
        release.benchmarked.sentence if release.benchmarked else "",
        f"The {result.level:.0%} intervals allow for sampling error and for the model's "
        "uncertainty. They hold on average over areas, and do not cover errors in the covariates "
        "or bias in the survey.",
        f"An estimate whose standard error is above {caution:g}% of its value should be used with "
        f"caution, and one above {withhold:g}% is withheld.",
    ]
    return " ".join(filter(None, sentences))


def _and(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))
