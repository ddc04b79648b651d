"""Noisy means by methods that share nothing with the TEM map. Slow states are kept on disk."""

import getpass
import hashlib
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Protocol

import numpy as np

from qemscale import Circuit, NoiseLayer, store
from qemscale.arrays import Array, Codes, Floats
from qemscale.forecast import propagation
from qemscale.paper.experiments.states import ZERO_STATE, DenseState, channels, expand
from qemscale.tem.operator import PauliOperator
from qemscale.tensor import train

CACHE = Path(tempfile.gettempdir()) / f"qemscale-references-{getpass.getuser()}"
#: What X, Y and Z count for beside I when a state is truncated.
LETTER_WEIGHT = 0.4
Noise = Sequence[NoiseLayer] | None


class Reference(Protocol):
    def mean(self, operator: PauliOperator) -> float: ...

    def total(self, strings: Codes, coefficients: Floats) -> float: ...


class Dense:
    """Exact, up to 12 qubits."""

    def __init__(self, circuit: Circuit, noise: Noise, fine: bool = False) -> None:
        (values,) = _cached(circuit, noise, 0, lambda: [DenseState.after(circuit, noise).values])
        self.state = DenseState(values)

    def mean(self, operator: PauliOperator) -> float:
        return self.state.mean(operator)

    def total(self, strings: Codes, coefficients: Floats) -> float:
        return float(coefficients @ self.state.means(strings))


class Propagated:
    """Sparse Pauli dynamics, for a shallow circuit on any graph."""

    def __init__(self, circuit: Circuit, noise: Noise, fine: bool = False) -> None:
        self.circuit, self.noise, self.threshold = circuit, noise, 2e-7 if fine else 2e-6
        self.limit = 2_000_000 if fine else 400_000

    def mean(self, operator: PauliOperator) -> float:
        return self.total(*expand(operator, self.threshold, self.limit))

    def total(self, strings: Codes, coefficients: Floats) -> float:
        problem = (self.circuit, self.noise)
        return propagation.propagated_mean(*problem, strings, coefficients, self.threshold)


class Train:
    """The state of a chain as a tensor train in the Pauli basis."""

    def __init__(self, circuit: Circuit, noise: Noise, fine: bool = False) -> None:
        bond = 96 if fine else 64
        self.tensors = _cached(circuit, noise, bond, lambda: _evolve(circuit, noise, bond))
        self.trace = train.log_entries(self.tensors, np.zeros((1, circuit.n_qubits), dtype=int))

    def mean(self, operator: PauliOperator) -> float:
        sites = list(zip(operator.qubits, operator.tensors, strict=True))
        if sites[0][0] > sites[-1][0]:
            sites = [(qubit, tensor.T) for qubit, tensor in sites[::-1]]
        if [qubit for qubit, _ in sites] != sorted(operator.qubits):
            return self.total(*expand(operator, 1e-6))
        given, edge = dict(sites), np.ones((1, 1))
        for qubit, state in enumerate(self.tensors):
            if qubit in given:
                edge = np.tensordot(given[qubit], np.tensordot(edge, state, 1), ([0, 1], [0, 1]))
            else:
                edge = edge @ state[:, 0]
        return float(edge.item() * self.trace[0][0] * np.exp(-self.trace[1][0]))

    def total(self, strings: Codes, coefficients: Floats) -> float:
        signs, logs = train.log_entries(self.tensors, strings)
        return float(coefficients @ (signs * self.trace[0] * np.exp(logs - self.trace[1])))


def _evolve(circuit: Circuit, noise: Noise, bond: int) -> list[Array]:
    """Time-evolving block decimation, in a norm that favours the strings of low weight."""
    scale = np.array([1, *[LETTER_WEIGHT] * 3])
    tensors: list[Array] = [(scale * ZERO_STATE).reshape(1, 4, 1)] * circuit.n_qubits
    ones: list[Array] = [np.eye(4)] * circuit.n_qubits
    stages: list[dict[int, Floats]] = []
    reached = [0] * circuit.n_qubits
    for (site, *other), channel in channels(circuit, noise):
        matrix = np.diag(channel) if channel.ndim == 1 else channel
        if not other:
            ones[site] = matrix @ ones[site]
            continue
        matrix = matrix @ np.kron(ones[site], ones[site + 1])
        ones[site] = ones[site + 1] = np.eye(4)
        stage = max(reached[site : site + 2])
        if stage and site in stages[stage - 1]:
            stages[stage - 1][site] = matrix @ stages[stage - 1][site]
            continue
        stages += [{}] if stage == len(stages) else []
        stages[stage][site], reached[site], reached[site + 1] = matrix, stage + 1, stage + 1
    both = np.kron(scale, scale)
    for gates in stages:
        tensors, _ = train.right_orthonormal(tensors)
        for site in range(circuit.n_qubits - 1):
            left, right = tensors[site : site + 2]
            block, right = left.reshape(4 * len(left), -1), right.reshape(len(right), -1)
            if site in gates:
                pair = (block @ right).reshape(len(left), 16, -1)
                block = ((both[:, None] * gates[site] / both) @ pair).reshape(4 * len(left), -1)
                squares, vectors = np.linalg.eigh(block @ block.T)
                basis = vectors[:, squares > 1e-15 * squares[-1]][:, -bond:]
                right = basis.T @ block
            else:
                basis, triangle = np.linalg.qr(block)
                right = triangle @ right
            tensors[site] = basis.reshape(len(left), 4, -1)
            tensors[site + 1] = right.reshape(len(right), 4, -1) / np.linalg.norm(right)
    return [(last / scale) @ tensor for last, tensor in zip(ones, tensors, strict=True)]


def _cached(
    circuit: Circuit, noise: Noise, bond: int, compute: Callable[[], list[Array]]
) -> list[Array]:
    gates = [[(g.qubits, g.unitary.round(12).tolist()) for g in layer] for layer in circuit.layers]
    rates = [layer.to_sparse_list() for layer in noise or []]
    digest = hashlib.sha256(repr((gates, rates, bond, LETTER_WEIGHT)).encode()).hexdigest()
    path = CACHE / f"{digest[:16]}.npz"
    if not path.exists():
        store.save(path, "state", {}, {f"tensor{k}": array for k, array in enumerate(compute())})
    return list(store.load(path, "state").arrays.values())
