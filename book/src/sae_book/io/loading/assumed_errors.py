"""Give estimates that were published without sampling errors the one that the user assumes."""

import re

import pandas as pd

from sae_book.io.loading.area_table import Reading
from sae_book.io.loading.checks import sample_sizes, variances
from sae_book.io.loading.columns.precision import variances_of
from sae_book.io.names import PRECISION_HEADERS
from sae_lib.errors import InputError

_WORDS = {
    "ree": "a relative error of {}%",
    "se": "a standard error of {}",
    "deff": "a design effect of {}",
}


def with_assumed_errors(
    table: pd.DataFrame, response: str, whole: int | None, assumed: str, reading: Reading
) -> tuple[pd.DataFrame, str]:
    """Return the table with those errors marked as assumed, and a sentence that says so."""
    if not assumed:
        return table, ""
    found = re.fullmatch(r"(ree|se|deff)=(\d*\.?\d+)%?", "".join(str(assumed).lower().split()))
    if not found or not float(found[2]):
        raise InputError(f"assume_error must be as ree=10, se=1.5 or deff=2, not {assumed!r}.")
    kind, number = found[1], float(found[2])
    direct, known = table[response], variances(table, response)
    if not (lacking := direct.notna() & known.isna()).any():
        raise InputError("Every direct estimate has a sampling error. Leave assume_error out.")
    if kind != "deff":
        given = variances_of(pd.Series(number, table.index), kind, direct)
    elif whole and (sizes := sample_sizes(table, ("size", "sample_size"))) is not None:
        given = number * direct * (whole - direct) / sizes
    else:
        raise InputError(
            "A design effect gives the errors of rates with sample sizes. Set kind to share or "
            "per_cent and columns to size=HEADING, or set assume_error to ree=10 or se=1.5."
        )
    sentence = (
        f"{lacking.sum()} of the {direct.count()} direct estimates came with no sampling error, "
        f"and {_WORDS[kind].format(found[2])} was assumed. The intervals and flags rest on that."
    )
    marked = lacking | (table.get("variance_assumed", 0) == 1)
    table = table.drop(columns=[*PRECISION_HEADERS], errors="ignore")
    return table.assign(variance=known.mask(lacking, given), variance_assumed=marked), sentence
