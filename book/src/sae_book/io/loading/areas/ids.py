"""Which columns of a table could be its area ids, and which its areas' names."""

import re
from collections import defaultdict
from typing import NamedTuple

import pandas as pd

from sae_book.io.loading.area_table import doubt
from sae_book.io.loading.areas.matching import bare_code, labels_of
from sae_book.io.loading.columns.roles import Choices, find_columns, first_column
from sae_book.io.names import CODE_HEADERS, NAME_HEADERS, slug
from sae_lib.errors import InputError, check_choice
from sae_lib.labels import listing

_PLACE = re.compile(
    r"(\w+_)?(domain|region|district|dist|province|state|municipality|department|commune|gmina"
    r"|podreg|woj|pcode|fips|code|kod|teryt)(_id)?"
)
_ROW_NUMBER = re.compile(r"column_\d+|unnamed_\d+|x|v1|lp|no|nr|index|row|fid|objectid")

# How well a column speaks for itself. Of two columns that fit, only a better one is preferred.
CODE, NAME, PLACE, TEXT, NUMBER, REPEATED = range(6)


class Ids(NamedTuple):
    """A column, or several joined, read as area ids."""

    columns: tuple[str, ...]
    labels: pd.Series
    rank: int

    @property
    def heading(self) -> str:
        """As the parameter ``columns`` would name it."""
        return "+".join(self.columns)


def possible_ids(table: pd.DataFrame, choices: Choices, where: str) -> list[Ids]:
    """Return the readings of a table's areas, the likeliest first."""
    for heading in choices.stated.get("area", ()):
        if columns := find_columns(table, heading):
            return [Ids(tuple(columns), _joined(table, columns), CODE)]
    if choices.word("area") == "row":
        numbers = pd.Series(range(1, len(table) + 1), table.index)
        return [Ids(("row",), numbers.astype(str).str.zfill(len(str(len(table)))), CODE)]
    stated = {choices.heading(role, table) for role in choices.stated if role != "name"}
    taken = {*stated, *choices.needed, "year", "size", "population", "psus", "head_count"}
    found, places = [], []
    for position, column in enumerate(table):
        values, heading = table[column], slug(column)
        is_number = pd.api.types.is_numeric_dtype(values)
        of_places = heading in NAME_HEADERS or bool(_PLACE.fullmatch(heading))
        is_headed = is_place(column)
        if (column in taken and not is_headed) or (is_number and (values.dropna() % 1).any()):
            continue  # an "area" with fractions is a surface
        if not is_headed and (_ROW_NUMBER.fullmatch(heading) or position > 2) and is_number:
            continue
        labels = pd.Series(labels_of(values), table.index, dtype=str)
        if of_places and labels.str.isdigit().all():
            places.append(column)
        if heading in CODE_HEADERS and not (is_number and column in choices.needed):
            rank = CODE
        elif not identifies(labels, table):
            rank = REPEATED
        elif of_places:
            rank = NAME if heading in NAME_HEADERS else PLACE
        else:
            rank = NUMBER if labels.str.isdigit().all() and heading != "id" else TEXT
        if is_headed or rank != REPEATED:
            found.append(Ids((column,), labels, rank))
    # Districts are often numbered afresh in each region.
    if len(places) == 2 and not any(ids.rank <= PLACE for ids in found):
        places.sort(key=lambda column: table[column].nunique())
        if identifies(labels := _joined(table, places), table):
            found.append(Ids(tuple(places), labels, PLACE))
    if not found:
        raise InputError(
            f"{where} has no column of areas. Set columns to area=HEADING, or to area=row to "
            f"number the rows. The columns are: {listing([*table])}."
        )
    usual = [*CODE_HEADERS, *NAME_HEADERS, "domain", "region"]
    order = {heading: place for place, heading in enumerate(usual)}
    return sorted(found, key=lambda ids: (ids.rank, order.get(slug(ids.heading), len(order))))


def is_place(column: str) -> bool:
    """Whether a heading is that of ids or names of places, at any level."""
    heading = slug(column)
    return heading in (*CODE_HEADERS, *NAME_HEADERS, "id") or bool(_PLACE.fullmatch(heading))


def identifies(labels: pd.Series, table: pd.DataFrame) -> bool:
    """Whether no id occurs twice in one year."""
    rows = table.filter(["year"]).assign(area=labels)[labels != ""]
    return 2 * len(rows) > len(table) and not rows.duplicated().any()


def sole(readings: list[Ids], where: str) -> Ids:
    """Return the best reading, where nothing but the table itself can decide."""
    best = readings[0]
    equals = [ids for ids in readings if ids.rank == best.rank]
    if len(equals) > 1 and slug(best.heading) not in (*CODE_HEADERS, *NAME_HEADERS, "domain"):
        raise undecided(equals, where)
    others = [
        ids
        for ids in equals[1:]
        if not ids.labels.map(bare_code).equals(best.labels.map(bare_code))
    ]
    if (
        others
        and best.heading == "area"
        and best.labels.str.isdigit().all()
        and best.labels.is_unique
    ):
        doubt(
            f"In {where}, the numbers in 'area' may be ids, or surfaces beside the ids in "
            f"{others[0].heading!r}.",
            "columns",
            f"Set columns to area={others[0].heading}, or to area=area.",
            taken="They were taken for ids.",
        )
    return best


def in_one_spelling(
    labels: pd.Series, years: pd.Series | None, choices: Choices, where: str
) -> pd.Series:
    """Doubt ids that differ only in case or leading zeros, as 0201 and 201, and merge them.

    ``years`` are those of a table of areas, in which two rows of one year are two areas.
    """
    check_choice("ids", settled := choices.word("ids") or "merge", ("merge", "distinct"))
    spellings = defaultdict(list)
    for label in sorted(labels.value_counts().index, key=len, reverse=True):
        spellings[bare_code(label)].append(label)
    twins = [own for own in spellings.values() if len(own) > 1 and all(own)]
    if not twins or settled == "distinct":
        return labels
    merged = labels.replace({label: own[0] for own in twins for label in own})
    are_apart = years is not None and pd.concat([merged, years], axis=1).duplicated().any()
    if "ids" not in choices.stated:
        doubt(
            f"{where} has ids that may be one area's: {listing([*map(' and '.join, twins)])}.",
            "columns",
            "Set columns to ids=merge, or to ids=distinct.",
            taken="They were kept apart." if are_apart else "They were merged.",
        )
    return labels if are_apart and "ids" not in choices.stated else merged


def undecided(readings: list[Ids], where: str) -> InputError:
    """Word the error for several columns that would serve."""
    headings = [ids.heading for ids in readings]
    example = min(headings, key=lambda heading: slug(heading) == "id")  # often a row number
    return InputError(
        f"In {where}, the area ids could be in {' or '.join(headings)}. Say which: set columns to "
        f"area={example}, for example."
    )


def names_beside(ids: Ids, table: pd.DataFrame, choices: Choices) -> pd.Series | None:
    """Return the areas' names: the column ``name``, or text that varies as the ids do."""
    if "name" in table:
        return table["name"]
    worded = [
        column
        for column in table.columns.difference([*ids.columns, *choices.needed], sort=False)
        if slug(column) in NAME_HEADERS or re.search(r"(^|_)(name|nazwa|label)(_|$)", slug(column))
        if not pd.api.types.is_numeric_dtype(table[column])
        and table[column].nunique() >= 0.75 * ids.labels.nunique()
    ]
    column = first_column(table[worded], [*NAME_HEADERS, *map(slug, worded)])
    return table[column] if column else None


def _joined(table: pd.DataFrame, columns: list[str]) -> pd.Series:
    """Join the parts of a code, so that region 1 and district 2 of 30 make 102."""
    code, *parts = (pd.Series(labels_of(table[c]), table.index, dtype=str) for c in columns)
    for part in parts:
        if not part.str.isdigit().all():
            code = code + " " + part
        elif all(p.startswith(c) and p != c for c, p in zip(code, part, strict=True)):
            code = part  # it is the whole code already
        else:
            code = code + part.str.zfill(max(2, part.str.len().max()))
    return code
