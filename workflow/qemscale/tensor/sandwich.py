"""The number ⟨bra|M|ket⟩ for three trains, and how each cut of M changes it."""

import math
from collections.abc import Sequence

import numpy as np

from qemscale.arrays import Array
from qemscale.tensor.centred import Cut
from qemscale.tensor.chain import Chain


class Sandwich:
    """A site of the chain M holds pairs (index of the bra, index of the ket).

    The contractions of all sites to the left and to the right of a link are kept between cuts, so a
    cut near the last one costs little. Their legs are the bonds of (M, bra, ket).
    """

    def __init__(self, chain: Chain, bra: Sequence[Array], ket: Sequence[Array]) -> None:
        self._chain, self.bra, self.ket = chain, list(bra), list(ket)
        edge = np.ones((1, 1, 1), np.float32)
        self._lefts, self._rights = [edge], [edge]

    def forget(self, first: int, last: int) -> None:
        """Take note that any of the three trains has changed from site `first` to site `last`."""
        del self._lefts[first + 1 :]
        del self._rights[len(self.bra) - last :]

    def change(self, site: int, cut: Cut) -> float:
        """What the chain's latest cut, between `site` and the next, added to the number."""
        rows, columns = self._open(site, False), self._open(site + 1, True)
        if cut.mirrored:
            rows, columns = columns, rows
        bonds = columns.shape[-2:]
        columns = columns.transpose(1, 2, 0, 3, 4).reshape(-1, math.prod(bonds))
        kept = cut.right @ columns
        (self._lefts if cut.mirrored else self._rights).append(kept.reshape(-1, *bonds))
        return float(np.vdot(rows, cut.block @ (cut.right.T @ kept - columns))) * cut.scale

    def _open(self, site: int, from_right: bool) -> Array:
        """All that lies on one side of M's tensor at `site`, with that site's bra and ket."""
        edges = self._rights if from_right else self._lefts
        while True:
            here = len(self.bra) - len(edges) if from_right else len(edges) - 1
            parts = self._chain.tensors[here], self.bra[here], self.ket[here]
            tensor, bra, ket = (part.T for part in parts) if from_right else parts
            opened = _absorb(edges[-1], bra, ket)
            if here == site:
                return opened
            columns = tensor.reshape(-1, tensor.shape[2])
            edge = columns.T @ opened.reshape(len(columns), -1)
            edges.append(edge.reshape(-1, *opened.shape[3:]))


def _absorb(edge: Array, bra: Array, ket: Array) -> Array:
    """Legs (M's bond, the bra's site, the ket's site, the bra's next bond, the ket's next bond)."""
    half = edge.reshape(-1, len(ket)) @ ket.reshape(len(ket), -1)
    whole = bra.reshape(len(bra), -1).T @ half.reshape(len(edge), len(bra), -1)
    return np.asarray(whole.reshape(len(edge), *bra.shape[1:], *ket.shape[1:]).swapaxes(2, 3))
