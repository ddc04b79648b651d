"""Random walks of an observable's Pauli strings, back through the ideal gates.

Each step is drawn by its squared amplitude. The walks estimate how often each letter stands on
each qubit, leaving out interference between paths; for Clifford gates they are exact.
"""

import numpy as np

from qemscale.arrays import Codes, Floats

WALKS = 2048
#: A step's probabilities are rounded to multiples of one over this, up or down at random.
_RESOLUTION = 512


class Walks:
    """`letters` has the shape (sites, walks). Always the same walks for the same calls."""

    def __init__(self, strings: Codes, shares: Floats) -> None:
        self._rng = np.random.default_rng(0)
        ends = np.ceil(np.cumsum(shares) / shares.sum() * WALKS - 0.5).astype(int)
        self.letters = np.repeat(strings, np.diff(ends, prepend=0), axis=0).T.copy()
        self._draws = self._rng.integers(_RESOLUTION, size=32 * WALKS)

    def step_back(self, transfer: Floats, sites: tuple[int, ...]) -> None:
        """Through a gate with this transfer matrix, on one or two sites."""
        size = len(transfer)
        dither, start = self._rng.random(2)
        totals = np.cumsum(transfer**2) * _RESOLUTION
        ends = (totals.round(6) + 0.999 * dither).astype(int)
        ends[1:] -= ends[:-1].copy()
        table = np.repeat(np.arange(size**2, dtype=np.uint8) % size, ends)
        rows = self.letters[sites[0]]
        if len(sites) == 2:
            rows = 4 * rows + self.letters[sites[1]]
        draws = self._draws[int(start * 31 * WALKS) :][:WALKS]
        drawn = table.take(np.multiply(rows, _RESOLUTION, dtype=int) + draws, mode="clip")
        self.letters[sites[-1]] = drawn & 3
        if len(sites) == 2:
            self.letters[sites[0]] = drawn >> 2

    def frequencies(self, site: int) -> Floats:
        return np.bincount(self.letters[site], minlength=4) / WALKS
