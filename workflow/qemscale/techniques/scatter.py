"""The variance of one shot, and the scatter between circuits that inserted Paulis cause.

A Pauli multiplies a circuit's mean by 1 − 2s, where s is the share of the signal that anticommutes
with it, and by 2s − 1 if it also flips the sign. If Paulis act independently, the circuits' mean
square exceeds their squared mean by the factor exp 4|scale|Σλs², or exp 4|scale|Σλ(1 − s)² with
signs. For a Clifford circuit, s is 0 or 1 and this is exact.
"""

import numpy as np
from numpy.typing import ArrayLike

from qemscale.arrays import Floats


def shot_variance(second_moment: ArrayLike, mean: ArrayLike) -> Floats:
    """The moment is that on a maximally mixed state, so the difference may not come near zero."""
    moment = np.asarray(second_moment)
    return np.asarray(np.maximum(moment - np.square(mean), 0.05 * moment))


def signal_shares(slopes: Floats, signal: float) -> Floats:
    """s for each generator, from the signal's derivatives by their rates."""
    return np.clip(-slopes / (2 * (signal or 1e-12)), -1, 1)


def scatter_exponents(scale: float, rates: Floats, shares: Floats) -> Floats:
    """Each generator's part of ln(mean square / squared mean)."""
    return np.asarray(4 * abs(scale) * rates * np.minimum((shares - (scale < 0)) ** 2, 1))
