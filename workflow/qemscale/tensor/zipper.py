"""A matrix product operator applied to a stretch of a train, by the zip-up method.

The pass to the right cannot see the right-hand side exactly, so it keeps twice the bond. The pass
back then cuts each link once, in canonical form.
"""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from qemscale.arrays import Array, Floats
from qemscale.tensor.decompose import svd_split
from qemscale.tensor.truncation import Loss, Truncation

HEADROOM = 2


class Zipped(NamedTuple):
    """The new stretch divided by its norm, and the values and losses of its inner links."""

    tensors: list[Floats]
    values: list[Floats]
    losses: list[Loss]
    log_norm: float


def zip_up(
    factors: Sequence[Floats], tensors: Sequence[Array], weights: Floats, cut: Truncation
) -> Zipped:
    """Apply `factors`, with legs (left bond, output, input, right bond), in double precision.

    Both trains must be nearly right-orthonormal; `weights` are the values of the link on the left.
    """
    wide = cut._replace(max_bond=HEADROOM * cut.max_bond, allowance=cut.allowance / 2)
    carry, log_norm = np.diag(weights)[None], 0.0
    new, lost = [], []
    for factor, tensor in zip(factors[:-1], tensors[:-1], strict=True):
        size = min(factor.shape[3] * tensor.shape[2], carry.shape[2] * factor.shape[1])
        split = wide.split(partial(_block, carry, factor, tensor), size)
        norm = float(np.linalg.norm(split.values))
        new.append(split.right.T.reshape(carry.shape[2], factor.shape[1], -1))
        lost.append(split.discarded / norm**2)
        carry = split.left.reshape(factor.shape[3], tensor.shape[2], -1) / norm
        log_norm += math.log(norm)

    last = _block(carry, factors[-1], tensors[-1]).T
    last = last.reshape(-1, factors[-1].shape[1], tensors[-1].shape[2])
    norm = float(np.linalg.norm(last))
    new.append(last / norm)
    values, losses = [], []
    for site in range(len(new) - 1, 0, -1):
        split = svd_split(new[site].reshape(len(new[site]), -1), cut.max_bond, wide.allowance)
        new[site] = split.right.reshape(-1, *new[site].shape[1:])
        new[site - 1] = new[site - 1] @ split.left
        values.append(split.values)
        losses.append(Loss(lost.pop() + split.discarded, len(split.values) == cut.max_bond))
    new[0] /= weights[:, None, None]
    return Zipped(new, values[::-1], losses[::-1], log_norm + math.log(norm))


def _block(carry: Floats, factor: Floats, tensor: Array) -> Floats:
    """(Operator's bond, train's bond) on the right × (new left bond, output).

    `carry` has the legs (operator's bond, train's bond, new bond), all to the left of this site.
    """
    acted = np.tensordot(factor, np.tensordot(carry, tensor, (1, 0)), ((0, 2), (0, 2)))
    rows = factor.shape[3] * tensor.shape[2]
    return np.ascontiguousarray(acted.transpose(1, 3, 2, 0)).reshape(rows, -1)
