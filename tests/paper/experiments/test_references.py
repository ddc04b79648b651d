"""The kicked Ising workload, and the noisy means against which mitigation is judged."""

from collections import Counter
from functools import reduce

import numpy as np
import pytest
from scipy.stats import unitary_group

import qemscale
from qemscale.core import paulis
from qemscale.forecast import propagation
from qemscale.paper.experiments.ising import Lattice, echo, heavy_hex, kicked_ising, line
from qemscale.paper.experiments.states import DenseState
from qemscale.tem.operator import PauliOperator

STAR = [[(0, 1), (4, 3)], [(1, 3)], [(2, 1), (0, 4)]]


def matrix_of(row):
    return reduce(np.kron, paulis.MATRICES[row])


def density_matrix(circuit, noise):
    size = circuit.n_qubits
    rho = np.zeros((2**size, 2**size), dtype=complex)
    rho[0, 0] = 1
    for layer, channel in zip(circuit.layers, noise, strict=True):
        for letters, qubits, rate in channel.to_sparse_list():
            row = np.zeros(size, dtype=int)
            row[qubits] = ["IXYZ".index(letter) for letter in letters]
            chance = (1 - np.exp(-2 * rate)) / 2
            rho = (1 - chance) * rho + chance * matrix_of(row) @ rho @ matrix_of(row)
        for gate in layer:
            legs = range(len(gate.qubits))
            whole = np.moveaxis(np.eye(2**size).reshape([2] * size + [-1]), gate.qubits, legs)
            whole = (gate.unitary @ whole.reshape(len(gate.unitary), -1)).reshape(whole.shape)
            whole = np.moveaxis(whole, legs, gate.qubits).reshape(rho.shape)
            rho = whole @ rho @ whole.conj().T
    return rho


@pytest.mark.parametrize("seed", range(3))
def test_both_references_agree_with_a_density_matrix(seed):
    rng = np.random.default_rng(seed)
    layers = [[(unitary_group.rvs(4, random_state=rng), pair) for pair in x] for x in STAR]
    circuit, noise = qemscale.Circuit.from_gates(5, layers), Lattice.sampled(STAR, 0.05, seed).noise
    strings = rng.integers(4, size=(12, 5), dtype=np.uint8)
    strings[:, 2] = 0
    terms = dict(zip(paulis.decode(strings), rng.normal(size=12), strict=True))
    operator = PauliOperator.from_terms(terms, 5, [3, 0, 4, 1])
    rho = density_matrix(circuit, noise)
    exact = sum(c * np.trace(rho @ matrix_of(paulis.encode(s, 5)[0])) for s, c in terms.items())

    assert DenseState.after(circuit, noise).mean(operator) == pytest.approx(exact.real)
    expanded = propagation.expand(operator, 1e-9)
    assert len(expanded[1]) == len(terms)
    assert propagation.propagated_mean(circuit, noise, *expanded, 0) == pytest.approx(exact.real)


def test_an_echo_returns_to_the_start():
    circuit, _ = echo(*kicked_ising(Lattice.sampled(line(4), 0.01, 0), 3, 0.7, 0.9))
    assert DenseState.after(circuit, None).values[3, 0, 3, 3] == pytest.approx(1)


def test_one_kick_turns_z_by_its_angle():
    circuit, _ = kicked_ising(Lattice.sampled(heavy_hex(), 0.01, 0), 1, 0.5, 0.6)
    string = paulis.encode("I" * 62 + "Z" + "I" * 64, 127)
    mean = propagation.propagated_mean(circuit, None, string, np.ones(1), 0)
    assert mean == pytest.approx(np.cos(0.5))


def test_the_default_heavy_hex_is_eagle():
    layers = heavy_hex()
    pairs = {pair for layer in layers for pair in layer}
    assert len(pairs) == 144
    assert {(0, 14), (62, 72), (83, 92), (92, 102), (112, 126), (96, 109), (109, 114)} <= pairs
    assert all(max(Counter(np.ravel(layer)).values()) == 1 for layer in layers)


def test_a_dense_state_past_its_limit_is_refused():
    with pytest.raises(qemscale.InputError, match="at most 12 qubits"):
        DenseState.after(qemscale.Circuit(13, ()), None)
