"""Noise of high weight or on distant qubits, against closed forms and the dense map."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dense
import qemscale
from qemscale.paper.maps import dense as dense_map
from qemscale.paper.maps.stabilizers import stabilizer_errors
from qemscale.tem.checkpoint import Checkpoint
from qemscale.tem.schedule import long_range_noise


def on(supports, n_qubits, rng, scale=1e-4):
    """The paper's noise, and every generator on each of the supports."""
    terms = qemscale.sample_noise(n_qubits, 1, 0.005)[0].to_sparse_list()
    for qubits in supports:
        for letters in itertools.product("XYZ", repeat=len(qubits)):
            terms.append(("".join(letters), qubits, scale * rng.random()))
    return qemscale.NoiseLayer.from_sparse_list(terms, n_qubits)


@pytest.mark.parametrize("method", ["auto", "quimb"])
@pytest.mark.parametrize(("n_qubits", "clifford"), [(3, True), (4, True), (3, False), (4, False)])
def test_two_values_hold_global_depolarising_noise(n_qubits, clifford, method):
    depth, rate, labels = 5, 3e-4, dense.labels(n_qubits)
    terms = [(label, range(n_qubits), rate) for label in labels[1:]]
    noise = [qemscale.NoiseLayer.from_sparse_list(terms, n_qubits)] * depth
    gates = dense.random_unitary_layers(n_qubits, depth, np.random.default_rng(0))
    circuit = (
        qemscale.random_brickwork(n_qubits, depth)
        if clifford
        else qemscale.Circuit.from_gates(n_qubits, gates)
    )
    tem = qemscale.build_tem(circuit, noise, max_bond=2, method=method)
    # Half of all strings anticommute with any but the identity.
    expected = [1, *[np.exp(depth * rate * len(labels))] * (len(labels) - 1)]
    assert tem.diagonal(labels) == pytest.approx(expected, rel=1e-10)
    assert max(tem.bond_dimensions) == 2


@pytest.mark.parametrize("method", ["auto", "svd"])
@pytest.mark.parametrize(
    "supports", [[[q, q + 1, q + 2] for q in range(6)], [[0, 5], [2, 6]]], ids=["triples", "far"]
)
def test_the_error_is_near_that_of_one_truncation_per_layer(supports, method):
    circuit = qemscale.random_brickwork(8, 5)
    noise = [on(supports, 8, np.random.default_rng(0))] * 5
    tem = qemscale.build_tem(circuit, noise, max_bond=24, method=method)
    ours = np.median(np.abs(stabilizer_errors(tem, circuit, noise, 1000, 0)))
    *_, last = dense_map.truncated_history(circuit, noise, 24, 1000, 0)
    assert ours == pytest.approx(np.median(np.abs(last.errors)), rel=0.4)
    reference = qemscale.build_tem(circuit, noise, max_bond=24, method="quimb")
    assert tem.compression_error == pytest.approx(reference.compression_error, rel=0.2)


@given(st.integers(3, 6), st.integers(0, 2**32), st.sampled_from([1e-7, 1e-3, 0.3]))
def test_groups_and_the_rest_make_up_the_channel(n_qubits, seed, scale):
    rng = np.random.default_rng(seed)
    labels = dense.labels(n_qubits)
    terms = [(label, range(n_qubits), scale * rng.random()) for label in rng.choice(labels, 12)]
    channel = qemscale.NoiseLayer.from_sparse_list(terms, n_qubits)
    rest, groups = long_range_noise.separate(channel)
    for label in rng.choice(labels, 5):
        inverse = 1 / rest.fidelity([label])[0]
        for group in groups:
            edge = np.ones(1)
            for letter, tensor in zip(label[group.site :], group.inverse, strict=False):
                signs = [1 if "I" in (letter, other) or letter == other else -1 for other in "IXYZ"]
                edge = edge @ np.tensordot(signs, tensor, (0, 1))
            inverse *= edge[0]
            assert all(len(t) <= b for t, b in zip(group.inverse[1:], group.bonds, strict=True))
        assert inverse * channel.fidelity([label])[0] == pytest.approx(1, rel=1e-10)


def test_threads_do_not_change_the_map():
    circuit, labels = qemscale.random_brickwork(12, 6), ["XYZ" * 4, "ZZIX" * 3]
    noise = [on([[0, 1, 2], [3, 5], [7, 8, 11]], 12, np.random.default_rng(1))] * 6
    one, two = (qemscale.build_tem(circuit, noise, 20, threads) for threads in (1, 2))
    assert np.array_equal(one.diagonal(labels), two.diagonal(labels))


def test_a_checkpoint_tells_heavy_rates_apart(tmp_path):
    circuit, path = qemscale.random_brickwork(4, 2), tmp_path / "state.npz"
    first, second = (
        [qemscale.NoiseLayer.from_sparse_list([("XYZ", [0, 1, 3], rate)], 4)] * 2
        for rate in (0.01, 0.02)
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Checkpoint, "remove", lambda _: None)
        whole = qemscale.build_tem(circuit, first, 2, checkpoint=path, checkpoint_interval=0)
    with pytest.raises(qemscale.InputError, match="belongs to another"):
        qemscale.build_tem(circuit, second, 2, checkpoint=path)
    resumed = qemscale.build_tem(circuit, first, 2, checkpoint=path)
    assert resumed.diagonal(["XZZY"]) == whole.diagonal(["XZZY"])


def test_a_term_on_a_thousand_qubits():
    circuit, labels = qemscale.random_brickwork(1000, 2), ["XYZI" * 250, "ZZXX" * 250, "Y" * 1000]
    noise = [qemscale.NoiseLayer.from_sparse_list([("XZ" * 500, range(1000), 0.4)], 1000)] * 2
    tem = qemscale.build_tem(circuit, noise, max_bond=4)
    assert tem.diagonal(labels) * qemscale.damping(circuit, noise, labels) == pytest.approx(1)
