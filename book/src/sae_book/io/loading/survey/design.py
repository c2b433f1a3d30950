"""Which columns of a household file make its design: as stated, as known, or as headed."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from sae_book.io.loading.columns.roles import ROLES, first_column, roles_of
from sae_book.io.loading.job import Job
from sae_book.io.loading.part import Part
from sae_book.io.loading.survey.known import KnownSurvey, known_survey
from sae_book.io.names import ID_HEADERS, PRECISION_HEADERS, YEAR_HEADERS
from sae_lib.direct.replicate_weights import REPLICATIONS, numbered_columns
from sae_lib.errors import Choice, InputError
from sae_lib.labels import listing

_COMPOUND = ("stratum", "psu", "household")


@dataclass(frozen=True)
class Design:
    """The columns of each role that has any, and the arguments that name replicate weights."""

    columns: dict[str, list[str]]
    replicates: dict[str, Any]
    known: KnownSurvey | None
    #: The roles that the analyst has stated, if only as ``none``.
    stated: set[str]

    def column(self, role: str) -> str | None:
        """Return the column of a role that takes one."""
        return self.columns.get(role, [None])[0]

    def of(self, *roles: str) -> list[str]:
        """Return the columns of all these roles."""
        return [column for role in roles for column in self.columns.get(role, ())]

    @property
    def weights(self) -> list[str]:
        """The weight and its replicates."""
        return [*self.of("weight"), *self.replicates.get("replicate_weights", ())]


def columns_of(role: str, part: Part, job: Job, known: KnownSurvey | None = None) -> list[str]:
    """The columns that are stated for a role, or else the one that is headed so."""
    stated = job.stated.get(role) or (job.stated.get("size") if role == "persons" else None)
    if stated:
        return part.find_all(stated)
    own = (known.design | known.optional).get(role, ()) if known else ()
    column = first_column(part.table, [*own, *ROLES[role].headings])
    return [column] if column else []


def is_survey(part: Part, job: Job) -> bool:
    """Whether a table is stated to be of households, or has a design and no errors of its own."""
    table = part.table
    if job.goal == "direct" or part.find_all(job.stated.get("weight", ())):
        return True
    if job.word("weight") == "none" and part.find(job.response):
        return True
    known = known_survey(table.columns, job.response)
    has = {
        role: columns_of(role, part, job, known) for role in ("weight", "stratum", "psu", "persons")
    }
    if first_column(table, PRECISION_HEADERS) or not (has["weight"] or has["psu"]):
        return False
    # With little to go by, a row repeated by mistake must not make a survey of a table of areas.
    ids, year = first_column(table, ID_HEADERS), first_column(table, YEAR_HEADERS)
    is_long = not ids or table.duplicated(list(filter(None, [ids, year]))).mean() >= 0.5
    return is_long or bool(has["weight"] and sum(map(bool, has.values())) > 1)


def find_design(part: Part, job: Job) -> Design:
    """Return the design, as far as it is stated or found."""
    known = known_survey(part.table.columns, job.response)
    columns = {role: columns_of(role, part, job, known) for role in roles_of("design")}
    stated = {"persons" if role == "size" else role for role in job.stated}
    for role in stated.intersection(columns):
        if not columns[role] and job.word(role) not in ("none", "") and role != "persons":
            heading = job.stated[role][0]
            raise InputError(
                f"{part.where} has no column {heading!r}. It has: {listing(list(part.table))}."
            )
        if len(columns[role]) > 1 and role not in _COMPOUND:
            raise InputError(f"{role} takes one column, not {job.word(role)}. Combine them first.")
    replicates = _replicates(part, job)
    if replicates and "fpc" not in stated:
        columns["fpc"] = []
    if job.word("unstated") == "none" and "household" not in stated:
        columns["household"] = []
    return Design({role: own for role, own in columns.items() if own}, replicates, known, stated)


def kinds_of_replicates(prefix: str) -> Choice:
    """The choice that names a file's replicate weights."""
    kinds = f"they are, with KIND one of {listing(REPLICATIONS)}"
    return Choice("columns", f"replicate_weights={prefix},replication=KIND", kinds)


def _replicates(part: Part, job: Job) -> dict[str, Any]:
    prefix, kind = job.word("replicate_weights"), job.word("replication")
    if job.word("fay_factor") and kind != "fay":
        raise InputError("fay_factor goes with replication=fay. Set that too, or leave it out.")
    if prefix == "none" or not (prefix or kind or job.word("replicate_factor")):
        return {}
    series = replicate_series(part.table, columns_of("weight", part, job))
    names = numbered_columns(part.table, prefix) if prefix else series
    if len(names) < 2:
        raise InputError(
            f"{part.where} has no numbered replicate weights {prefix}. It has: "
            f"{listing(list(part.table))}.",
            kinds_of_replicates("PREFIX"),
        )
    if not kind:
        fault = f"{part.where}: {names[0]} to {names[-1]} are to be replicate weights, of no kind."
        raise InputError(fault, kinds_of_replicates(prefix or "PREFIX"))
    arguments: dict[str, Any] = {"replicate_weights": names, "replication": kind}
    for role in job.stated.keys() & {"fay_factor", "replicate_factor"}:
        arguments[role] = float(pd.to_numeric(job.word(role), errors="coerce"))
    return arguments


def numbered_series(columns: pd.Index) -> list[list[str]]:
    """The runs of eight or more columns that differ only in a number at their end."""
    stems = pd.Series(columns.str.extract(r"^(.*\D)\d+$", expand=False), columns).dropna()
    return [list(names) for names in stems.groupby(stems).groups.values() if len(names) >= 8]


def replicate_series(table: pd.DataFrame, weight: list[str]) -> list[str]:
    """Return numbered columns that each sum to about what the weights do."""
    sums = table.select_dtypes("number").sum()
    for names in numbered_series(sums.index) if weight and weight[0] in sums else ():
        if (sums[names] / sums[weight[0]]).between(0.5, 2).all():
            return names
    return []
