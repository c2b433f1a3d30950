"""What the paper's sampler might have given: many chains of its length, beside its tables.

The chains take a minute, so their departures from the exact posterior are stored.
``python -m sae_book.chapters.silesia_counties.chains`` makes the file again.
"""

from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from sae_book import datasets
from sae_book.chapters.silesia_counties.evidence import refits, spatial_model
from sae_book.chapters.silesia_counties.methods import held_rho, paper_chain
from sae_book.chapters.silesia_counties.paper import FORMULA, printed_results, recovered_table
from sae_lib import FayHerriot, Results

FILE = datasets.data_path("evidence", "silesia_chains.csv")
SEED = 2016
#: How many chains of each model are stored, by how the covariates are written.
CHAINS = {"centred": 400, "uncentred": 50}
CHAINS_AT_ONCE = 25
#: A column passes if it is no further from the exact posterior than this share of the chains.
SHARE = 0.95
#: One measure for each printed column.
MEASURES = {
    "estimate": "largest gap in an estimate, posterior SDs",
    "ree": "largest gap in the log of an REE",
    "area_effect": "largest gap in an area effect, zł",
}


def rerun(exact: Results, chains: int, seed: int, model: Any) -> pd.DataFrame:
    """What many runs of the paper's sampler would have printed: a row for each chain and county.

    ``model`` is the fitted one, perhaps with its covariates written another way.
    """
    runs = []
    for first in range(0, chains, CHAINS_AT_ONCE):
        count = min(CHAINS_AT_ONCE, chains - first)
        run = paper_chain(model, held_rho(exact), seed=[seed, first], chains=count)
        draws = run.trace().to_numpy().reshape(count, -1, len(exact.estimates))
        beta = run.trace("params").groupby("chain").mean().to_numpy()
        for one, synthetic in zip(draws, beta @ model.exog.to_numpy().T, strict=True):
            mean, sd = one.mean(axis=0), one.std(axis=0)
            columns = {"estimate": mean, "se": sd, "area_effect": mean - synthetic}
            runs.append(pd.DataFrame(columns, exact.estimates.index))
    return pd.concat(dict(enumerate(runs)), names=["chain"])


def uncentred(exact: Results) -> Any:
    """The same model, with two covariates that are far from zero and nearly proportional.

    Salaries and insurance premiums are like that. The posterior is unchanged; the chain is not.
    """
    table = recovered_table()
    raw = table.assign(x1=table.eval("7 + x1 + x2 / 10"), x2=table.eval("7 + x1 - x2 / 10"))
    return spatial_model(raw) if held_rho(exact) else FayHerriot(FORMULA, raw, ree="ree")


def departures(run: pd.DataFrame, exact: Results) -> pd.Series:
    """The ``MEASURES`` of one run's table, and then each county's own gap in posterior SDs."""
    truth = exact.estimates
    in_sd = (run["estimate"] - truth["estimate"]) / truth["se"]
    ree = np.log(100 * run["se"] / run["estimate"] / truth["ree"])
    effect = run["area_effect"] - truth["area_effect"]
    largest = pd.Series([gap.abs().max() for gap in (in_sd, ree, effect)], list(MEASURES))
    return pd.concat([largest.round(4), in_sd.round(2)])


def simulate(model: str, covariates: str, chains: int) -> pd.DataFrame:
    """The :func:`departures` of the first so many chains."""
    exact = refits()[model]
    written = exact.model if covariates == "centred" else uncentred(exact)
    runs = rerun(exact, chains, SEED, written)
    return pd.DataFrame([departures(runs.loc[chain], exact) for chain in range(chains)])


@cache
def stored() -> pd.DataFrame:
    """The stored departures, indexed by model, covariates and chain."""
    return pd.read_csv(FILE, index_col=[0, 1, 2], encoding="utf-8").sort_index()


def county_gaps(model: str) -> pd.DataFrame:
    """Each centred chain's estimates less the exact ones, in posterior SDs, by county."""
    return stored().loc[model, "centred"].drop(columns=list(MEASURES))


def paper_among_chains(model: str, covariates: str = "centred") -> pd.DataFrame:
    """For each measure: the ``paper``, the chains' ``median`` and ``limit``, and how they rank."""
    ours = stored().loc[model, covariates][list(MEASURES)]
    printed = departures(printed_results(model), refits()[model])[list(MEASURES)]
    columns = {"paper": printed, "median": ours.median(), "limit": ours.quantile(SHARE)}
    return pd.DataFrame(columns).assign(as_far=(ours >= printed).sum(), chains=len(ours))


if __name__ == "__main__":
    parts = {
        (model, covariates): simulate(model, covariates, count)
        for model in ("HB", "HB-SAR")
        for covariates, count in CHAINS.items()
    }
    table = pd.concat(parts, names=["model", "covariates", "chain"]) + 0.0  # no negative zeros
    table.to_csv(FILE, encoding="utf-8", lineterminator="\n")
