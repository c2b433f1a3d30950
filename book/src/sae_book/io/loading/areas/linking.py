"""Settle which area each row is of: by the map's ids, or by those that the files share."""

from typing import Any, NamedTuple

import pandas as pd

from sae_book.io.loading.area_table import name_rows
from sae_book.io.loading.areas.ids import (
    NAME,
    NUMBER,
    REPEATED,
    in_one_spelling,
    names_beside,
    sole,
    undecided,
)
from sae_book.io.loading.areas.matching import (
    Gazetteer,
    Match,
    Row,
    bare_code,
    refuse_blank,
    rows_of,
    show,
    totals_among,
)
from sae_book.io.loading.job import Job
from sae_book.io.loading.joining import keys_of
from sae_book.io.loading.part import Ids, Part
from sae_book.io.names import words
from sae_lib.errors import Choice, InputError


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


def link(parts: list[Part], known: pd.DataFrame | None, job: Job) -> None:
    """Give each table a column ``area``, with the map's codes if there is one, or refuse it."""
    if known is None:
        return _without_map(parts, job)
    areas = Gazetteer(known)
    for part in parts:
        found = look_up(part, areas, job)
        if found.rivals:
            raise undecided([found.ids, *found.rivals], part)
        refuse_blank(found.rows, part.table.index, part.where)
        found.match.settle(part.where, choices=_remedies(found, part))
        _note_aside(found.match.aside, part, job)
        _settle(part, found.ids, found.codes, job)


def _remedies(found: Link, part: Part) -> list[Choice]:
    """What may settle ids that the map does not have."""
    heading, unknown = part.heading(found.ids.heading), sorted(found.match.unknown)
    if not (unknown and found.match.codes):
        return [Choice("columns", "area=HEADING", f"the ids are not in {heading}")]
    nearest = found.match.nearest()
    aliases = ",".join(f"{row[0]}={nearest.get(row, 'CODE')}" for row in unknown[:12])
    return [
        Choice("aliases", aliases, "they are other spellings"),
        Choice("leave_out", ",".join(row[0] for row in unknown[:12]), "they are to be set aside"),
    ]


def _without_map(parts: list[Part], job: Job) -> None:
    """Take from each table the ids that the others share, spelt as the first to have them does."""
    spelt: dict[str, str] = {}
    seen: dict[Row, str] = {}
    for part in parts:
        others = [ids for other in parts if other is not part for ids in other.readings]
        readings = [ids for ids in part.readings if ids.rank != REPEATED] or part.readings
        shared = [ids for ids in readings if any(_overlap(ids, other) for other in others)]
        ids = sole(shared or readings, part)
        ids = ids._replace(labels=in_one_spelling(ids.labels, part, job))
        rows = rows_of(ids.labels, names_beside(ids, part.table, job))
        refuse_blank(rows, part.table.index, part.where)
        totals = totals_among(rows, part.where) if job.goal == "model" else []
        _note_aside(totals, part, job)
        own = {label: spelt.get(_plain(label), label) for label in ids.labels.unique()}
        if len(set(own.values())) < len(own):  # 1 and 01 are two areas of this table
            own = {label: label for label in own}
        spelt = {_plain(label): label for label in own.values()} | spelt
        _refuse_crossed({(own[id_], name) for id_, name in rows if id_ != name}, seen, part.where)
        _settle(part, ids, [None if row in totals else own[row[0]] for row in rows], job)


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
                f"{seen[by_name[name], name]}.",
                Choice("columns", "area=name", "the files are to be joined by their names"),
            )
    seen |= dict.fromkeys(named - seen.keys(), where)


def look_up(part: Part, areas: Gazetteer, job: Job) -> Link:
    """Look a table up by its declared ids, or failing those by any column that fits."""
    figures = part.table.drop(columns="year", errors="ignore").select_dtypes("number")
    links = []
    for ids in part.readings:
        rows = rows_of(ids.labels, names_beside(ids, part.table, job))
        match = areas.match(row for row in rows if row[0])
        held = figures.drop(columns=list(ids.columns), errors="ignore")
        if match.unknown and not held.empty:
            having = {row for row, has in zip(rows, held.notna().any(axis=1), strict=True) if has}
            match.excuse(set(rows) - having)
        links.append(Link(ids, rows, match))
        if ids.rank <= NAME and (links[0].contacts or match.aside) and len(links) == 1:
            return links[0]
    fitting = [link for link in links if link.match.fits]
    fitting = [link for link in fitting if link.ids.rank != REPEATED] or fitting
    if not fitting:
        return max(links, key=lambda link: link.contacts)
    best = max(fitting, key=lambda link: len(link.match.codes))
    rivals = [link.ids for link in fitting if disagree(link.codes, best.codes)]
    return best._replace(rivals=tuple(rivals))


def disagree(ours: list[Any], theirs: list[Any]) -> bool:
    return any(None not in pair and pair[0] != pair[1] for pair in zip(ours, theirs, strict=True))


def _overlap(ours: Ids, theirs: Ids) -> bool:
    left, right = (set(map(bare_code, ids.labels.unique())) for ids in (ours, theirs))
    is_serious = REPEATED not in (ours.rank, theirs.rank) and min(ours.rank, theirs.rank) < NUMBER
    return is_serious and 2 * len(left & right) > min(len(left), len(right))


def _note_aside(rows: list[Row], part: Part, job: Job) -> None:
    if rows:
        rest = f" and {len(rows) - 40} more" if len(rows) > 40 else ""
        job.reading.note("Set aside", f"{', '.join(map(show, rows[:40]))}{rest} in {part.where}")


def _settle(part: Part, ids: Ids, codes: list[Any], job: Job) -> None:
    """Put the codes in ``area``, and leave one row for each area and year."""
    job.reading.note("Area ids", f"{part.heading(ids.heading)} in {part.where}")
    table, names = part.table, names_beside(ids, part.table, job)
    if ids.columns[-1] not in job.needed:
        table = table.drop(columns=ids.columns[-1], errors="ignore")
    if "area" not in ids.columns:
        table = table.rename(columns={"area": "area_given"})
    if names is not None and ids.heading != "name":
        table = table.assign(name=names.array)
    table = table.assign(area=pd.array(codes, dtype=object), _written=ids.labels.array)
    table = table.dropna(subset="area").astype({"area": str}).reset_index(drop=True)
    keys, written = keys_of(table), table.pop("_written")
    if table.duplicated(keys).any():
        # An area's old and new code make one row, where their values agree.
        groups = table.drop(columns="name", errors="ignore").groupby(keys, sort=False)
        repeated = table[keys].assign(written=written).duplicated()
        repeated |= (groups.transform("nunique") > 1).any(axis=1)
        if repeated.any():
            _refuse_repeats(part, ids, table[repeated][keys], job)
        table = table.groupby(keys, sort=False, as_index=False).first()
    part.table = table


def _refuse_repeats(part: Part, ids: Ids, rows: pd.DataFrame, job: Job) -> None:
    """Name the shapes that have several rows for an area, and what mends each."""
    heading = part.heading(ids.heading)
    choices = [
        Choice("columns", "year=HEADING", "they are periods"),
        Choice("columns", f"area=HEADING+{heading}", "the ids start again in each region"),
    ]
    remedy = "Otherwise keep one row for each, by the parameter where or in the file."
    if job.response in part.table or not job.response:
        choices.append(Choice("columns", "weight=HEADING", "they are households (or weight=none)"))
    else:
        keys = [*map(part.heading, ids.columns), *map(part.heading, part.table.filter(["year"]))]
        remedy = (
            "If they are people, as in a census, average them first: "
            f'pd.read_csv("{part.where}").groupby({keys}).mean(numeric_only=True).to_csv("by_area.csv")'
        )
    fault = f"{part.where} has more than one row for {name_rows(rows)}, by its column {heading}."
    raise InputError(fault, *choices, remedy=remedy)
