"""A fast truncated SVD for a matrix whose weight sits in few columns.

A two-site block of the map is nearly sparse: about 2χ of its columns hold its weight. So the range
finder of a randomised SVD (Halko, Martinsson and Tropp, SIAM Rev. 53, 217) can use columns of the
matrix itself in place of random combinations, and skip the largest product.

1. Deflate: remove the leading singular vector, whose value is far larger than the rest.
2. Find the range: among the heaviest columns, select a few more than χ independent ones by pivoted
   Cholesky, and orthonormalise them as Q.
3. Project: orthonormalise the rows of QᵀA in the same way. The pivots nearly sort them by weight,
   so only the trailing ones, among which the cut falls, need an eigendecomposition.
4. Verify: estimate the residual with random probes. If it holds a singular value above the least
   one kept, add its heaviest columns to Q and repeat from 3.

The products leave out the entries that are negligible, if the caller says how much may go.
A is m × n throughout, and a "weight" is a squared norm.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from qemscale.arrays import Array
from qemscale.tensor.decompose import (
    Split,
    column_norms,
    kept_rank,
    leading_direction,
    thin_qr,
)
from qemscale.tensor.thinning import Matrix, decorrelated, thinned


class Oversampling(NamedTuple):
    """How much more than χ the sketch looks at."""

    #: Columns examined, as a multiple of χ.
    candidates: float
    #: Columns selected for Q, as a multiple of χ.
    selected: float
    #: The share of the projected rows, from the lightest up, that is diagonalised.
    diagonalised: float
    #: Whether the other left vectors are made roughly orthogonal, as later cuts take them to be.
    #: That decides which of the first-order terms go, and matters little past the threshold.
    decorrelated: bool = False


#: For a diagonal map with χ under the threshold χ* and past it, and for any other block. They are
#: about the least that keeps the error close to that of the SVD.
QUICK, FLAT = Oversampling(2.0, 1.1, 0.18, decorrelated=True), Oversampling(1.85, 1.15, 0.28)
THOROUGH = Oversampling(2.5, 1.25, 1.0)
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
#: The first rows, which belong to the left bond's leading state.
_HEAD = 16


class _Directions(NamedTuple):
    #: Shape (n, kept): zeros that leave room for the leading vector, then orthonormal ones.
    vectors: Array
    least_value: float
    discarded: float


def sketch_split(
    matrix: Array,
    max_bond: int,
    allowance: float,
    oversampling: Oversampling,
    negligible: float = 0.0,
) -> Split | None:
    """Like `svd_split`, in the matrix's own precision; None if the result fails its check.

    Entries that together weigh `negligible` times ‖matrix‖² may be left out of the products.
    May overwrite `matrix`. The same input always gives the same output.
    """
    # A map's rows are sorted by weight, so the first ones show its leading direction.
    direction = leading_direction(matrix[: max(64, len(matrix) // 8)] if negligible else matrix)
    leading = matrix @ direction  # (m,)
    # The leading entry's rounding errors would add up over the updates, all with one sign.
    precise = direction.astype(float)
    leading[:_HEAD] = matrix[:_HEAD] @ precise / (precise @ precise)
    # The weight that may go although the bond is not full: a quarter in choosing the candidates,
    # a quarter in selecting among them, and half in the final cut.
    budget, negligible = (share * float(leading @ leading) for share in (allowance, negligible))
    width = int(oversampling.selected * max_bond) + _PADDING

    rows = thinned(matrix, negligible, (leading, direction))
    del matrix  # Its memory serves the products, unless `rows` is the same.
    columns = rows.transposed()
    most = int(oversampling.candidates * max_bond) + 2 * _PADDING
    candidates = _heaviest(columns.row_weights(), most, budget / 4)
    basis = _column_basis(columns, candidates, width, budget / 4)  # Q: (m, ≤ width)
    signs, cut_budget = _signs(len(leading), leading.dtype.char), budget / 2
    for attempt in range(_ROUNDS):
        projected = columns @ basis  # AᵀQ: (n, ≤ width)
        kept = _directions(
            thinned(projected, negligible, (direction, direction @ projected)),
            basis.shape[1],
            max_bond - 1,
            cut_budget,
            oversampling,
        )
        right, left = kept.vectors, rows @ kept.vectors  # (n, kept), (m, kept)
        # Sums of the residual's rows with random signs, whose mean squares estimate the weight of
        # each of its columns (Hutchinson's estimator).
        probed = columns @ signs - right @ (left.T @ signs)  # (n, probes)
        weights = np.einsum("ij,ij->i", probed, probed, dtype=float) / _PROBES
        discarded = float(weights.sum())
        # The factor leaves room for the probes' noise.
        if discarded <= 2.5 * (budget + negligible) or (
            (attempt > 0 or right.shape[1] == max_bond)
            and _residual_norm(rows, left, right, probed) <= _SLACK * kept.least_value
        ):
            left[:, 0], right[:, 0] = leading, direction
            return Split(left, right.T, column_norms(left), discarded + rows.dropped)
        heaviest = _heaviest(weights, max_bond // 2 + 2 * _PADDING, budget / 4)
        missed = columns.transposed(heaviest) @ np.eye(len(heaviest), dtype=left.dtype)
        both = np.hstack([left, missed - left @ right[heaviest].T])
        candidates = np.arange(both.shape[1])
        basis = _column_basis(thinned(both, negligible).transposed(), candidates, width, budget / 4)
        cut_budget = max(0.0, budget / 2 + kept.discarded - discarded)
    return None


def _heaviest(weights: Array, most: int, max_discarded: float) -> Array:
    """The indices, ascending, of at most `most` of the largest weights."""
    order = np.argsort(weights)[::-1]
    return np.sort(order[: kept_rank(weights[order], most, max_discarded)])


def _column_basis(columns: Matrix, candidates: Array, width: int, max_discarded: float) -> Array:
    """Pivoted Cholesky QR: at most `width` orthonormal vectors that span most of the candidates.

    `columns` is Aᵀ.
    """
    order, weights, _, inverse = columns.cholesky(
        candidates, width, max_discarded / len(candidates)
    )
    rank = kept_rank(weights, width, max_discarded, least=0)
    return columns.transposed(candidates[order[:rank]]) @ inverse[:rank, :rank]


def _directions(
    projected: Matrix, width: int, most: int, max_discarded: float, oversampling: Oversampling
) -> _Directions:
    """At most `most` orthonormal columns that span most of the `width` columns of AᵀQ."""
    if width:
        order, _, factor, inverse = projected.transposed().cholesky(np.arange(width), width, 0.0)
    if not width or not len(order):
        return _Directions(projected @ np.zeros((width, 1), np.float32), 0.0, 0.0)
    # The first `head` vectors are kept as they are, and the best `tail` combinations of the rest.
    head = max(
        0, min(len(order) - int(oversampling.diagonalised * len(order)) - _PADDING, most - 1)
    )
    trailing = factor[head:, head:].astype(float)
    weights, vectors = np.linalg.eigh(trailing @ trailing.T)
    weights = np.maximum(weights[::-1], 0)
    tail = kept_rank(weights, most - head, max_discarded)
    best = vectors[:, ::-1][:, :tail].astype(inverse.dtype)
    if oversampling.diagonalised < 1:
        # Of all bases of their span, the triangular one mixes the least and keeps blocks sparse.
        best = thin_qr(best.T)[1].T
    combinations = np.vstack([inverse.T[:head], best.T @ inverse.T[head:]])
    if oversampling.decorrelated:
        # These rows are the left vectors' coordinates in Q.
        combinations = decorrelated(
            np.vstack([factor[:head], best.T @ factor[head:]]), combinations
        )
    mixing = np.zeros((width, 1 + head + tail), inverse.dtype)
    mixing[order, 1:] = combinations.T
    return _Directions(projected @ mixing, math.sqrt(weights[tail - 1]), weights[tail:].sum())


def _residual_norm(rows: Matrix, left: Array, right: Array, probed: Array) -> float:
    """A lower bound on the residual's largest singular value, one power step on from `probed`."""
    span = thin_qr(probed)[0]
    image = (rows @ span - left @ (right.T @ span)).astype(float)
    return math.sqrt(np.linalg.eigvalsh(image.T @ image)[-1])


@lru_cache(maxsize=256)
def _signs(size: int, dtype: str) -> Array:
    return np.random.default_rng(size).choice(np.array([-1, 1], dtype=dtype), (size, _PROBES))
