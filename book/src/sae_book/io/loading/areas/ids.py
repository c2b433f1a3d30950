"""Which columns of a table could be its area ids, and which its areas' names."""

import re
from collections import defaultdict
from collections.abc import Collection

import pandas as pd

from sae_book.io.loading.areas.matching import bare_code, labels_of
from sae_book.io.loading.columns.roles import first_column, roles_of
from sae_book.io.loading.job import Job, listed
from sae_book.io.loading.part import Ids, Part
from sae_book.io.names import CODE_HEADERS, ID_HEADERS, NAME_HEADERS, slug
from sae_lib.errors import Choice, InputError, check_choice
from sae_lib.labels import listing

_PLACE = re.compile(
    r"(\w+_)?(domain|region|district|dist|province|state|municipality|department|commune|gmina"
    r"|podreg|woj|pcode|fips|code|kod|teryt)(_id)?"
)
_ROW_NUMBER = re.compile(r"column_\d+|unnamed_\d+|x|v1|lp|no|nr|index|row|fid|objectid")
_USUAL = (*ID_HEADERS, "domain", "region")

# How well a column speaks for itself. Of two columns that fit, only a better one is preferred.
CODE, NAME, PLACE, TEXT, NUMBER, REPEATED = range(6)


def possible_ids(
    part: Part, job: Job, columns: Collection[str] = (), declared: str = ""
) -> list[Ids]:
    """Return the readings of a table's areas, the likeliest first, among any ``columns`` given.

    ``declared`` is the column that a known survey has them in.
    """
    table = part.table
    if stated := part.find_all(job.stated.get("area", ())):
        return [Ids(tuple(stated), _joined(table, stated, job), CODE)]
    if job.word("area") == "row":
        numbers = pd.Series(range(1, len(table) + 1), table.index)
        return [Ids(("row",), numbers.astype(str).str.zfill(len(str(len(table)))), CODE)]
    taken = {column for own in job.stated.values() for column in part.find_all(own)}
    taken = {*taken, *job.needed, *roles_of("plain")}
    found = []
    for position, column in enumerate(columns or table):
        is_number = pd.api.types.is_numeric_dtype(table[column])
        is_headed = is_place(column) or column == declared
        is_figure = is_number and (position > 2 or _ROW_NUMBER.fullmatch(slug(column)))
        if not is_headed and (column in taken or is_figure):
            continue
        if is_number and (table[column].dropna() % 1).any():  # such an "area" is a surface
            continue
        labels = _joined(table, [column], job)
        is_code = slug(column) in CODE_HEADERS and not (is_number and column in job.needed)
        rank = CODE if is_code or column == declared else _rank(column, labels, table)
        if is_headed or rank != REPEATED:
            found.append(Ids((column,), labels, rank))
    # Districts are often numbered afresh in each region.
    places = [
        one.heading
        for one in found
        if one.heading != "id" and is_place(one.heading) and one.labels.str.isdigit().all()
    ]
    if len(places) == 2 and all(one.rank > PLACE for one in found):
        places.sort(key=lambda column: table[column].nunique())
        labels = _joined(table, places, job)
        if identifies(labels, table):
            found.append(Ids(tuple(places), labels, PLACE))
    if not found:
        raise InputError(
            f"{part.where} has no column of areas. The columns are: {listing(list(table))}.",
            Choice("columns", "area=HEADING", "one of them is"),
            Choice("columns", "area=row", "the rows are to be numbered"),
        )
    order = {heading: place for place, heading in enumerate(_USUAL)}
    return sorted(found, key=lambda one: (one.rank, order.get(slug(one.heading), len(order))))


def _rank(column: str, labels: pd.Series, table: pd.DataFrame) -> int:
    heading = slug(column)
    if not identifies(labels, table):
        return REPEATED
    if heading in NAME_HEADERS:
        return NAME
    if _PLACE.fullmatch(heading):
        return PLACE
    return NUMBER if labels.str.isdigit().all() and heading != "id" else TEXT


def is_place(column: str) -> bool:
    """Whether a heading is that of ids or names of places, at any level."""
    heading = slug(column)
    return heading in (*ID_HEADERS, "id") or bool(_PLACE.fullmatch(heading))


def identifies(labels: pd.Series, table: pd.DataFrame) -> bool:
    """Whether no id occurs twice in one year."""
    rows = table.filter(["year"]).assign(area=labels)[labels != ""]
    return 2 * len(rows) > len(table) and not rows.duplicated().any()


def sole(readings: list[Ids], part: Part) -> Ids:
    """Return the best reading, where nothing but the table itself can decide."""
    best, *equals = [one for one in readings if one.rank == readings[0].rank]
    if equals and slug(best.heading) not in (*ID_HEADERS, "domain"):
        raise undecided([best, *equals], part)
    # Numbers headed "area" may be surfaces, beside the true ids.
    if best.heading == "area" and best.labels.is_unique and best.labels.str.isdigit().all():
        for other in equals:
            if not other.labels.map(bare_code).equals(best.labels.map(bare_code)):
                raise undecided([other, best], part)
    return best


def undecided(readings: list[Ids], part: Part) -> InputError:
    """The error for several columns that would serve."""
    headings = [part.heading(one.heading) for one in readings]
    return InputError(
        f"In {part.where}, the area ids could be in {' or '.join(headings)}.",
        *(Choice("columns", f"area={heading}", f"they are in {heading}") for heading in headings),
    )


def in_one_spelling(labels: pd.Series, part: Part, job: Job) -> pd.Series:
    """Doubt ids that differ only in case or leading zeros, as 0201 and 201, or merge them."""
    check_choice("ids", job.word("ids") or "merge", ("merge", "distinct"))
    spellings = defaultdict(list)
    for label in sorted(labels.value_counts().index, key=len, reverse=True):
        spellings[bare_code(label)].append(label)
    twins = [own for own in spellings.values() if len(own) > 1 and all(own)]
    if not twins or job.word("ids") == "distinct":
        return labels
    if not job.word("ids"):
        raise InputError(
            f"{part.where} has ids that may be one area's: "
            f"{listing(list(map(' and '.join, twins)))}.",
            Choice("columns", "ids=merge", "they are"),
            Choice("columns", "ids=distinct", "they are not"),
        )
    return labels.replace({label: own[0] for own in twins for label in own})


def names_beside(ids: Ids, table: pd.DataFrame, job: Job) -> pd.Series | None:
    """Return the areas' names: the column ``name``, or text that varies as the ids do."""
    worded = [
        column
        for column in table.columns.difference([*ids.columns, *job.needed], sort=False)
        if slug(column) in NAME_HEADERS or re.search(r"(^|_)(name|nazwa|label)(_|$)", slug(column))
        if not pd.api.types.is_numeric_dtype(table[column])
        and table[column].nunique() >= 0.75 * ids.labels.nunique()
    ]
    column = (
        "name" if "name" in table else first_column(worded, [*NAME_HEADERS, *map(slug, worded)])
    )
    return _respelt(table[column], job) if column else None


def _respelt(labels: pd.Series, job: Job) -> pd.Series:
    """Put for each of the ``aliases`` the spelling that it stands for."""
    aliases = {}
    for item in listed(job.parameters.aliases):
        alias, _, spelling = map(str.strip, item.partition("="))
        if not spelling:
            raise InputError(f"aliases cannot take {item!r}. Write it as Junipher=Juniper.")
        aliases[alias] = spelling
    return labels.replace(aliases) if aliases else labels


def _joined(table: pd.DataFrame, columns: list[str], job: Job) -> pd.Series:
    """Join the parts of a code, so that region 1 and district 2 of 30 make 102."""
    code, *parts = (pd.Series(labels_of(table[c]), table.index, dtype=str) for c in columns)
    for part in parts:
        is_blank = (code == "") | (part == "")
        if not part[~is_blank].str.isdigit().all():
            code = code + " " + part
        elif all(p.startswith(c) and p != c for c, p in zip(code, part, strict=True)):
            code = part  # it is the whole code already
        else:
            code = code + part.str.zfill(max(2, part.str.len().max()))
        code = code.mask(is_blank, "")
    return _respelt(code, job)
