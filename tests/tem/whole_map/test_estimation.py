import re
import tracemalloc
from collections import Counter
from functools import cache
from itertools import product

import numpy as np
import pytest
from scipy.stats import unitary_group

import qemscale
from qemscale import Circuit, InputError, estimate_from_shots, estimate_rescaled
from qemscale.core import paulis
from qemscale.paper.floquet.dense import pauli_vector
from qemscale.tem.measure.duals import shot_values
from qemscale.tem.measure.outcomes import read_shots
from qemscale.tem.operator import PauliOperator

pytestmark = pytest.mark.filterwarnings("ignore:rescaling ignores")

OBSERVABLE = {"ZZI": 1.0, "XIY": -0.5, "IZI": 0.3, "III": 2.0}
BASES = np.array(["".join(letters) for letters in product("XYZ", repeat=3)])
BITS = np.array(list(product((0, 1), repeat=3)))
BIASED = np.array([[0.5, 0.2, 0.3], [0.2, 0.2, 0.6], [0.3, 0.4, 0.3]])


@cache
def device(clifford=False):
    """A map, the ideal Pauli expectations, and the noisy chance of each outcome in each basis."""
    rng = np.random.default_rng(5)
    layers = [[(unitary_group.rvs(4, random_state=rng), q)] for q in ([0, 1], [2, 1], [2, 0])]
    circuit = qemscale.random_brickwork(3, 3) if clifford else Circuit.from_gates(3, layers)
    noise = qemscale.sample_noise(3, 3, 0.1, ring=True)
    noisy, ideal = (pauli_vector(circuit, [x.scaled(gain) for x in noise]) for gain in (1, 0))
    projector = np.array([[[1, *(sign * np.eye(3)[b])] for sign in (1, -1)] for b in range(3)]) / 2
    chances = np.einsum("ijk,axi,byj,czk->abcxyz", noisy, *[projector] * 3).reshape(27, 8)
    return qemscale.build_tem(circuit, noise, max_bond=None), ideal, chances


def truth(ideal, observable):
    return sum(w * ideal[tuple(paulis.encode(label, 3)[0])] for label, w in observable.items())


def draw(chances, settings, shots, rng):
    """Shape (settings, shots, qubits)."""
    edges = chances[settings].cumsum(axis=1)[:, None, :-1]
    return BITS[(rng.random((len(settings), shots, 1)) > edges).sum(axis=2)]


def basis_chances(probabilities):
    return np.einsum("a,b,c->abc", *probabilities).ravel()


def coverage(estimates, wanted):
    return np.mean([abs(value - wanted) < 2 * stderr for value, stderr in estimates])


@pytest.mark.parametrize("probabilities", [np.full((3, 3), 1 / 3), BIASED])
def test_the_mean_over_all_outcomes_is_the_ideal_value(probabilities):
    tem, ideal, chances = device()
    shots = read_shots(BASES, [BITS] * 27, 3)
    values = shot_values(tem.apply(OBSERVABLE), shots, probabilities).reshape(27, 8)
    mean = basis_chances(probabilities) @ (chances * values).sum(axis=1)
    assert mean == pytest.approx(truth(ideal, OBSERVABLE), abs=1e-9)


@pytest.mark.parametrize(
    ("draws", "shots", "probabilities"), [(300, 1, None), (300, 1, BIASED), (80, 30, None)]
)
def test_two_sigma_covers_the_truth_with_random_bases(draws, shots, probabilities):
    (tem, ideal, chances), rng = device(), np.random.default_rng(1)
    observable, estimates = {"ZZI": 1.0, "IXI": -0.5}, []
    weights = None if probabilities is None else basis_chances(probabilities)
    for _ in range(300):
        settings = rng.choice(27, draws, p=weights)
        bits = draw(chances, settings, shots, rng)
        bits = bits[:, 0] if shots == 1 else bits
        estimates.append(estimate_from_shots(tem, observable, BASES[settings], bits, probabilities))
    assert 0.92 < coverage(estimates, truth(ideal, observable)) < 0.98


def test_two_sigma_covers_the_truth_with_rescaled_terms_that_share_shots():
    (tem, ideal, chances), rng = device(clifford=True), np.random.default_rng(2)
    observable = {"ZZI": 1.0, "ZZZ": 1.0, "IIZ": 0.7, "IZI": -1.0, "XZY": 0.5, "III": 2.0}
    settings = [list(BASES).index(basis) for basis in ("ZZZ", "XZY")]
    estimates = [
        estimate_rescaled(tem, observable, BASES[settings], draw(chances, settings, 300, rng))
        for _ in range(500)
    ]
    assert 0.93 < coverage(estimates, truth(ideal, observable)) < 0.98


@pytest.mark.parametrize("scatter", [0.05, 0])
def test_the_error_of_rescaling_holds_the_scatter_between_twirls(scatter):
    tem, rng = device(clifford=True)[0], np.random.default_rng(0)
    runs = []
    for _ in range(200):
        ones = rng.binomial(1000, np.clip(rng.normal(0.2, scatter, 32), 0, 1))
        counts = [{"100": int(k), "000": int(1000 - k)} for k in ones]
        runs.append(estimate_rescaled(tem, "ZII", ["ZZZ"] * 32, counts))
    values, errors = np.array(runs).T
    wanted = 2 * np.sqrt((scatter**2 + 0.16 / 1000) / 32) * tem.diagonal(["ZII"])[0]
    assert errors.mean() == pytest.approx(wanted, rel=0.08)
    assert errors.mean() == pytest.approx(values.std(), rel=0.15)
    bits = (np.arange(1000)[:, None] < ones[:, None, None]) * [1, 0, 0]
    for bases, outcomes in (
        ("ZZZ", bits),
        ("ZZZ", counts),
        (["ZZZ"] * 2, bits.reshape(2, 16, -1, 3)),
    ):
        assert estimate_rescaled(tem, "ZII", bases, outcomes) == pytest.approx(runs[-1])


def test_rescaling_warns_only_when_the_terms_that_it_ignores_exceed_its_error(recwarn):
    tem = device()[0]
    coefficients = tem.apply("ZZI").coefficients(paulis.decode(paulis.all_strings(3))[1:])
    ignored = np.sqrt(coefficients @ coefficients - tem.diagonal(["ZZI"])[0] ** 2)
    with pytest.warns(UserWarning, match=f"2-norm of {ignored:.2g}"):
        estimate_rescaled(tem, "ZZI", "ZZZ", {"000": 70_000, "100": 30_000})
    estimate_rescaled(tem, "ZZI", "ZZZ", {"000": 7, "100": 3})
    estimate_rescaled(device(clifford=True)[0], "ZZI", "ZZZ", {"000": 70_000, "100": 30_000})
    assert not [caught for caught in recwarn if "rescaling" in str(caught.message)]


@pytest.mark.parametrize("estimate", [estimate_from_shots, estimate_rescaled])
@pytest.mark.parametrize("clifford", [True, False])
def test_a_local_label_on_a_truncated_map_gets_one_warning(estimate, clifford, recwarn):
    rng, circuit = np.random.default_rng(1), qemscale.random_brickwork(60, 12, seed=3)
    if not clifford:
        gates = [[(g.unitary, g.qubits) for g in layer] for layer in circuit.layers]
        circuit = Circuit.from_gates(60, [*gates[:-1], [(np.diag([1, np.exp(0.3j)]), [8])]])
    tem = qemscale.build_tem(circuit, qemscale.sample_noise(60, 12, 0.01), max_bond=4)
    shots = rng.choice(list("XYZ"), (200, 60)), rng.integers(2, size=(200, 60))
    estimate(tem, {"Z8": 1.0, "X3": 0.5, "I" * 60: 1.0}, *shots)
    (caught,) = (item for item in recwarn if "compression error" in str(item.message))
    assert re.search(r"off by [\d.]+%.*modify_observable", str(caught.message))
    assert caught.filename == __file__


def test_rescaling_is_the_mean_times_the_diagonal_and_counts_the_covariance():
    tem = device()[0]
    signs = np.array([1.0] * 30 + [-1.0] * 10)
    factor = tem.diagonal(["ZII", "ZZI"]).sum()
    wanted = factor * signs.mean(), factor * signs.std(ddof=1) / np.sqrt(40)
    found = estimate_rescaled(tem, {"ZII": 1, "zzi": 1 + 0j}, "ZZX", {"001": 30, "100": 10})
    assert found == pytest.approx(wanted)


@pytest.mark.parametrize("estimate", [estimate_from_shots, estimate_rescaled])
def test_every_form_of_the_same_shots_gives_the_same_estimate(estimate):
    tem, _, chances = device()
    bits = draw(chances, np.arange(27), 5, np.random.default_rng(3))
    texts = [["".join(map(str, row)) for row in rows] for rows in bits]
    letters = np.array([list(basis.lower()) for basis in BASES])
    spaced = [[f"{text[0]} {text[1:]}" for text in row] for row in texts]
    wanted = estimate(tem, OBSERVABLE, BASES, bits)
    for outcomes in (texts, spaced, bits.astype(bool), bits.tolist(), [*map(Counter, texts)]):
        assert estimate(tem, OBSERVABLE, letters, outcomes) == pytest.approx(wanted)
    single = estimate(tem, "ZII", list(BASES), [row[0] for row in texts])
    assert estimate(tem, "ZII", BASES, bits[:, 0]) == pytest.approx(single)
    assert estimate(tem, "III", BASES, bits) == (1, 0)


@pytest.mark.parametrize(
    ("observable", "bases", "outcomes", "message"),
    [
        ("ZZ", "ZZZ", ["000"] * 2, "2 letters"),
        ({"ZZZ": 1j}, "ZZZ", ["000"] * 2, "weight"),
        ({}, "ZZZ", ["000"] * 2, "observable"),
        ("XII", "ZZZ", ["000"] * 2, "XII needs"),
        ("ZZI", "ZZI", ["000"] * 2, "holds an I"),
        ("ZZZ", [[2, 2, 2]], ["000"], "letters"),
        ("ZZZ", [], [], "no shots"),
        ("ZZZ", "ZZZ", [], "no shots"),
        ("ZZZ", ["ZZZ"] * 3, ["000"] * 2, "3 bases but 2"),
        ("ZZZ", ["ZZZ"], {"000": 4}, "list"),
        ("ZZZ", "ZZZ", [[1, -1, 1]] * 2, "eigenvalues"),
        ("ZZZ", "ZZZ", ["000", "00"], "3 bits"),
        ("ZZZ", "ZZZ", ["00", "00"], "3 bits"),
        ("ZZZ", "ZZZ", {"0x3": 4}, "bits"),
        ("ZZZ", "ZZZ", {0: 4, 1: 2, 7: 1}, "bitstrings"),
        ("ZZZ", "ZZZ", {"000": 0.5}, "count"),
    ],
)
def test_bad_shots_are_refused(observable, bases, outcomes, message):
    with pytest.raises(InputError, match=message):
        estimate_rescaled(device()[0], observable, bases, outcomes)


def test_bases_that_were_not_drawn_as_stated_are_noticed():
    tem = device()[0]
    for bases, outcomes in (("ZZZ", ["000"] * 99), (["ZZZ"] * 99, ["000"] * 99)):
        with pytest.raises(InputError, match="estimate_rescaled"):
            estimate_from_shots(tem, "ZZZ", bases, outcomes)
    with pytest.warns(UserWarning, match="does not fit"):
        estimate_from_shots(tem, "ZZZ", [*BASES, *["ZZZ"] * 99], ["000"] * 126)
    for probabilities in ([0.5, 0.5], [0, 0.5, 0.5], [0.2, 0.2, 0.2]):
        with pytest.raises(InputError, match="probabilities"):
            estimate_from_shots(tem, "ZZZ", BASES, ["000"] * 27, probabilities)


def test_chunks_join_up_and_bound_the_memory():
    rng, count = np.random.default_rng(4), 60_000
    tensors = [rng.normal(size=(a, 4, b)) for a, b in ((1, 128), (128, 128), (128, 1))]
    operator = PauliOperator(tensors, (2, 0, 1), 3)
    settings, bits = rng.integers(27, size=count), rng.integers(8, size=count)
    table = shot_values(operator, read_shots(BASES, [BITS] * 27, 3), BIASED).reshape(27, 8)
    shots = read_shots(BASES[settings], BITS[bits], 3)
    tracemalloc.start()
    values = shot_values(operator, shots, BIASED)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    np.testing.assert_allclose(values, table[settings, bits], rtol=1e-9)
    assert peak < 8 * 128 * count / 3
