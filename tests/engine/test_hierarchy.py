"""The recommended model's engine, against dense textbook algebra and against JAGS."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import block_diag
from scipy.special import expit

import sae_lib as sae
from performance.samples import random_map
from sae_lib.engine.hierarchy.car import Car
from sae_lib.engine.hierarchy.conditional import Conditional, Design, Overlap, Tails, Working
from sae_lib.engine.hierarchy.parameters import COEFFICIENT_SD, Parameters

REFERENCE = Path(__file__).parents[1] / "reference" / "recommended30"
AREAS, CALENDAR = 9, np.array([0, 1, 3.0])


STEPS = abs(CALENDAR[:, None] - CALENDAR)
STATED = np.array([[1, 0.5, 0], [0.5, 1, 0.3], [0, 0.3, 1]])


def small_panel(stated):
    """With a gap in the calendar, an unsampled area and a missing year."""
    rng = np.random.default_rng(0)
    links = random_map(AREAS, rng).weights(range(AREAS))
    columns, weights = rng.normal(size=(AREAS, 3, 3)), rng.uniform(1, 9, (AREAS, 3))
    weights[6] = 0.2, 3, 0.5
    weights[4] = weights[2, 1] = 0
    tails = Tails(rng.uniform(0.3, 3, (1, AREAS)), rng.uniform(0.3, 3, (1, AREAS, 3)))
    design = Design(CALENDAR, Overlap(STEPS, stated), Car(links), rng.uniform(0.5, 2, AREAS))
    return Working(columns, weights, design, np.inf), tails, 1.0 * (links.toarray() > 0)


def dense_covariances(working, tails, adjacency, omega):
    """Of Xβ + v, of u and of the sampling errors, in order of area and then period."""
    sigma2, phi, tau2, rho, r = omega
    x, scatter = working.columns.reshape(-1, 3)[:, :2], working.design.scatter
    car = np.linalg.pinv(np.diag(adjacency.sum(axis=1)) - adjacency, rcond=1e-9)
    car /= np.exp(np.log(car.diagonal()).mean())
    area = sigma2 * (phi * car + (1 - phi) * np.diag(tails.area[0])) * np.outer(scatter, scatter)
    loadings, usual = np.tril(rho**STEPS), tau2 * np.r_[1, 1 - rho ** (2 * np.diff(CALENDAR))]
    time = [loadings * (usual * row) @ loadings.T for row in scatter[:, None] ** 2 * tails.time[0]]
    stated = working.design.overlap.stated
    correlation = r**STEPS if stated is None else stated
    errors = [
        np.outer(se.clip(0, 1), se.clip(0, 1)) * correlation + np.diag((se**2 - 1).clip(0))
        for se in working.weights.clip(1e-9) ** -0.5
    ]
    lasting = COEFFICIENT_SD**2 * x @ x.T + np.kron(area, np.ones((3, 3)))
    return lasting, block_diag(*time), block_diag(*errors)


@pytest.mark.parametrize("stated", [None, STATED])
def test_the_likelihood_of_the_variances_equals_the_dense_one(stated):
    working, tails, adjacency = small_panel(stated)
    seen = working.weights.ravel() > 0
    z, gaps = working.columns[..., 2].ravel()[seen], []
    for omega in [(0.5, 0.3, 0.2, 0.6, 0), (0.05, 0.9, 1, 0.1, 0.4), (2, 0.1, 0.01, 0.95, 0.8)]:
        ours = Conditional(working, Parameters(*np.reshape(omega, (5, 1, 1))), tails)
        v = sum(dense_covariances(working, tails, adjacency, omega))[seen][:, seen]
        dense = -(np.linalg.slogdet(v)[1] + z @ np.linalg.solve(v, z)) / 2
        gaps.append(ours.log_likelihood[0] - dense)
    assert np.ptp(gaps) < 1e-5  # the two differ by a constant


def test_time_effects_are_drawn_from_the_dense_conditional():
    working, tails, adjacency = small_panel(STATED)
    omega, seen = (0.5, 0.3, 0.2, 0.6, 0), working.weights.ravel() > 0
    _, time, errors = dense_covariances(working, tails, adjacency, omega)
    gain = time[:, seen] @ np.linalg.inv((time + errors)[seen][:, seen])
    periods = Conditional(working, Parameters(*np.reshape(omega, (5, 1, 1))), tails).periods
    residuals = working.columns[None, ..., 2:].repeat(40_000, axis=-1)
    draws = periods.draw(residuals, np.random.default_rng(1)).reshape(3 * AREAS, -1)
    np.testing.assert_allclose(
        draws.mean(axis=1), gain @ residuals[..., 0].ravel()[seen], atol=1e-9
    )
    dense = time - gain @ time[seen]
    scale = np.sqrt(np.outer(dense.diagonal(), dense.diagonal()))
    assert abs((np.cov(draws) - dense) / scale).max() < 0.04  # four Monte Carlo errors


@pytest.mark.parametrize(
    "case", ["rate", "rate_map", "rate_map_years", "mean_map_years", "repeated_years"]
)
def test_the_posterior_is_that_of_a_long_run_of_jags(case):
    table, theirs = (pd.read_csv(REFERENCE / f"{name}.csv") for name in ("data", f"jags_{case}"))
    near = sae.Neighbours.from_pairs(pd.read_csv(REFERENCE / "pairs.csv"))
    roles = {"neighbours": near if "map" in case else None, "time": "year"}
    roles |= {"population": "people"} if "repeated" in case else {"sampling_correlation": 0}
    roles |= {"size": "n", "rate": True} if "rate" in case else {"variance": "psi"}
    table = table if "years" in case else table[table["year"] == 1]
    fit = sae.recommended_fit(f"{case.split('_')[0]} ~ x", table, **roles).fit
    # JAGS has no step that moves the draws to the survey's level, so they are taken before it.
    draws = (expit(fit.eta) if "rate" in case else fit.eta).reshape(len(fit.eta), -1)
    assert (abs(draws.mean(axis=0) - theirs["estimate"]) / theirs["se"]).max() < 0.15
    np.testing.assert_allclose(draws.std(axis=0), theirs["se"], rtol=0.12)
    assert np.median(draws.std(axis=0) / theirs["se"]) == pytest.approx(1, abs=0.03)
