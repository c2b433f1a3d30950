"""Tell the analyst what was estimated from a household file, and by which design."""

from typing import Any

import pandas as pd

from sae_book.io.loading.area_table import Estimand, warn
from sae_book.io.loading.part import Part
from sae_book.io.loading.survey.households import AREA, Households
from sae_lib.labels import as_text, listing


def describe(rows: pd.DataFrame, homes: Households, arguments: dict[str, Any]) -> None:
    """Add both to the account. The ``arguments`` are those that ``direct_estimates`` was given."""
    reading = homes.job.reading
    reading.note("Survey", _survey_in_words(homes.part, homes.estimand, homes.are_persons))
    reading.note("Design", _design_in_words(homes, arguments))
    _warn_of_lonely_psus(rows, arguments, homes)


def _survey_in_words(part: Part, estimand: Estimand, are_persons: bool) -> str:
    value = (
        f"{estimand.column!r} divided by {estimand.per!r}"
        if estimand.per
        else repr(estimand.column)
    )
    line = f"{estimand.line} of the median" if estimand.line.endswith("%") else estimand.line
    meaning = {
        "mean": f"mean of {value} over {estimand.over}",
        "total": f"total of {value} over {estimand.over}",
        "share": f"share of {estimand.over} whose {value} is {' or '.join(estimand.cases) or 1}",
        "poverty_rate": f"share of {estimand.over} whose {value} is below {line}",
        "poverty_gap": f"mean shortfall of {value} from {line}, as a share of it, over "
        f"{estimand.over}",
    }[estimand.statistic]
    rows = f"{len(part.table):,} {'persons' if are_persons else 'households'}"
    return f"{part.where}, {rows}. The direct estimate is the {meaning}."


def _design_in_words(homes: Households, arguments: dict[str, Any]) -> str:
    design = homes.design
    said = [f"Weights from {arguments['weight']!r}" if arguments["weight"] else "Equal weights"]
    if design.replicates:
        first, *_, last = names = design.replicates["replicate_weights"]
        kind = design.replicates["replication"].replace("_", " ")
        said.append(f"variances from {len(names)} replicate weights ({kind}), {first} to {last}")
    else:
        for role, words in {"stratum": "strata", "psu": "PSUs"}.items():
            columns = "+".join(column for column in arguments[role] or () if column != AREA)
            said.append(f"{words} from {columns!r}" if columns else f"no {words}")
    if design.of("fpc"):
        said.append(f"a finite population correction from {design.column('fpc')!r}")
    if design.known:
        said.append(f"as in {design.known.name}")
    return f"{', '.join(said)}."


def _warn_of_lonely_psus(rows: pd.DataFrame, arguments: dict[str, Any], homes: Households) -> None:
    stratum, psu, rule = arguments["stratum"], arguments["psu"], homes.job.method["lonely_psu"]
    if not stratum or homes.design.replicates or rule == "fail":
        return
    strata = [*rows.filter(["year"]), *stratum]
    units = rows[list(dict.fromkeys([*strata, *(psu or ())]))]
    if psu:  # a row with no PSU is its own
        units = units[~units.duplicated() | units[psu].isna().any(axis=1)]
    counts = units[strata].value_counts().sort_index()
    if lonely := ["/".join(as_text(one[-len(stratum) :])) for one in counts.index[counts == 1]]:
        warn(
            f"{homes.part.where}: strata with one PSU were treated by the rule {rule!r} of R's "
            "survey "
            f"package: {listing(list(dict.fromkeys(lonely)))}. sae-book direct --lonely-psu has "
            "the others."
        )
