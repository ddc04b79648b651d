"""bind_noise on samplomatic's boxes."""

import json
import math

import numpy as np
import pytest

from qemscale import Circuit, InputError, bind_noise, damping, read_noise
from qemscale.device.binding import bind

pytest.importorskip("samplomatic")
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator, PauliLindbladMap, random_pauli_list
from qiskit_ibm_runtime import RuntimeEncoder
from qiskit_ibm_runtime.results.noise_learner_v3 import NoiseLearnerV3Result, NoiseLearnerV3Results
from samplomatic import InjectNoise, Twirl, build
from samplomatic.transpiler import generate_boxing_pass_manager
from samplomatic.utils import find_unique_box_instructions

from qiskit_noise import random_terms

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def chain(n_qubits, rate=0.01):
    bonds = [("ZZ", [qubit, qubit + 1], 1e-3) for qubit in range(n_qubits - 1)]
    return PauliLindbladMap.from_sparse_list([("X", [0], rate), *bonds], n_qubits)


def flips(n_qubits):
    terms = [("X", [qubit], 0.01 * (qubit + 1)) for qubit in range(n_qubits)]
    return PauliLindbladMap.from_sparse_list(terms, n_qubits)


def saved(tmp_path, content):
    (tmp_path / "maps.json").write_text(json.dumps(content, cls=RuntimeEncoder))
    return tmp_path / "maps.json"


@pytest.fixture(scope="module")
def boxed():
    """Boxes on qubits 0 to 3, on 1 to 4 and on 0 to 3 again, and one that measures."""
    circuit = QuantumCircuit(5)
    for start in 0, 1, 0:
        circuit.cz([start, start + 2], [start + 1, start + 3])
        circuit.barrier()
    circuit.measure_all()
    manager = generate_boxing_pass_manager(
        twirling_strategy="active",
        inject_noise_targets="all",
        inject_noise_strategy="uniform_modification",
    )
    return manager.run(circuit)


@pytest.mark.parametrize("form", ["refs", "saved refs", "results", "list", "saved list"])
def test_each_map_counts_the_qubits_of_its_own_box(boxed, form, tmp_path):
    maps = [chain(4, 0.01), chain(4, 0.02), flips(5)]
    results = NoiseLearnerV3Results(
        NoiseLearnerV3Result.from_generators(
            [x.generators()[at : at + 1] for at in range(len(x))],
            x.rates,
            metadata={"learning_protocol": "trex" if x is maps[-1] else "lindblad"},
        )
        for x in maps
    )
    refs = results.to_dict(find_unique_box_instructions(boxed))
    learned = dict(reversed(refs.items())) if "refs" in form else maps
    learned = results if form == "results" else learned
    binding = bind(boxed, saved(tmp_path, learned) if "saved" in form else learned)
    assert [(x.noise.to_sparse_list()[0], x.position) for x in binding.layers] == [
        (("X", [qubit], rate), "after") for qubit, rate in [(0, 0.01), (1, 0.02), (0, 0.01)]
    ]
    assert binding.readout.to_sparse_list() == flips(5).to_sparse_list()
    assert len(binding.assumptions) == ("refs" not in form)
    assert damping(binding.circuit, binding.noise, "Z0") == pytest.approx([math.exp(-0.04)])


def test_a_map_counts_its_box_in_the_order_of_the_device():
    circuit = QuantumCircuit(4)
    with circuit.box([Twirl(), InjectNoise("layer")]):
        circuit.cz(1, 2)
        circuit.noop(3)
    layout = [0, 29, 17, 28]
    device = QuantumCircuit(30).compose(circuit, layout)
    assert bind_noise(device, {"layer": flips(3)})[1][-1].to_sparse_list()[0] == ("X", [17], 0.01)
    with pytest.warns(UserWarning, match="device's order"):
        _, noise = bind_noise(circuit, {"layer": flips(3)}, layout=layout)
    assert [qubits for _, qubits, _ in noise[-1].to_sparse_list()] == [[2], [3], [1]]


def test_maps_without_their_boxes_get_a_warning(tmp_path):
    path = saved(tmp_path, [chain(4), chain(4), flips(5)])
    with pytest.warns(UserWarning, match="readout noise|its own box") as caught:
        assert len(read_noise(path)) == 2
    assert len(caught) == 2
    with pytest.raises(InputError, match=r"4 and 6 qubits.*bind_noise"):
        read_noise([chain(6), chain(4)])
    circuit = QuantumCircuit(5)
    circuit.cz([0, 2, 1, 3], [1, 3, 2, 4])
    binding = bind(circuit, path, position="after")
    assert [layer.noise.to_sparse_list()[0][1] for layer in binding.layers] == [[0], [1]]
    assert binding.readout.rates.tolist() == flips(5).rates.tolist()
    assert any("qubits of its own gates" in sentence for sentence in binding.assumptions)


def dressed(dressing, site):
    """Some gates, and a circuit that has them in a noisy box."""
    body = QuantumCircuit(4)
    body.h([3, 0])
    body.cx(3, 0)
    body.s([3, 2])
    body.sx([0, 2])
    circuit = QuantumCircuit(4)
    with circuit.box([Twirl()]):
        circuit.noop(0, 2, 3)
    with circuit.box([Twirl(dressing=dressing), InjectNoise("layer", site=site)]):
        for item in body.data:
            circuit.append(item.operation, [body.find_bit(qubit).index for qubit in item.qubits])
    with circuit.box([Twirl(dressing="right")]):
        circuit.noop(0, 2, 3)
    return body, circuit


@pytest.mark.parametrize(("site", "sizes"), [("before", [7]), ("after", [3, 4])])
def test_gates_dressed_on_the_right_stand_outside_the_noise(site, sizes):
    """The two H and the CX are the box's hard content, and the other four gates its dressing."""
    circuit, noise = bind_noise(dressed("right", site)[1], {"layer": chain(3)})
    assert [len(layer) for layer in circuit.layers] == sizes
    assert noise[-1].to_sparse_list()[-1] == ("ZZ", [2, 3], 1e-3)


@pytest.mark.parametrize("site", ["before", "after"])
def test_noise_acts_where_samplomatic_injects_it(site):
    """A sample with an odd number of errors from a one-term map holds exactly that error."""
    rng = np.random.default_rng(3)
    body, circuit = dressed("left", site)
    template, samplex = build(circuit)
    paulis = random_pauli_list(4, 20, seed=1, phase=False)
    for letters, qubits, _ in random_terms(rng, range(3)):
        learned = {"layer": PauliLindbladMap.from_sparse_list([(letters, qubits, -0.9)], 3)}
        sample = samplex.sample({"pauli_lindblad_maps": learned}, num_randomizations=16, rng=1)
        values = sample["parameter_values"][np.argmax(sample["pauli_signs"][:, 0])]
        error = Operator(template.assign_parameters(values)) @ Operator(body).adjoint()
        flipped = [not np.allclose(error @ x, x @ error, atol=1e-4) for x in map(Operator, paulis)]
        bound = bind_noise(circuit, {"layer": learned["layer"].inverse()})
        assert (damping(*bound, paulis) < 0.5).tolist() == flipped
        assert any(flipped)


def test_a_box_is_a_layer(boxed):
    layers = Circuit.from_qiskit(boxed).layers
    assert [sorted(gate.qubits for gate in layer) for layer in layers[:2]] == [
        [(0, 1), (2, 3)],
        [(1, 2), (3, 4)],
    ]
    assert len(layers) == 3


def test_boxes_can_be_matched_by_their_gates_and_their_side_overruled(boxed):
    learned = [([(1, 2), (3, 4)], chain(5, 0.02)), ([(0, 1), (2, 3)], chain(5, 0.01))]
    for position, depth in (None, 4), ("before", 3):
        circuit, noise = bind_noise(boxed, learned, position)
        assert circuit.depth == depth
        assert [layer.rates[0] for layer in noise[-3:]] == [0.01, 0.02, 0.01]


def test_a_missing_reference_is_named():
    circuit = QuantumCircuit(2)
    with circuit.box([Twirl(), InjectNoise("even")]):
        circuit.cz(0, 1)
    with pytest.raises(InputError, match=r"no map is named 'even'.*\(0, 1\).*'odd'"):
        bind_noise(circuit, {"odd": chain(2)})
    circuit.cz(0, 1)
    with pytest.raises(InputError, match="in no box"):
        bind_noise(circuit, {"even": chain(2)})
