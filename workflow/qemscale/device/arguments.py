"""The arguments that public functions share, read from the forms in which users have them."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from qemscale.arrays import Codes
from qemscale.core import paulis
from qemscale.core.circuit import Circuit
from qemscale.core.noise import NoiseLayer, check_noise
from qemscale.errors import InputError, finite_number
from qemscale.text import excerpt

_FACTOR = re.compile(r"([IXYZ])_?([0-9]{1,9})[\s*,]*", re.IGNORECASE)


def read_problem(circuit: Any, noise: Any) -> tuple[Circuit, list[NoiseLayer]]:
    """A circuit, and for each of its layers the noise that acts before it."""
    check_noise(circuit, noise)
    return circuit, list(noise)


def read_labels(labels: Any, n_qubits: int) -> Codes:
    """Shape (labels, qubits), from dense labels such as "IZX" or sparse ones such as "Z1 X2"."""
    texts = [labels] if isinstance(labels, str) else labels
    return paulis.encode([_dense(text, n_qubits) for text in texts], n_qubits)


def read_terms(observable: Any, n_qubits: int) -> dict[str, float]:
    """A user's observable with dense labels and real weights; Qiskit's are complex in type only."""
    given = {observable: 1.0} if isinstance(observable, str) else observable
    if not isinstance(given, Mapping) or not given:
        raise InputError("give the observable as a Pauli label or a dict such as {'ZZI': 1.0}")
    terms: dict[str, float] = {}
    labels = paulis.decode(read_labels(given, n_qubits))
    for label, weight in zip(labels, given.values(), strict=True):
        real = weight.real if isinstance(weight, complex) and weight.imag == 0 else weight
        terms[label] = terms.get(label, 0.0) + finite_number(f"the weight of {label}", real)
    return terms


def _dense(label: Any, n_qubits: int) -> Any:
    if not isinstance(label, str) or not re.search("[0-9]", label):
        return label
    if _FACTOR.sub("", label.strip()):
        raise InputError(f"cannot read the Pauli label {excerpt(label)}; write it like 'Z3 X7'")
    letters = np.full(n_qubits, "")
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
