"""A signal at any noise gain, from its values at a few."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline

from qemscale.arrays import Floats
from qemscale.errors import InputError

#: The gains that the propagation carries. Eight coefficients fill one cache line.
GAINS = np.array([0.0, 0.5, 1.0, 2.0, 3.0, 4.0, 6.0, 10.0])


def interpolate(values: Floats, gain: ArrayLike) -> Floats:
    """The smooth curve through `values` at `GAINS`. It is exact for one exponential.

    Past the last gain it goes on decaying at the last rate.
    """
    gain = np.asarray(gain, dtype=float)
    if not np.all(np.isfinite(gain) & (gain >= 0)):
        raise InputError(f"a noise gain must be a finite number of 0 or more, not {gain}")
    sizes = np.abs(values)
    # The envelope's logarithm is a straight line through what has underflowed or changed sign.
    usable = (values * np.sign(values[sizes.argmax()]) > 1e-290).all()
    known = np.flatnonzero(sizes > 1e-290)
    if len(known) < 2:
        return np.asarray(np.interp(gain, GAINS, values))
    nodes, logs, inside = GAINS[known], np.log(sizes[known]), np.minimum(gain, GAINS[known[-1]])
    if usable:
        curve = np.sign(values[0]) * np.exp(CubicSpline(nodes, logs)(inside))
    else:
        rate = max(0.0, -np.polyfit(nodes, logs, 1)[0])
        flattened = np.sign(values[known]) * np.exp(logs + rate * nodes)
        curve = CubicSpline(nodes, flattened)(inside) * np.exp(-rate * inside)
    last_rate = max(0.0, (logs[-2] - logs[-1]) / (nodes[-1] - nodes[-2]))
    return np.asarray(curve * np.exp(-last_rate * (gain - inside)))
