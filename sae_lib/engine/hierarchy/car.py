"""The scaled intrinsic CAR effect s, and its posterior given noisy views of it.

Its precision is R = diag(A1) − A, for the adjacency A. Each connected piece of the map sums to 0,
and is scaled so that the geometric mean of its areas' variances is 1 (Riebler and others 2016).
An island's s is standard normal. Numbered along the map, R is banded.

Shapes: variances are (C, 1), weights (C, D), and columns of data (C, D, q), for C chains.
"""

import numpy as np
from scipy import sparse
from scipy.linalg import cho_solve_banded, cholesky_banded, lapack
from scipy.sparse.csgraph import connected_components, reverse_cuthill_mckee

from sae_lib.engine.arrays import Array

_RIDGE = 1e-8  # lets a piece with no sample be factorised; its sum is then held at 0 anyway
_MOST_MEASURED = 400  # areas of a piece whose variances give its scale


class Car:
    """The scaled precision R of a map, with the areas in ``order``."""

    def __init__(self, weights: sparse.csr_array) -> None:
        adjacency = _adjacency(weights)
        piece = connected_components(adjacency, directed=False)[1]
        along = reverse_cuthill_mckee(sparse.csr_matrix(adjacency), symmetric_mode=True)
        self.order = along[np.argsort(piece[along], kind="stable")]
        self.restore = np.argsort(self.order)
        self.sizes = np.bincount(piece)
        self.starts = self.sizes.cumsum() - self.sizes
        self.is_held = self.sizes > 1  # to a sum of 0
        self.rank = len(piece) - self.is_held.sum()

        links = sparse.tril(adjacency[self.order][:, self.order]).tocoo()
        self.band = np.zeros(((links.row - links.col).max(initial=0) + 1, len(piece)), order="F")
        self.band[links.row - links.col, links.col] = -links.data
        self.band[0] = adjacency.sum(axis=1)[self.order] + _RIDGE
        for start, size in zip(self.starts, self.sizes, strict=True):
            own = self.band[:, start : start + size]
            own *= _typical_variance(own) if size > 1 else 1 / _RIDGE


class CarPosterior:
    """An effect of ``variance`` times R⁻¹, seen with precision ``weights`` in each area.

    Its posterior precision is M = R / variance + diag(weights) = LL′. The chains' matrices are
    factorised as one long band.
    """

    def __init__(self, car: Car, variance: Array, weights: Array) -> None:
        self.car = car
        band = (car.band.T / variance[:, None]).reshape(-1, len(car.band)).T
        band[0] += weights[:, car.order].ravel()
        root = cholesky_banded(band, overwrite_ab=True, lower=True, check_finite=False)
        self._root = root.T.reshape(*weights.shape, -1)

        # Holding each piece's sum at 0 removes the direction L⁻¹1 from that piece.
        ones = self._solve(np.ones((*weights.shape, 1)), "N")
        lengths = np.add.reduceat(ones**2, car.starts, axis=1)
        self._held = ones * np.repeat(car.is_held[:, None] / np.sqrt(lengths), car.sizes, axis=1)

        #: What the effect adds to log|V|, but for a constant.
        self.logdet = (
            2 * np.log(self._root[..., 0]).sum(axis=1)
            + np.log(lengths[:, car.is_held, 0]).sum(axis=1)
            + car.rank * np.log(variance[:, 0])
        )

    def whiten(self, pulls: Array) -> Array:
        """L⁻¹·pulls, less the held directions: its square is pulls′ cov(s) pulls."""
        return self._free_part(self._solve(pulls[:, self.car.order], "N"))

    def colour(self, white: Array) -> Array:
        """The effect's posterior mean from ``whiten``, or a draw if standard normals are added."""
        return self._solve(self._free_part(white), "T")[:, self.car.restore]

    def _free_part(self, white: Array) -> Array:
        along = np.add.reduceat(self._held * white, self.car.starts, axis=1)
        return white - self._held * np.repeat(along, self.car.sizes, axis=1)

    def _solve(self, columns: Array, transposed: str) -> Array:
        stacked = columns.reshape(-1, columns.shape[-1])
        root = self._root.reshape(len(stacked), -1).T
        solved = lapack.dtbtrs(root, stacked, uplo="L", trans=transposed)[0]
        return solved.reshape(columns.shape)


def _adjacency(weights: sparse.csr_array) -> sparse.csr_array:
    """Symmetric links, of 1 for each area's strongest. Row-standardising is thereby undone."""
    strongest = weights.max(axis=1).toarray().ravel()
    links = sparse.diags_array(1 / np.where(strongest > 0, strongest, 1)) @ weights
    return sparse.csr_array(links.maximum(links.T))


def _typical_variance(band: Array) -> float:
    """The geometric mean of the diagonal of one piece's generalised inverse."""
    size = band.shape[1]
    measured = np.linspace(0, size - 1, min(size, _MOST_MEASURED)).round().astype(int)
    contrasts = (np.arange(size)[:, None] == measured) - 1 / size
    solved = cho_solve_banded((cholesky_banded(band, lower=True), True), contrasts)
    return float(np.exp(np.log((contrasts * solved).sum(axis=0)).mean()))
