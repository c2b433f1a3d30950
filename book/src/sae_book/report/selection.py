"""Choose among a user's candidate covariates, and say by name what was left out and why."""

import warnings
from dataclasses import replace
from typing import Any

import sae_lib as sae
from sae_book.io.loading.area_table import AreaTable
from sae_book.parameters import items_of
from sae_lib.errors import InputError, SaeWarning
from sae_lib.formula_columns import columns_in
from sae_lib.labels import listing


def candidate_terms(areas: AreaTable, given: Any) -> list[str]:
    """Return the terms that ``candidates`` names. ``all`` is every other column of numbers."""
    table, items = areas.table, items_of(given)
    if items == ["all"] and "all" not in table:
        # A column named after the response, such as its count, is no covariate.
        own = f"_{areas.response.lower()}_"
        numbers = table[areas.spare].select_dtypes("number")
        items = [name for name in numbers if name.isidentifier() and own not in f"_{name.lower()}_"]
    terms = [f"`{item}`" if item in table and not item.isidentifier() else item for item in items]
    for name in (name for term in terms for name in columns_in(term)):
        if name not in table or name == areas.response:
            raise InputError(
                f"candidates names {name!r}, which is not a covariate of the data. Set it to all, "
                f"or choose from: {listing(areas.spare)}."
            )
    return list(dict.fromkeys(terms))


def with_selected(areas: AreaTable, given: Any) -> AreaTable:
    """Add to the formula those of the ``candidates`` that improve the model."""
    candidates = candidate_terms(areas, given)
    return replace(areas, formula=select(areas, candidates)) if candidates else areas


def select(areas: AreaTable, candidates: list[str]) -> str:
    """Return the formula with the terms that a forward search by BIC adds. Its own terms stay."""
    from formulaic import Formula

    model: sae.AreaModel
    if areas.is_panel:
        model = sae.RaoYu(areas.formula, areas.table, time="year", **areas.errors)
    else:
        model = sae.FayHerriot(areas.formula, areas.table, **areas.errors)
    own = [str(term) for term in Formula(areas.formula.partition("~")[2]) if str(term) != "1"]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SaeWarning)  # the chosen model's own fit gives them
        chosen = sae.stepwise(model, "bic", "forward", keep=own, candidates=candidates)
    dropped = [f"{term} ({cause})" for term, cause in chosen.dropped.items()]
    if dropped:
        areas.reading.warnings.append(f"These candidates were dropped: {'; '.join(dropped)}.")
    areas.reading.facts["Covariates"] = (
        f"{chosen.formula.partition('~')[2].strip()}, after a forward search by BIC among "
        f"{len(candidates) - len(dropped)} candidates. The errors do not allow for that search"
    )
    return chosen.formula
