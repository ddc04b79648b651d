"""Measuring M†[O] for local observables, against a density matrix."""

import pickle
from functools import cache, reduce
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import expm, hadamard
from scipy.optimize import minimize
from scipy.special import softmax

import qemscale
from qemscale import Circuit, InputError, ModifiedObservable
from qemscale.core import paulis
from qemscale.device.arguments import read_terms
from qemscale.paper.floquet.dense import pauli_vector
from qemscale.tem.measure import estimators
from qemscale.tem.operator import PauliOperator

N = 4
STRINGS = paulis.all_strings(N)
LABELS = paulis.decode(STRINGS)
BITS = np.array(list(product((0, 1), repeat=N)))
FLIPS = np.array([[0.01, 0.08], [0.02, 0.12], [0.05, 0.03], [0.0, 0.1]])
ENERGY = (("ZZII", 1.0), ("IZZI", 1.0), ("IXII", 0.6), ("IIYI", -0.4), ("IIII", 3.0))


@cache
def ising():
    """Three kicked-Ising steps with their noise, and the noisy and ideal Pauli expectations."""
    kick = [(expm(-0.3j * paulis.MATRICES[1]), [q]) for q in range(N)]
    zz = np.diag(np.exp(-0.35j * np.array([1, -1, -1, 1])))
    circuit = Circuit.from_gates(N, [[*kick, (zz, [0, 1]), (zz, [2, 3])], [(zz, [1, 2])]] * 3)
    noise = qemscale.sample_noise(N, 6, 0.06)
    noisy, ideal = (pauli_vector(circuit, [x.scaled(gain) for x in noise]) for gain in (1, 0))
    return circuit, noise, noisy, ideal


@cache
def problem(terms=(("IZII", 1.0),)):
    circuit, noise, _, ideal = ising()
    target = qemscale.modify_observable(circuit, noise, dict(terms), max_bond=None)
    return target, sum(weight * ideal.ravel()[LABELS.index(label)] for label, weight in terms)


@cache
def chances(basis, misread=False):
    means = ising()[2][np.ix_(*([0, "IXYZ".index(letter)] for letter in basis))]
    confusion = [[[1 - a, b], [a, 1 - b]] for a, b in FLIPS * misread]
    return reduce(np.kron, confusion) @ hadamard(2**N) @ means.ravel() / 2**N


def measure(bases, shots, rng, misread=False):
    edges = np.array([chances(basis, misread) for basis in bases]).cumsum(axis=1)[:, None, :-1]
    return BITS[(rng.random((len(bases), shots, 1)) > edges).sum(axis=2)]


def exact_counts(basis, misread=False):
    counts = np.rint(1e12 * chances(basis, misread)).astype(int).tolist()
    return {f"{outcome:0{N}b}": count for outcome, count in enumerate(counts)}


def wrap(terms, n_qubits, qubits=None):
    terms = read_terms(terms, n_qubits)
    return ModifiedObservable(PauliOperator.from_terms(terms, n_qubits, qubits), terms, 0.0, 1)


@pytest.mark.parametrize("largest", [1, 512])
def test_the_mean_over_every_pair_of_draws_is_exact(largest, monkeypatch):
    monkeypatch.setattr(estimators, "LARGEST", largest)
    monkeypatch.setattr(estimators, "OFTEN", 0.3)
    terms = {"IZII": 1.5, "IXII": 0.3, "IZYI": -0.2, "IYZI": 0.4, "IIXI": 0.1, "IIII": 0.7}
    target = wrap(terms, N, [2, 1])
    target.observable = {"IZII": 1.0}
    p = target.probabilities
    bases = {f"Z{'XYZ'[a]}{'XYZ'[b]}Z": p[1, a] * p[2, b] for a, b in product(range(3), repeat=2)}
    mean = 0
    with pytest.warns(UserWarning, match="leave out"):  # noqa: PT031
        for pair in product(bases, repeat=2):
            counts = [exact_counts(basis, misread=True) for basis in pair]
            found = target.estimate(pair, counts, FLIPS, probabilities=p)
            mean += bases[pair[0]] * bases[pair[1]] * found.value
    noisy = ising()[2].ravel()
    assert mean == pytest.approx(
        sum(w * noisy[LABELS.index(x)] for x, w in terms.items()), abs=1e-9
    )


@pytest.mark.parametrize(
    ("terms", "draws", "shots"), [((("IZII", 1.0),), 100, 200), (ENERGY, 300, 4)]
)
def test_two_sigma_covers_the_ideal_value_despite_readout_error(terms, draws, shots):
    (target, ideal), rng = problem(terms), np.random.default_rng(1)
    runs = []
    for _ in range(200):
        bases = target.draw_bases(draws, rng)
        runs.append(target.estimate(bases, measure(bases, shots, rng, misread=True), FLIPS))
    values, errors = np.array(runs).T
    assert 0.9 < np.mean(np.abs(values - ideal) < 2 * errors) < 0.99
    assert np.sqrt(np.mean(errors**2)) == pytest.approx(values.std(), rel=0.15)
    assert abs(values.mean() - ideal) < 3 * values.std() / np.sqrt(200)


@pytest.mark.parametrize("terms", [(("IZII", 1.0),), (("IZZI", 1.0),), ENERGY])
def test_the_predicted_variance_is_that_of_the_shots(terms):
    target, rng = problem(terms)[0], np.random.default_rng(2)
    bases = target.draw_bases(20_000, rng)
    found = target.estimate(bases, measure(bases, 1, rng)).stderr ** 2 * 20_000
    assert 1 / 1.5 < target.variance / found < 1.5


def test_the_probabilities_are_the_best_and_the_variance_is_their_sum():
    target = problem()[0]
    squares = target.coefficients(LABELS)[1:] ** 2

    def variance(probabilities):
        table = np.column_stack([np.ones(N), probabilities])
        return squares @ (1 / table[np.arange(N), STRINGS[1:]].prod(axis=1))

    best = minimize(lambda x: variance(softmax(x.reshape(N, 3), axis=1)), np.zeros(3 * N)).fun
    assert target.variance == pytest.approx(variance(target.probabilities + 1e-300))
    assert target.overhead == target.variance == pytest.approx(best, rel=0.005)


def test_a_clifford_circuit_costs_the_inverse_square_of_its_damping():
    circuit, noise = qemscale.random_brickwork(5, 4), qemscale.sample_noise(5, 4, 0.05)
    target = qemscale.modify_observable(circuit, noise, {"X1 Y3": 2.0, "IIIII": 1e4}, max_bond=None)
    assert target.overhead == pytest.approx(qemscale.damping(circuit, noise, ["IXIYI"])[0] ** -2)
    assert set(target.draw_bases(50, seed=1)) == {"ZXZYZ"}


@given(
    st.dictionaries(st.text("IXYZ", min_size=4, max_size=4), st.integers(1, 9), min_size=1),
    st.permutations(range(4)),
)
def test_sums_of_squares_match_the_terms_in_any_order_of_sites(terms, order):
    factors = np.random.default_rng(0).uniform(0.5, 3, (4, 3))
    table, parts = np.column_stack([np.ones(4), factors]), np.zeros((4, 4))
    terms["XIII"] = 1
    for label, string in zip(terms, paulis.encode(terms, 4), strict=True):
        parts[range(4), string] += string.any() * terms[label] ** 2 * table[range(4), string].prod()
    log_sum, shares = PauliOperator.from_terms(terms, 4, order).squares(factors)
    assert np.exp(log_sum) == pytest.approx(parts[0].sum())
    np.testing.assert_allclose(shares, parts[:, 1:] / parts[0].sum(), atol=1e-12)


def test_one_draw_serves_several_targets():
    pairs = [problem(((label, 1.0),)) for label in ("IZII", "IXII", "IIYZ")]
    rng = np.random.default_rng(3)
    bases = pairs[0][0].draw_bases(2000, rng, also=[target for target, _ in pairs[1:]])
    outcomes = measure(bases, 20, rng)
    for target, ideal in pairs:
        value, stderr = target.estimate(bases, outcomes)
        assert abs(value - ideal) < 3 * stderr < 0.07


@pytest.mark.parametrize("count", [1, 3, 40, 81])
def test_fixed_bases_use_every_term_that_they_measure_and_report_the_rest(count):
    target = problem(ENERGY)[0]
    bases = ["".join(row) for row in product("ZYX", repeat=N)][:count]
    codes, coefficients = paulis.encode(bases, N), target.coefficients(LABELS)
    seen = ((STRINGS[:, None] == codes) | (STRINGS[:, None] == 0)).all(axis=2).any(axis=1)
    counts = [exact_counts(basis, misread=True) for basis in bases]
    if count < 81:
        with pytest.warns(UserWarning, match="leave out"):
            found = target.estimate(bases, counts, FLIPS)
    else:
        found = target.estimate(bases, counts, FLIPS)
    assert found.value == pytest.approx((coefficients * seen) @ ising()[2].ravel(), abs=1e-8)
    assert found.unmeasured == pytest.approx(np.linalg.norm(coefficients[~seen]), abs=1e-6)
    assert pickle.loads(pickle.dumps(found)).unmeasured == found.unmeasured


def test_bases_that_cannot_serve_a_target_say_so():
    bases = wrap({"ZZ": 1.0, "XZ": 1e-6}, 2).draw_bases(100, seed=1)
    for terms in ({"XZ": 0.5, "ZI": 1.0}, {"ZY": 0.5, "ZI": 1.0}):
        with pytest.warns(UserWarning, match="2-norm of 0.5,"):
            assert wrap(terms, 2).estimate(bases, ["00"] * 100).value == pytest.approx(1)
    with pytest.warns(UserWarning, match="rarest term"):
        wrap({"X" * 30: 1.0, "Z" * 30: 1.0}, 30).draw_bases(1000)


def test_a_few_qubits_of_a_wide_device_and_qiskits_bit_order():
    bit_array = pytest.importorskip("qiskit.primitives").BitArray
    target = wrap({"Z140 X9": 2.0, "Z140": 1.0, "Y70": 0.5}, 156, [140, 9, 70])
    bases, rng = target.draw_bases(40, seed=1), np.random.default_rng(4)
    bits = rng.random((40, 3, 6, 156)) < np.linspace(0, 0.3, 156)
    readout = {9: 0.01, 70: (0.02, 0.05), 140: 0.03}
    wanted = target.estimate(bases, bits, readout)
    packed = bit_array.from_bool_array(bits, order="little")
    for outcomes in (packed, [packed[k] for k in range(40)]):
        assert target.estimate(bases, outcomes, readout) == pytest.approx(wanted)
    few = packed.slice_bits([70, 140, 9])
    assert target.estimate(bases, few, readout, qubits=[70, 140, 9]) == pytest.approx(wanted)
    assert target.estimate(bases[:20], bits[:20]).unmeasured < 1e-6
    with pytest.warns(UserWarning, match="2-norm of 0.5,"):
        target.estimate(bases, bits[..., [9, 140]], qubits=[9, 140])


def test_qiskits_results_and_bases_are_read_in_its_own_order():
    qiskit = pytest.importorskip("qiskit")
    from qiskit.primitives import StatevectorSampler
    from qiskit.quantum_info import Pauli, PauliList
    from qiskit.result import Counts

    circuit = qiskit.QuantumCircuit(2)
    circuit.x(0)
    circuit.measure_all()
    result, target = StatevectorSampler().run([circuit], shots=5).result(), wrap({"ZI": 1.0}, 2)
    for bases, outcomes in (
        ("ZX", result[0].data.meas),
        ("ZX", result[0]),
        (["ZX"], result),
        (Pauli("XZ"), Counts({"01": 5})),
        (PauliList(["XZ"]), [Counts({"0 1": 5})]),
    ):
        assert target.estimate(bases, outcomes).value == pytest.approx(-1)
    with pytest.raises(InputError, match="one register"):
        target.estimate("ZX", result[0].data)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda t: t.draw_bases(0), "count"),
        (lambda t: t.draw_bases(50, seed=-1), "seed"),
        (lambda t: t.draw_bases(5, also=["ZZ"]), "also"),
        (lambda t: t.estimate(t.draw_bases(50), ["00"] * 49), "50 bases but 49"),
        (lambda t: t.estimate(t.draw_bases(50), np.zeros((50, 4, 3))), "2 bits"),
        (lambda t: t.estimate(t.draw_bases(50), np.zeros((50, 0, 2))), "no shots"),
        (lambda t: t.estimate(["ZZ"] * 200, ["00"] * 200, probabilities=t.probabilities), "fit"),
        (lambda t: t.estimate("ZZ", ["00"] * 2, qubits=[1, 1]), "different qubits"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call(wrap({"ZZ": 1.0, "XZ": 1.0}, 2))
