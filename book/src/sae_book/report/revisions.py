"""How a run revises the figures that an earlier one published, and why."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sae_book.report.component import Component
from sae_book.report.previous import Previous, fingerprint, keys_as_text
from sae_lib import __version__


class Causes(NamedTuple):
    """The periods that are new, and the keys of whatever else differs between the two runs."""

    new_periods: list[Any]
    others: list[str]


def published_before(component: Component) -> pd.Series:
    """For each row of the table, what the previous run published. It did not if it withheld it."""
    index = component.areas.table.index
    if component.previous is None:
        return pd.Series(np.nan, index)
    rows = component.previous.rows
    shown = rows["estimate"].mask(rows["flag"] == "withhold")
    return shown.reindex(keys_as_text(component.areas)).set_axis(index)


def causes_of(component: Component, previous: Previous, model: str) -> Causes:
    """Compare the data and the method of the two runs."""
    areas, then, ours = component.areas, previous.data, fingerprint(component.areas)
    survey = component.result.as_fitted[["direct", "direct_se"]].set_axis(keys_as_text(areas))
    now, before = survey.align(previous.rows[list(survey)].dropna(how="all"), join="inner")
    has_formula = then.get("formula", areas.formula) == areas.formula
    covariates = then.get("covariates", {}) if has_formula else {}
    version = previous.made.get("versions", {}).get("sae_lib")
    periods = set(previous.rows.index.get_level_values("year"))
    differs = {
        "data": not np.allclose(now, before, rtol=1e-5, equal_nan=True)
        or any(ours["covariates"].get(year, old) != old for year, old in covariates.items()),
        "model": not has_formula
        or previous.rows["model"].iloc[0] != model
        or (model.startswith("Recommended") and version != __version__),
        "prices": then.get("prices", "current") != areas.prices.base,
        "periods": areas.is_panel and bool(periods - set(ours["covariates"])),
    }
    years = sorted(areas.table["year"].unique().tolist()) if areas.is_panel else []
    new = [year for year in years if str(year) not in periods]
    return Causes(new, [key for key, does in differs.items() if does])
