"""From a sampler to a value. benchmarks/learned_noise.py repeats the first test over many seeds."""

import numpy as np
import pytest

from qemscale import NoiseLayer

pytest.importorskip("qiskit_noise_learning")
pytest.importorskip("qiskit_aer")
from qiskit import QuantumCircuit
from qiskit.quantum_info import PauliLindbladMap
from qiskit_aer.noise import NoiseModel, PauliLindbladError
from qiskit_aer.primitives import SamplerV2

import learned_noise
from learning_devices import StimDevice
from qemscale.qiskit import TemEstimator

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def test_with_no_noise_given_the_values_are_right_and_a_drift_is_noticed():
    # The benchmark's 20 % is missed in one run of seven, which is too often for a test.
    found = learned_noise.trial(seed=0, drift=1.35)
    assert (np.abs(found["evs"] - learned_noise.IDEAL) < 3 * found["stds"]).all()
    assert (np.abs(found["unmitigated_evs"] - learned_noise.IDEAL) > 4 * found["stds"]).all()
    assert (found["model_stds"] > 0.2 * found["stds"]).all()
    assert found["steady"]["warning"] is None
    drifted = found["drifted"]
    assert drifted["change"] == pytest.approx(0.35, abs=3 * drifted["stderr"])
    assert "above the model's" in drifted["warning"]


def test_the_calibration_covers_bits_that_flip_together():
    pairs = [(0, 1), (2, 3), (4, 5)]
    circuit = QuantumCircuit(6)
    circuit.cz([0, 2, 4], [1, 3, 5])
    quiet, shared = (
        NoiseLayer.from_sparse_list([("XX", x, r) for x in pairs], 6) for r in (0, 0.02)
    )
    device = StimDevice({frozenset(pairs): quiet}, quiet, shared, seed=1)
    estimator = TemEstimator(device, [(pairs, PauliLindbladMap.identity(6))], "after", seed=1)
    data = estimator.run([(circuit, ["ZZZZZZ", "IZIZIZ"])], precision=0.01).result()[0].data
    # Taking the flips to be independent gives 1.27 for the first.
    assert data.evs == pytest.approx([1, 1], abs=0.03)


def test_aers_own_model_undoes_its_noise_after_an_initialize():
    model = NoiseModel()
    model.add_quantum_error(PauliLindbladError(["IX"], [0.1]), "cx", [0, 1])
    sampler = SamplerV2(seed=1, options={"backend_options": {"noise_model": model}})
    bell = QuantumCircuit(2)
    bell.initialize("0+")
    bell.cx(0, 1)
    (result,) = TemEstimator(sampler, model, seed=1).run([(bell, ["ZZ", "XX"])]).result()
    assert result.metadata["unmitigated_evs"] == pytest.approx([np.exp(-0.2), 1], abs=0.03)
    assert result.data.evs == pytest.approx([1, 1], abs=0.04)
