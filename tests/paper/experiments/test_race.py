"""The exact device behind the race, against dense matrices and the paper's laws."""

import numpy as np
import pytest

import dense
import qemscale
from qemscale.core import paulis
from qemscale.paper.experiments import solvers
from qemscale.paper.experiments.race import race
from qemscale.techniques.design import Allowance
from race_suite import SIZE, make_case


@pytest.mark.parametrize("make", [solvers.dense_solver, solvers.path_solver])
def test_a_solver_gives_the_means_of_the_density_matrix(make):
    rng = np.random.default_rng(0)
    cliffords = qemscale.random_brickwork(4, 4).layers
    turns = dense.random_unitary_layers(4, 4, rng)
    layers = [
        [turn[-1], *((gate.unitary, gate.qubits) for gate in layer)][len(turn[-1][1]) - 1 :]
        for turn, layer in zip(turns, cliffords, strict=True)
    ]
    terms = [dense.random_terms(4, rng, local=False) for _ in layers]
    circuit, noise = qemscale.Circuit.from_gates(4, layers), dense.as_layers(terms, 4)
    assert not circuit.is_clifford
    observable = dict(
        zip(paulis.decode(paulis.all_strings(4)[1::9]), rng.normal(size=29), strict=True)
    )
    matrix = sum(weight * dense.matrix(label) for label, weight in observable.items())
    doubled = [[(letters, qubits, 2 * rate) for letters, qubits, rate in x] for x in terms]
    solve = make(circuit, observable)
    amplified, ideal = (
        np.trace(dense.density_matrix(4, layers, x) @ matrix).real for x in (doubled, None)
    )
    assert solve(noise, 2.0, None) == pytest.approx(amplified)
    target = qemscale.modify_observable(circuit, noise, observable, None)
    assert solve(noise, 1.0, target.operator) == pytest.approx(ideal, abs=1e-3)


def test_on_the_papers_circuit_single_shots_follow_its_laws():
    found = race("random", 16, [20], 0.01, Allowance(10**7, 1), 8, 64, seed=1)
    for name in ("pec", "zne", "tem"):
        assert found[f"plain_{name}"] == pytest.approx(found[f"law_{name}"], rel=0.3)
    assert found["auto"] == pytest.approx(found["plain_tem"])
    assert found["forecast"] == pytest.approx(0, abs=1e-12)


def test_the_halves_of_the_suite_hold_other_cases_of_the_same_kinds():
    for seed in (0, 17, 52):
        tuning, reporting = make_case(seed), make_case(seed + SIZE)
        assert tuning[:3] == reporting[:3]
        assert tuning.noise[0].log_gamma != reporting.noise[0].log_gamma
