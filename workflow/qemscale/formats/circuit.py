"""A user's circuit file, in stim's format or OpenQASM."""

import re
import warnings
from collections.abc import Iterable
from itertools import accumulate, takewhile

import stim

from qemscale.core.circuit import Circuit
from qemscale.core.stim_circuit import ANNOTATIONS
from qemscale.errors import InputError
from qemscale.text import FilePath, excerpt, located, read_text

MAX_BYTES = 8 * 2**20
MAX_NESTING = 16
MAX_QUBITS = 10_000

_PREPARATION = ("R", "TICK", *ANNOTATIONS)
_READOUT = ("M", "MX", "MY", "MR", "MRX", "MRY", "MPP", "DETECTOR", "OBSERVABLE_INCLUDE")


def read_circuit(path: FilePath) -> Circuit:
    """The unitary part of the circuit, without its opening resets and final measurements."""
    text = read_text(path, MAX_BYTES).replace("\xa0", " ")
    with located(path):
        code = re.sub(r"(#|//).*", "", text)
        steps = (1 if bracket == "{" else -1 for bracket in re.findall("[{}]", code))
        if max(accumulate(steps), default=0) > MAX_NESTING:
            raise InputError(f"blocks are nested more than {MAX_NESTING} deep; flatten them")
        if re.search(r"^[ \t]*(OPENQASM|qreg|qubit)\b", code, re.MULTILINE):
            from qemscale.core.qiskit_circuit import parse_qasm

            circuit = parse_qasm(text)
        else:
            circuit = _parse_stim(path, text)
        if not any(circuit.layers):
            raise InputError("holds no gates; expected a stim or OpenQASM circuit")
    return circuit


def _parse_stim(path: FilePath, text: str) -> Circuit:
    try:
        whole = stim.Circuit(text + "\n")
    except (ValueError, IndexError) as error:
        raise InputError(_explain(text, error)) from None
    if whole.num_qubits > MAX_QUBITS:
        raise InputError(f"more than {MAX_QUBITS:,} qubits; number them from 0 along the line")
    if whole.num_qubits == 0:
        return Circuit(1, ())
    places = range(len(whole))
    start = _bracket((whole[at].name for at in places), _PREPARATION, ("R",))
    end = _bracket(
        (whole[at].name for at in places[::-1]), (*_READOUT, "TICK", *ANNOTATIONS), _READOUT
    )
    if start or end:
        dropped = ["opening resets"] * bool(start) + ["final measurements"] * bool(end)
        warnings.warn(f"{path}: left out the {' and '.join(dropped)}", stacklevel=3)
    return Circuit.from_stim(whole[start : len(whole) - end], whole.num_qubits)


def _bracket(names: Iterable[str], allowed: tuple[str, ...], wanted: tuple[str, ...]) -> int:
    """How many first instructions to drop: all those `allowed`, if one of them is `wanted`."""
    run = list(takewhile(allowed.__contains__, names))
    return len(run) if set(run) & set(wanted) else 0


def _explain(text: str, error: Exception) -> str:
    """stim's messages have no line number, so find the first line that fails by itself."""
    reason = " ".join(str(error).split())[:200]
    for number, line in enumerate(text.split("\n"), start=1):
        try:
            stim.Circuit("" if re.search("[{}]", line) else line + "\n")
        except (ValueError, IndexError):
            return f"line {number}: {excerpt(line)} is neither stim nor OpenQASM ({reason})"
    return f"not a stim circuit ({reason}); check its REPEAT blocks"
