"""Gates from and to stim."""

import re
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import repeat, takewhile

import numpy as np
import stim

from qemscale.arrays import Array
from qemscale.core.gates import Gate
from qemscale.core.program import Barrier, Operation, Program
from qemscale.errors import InputError
from qemscale.text import excerpt

MAX_OPERATIONS = 2_000_000
ANNOTATIONS = ("QUBIT_COORDS", "SHIFT_COORDS")

#: The gate that makes each reset's state from |0⟩.
_FROM_ZERO = {"R": "I", "RX": "H", "RY": "H_YZ"}
_RESET_OR_MEASUREMENT = re.compile(r"\b[RM][XY]? ")
_PREPARATION = ("R", "TICK", *ANNOTATIONS)
_READOUT = ("M", "MX", "MY", "MR", "MRX", "MRY", "MPP", "DETECTOR", "OBSERVABLE_INCLUDE")


def stim_program(circuit: stim.Circuit) -> Program:
    """The unitary part of the circuit, with a barrier for each TICK."""
    if not isinstance(circuit, stim.Circuit):
        raise InputError(f"expected a stim.Circuit, not {type(circuit).__name__}")
    n_qubits = circuit.num_qubits
    if any(ends := non_unitary_ends(circuit)):
        circuit = circuit[ends[0] : len(circuit) - ends[1]]
    # Read as text, which is many times faster than stim's object for each instruction and target.
    circuit = circuit.without_tags()
    text = str(circuit)
    if _unrolled_size(text) > MAX_OPERATIONS:
        raise InputError(f"the circuit unrolls to more than {MAX_OPERATIONS:,} operations")
    gate = cache(lambda name, *qubits: Gate(_unitary(name), tuple(map(int, qubits))))
    operations: list[Operation] = []
    lines = (str(circuit.flattened()) if "REPEAT" in text else text).splitlines()
    for line in _without_ends(lines) if _RESET_OR_MEASUREMENT.search(text) else lines:
        if line == "TICK":
            operations.append(Barrier())
        elif not line.startswith(ANNOTATIONS):
            name, *targets = line.split()
            width = _width(name)
            if "[" in line:
                raise InputError(f"{excerpt(line)} is classically controlled; remove it")
            operations += map(gate, repeat(name), *(targets[at::width] for at in range(width)))
    return Program(n_qubits, operations, empty_layers=True)


def non_unitary_ends(circuit: stim.Circuit) -> tuple[int, int]:
    """How many instructions belong to the opening resets, and how many to the final readout."""
    places = range(len(circuit))
    return (
        _leading((circuit[at].name for at in places), _PREPARATION, ("R",)),
        _leading(
            (circuit[at].name for at in places[::-1]), (*_READOUT, "TICK", *ANNOTATIONS), _READOUT
        ),
    )


def to_stim(gates: Iterable[Gate]) -> stim.Circuit:
    """The same Clifford gates as a stim circuit, signs included."""
    lines = []
    for gate in gates:
        if not gate.is_clifford:
            raise InputError(f"the gate on qubits {list(gate.qubits)} is not a Clifford gate")
        matrix = np.asarray(gate.unitary, dtype=complex).tobytes()
        lines.append(_template(matrix, len(gate.unitary)).format(*gate.qubits))
    return stim.Circuit("\n".join(lines))


def _without_ends(lines: list[str]) -> Iterator[str]:
    """Drop the resets that open a qubit, and the measurements that close one, among the gates."""
    started: set[str] = set()
    measured: set[str] = set()
    for line in lines:
        name, *targets = line.replace("!", "").split()
        if name in ("M", "MX", "MY"):
            measured.update(targets)
            continue
        if name.startswith(ANNOTATIONS):
            continue
        if early := measured.intersection(targets):
            raise InputError(
                f"M is not a one- or two-qubit unitary gate, and {name} follows it on qubit "
                f"{min(early)}; only final measurements are supported"
            )
        if name not in _FROM_ZERO:
            yield line
        elif again := started.intersection(targets):
            raise InputError(
                f"{name} follows a gate on qubit {min(again)}; only opening resets are supported"
            )
        elif name == "R":
            continue
        else:
            yield " ".join([_FROM_ZERO[name], *dict.fromkeys(targets)])
        started.update(targets)


def _leading(names: Iterable[str], allowed: tuple[str, ...], wanted: tuple[str, ...]) -> int:
    """How many first instructions to drop: all those `allowed`, if one of them is `wanted`."""
    run = list(takewhile(allowed.__contains__, names))
    return len(run) if set(run) & set(wanted) else 0


def _unrolled_size(text: str) -> int:
    """The targets of a circuit as stim prints it; an instruction with none counts as one."""
    total, repeats = 0, [1]
    for line in map(str.strip, text.splitlines()):
        if line.startswith("REPEAT"):
            repeats.append(repeats[-1] * int(line.split()[1]))
        elif line == "}":
            repeats.pop()
        else:
            total += repeats[-1] * (line.count(" ") or 1)
    return total


@cache
def _width(name: str) -> int:
    data = stim.gate_data(name.partition("(")[0])
    if not (data.is_unitary and (data.is_single_qubit_gate or data.is_two_qubit_gate)):
        raise InputError(
            f"{data.name} is not a one- or two-qubit unitary gate; "
            "only opening resets and final measurements are supported, and noise is given "
            "apart from the circuit"
        )
    return 1 if data.is_single_qubit_gate else 2


@cache
def _unitary(name: str) -> Array:
    # stim answers in single precision; a Clifford's entries are known roots, so snap to them.
    matrix = stim.Tableau.from_named_gate(name).to_unitary_matrix(endian="big").astype(complex)
    moduli = np.sqrt(np.round(4 * np.abs(matrix) ** 2) / 4)
    return np.asarray(moduli * np.exp(0.25j * np.pi * np.round(4 * np.angle(matrix) / np.pi)))


@cache
def _template(matrix: bytes, size: int) -> str:
    unitary = np.frombuffer(matrix, dtype=complex).reshape(size, size)
    return "\n".join(
        " ".join([item.name, *(f"{{{target.value}}}" for target in item.targets_copy())])
        for item in stim.Tableau.from_unitary_matrix(unitary, endian="big").to_circuit()
    )
