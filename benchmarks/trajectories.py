"""A sampler of rz, sx and cz gates with Pauli-Lindblad noise after each cz, by state vectors.

It merges the one-qubit gates between two layers, which makes it far faster than qiskit-aer on
twirled circuits of a few qubits. tests/qiskit/test_trajectories.py compares the two.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numba import njit
from qiskit.primitives import (
    BaseSamplerV2,
    BitArray,
    DataBin,
    PrimitiveJob,
    PrimitiveResult,
    SamplerPubResult,
)
from qiskit.primitives.containers.sampler_pub import SamplerPub

from qemscale.arrays import Array
from qemscale.core import paulis


class TrajectorySampler(BaseSamplerV2):
    """`noise` gives each pair of qubits, the lower first, sparse terms on the qubits 0 and 1."""

    def __init__(
        self, noise: Mapping[tuple[int, ...], list[Any]], rng: np.random.Generator
    ) -> None:
        self._rng, self._rates = rng, {pair: np.zeros(16) for pair in noise}
        for pair, terms in noise.items():
            for letters, places, rate in terms:
                codes = zip(map(paulis.LETTERS.index, letters), places, strict=True)
                self._rates[pair][sum(code * 4**place for code, place in codes)] += rate

    def run(self, pubs: Any, *, shots: int | None = None) -> Any:
        results = [self._sample(SamplerPub.coerce(pub, shots)) for pub in pubs]
        job = PrimitiveJob(PrimitiveResult, results)
        job._submit()
        return job

    def _sample(self, pub: SamplerPub) -> SamplerPubResult:
        circuit, width = pub.circuit, pub.circuit.num_qubits
        angles = pub.parameter_values.ravel().as_array(circuit.parameters).astype(float)
        column = {parameter: at for at, parameter in enumerate(circuit.parameters)}
        identity = np.tile(np.eye(2, dtype=complex), (len(angles), 1, 1))
        waiting, gates, pairs, measured = [identity] * width, [], [], {}
        for item in circuit.data:
            qubits = sorted(circuit.find_bit(qubit).index for qubit in item.qubits)
            if item.name == "rz":
                phases = np.exp(1j * np.outer(angles[:, column[item.params[0]]], [0, 1]))
                waiting[qubits[0]] = phases[:, :, None] * waiting[qubits[0]]
            elif item.name == "sx":
                waiting[qubits[0]] = np.einsum("ij,cjk->cik", item.matrix, waiting[qubits[0]])
            elif item.name == "cz":
                pairs.append(qubits)
                for qubit in qubits:
                    gates.append(waiting[qubit])
                    waiting[qubit] = identity
            elif item.name == "measure":
                measured[circuit.find_bit(item.clbits[0]).index] = qubits[0]
            elif item.name != "barrier":
                raise ValueError(f"cannot simulate '{item.name}'")
        # Each generator acts a Poisson number of times, and Paulis multiply by the XOR of codes.
        rates = np.reshape([self._rates[tuple(pair)] for pair in pairs], -1)
        errors = np.zeros((len(angles) * pub.shots, len(pairs)), np.uint8)
        drawn = np.repeat(np.arange(len(rates)), self._rng.poisson(len(errors) * rates))
        places = self._rng.integers(len(errors), size=len(drawn)), drawn // 16
        np.bitwise_xor.at(errors, places, (drawn % 16).astype(np.uint8))
        states = _shots(
            np.stack(gates + waiting, axis=1),
            np.array(pairs, int).reshape(-1, 2),
            errors.reshape(len(angles), pub.shots, -1),
            paulis.MATRICES.astype(complex),
            self._rng.random((len(angles), pub.shots)),
        )
        bits = states[..., None] >> np.array([measured[bit] for bit in sorted(measured)]) & 1
        array = BitArray.from_bool_array(bits.reshape(*pub.shape, pub.shots, -1), order="little")
        return SamplerPubResult(DataBin(**{circuit.cregs[0].name: array}, shape=pub.shape))


@njit(fastmath=True)
def _shots(gates: Array, pairs: Array, errors: Array, matrices: Array, uniform: Array) -> Array:
    """`gates` holds the two before each cz, and then each qubit's last."""
    width, found = gates.shape[1] - 2 * len(pairs), np.zeros(uniform.shape, np.int64)
    for circuit in range(len(gates)):
        for shot in range(uniform.shape[1]):
            state = np.zeros(2**width, np.complex128)
            state[0] = 1
            for at in range(len(pairs)):
                first, second = pairs[at, 0], pairs[at, 1]
                _turn(state, gates[circuit, 2 * at], first)
                _turn(state, gates[circuit, 2 * at + 1], second)
                for index in range(len(state)):
                    if index >> first & index >> second & 1:
                        state[index] = -state[index]
                error = np.int64(errors[circuit, shot, at])
                if error:
                    _turn(state, matrices[error % 4], first)
                    _turn(state, matrices[error // 4], second)
            for qubit in range(width):
                _turn(state, gates[circuit, 2 * len(pairs) + qubit], qubit)
            left, index = uniform[circuit, shot], -1
            while left >= 0 and index < len(state) - 1:
                index += 1
                left -= state[index].real ** 2 + state[index].imag ** 2
            found[circuit, shot] = index
    return found


@njit(fastmath=True)
def _turn(state: Array, gate: Array, qubit: int) -> None:
    step, a, b, c, d = 1 << qubit, gate[0, 0], gate[0, 1], gate[1, 0], gate[1, 1]
    for start in range(0, len(state), 2 * step):
        for low in range(start, start + step):
            zero, one = state[low], state[low + step]
            state[low], state[low + step] = a * zero + b * one, c * zero + d * one
