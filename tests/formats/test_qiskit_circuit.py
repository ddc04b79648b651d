import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qemscale import Circuit, InputError
from qemscale.formats.circuit import read_circuit
from qemscale.formats.qasm import qasm_program

qiskit = pytest.importorskip("qiskit")
from qiskit import QuantumCircuit, qasm2, qasm3  # noqa: E402
from qiskit.quantum_info import Operator, random_unitary  # noqa: E402

QASM2 = 'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[3];\n'
QASM3 = 'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[3] q;\n'
DOUBLING = "gate g0 a { x a; }\n" + "".join(
    f"gate g{i + 1} a {{ g{i} a; g{i} a; }}\n" for i in range(40)
)


def assert_same_unitary(circuit, source):
    n = circuit.n_qubits
    matrix = np.eye(2**n).reshape([2] * n + [-1])
    for gate in (gate for layer in circuit.layers for gate in layer):
        front = np.moveaxis(matrix, gate.qubits, range(len(gate.qubits)))
        front = (gate.unitary @ front.reshape(len(gate.unitary), -1)).reshape(front.shape)
        matrix = np.moveaxis(front, range(len(gate.qubits)), gate.qubits)
    assert Operator(matrix.reshape(2**n, -1)).equiv(Operator(source.reverse_bits()))


def parse_qasm(text):
    return read_circuit(qasm_program(text))


def ladder():
    source = QuantumCircuit(3)
    source.sx(0)
    source.cx(1, 0)
    source.t(1)
    source.rzz(0.3, 1, 2)
    source.cry(0.7, 0, 1)
    return source


@given(st.lists(st.sampled_from([[0], [1], [3], [0, 1], [2, 1], [2, 3], [3, 0]]), max_size=12))
def test_automatic_layers_keep_the_unitary_and_have_the_two_qubit_depth(places):
    source = QuantumCircuit(4)
    for seed, qubits in enumerate(places):
        source.unitary(random_unitary(2 ** len(qubits), seed), qubits)
    circuit = Circuit.from_qiskit(source)
    assert_same_unitary(circuit, source)
    assert circuit.depth == max(source.depth(lambda item: len(item.qubits) == 2), bool(places))


def test_barriers_end_layers_and_make_no_empty_ones():
    source = QuantumCircuit(4)
    source.barrier()
    source.cx(0, 1)
    source.barrier(0, 1)
    source.barrier(2, 3)
    source.cx(2, 3)
    source.delay(10, 0)
    source.measure_all()
    layers = Circuit.from_qiskit(source).layers
    assert [[gate.qubits for gate in layer] for layer in layers] == [[(0, 1)], [(2, 3)]]


def test_a_barrier_in_a_packed_block_holds_back_its_own_qubits_only():
    source = QuantumCircuit(6)
    source.reset(range(6))
    source.cz([0, 0], [1, 1])
    source.barrier(1, 2)
    source.cz([2, 4], [3, 5])
    layers = Circuit.from_qiskit(source).layers
    assert [[gate.qubits[0] for gate in layer] for layer in layers] == [[0, 4], [0], [2]]


@pytest.mark.parametrize("level", [1, 2])
@pytest.mark.parametrize("version", [qasm2, qasm3])
def test_a_transpiled_brickwork_keeps_its_size(level, version):
    source = QuantumCircuit(8)
    for layer in range(8):
        for qubit in range(layer % 2, 7, 2):
            source.sx([qubit, qubit + 1])
            source.cz(qubit, qubit + 1)
    source.measure_all()
    device = qiskit.transpile(
        source,
        basis_gates=["cz", "rz", "sx", "x"],
        coupling_map=qiskit.transpiler.CouplingMap.from_heavy_hex(5),
        optimization_level=level,
        seed_transpiler=1,
    )
    circuit = parse_qasm(version.dumps(device))
    assert (len(circuit.used_qubits), circuit.depth) == (8, 8)


def test_gates_that_share_a_name_keep_their_own_matrices():
    circuit = qiskit.QuantumCircuit(1)
    for angle in (0.1, 0.2, 0.1):
        circuit.rz(angle, 0)
    for angle in (0.4, 0.8):
        own = qiskit.QuantumCircuit(1, name="rz")
        own.rz(angle, 0)
        circuit.append(own.to_gate(), [0])
    (layer,) = Circuit.from_qiskit(circuit).layers
    angles = [2 * np.angle(gate.unitary[1, 1]) for gate in layer]
    assert angles == pytest.approx([0.1, 0.2, 0.1, 0.4, 0.8])


def test_the_barrier_of_measure_all_leaves_layering_automatic():
    assert Circuit.from_qiskit(ladder().measure_all(inplace=False)).depth == 3


@pytest.mark.parametrize(
    ("add", "message"),
    [
        (lambda c: c.ccx(0, 1, 2), "'ccx'"),
        (lambda c: (c.h(0), c.reset(0)), "'reset'"),
        (lambda c: (c.h(0), c.initialize([0, 1], 0)), "'initialize'"),
        (lambda c: c.rx(qiskit.circuit.Parameter("angle"), 0), "angle"),
        (lambda c: c.rx(float("nan"), 0), "'rx'"),
        (lambda c: (c.measure(0, 0), c.h(0)), "'measure' of qubit 0"),
        (lambda c: c.if_test((0, 1), QuantumCircuit(1, 1), [1], [0]), "'if_else'"),
        (lambda c: c.append(qiskit.circuit.Gate("mine", 1, []), [0]), "'mine'"),
    ],
)
def test_unsupported_operations_are_refused_by_name(add, message):
    source = QuantumCircuit(4, 1)
    add(source)
    with pytest.raises(InputError, match=message):
        Circuit.from_qiskit(source)


def test_a_missing_qiskit_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "qiskit", None)
    with pytest.raises(InputError, match=r"pip install qiskit$"):
        Circuit.from_qiskit(object())


@pytest.mark.parametrize("version", [qasm2, qasm3])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_exported_files_read_back(tmp_path, version, encoding):
    text = '// include "θ.inc";\n' + version.dumps(ladder().measure_all(inplace=False))
    path = tmp_path / "my circuit.qasm"
    path.write_text(text, encoding=encoding, newline="\r\n")
    assert_same_unitary(Circuit.from_qasm(path), ladder())


@pytest.mark.parametrize("physical", [False, True])
def test_flat_openqasm_3_is_parsed_one_distinct_statement_at_a_time(physical, monkeypatch):
    importer = pytest.importorskip("qiskit_qasm3_import")
    rng, source = np.random.default_rng(1), QuantumCircuit(3)
    for angle in rng.normal(size=30):
        source.rz(angle, 2)
        source.u(angle, 1e-7 * angle, -0.5, 0)
        source.rx(np.pi / 4, 1)
        source.ecr(*rng.permutation(3)[:2].tolist())
        source.barrier()
    exported = source.measure_all(inplace=False)
    if physical:
        exported = qiskit.transpile(exported, initial_layout=[0, 1, 2], optimization_level=0)
    texts, parse = [], importer.parse
    monkeypatch.setattr(importer, "parse", lambda text: texts.append(text) or parse(text))
    program = qasm_program(text := qasm3.dumps(exported))
    assert [len(parsed) < len(text) / 3 for parsed in texts] == [True]
    assert (program.transpiled, program.measured) == (physical, {0, 1, 2})
    assert read_circuit(program).depth == 30
    assert_same_unitary(read_circuit(program), source)


def test_openqasm_3_of_400_kb():
    text = QASM3 + "rz(0.123456789012345) q[0];\ncz q[0], q[1];\n" * 10_000
    assert parse_qasm(text).depth == 10_000


def test_a_definition_in_the_file_wins_over_qiskits_gate_of_that_name():
    source = QuantumCircuit(3)
    source.h(1)
    assert_same_unitary(parse_qasm(QASM2 + "gate sx a { h a; }\nsx q[1];"), source)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("// nothing", "empty"),
        ("OPENQASM 4;", "version 2 or 3"),
        (QASM2 + 'include "other.inc";', "other.inc"),
        (QASM3 + "include /* */ 'other.inc';", "other.inc"),
        (QASM2 + "qreg r[4000000000];", "10,000"),
        (QASM3 + "x $4000000000;", "10,000"),
        (QASM3 + "qubit[10**9] r;", "plain number"),
        (QASM2 + DOUBLING + "g40 q[0];", "unrolls"),
        (QASM3 + DOUBLING + "g40 q[0];", "unrolls"),
        (QASM2 + "qreg r[9000];" + "h r;" * 100, "unrolls"),
        (QASM3 + "h q[0];" * 200_000, "characters"),
        (QASM3 + "ctrl(2) @ x q[0], q[1], q[2];", "'ctrl'"),
        (QASM3 + "for int i in [0:2] { h q[0]; }", "'for_loop'"),
        (QASM2 + "foo q[0];", "4.*foo"),
        (QASM3 + "h q[0]\nh q[1];", "line 5"),
    ],
    ids=lambda value: value[-20:],
)
def test_bad_qasm_gets_a_message(text, message):
    with pytest.raises(InputError, match=message):
        parse_qasm(text)
