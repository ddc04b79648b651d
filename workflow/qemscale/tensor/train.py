"""A finished tensor train: its entries and its singular values."""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from scipy.linalg import blas

from qemscale.arrays import Array, Floats
from qemscale.tensor.decompose import singular_values

_BATCH = 4096


def log_entries(tensors: Iterable[Array], indices: Array) -> tuple[Floats, Floats]:
    """Sign and ln |value| of the train at each row of `indices`; no length of chain overflows.

    Tensors have the legs (left bond, site, right bond).
    """
    vectors, logs = np.ones((len(indices), 1)), np.zeros(len(indices))
    for tensor, column in zip(tensors, indices.T, strict=True):
        following = np.empty((len(indices), tensor.shape[2]))
        for index in np.unique(column):
            rows = np.flatnonzero(column == index)
            following[rows] = vectors[rows] @ np.ascontiguousarray(tensor[:, index], dtype=float)
        norms = np.sqrt(np.einsum("ij,ij->i", following, following))
        norms[norms == 0] = 1
        vectors = np.divide(following, norms[:, None], out=following)
        logs += np.log(norms)
    return vectors[:, 0], logs


def batches(indices: Array) -> list[Array]:
    """Split rows so that `log_entries` needs bounded memory."""
    return np.split(indices, range(_BATCH, len(indices), _BATCH))


def right_orthonormal(tensors: Sequence[Array]) -> tuple[list[Floats], float]:
    """The same train with right-orthonormal tensors, and the logarithm of its norm."""
    result, log_norm = [], 0.0
    carry: Floats = np.ones((1, 1))
    for tensor in reversed(tensors):
        columns, triangle = np.linalg.qr((tensor @ carry).reshape(len(tensor), -1).T)
        result.append(columns.T.reshape(-1, tensor.shape[1], carry.shape[1]))
        norm = float(np.linalg.norm(triangle))
        carry = triangle.T / (norm or 1)
        log_norm += math.log(norm) if norm else -math.inf
    result[-1] = result[-1] * carry
    return result[::-1], log_norm


def link_spectra(tensors: Sequence[Array], links: Iterable[int]) -> dict[int, Floats]:
    """Relative singular values at the given links, whatever gauge the train is in."""
    wanted, size = set(links), len(tensors)
    mirrored = [tensor.transpose(2, 1, 0) for tensor in reversed(tensors)]
    right = dict(_triangles(mirrored, {size - link for link in wanted}))
    spectra = {}
    for link, left in _triangles(tensors, wanted):
        values = singular_values(left @ right.pop(size - link).T)
        spectra[link] = values / values[0]
    return spectra


def _triangles(tensors: Sequence[Array], wanted: set[int]) -> Iterable[tuple[int, Floats]]:
    """R, up to scale, in (the first k tensors) = Q·R, for each wanted k."""
    triangle: Any = np.ones((1, 1))
    for count, tensor in enumerate(tensors[: max(wanted, default=0)], start=1):
        rows = np.array(tensor, float, order="C").reshape(len(tensor), -1)
        if len(triangle) == len(rows):
            rows = blas.dtrmm(1.0, triangle, rows.T, side=1, trans_a=1, overwrite_b=True).T
        else:
            rows = triangle @ rows
        triangle = _triangle(rows.reshape(-1, tensor.shape[2]), tensor.dtype == np.float32)
        triangle /= np.abs(triangle).max()
        if count in wanted:
            yield count, triangle


def _triangle(block: Floats, is_rough: bool) -> Floats:
    """R in block = Q·R. If the block `is_rough`, it has only the digits of single precision."""
    if is_rough and len(block) >= block.shape[1]:
        # Squaring in double precision keeps those digits, at a third of the cost.
        gram = block.T @ block
        gram[np.diag_indices_from(gram)] *= 1 + 1e-14
        with suppress(np.linalg.LinAlgError):
            return np.asarray(np.linalg.cholesky(gram).T)
    return np.asarray(np.linalg.qr(block, mode="r"))
