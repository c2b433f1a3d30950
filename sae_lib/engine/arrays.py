"""Linear algebra on stacks of small matrices, and the memory budget.

A stack of m vectors over the cells is (..., m, D, T), and a stack of matrices is (..., n, n).
Several functions do what one NumPy call would, but faster at the sizes that the engine meets.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack

from sae_lib.errors import TooLargeError

Array = NDArray[Any]  # of floats
Mask = NDArray[Any]  # of booleans

_BATCH_FLOATS = 1_000_000  # small enough to stay in cache
_ALWAYS_AVAILABLE = 200e6

# Once it has freed a block this large, glibc keeps smaller ones for reuse, rather than fetching
# fresh pages for every batch. That is a quarter of a spatial bootstrap's time.
np.empty(4 * _BATCH_FLOATS)


def times(left: Array, right: Array) -> Array:
    """Matrix product; an inner size of one is only a broadcast, which is much faster."""
    return left * right if left.shape[-1] == 1 else left @ right


def total(x: Array) -> Array:
    """Sum over the last axis, faster than ``sum`` when that axis is short."""
    return x[..., 0] if x.shape[-1] == 1 else np.einsum("...i->...", x)


def dot(left: Array, right: Array) -> Array:
    """Inner product over the last axis."""
    if left.shape[-1] == right.shape[-1] == 1:
        return left[..., 0] * right[..., 0]
    return np.vecdot(left, right)


def flat(x: Array) -> Array:
    """Join the area and period axes."""
    return x.reshape(x.shape[:-2] + (-1,))


def gram(left: Array, right: Array) -> Array:
    """All inner products between two stacks of vectors over the cells."""
    return flat(left) @ flat(right).swapaxes(-1, -2)


def combine(weights: Array, vectors: Array) -> Array:
    """Linear combinations, (..., q, m), of a stack of vectors over the cells, (..., m, D, T)."""
    mixed = times(weights, flat(vectors))
    return mixed.reshape(*mixed.shape[:-1], *vectors.shape[-2:])


def blockwise(blocks: Array, x: Array) -> Array:
    """Multiply each area's part of x, (R, m, D, T), by its symmetric block, (R, D, T, T)."""
    if x.shape[-1] == 1:
        return blocks[:, None, :, :, 0] * x
    out = np.empty((max(len(blocks), len(x)), *x.shape[1:]))
    np.matmul(x.swapaxes(1, 2), blocks, out=out.swapaxes(1, 2))
    return out


def invert(matrices: Array) -> tuple[Array, Array]:
    """Inverses and log-determinants of a stack of positive definite matrices."""
    size = matrices.shape[-1]
    if size == 1:
        return 1 / matrices, np.log(matrices[..., 0, 0])
    if size >= 24 or matrices.size == size**2:
        return _invert_singly(matrices)
    if matrices.size >= 48 * size**2:
        return _invert_by_bordering(matrices)
    return np.linalg.inv(matrices), np.linalg.slogdet(matrices)[1]


def _invert_singly(matrices: Array) -> tuple[Array, Array]:
    stack = matrices.reshape(-1, *matrices.shape[-2:])
    inverse, roots = np.empty(stack.shape), np.empty(stack.shape[:2])
    for at, matrix in enumerate(stack):
        root, failed = lapack.dpotrf(matrix.T, 1)
        roots[at] = np.nan if failed else root.diagonal()
        half = root * np.nan if failed else lapack.dtrtri(root, 1, 0, 1)[0]  # lower, in place
        np.dot(half.T, half, out=inverse[at])
    return inverse.reshape(matrices.shape), 2 * np.log(roots).sum(1).reshape(matrices.shape[:-2])


def _invert_by_bordering(matrices: Array) -> tuple[Array, Array]:
    """Build every inverse Cholesky factor at once, row by row: LAPACK is slow on tiny matrices."""
    size = matrices.shape[-1]
    stack = np.ascontiguousarray(matrices.reshape(-1, size, size).transpose(1, 2, 0))
    half = np.zeros_like(stack)
    for j in range(size):
        row = np.einsum("ikn,kn->in", half[:j, :j], stack[j, :j])
        half[j, j] = (stack[j, j] - np.einsum("in,in->n", row, row)) ** -0.5
        half[j, :j] = np.einsum("in,ikn->kn", row, half[:j, :j]) * -half[j, j]
    logdet = -2 * np.log(half.diagonal()).sum(-1)
    inverse = np.ascontiguousarray(half.transpose(2, 1, 0)) @ np.ascontiguousarray(
        half.transpose(2, 0, 1)
    )
    return inverse.reshape(matrices.shape), logdet.reshape(matrices.shape[:-2])


def pseudo_inverse(matrices: Array, free: Mask, floor: float = 1e-11) -> Array:
    """Invert the free rows and columns of information matrices, whatever the parameters' units.

    A direction about which the data say nothing gets zero, as does a parameter that is not free.
    """
    diagonal = matrices.diagonal(axis1=-2, axis2=-1)
    scale = (free & (diagonal > 0)) / np.sqrt(np.maximum(diagonal, 1e-300))
    if matrices.shape[-1] == 1:
        return scale[..., None] ** 2
    values, vectors = np.linalg.eigh(matrices * scale[..., None] * scale[..., None, :])
    vectors = vectors * scale[..., None]
    reciprocal = (values > floor) / np.maximum(values, floor)
    return (vectors * reciprocal[..., None, :]) @ vectors.swapaxes(-1, -2)


def batches(count: int, floats_each: float) -> Iterator[slice]:
    """Split ``count`` replicates into batches of bounded memory."""
    size = max(1, int(_BATCH_FLOATS // floats_each))
    return (slice(start, min(start + size, count)) for start in range(0, count, size))


def require_memory(floats: float, job: str, way_out: str) -> None:
    """Refuse a job that cannot fit, before the memory is taken."""
    if 8 * floats <= _ALWAYS_AVAILABLE:
        return
    import psutil

    needs = f"{job} needs about {8 * floats / 1e9:,.1f} GB of memory"
    available = psutil.virtual_memory().available
    if 8 * floats > available:
        raise TooLargeError(f"{needs}, and {available / 1e9:,.1f} GB is free. {way_out}")
    try:
        np.empty(int(floats))  # costs nothing while untouched, but meets any limit on the process
    except MemoryError:
        raise TooLargeError(f"{needs}, more than this process may take. {way_out}") from None
