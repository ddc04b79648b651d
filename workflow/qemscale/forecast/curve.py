"""A signal at any noise gain, from its values at a few."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline

from qemscale.arrays import Floats
from qemscale.errors import InputError

#: The gains that the propagation carries. Eight coefficients fill one cache line.
GAINS = np.array([0.0, 0.5, 1.0, 2.0, 3.0, 4.0, 6.0, 10.0])
#: Where the gain 1 stands among them.
NOISY = 2
#: Below this a value has lost its digits.
_UNDERFLOW = 1e-290
#: The share by which the decay rate may grow from one pair of gains to the next.
_PLUNGE = 0.5


def interpolate(values: Floats, gain: ArrayLike, positive: bool = False) -> Floats:
    """The smooth curve through `values` at `GAINS`. It is exact for one exponential.

    Past the last gain it goes on decaying at the last rate. With `positive` it never reaches zero.
    """
    gain = np.asarray(gain, dtype=float)
    if not np.all(np.isfinite(gain) & (gain >= 0)):
        raise InputError(f"a noise gain must be a finite number of 0 or more, not {gain}")
    known = np.abs(values) > _UNDERFLOW
    if np.count_nonzero(known) < 2:
        return np.asarray(np.interp(gain, GAINS, values))
    nodes, logs, signs = GAINS[known], np.log(np.abs(values[known])), np.sign(values[known])
    inside = np.minimum(gain, nodes[-1])
    slopes = np.diff(logs) / np.diff(nodes)
    # The logarithm plunges where the signal nears a zero, and a spline through it would swing.
    plunges = (np.diff(slopes) < -_PLUNGE * np.maximum(np.abs(slopes[:-1]), 0.1)).any()
    if nodes[0] == 0 and (signs == signs[0]).all() and (positive or not plunges):
        curve = signs[0] * np.exp(CubicSpline(nodes, logs)(inside))
    else:
        # A signal that passes through zero has no logarithm, so only its usual decay is taken out.
        rate = max(0.0, -float(np.median(slopes)))
        used = nodes[-1] >= GAINS
        level = np.zeros(len(GAINS))
        level[known] = signs * np.exp(logs + rate * nodes)
        curve = CubicSpline(GAINS[used], level[used])(inside) * np.exp(-rate * inside)
    last_rate = max(0.0, (logs[-2] - logs[-1]) / (nodes[-1] - nodes[-2]))
    return np.asarray(curve * np.exp(-last_rate * (gain - inside)))
