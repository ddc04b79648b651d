"""Three exact solvers for an `ExactDevice`: for few qubits, free fermions and few rotations."""

from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np

from qemscale.arrays import Codes, Floats
from qemscale.core import paulis
from qemscale.core.circuit import Circuit
from qemscale.core.noise import NoiseLayer
from qemscale.paper.experiments.exact_device import Solver
from qemscale.paper.experiments.free_fermions import FreeFermions
from qemscale.paper.experiments.states import DenseState, expand
from qemscale.tem.operator import PauliOperator

Noise = Sequence[NoiseLayer]
#: The paths of a tensor train start from its terms above this size, and at most so many.
_SMALLEST_TERM, _MOST_TERMS = 1e-5, 2000


def dense_solver(circuit: Circuit, terms: Mapping[str, float]) -> Solver:
    """For any circuit on a few qubits."""
    plain = PauliOperator.from_terms(terms, circuit.n_qubits)

    @lru_cache(maxsize=2)
    def state(noise: Noise, gain: float) -> DenseState:
        return DenseState.after(circuit, [x.scaled(gain) for x in noise] if gain else None)

    def solve(noise: Noise, gain: float, operator: PauliOperator | None) -> float:
        return state(tuple(noise), gain).mean(operator or plain)

    return solve


def fermion_solver(circuit: Circuit, terms: Mapping[str, float]) -> Solver:
    """For a matchgate circuit. Of an operator, only the quadratic terms count."""

    @lru_cache(maxsize=2)
    def model(noise: Noise) -> FreeFermions:
        return FreeFermions(circuit, noise)

    def solve(noise: Noise, gain: float, operator: PauliOperator | None) -> float:
        if operator is None:
            return model(tuple(noise)).mean(terms, gain)
        return model(tuple(noise)).operator_mean(operator, gain).value

    return solve


def path_solver(circuit: Circuit, terms: Mapping[str, float]) -> Solver:
    """For a Clifford circuit with a few other gates, each of which may double the Pauli paths."""
    plain = paulis.encode(terms, circuit.n_qubits), np.array(list(terms.values()))

    @lru_cache(maxsize=2)
    def paths(noise: Noise, operator: PauliOperator | None) -> tuple[Floats, Floats]:
        start = plain if operator is None else expand(operator, _SMALLEST_TERM, _MOST_TERMS)
        return _paths(circuit, noise, *start)

    def solve(noise: Noise, gain: float, operator: PauliOperator | None) -> float:
        amplitudes, logs = paths(tuple(noise), operator)
        return float(amplitudes @ np.exp(gain * logs))

    return solve


def _paths(
    circuit: Circuit, noise: Noise, strings: Codes, amplitudes: Floats
) -> tuple[Floats, Floats]:
    """The amplitude and the ln fidelity of every path that has a mean in |0…0⟩."""
    columns, logs = strings.T.copy(), np.zeros(len(amplitudes))
    for layer, channel in zip(circuit.layers[::-1], noise[::-1], strict=True):
        for gate in layer[::-1]:
            first, last = gate.qubits[0], gate.qubits[-1]
            letters = columns[last] if first == last else 4 * columns[first] + columns[last]
            transfer, _, preimage = gate.action
            if preimage is None:
                parents, images = np.nonzero(np.abs(transfer[letters]) > 1e-12)
                columns, letters = columns[:, parents], letters[parents]
                amplitudes, logs = amplitudes[parents], logs[parents]
            else:
                images = preimage[letters]
            amplitudes = amplitudes * transfer[letters, images]
            columns[first], columns[last] = images >> 2, images & 3
        logs = logs + channel.log_fidelity(columns.T)
    diagonal = np.isin(columns, (0, 3)).all(axis=0)
    return amplitudes[diagonal], logs[diagonal]
