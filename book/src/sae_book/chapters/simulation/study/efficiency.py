"""Tables 2-4: the extra error of three simpler models, and other readings of the design."""

from collections.abc import Iterator

import numpy as np

from sae_book.chapters.simulation.study.monte_carlo import Record, resampling_weights, with_error
from sae_book.chapters.simulation.study.world import World
from sae_lib.engine.arrays import Array, batches, flat
from sae_lib.engine.bootstrap import refit
from sae_lib.engine.gls import Gls
from sae_lib.engine.henderson import Henderson
from sae_lib.engine.problem import Problem
from sae_lib.engine.structure import Structure

#: Squared errors, (samples, cells), measured against "theta" and against "y".
Errors = dict[str, Array]


def squared_errors(estimate: Array, truth: Array, y: Array) -> Errors:
    """An estimate's squared distance from the true values, and from the direct estimates."""
    return {"theta": flat(estimate - truth) ** 2, "y": flat(estimate - y) ** 2}


def four_estimates(world: World, y: Array) -> dict[str, Array]:
    """Each model's estimates from surveys y, (samples, D, T), with the correlations given.

    The two models without time, ``"fh"`` and ``"ns"``, are fitted to each period alone.
    """
    return {
        "fh": _period_by_period(world, y, spatial=False),
        "ns": _period_by_period(world, y, spatial=True),
        "ry": refit(world.henderson(spatial=False), y).estimate,
        "st": refit(world.henderson(), y).estimate,
    }


def efficiency(world: World) -> Iterator[Record]:
    """The design as described, with error against θ and against y."""
    truth, y = world.draw(world.study.samples)
    errors = {name: squared_errors(x, truth, y) for name, x in four_estimates(world, y).items()}
    reference = errors.pop("st")
    return _ratios(errors, reference, resampling_weights(len(y), world.rng))


def readings(world: World) -> Iterator[Record]:
    """Other ways to read the design, for the Fay-Herriot and Rao-Yu blocks."""
    count = world.study.samples
    weights = resampling_weights(count, world.rng)
    truth, y = world.draw(count)
    full, rao_yu = refit(world.henderson(), y), world.henderson(spatial=False)
    reference = squared_errors(full.estimate, truth, y)

    cells = Problem(world.study.covariates.reshape(-1, 1, 2), world.psi.reshape(-1, 1), Structure())
    stacked = y.reshape(count, -1, 1)
    estimates = {
        "pooled": {"fh": refit(Henderson(cells), stacked).estimate.reshape(y.shape)},
        "borrowed": {
            "fh": blup(cells, full.omega[:, :1], stacked).reshape(y.shape),
            "ry": blup(rao_yu.problem, full.omega[:, [0, 2, 3]], y),
        },
    }
    for reading, fits in estimates.items():
        rivals = {name: squared_errors(estimate, truth, y) for name, estimate in fits.items()}
        yield from _ratios(rivals, reference, weights, reading=reading)

    # Each rival on surveys from its own model.
    truth, y = world.at(rho_space=0.0, rho_time=0.0).draw(count)
    rivals = {"fh": squared_errors(_period_by_period(world, y, spatial=False), truth, y)}
    truth, y = world.at(rho_space=0.0).draw(count)
    rivals["ry"] = squared_errors(refit(rao_yu, y).estimate, truth, y)
    yield from _ratios(rivals, reference, weights, reading="own_data")


def blup(problem: Problem, theta: Array, y: Array) -> Array:
    """Each survey's estimates at its own row of parameters, which were found in another way."""
    parts = batches(len(y), problem.floats)
    return np.concatenate(
        [Gls(problem, theta[p]).predict(y[p, None]).estimate[:, 0] for p in parts]
    )


def _period_by_period(world: World, y: Array, spatial: bool) -> Array:
    fits = [refit(world.henderson(spatial, t), y[..., [t]]) for t in range(y.shape[-1])]
    return np.concatenate([fit.estimate for fit in fits], axis=-1)


def _ratios(
    rivals: dict[str, Errors], reference: Errors, weights: Array, **labels: str
) -> Iterator[Record]:
    for against, squares in reference.items():
        mse = weights @ squares
        for rival, errors in rivals.items():
            ratio = 100 * (weights @ errors[against] / mse).mean(axis=1)
            yield {**labels, "rival": rival, "against": against, **with_error(ratio)}
