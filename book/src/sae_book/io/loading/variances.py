"""Give every direct estimate one sampling error: its own, or one that is assumed and marked."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from sae_book.io.files import Meaning
from sae_book.io.loading.area_table import AreaTable, name_rows, warn
from sae_book.io.loading.columns.precision import DISAGREEMENT, variances_of
from sae_book.io.loading.flags import flagged
from sae_book.io.loading.job import Job
from sae_lib.direct.filling import assume_variances
from sae_lib.errors import Choice, InputError
from sae_lib.labels import listing

#: What to do about a table whose errors were not found.
NAME_ERRORS = Choice("columns", "se=HEADING", "a column has them (or variance=, ree=, cv=, moe=)")
_KINDS = ["variance", "se", "ree"]
_ASSUMED = {"ree": "a relative error of {}%", "se": "a standard error of {}"}
_ASSUMED["deff"] = "a design effect of {}"
# The models need a positive variance, so an exact figure gets this share of the estimates' size.
_EXACT = 1e-4


def variances(table: pd.DataFrame, response: str) -> pd.Series:
    """Return each direct estimate's sampling variance, where it is known."""
    for kind in _KINDS:
        if kind in table:
            return variances_of(table[kind], kind, table[response]).where(table[response].notna())
    return pd.Series(np.nan, table.index)


def with_one_error(areas: AreaTable) -> AreaTable:
    """Leave at most one of ``variance``, ``se`` and ``ree``: in a panel, the first."""
    errors = areas.table.filter(_KINDS).dropna(axis=1, how="all").astype(float)
    table, kinds = areas.table.drop(columns=_KINDS, errors="ignore"), list(errors)
    if not areas.is_panel and len(kinds) < 2:
        return replace(areas, table=table.join(errors))
    each = pd.DataFrame({k: variances_of(errors[k], k, table[areas.response]) for k in kinds})
    each = each.reindex(table.index, columns=_KINDS).astype(float)
    clash = each.max(axis=1) > DISAGREEMENT * each.min(axis=1)
    if clash.any():
        raise InputError(
            f"The columns {' and '.join(kinds)} disagree for {name_rows(table[clash])}.",
            *(Choice("columns", f"{kind}={kind}", f"{kind} is right") for kind in kinds),
        )
    return replace(areas, table=table.assign(variance=each.bfill(axis=1)["variance"]))


def with_all_errors(areas: AreaTable, job: Job) -> AreaTable:
    """Assume a variance where it is zero or missing: as stated, or else from the others."""
    table, direct = areas.table, areas.table[areas.response]
    known = variances(table, areas.response)
    # What is zero but for rounding comes from one household or cluster, and is not certainty.
    known = known.mask(known <= 1e-14 * (direct**2).mean())
    is_exact = flagged(table, areas.response, Meaning.CONTROLLED)
    unknown = direct.notna() & known.isna() & ~is_exact
    said = [areas.assumption]
    if job.parameters.assume_error:
        stated, words = _as_stated(areas, job.parameters.assume_error)
        if not unknown.any():
            raise InputError("Every direct estimate has a sampling error. Leave assume_error out.")
        known = known.fillna(stated.where(unknown & (stated > 0)))
        said.append(f"An estimate that came with no sampling error was given {words}.")
    elif 2 * unknown.sum() > direct.count():
        _refuse_to_assume(areas, unknown, job)
    lacking = unknown & known.isna()
    if lacking.any():
        sizes = _sizes(table, ["size"] if known.notna().any() else ["sample_size", "size"])
        assumed, rule = assume_variances(direct.mask(is_exact), known, sizes, areas.whole)
        known = known.fillna(assumed)
        said.append(f"An estimate whose variance was zero or missing was given {rule}.")
        warn(f"{said[-1]} They are marked as assumed: {name_rows(table[lacking])}.")
    if (unknown | is_exact).any():
        known = known.mask(is_exact, (_EXACT * direct.abs().mean()) ** 2)
        table = table.drop(columns=_KINDS, errors="ignore").assign(variance=known)
    if areas.is_panel or unknown.any() or "variance_assumed" in table:
        table = table.assign(variance_assumed=unknown | (table.get("variance_assumed", 0) == 1))
    return replace(areas, table=table, assumption=" ".join(filter(None, said)))


def _as_stated(areas: AreaTable, assumed: str) -> tuple[pd.Series, str]:
    """The variances that ``assume_error`` gives, and the same in words."""
    found = re.fullmatch(r"(ree|se|deff)=(\d*\.?\d+)%?", "".join(assumed.lower().split()))
    if not found or not float(found[2]):
        raise InputError(f"assume_error must be as ree=10, se=1.5 or deff=2, not {assumed!r}.")
    kind, number, direct = found[1], float(found[2]), areas.table[areas.response]
    words, sizes = _ASSUMED[kind].format(found[2]), _sizes(areas.table, ["size", "sample_size"])
    if kind != "deff":
        return variances_of(pd.Series(number, direct.index), kind, direct), words
    if not areas.whole or sizes is None:
        raise InputError(
            "A design effect gives the errors of rates with sample sizes. Set kind to share or "
            "per_cent and columns to size=HEADING, or set assume_error to ree=10 or se=1.5."
        )
    return number * direct * (areas.whole - direct) / sizes, words


def _refuse_to_assume(areas: AreaTable, unknown: pd.Series, job: Job) -> None:
    """Most errors are not ours to assume, unless effective sample sizes give them."""
    table = areas.table
    if areas.whole and "sample_size" in table:
        return
    has_sizes = areas.whole and _sizes(table, ["size"]) is not None
    raise InputError(
        f"The data have no sampling errors of {areas.response!r}, or only zeros, for "
        f"{unknown.sum()} of {table[areas.response].count()} estimates. The other columns are: "
        f"{listing([column for column in areas.spare if column not in job.needed]) or 'none'}.",
        NAME_ERRORS,
        Choice("assume_error", "deff=2" if has_sizes else "ree=10", "you assume that much"),
    )


def _sizes(table: pd.DataFrame, columns: list[str]) -> pd.Series | None:
    """Return the first of these columns that holds counts, with the least in place of a gap."""
    for column in table.filter(columns):
        sizes = pd.to_numeric(table[column], errors="coerce")
        if (sizes > 0).any():
            return sizes.where(sizes > 0, sizes[sizes > 0].min())
    return None
