"""Weighted sums of the squared coefficients of a Pauli train."""

import math
from collections.abc import Sequence

import numpy as np

from qemscale.arrays import Floats


def weighted_squares(tensors: Sequence[Floats], weights: Floats) -> tuple[float, Floats]:
    """ln Σ c_β² Π_k weights[k, β_k] over all strings but the identity, and each letter's share.

    Tensors have the legs (left bond, letter, right bond). Weights and shares have the shape
    (sites, 4), and the weight of I is 1. The identity is kept apart all along, since subtracting a
    large constant at the end would cancel digits.
    """
    shares = np.zeros((len(tensors), 4))
    identity, others, log_scale = np.ones(1), np.zeros((1, 1)), 0.0
    lefts = []
    for tensor, weight in zip(tensors, weights, strict=True):
        lefts.append((others + np.outer(identity, identity), log_scale))
        first = np.tensordot(identity, tensor, 1)
        carried = np.tensordot(others, tensor, 1) * weight[:, None]
        others = np.tensordot(tensor, carried, ([0, 1], [0, 1]))
        others += first[1:].T @ (weight[1:, None] * first[1:])
        scale = float(np.trace(others) + first[0] @ first[0])
        if scale <= 0:
            return -math.inf, shares
        identity, others = first[0] / math.sqrt(scale), others / scale
        log_scale += math.log(scale)
    if others[0, 0] <= 0:
        return -math.inf, shares
    log_sum = log_scale + math.log(others[0, 0])
    right, log_right = np.ones((1, 1)), 0.0
    for site in reversed(range(len(tensors))):
        tensor, (left, log_left) = tensors[site], lefts[site]
        carried = np.tensordot(tensor, right, 1) * weights[site][:, None]
        parts = (np.tensordot(left, tensor, 1) * carried).sum(axis=(0, 2))
        shares[site, 1:] = np.maximum(parts[1:], 0) * np.exp(log_left + log_right - log_sum)
        right = np.tensordot(carried, tensor, ([1, 2], [1, 2]))
        scale = float(np.trace(right))
        right, log_right = right / scale, log_right + math.log(scale)
    return log_sum, shares
