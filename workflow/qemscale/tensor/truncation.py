"""Which decomposition cuts a block, and what the cut loses."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from qemscale.arrays import Array
from qemscale.tensor.decompose import Split, gram_split, svd_split
from qemscale.tensor.sketch import QUICK, Oversampling, sketch_split
from qemscale.tensor.small import is_small, small_split

# Below this size a sketch saves nothing.
_SMALL = 48
#: A sketch or a Gram matrix cannot honour an allowance finer than this.
FINEST_SKETCH = 1e-18


class Truncation(NamedTuple):
    """How to cut a block back to at most `max_bond` values."""

    max_bond: int
    #: "auto" (a sketch where that is safe), "gram" or "svd".
    method: str
    #: The share of the squared norm that may go even if the bond is not full.
    allowance: float = 0.0
    oversampling: Oversampling = QUICK
    #: The share of the squared norm that the entries left out of a product may have.
    negligible: float = 0.0

    def split(self, block: Callable[[], Array], size: int) -> Split:
        """The chosen decomposition, or the next safer one where it does not apply or fails.

        `block` makes the matrix, since a sketch overwrites it; `size` is its shorter side.
        """
        max_bond, method, allowance, oversampling, negligible = self
        # A sketch that may thin its products wins from a smaller size on.
        if method == "auto" and is_small(2 * size if negligible else size, allowance):
            return small_split(block(), max_bond, allowance)
        if method == "svd" or size <= _SMALL or (method == "auto" and allowance < FINEST_SKETCH):
            return svd_split(block(), max_bond, allowance)
        if method == "auto" and max_bond > 1:
            # Nearly dependent columns can overflow the sketch's inverse factors.
            with suppress(np.linalg.LinAlgError), np.errstate(over="ignore", invalid="ignore"):
                split = sketch_split(block(), max_bond, allowance, oversampling, negligible)
                if split is not None and math.isfinite(split.values.sum()):
                    return split
        return gram_split(block(), max_bond, allowance)


class Loss(NamedTuple):
    """What one cut discarded, as a share of the squared norm, and whether its bond was full."""

    weight: float
    saturated: bool
