"""Pauli strings as people write them."""

import re
from typing import NamedTuple

from qemscale.errors import InputError
from qemscale.text import excerpt

QUBIT_ORDERS = ("left", "right")
MAX_LENGTH = 100_000

_FACTOR = r"([IXYZ])[_(\[]?(\d{1,9})[)\]]?"


class Pauli(NamedTuple):
    """Letters other than I and their qubits. Only a dense label has a `width`."""

    letters: str
    qubits: list[int]
    width: int | None


def parse_pauli(text: str, qubit_order: str = "left") -> Pauli:
    """Read a dense label, "XIZ", whose qubit 0 is at the `qubit_order` end, or "X0 Z2"."""
    if isinstance(text, str) and len(text) > MAX_LENGTH:
        raise InputError(
            f"{excerpt(text)} is longer than {MAX_LENGTH:,} letters; write it like X0 Z2"
        )
    label = re.sub(r"[\s'\"]", "", text).upper().removeprefix("+") if isinstance(text, str) else ""
    if re.fullmatch("[IXYZ_]+", label):
        ordered = label if qubit_order == "left" else label[::-1]
        qubits = [match.start() for match in re.finditer("[XYZ]", ordered)]
        return Pauli("".join(ordered[qubit] for qubit in qubits), qubits, len(label))
    if label and not re.sub(rf"{_FACTOR}[*,]?", "", label):
        factors = [(a, int(qubit)) for a, qubit in re.findall(_FACTOR, label) if a != "I"]
        qubits = [qubit for _, qubit in factors]
        if len(set(qubits)) < len(qubits):
            raise InputError(f"{excerpt(text)} names a qubit twice; give each one letter")
        return Pauli("".join(letter for letter, _ in factors), qubits, None)
    raise InputError(f"{excerpt(text)} is not a Pauli string; write it like XIZ or X0 Z2")
