"""OpenQASM in the forms that PennyLane, Cirq and MQT Bench write, and files too large to hold."""

import numpy as np
import pytest

from qemscale import InputError
from qemscale.formats import qasm
from qemscale.formats.circuit import read_circuit

qiskit = pytest.importorskip("qiskit")

HEADS = {
    2: 'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[4];\n',
    3: 'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[4] q;\n',
}
NESTED = """
gate fan(t) a,b,c { h a; cx a,b; rz(t) b; cx b,c; }
gate whole a,b,c,d { fan(0.3) d,a,c; cz b,d; }
whole q[1],q[0],q[3],q[2];
"""
OPENED = [("h", 2), ("cx", 2, 1), ("rz", 0.3, 1), ("cx", 1, 3), ("cz", 0, 2)]


def read(tmp_path, text):
    (path := tmp_path / "circuit.qasm").write_text(text)
    return read_circuit(path)


def assert_equals(circuit, gates):
    found, wanted = qiskit.QuantumCircuit(4), qiskit.QuantumCircuit(4)
    for gate in (gate for layer in circuit.layers for gate in layer):
        found.unitary(gate.unitary, gate.qubits[::-1])
    for name, *arguments in gates:
        getattr(wanted, name)(*arguments)
    a, b = (qiskit.quantum_info.Operator(each).data for each in (found, wanted))
    assert abs(np.vdot(a, b)) == pytest.approx(16)


@pytest.mark.parametrize(
    ("version", "body", "gates"),
    [
        (2, "h q[0];gphase(-0.78) q[0];\ngphase(0.2) ;\ncx q[0],q[1];", [("h", 0), ("cx", 0, 1)]),
        (2, "gate gphase(t) a { x a; }\ngphase(1) q[2];", [("x", 2)]),
        (3, "sxdg q[0];\ncz q[0],q[1];", [("sxdg", 0), ("cz", 0, 1)]),
        (3, "gate sxdg a { x a; }\nsxdg q[0];", [("x", 0)]),
        (2, NESTED, OPENED),
        (3, NESTED, OPENED),
    ],
)
def test_an_exporters_habits_give_its_unitary(tmp_path, version, body, gates):
    assert_equals(read(tmp_path, HEADS[version] + body), gates)


@pytest.mark.parametrize("version", HEADS)
def test_a_wide_gate_of_the_library_is_decomposed_aloud(tmp_path, version):
    with pytest.warns(UserWarning, match="decomposition of ccx, cswap"):
        circuit = read(tmp_path, HEADS[version] + "ccx q[3],q[0],q[1];\ncswap q[1],q[2],q[0];")
    assert_equals(circuit, [("ccx", 3, 0, 1), ("cswap", 1, 2, 0)])


@pytest.mark.parametrize(
    ("version", "body", "line"),
    [(2, "h q[0];\ngphase(1)\n;\nh q[0] q[1];", ":7,"), (3, "sxdg q[0];\nh q[0] q[1];", "line 5")],
)
def test_a_mistake_below_a_mended_line_keeps_its_number(tmp_path, version, body, line):
    with pytest.raises(InputError, match=line):
        read(tmp_path, HEADS[version] + body)


def test_opened_gates_count_towards_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(qasm, "MAX_QASM_OPERATIONS", 20)
    with pytest.raises(InputError, match="unrolls to more than 20"):
        read(tmp_path, HEADS[2] + "ccx q[0],q[1],q[2];" * 2)


def test_a_short_stim_file_that_no_memory_could_hold_is_refused(tmp_path):
    text = f"H {' '.join(map(str, range(10_000)))}\nREPEAT 600000 {{\nCZ 0 1\nTICK\n}}"
    with pytest.raises(InputError, match="10,000 qubits × 600,000 layers"):
        read(tmp_path, text)


def test_the_limit_holds_for_layers_without_ticks(tmp_path, monkeypatch):
    monkeypatch.setattr("qemscale.formats.circuit.MAX_AREA", 1000)
    assert read(tmp_path, "H 99\nREPEAT 10 {\nCZ 0 1 2 3\n}").depth == 10
    with pytest.raises(InputError, match="100 qubits × 11 layers"):
        read(tmp_path, "H 99\nREPEAT 11 {\nCZ 0 1\n}")
