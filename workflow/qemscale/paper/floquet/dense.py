"""Exact simulation of small circuits: 2^N amplitudes, or with noise 4^N Pauli expectations.

A gate is one matrix product that also moves its qubits from the front of the array to the back.
The qubits so go round in a cycle, and the ring's closing bond is like any other.
"""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from qemscale.arrays import Array, Floats
from qemscale.core import paulis
from qemscale.core.circuit import Circuit
from qemscale.core.gates import Gate
from qemscale.core.noise import NoiseLayer, check_noise
from qemscale.paper.floquet.model import Observables, Ring, blocks

_TABLE_SIZE = 4**6


def state_vector(circuit: Circuit) -> Array:
    """The output from |0…0⟩, with qubit 0 as the most significant bit."""
    n_qubits, front = circuit.n_qubits, 0
    state = np.zeros(2**n_qubits, dtype=complex)
    state[0] = 1
    for layer in circuit.layers:
        front = _apply(state, blocks(layer, n_qubits), front, n_qubits, 2)
    return state.reshape(-1, 2**front).T.ravel()


def pauli_vector(circuit: Circuit, noise: Sequence[NoiseLayer]) -> Floats:
    """Shape (4,)*N: tr ρσ_β of the noisy output ρ, for every string β."""
    check_noise(circuit, noise)
    n_qubits, front = circuit.n_qubits, 0
    state = reduce(np.kron, [np.array([1.0, 0, 0, 1])] * n_qubits)
    for layer, channel in zip(circuit.layers, noise, strict=True):
        _damp(state.reshape([4] * n_qubits), channel, front)
        transfers = {
            first: Gate(unitary, tuple(range(len(unitary) // 2))).action.transfer
            for first, unitary in blocks(layer, n_qubits).items()
        }
        front = _apply(state, transfers, front, n_qubits, 4)
    return state.reshape(-1, 4**front).T.reshape([4] * n_qubits)


def observe(ring: Ring) -> Observables:
    """The ring's values from its state vector."""
    return Observables(*z_means(ring, ring.supports))


def z_means(ring: Ring, supports: Sequence[Sequence[int]]) -> list[float]:
    """⟨Z…Z⟩ on each list of qubits, without noise."""
    return state_z_means(state_vector(ring.circuit()), supports)


def state_z_means(state: Array, supports: Sequence[Sequence[int]]) -> list[float]:
    """The same for any 2^N amplitudes."""
    weights, qubits = np.abs(state) ** 2, range(state.size.bit_length() - 1)
    values = []
    for support in supports:
        signs = [[1.0, -1.0 if qubit in support else 1.0] for qubit in qubits]
        values.append(float(reduce(lambda rest, z: z @ rest.reshape(2, -1), signs, weights)[0]))
    return values


def _apply(state: Array, matrices: dict[int, Array], front: int, n_qubits: int, size: int) -> int:
    """Update `state`, whose first axis is qubit `front`, and return the new first qubit."""
    source, target = state, np.empty_like(state)
    while matrices:
        matrix = matrices.pop(front, np.eye(size))
        width = len(matrix)
        np.matmul(source.reshape(width, -1).T, matrix.T, out=target.reshape(-1, width))
        source, target = target, source
        front = (front + (1 if width == size else 2)) % n_qubits
    if source is not state:
        state[:] = source
    return front


def _damp(state: Floats, channel: NoiseLayer, front: int) -> None:
    """Multiply by the fidelities, gathered in small tables to save passes over the state."""
    axes = (channel.qubits - front) % state.ndim
    table = np.ones(1)
    for term in np.argsort(axes[:, 0], kind="stable"):
        flips = np.zeros(1, dtype=bool)
        for letter, axis in zip(channel.letters[term], axes[term], strict=True):
            if letter:
                flips = flips ^ paulis.ANTICOMMUTE[letter].reshape(
                    4, *[1] * (state.ndim - 1 - axis)
                )
        if np.broadcast(table, flips).size > _TABLE_SIZE:
            state *= table
            table = np.ones(1)
        table = table * np.exp(-2 * channel.rates[term] * flips)
    state *= table
