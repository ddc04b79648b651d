"""Layers of gates from Qiskit circuits and from OpenQASM."""

import contextlib
import io
import re
from collections.abc import Iterator
from importlib import import_module
from typing import Any

from qemscale.core.circuit import Circuit, Layer
from qemscale.core.gates import Gate
from qemscale.errors import InputError

MAX_QASM_BITS = 10_000
#: With every gate definition and register expanded.
MAX_QASM_OPERATIONS = 500_000
#: By version: the OpenQASM 3 parser is written in Python and far slower.
MAX_QASM_CHARACTERS = {2: 8 * 2**20, 3: 2**18}

_LIBRARY = {2: "qelib1.inc", 3: "stdgates.inc"}
_IDLE = ("delay", "u0")
_COMMENT = re.compile(r'("[^"\n]*")|//[^\n]*|/\*.*?(?:\*/|\Z)', re.DOTALL)
_DEFINITION = re.compile(r"\bgate\s+(\w+)[^{};]{0,4000}\{([^{}]*)\}")
_REGISTER = re.compile(r"\b[qc]reg\s+(\w+)\s*\[([^][]*)\]|\b(?:qu)?bit\s*\[([^][]*)\]\s*(\w*)")


def read_layers(circuit: Any) -> tuple[Layer, ...]:
    """Split at the barriers that stand between gates; with none, put each gate as early as it fits.

    Final measurements and delays are dropped.
    """
    if not isinstance(circuit, _require("qiskit").QuantumCircuit):
        raise InputError(f"expected a qiskit.QuantumCircuit, not {type(circuit).__name__}")
    if circuit.parameters:
        names = ", ".join(parameter.name for parameter in circuit.parameters[:5])
        raise InputError(
            f"the circuit has unbound parameters ({names}); give them values with assign_parameters"
        )
    blocks: list[list[Gate]] = [[]]
    for gate in _gates(circuit):
        if gate is None:
            blocks.append([])
        else:
            blocks[-1].append(gate)
    blocks = [block for block in blocks if block]
    layers = _pack(blocks[0], circuit.num_qubits) if len(blocks) == 1 else blocks
    return tuple(tuple(layer) for layer in layers)


def parse_qasm(text: str) -> Circuit:
    """Read OpenQASM 2 or 3. Only the standard gate library may be included."""
    if len(text) > MAX_QASM_CHARACTERS[2]:
        raise InputError(f"the OpenQASM text is longer than {MAX_QASM_CHARACTERS[2]:,} characters")
    # Line breaks stay, so that the parsers report the user's line numbers.
    code = _COMMENT.sub(lambda found: found[1] or " " + "\n" * found[0].count("\n"), text)
    if not code.strip():
        raise InputError("the OpenQASM text is empty")
    header = re.match(r"\s*OPENQASM\s+(\d)", code)
    version = int(header[1]) if header else 2 if _LIBRARY[2] in code else 3
    if version not in _LIBRARY:
        raise InputError(f"OpenQASM {version} is not supported; export version 2 or 3")
    for name in re.findall(r"""\binclude\s*["']([^"'\n]*)""", code):
        if name != _LIBRARY[version]:
            raise InputError(
                f"OpenQASM {version} may include only {_LIBRARY[version]}, not {name[:60]!r}; "
                "paste that file's gate definitions in"
            )
    _check_size(code, version)
    return Circuit.from_qiskit(_load(code, version))


def _require(module: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        raise InputError(
            f"Qiskit circuits and OpenQASM need the package {module.partition('.')[0]}; "
            "install it with: pip install 'qemscale[qiskit]'"
        ) from None


def _gates(circuit: Any) -> Iterator[Gate | None]:
    """The circuit's gates in order, with None for a barrier."""
    index = {qubit: position for position, qubit in enumerate(circuit.qubits)}
    measured: set[int] = set()
    known: dict[tuple[Any, ...], Gate] = {}
    for instruction in circuit.data:
        name, qubits = instruction.name, [index[qubit] for qubit in instruction.qubits]
        if name == "barrier":
            yield None
        elif name == "measure":
            measured.update(qubits)
        elif name not in _IDLE and (qubits or name != "global_phase"):
            if early := measured.intersection(qubits):
                raise InputError(
                    f"'{name}' follows a 'measure' of qubit {min(early)}; "
                    "only final measurements are supported"
                )
            # Only a standard gate is fixed by its name and angles.
            if not instruction.is_standard_gate():
                yield _gate(instruction.operation, qubits)
                continue
            if (key := (name, *instruction.params, *qubits)) not in known:
                known[key] = _gate(instruction.operation, qubits)
            yield known[key]


def _gate(operation: Any, qubits: list[int]) -> Gate:
    where = f"'{operation.name}' on qubits {qubits[:8]}"
    if len(qubits) > 2:
        raise InputError(
            f"{where} is not supported; decompose or transpile it to one- and two-qubit gates"
        )
    qiskit = _require("qiskit")
    try:
        matrix = qiskit.quantum_info.Operator(operation).data
    except (qiskit.QiskitError, TypeError, ValueError, ArithmeticError, RecursionError):
        raise InputError(
            f"{where} is not a unitary gate with a known matrix; remove resets, control flow and "
            "opaque gates, and give noise as NoiseLayer objects"
        ) from None
    if len(qubits) == 2:
        # Qiskit's first qubit is the less significant.
        matrix = matrix.reshape(2, 2, 2, 2).transpose(1, 0, 3, 2).reshape(4, 4)
    try:
        return Gate.checked(matrix, qubits)
    except InputError as error:
        raise InputError(f"'{operation.name}': {error}") from None


def _pack(gates: list[Gate], n_qubits: int) -> list[list[Gate]]:
    """One-qubit gates join the layer before them, so that noise meets the two-qubit gates first."""
    layers: list[list[Gate]] = [[]]
    free = [0] * n_qubits
    for gate in gates:
        level = max(free[qubit] for qubit in gate.qubits)
        if len(gate.qubits) == 1:
            level = max(level - 1, 0)
        else:
            free[gate.qubits[0]] = free[gate.qubits[1]] = level + 1
        if level == len(layers):
            layers.append([])
        layers[level].append(gate)
    return layers


def _check_size(code: str, version: int) -> None:
    """Refuse, before any parser expands it, a text that stands for too large a circuit."""
    if len(code) > MAX_QASM_CHARACTERS[version]:
        raise InputError(
            f"the OpenQASM {version} text is longer than {MAX_QASM_CHARACTERS[version]:,} "
            "characters; export OpenQASM 2, or use Circuit.from_qiskit"
        )
    declared = [(old or new, (a or b).strip()) for old, a, b, new in _REGISTER.findall(code)]
    if not all(size.isdecimal() for _, size in declared):
        raise InputError("write the size of each OpenQASM register as a plain number")
    indices = re.findall(r"(?:\[\s*|\$)(\d+)", code)
    if (
        max(map(float, indices), default=0) > MAX_QASM_BITS
        or sum(float(size) for _, size in declared) > 2 * MAX_QASM_BITS
    ):
        raise InputError(f"the circuit has more than {MAX_QASM_BITS:,} qubits or bits")
    if re.search(r"ctrl\s*\((?!\s*1\s*\))|ctrl\s*@\s*(neg)?ctrl", code):
        raise InputError("'ctrl' with several controls is not supported; decompose the gate")
    widths = {name: int(size) for name, size in declared}
    lengths: dict[str, int] = {}

    def expanded(statements: str) -> int:
        total = 0
        for statement in statements.split(";")[:-1]:
            words = re.findall(r"\b\w+\b(?!\s*\[\s*\d+\s*\])", statement)
            length = max((lengths.get(word, 1) for word in words), default=1)
            total += length * max((widths.get(word, 1) for word in words), default=1)
        if total > MAX_QASM_OPERATIONS:
            raise InputError(f"the circuit unrolls to more than {MAX_QASM_OPERATIONS:,} operations")
        return total

    for name, body in _DEFINITION.findall(code):
        lengths[name] = max(expanded(body), 1)
    expanded(_DEFINITION.sub("", code))


def _load(code: str, version: int) -> Any:
    qasm2 = _require("qiskit.qasm2")
    qasm3 = _require("qiskit_qasm3_import") if version == 3 else None
    # Qiskit exports gates such as sx and rzz undefined; the text's own definitions come first.
    own = {name for name, _ in _DEFINITION.findall(code)}
    known = [gate for gate in qasm2.LEGACY_CUSTOM_INSTRUCTIONS if gate.name not in own]
    with contextlib.redirect_stderr(io.StringIO()) as printed:
        try:
            if qasm3:
                return qasm3.parse(code)
            return qasm2.loads(code, include_path=(), custom_instructions=known)
        # The parsers fail with many unrelated types.
        except Exception as error:
            cause = printed.getvalue() or _cause(error)
            raise InputError(f"not valid OpenQASM {version}: {cause.strip()[:200]}") from None


def _cause(error: Exception) -> str:
    # The OpenQASM 3 parser keeps the place of a syntax error two exceptions down.
    for inner in getattr(error.__cause__, "args", ()):
        if token := getattr(inner, "offendingToken", None):
            return f"line {token.line}: unexpected {token.text!r}"
    return str(getattr(error, "message", error))
