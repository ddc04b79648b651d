"""`modify_observable` against dense matrices and stim, and its stated bias against the true one."""

import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import expm

import dense
import qemscale
from bias_suite import make_case, pauli_state
from problems import JUNCTION, clifford_problem, haar_problem
from qemscale import Circuit, InputError, NoiseLayer, modify_observable
from qemscale.core import paulis
from qemscale.core.gates import Gate
from qemscale.tem import cost
from qemscale.tem.checkpoint import Checkpoint
from qemscale.tem.observable.modify import Builder, Work
from qemscale.tem.observable.sums import group_terms
from qemscale.tem.observable.walks import Walks

RX = expm(-0.3j * dense.matrix("X"))
RZZ = expm(-0.4j * dense.matrix("ZZ"))


def ising(n_qubits, steps):
    kick = [(RX, [q]) for q in range(n_qubits)]
    even, odd = ([(RZZ, [q, q + 1]) for q in range(start, n_qubits - 1, 2)] for start in (0, 1))
    return [kick + even, odd] * steps


def true_bias(target, layers, noise):
    size = target.n_qubits
    ideal, noisy = dense.density_matrix(size, layers), dense.density_matrix(size, layers, noise)
    mean = sum(
        weight * np.trace(noisy @ dense.matrix(dense.spread(letters, qubits, size))).real
        for letters, qubits, weight in target.terms(4**size)
    )
    terms = target.observable.items()
    return mean - sum(w * np.trace(ideal @ dense.matrix(label)).real for label, w in terms)


def build(case, *arguments, **options):
    return modify_observable(case.circuit, case.noise, case.observable, *arguments, **options)


@given(st.integers(0, 10**6), st.integers(1, 4), st.integers(1, 5))
def test_without_truncation_the_ideal_value_is_restored(seed, size, count):
    rng = np.random.default_rng(seed)
    layers, noise = haar_problem(size, 3, rng)
    observable = {label: rng.normal() for label in rng.choice(dense.labels(size), count).tolist()}
    problem = Circuit.from_gates(size, layers), dense.as_layers(noise, size)
    target = modify_observable(*problem, observable, None)
    assert abs(true_bias(target, layers, noise)) <= target.bias + 1e-14 < 1e-9


def test_the_operator_is_that_of_the_whole_map_although_most_is_skipped():
    problem = Circuit.from_gates(6, ising(6, 1)), qemscale.sample_noise(6, 2, 0.05)
    labels, target = dense.labels(6), modify_observable(*problem, "X0", None)
    whole = qemscale.build_tem(*problem, None).apply("X0").coefficients(labels)
    assert target.coefficients(labels) == pytest.approx(whole, abs=1e-12)
    assert len(target.qubits) < 6
    assert [abs(term[2]) for term in target.terms(5)] == pytest.approx(sorted(abs(whole))[:-6:-1])


@pytest.mark.parametrize("wide", [[], [("XZY", [1, 2, 4], 0.02)]])
def test_a_deep_circuit_on_few_qubits_is_exact_without_the_map(wide):
    """The map itself would have bonds of 4,096. Its gates and noise join distant qubits."""
    layers, terms = haar_problem(6, 16, np.random.default_rng(2))
    terms = [[*own, *wide] for own in terms]
    problem = Circuit.from_gates(6, layers), dense.as_layers(terms, 6)
    assert qemscale.forecast_cost(*problem, "Z3", max_bond=None).seconds < 1
    target = modify_observable(*problem, "Z3", None)
    ideal = pauli_state(6, layers, [[]] * 16)[0, 0, 0, 3, 0, 0]
    mean = target.coefficients(dense.labels(6)) @ pauli_state(6, layers, terms).ravel()
    assert abs(mean - ideal) <= target.bias < 1e-8


def test_a_builder_gives_what_separate_calls_do_from_one_schedule(monkeypatch):
    case, made = make_case(3, (6,)), []
    problem = case.circuit, case.noise, case.observable
    apart = [modify_observable(*problem, bond) for bond in (4, 32, 2)]
    of = Work.of
    monkeypatch.setattr(Work, "of", lambda *arguments: made.append(1) or of(*arguments))
    builder = Builder(*problem)
    for bond, expected in zip((4, 32, 2), apart, strict=True):
        found = builder.build(bond)
        assert (found.bias, found.terms(50)) == (expected.bias, expected.terms(50))
    assert len(made) == 1


def test_far_qubits_cost_nothing():
    works = [
        Work.of(
            Circuit.from_gates(size, ising(size, 3)),
            qemscale.sample_noise(size, 6, 0.01),
            {dense.spread("Z", [10], size): 1.0},
            exact=False,
        )
        for size in (24, 240)
    ]
    assert works[0].order == works[1].order
    assert works[0].cost(16, 1) == works[1].cost(16, 1)


def test_a_clifford_circuit_gets_its_exact_answer_at_any_bond():
    layers, noise = clifford_problem(JUNCTION, 7, 12)
    weights = {"IIIIZII": 2.0, "XYZXYZX": -0.5, "IIIIIII": 3.0}
    target = modify_observable(dense.joined(layers), dense.as_layers(noise, 7), weights, 1)
    expected = [weight / dense.stim_damping(layers, noise, x) for x, weight in weights.items()]
    assert target.coefficients(weights) == pytest.approx(expected, rel=1e-12)
    assert (len(target.terms()), target.bias) == (3, 0)


def test_the_local_observable_that_the_plain_map_spoils_is_exact():
    problem = qemscale.random_brickwork(100, 40, 3), qemscale.sample_noise(100, 40, 0.002, 3)
    ((letters, qubits, gain),) = modify_observable(*problem, "Z50").terms()
    assert (letters, qubits) == ("Z", [50])
    assert gain * qemscale.damping(*problem, ["Z50"])[0] == pytest.approx(1, abs=1e-12)


def test_the_weighted_norm_beats_the_plain_one_on_a_local_observable():
    layers, noise = ising(8, 4), qemscale.sample_noise(8, 8, 0.02)
    circuit, terms = Circuit.from_gates(8, layers), [layer.to_sparse_list() for layer in noise]
    ideal = pauli_state(8, layers, [[]] * 8)[0, 0, 0, 3, 0, 0, 0, 0]
    case = make_case(0, (4,))._replace(ideal=ideal, state=pauli_state(8, layers, terms))
    with pytest.warns(UserWarning, match="modify_observable"):
        plain = case.true_bias(qemscale.build_tem(circuit, noise, 16).apply("Z3"))
    assert (
        abs(case.true_bias(modify_observable(circuit, noise, "Z3", 16).operator)) < abs(plain) / 5
    )


def kicked_cz(n_qubits, depth, angle, error_rate):
    kick = expm(-0.5j * angle * np.array([[0, 1], [1, 0]]))
    gate = np.diag([1, 1, 1, -1]) @ np.kron(kick, kick)
    layers = [[(gate, [q, q + 1]) for q in range(k % 2, n_qubits - 1, 2)] for k in range(depth)]
    return Circuit.from_gates(n_qubits, layers), qemscale.sample_noise(n_qubits, depth, error_rate)


def test_a_deep_and_wide_circuit_stays_stable():
    """The observable spreads slowly here, so the width hardly matters."""
    wide, narrow = (
        modify_observable(*kicked_cz(width, 40, 0.4, 0.002), f"Z{width // 2}", 8)
        for width in (40, 12)
    )
    (letters, qubits, weight), expected = wide.terms(1)[0], narrow.terms(1)[0][2]
    assert (letters, qubits) == ("Z", [20])
    assert weight == pytest.approx(expected, abs=0.1)
    assert wide.bias < 0.5


def test_a_bias_larger_than_the_observable_is_a_warning():
    with pytest.warns(UserWarning, match="at most 2, so the result says nothing; raise max_bond"):
        modify_observable(*kicked_cz(10, 24, 0.9, 0.05), {"Z5": -2}, 2)


def test_the_walks_draw_each_step_by_its_squared_amplitude():
    walks = Walks(paulis.encode(["XI"], 2), np.ones(1))
    walks.step_back(Gate(RZZ, (0, 1)).action.transfer, (0, 1))
    turned = np.sin(0.8) ** 2
    assert walks.frequencies(0) == pytest.approx([0, 1 - turned, turned, 0], abs=0.03)
    assert walks.frequencies(1) == pytest.approx([1 - turned, 0, 0, turned], abs=0.03)


def test_near_terms_share_a_build_and_unlike_ones_do_not():
    bonds = [dense.spread(2 * a, [q, q + 1], 35) for q in range(34) for a in "XYZ"]
    assert len(group_terms(paulis.encode(bonds, 35), range(35))) <= len(bonds) / 8
    assert group_terms(paulis.encode(["X" * 20, "Z" * 20], 20), range(20)) == [[0], [1]]


@pytest.fixture(scope="module")
def case():
    return make_case(1, (6,))


class TestTolerance:
    def test_the_bond_grows_until_the_bias_is_within_it(self, case):
        with warnings.catch_warnings(action="error"):
            loose, tight = (build(case, tolerance=value) for value in (0.05, 2e-5))
        assert abs(case.true_bias(tight.operator)) <= tight.bias <= 2e-5 < loose.bias <= 0.05
        assert tight.max_bond > loose.max_bond

    def test_it_says_what_it_reached_and_why_it_stopped(self, case, monkeypatch):
        with pytest.warns(UserWarning, match="at χ = 6, above the tolerance.*max_bond") as caught:
            target = build(case, 6, tolerance=1e-6)
        assert f"{target.bias:.2g}" in str(caught[0].message)
        room = qemscale.forecast_cost(case.circuit, case.noise, case.observable, max_bond=9).bytes
        monkeypatch.setattr(cost, "memory_limit", lambda: room)
        with pytest.warns(UserWarning, match="at χ = 8.*more than there is memory"):
            build(case, tolerance=1e-6)
        with pytest.raises(InputError, match="may need"):
            build(case, 64)

    def test_a_tolerance_below_rounding_ends(self):
        with pytest.warns(UserWarning, match="rounding"):
            build(make_case(1, (4,)), None, tolerance=1e-20)


class TestDeadQubits:
    @staticmethod
    def problem(qubit, rate=12.4):
        layers = ising(5, 2)
        noise = [layer.to_sparse_list() for layer in qemscale.sample_noise(5, 4, 0.01)]
        for terms in noise:
            terms += [(letter, [qubit], rate) for letter in "XZ"]
        return layers, noise, Circuit.from_gates(5, layers), dense.as_layers(noise, 5)

    @pytest.mark.parametrize("rate", [0.5, 12.4])
    def test_one_beside_the_path_is_left_alone_and_counted(self, rate):
        layers, noise, *problem = self.problem(2, rate)
        target = modify_observable(*problem, "Z0", 64)
        assert 1e-9 < abs(true_bias(target, layers, noise)) <= target.bias < 0.01
        assert abs(target.terms(1)[0][2]) < 1.1
        with pytest.warns(UserWarning, match=r"very noisy qubits \[2\]"):
            modify_observable(*problem, "Z0", tolerance=1e-6)

    def test_one_on_the_path_is_refused_by_name(self):
        with pytest.raises(InputError, match=r"rate of 12.4.* on qubits \[1\]"):
            modify_observable(*self.problem(1)[2:], "Z0")

    def test_in_a_clifford_circuit_only_one_that_is_met_counts(self):
        circuit = Circuit.from_gates(2, [[]])
        noise = [NoiseLayer.from_sparse_list([("X", [1], 12.4), ("X", [0], 0.1)], 2)]
        assert modify_observable(circuit, noise, "Z0").terms()[0][2] == pytest.approx(np.exp(0.2))
        with pytest.raises(InputError, match=r"qubits \[1\]"):
            modify_observable(circuit, noise, "Z1")


@pytest.mark.parametrize("options", [{"max_bond": 16}, {"tolerance": 0.002}])
def test_threads_resuming_and_saving_keep_the_same_numbers(options, tmp_path, monkeypatch, caplog):
    case, save, path = make_case(61, (8,)), Checkpoint.save_if_due, tmp_path / "state.npz"
    assert len(Work.of(case.circuit, case.noise, case.observable, False).pieces) > 1
    expected = build(case, **options)

    def interrupt(self, states, max_bond):
        if max_bond >= 16 and states[0].stages_done > 20:
            save(self, states, max_bond)
            raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(Checkpoint, "save_if_due", interrupt)
        with pytest.raises(KeyboardInterrupt):
            build(case, checkpoint=path, checkpoint_interval=0, **options)
    with pytest.raises(InputError, match="belongs to another"):
        modify_observable(case.circuit, case.noise, "Z1", checkpoint=path, **options)
    with caplog.at_level("INFO", "qemscale"):
        resumed = build(case, checkpoint=path, **options)
    assert "resuming" in caplog.text
    assert not path.exists()
    resumed.save(path)
    for other in (qemscale.load_observable(path), build(case, threads=2, **options)):
        assert other.terms(20) == expected.terms(20)
        assert other.bias == pytest.approx(expected.bias, rel=1e-5)


def test_constants_and_empty_circuits():
    problem = Circuit.from_gates(3, ising(3, 1)), qemscale.sample_noise(3, 2, 0.01)
    assert modify_observable(*problem, {"III": 2.5, "ZII": 0}).terms() == [("", [], 2.5)]
    assert modify_observable(*problem, {"ZII": 0}).terms() == []
    assert modify_observable(Circuit.from_gates(3, []), [], "X1").terms() == [("X", [1], 1.0)]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_bond": 0}, "max_bond"),
        ({"max_bond": "large"}, "max_bond"),
        ({"tolerance": 0}, "tolerance must be above 0"),
        ({"tolerance": float("nan")}, "tolerance"),
        ({"threads": 0}, "threads"),
    ],
)
def test_bad_options_are_named(options, message):
    problem = Circuit.from_gates(3, ising(3, 1)), qemscale.sample_noise(3, 2, 0.01)
    with pytest.raises(InputError, match=message):
        modify_observable(*problem, "Z1", **options)
