"""A fast truncated SVD for a matrix whose weight sits in few columns.

A two-site block of the map is nearly sparse: about 2χ of its columns hold its weight. So the range
finder of a randomised SVD (Halko, Martinsson and Tropp, SIAM Rev. 53, 217) can use columns of the
matrix itself in place of random combinations, and skip the largest product.

1. Deflate: remove the leading singular vector, whose value is far larger than the rest.
2. Find the range: among the heaviest columns, select a few more than χ independent ones by pivoted
   Cholesky (LAPACK's pstrf), and orthonormalise them as Q.
3. Project: orthonormalise the rows of QᵀA in the same way. The pivots nearly sort them by weight,
   so only the trailing ones, among which the cut falls, need an eigendecomposition.
4. Verify: estimate the residual with random probes. If it holds a singular value above the least
   one kept, add its heaviest columns to Q and repeat from 3.

A is m × n throughout, and a "weight" is a squared norm.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from qemscale.arrays import Array, Floats
from qemscale.tensor import lapack
from qemscale.tensor.decompose import (
    Split,
    column_norms,
    kept_rank,
    leading_direction,
    upper_triangle,
)


class Oversampling(NamedTuple):
    """How much more than χ the sketch looks at."""

    #: Columns examined, as a multiple of χ.
    candidates: float
    #: Columns selected for Q, as a multiple of χ.
    selected: float
    #: The share of the projected rows, from the lightest up, that is diagonalised.
    diagonalised: float


#: For a spectrum that falls steeply past the cut, and for one that is flat there. They are about
#: the least that keeps the error close to that of the SVD.
QUICK, THOROUGH = Oversampling(2.1, 1.12, 0.35), Oversampling(2.5, 1.25, 1.0)
#: Added to each of those counts, since a multiple of a small χ leaves too little choice.
_PADDING = 8
#: The residual's largest singular value may be this many times the least one kept. An exact SVD
#: has a ratio of up to 1, and the estimate has noise of its own.
_SLACK = 1.3
#: Probes of the residual. Their estimate of its weight is good to √(2/8) in the worst case, a
#: residual of rank one, and far better for the usual flat one.
_PROBES = 8
#: Rounds of steps 3 and 4. By then a full decomposition would have been as quick.
_ROUNDS = 3


class _Rows(NamedTuple):
    #: Orthonormal rows, of shape (kept, n).
    right: Array
    least_value: float
    discarded: float


def sketch_split(
    matrix: Array, max_bond: int, allowance: float, oversampling: Oversampling
) -> Split | None:
    """Like `svd_split`, in the matrix's own precision; None if the result fails its check.

    Overwrites `matrix`. The same input always gives the same output.
    """
    direction = leading_direction(matrix)  # (n,)
    leading = matrix @ direction  # (m,)
    lapack.subtract_outer(matrix, leading, direction)
    # The weight that may go although the bond is not full: a quarter in choosing the candidates,
    # a quarter in selecting among them, and half in the final cut.
    budget = allowance * float(leading @ leading)
    width = int(oversampling.selected * max_bond) + _PADDING

    weights = np.einsum("ij,ij->j", matrix, matrix)
    heaviest = _heaviest(
        weights, int(oversampling.candidates * max_bond) + 2 * _PADDING, budget / 4
    )
    basis = _column_basis(matrix.take(heaviest, axis=1), width, budget / 4)  # Q: (m, ≤ width)
    cut_budget = budget / 2
    for attempt in range(_ROUNDS):
        rows = _row_basis(
            basis.T @ matrix, direction, max_bond - 1, cut_budget, oversampling.diagonalised
        )
        right = rows.right
        left = matrix @ right.T  # (m, kept)
        probed = _probe(matrix, left, right)
        weights = np.mean(probed**2, axis=0)
        discarded = float(weights.sum())
        # The factor leaves room for the probes' noise.
        if discarded <= 2.5 * budget or (
            (attempt > 0 or len(right) == max_bond)
            and _residual_norm(matrix, left, right, probed) <= _SLACK * rows.least_value
        ):
            left[:, 0] += leading
            return Split(left, right, column_norms(left), discarded)
        heaviest = _heaviest(weights, max_bond // 2 + 2 * _PADDING, budget / 4)
        missed = matrix.take(heaviest, axis=1) - left @ right[:, heaviest]
        basis = _column_basis(np.hstack([left[:, 1:], missed]), width, budget / 4)
        cut_budget = max(0.0, budget / 2 + rows.discarded - discarded)
    return None


def _heaviest(weights: Array, most: int, max_discarded: float) -> Array:
    """The indices, ascending, of at most `most` of the largest weights."""
    order = np.argsort(-weights, kind="stable")
    return np.sort(order[: kept_rank(weights[order], most, max_discarded)])


def _column_basis(columns: Array, width: int, max_discarded: float) -> Array:
    """Pivoted Cholesky QR: at most `width` orthonormal columns that span most of `columns`."""
    factor, order = _pivoted_cholesky(columns.T @ columns, max_discarded / columns.shape[1])
    factor = upper_triangle(factor[:width])
    rank = kept_rank(np.einsum("ij,ij->i", factor, factor), width, max_discarded, least=0)
    basis = columns.take(order[:rank], axis=1)
    if rank:
        inverse = np.ascontiguousarray(factor[:rank, :rank], dtype=columns.dtype)
        lapack.invert_upper(inverse)
        lapack.multiply_by_upper(basis, inverse)
    return basis


def _row_basis(
    projected: Array, direction: Array, most: int, max_discarded: float, diagonalised: float
) -> _Rows:
    """`direction`, then at most `most` orthonormal rows that span most of `projected`, QᵀA."""
    if len(projected):
        lapack.subtract_outer(projected, projected @ direction, direction)
    gram = projected @ projected.T
    if not gram.any():
        return _Rows(direction[None], 0.0, 0.0)
    factor, order = _pivoted_cholesky(gram, 0.0)
    rank = len(factor)
    factor = upper_triangle(factor[:, :rank])
    # The first `head` rows are kept as they are, and the best `tail` combinations of the rest.
    head = max(0, min(rank - int(diagonalised * rank) - _PADDING, most - 1))
    trailing = factor[head:, head:].astype(float)
    weights, vectors = np.linalg.eigh(trailing @ trailing.T)
    weights = np.maximum(weights[::-1], 0)
    tail = kept_rank(weights, most - head, max_discarded)

    lapack.invert_upper(factor)
    mixing = np.zeros((head + tail, len(projected)), dtype=projected.dtype)
    mixing[:head, order[:rank]] = factor.T[:head]
    best = vectors[:, ::-1][:, :tail].T.astype(projected.dtype)
    mixing[head:, order[:rank]] = best @ factor.T[head:]
    right = np.empty((1 + len(mixing), projected.shape[1]), dtype=projected.dtype)
    right[0] = direction
    np.matmul(mixing, projected, out=right[1:])
    return _Rows(right, float(np.sqrt(weights[tail - 1])), float(weights[tail:].sum()))


def _pivoted_cholesky(gram: Array, tolerance: float) -> tuple[Array, Array]:
    # A heavy vector that depends on earlier ones leaves rounding noise that can outweigh a light,
    # independent one. Lowering the diagonal by a few rounding errors pushes that noise below zero.
    rounding = 16 * np.finfo(gram.dtype).eps
    diagonal = np.einsum("ii->i", gram)
    diagonal *= 1 - rounding
    return lapack.pivoted_cholesky(gram, max(tolerance, rounding**2 * diagonal.max()))


def _probe(matrix: Array, left: Array, right: Array) -> Floats:
    """Sums of the residual's rows with random signs, of shape (probes, n).

    Their mean squares estimate the weight of each of its columns (Hutchinson's estimator).
    """
    signs = _signs(len(matrix), matrix.dtype.char)
    return np.asarray(signs @ matrix - (signs @ left) @ right, dtype=float)


def _residual_norm(matrix: Array, left: Array, right: Array, probed: Floats) -> float:
    """A lower bound on the residual's largest singular value, one power step on from `probed`."""
    span = np.linalg.qr(probed.T)[0].astype(matrix.dtype)
    image = (matrix @ span - left @ (right @ span)).astype(float)
    return float(np.sqrt(np.linalg.eigvalsh(image.T @ image)[-1]))


@lru_cache(maxsize=64)
def _signs(size: int, dtype: str) -> Array:
    return np.random.default_rng(size).choice(np.array([-1, 1], dtype=dtype), (_PROBES, size))
