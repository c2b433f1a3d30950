"""The paper's tables, and the covariates that can be worked back from them."""

from collections.abc import Sequence
from functools import cache

import numpy as np
import pandas as pd

from sae_book import datasets

KEY = "kubacki_jedrzejczak_2016"
YEAR = 2004
FORMULA = "income ~ x1 + x2"
MAP = "silesia_counties"
PRINTED_RHO = 0.681
#: The paper's four estimators, with the stems of their columns in the printed tables.
STEMS = {"EBLUP": "fh", "HB": "hb", "Spatial EBLUP": "sfh", "HB-SAR": "hb_sar"}
#: Each spatial estimator's counterpart without space.
WITHOUT_SPACE = {"Spatial EBLUP": "EBLUP", "HB-SAR": "HB"}
#: The counties whose chains the paper singles out: mikołowski, pszczyński, bieruńsko-lędziński.
SINGLED_OUT = ["2408", "2410", "2414"]
#: Tychy and Zabrze, whose direct estimates are printed with almost no error.
MOST_PRECISE = ["2477", "2478"]


def printed_table(name: str) -> pd.DataFrame:
    """A printed table, indexed by county code."""
    return _read(name).copy()


def printed_results(model: str) -> pd.DataFrame:
    """One estimator's columns of Table 1 or 2, under the names of ``Results.estimates``."""
    stem = STEMS[model]
    table = printed_table("table1" if model in ("EBLUP", "HB") else "table2")
    estimate, ree, effect = table[stem], table[f"{stem}_ree"], table[f"{stem}_effect"]
    return pd.DataFrame(
        {"estimate": estimate, "ree": ree, "se": estimate * ree / 100, "area_effect": effect}
    )


def printed_reductions() -> pd.DataFrame:
    """Table 3 as printed; the columns are (baseline, estimator)."""
    table = printed_table("table3")
    columns = {("Against direct", m): table[f"{stem}_vs_direct"] for m, stem in STEMS.items()}
    for model, plain in WITHOUT_SPACE.items():
        columns["Due to space", model] = table[f"{STEMS[model]}_vs_{STEMS[plain]}"]
    return pd.DataFrame(columns)


def decompose(models: Sequence[str] = tuple(STEMS)) -> tuple[pd.DataFrame, np.ndarray]:
    """Two covariates that span these estimators' regression parts, and all the singular values.

    An estimate less its area effect is Xβ, so every such column lies in the span of X.
    """
    parts = pd.DataFrame({m: printed_results(m).eval("estimate - area_effect") for m in models})
    vectors, values, _ = np.linalg.svd(parts - parts.mean(), full_matrices=False)
    plane = pd.DataFrame(vectors[:, :2], parts.index, ["x1", "x2"])
    # A singular vector's sign is arbitrary. Make each rise with the direct estimates.
    return plane / plane.std() * np.sign(printed_table("table1")["direct"] @ plane), values


def recovered_table(models: Sequence[str] = tuple(STEMS)) -> pd.DataFrame:
    """The printed direct estimates, with the covariates recovered from these estimators."""
    table = printed_table("table1")[["name", "direct", "direct_ree"]]
    table = table.set_axis(["name", "income", "ree"], axis=1).join(decompose(models)[0])
    return table.assign(year=YEAR).reset_index()


@cache
def _read(name: str) -> pd.DataFrame:
    return datasets.printed(KEY, name).set_index("teryt").rename_axis("area")
