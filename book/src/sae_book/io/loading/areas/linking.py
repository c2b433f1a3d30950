"""Choose the map, and the columns of ids by which the data and the map are joined."""

from __future__ import annotations

from collections.abc import Collection
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from sae_book.io.loading.area_table import Reading, warn
from sae_book.io.loading.areas import maps
from sae_book.io.loading.areas.ids import (
    NAME,
    NUMBER,
    REPEATED,
    Ids,
    in_one_spelling,
    names_beside,
    sole,
    undecided,
)
from sae_book.io.loading.areas.levels import doubt_levels
from sae_book.io.loading.areas.matching import (
    Gazetteer,
    Match,
    Row,
    bare_code,
    labels_of,
    refuse_blank,
    rows_of,
    show,
    totals_among,
)
from sae_book.io.loading.columns.roles import Choices
from sae_book.io.loading.joining import Tables, dated, keys_of, name_rows
from sae_book.io.loading.sources import Part
from sae_book.io.names import slug, words
from sae_lib.errors import InputError

if TYPE_CHECKING:
    import geopandas as gpd

_POLISH_HEADINGS = {"teryt", "podreg", "podregion", "powiat", "wojewodztwo", "woj"}
_ROW_NUMBERS = ("id", "fid", "gid", "objectid", "ogc_fid")
#: Data with this share of a map's areas are of the whole map.
_MOST = 0.85


class Link(NamedTuple):
    """A table's ids, row by row, as they were looked up on a map."""

    ids: Ids
    rows: list[Row]
    match: Match
    #: Other columns that fit as well, and put some row in another area.
    rivals: tuple[Ids, ...] = ()

    @property
    def codes(self) -> list[str | None]:
        """The map's code for each row."""
        return [self.match.codes.get(row) for row in self.rows]

    @property
    def contacts(self) -> int:
        """How many ids or names the map knows."""
        return len(self.match.codes) + len(self.match.twins) + len(self.match.torn)


def linked(
    parts: list[Part],
    known: Any,
    years: list[Any],
    choices: Choices,
    reading: Reading,
    for_model: bool = False,
) -> Tables:
    """Return each table with its ids settled, on the map if there is one, and for every year."""
    if known is None:
        tables = _without_map(parts, choices, reading, for_model)
    else:
        tables = _on_map(parts, known, choices, reading)
    return [(where, dated(table, years)) for where, table in tables]


def _on_map(parts: list[Part], known: pd.DataFrame, choices: Choices, reading: Reading) -> Tables:
    """Give each table the map's codes, or refuse it."""
    areas, tables = Gazetteer(known), []
    for part in parts:
        link = _link(part, areas, choices)
        if link.rivals:
            raise undecided([link.ids, *link.rivals], part.where)
        refuse_blank(link.rows, part.table.index, part.where)
        remedy = f" The ids were read from {_heading(part, link.ids)}: for another column, set "
        remedy += "columns to area=HEADING, or for the map's set map_id."
        link.match.settle(part.where, remedy=remedy)
        _note_aside(link.match.aside, part, reading)
        tables.append(_settled(part, link.ids, link.codes, choices, reading))
    return tables


def _without_map(parts: list[Part], choices: Choices, reading: Reading, for_model: bool) -> Tables:
    """Take from each table the ids that the others share, spelt as the first to have them does.

    A table ``for_model`` loses its totals, which would pass for areas.
    """
    tables = []
    spelt: dict[str, str] = {}
    seen: dict[Row, str] = {}
    for part in parts:
        others = [ids for other in parts if other is not part for ids in other.readings]
        readings = [ids for ids in part.readings if ids.rank != REPEATED] or part.readings
        shared = [ids for ids in readings if any(_overlap(ids, other) for other in others)]
        ids = sole(shared or readings, part.where)
        years = part.table.get("year", pd.Series(0, part.table.index))
        ids = ids._replace(labels=in_one_spelling(ids.labels, years, choices, part.where))
        rows = rows_of(ids.labels, names_beside(ids, part.table, choices))
        refuse_blank(rows, part.table.index, part.where)
        totals = totals_among(rows, part.where) if for_model else []
        if for_model and part.is_direct and choices.word("ids") != "distinct":
            doubt_levels([row[0] for row in rows if row not in totals], part.where)
        _note_aside(totals, part, reading)
        own = {label: spelt.get(_plain(label), label) for label in ids.labels.unique()}
        if len({*own.values()}) < len(own):  # 1 and 01 are two areas of this table
            own = {label: label for label in own}
        spelt = {_plain(label): label for label in own.values()} | spelt
        _refuse_crossed({(own[id_], name) for id_, name in rows if id_ != name}, seen, part.where)
        codes = [None if row in totals else own[row[0]] for row in rows]
        tables.append(_settled(part, ids, codes, choices, reading))
    return tables


def _plain(label: str) -> str:
    return label if not words(label) else " ".join(words(bare_code(label)))


def _refuse_crossed(rows: set[Row], seen: dict[Row, str], where: str) -> None:
    """Two files may each number the same areas in their own way. Add these rows to ``seen``."""
    named = {(code, _plain(name)) for code, name in rows if name}
    codes, by_name = {code for code, _ in seen}, {name: code for code, name in seen}
    for code, name in sorted(named - seen.keys()):
        if code in codes and name in by_name:
            raise InputError(
                f"{name!r} has the id {code} in {where}, and {by_name[name]} in "
                f"{seen[by_name[name], name]}. Correct the ids, or join the files by their names: "
                "set columns to area=HEADING."
            )
    seen |= dict.fromkeys(named - seen.keys(), where)


def given_map(
    source: Any, map_id: str, parts: list[Part], choices: Choices, reading: Reading
) -> gpd.GeoDataFrame:
    """Read the user's map, with the column of ids that the data fit."""
    shapes, where = maps.read_polygons(source, encoding=choices.request.encoding or None)
    if map_id:
        column = maps.column_of(shapes, map_id, where)
    elif isinstance(source, str) and source in maps.SHIPPED:
        column = "code"
    else:
        if not maps.id_columns(shapes):  # names alone, some of them twice
            shapes["polygon"] = [f"#{number + 1}" for number in range(len(shapes))]
        column = _map_column(shapes, where, parts, choices)
        maps.refuse_repeated_ids(shapes, column, where)
    reading.note("Map", f"{where}, by its column {column}")
    if 0 < (blank := shapes[column].isna()).sum() < len(shapes) / 2:  # lakes, as a rule
        warn(f"Polygons of {where} with no id in {column!r} were left out: {blank.sum()}.")
        shapes = shapes[~blank]
    return maps.with_ids(shapes, column, None, where)


def shipped_map(
    parts: list[Part], choices: Choices, home: str, expected: bool
) -> tuple[str, set[str]] | None:
    """Return the shipped map that the direct estimates fit, or nearly, and their codes on it.

    ``home`` is the chapter's own map, and ``expected`` says that the formula relies on it.
    """
    leading = [part for part in parts if part.is_direct] or parts
    others = [part for part in parts if not any(part is first for first in leading)]
    gazetteers = _shipped_gazetteers()
    level = gazetteers[home].level if home else None
    scores = {}
    for name, areas in gazetteers.items():
        links = [_link(part, areas, choices) for part in leading]
        met = _met(links)
        misfits = sum(link.match.misfits for link in links)
        aside = len({row for link in links for row in link.match.aside})
        is_whole = len(met) >= _MOST * len(areas.names)
        is_home = bool(level) and areas.level == level
        if not met or not any(_is_polish(link, is_whole, is_home, expected) for link in links):
            continue
        # A few misfits are mistakes, which are refused later. So are any where Poland is expected.
        if 9 * misfits > len(met) and not (is_home and (is_whole or expected)):
            continue
        is_among_others = aside > len(met) + 3 or any(link.match.abroad for link in links)
        if is_among_others and not (is_home and (is_whole or expected)):
            continue
        explained = _met([_link(part, areas, choices) for part in others]) if others else met
        covered = min(len(met), len(explained or met))
        scores[name] = (
            (is_home and is_whole, covered, -misfits, name == home, -len(areas.names)),
            met,
        )
    # The released calls map Mazowieckie whole wherever the data have it so.
    if not choices.request.strict and "14" in scores.get("voivodships", (0, ()))[1]:
        scores.pop("regions_2018", None)
    best = max(scores, key=lambda name: scores[name][0], default=None)
    return (best, scores[best][1]) if best else None


@cache
def _shipped_gazetteers() -> dict[str, Gazetteer]:
    return {name: Gazetteer(maps.shipped_table(f"{name}_areas")) for name in maps.SHIPPED}


def _met(links: Collection[Link]) -> set[str]:
    return {code for link in links for code in link.match.codes.values()}


def _is_polish(link: Link, is_whole: bool, is_home: bool, expected: bool) -> bool:
    """Short numbers are codes in any country, so something more must say that they are Polish."""
    areas, found = link.match.areas, link.match.codes
    # Alabama's 01001 is long, but is no Polish code: it only equals one without its zero.
    coded = {row for row in found if len(row[0]) > 4 and link.match.units[row]}
    telling = sum(
        row in coded or not row[0].isdigit() or bool(areas.named(row[1])) for row in found
    )
    if 2 * telling > len(found):
        return True
    is_headed = not _POLISH_HEADINGS.isdisjoint(slug(link.ids.heading).split("_"))
    if not (is_headed or expected) and _is_named_otherwise(link):
        return False
    if areas.level == "subregion":
        return is_headed and is_whole
    if areas.level == "voivodship":
        return is_headed or is_whole or (is_home and expected)
    # A city with a county's rights is numbered from 61.
    cities = any(code[2] in "67" for code in found.values())
    return is_headed or cities or (is_home and areas.voivodships == {"24"})


def _is_named_otherwise(link: Link) -> bool:
    """Whether the rows have names beside their codes, and the map knows none of them."""
    names = [name for id_, name in link.match.codes if name not in (id_, "")]
    return bool(names) and not any(map(link.match.areas.named, names))


def _link(part: Part, areas: Gazetteer, choices: Choices) -> Link:
    """Look a table up by its declared ids, or failing those by any column that fits."""
    figures = part.table.drop(columns="year", errors="ignore").select_dtypes("number")
    links = []
    for ids in part.readings:
        rows = rows_of(ids.labels, names_beside(ids, part.table, choices))
        match = areas.match(row for row in rows if row[0])
        held = figures.drop(columns=[*ids.columns], errors="ignore")
        if match.unknown and not held.empty:
            having = {row for row, has in zip(rows, held.notna().any(axis=1), strict=True) if has}
            match.excuse({*rows} - having)
        links.append(link := Link(ids, rows, match))
        if ids.rank <= NAME and (link.contacts or match.aside) and len(links) == 1:
            return link
    fitting = [link for link in links if link.match.fits]
    fitting = [link for link in fitting if link.ids.rank != REPEATED] or fitting
    if not fitting:
        return max(links, key=lambda link: link.contacts)
    best = max(fitting, key=lambda link: len(link.match.codes))
    rivals = [link.ids for link in fitting if _disagree(link.codes, best.codes)]
    return best._replace(rivals=tuple(rivals))


def _disagree(ours: list[Any], theirs: list[Any]) -> bool:
    return any(None not in pair and pair[0] != pair[1] for pair in zip(ours, theirs, strict=True))


def _map_column(shapes: pd.DataFrame, where: str, parts: list[Part], choices: Choices) -> str:
    parts = sorted(parts, key=lambda part: not part.is_direct)
    columns = maps.id_columns(shapes)
    links, places = {}, {}
    for column in [column for column in columns if shapes[column].notna().all()] or columns[:1]:
        rows = rows_of(shapes[column], shapes[maps.name_column(shapes, column)])
        known = pd.DataFrame(rows, columns=["code", "name"]).drop_duplicates("code")
        known.attrs = shapes.attrs
        areas = Gazetteer(known)
        links[column] = [_link(part, areas, choices) for part in parts]
        polygon = dict(zip(known["code"], known.index, strict=True))
        places[column] = [polygon.get(code) for code in links[column][0].codes]
    fitting = [column for column in links if links[column][0].match.fits]
    if not fitting:
        return max(links, key=lambda column: links[column][0].contacts)
    # A heading such as "code", or the data's own heading, says that a column is meant for ids.
    meant = {*maps.ID_COLUMNS, slug(links[fitting[0]][0].ids.heading)} - {"id"}
    others = [column for column in fitting if slug(str(column)) not in meant]
    fitting = [column for column in fitting if column not in others] or fitting
    if rivals := [column for column in fitting if _disagree(places[column], places[fitting[0]])]:
        raise InputError(
            f"The ids of {parts[0].where} fit the columns {fitting[0]!r} and {rivals[0]!r} of "
            f"{where}, which put them in different places. Set map_id to the right one."
        )

    def merit(column: str) -> tuple[int, bool]:
        first = links[column][0]
        by_code = any(
            label != name and label == code for (label, name), code in first.match.codes.items()
        )
        return sum(link.match.fits for link in links[column]), by_code

    best = max(fitting, key=merit)
    codes = [c for c in columns if c != best and c != maps.name_column(shapes, best)]
    if slug(str(best)) not in _ROW_NUMBERS:
        codes = [column for column in others if _disagree(places[column], places[best])]
    link = links[best][0]
    is_confirmed = any(link.match.areas.named(name) for _, name in link.rows if not name.isdigit())
    if codes and not is_confirmed and labels_of(shapes[best]) in _countings(len(shapes)):
        warn(
            f"{parts[0].where} was joined to {where} by {best!r}, which only counts its polygons. "
            f"If your ids are those of another column, such as {codes[0]!r}, set map_id to it."
        )
    return best


def _countings(count: int) -> list[list[str]]:
    return [labels_of(range(first, first + count)) for first in (0, 1)]


def _overlap(ours: Ids, theirs: Ids) -> bool:
    left, right = ({*map(bare_code, ids.labels.unique())} for ids in (ours, theirs))
    is_serious = REPEATED not in (ours.rank, theirs.rank) and min(ours.rank, theirs.rank) < NUMBER
    return is_serious and 2 * len(left & right) > min(len(left), len(right))


def _note_aside(rows: list[Row], part: Part, reading: Reading) -> None:
    if rows:
        rest = f" and {len(rows) - 40} more" if len(rows) > 40 else ""
        reading.note("Set aside", f"{', '.join(map(show, rows[:40]))}{rest} in {part.where}")


def _heading(part: Part, ids: Ids) -> str:
    return "+".join(part.headings.get(column, column) for column in ids.columns)


def _settled(
    part: Part, ids: Ids, codes: list[Any], choices: Choices, reading: Reading
) -> tuple[str, pd.DataFrame]:
    """Put the codes in ``area``, and leave one row for each area and year."""
    reading.note("Area ids", f"{_heading(part, ids)} in {part.where}")
    table, names = part.table, names_beside(ids, part.table, choices)
    if ids.columns[-1] not in choices.needed:
        table = table.drop(columns=ids.columns[-1], errors="ignore")
    if "area" not in ids.columns:
        table = table.rename(columns={"area": "area_given"})
    if names is not None and ids.heading != "name":
        table = table.assign(name=names.array)
    table = table.assign(area=pd.array(codes, dtype=object), _written=ids.labels.array)
    table = table.dropna(subset="area").astype({"area": str}).reset_index(drop=True)
    keys, written = keys_of(table), table.pop("_written")
    if not table.duplicated(keys).any():
        return part.where, table
    # An area's old and new code make one row, where their values agree.
    groups = table.drop(columns="name", errors="ignore").groupby(keys, sort=False)
    repeated = table[keys].assign(written=written).duplicated()
    repeated |= (groups.transform("nunique") > 1).any(axis=1)
    if repeated.any():
        raise InputError(
            f"{part.where} has more than one row for {name_rows(table[repeated][keys])}, by its "
            f"column {_heading(part, ids)}. Keep one row per area and year, or say in columns what "
            "tells them apart: area=HEADING, area=region+district, year=HEADING, "
            "year=year+quarter or, for households, weight=HEADING."
        )
    return part.where, table.groupby(keys, sort=False, as_index=False).first()
