"""The paper's measures and its sampler, for any areas."""

from typing import Any

import pandas as pd

from sae_book.chapters.silesia_counties.paper import WITHOUT_SPACE
from sae_book.mcmc import Chains, gibbs
from sae_lib import Results


def reductions(ree: pd.DataFrame) -> pd.DataFrame:
    """Table 3, from ``compare``'s REEs: against the survey, and due to space."""
    columns = {("Against direct", m): ree["direct"] / ree[m] for m in ree.columns.drop("direct")}
    for model, plain in WITHOUT_SPACE.items():
        if model in ree:
            columns["Due to space", model] = ree[plain] / ree[model]
    return pd.DataFrame(columns)


def held_rho(result: Results) -> dict[str, float]:
    """The ``fixed`` argument that holds ρ at this fit's value; empty without space."""
    return result.variance_components.filter(["rho_space"]).to_dict()


def paper_chain(model: Any, fixed: dict[str, float], seed: Any = 1, chains: int = 1) -> Chains:
    """A run as in the paper's appendix: 10,000 sweeps, less the first."""
    return gibbs(model, fixed=fixed, iterations=10_000, burn_in=1, chains=chains, seed=seed)
