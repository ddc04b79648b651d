"""The mean and variance of ln K in random brickwork circuits, with nothing fitted.

Random one-qubit Cliffords erase which letters an observable holds and keep where it acts. That
support is a Markov chain, and each layer damps by a function of it. The weight changes slowly, so
successive layers damp alike and their variances do not simply add, as the paper has them do.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from qemscale.arrays import Floats, Numbers
from qemscale.core import paulis
from qemscale.core.gates import CNOT, Gate
from qemscale.core.sampling import ONE_QUBIT_MEAN, TWO_QUBIT_MEAN
from qemscale.theory.table1 import SECOND_MOMENT

#: The chance that an observable acts on a given qubit at the input, where a stabilizer is I or Z.
DENSITIES = {"stabilizers": 1 / 2, "paulis": 3 / 4, "full": 1.0}
# The chain is solved up to this size. Each further qubit or layer adds what one in the bulk does.
_QUBITS, _LAYERS = 12, 96

_BELL = np.exp(-0.5) / np.sqrt(2 * np.pi)
#: Variance over squared mean of a rate max(1 + z, 0), z being standard normal.
_RATE_SCATTER = float((2 * ndtr(1) + _BELL) / (ndtr(1) + _BELL) ** 2 - 1)


class Moments(NamedTuple):
    """ln K has mean −½ε·`area` and variance ε²·`variance`; the paper has NL and NL/18."""

    area: Numbers
    variance: Numbers


def moments(
    n_qubits: Numbers, depth: Numbers, family: str = "stabilizers", passes: int = 1
) -> Moments:
    """Over a `family` of observables, the identity aside, for ε = ln γ/NL as realised.

    A mirrored circuit makes two `passes` through the same supports, under fresh noise each time.
    """
    n_qubits, depth = np.broadcast_arrays(np.asarray(n_qubits, float), np.asarray(depth, float))
    width = np.maximum(n_qubits, 1)
    total = np.zeros((2, *width.shape))
    for size in range(1, _QUBITS + 1):
        share = np.maximum(1 - np.abs(np.minimum(width, _QUBITS) - size), 0)
        if share.any():
            total += share * _at_depth(_solve(size, False, family), depth)
    if (width > _QUBITS).any():
        bulk = _at_depth(_solve(_QUBITS, True, family), depth) / _QUBITS
        total += np.maximum(width - _QUBITS, 0) * bulk
    # The chain holds mean rates for a nominal ε = 1, and a line has one bond fewer than qubits.
    scale = width / (width - 1 / 2)
    scatter = _RATE_SCATTER * SECOND_MOMENT / 2 * (width - 1 / 4) * depth
    area = 2 * passes * total[0] * scale
    variance = (passes**2 * total[1] + passes * scatter) * scale**2
    return Moments(area * n_qubits / width, variance * n_qubits / width)


def _at_depth(table: Floats, depth: Floats) -> Floats:
    beyond = np.maximum(depth - _LAYERS, 0) / 2
    layers = np.arange(_LAYERS + 1)
    return np.array([np.interp(depth, layers, row) + beyond * (row[-1] - row[-3]) for row in table])


@cache
def _solve(n_qubits: int, ring: bool, family: str) -> Floats:
    """Shape (2, layers + 1): the mean and variance of −ln K after each layer."""
    acts = (np.arange(2**n_qubits)[:, None] >> np.arange(n_qubits)) & 1
    weight, on_bond = acts.sum(axis=1), (acts + np.roll(acts, 1, axis=1))[:, 0 if ring else 1 :]
    # One letter anticommutes with 2 generators of its qubit and 6 of a bond; two, with 4.
    bonds = np.array([0, 6, 4])[on_bond].sum(axis=1)
    loss = 2 * (2 * ONE_QUBIT_MEAN * weight + TWO_QUBIT_MEAN * bonds)
    chances = DENSITIES[family] ** weight[1:] * (1 - DENSITIES[family]) ** (n_qubits - weight[1:])
    # Row k: each support's probability times the k-th moment of the loss so far, given it.
    state: Floats = np.zeros((3, len(loss)))
    state[0, 1:] = chances / chances.sum()
    table, step = np.zeros((2, _LAYERS + 1)), _cnot_step()
    for layer in range(_LAYERS):
        state[2] += loss * (2 * state[1] + loss * state[0])
        state[1] += loss * state[0]
        _, mean, square = state.sum(axis=1)
        table[:, layer + 1] = mean, max(square - mean**2, 0)
        if ring:
            # Turning the ring by one qubit stands for moving the gates.
            state = state.reshape(3, 2, -1).swapaxes(1, 2)
        for qubit in range(0 if ring else layer % 2, n_qubits - 1, 2):
            state = step @ state.reshape(3 * 2**qubit, 4, -1)
        state = state.reshape(3, -1)
    return table


def _cnot_step() -> Floats:
    """The chance of each support after a CNOT (rows), given the one before (columns)."""
    support = (paulis.all_strings(2) > 0) @ np.array([2, 1])
    counts = np.zeros((4, 4))
    np.add.at(counts, (support[Gate(CNOT, (0, 1)).action.image], support), 1)
    return np.asarray(counts / counts.sum(axis=0))
