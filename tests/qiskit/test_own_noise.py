"""An estimator that is given no noise, on Aer."""

import numpy as np
import pytest

pytest.importorskip("qiskit_aer")
pytest.importorskip("qiskit_noise_learning")

from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit_aer.noise import NoiseModel, PauliLindbladError

from aer_samplers import aer
from qemscale import InputError
from qemscale.qiskit import MitigatedEstimator, TemEstimator, noise_supply, process_shots
from qemscale.qiskit.allotment import Goal

CIRCUIT = QuantumCircuit(2)
CIRCUIT.ry(Parameter("tilt"), 0)
for _ in range(5):
    CIRCUIT.cx(0, 1)


def device(strength=1.0):
    model = NoiseModel()
    error = PauliLindbladError(["XI", "ZZ"], [0.02 * strength, 0.005 * strength])
    model.add_all_qubit_quantum_error(error, "cx")
    model.add_all_qubit_readout_error([[0.99, 0.01], [0.03, 0.97]])
    return aer(model, method="density_matrix")


def test_it_learns_once_counts_the_rates_error_and_notices_a_drift(tmp_path):
    estimator = MitigatedEstimator(sampler := device(), save_to=tmp_path, seed=1)
    cost = estimator.cost([(CIRCUIT, "ZI", [0.5])], precision=0.02)
    assert (sampler.jobs, cost.jobs, estimator.learned) == (0, 2, None)
    assert cost.assumptions
    job = estimator.run([(CIRCUIT, "ZI", [0.5])], precision=0.02)
    whole, (result,) = job.result().metadata, job.result()
    assert abs(result.data.evs - np.cos(0.5)) < 3 * result.data.stds + result.metadata["bias"]
    assert abs(result.metadata["unmitigated_evs"] - np.cos(0.5)) > 5 * result.data.stds
    assert 0 < result.metadata["model_stds"] < result.data.stds < 0.025
    assert whole["learning_shots"] == estimator.learned.shots < whole["shots"] == sampler.spent
    assert cost.shots == pytest.approx(sampler.spent, rel=0.5)
    assert whole["drift"]["warning"] is None
    again = process_shots(job.path)
    assert again[0].data.stds == pytest.approx(result.data.stds)
    assert again.metadata["drift"] == whole["drift"]

    (saved,) = tmp_path.glob("noise-*.json")
    assert TemEstimator(sampler, saved).cost([(CIRCUIT, "ZI", [0.5])]).jobs == 1
    estimator.sampler = worse = device(1.6)
    with pytest.warns(UserWarning, match="above the model's"):
        (result,) = estimator.run([(CIRCUIT, "ZI", [0.7])], precision=0.02).result()
    assert worse.jobs == 1
    assert abs(result.metadata["drift"]["change"] - 0.6) < 3 * result.metadata["drift"]["stderr"]


def test_it_learns_again_on_request_past_an_age_and_for_other_layers(monkeypatch):
    estimator, pubs = TemEstimator(device(), max_age=600, seed=1), [(CIRCUIT, "ZI", [0.5])]
    estimator.run(pubs, precision=0.1)
    first, other = estimator.learned, QuantumCircuit(2)
    other.cx(1, 0)
    assert estimator.cost(pubs, precision=0.1).jobs == 1
    assert estimator.cost(pubs, precision=0.01).jobs == 2
    assert estimator.cost([(other, "ZI")], precision=0.1).jobs == 2
    with monkeypatch.context() as patch:
        patch.setattr(noise_supply.time, "time", lambda: first.learned_at + 601)
        assert estimator.cost(pubs, precision=0.1).jobs == 2
    given = TemEstimator(device(), first)
    assert given.cost(pubs, precision=0.1).jobs == 1
    given.relearn()
    assert given.cost(pubs, precision=0.1).jobs == 2


def test_the_caps_count_the_learning_before_any_of_it_is_run():
    estimator = MitigatedEstimator(sampler := device(), max_seconds=5)
    with pytest.raises(InputError, match="max_seconds is 5"):
        estimator.run([(CIRCUIT, "ZI", [0.5])], precision=0.1)
    assert not sampler.jobs


def test_the_split_between_learning_and_measuring_is_the_cheapest():
    goal = Goal(None, {"Z": 1.0}, precision=0.01, model_error=0.02)
    learning = np.arange(4001, 40_000)
    measuring = 9000 / (1 - 4000 / learning)
    best = learning[np.argmin(learning + measuring)]
    assert noise_supply.learning_shots([goal], 1000, 9000) == pytest.approx(best, abs=1)
