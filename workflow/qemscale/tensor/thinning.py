"""A matrix in the form whose products are quickest: whole, or without its negligible entries.

Most entries of a map's block are far smaller than what the cut discards anyway. Both forms have
the same methods, and one that takes `rows` sees only those.
"""

from dataclasses import dataclass
from functools import cache
from types import ModuleType
from typing import NamedTuple

import numpy as np

from qemscale.arrays import Array
from qemscale.tensor import lapack
from qemscale.tensor.decompose import upper_triangle

#: With fewer entries, dropping some saves less than it costs.
_FEWEST = 2**12
#: If more than this share of the entries is left, BLAS is quicker.
_DENSEST = 0.5
#: Overlaps are ignored where that errs by less than this share of a dropped entry. There are many.
_SLIGHT = 0.3
#: Sweeps of `decorrelated`, and the cosine between two rows that it leaves alone.
_SWEEPS, _COSINE = 2, 0.04


class Cholesky(NamedTuple):
    """Independent rows X of a matrix, heaviest first, with X Xᵀ = Rᵀ R."""

    #: Their places among the rows that were offered.
    order: Array
    #: The weight that all the rows offered have along each new direction.
    weights: Array
    #: R, and its inverse. Both are upper triangular.
    factor: Array
    inverse: Array


@dataclass
class Dense:
    matrix: Array
    dropped = 0.0

    def __matmul__(self, other: Array) -> Array:
        return np.asarray(self.matrix @ other)

    def row_weights(self) -> Array:
        return np.asarray(np.einsum("ij,ij->i", self.matrix, self.matrix))

    def transposed(self, rows: Array | None = None) -> "Dense":
        return Dense(self.matrix.T if rows is None else self._chosen(rows).T)

    def cholesky(self, rows: Array, most: int, tolerance: float) -> Cholesky:
        """Pivot until there are `most` rows, or no other has a new weight over `tolerance`."""
        chosen = self._chosen(rows)
        gram = chosen @ chosen.T
        factor, order = lapack.pivoted_cholesky(gram, _allow_for_rounding(gram, tolerance))
        factor = upper_triangle(factor[:most])
        inverse = factor[:, : len(factor)].copy()
        lapack.invert_upper(inverse)
        weights = np.einsum("ij,ij->i", factor, factor)
        return Cholesky(order[: len(factor)], weights, factor[:, : len(factor)], inverse)

    def _chosen(self, rows: Array) -> Array:
        # `take` would copy all of an array that is not in C's order.
        if self.matrix.flags.c_contiguous:
            return self.matrix.take(rows, axis=0)
        return self.matrix.T.take(rows, axis=1).T


@dataclass
class Sparse:
    #: Compressed rows: where each starts, and the column and the value of each entry.
    arrays: tuple[Array, Array, Array]
    width: int
    #: The size under which entries were dropped, and an estimate of their squared norm.
    floor: float
    dropped: float

    def __matmul__(self, other: Array) -> Array:
        starts, _, values = self.arrays
        product = np.empty((len(starts) - 1, other.shape[1]), values.dtype)
        _kernels().multiply(*self.arrays, np.ascontiguousarray(other, values.dtype), product)
        return product

    def row_weights(self) -> Array:
        return np.asarray(_kernels().row_weights(*self.arrays[::2]))

    def transposed(self, rows: Array | None = None) -> "Sparse":
        rows = np.arange(len(self.arrays[0]) - 1) if rows is None else rows
        arrays = _kernels().transpose(*self.arrays, self.width, rows)
        return Sparse(arrays, len(rows), self.floor, self.dropped)

    def cholesky(self, rows: Array, most: int, tolerance: float) -> Cholesky:
        gram, most = _kernels().gram(*self.arrays, self.width, rows), min(most, len(rows))
        order, factor = np.empty(most, int), np.empty((most, len(rows)), gram.dtype)
        inverse, tolerance = (
            np.zeros((most, most), gram.dtype),
            _allow_for_rounding(gram, tolerance),
        )
        rank = _kernels().cholesky(gram, tolerance, _SLIGHT * self.floor, order, factor, inverse)
        order, factor = order[:rank], factor[:rank]
        weights = np.einsum("ij,ij->i", factor, factor)
        return Cholesky(
            order, weights, upper_triangle(factor.take(order, axis=1)), inverse[:rank, :rank].T
        )


Matrix = Dense | Sparse


def thinned(matrix: Array, negligible: float, less: tuple[Array, Array] | None = None) -> Matrix:
    """Drop the smallest entries, up to a squared norm of about `negligible`, if that pays.

    The outer product of the vectors `less` is subtracted first, which may overwrite `matrix`.
    """
    if 0 < negligible < np.inf and matrix.size >= _FEWEST:
        height, width = matrix.shape
        left, right = less or (np.zeros(height, matrix.dtype), np.zeros(width, matrix.dtype))
        given = np.ascontiguousarray(matrix), left, right
        floor, dropped = _kernels().find_floor(*given, negligible)
        room = int(_DENSEST * matrix.size) + width
        arrays = np.empty(height + 1, int), np.empty(room, np.uint32), np.empty(room, matrix.dtype)
        if _kernels().thin(*given, floor, *arrays):
            return Sparse(arrays, width, floor, dropped)
    if less and matrix.size:
        lapack.subtract_outer(matrix, *less)
    return Dense(matrix)


def decorrelated(rows: Array, companions: Array) -> Array:
    """The `companions`, turned by the rotation that makes `rows` roughly orthogonal.

    An eigendecomposition would also mix the many that nearly are, and leave nothing sparse.
    """
    both, length = np.ascontiguousarray(np.hstack([rows, companions])), rows.shape[1]
    for _ in range(_SWEEPS):
        _kernels().rotate_pairs(both[:, :length] @ both[:, :length].T, _COSINE, both, length)
    return both[:, length:]


def _allow_for_rounding(gram: Array, tolerance: float) -> float:
    """Lower the diagonal by a few rounding errors, and return a tolerance above them.

    A heavy vector that depends on earlier ones leaves noise that can outweigh a light, independent
    one. This pushes that noise below zero.
    """
    rounding = 16 * float(np.finfo(gram.dtype).eps)
    diagonal = gram.reshape(-1)[:: len(gram) + 1]
    diagonal *= 1 - rounding
    return max(tolerance, rounding**2 * float(diagonal.max()))


@cache
def _kernels() -> ModuleType:
    from qemscale.tensor import sparse_kernels  # numba is slow to import.

    return sparse_kernels
