"""Readout error from each of its sources, against closed forms and simulated flips."""

import json

import numpy as np
import pytest

from qemscale import InputError, ModifiedObservable, NoiseLayer
from qemscale.device.readout import Readout
from qemscale.device.readout_sources import read_readout
from qemscale.tem.operator import PauliOperator

FLIPS = np.array([[0.02, 0.15], [0.05, 0.1], [0.1, 0.03]])


def target(terms):
    return ModifiedObservable(PauliOperator.from_terms(terms, 3), terms, 0.0, 1)


def misread(state, shots, rng):
    return np.array(state) ^ (rng.random((shots, 3)) < FLIPS[range(3), state])


@pytest.mark.parametrize("twirled", [False, True])
def test_the_uncertainty_of_a_calibration_enters_the_error(twirled):
    rng, runs = np.random.default_rng(1), []
    energy = target({"ZZZ": 1.0, "ZII": 1.0, "IZI": -0.5})
    for _ in range(300):
        calibration = [misread(state, 300, rng) for state in ([0, 1, 0], [1, 0, 1])]
        readout = Readout.from_calibration(["010", "101"], calibration)
        if twirled:
            masks = rng.integers(2, size=(5000, 3))
            wrong = rng.random(masks.shape) < FLIPS[range(3), masks ^ [1, 0, 0]]
            runs.append(energy.estimate("ZZZ", wrong ^ [1, 0, 0], readout.twirled()))
        else:
            runs.append(energy.estimate("ZZZ", misread([1, 0, 0], 5000, rng), readout))
    values, errors = np.array(runs).T
    assert errors.mean() == pytest.approx(values.std(), rel=0.12)
    assert 0.92 < np.mean(np.abs(values + 2.5) < 2 * errors) < 0.985
    assert errors.mean() > 2 * energy.estimate("ZZZ", misread([1, 0, 0], 5000, rng), FLIPS).stderr


def test_a_learned_layer_with_flips_of_two_bits_is_undone_exactly():
    terms = [("X", [0], 0.03), ("Y", [2], 0.02), ("XX", [0, 1], 0.05), ("ZX", [1, 2], 0.01)]
    chances = np.eye(8)[0]
    for mask, (*_, rate) in zip((4, 1, 6, 1), terms, strict=True):
        flip = (1 - np.exp(-2 * rate)) / 2
        chances = (1 - flip) * chances + flip * chances[np.arange(8) ^ mask]
    counts = {f"{outcome:03b}": round(1e12 * chance) for outcome, chance in enumerate(chances)}
    lindblad = pytest.importorskip("qiskit.quantum_info").PauliLindbladMap
    for layer in (NoiseLayer.from_sparse_list(terms, 3), lindblad.from_sparse_list(terms, 3)):
        for label in ("ZII", "ZZI", "IZZ", "ZZZ"):
            assert target({label: 1.0}).estimate("ZZZ", counts, layer).value == pytest.approx(1)


def test_a_backend_its_properties_and_their_file_agree(tmp_path):
    backend = pytest.importorskip("qiskit_ibm_runtime.fake_provider").FakeManilaV2()
    properties, path = backend.properties(), tmp_path / "properties.json"
    path.write_text(json.dumps(properties.to_dict(), default=str), encoding="utf-16")
    names = ("prob_meas1_prep0", "prob_meas0_prep1")
    wanted = [[properties.qubit_property(q, name)[0] for name in names] for q in range(5)]
    for source in (backend, properties, properties.to_dict(), path, wanted):
        np.testing.assert_allclose(read_readout(source, 5).flips, wanted)


def test_a_backend_without_properties_gives_the_error_of_its_measurements():
    backend = pytest.importorskip("qiskit.providers.fake_provider").GenericBackendV2(3, seed=1)
    wanted = [[backend.target["measure"][q,].error] * 2 for q in range(3)]
    np.testing.assert_allclose(read_readout(backend, 3).flips, wanted)


def test_a_dead_qubit_matters_only_if_the_observable_is_on_it():
    counts, readout = {"000": 9, "100": 1}, [0.1, 0.5, 0.0]
    assert target({"ZIZ": 1.0}).estimate("ZZZ", counts, readout).value == pytest.approx(1)
    with pytest.raises(InputError, match="qubit 1 misreads 50%"):
        target({"ZZI": 1.0}).estimate("ZZZ", counts, readout)


@pytest.mark.parametrize(
    ("readout", "message"),
    [
        ([0.1, 0.1], "for each qubit"),
        (True, "cannot read"),
        (object(), "cannot read"),
        ([0.1, -0.1, 0], "between 0 and 1"),
        (float("nan"), "between 0 and 1"),
        ({0: 0.1}, "qubit 1"),
        ({"qubits": [[], [], []]}, "qubit 0"),
        ({"qubits": [1]}, "not IBM"),
        (NoiseLayer.from_sparse_list([], 2), "has 2 qubits"),
    ],
)
def test_bad_readout_is_refused(readout, message):
    with pytest.raises(InputError, match=message):
        target({"ZZI": 1.0}).estimate("ZZZ", ["000"] * 2, readout)


def test_a_calibration_needs_both_states_of_each_qubit():
    with pytest.raises(InputError, match="qubit 7 was never prepared in 1"):
        Readout.from_calibration(["00", "10"], [["00"], ["10"]], qubits=[3, 7])
    with pytest.raises(InputError, match="one entry"):
        Readout.from_calibration(["00", "11"], [["00"]])


def test_a_calibration_finds_shared_flips_and_takes_no_asymmetry_for_them():
    rng, prepared, shots = np.random.default_rng(1), np.array([[0, 0, 0], [1, 1, 1]]), 100_000
    own = rng.random((2, shots, 3)) < np.array([0.01, 0.2])[:, None, None]
    shared = (rng.random((2, shots, 1)) < 0.03) & [True, True, False]
    outcomes = prepared[:, None] ^ own ^ shared
    couplings = [(7, 4), (7, 9), (9, 10)]
    readout = Readout.from_calibration(prepared, outcomes, qubits=[4, 7, 9], couplings=couplings)
    assert readout.joint.qubits.tolist() == [[4, 7], [7, 9]]
    assert readout.joint.rates == pytest.approx([-np.log(0.94) / 2, 0], abs=0.002)
