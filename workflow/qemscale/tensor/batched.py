"""A train of small bond dimension, whose updates of one stage are done as one batch.

It keeps Hastings' form and cuts by subspace iteration. That is rough, but costs a fraction of a
careful update, and the tensors after any causal order of the updates form a consistent train.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy.linalg.lapack import dgeqrf, dorgqr

from qemscale.arrays import Array, Floats

#: Squared singular values under this share of their sum are dropped.
_FLOOR = 1e-8
#: Vectors that the iteration follows beyond those that are kept.
_OVERSAMPLING = 2
_LINKS = np.arange(3)


class BatchedTrain:
    """Starts from nearly right-orthonormal tensors, with legs (left bond, site, right bond).

    With `keep_first`, no cut changes the entry whose indices are all 0. The first state of every
    link must then stand for zeros on all the sites to its right.
    """

    def __init__(self, tensors: Sequence[Floats], max_bond: int, keep_first: bool = False) -> None:
        #: bonds[k] is the link to the left of site k. Entries beyond a bond are zero.
        self.bonds = np.array([*map(len, tensors), 1])
        self._max_bond, self._keep_first = max(max_bond, *self.bonds.tolist()), keep_first
        size, dimension = self._max_bond, tensors[0].shape[1]
        self.padded = np.zeros((len(tensors), size, dimension, size))
        self._values = np.zeros((len(self.bonds), size))
        self._values[0, 0] = 1
        for site, tensor in enumerate(tensors):
            self.padded[site, : len(tensor), :, : tensor.shape[2]] = tensor
            squares = self._values[site] ** 2 @ (self.padded[site] ** 2).sum(axis=1)
            self._values[site + 1] = np.sqrt(squares / (squares.sum() or 1))

    def tensor(self, site: int) -> Floats:
        """A view, which later updates overwrite."""
        return self.padded[site, : self.bonds[site], :, : self.bonds[site + 1]]

    def apply(self, sites: Array, gates: Floats) -> Floats:
        """Apply gates[k] to sites[k] and the next; returns the share of norm² that each lost."""
        count, dimension = len(sites), self.padded.shape[2]
        following = sites + 1
        left, inner, right = self.bonds[sites[:, None] + _LINKS].max(axis=0).tolist()
        first = self.padded[sites, :left, :, :inner].reshape(count, -1, inner)
        second = self.padded[following, :inner, :, :right].reshape(count, inner, -1)
        blocks = gates[:, None] @ (first @ second).reshape(count, left, -1, right)
        weighted = self._values[sites, :left, None, None] * blocks
        weighted = weighted.reshape(count, left * dimension, -1)
        gram = weighted.swapaxes(1, 2) @ weighted
        gram /= np.maximum(gram.trace(axis1=1, axis2=2), 1e-300)[:, None, None]
        squares, vectors = self._directions(gram)

        kept = squares.shape[1]
        columns = blocks.reshape(weighted.shape) @ vectors
        self.padded[sites] = self.padded[following] = self._values[following] = 0
        self.padded[sites, :left, :, :kept] = columns.reshape(count, left, dimension, kept)
        rows = vectors.swapaxes(1, 2).reshape(count, kept, dimension, right)
        self.padded[following, :kept, :, :right] = rows
        self._values[following, :kept] = np.sqrt(squares)
        self.bonds[following] = 1 + (squares[:, 1:] > 0).sum(axis=1)
        return np.asarray(np.maximum(1 - squares.sum(axis=1), 0))

    def _directions(self, gram: Floats) -> tuple[Floats, Floats]:
        """The weights and the vectors to keep of each Gram matrix; dropped ones are zero."""
        if not self._keep_first:
            return _leading_eigenpairs(gram, self._max_bond)
        others, vectors = _leading_eigenpairs(gram[:, 1:, 1:], self._max_bond - 1)
        padded = np.zeros((*gram.shape[:2], 1 + others.shape[1]))
        padded[:, 0, 0], padded[:, 1:, 1:] = 1, vectors
        return np.concatenate([gram[:, 0, :1], others], axis=1), padded


def _leading_eigenpairs(gram: Floats, count: int) -> tuple[Floats, Floats]:
    size = gram.shape[1]
    if size <= 2 * count:
        values, vectors = np.linalg.eigh(gram)
    else:
        span = _random_start(size, count + _OVERSAMPLING)
        for _ in range(2):
            # Each matrix is in Fortran's order, and so is made orthonormal in place.
            span = (span.swapaxes(-1, -2) @ gram).swapaxes(1, 2)
            for columns in span:
                packed, scales, _, _ = dgeqrf(columns, overwrite_a=True)
                columns[:] = dorgqr(packed, scales, overwrite_a=True)[0]
        values, vectors = np.linalg.eigh(span.swapaxes(1, 2) @ gram @ span)
        vectors = span @ vectors
    values, vectors = values[:, : -count - 1 : -1], vectors[:, :, : -count - 1 : -1]
    kept = values > _FLOOR
    return values * kept, vectors * kept[:, None]


@lru_cache(maxsize=64)
def _random_start(rows: int, columns: int) -> Floats:
    return np.random.default_rng(0).normal(size=(rows, columns))
