"""Read Łukasz Wawrowski's course files, which the book does not ship."""

import pandas as pd
import rdata

from sae_book.chapters.poverty_map.paper import table2
from sae_book.outside import path_for
from sae_lib import InputError


def read(name: str, number: str) -> pd.DataFrame:
    """The table of the R workspace ``name``, indexed by NUTS code.

    Its column ``number`` has the subregions' official numbers, in whose order Table 2 lists them.
    """
    path = path_for("poverty_2012") / f"{name}.RData"
    table = rdata.read_rda(path)[name].rename(columns=str)
    if table.pop(number).astype(int).tolist() != list(range(1, 67)):
        raise InputError(f"{path} does not list subregions 1 to 66 in order.")
    return table.set_axis(table2().index)
