"""All singular values of a large matrix, by way of a band.

LAPACK's SVD spends half its operations on products with single vectors, which wait for the memory.
Reflectors in blocks bring the matrix to a band by matrix products alone, and are just as stable.
"""

import numpy as np
from scipy.linalg.lapack import dgeqrt

from qemscale.arrays import Floats
from qemscale.tensor import lapack

_WIDTH = 32


def singular_values(matrix: Floats) -> Floats:
    """Of a square matrix whose side is a multiple of 32, in descending order."""
    size, rest = len(matrix), np.array(matrix, float)
    # Row j holds the entries (j − _WIDTH … j, j).
    band = np.zeros((size, _WIDTH + 1))
    above = np.zeros((_WIDTH, _WIDTH))
    for start in range(0, size, _WIDTH):
        triangle, rest = _reflect(rest)
        strip = np.vstack([above[:, : len(triangle)], triangle])
        for column in range(len(triangle)):
            band[start + column] = strip[column : column + _WIDTH + 1, column]
        if rest.size:
            lower, rest = _reflect(rest.T)
            above, rest = lower.T, rest.T
    return lapack.band_singular_values(band)


def _reflect(matrix: Floats) -> tuple[Floats, Floats]:
    """R of the first columns' QR decomposition, and Qᵀ times the other columns, in their place."""
    rank = min(_WIDTH, len(matrix))
    packed, factor, _ = dgeqrt(rank, matrix[:, :_WIDTH])
    vectors = np.tril(packed[:, :rank], -1) + np.eye(len(matrix), rank)
    rest = matrix[:, _WIDTH:]
    lapack.subtract_product(rest, vectors, factor.T @ (vectors.T @ rest))
    return np.triu(packed[:rank]), rest
