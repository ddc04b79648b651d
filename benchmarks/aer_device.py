"""A patch of a heavy-hex device in qiskit-aer, whose noise is not of the form that TEM assumes.

Each CZ is followed by amplitude damping and a coherent error, and readout is asymmetric. The
learned model is the Pauli twirl of that gate noise, which is what a perfect learner would return.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.quantum_info import (
    PTM,
    Kraus,
    Operator,
    PauliLindbladMap,
    SparsePauliOp,
    Statevector,
    pauli_basis,
)
from qiskit_aer import noise
from qiskit_aer.primitives import SamplerV2
from scipy.linalg import expm

WIDTH = 127
#: A junction of IBM's Eagle layout with its three arms, in three layers of gates.
LAYERS = [[(62, 61), (63, 64), (72, 81)], [(62, 63), (60, 53)], [(62, 72), (61, 60)]]
QUBITS = sorted({qubit for layer in LAYERS for pair in layer for qubit in pair})
KICK = Parameter("kick")


def kicked_ising(steps: int, numbers: Sequence[int] = range(WIDTH)) -> QuantumCircuit:
    """R_X(KICK) on every qubit and then CZ on every pair, with the qubits renumbered if asked."""
    place = {qubit: index for index, qubit in enumerate(numbers)}
    circuit = QuantumCircuit(len(place))
    for _ in range(steps):
        circuit.rx(KICK, [place[qubit] for qubit in QUBITS])
        for layer in LAYERS:
            for first, second in layer:
                circuit.cz(place[first], place[second])
            circuit.barrier([place[qubit] for qubit in QUBITS])
    return circuit


def observable(*terms: tuple[str, list[int], float]) -> SparsePauliOp:
    return SparsePauliOp.from_sparse_list(terms, WIDTH)


def ideal(steps: int, kick: float, operator: SparsePauliOp) -> float:
    """From Qiskit's state vector of the patch alone."""
    state = Statevector(kicked_ising(steps, QUBITS).assign_parameters([kick]))
    terms = [(x, [QUBITS.index(q) for q in at], w) for x, at, w in operator.to_sparse_list()]
    return state.expectation_value(SparsePauliOp.from_sparse_list(terms, len(QUBITS))).real


def device() -> tuple[Any, list[Any]]:
    """The noise model for Aer, and the learned noise, which acts after the gates."""
    rng, model, learned = np.random.default_rng(1), noise.NoiseModel(), []
    for layer in LAYERS:
        terms = []
        for pair in layer:
            damping = [noise.amplitude_damping_error(rate) for rate in rng.uniform(0.02, 0.05, 2)]
            drift = SparsePauliOp(["ZZ", "IX", "YI"], rng.uniform(0.04, 0.1, 3)).to_matrix()
            error = damping[0].tensor(damping[1]).compose(noise.depolarizing_error(0.01, 2))
            error = error.compose(Operator(expm(-1j * drift)))
            model.add_quantum_error(noise.QuantumError(Kraus(error)), "cz", pair)
            terms += twirled(error, pair)
        learned.append((layer, PauliLindbladMap.from_sparse_list(terms, WIDTH)))
    for qubit in QUBITS:
        zero, one = rng.uniform(0.005, 0.02), rng.uniform(0.04, 0.08)
        model.add_readout_error([[1 - zero, zero], [one, 1 - one]], [qubit])
    return model, learned


def twirled(error: Any, pair: tuple[int, int]) -> list[Any]:
    """The Pauli-Lindblad terms that have the error's own Pauli fidelities."""
    strings = pauli_basis(2)[1:]
    anticommute = np.array([strings.anticommutes(string) for string in strings], float)
    fidelities = np.diag(PTM(error).data).real[1:]
    rates = np.linalg.solve(anticommute, -np.log(fidelities) / 2)
    return [(x.to_label()[::-1], pair, rate) for x, rate in zip(strings, rates, strict=True)]


def sampler(model: Any, seed: int) -> SamplerV2:
    # Aer seeds its circuits and shots by counting up from this, so nearby seeds would overlap.
    seed = int(np.random.default_rng(seed).integers(2**31))
    options = {"noise_model": model, "method": "statevector", "max_parallel_threads": 1}
    return SamplerV2(seed=seed, options={"backend_options": options})
