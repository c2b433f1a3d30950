"""Open the folder of an earlier run, of any format, and refuse one that is of something else."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sae_book.io.loading.area_table import AreaTable
from sae_book.parameters import DataParameters, items_of
from sae_book.report import record
from sae_lib.errors import InputError
from sae_lib.formula_columns import columns_in

_TEXT = ["component", "area", "year", "model", "flag"]
_NUMBERS = ["estimate", "se", "direct", "direct_se"]
_ANOTHER_UNIT = 5  # times: no revision is as large


def published_rows(folder: Path) -> pd.DataFrame:
    """Return the rows of a run's ``estimates.csv`` that are of its published model.

    The columns of text are ``component``, ``area``, ``year``, ``model`` and ``flag``, each "" where
    the run had none. The numbers are ``estimate``, ``se``, ``direct`` and ``direct_se``.
    """
    try:
        stored = pd.read_csv(folder / record.FIGURES, dtype=str, keep_default_na=False)
    except (OSError, ValueError) as error:
        raise InputError(f"The {record.FIGURES} in {folder} cannot be read: {error}") from None
    rows = stored.reindex(columns=[*_TEXT, *_NUMBERS, "mse", "published"], fill_value="")
    numbers = rows[[*_NUMBERS, "mse"]].apply(pd.to_numeric, errors="coerce")
    numbers["se"] = numbers["se"].fillna(np.sqrt(numbers.pop("mse")))
    is_published = rows["published"].str.lower() == "true"
    if not is_published.any():  # format 1 marks no model, and kept the fullest one last
        is_published = rows["model"].isin(rows["model"].tail(1))
    return rows[_TEXT].join(numbers)[is_published].reset_index(drop=True)


def fingerprint(areas: AreaTable) -> dict[str, Any]:
    """What a later run needs to know of these data, beyond ``estimates.csv``."""
    table = areas.table.sort_values("area")
    periods = table["year"].astype(str) if "year" in table else pd.Series("", table.index)
    columns = [name for name in columns_in(areas.formula.partition("~")[2]) if name != "year"]
    texts = {
        str(period): rows.to_csv(columns=["area", *columns], index=False, float_format="%.6g")
        for period, rows in table.groupby(periods)
    }
    return {
        "formula": areas.formula,
        "measure": _measure(areas),
        "prices": areas.prices.base,
        "price_factors": areas.prices.factors,
        "covariates": {k: hashlib.sha256(v.encode()).hexdigest()[:12] for k, v in texts.items()},
    }


@dataclass(frozen=True)
class Previous:
    """What an earlier run made of one component, in the prices of the run that revises it.

    ``rows`` are indexed by area and period as text, ``made`` is that run's record, and ``data`` its
    :func:`fingerprint`.
    """

    rows: pd.DataFrame
    made: dict[str, Any]
    data: dict[str, Any]


def open_previous(areas: AreaTable, parameters: DataParameters) -> Previous | None:
    """Read the folder ``previous``. It may lack one of several components, which is then new."""
    folder = Path(parameters.previous).expanduser()
    made, rows = record.read_record(folder), published_rows(folder)
    given, known = made.get("parameters", {}), made.get("components", {})
    responses = list(known) or [_response_of(given) or areas.response]
    ours = areas.among or [areas.response]
    then, now = _definition(given), _definition(dict(parameters))
    differences = [
        f"{name} was {then[name]}, and is {now[name]}" for name in now if then[name] != now[name]
    ]
    if not set(responses) & set(ours):
        differences.insert(0, f"it is of {', '.join(responses)}, not of {', '.join(ours)}")
    data = known.get(areas.response, {})
    if (data.get("prices") == "constant") != (areas.prices.base == "constant"):
        differences.append(
            f"prices was {data.get('prices', 'current')}, and is {parameters.prices}"
        )
    measures = data.get("measure"), _measure(areas)
    if all(measures) and measures[0] != measures[1]:
        differences.append(f"it is {measures[0]}, and this run is {measures[1]}")
    _refuse(folder, differences)
    if areas.response not in responses:
        return None

    rows = rows[rows["component"].isin(["", areas.response])].set_index(["area", "year"])
    earlier, later = data.get("price_factors", {}), areas.prices.factors
    factors = [later.get(year, 1) / earlier.get(year, 1) for _, year in rows.index]
    rows[_NUMBERS] = rows[_NUMBERS].mul(factors, axis=0)
    _refuse(folder, _mismatch(rows, areas))
    return Previous(rows, made, data)


def keys_as_text(areas: AreaTable) -> pd.MultiIndex:
    """The table's areas and periods, as :class:`Previous` has them."""
    table = areas.table
    years = table["year"].astype(str) if areas.is_panel else [str(areas.year or "")] * len(table)
    return pd.MultiIndex.from_arrays([table["area"], years], names=["area", "year"])


def _definition(parameters: Mapping[str, Any]) -> dict[str, str]:
    """The parameters that say who was measured and what, each in one spelling."""

    def spelt(name: str) -> str:
        value = parameters.get(name)
        if isinstance(value, Mapping):
            value = [f"{key}={','.join(items_of(one))}" for key, one in value.items()]
        return ",".join(sorted("".join(item.split()) for item in items_of(value)))

    indicator = spelt("indicator") or ("poverty_rate" if spelt("poverty_line") else "mean")
    line = spelt("poverty_line") or ("not set" if indicator == "mean" else "60%")
    stated = {name: spelt(name) or "not set" for name in ("where", "cases")}
    return stated | {"indicator": indicator, "poverty_line": line}


def _measure(areas: AreaTable) -> str:
    """Whom a household file's estimate counts. Headings stay out, since they change by year."""
    estimand = areas.estimand
    if not estimand:
        return ""
    values = "divided by a size or scale" if estimand.per else "undivided"
    return f"of {estimand.over}, with values {values}"


def _mismatch(rows: pd.DataFrame, areas: AreaTable) -> list[str]:
    direct = areas.table[areas.response].set_axis(keys_as_text(areas))
    then, now = rows["estimate"].align(direct, join="inner")
    if then.empty:
        return ["it has no area and period of this run"]
    sizes = then.abs().mean(), now.abs().mean()
    if min(sizes) > 0 and max(sizes) > _ANOTHER_UNIT * min(sizes):
        return [f"its figures average {sizes[0]:.4g} and these {sizes[1]:.4g}, so the units differ"]
    return []


def _refuse(folder: Path, differences: list[str]) -> None:
    if differences:
        raise InputError(
            f"This run cannot revise the one in {folder}: {'; '.join(differences)}. Name a run of "
            "the same population and indicator as previous, or leave it out.",
            parameter="previous",
        )


def _response_of(given: Mapping[str, Any]) -> str:
    """What a record from before format 3 estimated, as far as it says."""
    named = columns_in(str(given.get("formula") or "").partition("~")[0])
    return next(iter(named), "") or given.get("component", "")
