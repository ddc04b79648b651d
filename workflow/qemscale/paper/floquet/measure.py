"""Measuring a state that is given by all of its Pauli expectations, from `pauli_vector`."""

from collections.abc import Sequence
from functools import reduce

import numpy as np
from scipy.linalg import hadamard

from qemscale.arrays import Array, Codes, Floats
from qemscale.core import paulis
from qemscale.tem.operator import PauliOperator

#: Outcome probabilities that are held at once: few enough to stay in the cache.
_BATCH = 2**16


def mean(state: Floats, operator: PauliOperator) -> float:
    """Σ_β c_β tr ρσ_β, from the two halves of the operator's tensor train."""
    middle = len(operator.qubits) // 2
    first, second = operator.qubits[:middle], operator.qubits[middle:]
    left: Floats = reduce(_join, operator.tensors[:middle], np.ones(1))
    right = reduce(_join, operator.tensors[middle:])[..., 0]
    # Each half is put in ascending order, so that the far larger state moves in blocks at most.
    halves = [
        (sorted(qubits), half.transpose(*np.argsort(qubits), -1).reshape(4 ** len(qubits), -1))
        for qubits, half in ((first, left), (second, np.moveaxis(right, 0, -1)))
    ]
    (rows, left), (columns, right) = sorted(halves, key=lambda half: half[0])
    idle = [qubit for qubit in range(state.ndim) if qubit not in operator.qubits]
    held = state.transpose(*idle, *rows, *columns)[(0,) * len(idle)]
    return float(np.vdot(left.T @ held.reshape(len(left), -1), right.T))


def outcomes(
    state: Floats, bases: Sequence[str], shots: int, rng: np.random.Generator
) -> Codes | list[dict[str, int]]:
    """`shots` in each basis, drawn from its exact distribution.

    The result is an array of bits with shape (bases, shots, qubits). If there are more shots than
    bitstrings, it is a dict of counts for each basis instead.
    """
    codes, n_qubits = paulis.encode(bases, state.ndim), state.ndim
    flat, step = state.ravel(), max(1, _BATCH >> n_qubits)
    batches = (codes[start : start + step] for start in range(0, len(codes), step))
    laws = (law for batch in batches for law in _probabilities(flat, batch))
    if shots <= 2**n_qubits:
        return _bits(n_qubits)[np.array([rng.choice(len(law), shots, p=law) for law in laws])]
    keys = [f"{index:0{n_qubits}b}" for index in range(2**n_qubits)]
    return [dict(zip(keys, rng.multinomial(shots, law).tolist(), strict=True)) for law in laws]


def _probabilities(flat: Floats, bases: Codes) -> Floats:
    """Shape (bases, 2^N): the Walsh-Hadamard transform of the strings that a basis measures."""
    n_qubits = bases.shape[1]
    places = bases * 4 ** np.arange(n_qubits)[::-1]
    high, low = (half @ _bits(half.shape[1]).T for half in np.array_split(places, 2, axis=1))
    means = flat[high[:, :, None] + low[:, None]]
    transformed = hadamard(high.shape[1], float) @ means @ hadamard(low.shape[1], float)
    weights = np.maximum(transformed, 0).reshape(len(bases), -1)
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def _bits(width: int) -> Array:
    """Row k holds the bits of k, the most significant first."""
    return (np.arange(2**width)[:, None] >> np.arange(width)[::-1] & 1).astype(np.uint8)


def _join(left: Floats, right: Floats) -> Floats:
    return np.tensordot(left, right, 1)
