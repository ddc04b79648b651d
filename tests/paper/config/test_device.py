"""The user's device in the workflow: heavy-hex files, and paths with --directory."""

import json
import math
import sys
from itertools import chain, pairwise

import pytest

from qemscale import InputError
from qemscale.device.model import read_device
from qemscale.paper.config.device import describe_device, fingerprint
from qemscale.paper.config.settings import load_config
from qemscale.paper.jobs import samples, tasks
from qemscale.paper.jobs.device_noise import device_layers, read_line
from running import call

#: Three arms meet at qubit 20. The arm 24, 25 holds a dead qubit.
LAYERS = [[(20, 21), (22, 23), (24, 25)], [(20, 22), (21, 26)], [(20, 24)]]
CHAIN = [23, 22, 20, 21, 26]


def junction_terms():
    for index, pairs in enumerate(LAYERS):
        yield from ((index, f"Z{a} Z{b}", 1e-3) for a, b in pairs)
        yield from ((index, f"X{qubit}", 1e-5 * qubit) for qubit in CHAIN)
        yield index, "Y24", 12.0


@pytest.fixture
def junction(tmp_path):
    rows = [("layer", "pauli", "rate"), *junction_terms()]
    path = tmp_path / "junction.csv"
    path.write_text("\n".join(",".join(map(str, row)) for row in rows))
    return path


def test_the_line_figures_take_a_good_chain_and_the_report_names_it(junction):
    config = load_config(junction.parent, {"device": {"noise": junction.name}})
    total = 4 * 1e-3 + 3 * 1e-5 * sum(CHAIN)
    assert config.budgets.error_rates == [pytest.approx(math.expm1(2 * total / 15), rel=2e-3)]
    assert "the 5 qubits 23, 22, 20, 21, 26" in describe_device(config)
    shorter = load_config(junction.parent, {"device": {"noise": junction.name, "chain": 3}})
    assert "the 3 qubits" in describe_device(shorter)
    assert fingerprint(shorter) != fingerprint(config)
    assert describe_device(load_config(junction.parent, {})) is None


def test_device_layers_are_in_the_devices_numbers(junction, tmp_path):
    with pytest.warns(UserWarning, match="gates are not named"):
        layers = device_layers(junction)
    assert sorted(pair for pairs, _ in layers for pair in pairs) == sorted(chain(*LAYERS))
    for pairs, noise in layers:
        assert len({qubit for pair in pairs for qubit in pair}) == 2 * len(pairs)
        assert ("Y", [24], 12.0) in noise.to_sparse_list()
    (line := tmp_path / "line.csv").write_text("pauli,rate\nZZI,0.01\nIXX,0.01")
    assert device_layers(line) is device_layers(None) is None


def test_device_layers_have_a_learners_own_gates(tmp_path):
    runtime = pytest.importorskip("qiskit_ibm_runtime")
    from qiskit import QuantumCircuit
    from qiskit.quantum_info import PauliList
    from qiskit_ibm_runtime.results import noise_learner

    found = []
    for other in (7, 3, 9):
        (gates := QuantumCircuit(2)).cz(0, 1)
        error = noise_learner.PauliLindbladError(PauliList(["XZ"]), [other / 1000])
        found.append(noise_learner.LayerError(gates, [5, other], error))
    path = tmp_path / "learned.json"
    path.write_text(json.dumps(noise_learner.NoiseLearnerResult(found), cls=runtime.RuntimeEncoder))
    layers = device_layers(path)
    assert [pairs for pairs, _ in layers] == [[(5, 7)], [(5, 3)], [(5, 9)]]
    assert layers[1][1].to_sparse_list() == [("XZ", [3, 5], 0.003)]
    assert {noise.n_qubits for _, noise in layers} == {10}


def test_a_relative_path_is_found_in_the_working_folder_or_where_the_run_began(junction):
    start, work = junction.parent, junction.parent / "work"
    work.mkdir()
    (start / "config.yaml").write_text("device: {noise: junction.csv}")
    assert load_config(work, {}, start).device.noise == str(junction)
    (work / junction.name).write_text("pauli,rate\nZZ,0.01")
    assert load_config(work, {}, start).device.noise == str(work / junction.name)
    with pytest.raises(InputError, match=r"absent\.csv: no such file in .*work or"):
        load_config(work, {"device": {"noise": "absent.csv"}}, start)


@pytest.mark.workflow
def test_a_sample_in_another_directory_carries_the_chains_noise(junction):
    start, work = junction.parent, junction.parent / "other folder"
    (start / "config.yaml").write_text("preset: quick\ndevice: {noise: junction.csv}")
    key = fingerprint(load_config(start, {}))
    target = tasks.task("sample", qubits=5, depth=3, eps=0.001, seed=1, device=key)
    call([sys.executable, "-m", "qemscale", "run", target, "--directory", work], cwd=start)
    _, noise = samples.load(work / target)
    assert noise[2].to_sparse_list() == [("X", [at], 1e-5 * q) for at, q in enumerate(CHAIN)]
    assert ("ZZ", [1, 2], 1e-3) in noise[1].to_sparse_list()


@pytest.mark.real_data
def test_a_real_heavy_hex_device_gives_a_long_chain_without_its_dead_qubits(real_data):
    path = real_data / "learned_noise" / "qdc2024" / "ibm_cusco_noise_model_3.json"
    device, line = read_device(path, with_gates=False), read_line(path, "left", 20)
    assert len(set(line.qubits) - set(device.dead_qubits)) == 20
    assert {tuple(sorted(bond)) for bond in pairwise(line.qubits)} <= set(device.couplings)
    assert line.layers[0].error_rate < device.layers[0].noise.error_rate / 5
