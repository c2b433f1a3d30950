"""Seeded synthetic tables: ordinary ones of any size, and small awkward ones."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.linalg import spsolve
from scipy.spatial import Delaunay
from scipy.special import expit

import sae_lib as sae

MODELS: dict[str, Any] = {
    "Fay-Herriot": sae.FayHerriot,
    "Spatial": sae.SpatialFayHerriot,
    "Rao-Yu": sae.RaoYu,
    "Dynamic": sae.DynamicRaoYu,
    "Spatio-temporal": sae.SpatioTemporalFayHerriot,
}
FORMULA = "y ~ x1 + x2"


class Sample(NamedTuple):
    """A table with columns area, year, y, psi, x1 and x2, sorted by area, and its neighbours."""

    table: pd.DataFrame
    neighbours: sae.Neighbours | None

    def model(self, name: str) -> sae.AreaModel:
        options = {"neighbours": self.neighbours} if name.startswith("Spati") else {}
        return MODELS[name](FORMULA, self.table, variance="psi", **options)


def has_time(name: str) -> bool:
    return name not in ("Fay-Herriot", "Spatial")


def random_map(areas: int, rng: np.random.Generator) -> sae.Neighbours:
    """Areas scattered on a square, each bordering those that its Voronoi cell touches."""
    return _bordering(rng.random((areas, 2)))


def _bordering(points: np.ndarray) -> sae.Neighbours:
    starts, ends = Delaunay(points).vertex_neighbor_vertices
    pairs = {"area": np.repeat(np.arange(len(points)), np.diff(starts)), "neighbour": ends}
    return sae.Neighbours.from_pairs(pd.DataFrame(pairs))


def trend_and_noise(areas: int, rng: np.random.Generator) -> Sample:
    """A smooth regional pattern plus independent noise, which no SAR model is; with ``truth``."""
    points, (x1, x2, noise, error) = rng.random((areas, 2)) * [50, 19], rng.normal(size=(4, areas))
    truth = 30 + 3 * x1 + 3 * np.sin(points[:, 0] / 5) + 2 * np.cos(points[:, 1] / 3) + noise
    se = rng.uniform(1, 3, areas)
    columns = {"truth": truth, "y": truth + se * error, "psi": se**2, "x1": x1, "x2": x2}
    return Sample(pd.DataFrame(columns).assign(area=range(areas)), _bordering(points))


def draw(
    name: str,
    areas: int,
    periods: int,
    rng: np.random.Generator,
    sigma2_area: float = 300,
    rho_space: float = 0.5,
    sigma2_time: float = 100,
    rho_time: float = 0.5,
    psi: tuple[float, float] = (40, 400),
) -> Sample:
    """Simulate a table from the named model, by recursion and not through the library."""
    area = np.sqrt(sigma2_area) * rng.normal(size=areas)
    near = random_map(areas, rng) if name.startswith("Spati") else None
    if near:
        area = spsolve(sparse.eye_array(areas) - rho_space * near.weights(range(areas)), area)
    shape = (areas, periods if has_time(name) else 1)
    effects = np.sqrt(sigma2_time * has_time(name)) * rng.normal(size=shape)
    effects[:, 0] = area if name == "Dynamic" else effects[:, 0] / np.sqrt(1 - rho_time**2)
    for t in range(1, shape[1]):
        effects[:, t] += rho_time * effects[:, t - 1]
    if name != "Dynamic":
        effects += area[:, None]
    x1, x2 = rng.normal(50, 8, (areas, 1)) + rng.normal(0, 2, shape), rng.normal(10, 3, shape)
    variances = np.exp(rng.uniform(*np.log(psi), shape))
    y = 150 + 2.5 * x1 + 3 * x2 + effects + np.sqrt(variances) * rng.normal(size=shape)
    ids, years = np.indices(shape)
    columns = {"area": ids, "year": 2001 + years, "y": y, "psi": variances, "x1": x1, "x2": x2}
    return Sample(pd.DataFrame({key: value.ravel() for key, value in columns.items()}), near)


def awkward(name: str, seed: int) -> Sample:
    """A small table, often with parameters at their limits, gaps and an extreme unit."""
    rng = np.random.default_rng(seed)
    pick, correlations = rng.choice, [-0.95, -0.5, 0, 0.5, 0.9, 0.98]
    table, near = draw(
        name,
        areas=pick([6, 8, 12, 16] if has_time(name) else [6, 8, 12, 16, 36, 66]),
        periods=pick([2, 3, 5, 8]),
        rng=rng,
        sigma2_area=pick([0, 10, 150, 3000]),
        rho_space=pick(correlations),
        sigma2_time=pick([0, 10, 150, 3000]),
        rho_time=pick([*correlations, 1, 1.1] if name == "Dynamic" else correlations),
        psi=[(100, 100), (40, 400), (40, 400), (0.01, 10_000)][pick(4)],
    )
    unit = 10 ** rng.uniform(-6, 6)
    gaps = rng.random(len(table)) < pick([0, 0.15]) * (len(table) > 12)
    return Sample(table.assign(y=table["y"].mask(gaps) * unit, psi=table["psi"] * unit**2), near)


def awkward_survey(seed: int, rate: bool, structured: bool = False) -> tuple[Sample, dict]:
    """An awkward table with sample sizes ``n``, and the arguments that ``recommended_fit`` needs.

    Rates are often 0 or 1. Means may be skewed, zero or negative, with one wild area.
    """
    rng = np.random.default_rng([seed, 1])
    pick = rng.choice
    name = pick(list(MODELS), p=[0.8, 0.06, 0.08, 0, 0.06]) if structured else "Fay-Herriot"
    table, near = awkward(name, seed)
    if name == "Fay-Herriot" and rng.random() < 0.1:
        table = table.dropna().head(4)
    rows, y = len(table), table["y"].to_numpy()
    n = np.exp(rng.uniform(*np.log([(1, 5), (3, 100), (1, 1e5), (30, 30)][pick(4)]), rows)).round()
    score = np.nan_to_num((y - np.nanmean(y)) / np.nanstd(y))
    if rate:
        chance = expit(pick([-7, -3, 0, 4]) + pick([0, 0.5, 3]) * score)
        share, whole = rng.binomial(n.astype(int), chance) / n, pick([1, 100])
        direct, psi = whole * share, whole**2 * share * (1 - share) / n * pick([1, 1, 8])
    else:
        skewed = np.exp(pick([0.1, 2]) * score) * rng.gamma(n, 1 / n)
        direct, psi = [
            (y, table["psi"].to_numpy()),
            (y - np.nanmedian(y), table["psi"].to_numpy()),
            (y * np.r_[pick([3, 100]), np.ones(rows - 1)], table["psi"].to_numpy()),
            (skewed * (rng.random(rows) > 0.05), skewed**2 * rng.chisquare(n) / n**2),
        ][pick(4)]
    table = table.assign(y=np.where(np.isnan(y), np.nan, direct), psi=psi, n=n)
    options = {"variance": "psi", "rate": rate, "neighbours": near}
    options |= {"time": "year"} if has_time(name) else {}
    options |= {"per_cent": bool(whole == 100)} if rate else {}
    if rng.random() < 0.7 or not (table["psi"].where(table["y"].notna()) > 0).any():
        options["size"] = "n"
    return Sample(table, near), options
