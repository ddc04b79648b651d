"""The circuits that the device runs, against Qiskit's exact states and samplomatic's pulses."""

import numpy as np
import pytest

pytest.importorskip("qiskit_aer")

from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.quantum_info import Operator, Pauli, PauliLindbladMap, Statevector

from aer_samplers import QUIET, aer, tilted
from qemscale.core.gates import ONE_QUBIT_CLIFFORDS
from qemscale.device.binding import bind
from qemscale.qiskit import TemEstimator, dressing
from qemscale.qiskit.insertion import Insertions
from qemscale.qiskit.twirling import Template
from qiskit_noise import random_terms

QUBITS = [0, 1, 2, 4, 5]


def random_circuit(rng, one_qubit_gates=True):
    circuit = QuantumCircuit(6)
    for _ in range(14):
        first, second, third = rng.choice(QUBITS, 3, replace=False).tolist()
        if one_qubit_gates:
            circuit.u(*rng.normal(size=3), third)
        name = rng.choice(["cx", "cz", "ecr", "rzz", "rzz"])
        angle = rng.choice([3 * rng.normal(), 0, np.pi / 2, -np.pi / 2, np.pi, 3 * np.pi / 2])
        getattr(circuit, name)(*[angle] * (name == "rzz"), first, second)
    return circuit


def assert_runs(template, angles, flips, basis, wanted):
    run = template.circuit.assign_parameters(angles).remove_final_measurements(inplace=False)
    assert all(0 <= x.params[0] <= np.pi / 2 for x in run.data if x.name == "rzz")
    for qubit, letter, flip in zip(QUBITS, basis, flips, strict=True):
        wanted.rz(-np.pi / 2 * (letter == 2), qubit)
        wanted.ry(-np.pi / 2 * (letter != 3) + np.pi * flip, qubit)
    found, exact = (Statevector(item).probabilities() for item in (run, wanted))
    np.testing.assert_allclose(found, exact, atol=1e-9)


def append(circuit, layer):
    for gate in layer:
        circuit.append(Operator(gate.unitary), gate.qubits[::-1])


@pytest.mark.parametrize("seed", range(6))
def test_every_twirl_and_basis_is_the_users_circuit(seed):
    rng = np.random.default_rng(seed)
    circuit, silence = random_circuit(rng), [PauliLindbladMap.identity(6)]
    layers = bind(circuit, silence, position=("before", "after")[seed % 2]).circuit
    template = Template(circuit, layers, QUBITS, None, {1: [], 2: [4], 5: []})
    bases = rng.integers(1, 4, size=(4, 5))
    for basis, angles, flips in zip(bases, *template.draw(bases, rng), strict=True):
        assert_runs(template, angles, flips, basis, circuit.copy())


@pytest.mark.parametrize("position", ["before", "after"])
def test_inserted_paulis_act_where_their_noise_does(position):
    rng = np.random.default_rng(len(position))
    circuit = random_circuit(rng)
    channel = PauliLindbladMap.from_sparse_list(random_terms(rng, range(6)), 6)
    binding = bind(circuit, [channel], position=position)
    template = Template(circuit, binding.circuit, QUBITS, None, {3: [], 4: []})
    inserted, bases = Insertions.drawn(binding.noise, 9, 5, rng), rng.integers(1, 4, size=(5, 5))
    angles, flips = template.draw(bases, rng, inserted)
    generators = [(at, x) for at, layer in enumerate(binding.noise) for x in layer.to_sparse_list()]
    for row in range(2, 5):
        own = [generators[at] for at in inserted.generator[inserted.circuit == row]]
        assert len(own) == inserted.counts()[row] > 5
        wanted = QuantumCircuit(6)
        for index, layer in enumerate(binding.circuit.layers):
            for letters, qubits, _ in (term for at, term in own if at == index):
                for letter, qubit in zip(letters, qubits, strict=True):
                    wanted.append(Pauli(letter if qubit in QUBITS else "I"), [qubit])
            append(wanted, layer)
        assert_runs(template, angles[2:][row - 2], flips[row], bases[row], wanted)


def test_each_circuit_can_have_its_own_cliffords():
    rng = np.random.default_rng(1)
    circuit = random_circuit(rng, one_qubit_gates=False)
    layers = bind(circuit, [PauliLindbladMap.identity(6)], position="before").circuit
    template = Template(circuit, layers, QUBITS, None)
    cliffords = rng.integers(24, size=(3, layers.depth + 1, 5))
    bases = np.full((3, 5), 3)
    for own, angles, flips in zip(
        cliffords, *template.draw(bases, rng, None, cliffords), strict=True
    ):
        wanted = QuantumCircuit(6)
        for row, layer in zip(own, [*layers.layers, ()], strict=True):
            for qubit, which in zip(QUBITS, row, strict=True):
                wanted.unitary(ONE_QUBIT_CLIFFORDS[which], qubit)
            append(wanted, layer)
        assert_runs(template, angles, flips, bases[0], wanted)


def test_the_pulses_are_those_of_samplomatics_boxes():
    """IBM's learners run those, so noise that they learned belongs to these circuits."""
    samplomatic = pytest.importorskip("samplomatic")
    from samplomatic.transpiler import generate_boxing_pass_manager

    sampler, measured = aer(), tilted().measure_all(inplace=False)
    learned = [([(0, 1)], QUIET[0][1]), ([(2, 1)], PauliLindbladMap.from_list([("IIX", 0)]))]
    TemEstimator(sampler, learned, "after").run([(tilted(), "ZZZ")], precision=1)
    boxing = generate_boxing_pass_manager(twirling_strategy="active_accum")
    theirs, _ = samplomatic.build(boxing.run(measured))

    def pulses(circuit):
        gates = [x for x in circuit.data if x.name != "barrier"]
        return [[x.name for x in gates if qubit in x.qubits] for qubit in circuit.qubits]

    assert pulses(sampler.pubs[0][0]) == pulses(theirs)


def test_a_qubit_outside_a_learned_layer_gets_no_pulses_in_it():
    circuit = QuantumCircuit(3)
    for pair in [(0, 1)] * 6 + [(1, 2)]:
        circuit.cz(*pair)
        circuit.barrier()
    learned = [
        (pairs, PauliLindbladMap.from_sparse_list([("X", [qubit], 0.01)], 3))
        for pairs, qubit in (([(0, 1)], 0), ([(1, 2)], 2))
    ]
    job = TemEstimator(sampler := aer(), learned, "after").run([(circuit, "ZZZ")], precision=1)
    run = sampler.pubs[0][0]
    assert sum(x.name == "sx" and run.qubits[2] in x.qubits for x in run.data) == 4
    assert "the qubits [0] wait" in job.result()[0].metadata["assumptions"][0]


@pytest.mark.filterwarnings("ignore:the learned noise does not name")
def test_one_circuit_serves_every_parameter_point_and_both_cost_and_run():
    circuit = tilted(Parameter("a"))
    circuit.rzz(Parameter("b"), 0, 1)
    pub = (circuit, "IZZ", [[0.1, np.pi / 2], [0.2, -np.pi / 2], [0.3, np.pi]])
    estimator = TemEstimator(aer(), [QUIET[0][1]], "after", readout=None)
    dressing.dressed_circuit.cache_clear()
    estimator.cost([pub])
    estimator.run([pub], precision=1)
    assert dressing.dressed_circuit.cache_info().misses == 1
