"""What a file flags of its cells travels beside them, until the run's rows are known."""

from dataclasses import replace

import pandas as pd

from sae_book.io.files import Meaning
from sae_book.io.loading.area_table import AreaTable, Notice, warn
from sae_book.io.loading.job import Job
from sae_book.io.loading.part import Part
from sae_lib.labels import listing

#: From this year the Household Budget Survey's weights rest on the census of 2021, and age and sex.
BREAK_YEAR = 2023
_SUFFIX = " (flags)"


def is_flags(column: str) -> bool:
    """Whether a column holds another's flags."""
    return column.endswith(_SUFFIX)


def as_columns(part: Part, names: dict[str, str], job: Job) -> pd.DataFrame:
    """The table under its new ``names``, less the rows of other levels, with columns of flags."""
    table = part.table.rename(columns=names)
    for flag in part.declared.flags:
        name, rows = names.get(flag.column, ""), table.index.isin(flag.rows)
        if flag.meaning == Meaning.OTHER_LEVEL:
            others = listing(table[name][rows].tolist())
            job.reading.note("Set aside", f"{others} in {part.where}, of another level")
            table = table[~rows]
        elif name:
            earlier = table.get(name + _SUFFIX, pd.Series(None, table.index, str))
            table[name + _SUFFIX] = earlier.mask(rows, earlier.fillna("") + f"{flag.meaning} ")
            if flag.meaning != Meaning.DOUBTFUL_ZERO and (name in job.needed or not job.needed):
                warn(f"{part.where}: {flag.describe(part.table)}")
    return table


def flagged(table: pd.DataFrame, column: str, meaning: Meaning) -> pd.Series:
    """Mark the rows in which a column has a flag of this meaning."""
    if column + _SUFFIX not in table:
        return pd.Series(False, table.index)
    return table[column + _SUFFIX].astype(str).str.contains(meaning, na=False)


def breaks_in(areas: AreaTable) -> pd.DataFrame:
    """The areas and periods that are not comparable with what came before."""
    table = areas.table
    is_break = flagged(table, areas.response, Meaning.BREAK) | (table.get("after_break", 0) == 1)
    breaks = table[is_break].filter(["area", "year"])
    if _has_new_weights(areas):
        return pd.concat([breaks, table[["area"]].drop_duplicates().assign(year=BREAK_YEAR)])
    return breaks


def _has_new_weights(areas: AreaTable) -> bool:
    is_yearly = areas.is_panel and areas.table["year"].dtype.kind == "i"
    return is_yearly and areas.is_budget_survey


def with_notices(areas: AreaTable, breaks: pd.DataFrame) -> AreaTable:
    """Mark a panel's breaks, and tell the public what is flagged of the direct estimates."""
    table, notices = areas.table, areas.reading.notices
    for meaning in Meaning:
        rows = table[flagged(table, areas.response, meaning)]
        if len(rows) and meaning not in (Meaning.GAP_CODE, Meaning.DOUBTFUL_ZERO):
            periods = sorted(set(map(str, rows.get("year", ()))))
            notices.append(Notice(meaning.value, tuple(rows["area"].unique()), tuple(periods)))
    table = without_flags(table)
    if areas.is_panel:
        # A break counts though its own period may not be in the run.
        pairs = table[["area", "year"]].reset_index().merge(breaks, on="area")
        passed = pairs["index"][pairs["year_x"] >= pairs["year_y"]].value_counts()
        count = passed.reindex(table.sort_values("year").index, fill_value=0)
        table["after_break"] = count.groupby(table["area"]).diff() > 0
    if _has_new_weights(areas) and table["year"].min() < BREAK_YEAR <= table["year"].max():
        notices.append(Notice("new_weights", periods=(str(BREAK_YEAR),)))
    return replace(areas, table=table)


def without_flags(table: pd.DataFrame) -> pd.DataFrame:
    """Drop the columns of flags."""
    return table.drop(columns=list(filter(is_flags, table)))
