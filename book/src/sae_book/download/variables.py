"""The series that the income chapters take from the GUS Local Data Bank."""

import json
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from sae_book.download.bdl_client import Client
from sae_book.io.files.options import Options
from sae_book.io.files.reading import read_content
from sae_book.io.names import slug, words
from sae_lib.errors import DownloadError, InputError

LEVELS = {"voivodship": 2, "subregion": 4, "county": 5}


class Variable(NamedTuple):
    """A series: its id, its finest level, and what its Polish name must and must not say."""

    id: int
    level: str = "county"
    required: tuple[str, ...] = ()
    excluded: str | None = None


# The ids come from other people's programs, so each is checked against the service's own name.
VARIABLES = {
    "available": Variable(
        216968, "voivodship", ("rozporzadzaln",), "dyspozycji|prac|swiadcze|rolnict|rachunek"
    ),
    "hired_work": Variable(216969, "voivodship", ("pracy najemnej",)),
    "self_employment": Variable(216971, "voivodship", ("wlasny rachunek",)),
    "social_benefits": Variable(216972, "voivodship", ("swiadczen (.* )?spolecznych",)),
    "gdp_per_capita": Variable(458421, "subregion", ("produkt krajowy brutto|pkb", "mieszkan")),
    "salary": Variable(64428, "county", ("wynagrodzeni", "brutto"), "relacji"),
    "average_pension": Variable(155058, "voivodship", ("emerytur",)),
}


def choose_variables(requests: Sequence[str], level: str) -> dict[str, Variable]:
    """Turn ``NAME`` and ``NAME=ID`` into variables. None means all that the level has."""
    if not requests:
        return {
            name: variable
            for name, variable in VARIABLES.items()
            if LEVELS[variable.level] >= LEVELS[level]
        }
    chosen: dict[str, Variable] = {}
    for request in requests:
        name, _, number = request.partition("=")
        own = re.fullmatch("[0-9]+", number) and name and name == slug(name)
        if name in (*chosen, "area", "name", "year") or name.removesuffix("_flag") in chosen:
            raise InputError(f"The table would have two columns {name!r}. Choose another name.")
        if not own and request not in VARIABLES:
            raise InputError(
                f"There is no variable {request!r}. Choose from {', '.join(VARIABLES)}, or give a "
                "lower-case name and an id as NAME=ID."
            )
        chosen[name] = Variable(int(number)) if own else VARIABLES[name]
    return chosen


def download_table(
    client: Client,
    variables: dict[str, Variable],
    level: str,
    years: Sequence[int],
    report: Callable[[str], None],
) -> pd.DataFrame:
    """Return ``area``, ``name``, ``year`` and a column per variable. No years means all.

    A variable with flagged values also has ``NAME_flag``, of the flags' meanings.
    """
    for name, variable in variables.items():
        report(f"{name}: {variable.id}, {_checked_title(client, name, variable)}")
    query = {"unit-level": LEVELS[level], "year": list(years)}
    parts = []
    for name, variable in variables.items():
        areas = list(client.results(f"data/by-variable/{variable.id}", query))
        part = _series(name, areas, report) if areas else pd.DataFrame(columns=["year", name])
        if years:
            part = part[part["year"].isin(years)]
        if part[name].isna().all():
            raise DownloadError(
                f"The service has no values of {name} for this level and these years. Change "
                "them, or list the other variables with --variable."
            )
        parts.append(part)
    table = pd.concat(parts).groupby(["area", "year"], as_index=False).first()
    first = ["area", "name", "year", *variables]
    return table[first + [name for name in table if name not in first]]


def _series(name: str, areas: list[Any], report: Callable[[str], None]) -> pd.DataFrame:
    """Read the service's reply as a saved one is read."""
    try:
        file = read_content(json.dumps(areas).encode(), Options("BDL"))
        table = file.table.assign(area=file.table["area"].map(_short_code))
    except (InputError, KeyError):
        raise DownloadError(f"The data of {name} came in an unknown form.") from None
    table = table.rename(columns={"value": name})
    meanings = pd.Series("", table.index)
    for flag in file.declared.flags:
        report(replace(flag, column=name).describe(table))
        meanings[list(flag.rows)] += f" {flag.meaning}"
    if file.declared.flags:
        table[f"{name}_flag"] = meanings.str.strip()
    return table


def _checked_title(client: Client, name: str, variable: Variable) -> str:
    details = client.get(f"variables/{variable.id}")
    label = ", ".join(str(details[f"n{k}"]) for k in range(1, 6) if details.get(f"n{k}"))
    unit = str(details.get("measureUnitName") or "")

    def fits(title: str) -> bool:
        return all(re.search(pattern, " ".join(words(title))) for pattern in variable.required)

    title = label
    # Many variables are called just "ogółem", and only their subject says of what.
    subject = str(details.get("subjectId", ""))
    if subject.isalnum() and not (variable.required and fits(label)):
        title = f"{client.get(f'subjects/{subject}').get('name', '')}: {label}"
    excluded = variable.excluded and re.search(variable.excluded, " ".join(words(label)))
    in_pln = not unit or slug(unit) in ("zl", "pln")
    if variable.required and (not fits(title) or excluded or not in_pln):
        raise DownloadError(
            f"Variable {variable.id} should be {name} in PLN, but the service calls it {title!r} "
            f"[{unit}]. Find the right id on the BDL website and pass --variable {name}=ID."
        )
    return f"{title!r} [{unit}]"


def _short_code(unit: str) -> str:
    """Take a voivodship's or a county's TERYT code out of BDL's 12 digits. Subregions have none."""
    found = re.fullmatch(r"\d\d(\d\d)(?:0{8}|\d{3}(?!00)(\d\d)000)", unit)
    return "".join(found.groups("")) if found else unit
