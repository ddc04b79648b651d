import math
from dataclasses import replace
from functools import reduce

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import expm
from scipy.stats import unitary_group

from qemscale import Circuit, InputError, NoiseLayer, kicked_heisenberg_parity, sample_noise
from qemscale.core import paulis
from qemscale.paper.config.catalogue import FIGURES
from qemscale.paper.config.settings import resolve
from qemscale.paper.floquet import (
    accuracy,
    closed_form,
    collapse,
    dense,
    experiment,
    measure,
    model,
    mps,
)
from qemscale.paper.floquet.full_tem import FullTem
from qemscale.paper.floquet.model import VERIFIABLE_COUPLING, Ring
from qemscale.tem.operator import PauliOperator
from qemscale.theory import classical
from qemscale.theory.budget import Resources

ANGLES = st.floats(-3.2, 3.2)
ONE, X, Y, Z = paulis.MATRICES


def embed(matrix, qubits, n):
    rest = [qubit for qubit in range(n) if qubit not in qubits]
    order = np.argsort([*qubits, *rest])
    full = np.kron(matrix, np.eye(2 ** len(rest))).reshape([2] * 2 * n)
    return full.transpose([*order, *(order + n)]).reshape(2**n, 2**n)


def state_from_the_equations(ring):
    n, plus, minus = ring.n_qubits, np.full(4, 0.5), np.array([1, -1, -1, 1]) / 2
    pairs = [np.array([1, 0, 0, np.exp(1j * ring.phi)]) / math.sqrt(2)] * (n // 2)
    skewed = math.cos(ring.theta / 2) * plus + math.sin(ring.theta / 2) * minus
    pairs[n // 4] = np.kron(expm(-0.5j * ring.phi * Z), ONE) @ skewed
    kick = np.kron(expm(-0.25j * math.pi * X), expm(-0.125j * math.pi * Z))
    gate = kick @ expm(-1j * ring.coupling * sum(np.kron(p, p) for p in (X, Y, Z))) @ kick
    state = reduce(np.kron, pairs)
    for step in range(1, ring.steps + 1):
        for first in range(step % 2, n, 2):
            state = embed(gate, [first, (first + 1) % n], n) @ state
    return state


@given(st.integers(0, 4), ANGLES, ANGLES, ANGLES)
def test_both_circuits_make_the_state_of_the_papers_equations(steps, coupling, theta, phi):
    ring = Ring(6, steps, coupling, theta, phi)
    wanted, compiled = state_from_the_equations(ring), ring.compiled()
    assert compiled.depth == 3 * steps + 1
    for circuit in (ring.circuit(), compiled):
        assert abs(np.vdot(wanted, dense.state_vector(circuit))) == pytest.approx(1, abs=1e-12)


@given(ANGLES)
def test_the_printed_three_cnot_circuit_holds_only_at_the_verifiable_point(coupling):
    assert model.three_cnot_overlap(coupling) == pytest.approx(1)
    printed = model.three_cnot_overlap(coupling, as_printed=True)
    assert printed == pytest.approx(abs(math.sin(2 * coupling)), abs=1e-12)


@settings(max_examples=12)
@given(st.sampled_from([6, 10, 14]), st.integers(0, 6), st.integers(-1, 1), ANGLES, ANGLES)
def test_mps_state_vector_and_closed_form_agree(n_qubits, steps, period, theta, phi):
    ring = Ring(n_qubits, steps, VERIFIABLE_COUPLING + period * math.pi / 2, theta, phi)
    exact = closed_form.exact(ring)
    assert dense.observe(ring) == pytest.approx(exact, abs=1e-11)
    assert mps.observe(ring) == pytest.approx(exact, abs=1e-11)


@settings(max_examples=10)
@given(st.sampled_from([6, 10]), st.integers(0, 4), ANGLES)
def test_the_public_parity_matches_the_state_vector_at_any_coupling(n_qubits, steps, coupling):
    arguments = (n_qubits, steps, coupling, 1.5, 2.63)
    exact = dense.observe(Ring(*arguments)).parity
    for bond in (None, mps.open_bond(n_qubits, steps)):
        assert kicked_heisenberg_parity(*arguments, bond) == pytest.approx(exact, abs=1e-11)


def test_the_parities_of_122_qubits_are_computed():
    arguments = (122, 30, math.pi / 4, 1.5, 2.63)
    assert round(kicked_heisenberg_parity(*arguments), 3) == 0.997
    assert round(closed_form.halved(Ring(*arguments)).parity, 3) == 0.016


@pytest.mark.parametrize("n_qubits", [6, 10, 14])
@pytest.mark.parametrize("theta", [1.5, 2.0])
def test_a_real_mps_at_half_the_bond_is_the_broken_pair(n_qubits, theta):
    arguments = (n_qubits, n_qubits // 4, VERIFIABLE_COUPLING, theta, 3.5)
    half, broken = 2 ** (n_qubits // 2 - 1), closed_form.halved(Ring(*arguments))
    assert mps.observe(Ring(*arguments), half) == pytest.approx(broken, abs=1e-10)
    assert kicked_heisenberg_parity(*arguments, half) == pytest.approx(broken.parity, abs=1e-10)
    assert broken.correlator == pytest.approx(0, abs=1e-14)


@pytest.mark.parametrize("steps", range(4))
@pytest.mark.parametrize("coupling", [0.6, VERIFIABLE_COUPLING])
def test_the_open_bond_is_the_largest_schmidt_rank(steps, coupling):
    state = dense.state_vector(Ring(14, steps, coupling, 1.5, 2.63).circuit())
    rank = max(np.linalg.matrix_rank(state.reshape(2**link, -1)) for link in range(1, 14))
    assert mps.open_bond(14, steps) == rank
    assert (rank > classical.exact_bond(14, steps)) == (steps > 0)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"n_qubits": 13}, "use 10 or 14"),
        ({"n_qubits": 8}, "4k"),
        ({"n_qubits": 2}, "at least 6"),
        ({"steps": -1}, "steps"),
        ({"phi": math.nan}, "phi"),
        ({"max_bond": 0}, "max_bond"),
        ({"n_qubits": 122, "steps": 30}, "GB"),
        ({"n_qubits": 40002, "steps": 10000, "max_bond": 2**2000}, "GB"),
    ],
)
def test_bad_arguments_are_refused(changes, message):
    arguments = {"n_qubits": 6, "steps": 1, "coupling": 0.6, "theta": 1.5, "phi": 2.63}
    with pytest.raises(InputError, match=message):
        kicked_heisenberg_parity(**arguments | changes)


def test_the_closed_form_refuses_other_couplings():
    with pytest.raises(InputError, match="only at J"):
        closed_form.exact(Ring(6, 1, 0.785, 1.5, 2.63))


@pytest.mark.parametrize(
    ("section", "key", "value"),
    [("floquet", "n_qubits", 121), ("floquet", "rings", [6, 8]), ("advantage", "rings", 7)],
)
def test_invalid_rings_are_refused_in_the_config(section, key, value):
    with pytest.raises(InputError, match=rf"{section}\.{key}.*4k \+ 2"):
        resolve({section: {key: value}})


def test_the_memory_estimate_blames_the_key_at_fault():
    config = resolve({})
    for section, changes in (
        (config.floquet, {"rings": [42]}),
        (config.advantage, {"rings": [22]}),
        (config.advantage, {"max_bond": 10**5}),
        (config.advantage, {"weighted_bond": 10**5}),
    ):
        assert section.model_copy(update=changes).peak_memory()[next(iter(changes))] > 1e12
        assert max(section.peak_memory().values()) < 2e9


def test_a_sweep_follows_the_renormalised_error_model():
    result = {name: np.array(value) for name, value in collapse.sweep(14, [1], 1.5, 4).items()}
    ring = Ring(14, 3, VERIFIABLE_COUPLING, 1.5, 0.0)
    scan = [closed_form.exact(replace(ring, phi=phi)).parity for phi in np.arange(0, 6.3, 0.01)]
    assert abs(result["exact"][0, 0]) == pytest.approx(np.abs(scan).max(), abs=1e-3)
    wanted = accuracy.renormalised_mps_error(result["bonds"] / result["exact_bond"])
    assert collapse.relative_errors(result)[0, :, 1] == pytest.approx(wanted, abs=0.07)
    assert result["reached_bond"].tolist() == [result["bonds"].tolist()]


def test_the_hybrid_overtakes_the_supercomputer_just_past_its_wall_time():
    sizes, settings = accuracy.plotted_sizes(122), (0.0014, Resources(), 1.2e18)
    errors = accuracy.model_errors(sizes, *settings)
    late = accuracy.model_seconds(sizes, *settings, 0.01)["C"] > Resources().wall_time
    assert ((errors["C"] > 0) == late).all()
    assert 0 <= accuracy.first_advantage(errors["tem"], errors["C"]) - late.argmax() <= 1
    assert accuracy.first_advantage(errors["q"] + 1, errors["C"]) is None


def test_the_noisy_device_matches_a_density_matrix():
    rng, n = np.random.default_rng(1), 5
    places = [[[1], [0, 4], [4], [2, 1]], [[3]], [], [[0, 1], [3, 4], [0]], [[4, 0], [2, 3]]]
    layers = [
        [(unitary_group.rvs(2 ** len(q), random_state=rng), q) for q in row] for row in places
    ]
    far = NoiseLayer.from_sparse_list([("XYZ", [0, 2, 4], 0.1), ("Y", [3], 0.05)], n)
    noise = [*sample_noise(n, 4, 0.05, ring=True), far]
    rho = np.diag(np.eye(2**n)[0])
    for layer, channel in zip(layers, noise, strict=True):
        for letters, qubits, rate in channel.to_sparse_list():
            factors = paulis.MATRICES[paulis.encode(letters, len(qubits))[0]]
            error, chance = embed(reduce(np.kron, factors), qubits, n), -math.expm1(-2 * rate) / 2
            rho = (1 - chance) * rho + chance * error @ rho @ error
        for unitary, qubits in layer:
            gate = embed(unitary, qubits, n)
            rho = gate @ rho @ gate.conj().T
    wanted = np.einsum("aij,ji->a", paulis.basis(n), rho).real
    found = dense.pauli_vector(Circuit.from_gates(n, layers), noise)
    assert found.ravel() == pytest.approx(wanted, abs=1e-12)


def test_the_experiment_has_the_means_and_spreads_that_theory_gives():
    ring, shots, repeats = collapse.strongest_ring(6, 0.9, 1.5), 20_000, 300
    noise = sample_noise(6, 4, 0.02, ring=True)
    result = experiment.run(ring, noise, shots, repeats, 128, np.random.default_rng(1))
    exact, gamma = dense.observe(ring).signals(), math.exp(result["log_gamma"])
    assert result["exact"] == pytest.approx(exact, abs=1e-12)
    assert result["tem_full_limit"] == pytest.approx(exact, abs=1e-6)
    assert result["zne_limit"] == pytest.approx(exact, abs=2e-3)
    assert (abs(result["q_limit"]) < 0.9 * abs(exact)).all()
    for name in ("q", "pec", "zne", "tem"):
        draws, limit = np.array(result[name]), result.get(f"{name}_limit", exact)
        assert (abs(draws.mean(0) - limit) < 4 * draws.std(0) / math.sqrt(repeats)).all()
    spreads = {"q": 1 - result["q_limit"][0] ** 2, "pec": gamma**2 - exact[0] ** 2}
    for name, variance in spreads.items():
        assert result[name][:, 0].std() == pytest.approx(math.sqrt(variance / shots), rel=0.15)


def test_the_bias_of_rescaling_is_of_first_order_in_the_noise():
    ring, rng = collapse.strongest_ring(6, 0.8, 1.5), np.random.default_rng(1)
    strong, weak = (
        experiment.run(ring, sample_noise(6, 4, rate, ring=True), 100, 1, 64, rng)
        for rate in (0.008, 0.002)
    )
    bias = [result["tem_limit"] - result["exact"] for result in (strong, weak)]
    assert bias[0] == pytest.approx(4 * bias[1], rel=0.1)
    assert abs(bias[1][1]) > 3 * abs(weak["tem_full_limit"] - weak["exact"])[1]


def random_state(n, rng):
    vector = unitary_group.rvs(2**n, random_state=rng)[:, 0]
    means = np.einsum("i,aij,j->a", vector.conj(), paulis.basis(n), vector).real
    return vector, means.reshape([4] * n)


@pytest.mark.parametrize("qubits", [(2,), (3, 1), (4, 3, 2, 1, 0), (2, 3, 1, 4, 0), (4, 0, 2)])
def test_the_exact_mean_holds_for_any_order_of_an_operators_qubits(qubits):
    rng = np.random.default_rng(1)
    vector, state = random_state(5, rng)
    strings = rng.integers(4, size=(12, 5)) * np.isin(range(5), qubits)
    terms = dict(zip(paulis.decode(strings.astype(np.uint8)), rng.normal(size=12), strict=True))
    matrix = sum(
        w * reduce(np.kron, paulis.MATRICES[paulis.encode(x, 5)[0]]) for x, w in terms.items()
    )
    found = measure.mean(state, PauliOperator.from_terms(terms, 5, qubits))
    assert found == pytest.approx(np.vdot(vector, matrix @ vector).real, abs=1e-12)


@pytest.mark.parametrize(("draws", "each"), [(2500, 8), (1, 20_000)])
def test_shots_in_any_basis_follow_the_born_rule(draws, each):
    rng = np.random.default_rng(2)
    vector, state = random_state(3, rng)
    outcomes = measure.outcomes(state, ["XYZ", "YZX"] * draws, each, rng)
    for start, letters in enumerate([(X, Y, Z), (Y, Z, X)]):
        # The eigenvector of +1 comes first, as bit 0.
        turn = reduce(np.kron, [np.linalg.eigh(-pauli)[1].conj().T for pauli in letters])
        if draws == 1:
            counts = [outcomes[start][f"{index:03b}"] for index in range(8)]
        else:
            counts = np.bincount((outcomes[start::2] @ [4, 2, 1]).ravel(), minlength=8)
        assert np.divide(counts, 20_000) == pytest.approx(abs(turn @ vector) ** 2, abs=0.012)


def noisy_ring(n_qubits, shots, bases):
    ring = collapse.strongest_ring(n_qubits, 0.8, 1.5)
    noise = sample_noise(n_qubits, ring.compiled().depth, 0.02, ring=True)
    state = dense.pauli_vector(ring.compiled(), noise)
    tem = FullTem(ring, noise, state, shots, bases, np.random.default_rng(1))
    return tem, dense.observe(ring).signals()


def test_the_full_operator_scatters_around_the_ideal_value_by_its_stated_error():
    tem, exact = noisy_ring(6, 10_000, 200)
    found = tem.measure(tem.weighted(16), 30)
    scores = (found.values - exact) / found.stderrs
    assert (abs(scores.mean(axis=0)) < 3 / math.sqrt(30)).all()
    assert scores.std(axis=0) == pytest.approx([1, 1], abs=0.35)


@pytest.mark.filterwarnings("error")
def test_the_weighted_norm_converges_within_its_stated_bias_where_the_plain_one_does_not():
    tem, exact = noisy_ring(10, 1000, 100)
    scan = tem.scan(12)
    plain, weighted = (abs(scan[f"scan_{norm}_limit"] - exact) for norm in ("plain", "weighted"))
    assert scan["scan_bonds"] == [4, 8, 12]
    assert (weighted <= scan["scan_weighted_stated_bias"]).all()
    assert (weighted[:, 1] < plain[:, 1] / 5).all()
    assert plain[0, 1] > scan["scan_plain_stated_bias"][0, 1]


@pytest.mark.filterwarnings("ignore:.*bases|a basis")
@pytest.mark.parametrize("shots", [2, 1001, 10**12])
def test_the_experiment_takes_every_number_of_shots_that_the_config_allows(shots):
    ring, noise = collapse.strongest_ring(6, 0.9, 1.5), sample_noise(6, 4, 0.02, ring=True)
    result = experiment.run(ring, noise, shots, 1, 4, np.random.default_rng(1), bases=100)
    error = abs(result["tem_full"] - result["exact"])
    assert (error <= 5 * result["tem_full_stderr"] + 2 / math.sqrt(shots)).all()


def test_results_without_the_full_operator_are_never_taken_for_current_ones():
    config = resolve({"advantage": {"rings": 6, "max_bond": 128}})
    stored = "qubits-6_couplings-0.8+0.9+1.0+_rate-0.02_bond-128_shots-10000_repeats-200"
    (wanted,) = FIGURES["extra_advantage_experiment"].inputs(config)["experiments"]
    assert stored in wanted
    assert not wanted.endswith(f"{stored}_theta-1.5_seed-1.npz")


def test_a_truncated_states_amplitudes_are_normalised_and_give_its_expectations():
    ring = Ring(10, 2, 0.6, 1.5, 0.3)
    state = mps.evolve(ring, 6)
    found = dense.state_z_means(mps.amplitudes(state), [[], *ring.supports])
    assert found == pytest.approx([1, *(mps.expectation(state, site) for site in ring.supports)])
