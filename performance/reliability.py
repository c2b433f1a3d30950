"""Does it always fit? Small, awkward samples against a dense search from many starts.

python -m performance.reliability [--samples N] [--searched N] [MODEL ...]
"""

import warnings
from collections import Counter

import click
import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import sae_lib as sae
from performance.samples import FORMULA, MODELS, Sample, awkward, awkward_survey
from tests.oracle import Dense

FAULTS = ["exception", "NaN", "MSE <= 0", "out of range", "not converged", "below the search"]
BEYOND_NORMAL = ["Heavy-tailed", "Binomial", "Recommended"]  # these integrate, so need no search


def dense_twin(sample: Sample, name: str) -> Dense:
    """The same model in the textbook formulas."""
    table, near = sample
    effects = {"Rao-Yu": "ar1", "Spatio-temporal": "ar1", "Dynamic": "dynamic"}.get(name)
    periods = table["year"].unique() if effects else [0]
    spatial = near and name.startswith("Spati")
    w = near.weights(table["area"].unique()).toarray() if spatial else None
    covariates = table[["x1", "x2"]].assign(one=1.0).to_numpy()
    return Dense(table["y"].to_numpy(), covariates, table["psi"].to_numpy(), periods, effects, w)


def shortfall(sample: Sample, name: str, result: sae.Results, starts: int = 12) -> float:
    """How far our optimum lies below the best that the dense search finds."""
    dense, restricted = dense_twin(sample, name), result.method == "reml"
    structure, rng = result.model.problem.structure, np.random.default_rng(0)
    best = dense.best_log_likelihood(structure.lower, structure.upper, restricted, starts, rng)
    return best - dense.log_likelihood(result.variance_components.to_numpy(), restricted)


def fit_beyond_normal(name: str, seed: int) -> sae.Results:
    """One of the models for real surveys, on an awkward table of means or rates."""
    rate = name == "Binomial" or (name == "Recommended" and seed % 2 == 1)
    (table, _), options = awkward_survey(seed, rate, structured=name == "Recommended")
    if name == "Binomial":
        return sae.BinomialLogit(FORMULA, table, size="n", per_cent=options["per_cent"]).fit()
    if name == "Heavy-tailed":
        return sae.HeavyTailedFayHerriot(FORMULA, table, variance="psi").fit()
    return sae.recommended_fit(FORMULA, table, **options)


def faults(name: str, seed: int, search: bool) -> list[str]:
    """What went wrong with one sample, and what the user was warned of. Odd seeds use ML."""
    with warnings.catch_warnings(action="error"):
        warnings.simplefilter("ignore", sae.SaeWarning)
        try:
            if name in BEYOND_NORMAL:
                result, search = fit_beyond_normal(name, seed), False
            else:
                sample = awkward(name, seed)
                result = sample.model(name).fit("ml" if seed % 2 else "reml")
        except Exception:
            return ["exception"]
    table = result.estimates.drop(columns=["direct", "direct_se"])
    low, high = result.scale.limits
    ordered = table.assign(low=low, high=high)[["low", "lower", "estimate", "upper", "high"]]
    found = {
        "out of range": (np.diff(ordered) < 0).any(),
        "NaN": not np.isfinite(table.to_numpy(float)).all(),
        "MSE <= 0": (table["mse"] <= 0).any(),
        "not converged": not result.converged,
        "below the search": search and shortfall(sample, name, result) > 1e-4,
    }
    warned = {type(note).__name__ for note in result.notes}
    return [fault for fault in found if found[fault]] + sorted(warned)


@click.command()
@click.argument("models", nargs=-1, type=click.Choice([*MODELS, *BEYOND_NORMAL]))
@click.option("--samples", default=2000, show_default=True)
@click.option("--searched", default=200, show_default=True, help="How many get the dense search.")
@click.option("--workers", default=2, show_default=True)
def main(models: tuple[str, ...], samples: int, searched: int, workers: int) -> None:
    """Count the faults and the warnings."""
    counts = {}
    for name in models or [*MODELS, *BEYOND_NORMAL]:
        jobs = (delayed(faults)(name, seed, seed < searched) for seed in range(samples))
        found = Parallel(workers)(jobs)
        counts[name] = Counter(item for items in found for item in items)
        faulty = {seed: items for seed, items in enumerate(found) if set(items) & set(FAULTS)}
        print(f"{name}: {dict(counts[name])}; faulty seeds: {faulty or 'none'}", flush=True)
    columns = [*FAULTS, "BoundaryWarning", "MseWarning"]
    print(
        pd.DataFrame({c: {name: n[c] for name, n in counts.items()} for c in columns}).to_string()
    )


if __name__ == "__main__":
    main()
