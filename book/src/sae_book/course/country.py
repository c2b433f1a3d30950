"""The simulated country and its yearly survey.

Only the map and the names of Poland's 66 subregions are real. The true mean income of area d in
year t is ``400 + 0.8 * tax + v_d + u_dt``, with SAR area effects v and AR(1) time effects u. Each
year a fresh stratified sample of clusters of households measures it.
"""

from __future__ import annotations

from functools import cache
from types import MappingProxyType
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.special import gammainc, roots_genlaguerre

from sae_book.datasets import data_path
from sae_book.io.loading.areas import maps
from sae_lib import geography
from sae_lib.errors import InputError
from sae_lib.models.uncertainty import check_count, generator

if TYPE_CHECKING:
    import geopandas as gpd

#: The true values, named as in ``params`` and ``variance_components``.
PARAMETERS = MappingProxyType(
    {
        "Intercept": 400.0,
        "tax": 0.8,
        "sigma2_area": 4000.0,
        "rho_space": 0.85,
        "sigma2_time": 1200.0,
        "rho_time": 0.6,
    }
)

_MAP = "subregions_2011"
_SEED = 1
_DESIGN_STREAM = (0, 0, 1)  # shared by no seed and no survey
_YEARS = 8

# An area's sample is made of blocks: a richer and a poorer stratum, each of two clusters of eight.
_BLOCK = (2, 2, 8)
_SHARES = np.array([0.75, 0.25])  # of the population, though each is half of the sample
_LEVELS = np.array([1.1, 0.7])  # mean income, relative to the area's
_CLUSTER_SPREAD, _HOUSEHOLD_SPREAD = 0.08, 0.4  # coefficients of variation
_MEAN_WEIGHT = 1500


def panel(seed: int = _SEED) -> pd.DataFrame:
    """Return the simulated country: one row for each of 66 areas and 8 years.

    Parameters
    ----------
    seed : int
        Another seed draws new effects and new surveys. Covariates and sample sizes stay.

    Returns
    -------
    DataFrame
        ``area``, ``year``; the covariates ``tax``, ``cars`` and ``rainfall``, of which only the
        first enters the truth; ``households`` (sampled) and ``population`` (all households);
        ``direct`` and its exact sampling ``variance``; and the ``truth``. Money is in zł per
        household member and month.

    Examples
    --------
    >>> panel().shape
    (528, 10)
    """
    truth, areas = _truth(seed), _areas()
    direct = np.column_stack([_direct(truth[:, t], seed, t + 1) for t in range(_YEARS)])
    rows = areas.loc[areas.index.repeat(_YEARS)].reset_index(drop=True)
    rows.insert(1, "year", np.tile(np.arange(1, _YEARS + 1), len(areas)))
    return rows.assign(
        tax=_tax().ravel(),
        direct=direct.ravel(),
        variance=_relative_variance() * truth.ravel() ** 2 / rows["households"],
        truth=truth.ravel(),
    )


def last_year(seed: int = _SEED) -> pd.DataFrame:
    """Return the last year of :func:`panel`, indexed by area.

    Examples
    --------
    >>> last_year()["households"].agg(["min", "max"]).tolist()
    [32, 512]
    """
    table = panel(seed)
    return table[table.pop("year") == _YEARS].set_index("area")


def households(repeat: int = 0) -> pd.DataFrame:
    """Return the survey behind :func:`last_year`, with one row for each sampled household.

    Parameters
    ----------
    repeat : int
        Any other number takes a new sample from the same population.

    Returns
    -------
    DataFrame
        ``area``, ``district`` (richer or poorer), ``stratum``, ``cluster`` (1 or 2 within the
        stratum), ``weight`` and ``income``.
    """
    if repeat != 0:
        check_count("repeat", repeat)
    income = _incomes(_truth(_SEED)[:, -1], _SEED, _YEARS, repeat)
    block, kind, cluster, _ = np.indices(income.shape).reshape(4, -1)
    return pd.DataFrame(
        {
            "area": _areas()["area"].array.take(_area_of_block()[block]),
            "district": pd.Categorical.from_codes(kind, pd.Index(["richer", "poorer"])),
            "stratum": 2 * block + kind + 1,
            "cluster": cluster + 1,
            "weight": 2 * _MEAN_WEIGHT * _SHARES[kind],
            "income": income.ravel(),
        }
    )


def poverty_rates(line: float) -> pd.Series:
    """Return each area's true share of households with an income below ``line`` zł.

    It is the truth for the surveys of :func:`households`.

    Examples
    --------
    >>> poverty_rates(1000).between(0, 0.5).all().item()
    True
    """
    if not line > 0:
        raise InputError(f"The poverty line must be above 0, not {line}.")
    cluster, household = _CLUSTER_SPREAD**-2, _HOUSEHOLD_SPREAD**-2  # the shapes of the gammas
    nodes, weights = roots_genlaguerre(20, cluster - 1)
    means = np.multiply.outer(np.outer(_truth(_SEED)[:, -1], _LEVELS), nodes / cluster)
    below = gammainc(household, household * line / means) @ (weights / weights.sum())
    return pd.Series(below @ _SHARES, pd.Index(_areas()["area"]), name="truth")


def shapes() -> gpd.GeoDataFrame:
    """Return the map, with the areas' names as their codes."""
    polygons = maps.boundaries(_MAP)
    return polygons.assign(code=polygons["name"])


@cache
def neighbours() -> geography.Neighbours:
    """Return the areas' neighbours, by name."""
    pairs = maps.neighbours(_MAP).to_pairs()[["area", "neighbour"]]
    return geography.Neighbours.from_pairs(pairs.apply(lambda codes: codes.map(_names())))


@cache
def _names() -> pd.Series:
    return pd.read_csv(data_path("geography", f"{_MAP}_areas.csv"), index_col="code")["name"]


@cache
def _areas() -> pd.DataFrame:
    """What is the same under every seed: the first year's covariates and the sample sizes."""
    rng, names = generator(_DESIGN_STREAM), _names().sort_values(ignore_index=True)
    city = names.str.startswith("Miasto").to_numpy()
    tax = rng.normal(1800, 220, len(names)) + 450 * city
    blocks = np.ceil(rng.lognormal(1.0, 0.75, len(names)) + 5 * city).clip(1, 15).astype(int)
    blocks[names == "Miasto Warszawa"] = 16
    sampled = blocks * np.prod(_BLOCK)
    return pd.DataFrame(
        {
            "area": names,
            "tax": tax,
            "cars": np.round(250 + 0.15 * tax + rng.normal(0, 30, len(names))),
            "rainfall": np.round(rng.normal(620, 70, len(names))),
            "households": sampled,
            "population": _MEAN_WEIGHT * sampled,
        }
    )


def _tax() -> np.ndarray:
    return np.round(np.outer(_areas()["tax"], 1.02 ** np.arange(_YEARS)))


@cache
def _spread() -> np.ndarray:
    """The inverse of I - ρW, which turns independent shocks into SAR effects."""
    weights = neighbours().weights(_areas()["area"]).toarray()
    return np.linalg.inv(np.eye(len(weights)) - PARAMETERS["rho_space"] * weights)


def _truth(seed: int) -> np.ndarray:
    rng, tax, rho = generator(seed), _tax(), PARAMETERS["rho_time"]
    area = _spread() @ rng.normal(0, np.sqrt(PARAMETERS["sigma2_area"]), len(tax))
    time = rng.normal(0, np.sqrt(PARAMETERS["sigma2_time"]), tax.shape)
    time[:, 0] /= np.sqrt(1 - rho**2)  # a stationary start
    for t in range(1, _YEARS):
        time[:, t] += rho * time[:, t - 1]
    return PARAMETERS["Intercept"] + PARAMETERS["tax"] * tax + area[:, None] + time


@cache
def _area_of_block() -> np.ndarray:
    blocks = _areas()["households"].to_numpy() // np.prod(_BLOCK)
    return np.repeat(np.arange(len(blocks)), blocks)


def _incomes(truth: np.ndarray, seed: int, year: int, repeat: int = 0) -> np.ndarray:
    """One survey, by block, stratum, cluster and household."""
    rng, means = generator([seed, year, repeat]), np.outer(truth[_area_of_block()], _LEVELS)

    def around_one(spread: float, shape: tuple[int, ...]) -> np.ndarray:
        return rng.gamma(spread**-2, spread**2, shape)

    clusters = means[..., None] * around_one(_CLUSTER_SPREAD, (len(means), *_BLOCK[:2]))
    return clusters[..., None] * around_one(_HOUSEHOLD_SPREAD, (len(means), *_BLOCK))


def _direct(truth: np.ndarray, seed: int, year: int) -> np.ndarray:
    blocks = _incomes(truth, seed, year).mean(axis=(2, 3)) @ _SHARES
    return np.bincount(_area_of_block(), blocks) / np.bincount(_area_of_block())


def _relative_variance() -> float:
    """The direct estimate's variance, times the sample size, over the squared truth."""
    strata, _, size = _BLOCK
    within = (1 + _CLUSTER_SPREAD**2) * _HOUSEHOLD_SPREAD**2
    return float(strata * ((_SHARES * _LEVELS) ** 2).sum() * (size * _CLUSTER_SPREAD**2 + within))
