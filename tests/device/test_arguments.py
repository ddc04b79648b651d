"""Other packages' objects, wherever the matching argument is taken."""

import math
from itertools import product

import numpy as np
import pytest
import stim

import qemscale
from qemscale import Circuit, InputError, NoiseLayer
from qemscale.device.arguments import read_labels, read_terms

pytest.importorskip("qiskit")
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.quantum_info import (
    Pauli,
    PauliLindbladMap,
    PauliList,
    QubitSparsePauli,
    SparseObservable,
    SparsePauliOp,
)

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

TERMS = [("X", [0], 0.05), ("XY", [2, 3], 0.002)]
LAYER, MAP = NoiseLayer.from_sparse_list(TERMS, 4), PauliLindbladMap.from_sparse_list(TERMS, 4)
#: Z on qubit 0 and Y on qubit 1, with its sign.
SPELLINGS = [
    ("ZYII", 1),
    ("-ZY__", -1),
    ("Y1 Z0", 1),
    (Pauli("IIYZ"), 1),
    (Pauli("-IIYZ"), -1),
    (PauliList(["-IIYZ"]), -1),
    (SparsePauliOp("IIYZ", 0.5), 0.5),
    (SparsePauliOp(["iIIYZ"], [1j]), -1),
    (SparseObservable("IIYZ"), 1),
    (QubitSparsePauli("IIYZ"), 1),
    (stim.PauliString("-ZY__"), -1),
    (stim.PauliString("Z0*Y1"), 1),
    ({"Z0 Y1": 2.0}, 2),
    ({Pauli("-IIYZ"): 2.0}, -2),
]


def two_layers():
    circuit = QuantumCircuit(4)
    circuit.cz([0, 2, 1], [1, 3, 2])
    return circuit


@pytest.mark.parametrize(("observable", "weight"), SPELLINGS, ids=lambda x: type(x).__name__)
def test_each_object_is_read_in_its_own_order(observable, weight):
    assert read_terms(observable, 4) == {"ZYII": weight}
    assert LAYER.fidelity(observable) == pytest.approx([math.exp(-0.1)])
    plain = qemscale.damping(Circuit.from_qiskit(two_layers()), [LAYER] * 2, "ZYII")
    assert qemscale.damping(two_layers(), [MAP] * 2, observable) == plain


def test_a_qiskit_pauli_is_not_mirrored():
    values = qemscale.damping(two_layers(), [MAP] * 2, PauliList(["IIIZ", "IIZI"]))
    assert values == pytest.approx([math.exp(-0.2), 1])
    plan = qemscale.plan(circuit=two_layers(), noise=[LAYER], observable=Pauli("IIIZ"))
    assert plan.damping == pytest.approx(math.exp(-0.2))


def test_projectors_become_pauli_strings():
    kets = {"0": [1, 0], "1": [0, 1], "+": [1, 1], "-": [1, -1], "r": [1, 1j], "l": [1, -1j]}
    matrices = {name: np.outer(v, np.conj(v)) / np.vdot(v, v) for name, v in kets.items()}
    for high, low in product(matrices, repeat=2):
        terms = read_terms(SparseObservable.from_list([(f"{high}Y{low}", 3)]), 3)
        found = sum(weight * Pauli(label[::-1]).to_matrix() for label, weight in terms.items())
        expected = np.kron(np.kron(matrices[high], Pauli("Y").to_matrix()), matrices[low])
        assert found == pytest.approx(3 * expected)


@pytest.mark.parametrize("circuit", [two_layers(), stim.Circuit("CZ 0 1 2 3 1 2")])
@pytest.mark.parametrize("noise", [[MAP, MAP], (MAP, LAYER)])
def test_tem_takes_circuits_and_maps(circuit, noise):
    tem = qemscale.build_tem(circuit, noise)
    assert tem.diagonal(Pauli("IIIZ")) == pytest.approx([math.exp(0.2)])
    value, _ = qemscale.estimate_rescaled(tem, SparsePauliOp("IIIZ"), "ZZZZ", {"1000": 20})
    assert value == pytest.approx(-math.exp(0.2))


def test_read_noise_takes_objects():
    assert qemscale.read_noise(MAP, layout=[3, 2])[0].to_sparse_list() == [("YX", [0, 1], 0.002)]
    with pytest.raises(InputError, match=r"no noise on the layout's qubits \[7\]"):
        qemscale.read_noise(MAP, layout=[3, 7])


def test_the_labels_of_a_qiskit_operator_get_a_warning():
    with pytest.warns(UserWarning, match="give that object itself"):
        read_terms(dict(SparsePauliOp("IIIZ").to_list()), 4)


def test_imaginary_parts_may_cancel():
    assert read_terms(SparsePauliOp(["XI", "XI"], [1 + 1j, 1 - 1j]), 2) == {"IX": 2}


@pytest.mark.parametrize(
    ("observable", "cause"),
    [
        (Pauli("iIZ"), "Z0.*Hermitian"),
        (stim.PauliString("iZ_"), "Z0.*Hermitian"),
        (SparsePauliOp("IZ", float("nan")), "finite"),
        (SparsePauliOp(["IZ"], np.array([Parameter("a")])), "unbound parameters"),
        (Pauli("Z"), "1 qubits, not 2.*apply_layout"),
        (Pauli("IIZ"), "3 qubits, not 2.*sparse label"),
        (stim.PauliString("ZZZ"), "3 qubits, not 2"),
        (PauliList(["XX", "ZZ"]), "2 observables"),
        ([("IZ", 1.0)], "own object"),
        ("Z2", "qubit 2"),
    ],
)
def test_mistakes_are_named(observable, cause):
    with pytest.raises(InputError, match=cause):
        read_terms(observable, 2)


def test_limits_on_signs_and_projectors():
    with pytest.raises(InputError, match="without a sign"):
        read_labels(Pauli("-IZ"), 2, allow_signs=False)
    with pytest.raises(InputError, match="Hermitian"):
        read_labels(Pauli("iIZ"), 2)
    with pytest.raises(InputError, match="project on fewer qubits"):
        read_terms(SparseObservable("0" * 100), 100)
