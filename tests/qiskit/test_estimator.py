"""TemEstimator on Aer, on IBM's sampler with a fake backend, and against Qiskit's exact values."""

from pathlib import Path

import nbformat
import numpy as np
import pytest

from running import FIXTURES, ROOT

pytest.importorskip("samplomatic")
pytest.importorskip("qiskit_aer")

from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter
from qiskit.circuit.library import CZGate
from qiskit.primitives import BaseEstimatorV2, StatevectorEstimator, StatevectorSampler
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import (
    Clifford,
    Pauli,
    PauliLindbladMap,
    SparseObservable,
    SparsePauliOp,
)
from qiskit_aer import noise
from samplomatic import InjectNoise, Twirl

import aer_coverage
from aer_samplers import QUIET, aer, tilted, within
from qemscale import InputError, Readout
from qemscale.paper.notebooks import execution
from qemscale.qiskit import TemEstimator, load_shots, observables, process_shots, processing

FIXTURE = FIXTURES / "shots_format1.npz"


def test_two_sigma_covers_the_ideal_value_on_a_heavy_hex_patch():
    """The first seeds of benchmarks/aer_coverage.py, whose noise is not of TEM's form."""
    runs = aer_coverage.Runs.of(range(6))
    assert runs.covered.mean() >= 0.85
    assert 0.6 < np.sqrt(np.mean((runs.errors / runs.stds) ** 2)) < 1.4
    assert np.all(np.abs(runs.errors.mean(axis=0)) < np.abs(runs.raw_errors.mean(axis=0)) / 3)
    assert np.all(runs.stds.mean(axis=0) < 1.2 * aer_coverage.PRECISION)
    assert np.all((runs.biases > 0) & (runs.biases < runs.stds / 2))


def test_pubs_broadcast_as_in_qiskits_own_estimator():
    circuit = tilted(Parameter("b"), Parameter("a"))
    energy = SparsePauliOp(["IZZ", "IXX", "YII", "III"], [1, 0.5, -1, 3])
    pubs = [
        (circuit, [[energy], ["ZIZ"], [Pauli("-IYX")]], [[0.3, 1.0], [1.2, -0.4]]),
        (tilted(), {"IIZ": 2.0}, None, 0.1),
        (tilted(), "III"),
    ]
    tem = TemEstimator(sampler := aer(), QUIET, "before", seed=1, shots_per_circuit=256)
    cost = tem.cost(pubs, precision=0.04)
    assert isinstance(tem, BaseEstimatorV2)
    assert not sampler.pubs
    job = tem.run(pubs, precision=0.04)
    exact = StatevectorEstimator().run([pub[:3] for pub in pubs]).result()
    for found, wanted in zip(job.result(), exact, strict=True):
        assert found.data.evs.shape == wanted.data.evs.shape
        assert within(found, wanted.data.evs)
        assert np.all(found.data.stds <= found.metadata["target_precision"])
    assert [found.metadata["target_precision"] for found in job.result()] == [0.04, 0.1, 0.04]
    circuits = sum(len(angles) for _, angles in sampler.pubs)
    assert cost == (circuits * sampler.shots, circuits)
    assert job.result().metadata["shots"] == cost.shots
    assert job.done()


def test_twirling_turns_a_coherent_error_into_its_learned_form():
    """Untwirled, the twelve rotations would add up to cos 2.4 < 0."""
    circuit, model = QuantumCircuit(2), noise.NoiseModel()
    circuit.h(0)
    for _ in range(12):
        circuit.append(CZGate(label="drifting"), [0, 1])
    drift = noise.coherent_unitary_error(np.diag(np.exp([-0.1j, 0.1j, -0.1j, 0.1j])))
    model.add_all_qubit_quantum_error(drift, "drifting")
    model.add_basis_gates(["cz"])
    rate = -np.log(np.cos(0.2)) / 2
    learned = [([(0, 1)], PauliLindbladMap.from_sparse_list([("Z", [0], rate)], 2))]
    tem = TemEstimator(aer(model), learned, "after", readout=None, seed=1, shots_per_circuit=16)
    (result,) = tem.run([(circuit, "IX")], precision=0.035).result()
    assert within(result, 1)
    assert result.metadata["unmitigated_evs"] == pytest.approx(np.cos(0.2) ** 12, abs=0.07)


def test_boxes_fractional_gates_projectors_and_a_learned_measurement():
    circuit, model = QuantumCircuit(3, 2), noise.NoiseModel()
    with circuit.box([Twirl(), InjectNoise("gates", site="after")]):
        circuit.ry(0.5, [0, 2])
        circuit.rzz(0.8, 0, 2)
    with circuit.box([Twirl(), InjectNoise("measure")]):
        circuit.rx(0.3, 2)
        circuit.measure([0, 2], [0, 1])
    flip = (1 - np.exp(-0.2)) / 2
    model.add_quantum_error(noise.pauli_error([("XI", flip), ("II", 1 - flip)]), "rzz", [0, 2])
    model.add_readout_error([[1, 0], [2 * flip, 1 - 2 * flip]], [0])
    learned = {
        "gates": PauliLindbladMap.from_sparse_list([("X", [1], 0.1)], 2),
        "measure": PauliLindbladMap.from_sparse_list([("X", [0], 0.1)], 2),
    }
    plain = QuantumCircuit(3)
    plain.ry(0.5, [0, 2])
    plain.rzz(0.8, 0, 2)
    plain.rx(0.3, 2)
    wanted = StatevectorEstimator().run([(plain, ["ZIZ", {"IZI": 0.5, "IZZ": 0.5}])]).result()
    tem = TemEstimator(aer(model), learned, readout="learned", seed=1)
    with pytest.warns(UserWarning, match="only with the Paulis that commute"):
        job = tem.run([(circuit, ["ZIZ", SparseObservable("IZ0")])], precision=0.025)
    (result,) = job.result()
    assert within(result, wanted[0].data.evs)
    assert not within(result, result.metadata["unmitigated_evs"])


def test_a_hundred_qubits_of_a_clifford_circuit():
    layers = [[(q, q + 1) for q in range(start, 99, 2)] for start in (0, 1)]
    circuit, model = QuantumCircuit(100), noise.NoiseModel()
    circuit.h(range(100))
    for layer in layers:
        circuit.cz(*zip(*layer, strict=True))
    circuit.s(range(0, 100, 3))
    stabilizers = [Pauli(label) for label in Clifford(circuit).to_labels(mode="S")]
    flip = (1 - np.exp(-0.02)) / 2
    model.add_all_qubit_quantum_error(noise.pauli_error([("ZI", flip), ("II", 1 - flip)]), "cz")
    learned = [
        (layer, PauliLindbladMap.from_sparse_list([("Z", [b], 0.01) for _, b in layer], 100))
        for layer in layers
    ]
    wide = stabilizers[1]
    for stabilizer in stabilizers[4::3]:
        wide = wide.dot(stabilizer)
    sampler = aer(model, method="stabilizer")
    tem = TemEstimator(sampler, learned, "after", readout=None, shots_per_circuit=8, seed=1)
    (result,) = tem.run([(circuit, wide)], precision=0.12).result()
    assert within(result, 1, sigmas=3)
    assert result.metadata["unmitigated_evs"] == pytest.approx(np.exp(-0.02 * 33), abs=0.13)
    assert result.metadata["bias"] == 0


def test_ibms_sampler_on_a_fake_backend_gets_only_its_own_instructions():
    runtime = pytest.importorskip("qiskit_ibm_runtime")
    from qiskit_ibm_runtime.fake_provider import FakeManilaV2

    backend = FakeManilaV2()
    circuit = transpile(tilted(), backend, initial_layout=[4, 3, 2], optimization_level=1)
    learned = []
    for pair in ((4, 3), (2, 3)):
        # The backend's gate error, as depolarising noise.
        rate = 1.25 * backend.target["cx"][pair].error / 15
        terms = [(a + b, pair, rate) for a in "IXYZ" for b in "IXYZ"][1:]
        terms = [
            (x.replace("I", ""), [q for q, y in zip(at, x, strict=True) if y != "I"], r)
            for x, at, r in terms
        ]
        learned.append(([pair], PauliLindbladMap.from_sparse_list(terms, 5)))
    sampler = runtime.SamplerV2(mode=backend)
    sampler.options.simulator.seed_simulator = 1
    tem = TemEstimator(sampler, learned, "after", seed=1, shots_per_circuit=256)
    operator = SparsePauliOp("ZZZ")
    (result,) = tem.run([(circuit, operator.apply_layout(circuit.layout))], precision=0.02).result()
    ideal = StatevectorEstimator().run([(tilted(), operator)]).result()[0].data.evs
    assert within(result, ideal, sigmas=3)
    assert not within(result, result.metadata["unmitigated_evs"], sigmas=5)


def test_a_backend_without_sx_gets_its_own_gates_and_refuses_a_foreign_pair():
    backend = GenericBackendV2(3, ["rx", "rz", "cx"], coupling_map=[[0, 1], [2, 1]], seed=1)
    tem = TemEstimator(sampler := aer(), QUIET, "after", backend=backend, seed=1)
    (result,) = tem.run([(tilted(), "IXX")], precision=0.05).result()
    assert within(result, StatevectorEstimator().run([(tilted(), "IXX")]).result()[0].data.evs)
    names = {name for circuit, _ in sampler.pubs for name in circuit.count_ops()}
    assert names == {"rx", "rz", "cx", "measure", "barrier"}
    with pytest.raises(InputError, match=r"no 'cx' on qubits \[1, 0\]; transpile"):
        tem.run([(_cx(1, 0), "ZZZ")])


def _cx(*qubits, name="cx"):
    circuit = QuantumCircuit(3)
    getattr(circuit, name)(*qubits)
    return circuit


def test_shots_survive_a_failure_and_serve_another_bond_and_observable(tmp_path, monkeypatch):
    noisy = [
        (pairs, PauliLindbladMap.from_sparse_list([("XY", [0, 1], 0.03)], 3)) for pairs, _ in QUIET
    ]
    tem = TemEstimator(aer(), noisy, "before", save_to=tmp_path / "my shots", seed=1)
    job = tem.run([(tilted(), ["IZZ", "IXX"])], precision=0.05)
    early = load_shots(job.path)
    with pytest.raises(InputError, match=f"{job.job_id()}.*add_result"):
        process_shots(early)
    with monkeypatch.context() as patch:
        patch.setattr(processing, "_figures", lambda *_: 1 / 0)
        with pytest.raises(ZeroDivisionError, match="shots are safe"):
            job.result()
    saved = process_shots(job.path)[0]
    early.add_result(job.sampler_job.result())
    for result in (job.result()[0], process_shots(early)[0]):
        np.testing.assert_allclose(
            [result.data.evs, result.data.stds], [saved.data.evs, saved.data.stds]
        )
    assert process_shots(job.path, max_bond=1)[0].metadata["max_bond"].tolist() == [1, 1]
    (other,) = process_shots(job.path, [{"IZZ": 2, "IXX": -1}, "IIZ"])
    assert other.data.evs[0] == pytest.approx(saved.data.evs @ [2, -1])
    assert other.metadata["unmitigated_evs"][1] == pytest.approx(np.cos(0.7), abs=0.07)
    with pytest.raises(InputError, match="measured X2"):
        process_shots(job.path, "XII")
    with pytest.raises(InputError, match="not the sampler's result"):
        early.add_result(job.result())


def test_a_saved_record_keeps_a_given_readout(tmp_path):
    layer = PauliLindbladMap.from_sparse_list([("XX", [0, 1], 0.1), ("X", [1], 0.05)], 3)
    counted = Readout.from_calibration(["000", "111"], [{"000": 9, "100": 1}, {"111": 10}])
    for readout in (layer, counted):
        job = TemEstimator(aer(), QUIET, "after", readout=readout).run(
            [(tilted(), "IZZ")], precision=1
        )
        job.shots().save(tmp_path / "shots")
        found, wanted = process_shots(tmp_path / "shots")[0].data, job.result()[0].data
        np.testing.assert_allclose([found.evs, found.stds], [wanted.evs, wanted.stds])
        assert abs(found.evs) > 1.05 * abs(job.result()[0].metadata["unmitigated_evs"])


def test_run_reuses_what_cost_built_and_only_for_the_same_circuit(monkeypatch):
    built, build = [], observables.Builder.build
    tem = TemEstimator(aer(), QUIET, "after")
    monkeypatch.setattr(
        observables.Builder, "build", lambda *a, **k: built.append(a) or build(*a, **k)
    )
    tem.cost([(tilted(), "IZZ")])
    tem.run([(tilted(), "IZZ")], precision=1).result()
    assert len(built) == 1
    tem.cost([(tilted(0.71), "IZZ")])
    assert len(built) == 2


def test_a_missed_precision_and_repeated_shots_are_announced():
    circuit, model = _cx(0, 1), noise.NoiseModel()
    model.add_all_qubit_readout_error([[1, 0], [0.6, 0.4]])
    tem = TemEstimator(aer(model), QUIET, "after", seed=1)
    with pytest.warns(UserWarning, match="above the precision of 0.02"):
        tem.run([(circuit, "IZZ")], precision=0.02).result()
    with pytest.warns(UserWarning, match="same shots for every circuit"):
        TemEstimator(StatevectorSampler(seed=1), QUIET)


def test_shots_stored_in_the_first_format_still_open():
    (result,) = process_shots(FIXTURE)
    assert within(result, StatevectorEstimator().run([(tilted(), "IZZ")]).result()[0].data.evs)
    assert result.metadata["circuits"] == 64


@pytest.mark.parametrize(
    ("options", "pub", "message"),
    [
        ({"max_shots": 1e4}, (tilted(), "ZZZ", None, 0.01), "needs 1\\d,"),
        ({}, (tilted(), "ZZZ", None, 1e-9), "max_shots is 10,000,000"),
        ({}, (tilted(), "ZZZ", None, 0), "precision must be above 0"),
        ({}, (tilted(), "ZZ"), "apply_layout"),
        ({}, (_cx(0, 2), "ZZZ"), "0, 2"),
        ({}, (_cx(0, 1, name="swap"), "ZZZ"), "'swap' on qubits .* cannot be twirled"),
        ({"readout": "calibrated"}, (tilted(), "ZZZ"), "did you mean 'calibrate'"),
        ({"max_bond": 0}, (tilted(), "ZZZ"), "max_bond"),
        ({"max_bnd": 4}, (tilted(), "ZZZ"), "did you mean 'max_bond'"),
        ({"readout": "learned"}, (tilted(), "ZZZ"), "no one measurement layer"),
        ({"readout": {0: 0.1}}, (tilted(), "ZZZ"), "qubit 1"),
        ({"save_to": Path(__file__) / "shots"}, (tilted(), "ZZZ"), "cannot save"),
    ],
)
def test_a_job_that_cannot_succeed_spends_no_shots(options, pub, message):
    sampler = aer()
    with pytest.raises(InputError, match=message):
        TemEstimator(sampler, QUIET, "after", **options).run([pub])
    assert not sampler.pubs


def test_the_tutorial_runs_and_its_estimates_find_the_ideal_value(tmp_path):
    pytest.importorskip("qiskit_ibm_runtime")
    pytest.importorskip("qiskit_noise_learning")
    notebook, executed = ROOT / "notebooks/tutorial.ipynb", tmp_path / "out"
    execution.execute(notebook, executed, {}, failed=tmp_path / "failed.ipynb")
    cells = nbformat.read(executed, as_version=4).cells
    outputs = [out for cell in cells for out in cell.get("outputs", [])]
    printed = "".join(out.text for out in outputs if out.get("name") == "stdout")
    found = dict(line.split(":", 1) for line in printed.splitlines() if ":" in line)
    ideal, noisy = float(found["ideal"]), float(found["unmitigated"])
    for name in ("mitigated", "from saved shots", "step by step"):
        value, stderr = map(float, found[name].split("±"))
        assert abs(value - ideal) < 3 * stderr < abs(noisy - ideal)
    value, stderr = map(float, found["energy"].split("±"))
    assert abs(value - float(found["ideal energy"])) < 3 * stderr


def test_a_samplers_class_is_not_taken_for_a_sampler():
    with pytest.raises(InputError, match="SamplerV2"):
        TemEstimator(StatevectorSampler, QUIET)
