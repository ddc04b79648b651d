"""Costs, limits, failures and the habits of Qiskit's users, on Aer and on IBM's fake backends."""

import threading

import numpy as np
import pytest

pytest.importorskip("qiskit_aer")
pytest.importorskip("qiskit_ibm_runtime")

import qiskit_ibm_runtime as runtime
from qiskit import QuantumCircuit, transpile
from qiskit.primitives import PrimitiveJob
from qiskit.providers import JobError, JobStatus, JobTimeoutError
from qiskit.quantum_info import PauliLindbladMap, SparsePauliOp, random_pauli_list
from qiskit_ibm_runtime.fake_provider import FakeGuadalupeV2, FakeManilaV2

from aer_samplers import QUIET, Spy, aer, tilted
from qemscale import InputError
from qemscale.qiskit import TemEstimator, execution, load_shots, process_shots
from qemscale.tem.measure.variance import noiseless_variance
from running import FIXTURES

PUBS = [(tilted(), ["IZZ", "IXX"])]


def on_manila(precision=0.05, **options):
    circuit = QuantumCircuit(5)
    circuit.cx(0, 1)
    sampler = runtime.SamplerV2(FakeManilaV2(), options=options)
    learned = [([(0, 1)], PauliLindbladMap.identity(5))]
    return sampler, learned, [(circuit, "IIIIZ", None, precision)]


class Unreliable(Spy):
    """Its jobs with these numbers fail, are refused, or wait to be released."""

    failing = refused = held = ()
    calls = 0
    release = None

    def run(self, pubs, *, shots=None):
        self.calls += 1
        if self.calls in self.refused:
            raise ConnectionError("too many jobs")
        number, job = self.calls, super().run(pubs, shots=shots)

        def result():
            if number in self.held:
                self.release.wait(30)
            if number in self.failing:
                raise RuntimeError("the fridge warmed up")
            return job.result()

        outer = PrimitiveJob(result)
        outer._submit()
        return outer


def unreliable(**faults):
    sampler = Unreliable(seed=1)
    vars(sampler).update(faults)
    return sampler


def test_the_cost_has_the_devices_seconds_and_the_jobs_within_ibms_limits():
    sampler, learned, pubs = on_manila(0.0003)
    cost = TemEstimator(sampler, learned, "after").cost(pubs)
    target = sampler.backend().target
    shot = sampler.backend().default_rep_delay + target["measure"][0,].duration
    assert cost.seconds == pytest.approx(cost.shots * shot, rel=0.02)
    assert cost.jobs == -(-cost.shots // 10**7) > 1
    assert not cost.assumptions
    slow = on_manila(0.0003, execution={"rep_delay": 4e-3})[0]
    cost = TemEstimator(slow, learned, "after").cost(pubs)
    assert 2 * 3600 < cost.seconds / cost.jobs < 3 * 3600
    with pytest.raises(InputError, match="s of the device and max_seconds is 60"):
        TemEstimator(sampler, learned, "after", max_seconds=60, max_shots=1e9).run(pubs)


@pytest.mark.parametrize(
    "options",
    [
        {"twirling": {"enable_gates": True}},
        {"twirling": {"enable_measure": True}},
        {"execution": {"meas_type": "kerneled"}},
        {"execution": {"init_qubits": False}},
    ],
)
def test_a_sampler_that_would_run_something_else_is_refused(options):
    sampler, learned, pubs = on_manila(**options)
    with pytest.raises(InputError, match=f"set options.{next(iter(options))}"):
        TemEstimator(sampler, learned, "after").cost(pubs)


def test_one_heavy_term_among_199_light_ones_sets_the_cost():
    ansatz, pairs = QuantumCircuit(6), [(0, 1), (2, 3), (4, 5)]
    ansatz.ry(0.4, range(6))
    ansatz.cz(*zip(*pairs, strict=True))
    terms = SparsePauliOp(random_pauli_list(6, 200, seed=1, phase=False), [1] + [0.001] * 199)
    learned = [(pairs, PauliLindbladMap.from_sparse_list([("X", [0], 0.01)], 6))]
    best = noiseless_variance({x: w.real for x, w in terms.simplify().to_list()}, 6) / 0.03**2
    cost = TemEstimator(aer(), learned, "after").cost([(ansatz, terms)], precision=0.03)
    assert best < cost.shots < 2 * best


def test_decoupling_with_given_noise_is_assumed_aloud():
    sampler, learned, pubs = on_manila(dynamical_decoupling={"enable": True})
    with pytest.warns(UserWarning, match="learned with the same decoupling"):
        (result,) = TemEstimator(sampler, learned, "after").run(pubs, precision=1).result()
    assert "decoupling" in result.metadata["assumptions"][-1]


def test_large_work_is_split_and_each_job_is_saved_as_it_arrives(monkeypatch, tmp_path):
    monkeypatch.setattr(execution, "MOST_SHOTS", 1500)
    sampler = unreliable(failing=(2, 5))
    tem = TemEstimator(sampler, QUIET, "after", save_to=tmp_path, seed=1)
    cost, job = tem.cost(PUBS, precision=0.1), tem.run(PUBS, precision=0.1)
    assert cost.jobs == len(job.sampler_jobs) == sampler.calls == 4
    early = load_shots(job.path)
    with pytest.raises(JobError, match="1 of 4 jobs failed twice: the fridge"):
        job.result()
    assert job.errored()
    assert [entry.arrived for entry in load_shots(job.path).jobs] == [True, False, True, True]
    (result,) = job.result()
    assert sampler.calls == 6
    assert job.done()
    whole = TemEstimator(aer(), QUIET, "after", seed=1)
    monkeypatch.undo()
    (unsplit,) = whole.run(PUBS, precision=0.1).result()
    assert np.all(np.abs(result.data.evs - unsplit.data.evs) < 5 * result.data.stds + 1e-6)
    for part in reversed(job.sampler_jobs):
        early.add_result(part.result())
    np.testing.assert_allclose(process_shots(early)[0].data.evs, result.data.evs)


def test_a_job_that_the_service_refuses_is_submitted_later(monkeypatch):
    monkeypatch.setattr(execution, "MOST_SHOTS", 3000)
    with pytest.warns(UserWarning, match="refused job 2 of 2"):
        job = TemEstimator(unreliable(refused=(2,)), QUIET, "after").run(PUBS, precision=0.1)
    assert job.result().metadata["shots"] == 5120


def test_a_timeout_leaves_the_job_running_and_pays_for_no_other():
    sampler = unreliable(held=(1,), release=threading.Event())
    job = TemEstimator(sampler, QUIET, "after").run(PUBS, precision=0.1)
    with pytest.raises(JobTimeoutError):
        job.result(timeout=0.05)
    assert (job.running(), job.in_final_state()) == (True, False)
    sampler.release.set()
    job.wait_for_final_state(timeout=60)
    assert (job.status(), sampler.calls) == (JobStatus.DONE, 1)
    assert job.job_id() == job.sampler_job.job_id() == job.result(timeout=60).metadata["job_id"]


def test_another_jobs_result_is_refused_and_changes_nothing(tmp_path):
    tem = TemEstimator(aer(), QUIET, "after", save_to=tmp_path, readout=None)
    ours, other = (tem.run([(tilted(), "IZZ")], precision=1) for _ in range(2))
    foreign = other.sampler_job.result()
    for record in (load_shots(ours.path), ours.shots(), load_shots(FIXTURES / "shots_format1.npz")):
        before = record.awaited, repr(record.batches[0].bits)
        with pytest.raises(InputError, match="not the sampler's result"):
            record.add_result(foreign)
        assert (record.awaited, repr(record.batches[0].bits)) == before


def test_measure_all_on_a_device_wide_circuit_measures_only_the_qubits_in_use():
    backend, bell = FakeGuadalupeV2(), QuantumCircuit(2)
    bell.h(0)
    bell.cx(0, 1)
    wide = transpile(bell, backend, initial_layout=[1, 4])
    wide.measure_all()
    learned = [([(1, 4)], PauliLindbladMap.from_sparse_list([("X", [1], 0.005)], 16))]
    tem = TemEstimator(runtime.SamplerV2(backend), learned, "after")
    job = tem.run([(wide, SparsePauliOp("ZZ").apply_layout(wide.layout))], precision=0.1)
    assert job.result()[0].data.evs == pytest.approx(1, abs=0.1)
    assert [batch.qubits for batch in job.shots().batches] == [[1, 4], [1, 4]]
