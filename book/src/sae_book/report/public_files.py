"""The folder ``public``: the published table as a page, a CSV file, a workbook and a map."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from sae_book.plots.web import alphabetical
from sae_book.report import export
from sae_book.report.page import release_page
from sae_book.report.wording import findings, listing, quality
from sae_book.report.wording.indicator import Indicator, published_table

if TYPE_CHECKING:
    import geopandas as gpd

_FIGURES = ["estimate", "se", "lower", "upper"]


def write_public(
    folder: Path, indicators: Sequence[Indicator], about: str, shapes: gpd.GeoDataFrame | None
) -> None:
    """Make the folder. ``about`` is the office's own words."""
    folder.mkdir()
    table = published_table(indicators)
    export.write_csv(table, folder / "estimates.csv")
    decimals = max(one.decimals + (2 if one.scale != 1 else 0) for one in indicators)
    numbers = f"#,##0.{'0' * decimals}".rstrip(".")
    export.write_workbook(_sheets(indicators, about), folder / "estimates.xlsx", numbers)
    if shapes is not None:
        export.write_geopackage(_polygons(indicators, shapes), table, folder / "estimates.gpkg")
    page = release_page(indicators, about, sorted(path.name for path in folder.iterdir()))
    (folder / "report.html").write_text(page, encoding="utf-8")


def _polygons(indicators: Sequence[Indicator], shapes: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Each area once, with the figures of the period shown. Several components are prefixes."""
    areas = pd.concat([one.rows.query("level == 'area'") for one in indicators])
    names = areas.groupby("area")["name"].first()
    polygons = shapes.set_index("code")[[shapes.geometry.name]].loc[names.index].assign(name=names)
    for one in indicators:
        rows = one.latest[["year", *_FIGURES, "flag", "direct"]]
        polygons = polygons.join(rows.add_prefix(f"{one.key}_") if len(indicators) > 1 else rows)
    return polygons.rename_axis("area").reset_index()


def _sheets(indicators: Sequence[Indicator], about: str) -> dict[str, pd.DataFrame]:
    say = indicators[0].language
    rows = pd.concat([_in_words(one) for one in indicators], ignore_index=True)
    labels = ["level", "code", "area", "year"]
    if len(indicators) > 1:
        labels.insert(0, "component")
    changes = ["change", "change_lower", "change_upper", "real_change", "real_lower", "real_upper"]
    sheets = {
        "estimates": (rows, [*_FIGURES, "flag", "reason", "direct", "side"]),
        "changes": (rows.dropna(subset="change"), [*changes, "mark", "after_break"]),
        "revisions": (rows.dropna(subset="previous"), ["previous", "estimate", "revision"]),
    }
    headings = dict(say.messages["table"])
    if all(one.is_experimental for one in indicators if one.basis):
        headings |= {"estimate": headings["experimental"], "direct": headings["official"]}
    found = {}
    for key, (table, columns) in sheets.items():
        if len(table):
            table = table[[*labels, *columns, "unit", "prices"]]
            is_empty = (table.isna() | table.eq("")).all() & ~table.columns.isin(_FIGURES)
            found[say("sheet", key)] = table.loc[:, ~is_empty].rename(columns=headings)
    return found | {say("sheet", "notes"): _notes(indicators, about)}


def _in_words(one: Indicator) -> pd.DataFrame:
    """A component's rows: the whole, the regions and the areas, each in alphabetical order."""
    say = one.language
    rows = one.rows.assign(order=one.rows["name"].map(alphabetical))
    rows = rows.sort_values(["level", "order", "area", "year"], ascending=[False, True, True, True])
    words = {key: say.column(key, rows[key]) for key in ("level", "flag", "reason", "side", "mark")}
    return rows.assign(
        component=one.title,
        code=rows["area"].mask(rows["level"] == "total", ""),
        area=rows["name"],
        revision=rows["estimate"] - rows["previous"],
        after_break=rows["after_break"].map({True: say("page", "break"), False: ""}),
        unit=say("scope", "share") if one.scale != 1 else one.unit,
        prices=one.prices,
        **words,
    )


def _notes(indicators: Sequence[Indicator], about: str) -> pd.DataFrame:
    say = indicators[0].language
    topics = [(one.title, [findings.scope(one), *findings.findings(one)]) for one in indicators]
    topics.append((say("topic", "notices"), findings.notices(indicators)))
    topics.append((say("topic", "symbols"), findings.together(indicators, listing.blanks)))
    topics.extend(quality.quality_note(indicators).items())
    topics.append((say("page", "about"), list(filter(None, about.strip().split("\n\n")))))
    rows = [(topic, sentence) for topic, sentences in topics for sentence in sentences]
    return pd.DataFrame(rows, columns=[say("table", "topic"), say("table", "note")])
