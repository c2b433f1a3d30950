"""Doubts about a household file."""

import re

import pandas as pd

from sae_book.io.loading.areas.ids import is_place
from sae_book.io.loading.columns.roles import ROLES
from sae_book.io.loading.doubts.codes import doubt_categories, doubt_codes
from sae_book.io.loading.flags import is_flags
from sae_book.io.loading.statements import statements
from sae_book.io.loading.survey.design import kinds_of_replicates, numbered_series, replicate_series
from sae_book.io.loading.survey.households import Households
from sae_book.io.names import slug
from sae_lib.errors import Choice, InputError
from sae_lib.labels import listing


def check(homes: Households) -> None:
    """Raise the first doubt. ``unstated=none`` in ``columns`` settles those about the design."""
    unused = _unused_columns(homes)
    if homes.job.word("unstated") != "none":
        _doubt_namesakes(homes, unused)
        _doubt_imputations(homes)
        _doubt_replicates(homes)
        _doubt_open_roles(homes, unused)
    doubt_codes(homes.part, homes.column, homes.job, are_answers=True)
    if not (homes.job.parameters.indicator or homes.is_poverty):
        doubt_categories(homes.part, homes.column, homes.values)


def _unused_columns(homes: Households) -> list[str]:
    part, job, design = homes.part, homes.job, homes.design
    used = {*design.of(*design.columns), *design.weights, *homes.ids.columns, *job.needed}
    used.update([homes.column, str(homes.line_column), "year", "name", "price_index"])
    used.update(str(part.find(one.heading)) for one in statements(job.parameters.where))
    used.update([f"{column}_label" for column in used])
    return [column for column in part.table if column not in used and not is_flags(column)]


def _doubt_namesakes(homes: Households, unused: list[str]) -> None:
    """An area that lies in two values of a column which nests the other areas may be two areas."""
    if homes.job.word("ids"):
        return
    table, labels = homes.part.table, homes.ids.labels
    heading = homes.part.heading(homes.ids.heading)
    areas, names = pd.factorize(labels.where(labels != ""))
    # A few rows of each area show that most columns vary within areas, at less cost than all.
    step = len(table) // (8 * len(names) + 1) + 1
    counts = table[::step][unused].groupby(areas[::step]).nunique()
    splits = (counts[counts.index >= 0] > 1).sum()
    most = max(1, len(names) // 20)
    for column in [column for column in unused if is_place(column) or splits[column] <= most]:
        pairs = pd.DataFrame({"area": areas, "value": table[column]}).dropna().drop_duplicates()
        pairs = pairs[pairs["area"] >= 0]
        is_split = pairs["area"].duplicated(keep=False)
        split = names[pairs["area"][is_split].unique()]
        nests = (
            len(split) <= most and pairs["value"][is_split].isin(pairs["value"][~is_split]).all()
        )
        if len(split) and pairs["value"].nunique() < len(names) and (nests or is_place(column)):
            raise InputError(
                f"{homes.part.where}: the rows of {listing(split)} lie in more than one "
                f"{column!r}, so each may be several areas of one name.",
                Choice("columns", f"area={column}+{heading}", "it is"),
                Choice("columns", "ids=merge", "each is one area"),
            )


def _doubt_imputations(homes: Households) -> None:
    """Households that all have the same number of rows are copies, sooner than persons."""
    counts = homes.rows_of_household
    if "household" in homes.design.stated or counts.nunique() != 1 or counts.min() < 2:
        return
    key = "+".join(homes.design.of("household"))
    raise InputError(
        f"{homes.part.where} has {counts.min()} rows for every {key!r}, as imputations or waves "
        "have.",
        Choice("columns", "year=HEADING", "they are waves"),
        Choice("columns", f"household={key}", "they are persons"),
        remedy="For imputations, estimate each by sae-book direct with --where, and give the table "
        "that Rubin's rules make of them.",
    )


def _doubt_replicates(homes: Households) -> None:
    if "replicate_weights" in homes.design.stated or homes.design.replicates:
        return
    if names := replicate_series(homes.part.table, homes.design.of("weight")):
        raise InputError(
            f"{homes.part.where} has {names[0]} to {names[-1]}, which may be replicate weights.",
            kinds_of_replicates(names[0].rstrip("0123456789_")),
            Choice("columns", "replicate_weights=none", "they are not"),
        )


def _doubt_open_roles(homes: Households, unused: list[str]) -> None:
    """Stop once for all the roles that are neither stated nor found, with one line to paste."""
    guesses = _open_roles(homes, unused)
    line = [f"{role}={heading}" for role, heading in guesses.items()]
    named, choices = list(guesses), [Choice("columns", ",".join(line))]
    persons = homes.design.column("persons") or guesses.get("persons", "none")
    # A poverty line is for one person, and the value may be that of the whole household.
    has_scale = homes.is_of_persons or homes.design.of("scale") or "scale" in homes.design.stated
    if homes.is_poverty and not has_scale and (persons != "none" or homes.name != homes.column):
        divisor = "HEADING" if persons == "none" else persons
        cases = {"none": "is for one person", divisor: "is the household's total (or name a scale)"}
        named.append("scale")
        choices = [
            Choice("columns", ",".join([*line, f"scale={scale}"]), f"{homes.column!r} {case}")
            for scale, case in cases.items()
        ]
    if named:
        raise InputError(
            f"{homes.part.where} is a survey, and these roles are not stated: {listing(named)}. "
            f"Its unused columns are: {', '.join(unused[:60]) or 'none'}.",
            *choices,
            remedy="That is a guess: correct any heading, and leave none only where there is no "
            "such column.",
        )


def _open_roles(homes: Households, unused: list[str]) -> dict[str, str]:
    """Each role that is open, with the likeliest heading for it, or none."""
    design = homes.design
    numbered = set().union(*numbered_series(pd.Index(unused, dtype=str)))
    hinted = {
        role: [c for c in unused if c not in numbered and re.search(own.hint, slug(c))]
        for role, own in ROLES.items()
        if own.hint
    }
    wanted = ["weight", "psu", "persons"] if unused else []
    if design.known:
        wanted.extend(design.known.design)
    if homes.is_of_persons:
        wanted.append("persons")
    roles = [role for role in wanted if not design.of(role)]
    # A heading that is found is in doubt too, beside another that may have its role.
    roles += [role for role in hinted if hinted[role] and role != "persons"]
    if homes.rows_of_household.max() > 1 and not (homes.part.is_joined or design.known):
        roles.append("household")
    settled = set(design.stated)
    if design.replicates:
        settled.update(["stratum", "psu", "fpc"])
    if homes.are_persons:
        settled.add("persons")
    return {
        role: "+".join(design.of(role) or hinted.get(role, [])[:1]) or "none"
        for role in roles
        if role not in settled
    }
