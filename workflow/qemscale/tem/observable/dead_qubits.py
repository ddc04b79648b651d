"""Very noisy qubits beside the observable's path.

M†[O] has faint terms on qubits that O itself never visits. Undoing strong noise there would blow
those terms up until they crowd out the signal, both in the train and in the shots. So that noise
is left alone, and what it may cost is added to the bias.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from qemscale.arrays import Codes, Floats
from qemscale.core.noise import NoiseLayer
from qemscale.tem.observable.walks import WALKS, Walks
from qemscale.tem.rate_limit import MAX_RATE, refuse_hopeless
from qemscale.tem.schedule.cone import Cone, flipping
from qemscale.tensor.train import right_orthonormal

#: A qubit is dead in a layer if its rates add up to more; it then loses about 30 % of its signal.
DEAD_LOAD = 0.25


class Spared(NamedTuple):
    """The noise to undo, and what was left out of it."""

    noise: list[NoiseLayer]
    #: For each dead qubit, the summed rates that were left out.
    rates: dict[int, float]
    #: The summed rates among those that O could meet, though no walk did.
    reachable: float

    def bias(self, tensors: list[Floats], qubits: tuple[int, ...]) -> float:
        """The share of the train M†[O] that the noise left out may have damped."""
        # A string that no walk found has a squared amplitude of about 1/WALKS at most.
        squares = math.expm1(-2 * self.reachable) ** 2 / WALKS
        if self.rates:
            edge: Any = np.ones((1, 1))
            for tensor, qubit in zip(right_orthonormal(tensors)[0], qubits, strict=True):
                block = np.tensordot(edge, tensor, 1)
                damped = math.expm1(-2 * self.rates.get(qubit, 0.0))
                squares += damped**2 * float(np.sum(block[:, 1:] ** 2))
                edge = np.linalg.qr(block.reshape(-1, tensor.shape[2]), mode="r")
        return math.sqrt(squares)


def spare_dead_qubits(cone: Cone, strings: Codes, shares: Floats, exact: bool) -> Spared:
    """Leave out the terms on dead qubits that O does not meet; if `exact`, only the hopeless."""
    dead = [_load(channel) > (MAX_RATE if exact else DEAD_LOAD) for channel in cone.noise]
    if not np.any(dead):
        return Spared(cone.noise, {}, 0.0)
    walks, noise = Walks(strings, shares), list(cone.noise)
    rates, reachable = np.zeros(cone.circuit.n_qubits), 0.0
    for index in reversed(range(cone.circuit.depth)):
        for gate in reversed(cone.circuit.layers[index]):
            walks.step_back(gate.action.transfer, gate.qubits)
        channel = noise[index]
        touched = dead[index][channel.qubits] & (channel.letters > 0)
        if not touched.any():
            continue
        met = channel.anticommuting(walks.letters.T).any(axis=0)
        refuse_hopeless(channel, met, index)
        left = touched.any(axis=1) & ~met
        np.add.at(rates, channel.qubits, touched * (channel.rates * left)[:, None])
        inside = flipping(channel, cone.inner[index]).any(axis=1)
        reachable += float(channel.rates[left & inside].sum())
        noise[index] = channel.scaled(np.where(left, 0.0, 1.0))
    return Spared(noise, {int(q): rates[q] for q in np.flatnonzero(rates)}, reachable)


def _load(channel: NoiseLayer) -> Floats:
    rates = channel.rates[:, None] * (channel.letters > 0)
    return np.asarray(np.bincount(channel.qubits.ravel(), rates.ravel(), channel.n_qubits), float)
