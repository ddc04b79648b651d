"""A user's circuit: a Qiskit or stim object, or a file in stim's format or OpenQASM."""

import os
import re
import warnings
from itertools import accumulate
from typing import Any

import stim

from qemscale.core.circuit import Circuit
from qemscale.core.layering import program_layers
from qemscale.core.program import Program
from qemscale.errors import InputError
from qemscale.formats.packages import is_instance
from qemscale.formats.qasm import qasm_program
from qemscale.formats.qiskit_circuit import qiskit_program
from qemscale.formats.stim_circuit import non_unitary_ends, stim_program
from qemscale.text import FilePath, excerpt, located, read_text

MAX_BYTES = 8 * 2**20
MAX_NESTING = 16
MAX_QUBITS = 10_000
#: Qubits × layers. A few lines of REPEAT can stand for more than any memory holds.
MAX_AREA = 500_000_000


def read_circuit(source: Any) -> Circuit:
    """The unitary part of any circuit that `read_program` takes, in layers."""
    if isinstance(source, Circuit):
        return source
    program = read_program(source)
    return Circuit(program.n_qubits, program_layers(program))


def read_program(source: Any) -> Program:
    """A `Circuit`, a `QuantumCircuit`, a stim circuit or the path of a file, as it was written."""
    if isinstance(source, Program):
        return source
    if isinstance(source, Circuit):
        return Program.from_layers(source.n_qubits, source.layers)
    if isinstance(source, stim.Circuit):
        return stim_program(source)
    if is_instance(source, "QuantumCircuit"):
        return qiskit_program(source)
    if isinstance(source, str) and "\n" in source:
        raise InputError(
            f"expected the path of a file, not the text {excerpt(source)}; "
            "read that with stim.Circuit, qiskit.qasm2.loads or qiskit.qasm3.loads"
        )
    if isinstance(source, str | os.PathLike):
        return _file_program(source)
    raise InputError(
        "expected a qemscale.Circuit, a QuantumCircuit, a stim.Circuit or the path of a file, "
        f"not {type(source).__name__}"
    )


def _file_program(path: FilePath) -> Program:
    text = read_text(path, MAX_BYTES).replace("\xa0", " ")
    with located(path):
        code = re.sub(r"(#|//).*", "", text)
        steps = (1 if bracket == "{" else -1 for bracket in re.findall("[{}]", code))
        if max(accumulate(steps), default=0) > MAX_NESTING:
            raise InputError(f"blocks are nested more than {MAX_NESTING} deep; flatten them")
        if re.search(r"^[ \t]*(OPENQASM|qreg|qubit)\b", code, re.MULTILINE):
            program = qasm_program(text)
        else:
            program = _parse_stim(path, text)
        if not program.gate_qubits:
            raise InputError("holds no gates; expected a stim or OpenQASM circuit")
        # No circuit has more layers than operations, and layering takes time.
        if program.n_qubits * len(program.operations) > MAX_AREA:
            _check_area(program.n_qubits, len(program_layers(program)))
    return program


def _check_area(n_qubits: int, depth: int) -> None:
    if n_qubits * depth > MAX_AREA:
        raise InputError(
            f"{n_qubits:,} qubits × {depth:,} layers is more than the {MAX_AREA:,} that a file "
            "may hold; to plan it, give its qubits and depth in place of the file"
        )


def _parse_stim(path: FilePath, text: str) -> Program:
    try:
        whole = stim.Circuit(text + "\n")
    except (ValueError, IndexError) as error:
        raise InputError(_explain(text, error)) from None
    if whole.num_qubits > MAX_QUBITS:
        raise InputError(f"more than {MAX_QUBITS:,} qubits; number them from 0")
    _check_area(whole.num_qubits, whole.num_ticks)
    start, end = non_unitary_ends(whole)
    if start or end:
        dropped = ["opening resets"] * bool(start) + ["final measurements"] * bool(end)
        warnings.warn(f"{path}: left out the {' and '.join(dropped)}", stacklevel=4)
    return stim_program(whole)


def _explain(text: str, error: Exception) -> str:
    """stim's messages have no line number, so find the first line that fails by itself."""
    reason = " ".join(str(error).split())[:200]
    for number, line in enumerate(text.split("\n"), start=1):
        try:
            stim.Circuit("" if re.search("[{}]", line) else line + "\n")
        except (ValueError, IndexError):
            return f"line {number}: {excerpt(line)} is neither stim nor OpenQASM ({reason})"
    return f"not a stim circuit ({reason}); check its REPEAT blocks"
