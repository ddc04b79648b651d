import pytest
import stim

from qemscale import Circuit
from qemscale.errors import InputError
from qemscale.formats.circuit import read_circuit
from qemscale.formats.stim_circuit import to_stim

STIM = "H 0\nCX 0 1\nTICK\nCX 1 2\n"
LAYOUT = [[(0,), (0, 1)], [(1, 2)]]


def layout(tmp_path, text, encoding="utf-8"):
    (path := tmp_path / "circuit").write_text(text, encoding=encoding, newline="\r\n")
    return [[gate.qubits for gate in layer] for layer in read_circuit(path).layers]


def test_stim_with_tags_coordinates_and_loops(tmp_path):
    text = "QUBIT_COORDS(0, 1) 0\nREPEAT[a b] 2 {\nH[c] 0\nCNOT 0 1 3 2\nTICK[d]\n}"
    assert layout(tmp_path, text) == [[(0,), (0, 1), (3, 2)]] * 2


def test_stim_without_its_resets_and_measurements(tmp_path):
    assert layout(tmp_path, STIM, "utf-16") == LAYOUT
    with pytest.warns(UserWarning, match="opening resets and final measurements"):
        assert layout(tmp_path, f"R 0 1 2\nTICK\n{STIM}TICK\nM 0 1\nDETECTOR rec[-1]") == LAYOUT


@pytest.mark.parametrize(
    "head",
    [
        '// a note\nOPENQASM 2.0; include "qelib1.inc"; qreg q[3];',
        'OPENQASM 3; include "stdgates.inc"; qubit[3] q;',
    ],
)
def test_openqasm(tmp_path, head):
    pytest.importorskip("qiskit")
    text = head + "\nh q[0]; cx q[0], q[1]; barrier q; cx q[1], q[2];"
    assert layout(tmp_path, text, "utf-8-sig") == LAYOUT


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("# nothing", "no gates"),
        ("R 0\nM 0", "no gates"),
        (STIM + "FOO 1", "line 5"),
        ("H 0\nM 0\nH 0", "not a one- or two-qubit unitary"),
        ("H 10000", "10,000 qubits"),
        ("REPEAT 2 {\n" * 20 + "H 0\n" + "}\n" * 20, "nested"),
        ("REPEAT 1000000000 {\nH 0\n}", "unrolls"),
        ("REPEAT 1000000000 {\n}\nH 0", "unrolls"),
        ("CX sweep[0] 1", "classically controlled"),
        ("REPEAT 2 {\nH 0\n", "REPEAT blocks"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*left out")
def test_mistakes_are_named(tmp_path, text, cause):
    with pytest.raises(InputError, match=f"circuit[,:].*{cause}"):
        layout(tmp_path, text)


def test_stim_without_ticks_is_packed(tmp_path):
    with pytest.warns(UserWarning, match="final measurements"):
        assert layout(tmp_path, "H 0\nCX 0 1\nCX 1 2\nM 0 1 2") == LAYOUT
    assert layout(tmp_path, "H 0\nCX 0 1 1 2\nTICK\nTICK\nH 0\nTICK") == [*LAYOUT, [], [(0,)]]


def test_each_block_between_barriers_is_packed(tmp_path):
    pytest.importorskip("qiskit")
    text = 'OPENQASM 2.0; include "qelib1.inc"; qreg q[3];'
    text += "h q; barrier q; cz q[0],q[1]; cz q[1],q[2];"
    assert layout(tmp_path, text) == [[(0,), (1,), (2,)], [(0, 1)], [(1, 2)]]


def test_stim_resets_and_measures_each_qubit_in_its_own_time():
    text = "RX 0\nR 1\nCX 0 1\nM 0\nRY 2\nCZ 1 2\nMX !1\nS 2\nM 2"
    circuit = Circuit.from_stim(stim.Circuit(text))
    ours, theirs = stim.TableauSimulator(), stim.TableauSimulator()
    ours.do(to_stim(gate for layer in circuit.layers for gate in layer))
    theirs.do(stim.Circuit("\n".join(line for line in text.split("\n") if line[0] != "M")))
    assert ours.canonical_stabilizers() == theirs.canonical_stabilizers()
    for text, cause in [("H 0\nRX 0\nH 0", "RX follows a gate"), ("M 1\nCZ 0 1", "it on qubit 1")]:
        with pytest.raises(InputError, match=cause):
            Circuit.from_stim(stim.Circuit(text))
