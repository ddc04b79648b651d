"""Paulis and observables as users have them: labels, and Qiskit's and stim's objects.

Each object is read in its own qubit order. A dense label has qubit 0 on the left.
"""

import re
import warnings
from collections.abc import Iterable, Mapping
from numbers import Complex, Real
from typing import Any

import numpy as np

from qemscale.arrays import Codes
from qemscale.core import paulis
from qemscale.errors import InputError, finite_number
from qemscale.formats.packages import is_instance
from qemscale.text import excerpt

#: A projector on k qubits is a sum of 2^k Pauli strings.
MAX_EXPANDED_TERMS = 2**16

_FACTOR = re.compile(r"([IXYZ])_?([0-9]{1,9})[\s*,]*", re.IGNORECASE)
_SPARSE = ("SparsePauliOp", "SparseObservable", "QubitSparsePauliList")
#: The largest imaginary part, relative to the largest weight, that counts as rounding.
_ROUNDING = 1e-12

Term = tuple[str, complex]


def read_labels(labels: Any, n_qubits: int, *, allow_signs: bool = True) -> Codes:
    """Shape (labels, qubits), from one Pauli or a list; an operator gives each of its strings.

    Signs and weights are passed over, since noise damps −P as it damps P. Where they would change
    the answer, `allow_signs=False` refuses them.
    """
    if isinstance(labels, str) or is_pauli_object(labels):
        labels = [labels]
    elif not isinstance(labels, Iterable):
        raise InputError(f"expected Pauli labels such as ['XIZ', 'Z3 X7'], not {excerpt(labels)}")
    terms = [term for item in labels for term in _terms(item, n_qubits)]
    for label, weight in terms:
        if weight != 1 and not allow_signs:
            raise InputError(f"give the Pauli string {_sparse(label)} without a sign or a weight")
        if abs(weight.imag) > _ROUNDING * abs(weight):
            raise _not_hermitian(label, weight)
    return paulis.encode([label for label, _ in terms], n_qubits)


def read_terms(observable: Any, n_qubits: int) -> dict[str, float]:
    """An observable as dense labels with real weights. Repeated strings add."""
    if is_instance(observable, "PauliList", "QubitSparsePauliList") and len(observable) != 1:
        raise InputError(
            f"the list holds {len(observable)} observables; give one at a time, "
            "or a SparsePauliOp for their sum"
        )
    if isinstance(observable, str) or is_pauli_object(observable):
        terms = _terms(observable, n_qubits) or [("I" * n_qubits, 0)]
    elif isinstance(observable, Mapping) and observable:
        _warn_if_mirrored(observable)
        terms = [
            (label, factor * _weight(key, weight))
            for key, weight in observable.items()
            for label, factor in _terms(key, n_qubits)
        ]
    else:
        raise InputError(
            "give the observable as a Pauli label or a dict such as {'Z3 X7': 1.0}, or as "
            f"Qiskit's or stim's own object, not {excerpt(observable)}"
        )
    summed: dict[str, complex] = {}
    labels = paulis.decode(paulis.encode([label for label, _ in terms], n_qubits))
    for label, (_, weight) in zip(labels, terms, strict=True):
        summed[label] = summed.get(label, 0.0) + weight
    largest = max(abs(weight) for _, weight in terms)
    for label, weight in summed.items():
        finite_number(f"the weight of {_sparse(label)}", abs(weight))
        if abs(weight.imag) > _ROUNDING * largest:
            raise _not_hermitian(label, weight)
    return {label: float(weight.real) for label, weight in summed.items()}


def is_pauli_object(value: Any) -> bool:
    """Whether `value` is a Pauli string, a list of them or their sum, from Qiskit or stim."""
    return _is_stim(value) or is_instance(value, "Pauli", "PauliList", "QubitSparsePauli", *_SPARSE)


def _is_stim(value: Any) -> bool:
    return type(value).__name__ == "PauliString" and type(value).__module__.startswith("stim")


def _terms(item: Any, n_qubits: int) -> list[Term]:
    if isinstance(item, str):
        sign = -1 if item.startswith(("-", "−")) else 1
        return [(_dense(re.sub(r"^[-−+] *", "", item), n_qubits), sign)]
    if _is_stim(item):
        # stim ends a string such as "Z3" at its last letter.
        if len(item) > n_qubits:
            raise InputError(f"the PauliString has {len(item)} qubits, not {n_qubits}")
        return [("".join(paulis.LETTERS[code] for code in item).ljust(n_qubits, "I"), item.sign)]
    if not is_pauli_object(item):
        raise InputError(
            "a Pauli label must be text such as 'XIZ', or Qiskit's or stim's own object, "
            f"not {excerpt(item)}"
        )
    if item.num_qubits > n_qubits:
        raise InputError(
            f"the {type(item).__name__} has {item.num_qubits} qubits, not {n_qubits}; if it was "
            "laid out on a device, give the transpiled QuantumCircuit too, or a sparse label such "
            "as 'Z3 X7' in the circuit's numbers"
        )
    if item.num_qubits < n_qubits:
        raise InputError(
            f"the {type(item).__name__} has {item.num_qubits} qubits, not {n_qubits}; for a "
            "transpiled circuit, use observable.apply_layout(circuit.layout)"
        )
    return _qiskit_terms(item)


def _qiskit_terms(item: Any) -> list[Term]:
    from qiskit.quantum_info import SparsePauliOp

    if is_instance(item, "QubitSparsePauli", "QubitSparsePauliList"):
        listed = item if is_instance(item, "QubitSparsePauliList") else [item]
        return [term for pauli in listed for term in _qiskit_terms(pauli.to_pauli())]
    if is_instance(item, "SparseObservable"):
        sparse = item.to_sparse_list()
        expanded = sum(2 ** len(re.sub("[XYZ]", "", letters)) for letters, _, _ in sparse)
        if expanded > max(MAX_EXPANDED_TERMS, len(sparse)):
            raise InputError(
                f"the observable's projectors stand for more than {MAX_EXPANDED_TERMS:,} Pauli "
                "strings; project on fewer qubits"
            )
        item = SparsePauliOp.from_sparse_list(item.as_paulis().to_sparse_list(), item.num_qubits)
    # This moves each Pauli's phase into its weight.
    operator = SparsePauliOp(item.copy())
    try:
        weights = np.asarray(operator.coeffs, dtype=complex).tolist()
    except (TypeError, RuntimeError):
        raise InputError(
            "the observable has unbound parameters; give them values with assign_parameters"
        ) from None
    labels = operator.paulis.to_labels()
    return [(label[::-1], weight) for label, weight in zip(labels, weights, strict=True)]


def _weight(key: Any, weight: Any) -> complex:
    if isinstance(weight, Complex) and not isinstance(weight, Real):
        return complex(weight)
    return finite_number(f"the weight of {key}", weight)


def _warn_if_mirrored(observable: Mapping[Any, Any]) -> None:
    """Complex weights on dense labels are the mark of `dict(operator.to_list())`."""
    if all(isinstance(weight, complex) for weight in observable.values()) and any(
        isinstance(key, str) and key.isalpha() and key != key[::-1] for key in observable
    ):
        warnings.warn(
            "the observable's labels are read with qubit 0 on the left; if they come from a "
            "SparsePauliOp, which has it on the right, give that object itself",
            stacklevel=5,
        )


def _not_hermitian(label: str, weight: complex) -> InputError:
    return InputError(
        f"the weight of {_sparse(label)} must be a finite real number, not {weight}: "
        "an observable is Hermitian"
    )


def _sparse(label: str) -> str:
    return " ".join(f"{letter}{q}" for q, letter in enumerate(label) if letter != "I") or "I"


def _dense(label: str, n_qubits: int) -> str:
    if not re.search("[0-9]", label):
        return label
    if _FACTOR.sub("", label.strip()):
        raise InputError(f"cannot read the Pauli label {excerpt(label)}; write it like 'Z3 X7'")
    letters = [""] * n_qubits
    for letter, number in _FACTOR.findall(label):
        if (qubit := int(number)) >= n_qubits:
            raise InputError(
                f"Pauli label {excerpt(label)} names qubit {qubit}, and the qubits are "
                f"0 to {n_qubits - 1}"
            )
        if letters[qubit]:
            raise InputError(f"Pauli label {excerpt(label)} names qubit {qubit} twice")
        letters[qubit] = letter
    return "".join(letter or "I" for letter in letters)
