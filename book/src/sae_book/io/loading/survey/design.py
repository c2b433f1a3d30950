"""Which columns of a household file make its design: as stated, as known, or as headed."""

import re
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import pandas as pd

from sae_book.io.loading.area_table import doubt, warn
from sae_book.io.loading.columns.roles import DESIGN_ROLES, Choices, find_columns, first_column
from sae_book.io.loading.survey.known import KNOWN_SURVEYS, KnownSurvey
from sae_book.io.names import CODE_HEADERS, NAME_HEADERS, PRECISION_HEADERS, YEAR_HEADERS, slug
from sae_lib.direct.columns import groups
from sae_lib.direct.replicate_weights import REPLICATIONS, numbered_columns
from sae_lib.errors import InputError
from sae_lib.labels import as_text, listing

# The headings that have one plain meaning, best first.
_HEADINGS = {
    "weight": (
        *("weight", "weights", "wgt", "wt", "waga", "sampling_weight", "sample_weight"),
        *("survey_weight", "household_weight", "hh_weight", "hhweight", "pweight"),
        *("final_weight", "finalwgt", "hh_wgt", "hhwgt", "hhwt", "design_weight"),
    ),
    "stratum": (
        *("stratum", "strata", "stratum_id", "strata_id", "strat", "warstwa"),
        *("stratum_no", "estrato", "strate"),
    ),
    "psu": (
        *("psu", "psu_id", "cluster", "clusters", "cluster_id", "clust"),
        *("ea", "ea_id", "enumeration_area", "jps"),
        *("psu_no", "cluster_no", "upm", "conglomerado", "grappe"),
    ),
    "fpc": ("fpc",),
    "persons": ("persons",),
    "scale": ("scale",),
}
# Those that may have it.
_SUGGESTIVE = {
    "weight": "weight|wgt|waga",
    "stratum": "(?<!i)strat",
    "psu": "psu|clust",
    "fpc": "fpc",
}
_FEWEST_REPLICATES = 8


@dataclass(frozen=True)
class SurveyDesign:
    """The columns of each role that has any, and the arguments that name replicate weights."""

    columns: dict[str, list[str]]
    replicates: dict[str, Any]
    known: KnownSurvey | None

    def column(self, role: str) -> str | None:
        """Return the column of a role that takes one."""
        return self.columns.get(role, [None])[0]

    @property
    def arguments(self) -> dict[str, Any]:
        """Those of ``direct_estimates``."""
        several = {role: self.columns.get(role) for role in ("stratum", "psu")}
        return {
            "weight": self.column("weight"),
            "fpc": self.column("fpc"),
            **several,
        } | self.replicates


def known_survey(table: pd.DataFrame) -> tuple[KnownSurvey | None, dict[str, str]]:
    """Return the survey that has all its design here, if any, and the columns of the nearest."""

    def found(roles: dict[str, tuple[str, ...]]) -> dict[str, str]:
        return {role: column for role in roles if (column := first_column(table, roles[role]))}

    nearest = max(KNOWN_SURVEYS, key=lambda survey: len(found(survey.design)))
    if found(nearest.design).keys() == nearest.design.keys():
        return nearest, found(nearest.design | nearest.optional)
    return None, found(nearest.design)


def has_survey_design(table: pd.DataFrame) -> bool:
    """Whether the table has a survey's weights or design, and no sampling errors of its own."""
    roles = {*_headed(table), *known_survey(table)[1]}
    if any(slug(column) in PRECISION_HEADERS for column in table):
        return False
    if "weight" in roles and roles & {"stratum", "psu", "persons"}:
        return True
    # With less to go by, a row repeated by mistake must not make a survey of a table of areas.
    ids = [column for column in table if slug(column) in CODE_HEADERS + NAME_HEADERS]
    years = [column for column in table if slug(column) in YEAR_HEADERS]
    is_long = not ids or table.duplicated(ids[:1] + years).mean() >= 0.5
    return bool(roles & {"weight", "psu"}) and bool(is_long)


def find_design(table: pd.DataFrame, choices: Choices, where: str) -> SurveyDesign:
    """Return the design, and doubt it if a column that looks like part of it is left unused."""
    known, of_survey = known_survey(table)
    found = _headed(table) | of_survey if known else of_survey | _headed(table)
    columns = {role: [column] for role, column in found.items() if role in DESIGN_ROLES}
    stated = {"persons": choices.stated["size"]} if "size" in choices.stated else {}
    stated |= {role: choices.stated[role] for role in DESIGN_ROLES if role in choices.stated}
    for role, headings in stated.items():
        columns[role] = next(filter(None, (find_columns(table, one) for one in headings)), [])
        if not columns[role] and role != "persons" and choices.word(role) != "none":
            raise InputError(f"{where} has no column {headings[0]!r}. It has: {listing([*table])}.")
        if len(columns[role]) > 1 and role not in ("stratum", "psu"):
            raise InputError(f"{role} takes one column, not {headings[0]}. Combine them first.")
    replicates = _replicates(table, choices, next(iter(columns.get("weight", ())), None), where)
    if replicates and "fpc" not in stated:
        columns.pop("fpc", None)
    design = SurveyDesign({role: own for role, own in columns.items() if own}, replicates, known)
    if not known:
        settled = {*stated, *(("stratum", "psu", "fpc") if replicates else ())}
        _doubt_unused(table, design, settled, of_survey, choices, where)
    return design


def describe(
    rows: pd.DataFrame, design: SurveyDesign, time: str | None, lonely_psu: str, where: str
) -> str:
    """Say which columns made the design, and warn of what it lacks and of lonely PSUs."""
    weight, stratum, psu, fpc = ("+".join(design.columns.get(r, ())) for r in DESIGN_ROLES[:4])
    parts = [f"Weights from {weight!r}" if weight else "Equal weights"]
    if not weight:
        warn(
            f"{where} has no column of weights, so all households count alike. If it has them, "
            "set columns to weight=HEADING."
        )
    if design.replicates:
        first, *_, last = names = design.replicates["replicate_weights"]
        kind = design.replicates["replication"].replace("_", " ")
        parts.append(f"variances from {len(names)} replicate weights ({kind}), {first} to {last}")
    else:
        parts.append(f"strata from {stratum!r}" if stratum else "no strata")
        parts.append(f"PSUs from {psu!r}" if psu else "no clusters")
        parts += [f"a finite population correction from {fpc!r}"] * bool(fpc)
        _warn_of_clusters(rows, design, time, lonely_psu, where)
    return f"{', '.join(parts)}{f', as in {design.known.name}' if design.known else ''}."


def _warn_of_clusters(
    rows: pd.DataFrame, design: SurveyDesign, time: str | None, lonely_psu: str, where: str
) -> None:
    stratum, psu = design.columns.get("stratum"), design.columns.get("psu")
    if not psu:
        lacking = "PSUs" if stratum else "strata or PSUs"
        warn(
            f"{where} has no column of {lacking}, so households are taken to be drawn one by one. "
            "If they were drawn in clusters, the sampling errors are too small: set columns to "
            "stratum=HEADING,psu=HEADING."
        )
    if stratum and lonely_psu != "fail":
        numbers, names = groups(rows, stratum)
        units = pd.Series(groups(rows, psu)[0] if psu else range(len(rows)), rows.index)
        counts = units.groupby([rows[time], numbers] if time else numbers).nunique()
        if lonely := as_text(names[counts.index[counts == 1].get_level_values(-1).unique()]):
            warn(
                f"{where}: strata with one PSU were treated by the rule {lonely_psu!r} of R's "
                f"survey package: {listing(lonely)}. sae-book direct --lonely-psu has the others."
            )


def _headed(table: pd.DataFrame) -> dict[str, str]:
    found = {role: first_column(table, headings) for role, headings in _HEADINGS.items()}
    return {role: column for role, column in found.items() if column}


def _replicates(
    table: pd.DataFrame, choices: Choices, weight: str | None, where: str
) -> dict[str, Any]:
    prefix, kind, fay = map(choices.word, ("replicate_weights", "replication", "fay_factor"))
    if fay and kind != "fay":
        raise InputError("fay_factor goes with replication=fay. Set that too, or leave it out.")
    if prefix == "none":
        return {}
    names = numbered_columns(table, prefix) if prefix else _series_like(table, weight)
    if (prefix or kind) and len(names) < 2:
        headed = f" headed {prefix} and a number" * bool(prefix)
        raise InputError(
            f"{where} has no replicate weights{headed}. "
            f"Set columns to replicate_weights=PREFIX. It has: {listing([*table])}."
        )
    if names and not kind:
        fault = f"{where} has replicate weights of no stated kind, {names[0]} to {names[-1]}."
        remedy = (
            f"Set columns to replicate_weights={names[0].rstrip('0123456789_')},replication=KIND, "
            f"which is one of {listing(REPLICATIONS)}; or to replicate_weights=none."
        )
        if prefix:
            raise InputError(f"{fault} {remedy}")
        doubt(fault, "columns", remedy, taken="They were not used, so the errors may be wrong.")
    if not kind:
        return {}
    factor = float(pd.to_numeric(fay or 0.5, errors="coerce"))
    return {"replicate_weights": names, "replication": kind, "fay_factor": factor}


def _series_like(table: pd.DataFrame, weight: str | None) -> list[str]:
    """Return numbered columns that each sum to about what the weights do."""
    numbers, series = table.select_dtypes("number"), defaultdict(list)
    for column in numbers:
        if found := re.fullmatch(r"(.*\D)\d+", column):
            series[found[1]].append(column)
    for names in series.values() if weight in numbers else ():
        ratios = (numbers[name].sum() / numbers[weight].sum() for name in names)
        if len(names) >= _FEWEST_REPLICATES and all(0.5 < ratio < 2 for ratio in ratios):
            return names
    return []


def _doubt_unused(
    table: pd.DataFrame,
    design: SurveyDesign,
    settled: set[str],
    of_survey: dict[str, str],
    choices: Choices,
    where: str,
) -> None:
    used = {slug(column) for own in design.columns.values() for column in own}
    used |= {*map(slug, choices.needed), *map(slug, choices.stated.get("area", ()))}
    stems = pd.Series([re.sub(r"\d+$", "", column) for column in table], table.columns)
    single = stems.index[stems.map(stems.value_counts()) < _FEWEST_REPLICATES]
    for role, pattern in _SUGGESTIVE.items():
        if role in settled:
            continue
        own = design.column(role)
        if unused := [c for c in single if slug(c) not in used and re.search(pattern, slug(c))]:
            doubt(
                f"{where} has {listing(unused)}, which may be the design's {role}.",
                "columns",
                f"Set columns to {role}={unused[0]}, or to {role}={own or 'none'}.",
                taken="It was not used.",
            )
        if of_survey and not own and role != "fpc":
            doubt(
                f"{where} has {listing([*of_survey.values()])} of a known survey, but not its "
                f"{role}.",
                "columns",
                f"Set columns to {role}=HEADING, or to {role}=none.",
            )
