"""The gates that run against those that were learned, and noise in the forms that users have."""

import json
import math

import numpy as np
import pytest

import qemscale
from qemscale import InputError, bind_noise, damping
from qemscale.device.binding import bind
from qemscale.forecast.uncertainty import model_error

pytest.importorskip("qiskit_aer")
from qiskit import QuantumCircuit, qasm3
from qiskit.quantum_info import (
    PTM,
    PauliLindbladMap,
    QubitSparsePauliList,
    Statevector,
    pauli_basis,
)
from qiskit_aer import noise as aer
from qiskit_ibm_runtime.executor_estimator import Estimator
from qiskit_ibm_runtime.fake_provider import FakeTorino
from qiskit_ibm_runtime.results.noise_learner_v3 import NoiseLearnerV3Result, NoiseLearnerV3Results

from qiskit_noise import learner_result

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def channel(width, *terms):
    return PauliLindbladMap.from_sparse_list(list(terms), width)


def written(width, *layers):
    circuit = QuantumCircuit(width)
    for layer in layers:
        for name, *arguments in layer:
            getattr(circuit, name)(*arguments)
        circuit.barrier()
    return circuit


def terms(circuit, learned, **options):
    return [layer.noise.to_sparse_list() for layer in bind(circuit, learned, **options).layers]


PAIR = [([(0, 1)], channel(2, ("X", [0], 0.03)))]


@pytest.mark.parametrize(
    ("gates", "message"),
    [
        ([("cx", 0, 1), ("cx", 1, 0)], r"cx \(0, 1\) and cx \(1, 0\) take the same noise"),
        ([("cx", 0, 1), ("rzz", math.pi / 2, 0, 1)], r"cx \(0, 1\) and rzz \(0, 1\) take the same"),
        ([("cx", 1, 0)], r"cx \(1, 0\) takes noise that was given for the other direction"),
        ([("swap", 0, 1)], r"swap \(0, 1\) takes the noise of one gate"),
    ],
)
def test_noise_for_another_gate_is_named(gates, message):
    with pytest.warns(UserWarning, match=message):
        bind_noise(written(2, *([gate] for gate in gates)), PAIR, "after")


@pytest.mark.parametrize(
    "gates", [[("cz", 0, 1), ("cz", 1, 0)], [("rzz", 0.3, 0, 1), ("rzz", 0.5, 1, 0)]]
)
def test_a_symmetric_gate_has_no_direction(gates):
    assert not bind(written(2, *([x] for x in gates)), PAIR, position="after").assumptions


def test_each_direction_takes_its_own_noise():
    learned = [*PAIR, ([(1, 0)], channel(2, ("ZZ", [0, 1], 0.02)))]
    binding = bind(written(2, [("cx", 1, 0)], [("cx", 0, 1)]), learned, position="after")
    assert [layer.learned for layer in binding.layers] == [1, 0]
    assert not binding.assumptions


def test_a_custom_gate_runs_as_its_parts():
    block = written(2)
    block.cx([0] * 3, [1] * 3)
    wrapped = QuantumCircuit(2)
    wrapped.append(block.to_gate(label="block"), [0, 1])
    with pytest.warns(UserWarning, match=r"custom gates \['block'\]"):
        assert damping(*bind_noise(wrapped, PAIR, "after"), "Z0") == pytest.approx(math.exp(-0.18))
    assert qemscale.Circuit.from_qiskit(wrapped).depth == 1


def test_a_native_gate_that_a_file_defines_stays_whole(tmp_path):
    (path := tmp_path / "ecr.qasm").write_text(qasm3.dumps(written(2, [("ecr", 0, 1)])))
    binding = bind(path, learner_result([([(0, 1)], [("X", [0], 0.1)])], [0, 1], gate="ecr"))
    assert (len(binding.layers), binding.assumptions) == (1, ())


@pytest.fixture(scope="module")
def recipe():
    """IBM's: a circuit, its layers from `find_unique_layers`, and errors on each one's gates."""
    circuit = QuantumCircuit(133)
    circuit.cz([5, 7, 6, 5, 7], [6, 8, 7, 6, 8])
    estimator = Estimator(FakeTorino())
    estimator.options.resilience.pec_mitigation = True
    layers = estimator.find_unique_layers([(circuit, "Z" * 133)])
    on = [[("ZZ", [0, 1], 0.01), ("YY", [2, 3], 0.03)], [("XY", [1, 2], 0.02)]]
    return circuit, layers, [channel(4, *own) for own in on]


EXPECTED = [[("ZZ", [5, 6], 0.01), ("YY", [7, 8], 0.03)], [("XY", [6, 7], 0.02)]]


def test_layers_zipped_with_their_maps_come_in_any_order(recipe):
    circuit, layers, maps = recipe
    binding = bind(circuit, zip(layers[::-1], maps[::-1], strict=True))
    assert [x.noise.to_sparse_list() for x in binding.layers] == [*EXPECTED, EXPECTED[0]]
    assert {(x.position, x.qubits) for x in binding.layers} == {("after", (5, 6, 7, 8))}
    assert not binding.assumptions


def test_maps_paired_with_the_wrong_layers_are_noticed(recipe):
    circuit, layers, maps = recipe
    with pytest.warns(UserWarning, match=r"\(7, 8\) has its two-qubit errors on \(6, 7\)"):
        bind_noise(circuit, zip(layers, maps[::-1], strict=True))
    with pytest.raises(InputError, match=r"layer 1.*map has 2 qubits and its layer has 4"):
        bind_noise(circuit, zip(layers, [maps[0], channel(2)], strict=True))


def test_a_layer_may_be_a_circuit():
    layer = written(3, [("cx", 2, 1)])
    local, wide = channel(2, ("XZ", [0, 1], 0.1)), channel(3, ("XZ", [1, 2], 0.1))
    for given in local, wide:
        assert terms(layer, [(layer, given)], position="after") == [[("XZ", [1, 2], 0.1)]]


def test_a_learners_standard_errors_reach_the_value(tmp_path):
    groups = [[("X", [0]), ("XX", [0, 1])], [("X", [1])], [("Z", [0])]]
    generators = [QubitSparsePauliList.from_sparse_list(group, 2) for group in groups]
    rates, stds = [0.01, 0.02, 0.03], [0.001, 0.003, 0.5]
    result = NoiseLearnerV3Result.from_generators(generators, rates, stds)
    raw = {"generators_sparse": groups, "num_qubits": 2, "rates": rates, "rates_std": stds}
    (path := tmp_path / "raw.json").write_text(json.dumps({"data": [raw]}))
    layer, circuit = written(2, [("cz", 0, 1)]), written(2, *[[("cz", 0, 1)]] * 3)
    for learned in NoiseLearnerV3Results([result]), [(layer, result)], path:
        binding = bind(circuit, learned)
        # Three uses of one rate err together, and so do two generators that share one.
        assert model_error(binding, {"ZI": 1.0}) == pytest.approx((0, 3 * 2 * 2 * 0.001))
        assert model_error(binding, {"ZZ": 0.5})[1] == pytest.approx(3 * math.hypot(0.001, 0.003))


def test_an_aer_model_gives_each_gate_its_twirled_error():
    lopsided = aer.amplitude_damping_error(0.1).tensor(aer.phase_damping_error(0.04))
    model = aer.NoiseModel()
    model.add_all_qubit_quantum_error(lopsided, "cx")
    model.add_quantum_error(aer.PauliLindbladError(["IY"], [0.02]), "cx", [3, 2], warnings=False)
    binding = bind(written(4, [("cx", 1, 0), ("cx", 3, 2)]), model)
    (layer,) = binding.layers
    assert (layer.position, binding.assumptions) == ("after", ())
    labels = [label + "II" for label in pauli_basis(2).to_labels()]
    assert layer.noise.fidelity(labels) == pytest.approx(PTM(lopsided).data.diagonal().real)
    assert layer.noise.to_sparse_list()[-1] == ("Y", [3], 0.02)


def test_what_an_aer_model_lacks_or_has_besides_is_said():
    model = aer.NoiseModel()
    model.add_quantum_error(aer.depolarizing_error(0.01, 2), "cx", [0, 1])
    with pytest.warns(UserWarning, match=r"no map for \['cx \(1, 0\)'\], which count as noiseless"):
        bind_noise(written(2, [("cx", 0, 1)], [("cx", 1, 0)]), model)
    with pytest.raises(InputError, match=r"no map for \['cz \(0, 1\)'\], only for \['cx \(0, 1\)"):
        bind_noise(written(2, [("cz", 0, 1)]), model)
    model.add_all_qubit_quantum_error(aer.depolarizing_error(0.01, 1), "sx")
    with pytest.warns(UserWarning, match=r"errors on \['sx'\] are left out"):
        bind_noise(written(2, [("cx", 0, 1)]), model)


def test_aers_error_acts_after_its_gate():
    learned = [([(0, 1)], aer.PauliLindbladError(["IX"], [0.02]))]
    (layer,) = bind(written(2, [("cx", 0, 1)]), learned).layers
    assert (layer.position, layer.noise.to_sparse_list()) == ("after", [("X", [0], 0.02)])


FIRST, SECOND = channel(2, ("XZ", [0, 1], 0.01)), channel(2, ("Y", [0], 0.02))


@pytest.mark.parametrize(
    "learned",
    [
        {(0, 1): FIRST, (3, 2): SECOND},
        {("cz", (0, 1)): FIRST, ("cx", (0, 1)): SECOND, ("cz", (3, 2)): SECOND},
        [((1, 0), channel(2, ("ZX", [0, 1], 0.01))), ((3, 2), SECOND)],
        [([(0, 1)], FIRST), ([(3, 2)], channel(4, ("Y", [3], 0.02)))],
    ],
)
def test_maps_of_single_gates_add_up_to_a_layer(learned):
    circuit = written(4, [("cz", 0, 1), ("cz", 3, 2)], [("cz", 3, 2)])
    both = [("XZ", [0, 1], 0.01), ("Y", [3], 0.02)]
    assert terms(circuit, learned, position="after") == [both, both[1:]]
    assert not bind(circuit, learned, position="after").assumptions


def test_maps_of_single_gates_still_tell_the_directions_apart():
    with pytest.warns(UserWarning, match="differ in kind"):
        bind_noise(written(2, [("cz", 0, 1)], [("cx", 0, 1)]), {(0, 1): FIRST}, "after")
    with pytest.raises(InputError, match=r"no map for \['cx \(1, 0\)'\]"):
        bind_noise(written(2, [("cx", 1, 0)]), {(0, 1): FIRST}, "after")


def test_without_a_circuit_single_gates_are_sorted_into_layers():
    layers = qemscale.read_noise({(0, 1): FIRST, (1, 2): FIRST, (2, 3): FIRST, (1, 0): SECOND})
    assert [layer.rates.tolist() for layer in layers] == [[0.01, 0.01], [0.01]]


@pytest.mark.parametrize("state", ["+r", 2, [0.6, 0, 0, 0.8j]], ids=str)
def test_an_opening_initialize_prepares_its_state(state):
    circuit = QuantumCircuit(2)
    circuit.initialize(state)
    vector = np.eye(4)[0].reshape(2, 2)
    for gate in sum(qemscale.Circuit.from_qiskit(circuit).layers, ()):
        moved = np.moveaxis(vector, gate.qubits, range(len(gate.qubits)))
        moved = (gate.unitary @ moved.reshape(len(gate.unitary), -1)).reshape(2, 2)
        vector = np.moveaxis(moved, range(len(gate.qubits)), gate.qubits)
    assert Statevector(vector.T.ravel()).equiv(Statevector(circuit))
