"""The page's tables of areas and regions, cell by cell."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import pandas as pd

from sae_book.plots.web import alphabetical
from sae_book.report.wording.indicator import Indicator

_LEVELS = ["total", "region", "area"]
_ARROWS = {"rose": "\u00a0▲", "fell": "\u00a0▼"}


class Cell(NamedTuple):
    """Its text, the number by which it sorts, and its CSS class."""

    text: str
    order: float
    kind: str = ""


def headings(one: Indicator) -> dict[str, str]:
    """The columns that have anything to say, in their order, by the published table's names."""
    say, rows = one.language, one.rows
    unit = f", {one.symbol}" if one.symbol else ""
    columns = {
        "estimate": say("table", "experimental" if one.is_experimental else "estimate") + unit,
        "lower": say("table", "interval", level=say.percent(one.level)),
    }
    if one.is_experimental:
        columns = {"direct": say("table", "official") + unit} | columns
    elif one.basis:
        columns["direct"] = say("table", "direct")
    if one.total is not None:
        columns["side"] = say("table", "side")
    if one.before is not None:
        key = "estimated_change_from" if one.is_experimental else "change_from"
        columns["change"] = say("table", key, before=one.before)
    if one.before is not None and one.real == "real_change":
        columns["real_change"] = say("table", "real_change")
    if not rows["reason"].isin(_unsaid(one)).all():
        columns["flag"] = say("table", "flag")
    return columns


def blanks(one: Indicator) -> Iterator[str]:
    """Why a direct estimate may be blank."""
    say, limit = one.language, one.language.plain(one.parameters.flag_limits[1])
    if one.basis and not one.is_experimental:
        yield say("page", "direct", least=one.parameters.min_sample, limit=limit)
    elif one.basis and one.rows.query("level == 'area' and in_sample")["direct"].isna().any():
        yield say("page", "official", limit=limit)


def legend(one: Indicator) -> Iterator[str]:
    """How to read the tables."""
    say = one.language
    if (one.rows["reason"] == "imprecise").any():
        caution, withhold = map(say.plain, one.parameters.flag_limits)
        yield say("quality", "limits", caution=caution, withhold=withhold)
    yield from blanks(one)
    if one.periods and one.real:
        yield say("page", "marks" if one.areas.is_rate else "real_marks")
    if one.rows["after_break"].any():
        yield say("page", "across_break")
    if one.scale != 1:
        yield say("page", "shares")


def entries(one: Indicator, rows: pd.DataFrame) -> list[dict[str, Any]]:
    """Each area's cells for the period shown, and for each period. The whole comes first."""
    columns = list(headings(one))
    found: dict[tuple[str, str], dict[str, Any]] = {}
    for row in rows.sort_values("year").itertuples():
        fresh = {"level": row.level, "code": row.area, "name": row.label, "periods": {}}
        entry = found.setdefault((row.level, row.area), fresh)
        entry["periods"][row.year] = [_cell(one, row, column) for column in columns]
    for entry in found.values():
        entry["year"] = one.period if one.period in entry["periods"] else max(entry["periods"])
    return sorted(
        found.values(), key=lambda e: (_LEVELS.index(e["level"]), alphabetical(e["name"]))
    )


def latest_table(one: Indicator) -> pd.DataFrame:
    """The same cells for the period shown, as a notebook shows them."""
    found = entries(one, one.rows[one.rows["year"] == one.period])
    cells = [[cell.text for cell in entry["periods"][one.period]] for entry in found]
    names = pd.Index([entry["name"] for entry in found], name=one.language("table", "area"))
    return pd.DataFrame(cells, names, list(headings(one).values()))


def _unsaid(one: Indicator) -> list[str]:
    """The reasons that get no flag in the table, since a notice says what holds for all."""
    return ["", "assumed"] if one.is_all_assumed else [""]


def _cell(one: Indicator, row: Any, column: str) -> Cell:
    say, value = one.language, getattr(row, column)
    if column == "flag":
        text = "" if row.reason in _unsaid(one) else say("flag", value)
        if text and row.reason != "imprecise":  # the legend gives that reason
            text = f"{text}: {say('reason', row.reason)}"
        return Cell(text, ["publish", "caution", "withhold"].index(value), f"text {value}")
    if column == "side":
        return Cell(value and say("side", value), ["below", "", "above"].index(value))
    if column == "lower":
        return Cell(one.interval(value, row.upper), value)
    if column == "direct" and row.level != "area":
        return Cell("", value)
    if column in ("estimate", "direct"):
        is_first = (column == "direct") == one.is_experimental
        return Cell(one.number(value), value, "strong" if is_first else "")
    text = one.number(value, signed=True)
    if row.after_break and pd.notna(value):
        return Cell(f"{text}\u00a0*", value)
    if column == one.real and row.mark:
        return Cell(text + _ARROWS[row.mark], value, "strong")
    return Cell(text, value)
