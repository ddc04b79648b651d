import json
import math
import subprocess
import sys

import numpy as np
import pytest

import qemscale
from qemscale import InputError, NoiseLayer
from qemscale.core.clifford import conjugate
from qemscale.device.binding import bind
from qemscale.device.readout_sources import read_readout
from qemscale.forecast.uncertainty import model_error

pytest.importorskip("qiskit_noise_learning")
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.primitives import StatevectorSampler
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Pauli, StabilizerState

from learning_devices import StimDevice, random_device
from qemscale.qiskit.execution import Service
from qemscale.qiskit.learning import Check, LearningExperiment, learn_noise

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

LAYERS = [[(0, 1), (2, 3)], [(1, 2)]]


def scrambler(layers, depth, gate="cz", width=4):
    rng, circuit = np.random.default_rng(depth), QuantumCircuit(width)
    for at in range(depth):
        for qubit in sorted({qubit for layer in layers for pair in layer for qubit in pair}):
            getattr(circuit, rng.choice(["h", "s", "sx"]))(qubit)
        for pair in layers[at % len(layers)]:
            getattr(circuit, gate)(*pair)
        circuit.barrier()
    return circuit


def scores(circuit, device, model):
    """For the image of each Z: the error of its mitigated value, in stated standard errors."""
    binding = bind(circuit, model)
    true = [device.preparation, *(device.layers[frozenset(x.pairs)] for x in binding.layers)]
    strings, errors = 3 * np.eye(circuit.num_qubits, dtype=np.uint8)[list(model.qubits)], 0
    for layer, real, found in zip(binding.circuit.layers, true, binding.noise, strict=True):
        errors += real.log_fidelity(strings) - found.log_fidelity(strings)
        strings = conjugate(layer, strings)
    bits = 3 * (strings > 0)
    errors += device.measurement.log_fidelity(bits) - binding.readout.log_fidelity(bits)
    found = []
    for string, error in zip(strings, errors, strict=True):
        terms = {"".join("IXYZ"[letter] for letter in string): 1.0}
        sign = ideal_sign(circuit, *terms)
        shift, stderr = model_error(binding, terms)
        found.append((math.expm1(error) + sign * shift) / stderr)
    return found


def ideal_sign(circuit, label):
    return StabilizerState(circuit).expectation_value(Pauli(label[::-1]))


@pytest.fixture(scope="module")
def learned():
    device, circuit = random_device(LAYERS, 0.01, seed=1), scrambler(LAYERS, 6)
    return circuit, device, learn_noise(device, circuit, seed=1)


def test_the_stated_error_is_the_true_one(learned):
    circuit, device, _ = learned
    rng, found = np.random.default_rng(2), []
    for _ in range(20):
        experiment = LearningExperiment(circuit, Service(device))
        found += scores(circuit, device, model := experiment.run(40_000, rng))
    assert abs(np.mean(found)) < 0.45
    assert 0.75 < np.std(found) < 1.25

    # The error is known beforehand, and falls as shots are added.
    term, more = {"ZIII": 1.0}, experiment.run(120_000, rng)
    probe = scrambler(LAYERS, 6).compose(scrambler(LAYERS, 6).inverse())
    errors = [model_error(bind(probe, x), term)[1] for x in (experiment.guess(40_000), model, more)]
    assert 0.3 < errors[0] / errors[1] < 2
    assert errors[1] / errors[2] == pytest.approx(2, rel=0.25)
    assert more.shots == experiment.cost(40_000).shots + experiment.cost(120_000).shots


@pytest.mark.parametrize("gate", ["cx", "ecr"])
def test_other_gates_on_a_triangle_of_scattered_qubits(gate):
    layers = [[(5, 1)], [(1, 3)], [(3, 5)]]
    circuit, device = scrambler(layers, 6, gate, width=6), random_device(layers, 0.01, seed=1)
    model = learn_noise(device, circuit, seed=1)
    assert (model.qubits, [x.pairs for x in model.layers]) == ((1, 3, 5), [(x[0],) for x in layers])
    assert np.abs(scores(circuit, device, model)).max() < 3.5


def test_lopsided_noise_keeps_its_side():
    flips = [NoiseLayer.from_sparse_list([("X", [0], rate)], 2) for rate in (0.03, 0, 0.01)]
    device = StimDevice({frozenset([(0, 1)]): flips[0]}, *flips[1:], seed=1)
    (layer,) = learn_noise(device, scrambler([[(0, 1)]], 1, width=2), seed=1).layers
    # CZ turns IX into ZX, so repeats alone would give both the mean of their fidelities.
    assert layer.noise.fidelity(["IX", "ZX"]) == pytest.approx([1, math.exp(-0.06)], abs=0.008)


def test_a_saved_model_is_the_same_and_needs_no_qiskit(learned, tmp_path):
    circuit, _, model = learned
    model.save(path := tmp_path / "model.json")
    again, term = qemscale.load_model(path), {"ZIII": 1.0}
    assert (again.learned_at, again.shots, again.qubits) == (model.learned_at, 135168, (0, 1, 2, 3))
    mirror = circuit.compose(circuit.inverse())
    first, second = bind(mirror, model), bind(mirror, path)
    assert not second.assumptions
    assert [x.to_sparse_list() for x in first.noise] == [x.to_sparse_list() for x in second.noise]
    assert model_error(second, term) == pytest.approx(model_error(first, term), rel=1e-5)
    code = (
        "import sys; sys.modules['qiskit'] = None; from qemscale.cli.main import main;"
        "main(['plan', '--noise', sys.argv[1], '--depth', '10', '--json'])"
    )
    plan = json.loads(subprocess.check_output([sys.executable, "-c", code, path], text=True))
    assert plan["error_rate"] == pytest.approx(model.error_rate)
    assert model.error_rate == pytest.approx(0.01, rel=0.1)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format_version": 2}, "upgrade qemscale"),
        ({"layers": [{}]}, "damaged"),
        ({"kinds": []}, "damaged"),
        ({"qubits": [0, 1]}, "damaged.*outside"),
        ({"preparation": {"terms": [["X", [0], 0]], "offsets": [0], "deviations": ""}}, "differ"),
    ],
)
def test_a_damaged_model_is_named(learned, tmp_path, change, cause):
    learned[2].save(path := tmp_path / "model.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(InputError, match=f"model.json.*{cause}"):
        qemscale.read_noise(path)


def test_a_model_covers_only_its_own_layers(learned):
    circuit, _, model = learned
    assert model.covers(scrambler(LAYERS[::-1], 3))
    assert not model.covers(circuit, [4])
    assert not model.covers(scrambler([[(0, 1)]], 1))
    assert not model.covers(scrambler(LAYERS, 2, "cx"))
    with pytest.warns(UserWarning, match=r"cx \(0, 1\) for cz \(0, 1\)"):
        qemscale.bind_noise(scrambler(LAYERS, 1, "cx"), model)
    with pytest.raises(InputError, match="leave `position` out"):
        qemscale.bind_noise(circuit, model, "before")


def test_the_plot_shows_each_layers_rates(learned):
    model = learned[2]
    *panels, _ = (ax for ax in model.plot().axes if ax.collections)
    assert [ax.get_title() for ax in panels] == ["layer 0", "layer 1", "preparation and readout"]
    pair = sum(rate for _, at, rate in model.layers[1].noise.to_sparse_list() if at == [1, 2])
    assert panels[1].collections[0].get_array()[1] == pytest.approx(pair)


def judged(learned, change, seed=1):
    circuit, device, model = learned
    parts = {"layers": device.layers, "preparation": device.preparation} | change
    drifted = StimDevice(seed=seed, **{"measurement": device.measurement} | parts)
    service = Service(drifted)
    check = Check.draw(circuit, bind(circuit, model), service, np.random.default_rng(seed))
    assert Check.cost(circuit, bind(circuit, model), service).circuits == sum(
        len(angles) for _, angles in check.pubs
    )
    bits = [x.data.meas.to_bool_array(order="little") for x in service.run(check.pubs, 32)]
    return Check.from_arrays(check.arrays()).judge(bits)


@pytest.mark.parametrize("factor", [0.7, 1, 1.2])
def test_a_check_measures_the_drift(learned, factor):
    layers = {pairs: noise.scaled(factor) for pairs, noise in learned[1].layers.items()}
    drift = judged(learned, {"layers": layers})
    assert drift.change == pytest.approx(factor - 1, abs=3 * drift.stderr)
    assert drift.stderr < 0.06
    assert (drift.warning is None) == (factor == 1)


def test_a_check_notices_a_drift_of_the_readout(learned):
    flips = [*learned[1].measurement.to_sparse_list(), ("X", [2], 0.03)]
    drift = judged(learned, {"measurement": NoiseLayer.from_sparse_list(flips, 4)})
    assert "qubit 2 is misread" in drift.warning
    assert abs(drift.change) < 3 * drift.stderr


def test_a_check_finds_one_bad_qubit_of_many_and_seldom_cries_wolf():
    rng, count = np.random.default_rng(1), 60
    exponents, known = rng.uniform(0.5, 1.2, (128, count)), np.array([[0.96] * count, [0] * count])
    ideal = np.zeros((32, count), bool), np.zeros((128, count), bool)
    check = Check(np.arange(count) + 100, *ideal, exponents, np.zeros(count + 1), known)

    def warning(change):
        means = np.full((32, count), 0.96), 0.96 * np.exp(-exponents * (1 + change))
        bits = [rng.random((len(x), 32, count)) < (1 - x[:, None]) / 2 for x in means]
        return check.judge(bits).warning

    assert sum(warning(0) is not None for _ in range(50)) <= 2
    assert "near qubit 107 is" in warning(0.6 * (np.arange(count) == 7))


def test_a_dead_qubit_is_named():
    device = random_device([[(0, 1)]], 0.01, seed=1)
    device.measurement = NoiseLayer.from_sparse_list([("X", [1], 5)], 2)
    with pytest.warns(UserWarning, match=r"qubits \[1\] lose their signal"):
        learn_noise(device, scrambler([[(0, 1)]], 1, width=2), seed=1)


def test_pubs_with_parameters_and_the_backends_neighbours():
    circuit = QuantumCircuit(5)
    circuit.rz(Parameter("a"), [1, 4])
    circuit.cx(2, 3)
    circuit.measure_all()
    backend = GenericBackendV2(5, coupling_map=[[0, 1], [1, 2], [2, 3], [3, 4]], seed=1)
    service = Service(StatevectorSampler(), backend)
    model = LearningExperiment([(circuit, "ZZZZZ", [0.1])], service, couplings=[(4, 1)]).guess(1)
    pairs = [at for _, at, _ in model.measurement.noise.to_sparse_list() if len(at) == 2]
    assert sorted(pairs) == [[1, 2], [1, 4], [2, 3], [3, 4]]
    flips = [backend.target["measure"][qubit,].error for qubit in model.qubits]
    assert read_readout(model, 5).flips[1:, 0] == pytest.approx(flips)


def test_a_circuit_without_pairs_needs_only_its_readout():
    circuit = QuantumCircuit(1)
    circuit.x(0)
    flips = [NoiseLayer.from_sparse_list([("X", [0], rate)], 1) for rate in (0.01, 0.02)]
    binding = bind(circuit, learn_noise(StimDevice({}, *flips, seed=1), circuit, seed=1))
    assert binding.noise[0].rates + binding.readout.rates == pytest.approx(0.03, abs=0.005)


@pytest.mark.parametrize(
    ("gate", "options", "cause"),
    [
        (("rzz", 0.3, 0, 1), {}, r"rzz \(0, 1\) cannot be learned.*without fractional gates"),
        (("rzz", Parameter("a"), 0, 1), {}, "cannot be learned"),
        (("swap", 0, 1), {}, "'swap'.*transpile"),
        (("barrier",), {}, "no gates"),
        (("cz", 0, 1), {"depths": [3]}, "even numbers"),
        (("cz", 0, 1), {"depths": 8}, "even numbers"),
        (("cz", 0, 1), {"shots": 0}, "shots must be"),
        (("cz", 0, 1), {"couplings": (0, 1)}, "pairs of qubits"),
    ],
)
def test_what_cannot_be_learned_is_named(gate, options, cause):
    circuit = QuantumCircuit(2)
    getattr(circuit, gate[0])(*gate[1:])
    with pytest.raises(InputError, match=cause):
        learn_noise(StatevectorSampler(), circuit, **options)
