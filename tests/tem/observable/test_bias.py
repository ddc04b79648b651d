"""The stated bias of `modify_observable` against the true one, and builds that cannot succeed."""

import math
import shutil
import warnings
from pathlib import Path

import numpy as np
import pytest

import dense
import qemscale
from bias_suite import make_case, pauli_state
from problems import haar_problem
from qemscale import Circuit, InputError, NoiseLayer, modify_observable
from qemscale.formats.observable import read_terms
from qemscale.paper.experiments.free_fermions import FreeFermions, ising_chain
from qemscale.paper.experiments.ising import Lattice, heavy_hex, kicked_ising, line
from qemscale.tem.observable import modify, weighted_build
from qemscale.tem.observable.prospect import HopelessBuildWarning, tem_prospect

FIXTURES = Path(__file__).parents[2] / "fixtures"


def predicted_shift(circuit, noise, terms, max_bond):
    (piece,) = modify.Work.of(circuit, noise, terms, exact=False).pieces
    state = piece.start()
    list(piece.run(state, max_bond, 0.0))
    finished = piece.finish(state)
    return finished.operator, finished.shift.predicted


@pytest.mark.parametrize("seed", [46, 3, 8])
def test_exact_stand_ins_predict_the_true_bias_with_its_sign(seed, monkeypatch):
    """A line, a ring and a junction with their SWAPs; 32 holds any operator on 4 qubits."""
    monkeypatch.setattr(weighted_build, "_STAND_IN_BONDS", {1: 32})
    case = make_case(seed, (4,))
    operator, shift = predicted_shift(case.circuit, case.noise, case.observable, 2)
    assert abs(shift) > 1e-4
    assert shift == pytest.approx(case.true_bias(operator), rel=0.01)


def test_the_stated_bias_covers_the_true_one_without_much_excess():
    """A quick part of benchmarks/bias.py, on seeds that the factors were not fitted to."""
    cases = [make_case(seed, (6, 7)) for seed in range(1, 76, 2)]
    with warnings.catch_warnings(action="ignore"):
        targets = [
            modify_observable(c.circuit, c.noise, c.observable, min(c.max_bond, 16)) for c in cases
        ]
    true = np.abs([case.true_bias(t.operator) for case, t in zip(cases, targets, strict=True)])
    stated = np.array([target.bias for target in targets])
    truncated = stated > 1e-6
    assert truncated.sum() > 30
    assert np.mean(true <= stated) >= 0.94
    assert np.median(stated[truncated] / true[truncated]) < 4


def test_a_wide_chain_states_its_bias_within_a_factor_of_three():
    circuit, noise = ising_chain(100, 20, 0.5, 0.6, 0.005)
    model, target = FreeFermions(circuit, noise), modify_observable(circuit, noise, "X50", 8)
    true = abs(model.operator_mean(target.operator).value - model.mean("X50", 0))
    assert 1e-3 < true < target.bias < 3 * true


def test_noise_on_three_qubits_is_covered_although_the_stand_ins_leave_it_out():
    layers, _ = haar_problem(5, 6, np.random.default_rng(1))
    terms = [[("XZY", [q, q + 1, q + 2], 0.01) for q in range(3)]] * len(layers)
    ideal = pauli_state(5, layers, [[]] * len(layers))[0, 0, 3, 0, 0]
    case = make_case(0, (4,))._replace(ideal=ideal, state=pauli_state(5, layers, terms))
    target = modify_observable(Circuit.from_gates(5, layers), dense.as_layers(terms, 5), "Z2", 4)
    assert 1e-5 < abs(case.true_bias(target.operator)) < target.bias


def test_a_checkpoint_of_the_last_release_resumes(tmp_path, caplog):
    """It knows nothing of the cuts' effects, so its earlier cuts count in full."""
    turn = np.array([[0.8, -0.6], [0.6, 0.8]])
    gate = np.diag([1, 1, 1, -1]) @ np.kron(turn, turn)
    layers = [[(gate, [q, q + 1]) for q in range(k % 2, 4, 2)] for k in range(8)]
    channel = NoiseLayer.from_sparse_list([(a, [q], 0.004) for q in range(5) for a in "XYZ"], 5)
    problem = Circuit.from_gates(5, layers), [channel] * 8, "Z2", 4
    path = shutil.copy(FIXTURES / "checkpoint_2705a6e.npz", tmp_path)
    with caplog.at_level("INFO", "qemscale"):
        resumed, fresh = modify_observable(*problem, checkpoint=path), modify_observable(*problem)
    assert "resuming" in caplog.text
    labels = dense.labels(5)
    assert resumed.coefficients(labels) == pytest.approx(fresh.coefficients(labels), abs=1e-4)
    assert fresh.bias / 2 < resumed.bias < 20 * fresh.bias


class TestHopelessBuilds:
    @staticmethod
    def eagle(steps, error_rate):
        lattice = Lattice.sampled(heavy_hex(), error_rate, 1)
        return kicked_ising(lattice, steps, 0.6, -math.pi / 2)

    @pytest.mark.parametrize("error_rate", [0.003, 0.012])
    def test_the_warning_comes_before_any_work_and_names_zne(self, error_rate, monkeypatch):
        monkeypatch.setattr(modify.Work, "of", lambda *_, **__: pytest.fail("the build began"))
        with (
            warnings.catch_warnings(action="error"),
            pytest.raises(HopelessBuildWarning, match="ZNE should work"),
        ):
            modify_observable(*self.eagle(20, error_rate), "Z62", 16)

    def test_builds_that_work_are_not_discouraged(self):
        narrow = kicked_ising(Lattice.sampled(line(6), 0.01, 1), 30, 0.6, 0.8)
        for (circuit, noise), label in (
            (self.eagle(5, 0.012), "Z62"),
            (ising_chain(100, 30, 0.4, 0.3, 0.003), "X50"),
            (narrow, "Z3"),
        ):
            assert not tem_prospect(circuit, noise, read_terms(label, circuit.n_qubits)).hopeless

    def test_where_no_signal_is_left_no_technique_is_named(self):
        circuit, noise = qemscale.random_brickwork(40, 40), qemscale.sample_noise(40, 40, 0.02)
        prospect = tem_prospect(circuit, noise, {"XYZZ" * 10: 2.0})
        (damping,) = qemscale.damping(circuit, noise, ["XYZZ" * 10])
        assert prospect.overhead == pytest.approx(damping**-2, rel=1e-6)
        assert "ZNE and PEC would fail too" in prospect.reason

    def test_a_build_that_diverges_still_ends_and_says_so(self, tmp_path):
        circuit, noise = kicked_ising(Lattice.sampled(line(6), 0.5, 1), 20, 0.6, 0.8)
        with pytest.warns(HopelessBuildWarning) as caught:
            target = modify_observable(circuit, noise, "Z3", 4)
        assert "the result says nothing" in str(caught[-1].message)
        assert target.bias >= abs(target.terms(1)[0][2]) > 1e6
        target.save(tmp_path / "diverged.npz")

    @pytest.mark.filterwarnings("ignore")
    def test_an_overflow_is_refused_in_plain_words(self):
        circuit, _ = kicked_ising(Lattice.sampled(line(4), 0.01, 1), 12, 0.6, 0.8)
        channel = NoiseLayer.from_sparse_list([(a, [q], 3.9) for q in range(4) for a in "XYZ"], 4)
        with pytest.raises(InputError, match="overflows double precision"):
            modify_observable(circuit, [channel] * 24, {"XXXX": 1, "YYYY": 1, "IIII": 1}, 4)
