"""Random walks of an observable's Pauli strings, back through the ideal gates.

Each step is drawn by its squared amplitude. The walks estimate how often each letter stands on
each qubit, leaving out interference between paths; for Clifford gates they are exact.
"""

import numpy as np

from qemscale.arrays import Codes, Floats

WALKS = 2048
#: A step's probabilities are rounded to multiples of one over this, up or down at random.
_RESOLUTION = 512
_OUTCOMES = {size: np.tile(np.arange(size, dtype=np.uint8), size) for size in (4, 16)}


class Walks:
    """`letters` has the shape (sites, walks). Always the same walks for the same calls."""

    def __init__(self, strings: Codes, shares: Floats) -> None:
        self._rng = np.random.default_rng(0)
        ends = np.ceil(np.cumsum(shares) / shares.sum() * WALKS - 0.5).astype(int)
        self.letters = np.repeat(strings, np.diff(ends, prepend=0), axis=0).T.copy()
        self._draws = self._rng.integers(_RESOLUTION, size=32 * WALKS).astype(np.uint16)

    def step_back(self, transfer: Floats, sites: tuple[int, ...]) -> None:
        """Through a gate with this transfer matrix, on one or two sites."""
        size = len(transfer)
        dither, start = self._rng.random(2)
        totals = np.square(transfer).cumsum() * _RESOLUTION
        ends = np.zeros(size**2 + 1, int)
        ends[1:] = totals.round(6) + 0.999 * dither
        table = _OUTCOMES[size].repeat(ends[1:] - ends[:-1])
        rows = self.letters[sites[0]]
        if len(sites) == 2:
            rows = 4 * rows + self.letters[sites[1]]
        draws = self._draws[int(start * 31 * WALKS) :][:WALKS]
        drawn = table.take(rows * np.uint16(_RESOLUTION) + draws, mode="clip")
        self.letters[sites[-1]] = drawn & 3
        if len(sites) == 2:
            self.letters[sites[0]] = drawn >> 2

    def swap(self, site: int) -> None:
        """Through a SWAP of `site` and the next. It uses up the draws of any other step."""
        self._rng.random(2)
        self.letters[site : site + 2] = self.letters[site : site + 2][::-1]

    def frequencies(self, site: int) -> Floats:
        return np.bincount(self.letters[site], minlength=4) / WALKS
