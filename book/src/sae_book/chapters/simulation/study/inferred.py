"""The study as the printed tables suggest that it was run. The authors' program is unseen.

Four things depart from the study as intended. The estimators' labels run backwards; error is
measured against y; the time effects start from one shock; and the spatial model's variance comes
from moments of the data after multiplying by I − ρW.
"""

from collections.abc import Iterator

import numpy as np

from sae_book.chapters.simulation.study.accuracy import accuracy
from sae_book.chapters.simulation.study.efficiency import blup, four_estimates
from sae_book.chapters.simulation.study.monte_carlo import Record, resampling_weights, with_error
from sae_book.chapters.simulation.study.world import World
from sae_lib.engine.arrays import Array, flat

#: The estimator that seems to stand behind each printed label.
BACKWARDS = {"fh": "st", "ns": "ry", "ry": "ns", "st": "fh"}
RIVALS = ("fh", "ns", "ry")


def inferred_efficiency(world: World) -> Iterator[Record]:
    """Tables 2-4 under the inferred reading, and with each departure undone in turn.

    Where the sampling variances differ, three variants follow that might have mended Table 4.
    """
    count = world.study.samples
    weights = resampling_weights(count, world.rng)

    def blocks(reading: str, estimates: dict[str, Array], target: Array) -> Iterator[Record]:
        mse = {name: weights @ flat(x - target) ** 2 for name, x in estimates.items()}
        if reading == "ratio_of_means":
            mse = {name: cells.mean(axis=1, keepdims=True) for name, cells in mse.items()}
        for rival in RIVALS:
            ratio = 100 * (mse[rival] / mse["st"]).mean(axis=1)
            yield {"reading": reading, "rival": rival, **with_error(ratio)}

    shocked = world.from_one_shock()
    truth, y = shocked.draw(count)
    usual = four_estimates(shocked, y)
    filtered = usual | {"ns": filtered_spatial(shocked, y)}
    yield from blocks("inferred", _relabelled(filtered), y)
    yield from blocks("labels_as_printed", filtered, y)
    yield from blocks("against_theta", _relabelled(filtered), truth)
    yield from blocks("usual_spatial", _relabelled(usual), y)
    yield from blocks("stationary_start", *_fresh_estimates(world))
    if np.ptp(world.psi) > 0:
        yield from blocks("ratio_of_means", _relabelled(filtered), y)
        scattered = np.random.default_rng(world.study.seed).permutation(world.psi)
        for reading, psi in {"scattered": scattered, "square_roots": np.sqrt(world.psi)}.items():
            shocked.psi = psi
            yield from blocks(reading, *_fresh_estimates(shocked))


def inferred_accuracy(world: World) -> Iterator[Record]:
    """Tables 5-7 with the same start, in the surveys and in their bootstraps."""
    return accuracy(world.from_one_shock())


def filtered_spatial(world: World, y: Array) -> Array:
    """The spatial model in each period, with Prasad and Rao's variance from (I − ρW)y."""
    rho, estimates = world.setting.rho_space, []
    sieve = np.linalg.inv(world.spread_over_space)
    for period in range(y.shape[-1]):
        basis = np.linalg.qr(sieve @ world.study.covariates[:, period])[0]
        to_residuals = sieve - basis @ (basis.T @ sieve)
        squares = ((y[..., period] @ to_residuals.T) ** 2).sum(axis=1)
        noise = (to_residuals**2 @ world.psi[:, period]).sum()
        variance = ((squares - noise) / (len(basis) - basis.shape[1])).clip(0)
        theta = np.c_[variance, np.full(len(y), rho)]
        estimates.append(blup(world.henderson(period=period).problem, theta, y[..., [period]]))
    return np.concatenate(estimates, axis=-1)


def _fresh_estimates(world: World) -> tuple[dict[str, Array], Array]:
    y = world.draw(world.study.samples)[1]
    return _relabelled(four_estimates(world, y) | {"ns": filtered_spatial(world, y)}), y


def _relabelled(estimates: dict[str, Array]) -> dict[str, Array]:
    return {label: estimates[name] for label, name in BACKWARDS.items()}
