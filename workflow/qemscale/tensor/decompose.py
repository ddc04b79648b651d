"""Truncation of a matrix by a full decomposition, in double precision."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import scipy.linalg

from qemscale.arrays import Array, Floats

# Relative singular values below these are rounding noise of each method.
_SVD_FLOOR, _GRAM_FLOOR = 2e-15, 1e-7
_QR = {kind: scipy.linalg.get_lapack_funcs(("geqrf", "orgqr"), dtype=kind) for kind in "fd"}


class Split(NamedTuple):
    """matrix ≈ left · right, where right has orthonormal rows and left = matrix · rightᵀ."""

    left: Array
    right: Array
    #: The norms of left's columns: the kept singular values, which a sketch gives only roughly.
    values: Floats
    #: ‖matrix − left · right‖².
    discarded: float


def svd_split(matrix: Array, max_bond: int, allowance: float = 0.0) -> Split:
    """The best truncation; resolves relative singular values down to 1e-15.

    Keeps fewer than `max_bond` values if the rest weigh under `allowance` times ‖matrix‖².
    """
    _, values, right = _svd(matrix.astype(float), full_matrices=False)
    rank = kept_rank(values**2, max_bond, allowance * (values @ values), _SVD_FLOOR)
    return _project(matrix, right[:rank], float(values[rank:] @ values[rank:]))


def gram_split(matrix: Array, max_bond: int, allowance: float = 0.0) -> Split:
    """The same from the Gram matrix's eigenvectors; resolves about 1e-7 of the second value."""
    rest = matrix.astype(float)
    # With the leading direction gone, squaring costs precision only relative to the second.
    with np.errstate(all="ignore"):
        direction = leading_direction(rest)
    if not np.isfinite(direction).all():
        return svd_split(matrix, max_bond, allowance)
    leading = rest @ direction
    rest -= np.outer(leading, direction)
    try:
        weights, vectors = np.linalg.eigh(rest.T @ rest)
    except np.linalg.LinAlgError:
        return svd_split(matrix, max_bond, allowance)
    weights = np.maximum(weights[::-1], 0)
    total = leading @ leading + weights.sum()
    max_discarded = max(allowance, _SVD_FLOOR**2) * total
    rank = kept_rank(weights, min(max_bond, *matrix.shape) - 1, max_discarded, _GRAM_FLOOR, least=0)
    right = np.linalg.qr(np.column_stack([direction, vectors[:, ::-1][:, :rank]]))[0].T
    return _project(matrix, right, float(weights[rank:].sum()))


def kept_rank(
    weights: Array, max_bond: int, max_discarded: float, floor: float = 0.0, least: int = 1
) -> int:
    """How many of the descending squared values to keep, at least `least`.

    A tail that adds up to `max_discarded` goes, and so do values under `floor` times the first.
    """
    if not len(weights):
        return least
    needed = len(weights) - weights[::-1].cumsum(dtype=float).searchsorted(max_discarded, "right")
    resolved = np.count_nonzero(weights > floor**2 * weights[0])
    return max(least, min(int(needed), int(resolved), max_bond))


def leading_direction(matrix: Array) -> Array:
    """The first right singular vector, nearly, of a matrix whose first value stands far out."""
    # The first 16 rows belong to the bond's leading state; two power steps refine the heaviest.
    head = matrix[:16] if matrix[:16].any() else matrix
    direction = head[np.einsum("ij,ij->i", head, head).argmax()]
    for _ in range(2):
        direction = (matrix @ direction) @ matrix
        direction /= np.linalg.norm(direction)
    return np.asarray(direction)


def column_norms(matrix: Array) -> Floats:
    return np.sqrt(np.einsum("ij,ij->j", matrix, matrix), dtype=float)


def thin_qr(matrix: Array) -> tuple[Array, Array]:
    """Q and R in the matrix's own precision, at a third of NumPy's cost for small matrices."""
    factor, expand = _QR[matrix.dtype.char]
    rank = min(matrix.shape)
    packed, scales, _, _ = factor(matrix)
    triangle = upper_triangle(packed[:rank])
    return expand(packed[:, :rank], scales, overwrite_a=True)[0], triangle


def upper_triangle(matrix: Array) -> Array:
    """Like `np.triu`, for finite entries, at a tenth of its cost."""
    return np.asarray(matrix * _upper(*matrix.shape, matrix.dtype.char))


@lru_cache(maxsize=1024)
def _upper(rows: int, columns: int, kind: str) -> Array:
    """Ones from the diagonal on. Each row is a window on one short array."""
    step = (np.arange(rows + columns) >= rows).astype(kind)
    return np.ndarray(
        (rows, columns), kind, step, rows * step.itemsize, np.array([-1, 1]) * step.itemsize
    )


def singular_values(matrix: Array) -> Floats:
    return np.asarray(_svd(matrix, compute_uv=False))


def _project(matrix: Array, right: Floats, discarded: float) -> Split:
    left = matrix @ right.T
    kind = matrix.dtype
    return Split(left.astype(kind, "C"), right.astype(kind, "C"), column_norms(left), discarded)


def _svd(matrix: Array, **options: Any) -> Any:
    try:
        return np.linalg.svd(matrix, **options)
    except np.linalg.LinAlgError:
        # The divide-and-conquer driver fails now and then; the slower one does not.
        if not np.isfinite(matrix).all():
            raise
        return scipy.linalg.svd(matrix, lapack_driver="gesvd", **options)
