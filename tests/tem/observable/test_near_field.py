"""Builds that leave out the rim of the causal cone."""

import math

import numpy as np
import pytest

import references
from qemscale import modify_observable
from qemscale.paper.experiments.ising import Lattice, heavy_hex, kicked_ising, line
from qemscale.tem.checkpoint import Checkpoint
from qemscale.tem.observable import modify
from references import Dense, Propagated

RING = [*line(9), [(0, 8)]]


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(references, "CACHE", tmp_path)


def true_bias(reference, circuit, noise, observable, target):
    plain = modify_observable(circuit, [layer.scaled(0.0) for layer in noise], observable, 1)
    ideal = reference(circuit, None).mean(plain.operator)
    return abs(reference(circuit, noise).mean(target.operator) - ideal)


def test_a_wide_sum_is_built_from_few_qubits_and_is_no_worse_for_it():
    problem = kicked_ising(Lattice.sampled(heavy_hex(), 0.01, 3), 4, 0.45, 0.55)
    mean = {f"Z{qubit}": 0.2 for qubit in range(60, 65)}
    near = modify_observable(*problem, mean, 8)
    whole = modify.Builder(*problem, mean).build(8, whole_cone=True)
    assert len(near.operator.qubits) < len(whole.operator.qubits) / 2
    assert true_bias(Propagated, *problem, mean, near) < near.bias < 2 * whole.bias


@pytest.mark.parametrize("seed", range(4))
def test_the_edge_alone_accounts_for_a_field_that_is_too_small(seed, monkeypatch):
    """χ is so large here that the cuts add almost nothing to the stated bias."""
    monkeypatch.setattr(modify, "TOLERATED", math.inf)
    monkeypatch.setattr(modify, "margins", lambda _: [1])
    kick, coupling = np.random.default_rng(seed).uniform(0.25, 0.45, 2)
    problem = kicked_ising(Lattice.sampled(RING, 0.01, seed), 6, kick, coupling)
    target = modify_observable(*problem, "Z5", 256)
    assert len(target.operator.qubits) <= 5
    assert 1e-5 < true_bias(Dense, *problem, "Z5", target) < target.bias


def test_a_front_that_the_walks_miss_widens_the_field():
    """Small angles add up coherently, and so carry the observable much further than any walk."""
    problem = kicked_ising(Lattice.sampled(RING, 0.003, 1), 12, 0.2, 0.25)
    target = modify_observable(*problem, "Z5", 15)
    assert true_bias(Dense, *problem, "Z5", target) < target.bias


def test_a_large_bond_dimension_still_gives_the_exact_operator():
    problem = kicked_ising(Lattice.sampled(RING, 0.01, 1), 2, 0.3, 0.3)
    target = modify_observable(*problem, "Z5", 1024)
    assert true_bias(Dense, *problem, "Z5", target) <= target.bias < 1e-6


def test_a_tolerance_that_the_edge_spoils_is_met_in_a_wider_field(monkeypatch):
    monkeypatch.setattr(modify, "margins", lambda _: [1, None])
    problem = kicked_ising(Lattice.sampled(RING, 0.01, 1), 5, 0.3, 0.4)
    loose, tight = (modify_observable(*problem, "Z5", tolerance=goal) for goal in (0.05, 1e-3))
    assert len(loose.operator.qubits) < len(tight.operator.qubits) == 9
    assert true_bias(Dense, *problem, "Z5", tight) < tight.bias <= 1e-3


@pytest.mark.parametrize("field", [0, 1, 2])
def test_a_build_resumes_in_the_field_in_which_it_stopped(field, tmp_path, monkeypatch, caplog):
    problem = *kicked_ising(Lattice.sampled(heavy_hex(), 0.01, 1), 4, 0.4, 0.5), "Z62", 8
    monkeypatch.setattr(modify, "margins", lambda _: [1, 2, None])
    monkeypatch.setattr(modify, "TOLERATED", 0.0)
    expected, path = modify_observable(*problem), tmp_path / "state.npz"
    save, seen = Checkpoint.save_if_due, []

    def interrupt(self, states, max_bond):
        seen.extend({self} - set(seen))
        save(self, states, max_bond)
        if len(seen) > field and states[0].stages_done > 5:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(Checkpoint, "save_if_due", interrupt)
        with pytest.raises(KeyboardInterrupt):
            modify_observable(*problem, checkpoint=path, checkpoint_interval=0)
    with caplog.at_level("INFO", "qemscale"):
        resumed = modify_observable(*problem, checkpoint=path)
    assert "resuming" in caplog.text
    assert resumed.terms(20) == expected.terms(20)
    assert not path.exists()
