"""The MSE's relative bias and the 95% intervals' coverage, at the papers' sizes.

    python -m performance.coverage [--samples N] [SETTING ...]

Given a simulated survey and the true parameters, the true value is normal with a known mean and
variance. Each sample therefore adds its exact chance of covering and its exact squared error, not
one draw of them, which removes most of the Monte Carlo noise.
"""

import warnings
from typing import Any

import click
import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy.special import ndtr

import sae_lib as sae
from performance.reliability import dense_twin
from performance.samples import Sample, draw
from tests.cases import Case

REPLICATES = 199
SUMMARIES = {"mean": np.mean, "least": np.min, "most": np.max}
SETTINGS: dict[str, tuple[str, Any, list[float]]] = {  # model, layout, true parameters
    "fh16": ("Fay-Herriot", "cs16", [60]),
    "fh66": ("Fay-Herriot", 66, [60]),
    "sfh16": ("Spatial", "cs16", [150, 0.5]),
    "sfh36": ("Spatial", "cs36", [150, 0.6]),
    "ry16x9": ("Rao-Yu", "p16x9_boundary", [0, 100, 0.97]),
    "ry16x11": ("Rao-Yu", "p16x11", [300, 100, 0.5]),
    "dyn16x9": ("Dynamic", "p16x9_boundary", [300, 60, 1.05]),
    "st16x11": ("Spatio-temporal", "p16x11", [300, 0.5, 100, 0.5]),
}


def layout_of(name: str, layout: Any) -> Sample:
    if isinstance(layout, int):
        return draw(name, layout, 1, np.random.default_rng(0))
    return Sample(Case(layout).table, Case(layout).neighbours)


def measure(setting: str, samples: int, seed: int = 0) -> dict[tuple[str, str], float]:
    """One row of the table, in per cent."""
    name, layout, theta = SETTINGS[setting]
    table, near = layout_of(name, layout)
    psi = table["psi"].to_numpy()
    g = dense_twin(Sample(table, near), name).g(theta)
    mean = table.eval("150 + 2.5 * x1 + 3 * x2").to_numpy()
    shrinkage = np.linalg.solve(g + np.diag(psi), g).T
    spread = np.sqrt(np.diag(g - shrinkage @ g))
    root, rng = np.linalg.cholesky(g + np.diag(psi)), np.random.default_rng(seed)

    fits: dict[str, dict] = {"normal": {}, "calibrated": {"interval": "calibrated"}}
    if name == "Fay-Herriot":
        fits["bayes"] = {"method": "bayes"}
    covered: dict[str, list] = {kind: [] for kind in fits}
    width = dict.fromkeys(fits, 0.0)
    estimated, actual = np.zeros(len(psi)), np.zeros(len(psi))
    for sample in range(samples):
        y = mean + root @ rng.normal(size=len(psi))
        centre = mean + shrinkage @ (y - mean)
        model = Sample(table.assign(y=y), near).model(name)
        for kind, options in fits.items():
            with warnings.catch_warnings(action="ignore", category=sae.SaeWarning):
                rows = model.fit(replicates=REPLICATES, seed=sample, **options).estimates
            low, high = ((rows[end].to_numpy() - centre) / spread for end in ("lower", "upper"))
            covered[kind].append(ndtr(high) - ndtr(low))
            width[kind] += (rows["upper"] - rows["lower"]).mean()
            if kind == "normal":
                estimated += rows["mse"].to_numpy()
                actual += (rows["estimate"].to_numpy() - centre) ** 2 + spread**2

    bias = 100 * (estimated / actual - 1)
    row = {("MSE bias", name): value(bias) for name, value in SUMMARIES.items()}
    for kind, chances in covered.items():
        by_cell = 100 * np.reshape(chances, (samples, -1))
        worst = by_cell[:, by_cell.mean(axis=0).argmin()]
        row[kind, "mean"], row[kind, "worst"] = by_cell.mean(), worst.mean()
        row[kind, "±"] = worst.std() / np.sqrt(samples)
        row[kind, "width"] = 100 * width[kind] / width["normal"]
    return row


@click.command()
@click.argument("settings", nargs=-1, type=click.Choice(list(SETTINGS)))
@click.option("--samples", default=500, show_default=True)
@click.option("--workers", default=2, show_default=True)
def main(settings: tuple[str, ...], samples: int, workers: int) -> None:
    """Print the mean coverage, and that of the worst area or area-year with its error."""
    names = settings or tuple(SETTINGS)
    table = pd.DataFrame(Parallel(workers)(delayed(measure)(n, samples) for n in names), names)
    table.columns = pd.MultiIndex.from_tuples(table.columns)
    print(table.round(1).to_string(na_rep=""))


if __name__ == "__main__":
    main()
