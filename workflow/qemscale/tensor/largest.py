"""The largest entries of a tensor train."""

from collections.abc import Sequence

import numpy as np

from qemscale.arrays import Array, Codes, Floats
from qemscale.tensor.train import right_orthonormal

#: The search stops widening here, and then returns the best that it has found.
_WIDEST_BEAM = 2**15
#: Entries below this share of the largest are rounding noise.
_NOISE = 1e-13


def largest_entries(tensors: Sequence[Array], count: int) -> tuple[Codes, Floats]:
    """The indices and values of at most `count` entries, in descending order of magnitude.

    In right-orthonormal form the norm of a prefix bounds every entry that begins with it. So a
    beam search is exact once every prefix that it dropped lies below the last entry returned.
    """
    canonical, log_norm = right_orthonormal(tensors)
    width = max(4 * count, 256)
    while True:
        rows, values, dropped = _beam_search(canonical, width)
        best = np.argsort(-np.abs(values), kind="stable")[:count]
        best = best[np.abs(values[best]) > _NOISE * np.abs(values).max()]
        last = abs(values[best[-1]]) if len(best) == count else _NOISE
        if dropped <= last or width >= _WIDEST_BEAM:
            return rows[best], values[best] * np.exp(log_norm)
        width *= 4


def _beam_search(tensors: Sequence[Floats], width: int) -> tuple[Codes, Floats, float]:
    vectors, choices, dropped = np.ones((1, 1)), [], 0.0
    for tensor in tensors:
        vectors = (vectors @ tensor.reshape(len(tensor), -1)).reshape(-1, tensor.shape[2])
        norms = np.linalg.norm(vectors, axis=1)
        order = np.argsort(-norms, kind="stable")
        dropped = max(dropped, norms[order[width:]].max(initial=0))
        choices.append(order[:width])
        vectors = vectors[choices[-1]]
    rows, prefix = np.empty((len(vectors), len(tensors)), np.uint8), np.arange(len(vectors))
    for site in reversed(range(len(tensors))):
        prefix, rows[:, site] = np.divmod(choices[site][prefix], tensors[site].shape[1])
    return rows, vectors[:, 0], dropped
