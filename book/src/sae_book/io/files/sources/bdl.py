"""The long exports of the GUS Local Data Bank (BDL), and the replies of its API."""

import pandas as pd

from sae_book.io.files.cells.grid import Layout
from sae_book.io.files.cells.numbers import is_missing
from sae_book.io.files.options import Options
from sae_book.io.files.sources.observations import Signs, series_labels, spread
from sae_book.io.files.table_file import Meaning, TableFile
from sae_lib.labels import as_text

# The letters of the exports. A capital adds a change of method to its small letter's meaning.
SIGNS: Signs = {
    Meaning.BREAK: "M K X A Z",
    Meaning.INCOMPLETE: "k K",
    Meaning.COMBINED: "p",
    Meaning.LOW_PRECISION: "v",
    Meaning.PROVISIONAL: "s",
    Meaning.GAP_CODE: "0",
}
_MISSING = ("x", "X", "n", "N", "-", "0")
_TRUE_ZERO = ("z", "Z")
# The API's attributes, as those letters.
_ATTRIBUTES = {
    3: "k",
    4: "x",
    7: "a",
    9: "s",
    11: "M",
    13: "K",
    14: "X",
    15: "-",
    17: "A",
    20: "v",
    21: "v",
    50: "n",
    91: "x",
    94: "z",
    97: "p",
    98: "Z",
}
_HEADINGS = {
    "area": ("kod", "code"),
    "name": ("nazwa", "name"),
    "year": ("rok", "year"),
    "value": ("wartosc", "value"),
    "flag": ("atrybut", "attribute", "attrid"),
    "unit": ("jednostka_miary", "measure_unit", "unit_of_measure"),
}


def read(layout: Layout, options: Options) -> TableFile | None:
    """Read a table with a row for each value, and its attribute."""
    names = layout.slugs
    roles = {role: names.index(h) for role, own in _HEADINGS.items() for h in own if h in names}
    is_marked = "flag" in roles or "jednostka_miary" in names
    if not (is_marked and {"year", "value"} <= set(roles) and {"area", "name"} & set(roles)):
        return None
    long = pd.DataFrame({role: layout.body[k] for role, k in roles.items()}, dtype=object)
    value, flag = long["value"], long.get("flag", pd.Series("", long.index))
    if "attrid" in names:
        # Attribute 0 has no description, and its zero may be a filler.
        flag = flag.map(_ATTRIBUTES).astype(object).mask((flag == 0) & (value == 0), "0")
    value = value.mask(flag.isin(_TRUE_ZERO) & value.map(is_missing), 0.0)
    long = long.assign(
        area=long.get("area", long.get("name")),
        name=long.get("name", long.get("area")),
        series=series_labels(layout.body.drop(columns=list(roles.values()))),
        value=value.mask(flag.isin(_MISSING), ""),
        flag=as_text(flag.astype(object).fillna("")),
    )
    return spread(long, SIGNS, layout, options)
