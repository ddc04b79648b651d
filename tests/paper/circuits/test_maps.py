"""What Figs. 8 to 14 measure away from the paper's circuit, against other ways to the same."""

from itertools import permutations

import numpy as np
import pytest

import qemscale
from qemscale.paper.circuits.graphs import GRAPHS
from qemscale.paper.circuits.patches import first_layers
from qemscale.paper.circuits.site_order import in_site_order
from qemscale.paper.experiments.connectivity import depth_scan
from qemscale.paper.jobs import samples
from qemscale.paper.jobs.problems import draw_problem
from qemscale.paper.maps.dense import exact_spectrum, relative_values, truncated_history
from qemscale.paper.maps.dense_full import full_history, full_spectrum
from qemscale.paper.maps.needed_bonds import needed_bonds
from qemscale.paper.maps.orders import least_threshold
from qemscale.paper.maps.threshold_fit import ThresholdLaw, fit_power
from qemscale.store import Result
from qemscale.tem.whole_map.threshold import FirstOrderMap
from threshold_law import fitted_law


def drawn(graph, qubits, depth, seed=1, eps=0.01, **more):
    size = {"qubits": qubits, "depth": depth, "eps": eps, "seed": seed}
    return draw_problem({"graph": graph, **size, **more})


def large(values):
    return values[values > 1e-9]


@pytest.mark.parametrize("graph", GRAPHS)
def test_dense_spectra_are_those_of_the_trains_own_central_link(graph):
    for problem, dense in (
        (drawn(graph, 7, 5), exact_spectrum),
        (drawn(graph, 4, 3, family="haar"), full_spectrum),
    ):
        tem = qemscale.build_tem(*problem, max_bond=None)
        expected = large(tem.spectrum(tem.n_qubits // 2))
        assert large(dense(*in_site_order(*problem))) == pytest.approx(expected, abs=1e-11)


def test_the_full_history_of_a_clifford_circuit_has_the_diagonal_ones_tails():
    problem = drawn("ring", 4, 6)
    *_, (tail, distance) = full_history(*problem, 6)
    *_, diagonal = truncated_history(*problem, 6, 2000, seed=0)
    assert tail[:10] == pytest.approx(diagonal.tail, abs=1e-12)
    # No map of that χ comes nearer than the tail.
    assert 0.99 * np.linalg.norm(tail) < distance < 2 * np.linalg.norm(tail)


def test_the_needed_bond_is_near_the_threshold_where_there_is_one():
    problem = drawn("line", 10, 7, eps=1e-4)
    exact = [qemscale.threshold_bond_dimension(*first_layers(*problem, at)) for at in range(1, 8)]
    assert list(needed_bonds(*problem, 64)) == pytest.approx(exact, rel=0.15, abs=1)
    assert 0 < len(list(needed_bonds(*problem, 16))) < 7


@pytest.mark.parametrize("graph", ["ring", "grid", "all-to-all"])
def test_the_search_finds_the_best_of_all_orders_of_six_qubits(graph):
    problem, worst = drawn(graph, 6, 3, seed=4), [0, 3, 5, 1, 4, 2]
    orders = (
        order for order in permutations(range(6)) if order[0] < order[1] and order[4] < order[5]
    )
    best = min(FirstOrderMap(*problem, order).largest_rank() for order in orders)
    assert least_threshold(*problem, worst) == best < FirstOrderMap(*problem, worst).largest_rank()


def test_a_scan_puts_the_three_orders_in_their_order_and_a_large_map_beats_no_map():
    scan = {k: np.array(v) for k, v in depth_scan("grid", 9, [3, 5], 0.002, 64, 2, 1).items()}
    assert np.all(scan["threshold_best_order"] <= scan["threshold"])
    assert scan["threshold"].sum() < scan["threshold_random_order"].sum()
    assert np.all(scan["error"] < scan["error_no_map"] / 20)
    assert not np.array_equal(*scan["error"])


@pytest.mark.parametrize("graph", GRAPHS[1:])
def test_a_law_fitted_on_30_qubits_foretells_60_within_a_factor_of_three(graph):
    law, problem = fitted_law(graph, circuits=2), drawn(graph, 60, 60, seed=7)
    for depth in (20, 60):
        true = qemscale.threshold_bond_dimension(*first_layers(*problem, depth))
        assert 1 / 3 < law(60, depth) / true < 1.5


def test_a_line_keeps_the_papers_law_and_a_power_is_recovered():
    law = ThresholdLaw.of(Result("threshold_fit", {"qubits": 30}, {"coefficient": 0.4}))
    assert law(np.array([10, 100]), 50).tolist() == [1000, 1000]
    depths = np.array([2, 4, 9])
    power, low, high = fit_power(depths, np.array([3 * depths**1.4, 5 * depths**1.6]))
    assert (power, high - low) == pytest.approx((1.5, 2 * 0.1 * 12.706), rel=1e-4)


@pytest.mark.parametrize("family", ["clifford", "haar"])
def test_a_stored_sample_is_the_same_problem(family):
    circuit, noise = drawn("all-to-all", 5, 4, family=family)
    stored = Result("sample", {}, samples.pack_gates(circuit, noise))
    again, channels = samples.unpack(stored, 3)
    assert [x.to_sparse_list() for x in channels] == [x.to_sparse_list() for x in noise[:3]]
    for ours, theirs in zip(sum(again.layers, ()), sum(circuit.layers[:3], ()), strict=True):
        assert ours.qubits == theirs.qubits
        assert np.array_equal(ours.unitary, theirs.unitary)


def test_sampled_stabilizers_have_definite_values_in_stim():
    import stim

    text = "H 0 1 2\nCZ 0 1\nS 1\nCX 1 3 2 0\nSQRT_X 3"
    simulator = stim.TableauSimulator()
    simulator.do(stim.Circuit(text))
    labels = set(qemscale.sample_stabilizers(stim.Circuit(text), 200))
    assert len(labels) == 16
    assert {abs(simulator.peek_observable_expectation(stim.PauliString(x))) for x in labels} == {1}


def test_the_first_order_spectrum_is_the_maps_at_weak_noise():
    problem = drawn("grid", 6, 4, eps=1e-5)
    values = qemscale.first_order_spectrum(*problem, 3)
    exact = qemscale.build_tem(*problem, max_bond=None).spectrum(3)
    assert values == pytest.approx(exact[: len(values)], rel=1e-3, abs=1e-10)
    with pytest.raises(qemscale.InputError, match="between 1 and 5"):
        qemscale.first_order_spectrum(*problem, 6)


@pytest.mark.parametrize("rank", [10, 50, 200])
def test_the_values_of_a_matrix_of_any_rank_are_found_down_to_rounding(rank):
    rng = np.random.default_rng(rank)
    left, right = (np.linalg.qr(rng.normal(size=(size, rank)))[0] for size in (256, 300))
    values = np.geomspace(1, 1e-13, rank)
    found = relative_values(3 * (left * values) @ right.T)
    assert found == pytest.approx(np.pad(values, (0, 256 - rank)), rel=1e-9, abs=1e-14)
