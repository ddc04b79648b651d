"""A truncated SVD in few calls, for a block so small that their overhead counts.

A pivoted Cholesky factor of the Gram matrix, in double precision, holds all that matters in a few
more rows than are kept. Only those are diagonalised.
"""

import math

import numpy as np
from scipy.linalg.lapack import dpstrf, dsyevd

from qemscale.arrays import Array
from qemscale.tensor.decompose import Split, svd_split, thin_qr, upper_triangle

#: This beats a sketch up to so short a side, and honours an allowance down to the second.
_LARGEST, _FINEST = 128, 1e-13
#: The factor's rows: a multiple of χ, and some more.
_OVERSAMPLING, _PADDING = 1.5, 8


def is_small(size: int, allowance: float) -> bool:
    """For a block whose shorter side is `size`."""
    return size <= _LARGEST and allowance >= _FINEST


def small_split(block: Array, max_bond: int, allowance: float) -> Split:
    """Like `svd_split`, with values that are only nearly the singular ones."""
    whole, is_wide = block.astype(float), len(block) < block.shape[1]
    gram = whole @ whole.T if is_wide else whole.T @ whole
    total = float(gram.trace())
    if not 0 < total < math.inf:
        return svd_split(block, max_bond, allowance)
    packed, order, rank, _ = dpstrf(gram, tol=allowance * total / (4 * len(gram)))
    rank = min(rank, int(_OVERSAMPLING * max_bond) + _PADDING)
    factor = np.empty((rank, len(gram)))
    factor[:, order - 1] = upper_triangle(packed[:rank])
    squares, vectors, failed = dsyevd(factor @ factor.T)
    if failed or not rank:
        return svd_split(block, max_bond, allowance)
    tails = squares.cumsum()
    dropped = int(tails.searchsorted(tails[-1] - (1 - allowance) * total, "right"))
    dropped = min(max(dropped, rank - max_bond), rank - 1)
    rows = vectors.T[dropped:][::-1] @ factor
    right = thin_qr((rows @ whole if is_wide else rows).T)[0].T
    left = whole @ right.T
    kept = np.square(left).sum(axis=0)
    # The difference cannot tell a loss from rounding, and so must not report one that is not there.
    discarded = max(total - float(kept.sum()), 0.0) if len(right) < len(gram) else 0.0
    return Split(left.astype(block.dtype), right.astype(block.dtype), np.sqrt(kept), discarded)
