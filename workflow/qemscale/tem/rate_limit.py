"""Noise too strong for any map to undo."""

import numpy as np
from numpy.typing import ArrayLike

from qemscale.core.noise import NoiseLayer
from qemscale.errors import InputError

#: Beyond this rate 1/f is so large that it leaves no digits to the rest of the map.
MAX_RATE = 4.0


def refuse_hopeless(channel: NoiseLayer, met: ArrayLike, index: int) -> None:
    """Refuse layer `index` if one of the terms marked in `met` leaves no signal."""
    rates = np.where(met, channel.rates, 0.0)
    if rates.max(initial=0) > MAX_RATE:
        letters, qubits, rate = channel.to_sparse_list()[rates.argmax()]
        raise InputError(
            f"noise layer {index} has a rate of {rate:g}, for {letters} on qubits {qubits}, and "
            f"above {MAX_RATE:g} no signal is left to restore; rates are λ, not percent. If the "
            "qubit is dead, use modify_observable on an observable that does not reach it"
        )
