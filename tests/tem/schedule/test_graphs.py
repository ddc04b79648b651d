"""Maps on any coupling graph, against dense matrices and stim."""

import warnings
from itertools import combinations

import numpy as np
import pytest
import stim
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import unitary_group

import dense
import qemscale
from problems import JUNCTION, any_pairs, clifford_problem, haar_problem
from qemscale import InputError, build_tem, store
from qemscale.core import paulis
from qemscale.tem import cost
from qemscale.tem.schedule.order import site_order, swaps_needed
from qemscale.tem.schedule.routing import Router
from qemscale.tem.whole_map.placement import choose_placement, map_schedule


def ring(n_qubits):
    return [[[q, (q + 1) % n_qubits] for q in range(start, n_qubits, 2)] for start in (0, 1)]


@pytest.mark.parametrize("seed", range(4))
def test_a_whole_map_restores_every_value_on_any_graph(seed):
    rng = np.random.default_rng(seed)
    layers, noise = haar_problem(4, 3, rng)
    tem = build_tem(qemscale.Circuit.from_gates(4, layers), dense.as_layers(noise, 4), None)
    ideal, noisy = dense.density_matrix(4, layers), dense.density_matrix(4, layers, noise)
    labels = dense.labels(4)
    means = np.array([np.trace(noisy @ dense.matrix(label)).real for label in labels])
    for label in rng.choice(labels, 5).tolist():
        expected = np.trace(ideal @ dense.matrix(label)).real
        assert tem.apply(label).coefficients(labels) @ means == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize(("colours", "size"), [(JUNCTION, 7), (ring(8), 8)])
def test_clifford_maps_and_damping_agree_with_stim(colours, size):
    layers, noise = clifford_problem(colours, size, 8)
    circuit, channels = dense.joined(layers), dense.as_layers(noise, size)
    labels = paulis.decode(np.random.default_rng(0).integers(4, size=(30, size)))
    expected = np.array([dense.stim_damping(layers, noise, label) for label in labels])
    assert qemscale.damping(circuit, channels, labels) == pytest.approx(expected, rel=1e-12)
    assert build_tem(circuit, channels, None).diagonal(labels) == pytest.approx(1 / expected)


def test_a_map_in_its_own_order_is_saved_and_exported_in_the_users_numbering(tmp_path):
    layers, noise = clifford_problem(JUNCTION, 7, 5)
    tem = build_tem(dense.joined(layers), dense.as_layers(noise, 7), None)
    assert tem.qubits != tuple(range(7))
    labels = dense.labels(7)[::97]
    expected = [1 / dense.stim_damping(layers, noise, label) for label in labels]
    tem.save(tmp_path / "map.npz")
    assert qemscale.load_tem(tmp_path / "map.npz").diagonal(labels) == pytest.approx(expected)
    assert tem.to_quimb().to_dense().ravel()[::97] == pytest.approx(expected)


def test_the_first_format_cannot_misread_a_map_in_its_own_order(tmp_path, monkeypatch):
    for name, colours, size in (("ring", ring(8), 8), ("junction", JUNCTION, 7)):
        layers, noise = clifford_problem(colours, size, 6)
        build_tem(dense.joined(layers), dense.as_layers(noise, size), 4).save(tmp_path / name)
    monkeypatch.setattr(store, "NEWEST_VERSION", 1)
    assert qemscale.load_tem(tmp_path / "ring").qubits == tuple(range(8))
    with pytest.raises(InputError, match="format version 2"):
        qemscale.load_tem(tmp_path / "junction")


def test_the_threshold_does_not_depend_on_how_a_line_is_numbered():
    names = np.random.default_rng(1).permutation(12).tolist()
    layers, noise = clifford_problem([pairs[:5] for pairs in ring(12)], 12, 5)
    renamed = [
        stim.Circuit(
            "\n".join(
                f"{gate.name} {' '.join(str(names[t.value]) for t in gate.targets_copy())}"
                for gate in layer
            )
        )
        for layer in layers
    ]
    moved = [[(p, [names[q] for q in qubits], r) for p, qubits, r in terms] for terms in noise]
    plain = qemscale.threshold_bond_dimension(dense.joined(layers), dense.as_layers(noise, 12))
    scattered = qemscale.threshold_bond_dimension(dense.joined(renamed), dense.as_layers(moved, 12))
    assert scattered == plain > 10


def test_a_ring_is_folded_and_its_forecast_follows_the_schedule():
    problems = {}
    for name, colours in (("ring", ring(24)), ("line", [ring(24)[0], ring(24)[1][:-1]])):
        layers, noise = clifford_problem(colours, 24, 20)
        problems[name] = dense.joined(layers), dense.as_layers(noise, 24)
    updates = {name: sum(map(len, map_schedule(*pair).stages)) for name, pair in problems.items()}
    assert choose_placement(*problems["ring"]).order[:4] == [0, 23, 1, 22]
    # A round trip for the closing bond would take 2 × 22 SWAPs in each of the 20 layers.
    assert updates["ring"] - updates["line"] < 0.8 * 44 * 20
    seconds = {name: qemscale.forecast_cost(*pair).seconds for name, pair in problems.items()}
    assert seconds["ring"] / seconds["line"] == pytest.approx(
        updates["ring"] / updates["line"], rel=0.25
    )


def test_the_order_of_a_scrambled_ladder_is_as_short_as_its_own():
    rungs = [(2 * k, 2 * k + 1) for k in range(10)] + [(k, k + 2) for k in range(18)]
    names = np.random.default_rng(2).permutation(20).tolist()
    scrambled = {(names[a], names[b]): 1.0 for a, b in rungs}
    found = swaps_needed(scrambled, site_order(range(20), scrambled))
    assert found <= swaps_needed(dict.fromkeys(rungs, 1.0), range(20))


@given(st.integers(0, 10**6), st.integers(2, 12))
def test_the_router_serves_each_pair_once_while_it_is_adjacent(seed, size):
    rng, sites = np.random.default_rng(seed), list(range(size))

    def swap(site):
        sites[site : site + 2] = sites[site + 1], sites[site]

    router = Router(range(size), swap)
    pairs = [pair for pair in combinations(range(size), 2) if rng.random() < 0.3]
    served = [(pair, sites.index(pair[0]) - sites.index(pair[1])) for pair in router.route(pairs)]
    assert sorted(pair for pair, _ in served) == pairs
    assert all(abs(gap) == 1 for _, gap in served)
    router.arrange(goal := rng.permutation(size).tolist())
    assert sites == goal


def test_a_graph_too_dense_for_the_memory_is_refused_with_its_estimate(monkeypatch):
    rng = np.random.default_rng(0)
    gate = unitary_group.rvs(4, random_state=rng)
    layers = [[(gate, pair) for pair in any_pairs(60, rng)] for _ in range(30)]
    problem = qemscale.Circuit.from_gates(60, layers), qemscale.sample_noise(60, 30, 0.001)
    monkeypatch.setattr(cost, "memory_limit", lambda: 10**7)
    with pytest.raises(InputError, match=r"SWAPs, may need [\d.]+ GB.*too dense"):
        build_tem(*problem, 4)
    with pytest.raises(InputError, match="too dense"):
        qemscale.modify_observable(*problem, "Z3", 4)


def test_the_norm_of_a_long_chain_is_carried_apart():
    size = 520
    tem = build_tem(qemscale.random_brickwork(size, 2), qemscale.sample_noise(size, 2, 0.002), 8)
    state = tem.to_quimb()
    mantissa, exponent = state.norm(strip_exponent=True)
    # The root mean square of 1/K is close to √γ.
    gain = sum(layer.log_gamma for layer in qemscale.sample_noise(size, 2, 0.002)) / 2
    assert np.log(mantissa) + exponent * np.log(10) == pytest.approx(size * np.log(2) + gain, 1e-4)
    assert state.amplitude([3] * size) == pytest.approx(tem.diagonal(["Z" * size])[0])


@pytest.fixture(scope="module")
def problem():
    circuit = qemscale.random_brickwork(30, 20, 3)
    noise = qemscale.sample_noise(30, 20, 0.005, 3)
    return circuit, noise, build_tem(circuit, noise, 16)


class TestWarnings:
    LOCAL = "Z15"

    def test_every_way_to_a_local_label_warns_with_the_true_error(self, problem):
        circuit, noise, tem = problem
        with pytest.warns(UserWarning, match="modify_observable") as caught:
            factor = tem.diagonal([self.LOCAL])[0]
        error = abs(factor * qemscale.damping(circuit, noise, [self.LOCAL])[0] - 1)
        assert error > 5 * tem.compression_error
        assert f"{error:.1%}" in str(caught[0].message)
        rng = np.random.default_rng(0)
        bases, bits = rng.choice(list("XYZ"), (60, 30)), rng.integers(2, size=(60, 30))
        for use in (
            lambda: tem.apply(self.LOCAL),
            lambda: qemscale.estimate_rescaled(tem, self.LOCAL, "Z" * 30, bits),
            lambda: qemscale.estimate_from_shots(tem, self.LOCAL, bases, bits),
        ):
            with pytest.warns(UserWarning, match=f"off by {error:.1%}"):
                use()

    @pytest.mark.parametrize("label", [LOCAL, "XYZ" * 5 + "I" * 15])
    def test_a_loaded_map_warns_by_what_it_makes_of_the_identity(self, problem, label, tmp_path):
        problem[2].save(tmp_path / "map.npz")
        tem = qemscale.load_tem(tmp_path / "map.npz")
        identity = tem.diagonal_of(np.zeros((1, 30), dtype=int))[0]
        with pytest.warns(UserWarning, match=f"identity into {identity:.4g}"):
            tem.diagonal([label])

    def test_random_labels_and_exact_maps_do_not_warn(self, problem, tmp_path):
        problem[2].save(tmp_path / "map.npz")
        labels = paulis.decode(np.random.default_rng(1).integers(4, size=(2000, 30)))
        small = build_tem(qemscale.random_brickwork(8, 4), qemscale.sample_noise(8, 4, 0.01), None)
        with warnings.catch_warnings(action="error"):
            problem[2].diagonal(labels)
            qemscale.load_tem(tmp_path / "map.npz").diagonal(labels)
            small.diagonal(["Z3"])
