"""Fast truncation of a matrix whose weight sits in few columns, checked against its residual.

1. Remove the leading singular direction, which is far larger than the rest.
2. Among the heaviest columns, pick slightly more than χ independent ones by pivoted Cholesky.
3. Project on their span and orthonormalise the rows, by pivoted Cholesky again. That already
   sorts them well, so only the weakest, among which the cut falls, need an eigendecomposition.
4. Probe the residual. If it holds something larger than the smallest value kept, go round again
   with its heaviest columns added, and in the end give up.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from qemscale.arrays import Array, Floats
from qemscale.tensor import lapack
from qemscale.tensor.decompose import Split, column_norms, kept_rank, leading_direction


class Effort(NamedTuple):
    """Columns examined and picked per value kept, and the share of rows that is diagonalised."""

    candidates: float
    picked: float
    weakest: float


#: The first suits a spectrum that falls steeply past the cut, the second one that is flat there.
QUICK, THOROUGH = Effort(2.1, 1.12, 0.35), Effort(2.5, 1.25, 1.0)

#: How far the residual's largest singular value may exceed the smallest one kept.
_SLACK = 1.3
_PROBES = 8
_ROUNDS = 3


class _Rows(NamedTuple):
    right: Array
    smallest: float
    dropped: float


def sketch_split(matrix: Array, max_bond: int, allowance: float, effort: Effort) -> Split | None:
    """Like `svd_split`, in the matrix's own precision; None if the result fails its check.

    Overwrites `matrix`. The same input always gives the same output.
    """
    direction = leading_direction(matrix)
    leading = matrix @ direction
    lapack.subtract_outer(matrix, leading, direction)
    spare = allowance * float(leading @ leading)
    width = int(effort.picked * max_bond) + 8

    weights = np.einsum("ij,ij->j", matrix, matrix)
    heaviest = _heaviest(weights, int(effort.candidates * max_bond) + 16, spare / 4)
    basis, free = _column_basis(matrix.take(heaviest, axis=1), width, spare / 4), spare / 2
    for attempt in range(_ROUNDS):
        right, smallest, dropped = _row_basis(
            basis.T @ matrix, direction, max_bond - 1, free, effort.weakest
        )
        left = matrix @ right.T
        probed = _probe(matrix, left, right)
        weights = np.mean(probed**2, axis=0)
        discarded = float(weights.sum())
        if discarded <= 2.5 * spare or (
            (attempt > 0 or len(right) == max_bond)
            and _strongest(matrix, left, right, probed) <= _SLACK * smallest
        ):
            left[:, 0] += leading
            return Split(left, right, column_norms(left), discarded)
        heaviest = _heaviest(weights, max_bond // 2 + 16, spare / 4)
        missed = matrix.take(heaviest, axis=1) - left @ right[:, heaviest]
        basis = _column_basis(np.hstack([left[:, 1:], missed]), width, spare / 4)
        free = max(0.0, spare / 2 + dropped - discarded)
    return None


def _heaviest(weights: Array, most: int, spare: float) -> Array:
    order = np.argsort(-weights, kind="stable")
    return np.sort(order[: kept_rank(weights[order], most, spare)])


def _column_basis(columns: Array, width: int, spare: float) -> Array:
    """At most `width` orthonormal columns that span the weightiest part of `columns`."""
    factor, order = _pivot(columns.T @ columns, spare / columns.shape[1])
    factor = np.triu(factor[:width])
    rank = kept_rank(np.einsum("ij,ij->i", factor, factor), width, spare, least=0)
    basis = columns.take(order[:rank], axis=1)
    if rank:
        inverse = np.ascontiguousarray(factor[:rank, :rank], dtype=columns.dtype)
        lapack.invert_upper(inverse)
        lapack.multiply_by_upper(basis, inverse)
    return basis


def _row_basis(thin: Array, direction: Array, most: int, spare: float, share: float) -> _Rows:
    """`direction`, then at most `most` orthonormal rows that span the weightiest part of `thin`."""
    if len(thin):
        lapack.subtract_outer(thin, thin @ direction, direction)
    gram = thin @ thin.T
    if not gram.any():
        return _Rows(direction[None], 0.0, 0.0)
    factor, order = _pivot(gram, 0.0)
    size = len(factor)
    factor = np.triu(factor[:, :size])
    sure = max(0, min(size - int(share * size) - 8, most - 1))
    weakest = factor[sure:, sure:].astype(float)
    weights, vectors = np.linalg.eigh(weakest @ weakest.T)
    weights = np.maximum(weights[::-1], 0)
    count = kept_rank(weights, most - sure, spare)

    lapack.invert_upper(factor)
    mixing = np.zeros((sure + count, len(thin)), dtype=thin.dtype)
    mixing[:sure, order[:size]] = factor.T[:sure]
    mixing[sure:, order[:size]] = vectors[:, ::-1][:, :count].T.astype(thin.dtype) @ factor.T[sure:]
    right = np.empty((1 + len(mixing), thin.shape[1]), dtype=thin.dtype)
    right[0] = direction
    np.matmul(mixing, thin, out=right[1:])
    return _Rows(right, float(np.sqrt(weights[count - 1])), float(weights[count:].sum()))


def _pivot(gram: Array, tolerance: float) -> tuple[Array, Array]:
    # A heavy vector that depends on earlier ones leaves rounding noise that can outweigh a light,
    # independent one. Shaving the diagonal pushes that noise below zero.
    rounding = 16 * np.finfo(gram.dtype).eps
    diagonal = np.einsum("ii->i", gram)
    diagonal *= 1 - rounding
    return lapack.pivoted_cholesky(gram, max(tolerance, rounding**2 * diagonal.max()))


def _probe(matrix: Array, left: Array, right: Array) -> Floats:
    """Random signed sums of the residual's rows; their squares estimate its column weights."""
    signs = _signs(len(matrix), matrix.dtype.char)
    return np.asarray(signs @ matrix - (signs @ left) @ right, dtype=float)


def _strongest(matrix: Array, left: Array, right: Array, probed: Floats) -> float:
    """A lower bound on the residual's largest singular value, one power step on from `probed`."""
    span = np.linalg.qr(probed.T)[0].astype(matrix.dtype)
    image = (matrix @ span - left @ (right @ span)).astype(float)
    return float(np.sqrt(np.linalg.eigvalsh(image.T @ image)[-1]))


@lru_cache(maxsize=64)
def _signs(size: int, dtype: str) -> Array:
    return np.random.default_rng(size).choice(np.array([-1, 1], dtype=dtype), (_PROBES, size))
