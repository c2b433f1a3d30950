"""Split a chapter's ``data`` into its items, and read each once."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sae_book.io.files.formats.sentinels import without_sentinels
from sae_book.io.files.providers.series import named_series
from sae_book.io.files.tables import PART_SUFFIXES, read_table
from sae_book.io.loading import prices
from sae_book.io.loading.area_table import Reading, warn
from sae_book.io.loading.areas.ids import (
    CODE,
    REPEATED,
    Ids,
    identifies,
    in_one_spelling,
    names_beside,
    possible_ids,
    sole,
)
from sae_book.io.loading.columns.missing import doubt_codes
from sae_book.io.loading.columns.precision import with_errors, with_sizes
from sae_book.io.loading.columns.roles import (
    DESIGN_ROLES,
    ERROR_ROLES,
    REPLICATE_ROLES,
    Choices,
    find_column,
    first_column,
    standard_names,
)
from sae_book.io.loading.columns.years import on_one_calendar, with_periods
from sae_book.io.loading.preparing import File, prepared
from sae_book.io.loading.subsets import KEPT, kept_rows
from sae_book.io.loading.survey import households
from sae_book.io.loading.survey.design import find_design, has_survey_design, known_survey
from sae_book.io.names import PRECISION_HEADERS, YEAR_HEADERS, slug
from sae_lib.errors import InputError
from sae_lib.labels import listing

_WITH_PARTS = "|".join(map(re.escape, (*PART_SUFFIXES, ".gpkg", ".zip", ".gdb")))


@dataclass
class Source:
    """One item of ``data``: ``[name=]path[#sheet]``."""

    path: Path
    name: str | None = None
    sheet: str | None = None


@dataclass
class Part:
    """A source as it was read: a table with the loader's column names, and where its ids may be."""

    where: str
    table: pd.DataFrame
    readings: list[Ids] = field(default_factory=list)
    #: Whether it holds direct estimates or their errors.
    is_direct: bool = False
    #: The column that its errors were read from.
    errors: str = ""
    #: The file's own heading of each column.
    headings: dict[str, str] = field(default_factory=dict)
    #: The kind of the estimates and their title, if they were made from a household file.
    kind: str = ""
    title: str = ""

    def keep(self, rows: np.ndarray) -> None:
        """Keep these rows alone, given by a mask or by position."""
        self.table = self.table.iloc[rows]
        self.readings = [ids._replace(labels=ids.labels.iloc[rows]) for ids in self.readings]


def data_paths(data: Any) -> list[Path]:
    """Return the files that a chapter's ``data`` parameter names.

    Examples
    --------
    >>> [path.name for path in data_paths("[direct.csv, salary=export.xlsx#TABLICA]")]
    ['direct.csv', 'export.xlsx']
    """
    return [source.path for source in parse_sources(data) if isinstance(source, Source)]


def parse_sources(data: Any) -> list[Source | pd.DataFrame]:
    """Split ``data`` into its items, however a list reached us."""
    if isinstance(data, pd.DataFrame):
        return [data]
    if isinstance(data, Mapping):
        return [_source(f"{name}={path}") for name, path in data.items()]
    if isinstance(data, list | tuple):
        return [source for item in data for source in parse_sources(item)]
    text = "" if data is None else str(data).strip()
    if isinstance(data, Path) or (text and _is_one_file(_source(text))):
        return [_source(text)]
    text = re.sub(r"^\[(.*)\]$|^\((.*)\)$", r"\1\2", text, flags=re.DOTALL)
    items = re.findall(r"""\s*(?:"([^"]*)"|'([^']*)'|([^,;\n]+))""", text)
    return [_source(path) for item in items if (path := "".join(item).strip())]


def _is_one_file(source: Source) -> bool:
    """A path or a sheet's name may hold a comma, unless another file comes after it."""
    after = re.findall(r"[,;\n]\s*([^,;\n]+)", source.sheet or "")
    return _exists(source.path) and not any(_exists(_source(item).path) for item in after)


def _exists(path: Path | str) -> bool:
    # Unlike Path.exists, this does not raise on a list too long to be a file name.
    return os.path.exists(path)  # noqa: PTH110


def _source(text: str) -> Source:
    if _exists(text) or not (named := re.fullmatch(r"(?:([^\W\d]\w*)=)?(.+)", text, re.DOTALL)):
        return Source(Path(text))
    parted = re.fullmatch(f"(.+?(?:{_WITH_PARTS}))#(.+)", named[2], re.DOTALL | re.IGNORECASE)
    path, sheet = parted.groups() if parted else (named[2], None)
    return Source(Path(path).expanduser(), named[1], sheet)


def read_files(data: Any, choices: Choices, reading: Reading) -> list[File]:
    """Read every item of ``data``, and prepare the tables as was stated."""
    return prepared([_read(one, choices, reading) for one in parse_sources(data)], choices, reading)


def read_parts(data: Any, choices: Choices, reading: Reading) -> list[Part]:
    """Read every item of ``data``. A household file becomes a table of areas."""
    files = read_files(data, choices, reading)
    named = [
        (
            file.where,
            named_series(file.table, file.path, file.name, choices) if file.path else file.table,
        )
        for file in files
    ]
    if files:
        choices.refuse_unmet([*named, *((file.where, file.table) for file in files)])
    parts = []
    for file, (where, series) in zip(files, named, strict=True):
        if index := _price_index(series, where, choices):
            parts.append(index)
            continue
        part = _survey(file, choices, reading) or _area_part(file, series, choices, reading)
        part.table = with_errors(part.table, choices, where)
        part.is_direct = any(c in part.table for c in (*PRECISION_HEADERS, choices.response))
        if part.is_direct:
            part.table = with_sizes(part.table, choices, where, reading)
        if where in choices.stated.get("undated", ()):
            part.table = part.table.drop(columns="year", errors="ignore")
        parts.append(part)
    _refuse_idle(parts, choices)
    _keep_own_errors(parts, choices.response)
    for part in parts:
        if "errors" in part.table.attrs:
            part.errors, words = part.table.attrs["errors"]
            reading.note("Errors", f"{part.errors} in {part.where}, {words}")
        part.table.attrs = {}
    on_one_calendar([part for part in parts if part.readings])
    return parts


def _price_index(table: pd.DataFrame, where: str, choices: Choices) -> Part | None:
    """A table of years and a price index alone is a part that has no areas."""
    columns = {find_column(table, prices.INDEX): prices.INDEX}
    columns[first_column(table, YEAR_HEADERS)] = "year"
    if {*columns} != {*table}:
        return None
    return Part(where, with_periods(table.rename(columns=columns), choices, where, guess=False))


def _refuse_idle(parts: list[Part], choices: Choices) -> None:
    """What is stated of a household file is not dropped when there is none."""
    request = choices.request
    stated = [role for role in (*DESIGN_ROLES, *REPLICATE_ROLES) if role in choices.stated]
    stated += [name for name in ("pool", "indicator", "poverty_line") if getattr(request, name)]
    if stated and not any(part.kind for part in parts):
        raise InputError(
            f"{listing(stated)} can be stated of a household file alone, and the data were read as "
            "a table of areas. If they are households, set columns to area=HEADING,weight=HEADING, "
            "or weight=none."
        )


def _keep_own_errors(parts: list[Part], response: str | None) -> None:
    """Keep a covariate's standard error from passing for that of the direct estimate."""
    precise = [part for part in parts if "errors" in part.table.attrs]
    if any(response in part.table for part in precise):
        for part in [part for part in precise if response not in part.table]:
            warn(
                f"{part.where}: its se, variance or ree is not of {response!r}, and was set aside."
            )
            part.table = part.table.drop(columns=[*PRECISION_HEADERS, "size"], errors="ignore")
            part.table.attrs, part.is_direct = {}, False


def _read(source: Source | pd.DataFrame, choices: Choices, reading: Reading) -> File:
    if isinstance(source, pd.DataFrame):
        where = source.attrs.get("where", "the table")
        table = source.reset_index(drop=not any(source.index.names)).rename(columns=str)
        file = File(where, without_sentinels(table, where))
    else:
        request = choices.request
        options: dict[str, Any] = {"encoding": request.encoding, "decimal": request.decimal}
        ids = {*map(slug, choices.stated.get("area", ()))} - {*map(slug, choices.needed)}
        table = read_table(source.path, sheet=source.sheet, strict=False, text=ids, **options)
        file = File(where := source.path.name, table, source.path, source.name)
    how = [
        f"{key} {value}" if key != "format" else value
        for key, value in table.attrs.get("read", {}).items()
    ]
    reading.note("Files", f"{where} ({', '.join([*how, f'{len(table):,} rows'])})")
    return file


def _area_part(file: File, series: pd.DataFrame, choices: Choices, reading: Reading) -> Part:
    if (kept := where_holds(file, choices, reading)) is not None:
        series = series.loc[series.index.intersection(kept.index[kept])]
    part = _part(series, file.where, choices)
    if choices.response in part.table:
        doubt_codes(part.table, str(choices.response), choices.request.missing)
    return part


def where_holds(file: File, choices: Choices, reading: Reading) -> pd.Series | None:
    """Mark the rows that ``where`` keeps, if it concerns this file, and count them."""
    kept = kept_rows(file.table, choices.request.where, file.where)
    if kept is not None:
        reading.note("Rows kept", f"{kept.sum():,} of {len(kept):,} in {file.where}")
    return kept


def _part(table: pd.DataFrame, where: str, choices: Choices, by_area: bool = True) -> Part:
    names = standard_names(table, choices, where)
    named = table.rename(columns=names)
    # A column keeps its own name too, where the formula or the parameter columns uses that.
    wanted = [
        *choices.needed,
        *(h for r in (*ERROR_ROLES, "area") for h in choices.stated.get(r, ())),
    ]
    for heading in wanted:
        if not find_column(named, heading) and (column := find_column(table, heading)):
            named[heading] = table[column]
    named = with_periods(named, choices, where, guess=by_area)
    if "variance_assumed" in named:
        # An empty cell stays empty, so that another file may fill it.
        marks = named["variance_assumed"]
        marked = marks.astype(str).str.lower().isin(["1", "1.0", "true", "yes"])
        named["variance_assumed"] = marked.astype(int).where(marks.notna())
    headings = {new: old for old, new in names.items()}
    return Part(where, named, possible_ids(named, choices, where), headings=headings)


def _survey(file: File, choices: Choices, reading: Reading) -> Part | None:
    """Estimate each area's figure if the table is one of households."""
    table, where = file.table, file.where
    stated = choices.heading("weight", table)
    is_unweighted = choices.word("weight") == "none" and find_column(table, choices.response or "")
    if not (stated or is_unweighted or has_survey_design(table)):
        return None
    known = {
        role: [own] for role, own in known_survey(table)[1].items() if role in ("area", "year")
    }
    labelling = choices.stated | {r: [*choices.stated.get(r, ()), *known[r]] for r in known}
    part = _part(table, where, replace(choices, stated=labelling), by_area=False)
    # A household's own number tells the rows apart, and is no area.
    areas = [ids for ids in part.readings if ids.rank in (CODE, REPEATED)]
    if not areas or identifies(areas[0].labels, part.table):
        if stated:
            raise InputError(
                f"columns names a weight, so {where} should have several rows for an area, and no "
                "column shows that. Set columns to area=HEADING too, or take the weight out."
            )
        return None
    ids = sole(areas, where)
    ids = ids._replace(labels=in_one_spelling(ids.labels, None, choices, where))
    design = find_design(table, choices, where)
    rows = table.assign(area=ids.labels, **part.table.filter(["year"]))
    if (kept := where_holds(file, choices, reading)) is not None:
        rows[KEPT] = kept
    name = file.name or choices.response
    survey = households.survey_areas(rows, name, where, choices=choices, design=design)
    reading.notices += survey.notices
    for label, text in survey.facts.items():
        reading.note(label, text)
    estimates = survey.table.reset_index(drop=True)
    if (names := names_beside(ids, part.table, choices)) is not None:
        estimates["name"] = estimates["area"].map(names.groupby(ids.labels).first())
    # A region is the same for all of an area's households, and may be needed beside its estimate.
    for column in part.table.columns.intersection(choices.needed).difference(estimates.columns):
        if ((values := part.table[column].groupby(ids.labels)).nunique() <= 1).all():
            estimates[column] = estimates["area"].map(values.first())
    heading = part.headings.get(ids.heading, ids.heading)
    readings = [Ids(("area",), estimates["area"], CODE)]
    return Part(
        where, estimates, readings, headings={"area": heading}, kind=survey.kind, title=survey.title
    )
