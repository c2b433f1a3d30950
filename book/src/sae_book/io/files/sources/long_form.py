"""A table with a row for each variable, as R's tidycensus writes it."""

from collections.abc import Collection

import pandas as pd

from sae_book.io.names import YEAR_HEADERS, slug
from sae_lib.errors import InputError


def refuse_long_form(table: pd.DataFrame, wanted: Collection[str], where: str) -> None:
    """Refuse a table in which a ``wanted`` name is no column, but a value of one."""
    absent = set(map(slug, wanted)) - set(map(slug, table))
    figures = [name for name in table.select_dtypes("number") if slug(name) not in YEAR_HEADERS]
    labels = [name for name in table if name not in figures]
    for name in labels if absent and figures else ():
        if not absent.isdisjoint(slug(str(value)) for value in table[name].unique()):
            ids = [other for other in labels if other != name]
            headings = f"[f'{{v}}_{{c}}'.removesuffix({f'_{figures[0]}'!r}) for c, v in t]"
            raise InputError(
                f"{where} has a row for each variable, named in its column {name!r}.",
                remedy="Give each variable a column. In pandas: "
                f"sae_lib.read_table({where!r}).pivot(index={ids}, columns={name!r})"
                f".pipe(lambda t: t.set_axis({headings}, axis=1)).to_csv('wide.csv')",
            )
