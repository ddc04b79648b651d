"""Fast truncation of a matrix whose weight sits in few columns, checked against its residual.

1. Remove the leading singular direction, which is far larger than the rest.
2. Among the heaviest columns, pick slightly more than χ independent ones by pivoted Cholesky.
3. Project on their span, and take the right singular vectors of that thin matrix.
4. Probe what is left. If it holds more than the smallest value kept, iterate or give up.
"""

from functools import lru_cache

import numpy as np

from qemscale.arrays import Array
from qemscale.tensor import lapack
from qemscale.tensor.decompose import Split, column_norms, kept_rank, leading_direction

#: Columns examined, and columns picked, per value kept.
CANDIDATES, OVERSAMPLING = 2.0, 1.1
#: How far the residual's largest singular value may exceed the smallest kept.
SLACK = 1.3
PROBES = 16
MAX_ITERATIONS = 3
STATS = []


def sketch_split(matrix: Array, max_bond: int, allowance: float) -> Split | None:
    """Like `svd_split` in the matrix's own precision; None if the result fails its check.

    Overwrites `matrix`. The same input always gives the same output.
    """
    direction = leading_direction(matrix)
    leading = matrix @ direction
    lapack.subtract_outer(matrix, leading, direction)
    spare = allowance * float(leading @ leading)
    width = int(OVERSAMPLING * max_bond) + 8

    basis, missed = _column_basis(matrix, int(CANDIDATES * max_bond) + 16, width, spare)
    for iteration in range(MAX_ITERATIONS):
        right, smallest = _row_basis(basis.T @ matrix, direction, max_bond - 1, spare - missed)
        left = matrix @ right.T
        discarded, strongest, lost = _probe_residual(matrix, left, right)
        full = len(right) == max_bond
        STATS.append(
            (
                iteration,
                matrix.shape,
                basis.shape[1],
                len(right),
                discarded,
                spare,
                strongest / smallest,
            )
        )
        if (full and strongest <= SLACK * smallest) or discarded <= 2 * spare:
            left[:, 0] += leading
            return Split(left, right, column_norms(left), discarded)
        basis, missed = _orthonormal(np.hstack([left[:, 1:], lost]), width + PROBES, 0.0), spare / 2
    return None


def _column_basis(matrix: Array, candidates: int, width: int, spare: float) -> tuple[Array, float]:
    weights = np.einsum("ij,ij->j", matrix, matrix)
    order = np.argsort(-weights, kind="stable")
    count = kept_rank(weights[order], candidates, spare / 4)
    chosen = matrix.take(np.sort(order[:count]), axis=1)
    return _orthonormal(chosen, width, spare / 4), min(
        spare / 4, float(weights[order[count:]].sum())
    )


def _orthonormal(columns: Array, width: int, spare: float) -> Array:
    """At most `width` orthonormal columns that span the weightiest part of `columns`."""
    weights = np.einsum("ij,ij->j", columns, columns)
    # A Gram matrix in single precision hides directions under 1e-3 of the heaviest column.
    cut = max(spare / len(weights), np.sort(weights)[-min(width, len(weights))] * 1e-2)
    precise = columns if cut > PIV * weights.max() else columns.astype(float, copy=False)
    floor = 30 * np.finfo(precise.dtype).eps * weights.max()
    factor, order = lapack.pivoted_cholesky(precise.T @ precise, max(spare / len(weights), floor))
    factor = np.triu(factor)
    rank = kept_rank(np.einsum("ij,ij->i", factor, factor), width, spare, least=0)
    basis = columns.take(order[:rank], axis=1)
    if rank:
        inverse = np.ascontiguousarray(factor[:rank, :rank], dtype=columns.dtype)
        lapack.invert_upper(inverse)
        lapack.multiply_by_upper(basis, inverse)
    return basis


PIV = 1e-5


def _row_basis(thin: Array, direction: Array, most: int, spare: float) -> tuple[Array, float]:
    """`direction`, then the leading right singular vectors of `thin`; and the last one's value."""
    if not len(thin):
        return direction[None], np.inf
    lapack.subtract_outer(thin, thin @ direction, direction)
    gram = thin @ thin.T
    diagonal = np.sort(gram.diagonal())
    if diagonal[-min(most, len(gram))] < EIG * diagonal[-1]:
        gram = gram.astype(float, copy=False)
    weights = lapack.eigenvectors(gram)[::-1]
    rank = kept_rank(weights, most, spare, np.sqrt(100 * np.finfo(gram.dtype).eps), least=0)
    values = np.sqrt(weights[:rank])
    right = np.empty((rank + 1, thin.shape[1]), dtype=thin.dtype)
    right[0] = direction
    np.matmul((gram[::-1][:rank] / values[:, None]).astype(thin.dtype), thin, out=right[1:])
    return right, float(values[-1]) if rank else np.inf


EIG = 1e-4


def _probe_residual(matrix: Array, left: Array, right: Array) -> tuple[float, float, Array]:
    """Of R = matrix − left·right: ‖R‖², a lower bound on its top value, and columns in its range."""
    probes = _signs(matrix.shape[1], matrix.dtype.char)
    lost = matrix @ probes - left @ (right @ probes)
    span = np.linalg.qr(lost)[0].T
    back = (span @ matrix - (span @ left) @ right).astype(float)
    strongest = np.sqrt(np.linalg.eigvalsh(back @ back.T)[-1])
    return float(np.sum(column_norms(lost) ** 2)) / PROBES, float(strongest), lost


@lru_cache(maxsize=16)
def _signs(size: int, dtype: str) -> Array:
    return np.random.default_rng(size).choice(np.array([-1, 1], dtype=dtype), (size, PROBES))
