"""OpenQASM 2 and 3, read by Qiskit's parsers once the text is known to be of a safe size."""

import contextlib
import io
import re
from collections.abc import Callable
from typing import Any

from qemscale.core.program import Program
from qemscale.errors import InputError
from qemscale.formats.packages import require
from qemscale.formats.qasm_flat import parse_flat
from qemscale.formats.qasm_wide import narrowed
from qemscale.formats.qiskit_circuit import qiskit_program
from qemscale.text import FilePath, located, read_text

MAX_QASM_BITS = 10_000
#: With every gate definition and register expanded.
MAX_QASM_OPERATIONS = 500_000
#: By version: the OpenQASM 3 parser is written in Python and far slower.
MAX_QASM_CHARACTERS = {2: 8 * 2**20, 3: 2**20}

_LIBRARY = {2: "qelib1.inc", 3: "stdgates.inc"}
_COMMENT = re.compile(r'("[^"\n]*")|//[^\n]*|/\*.*?(?:\*/|\Z)', re.DOTALL)
_DEFINITION = re.compile(r"\bgate\s+(\w+)[^{};]{0,4000}\{([^{}]*)\}")
_GLOBAL_PHASE = re.compile(r"(?<=[;{])\s*gphase\s*\([^;{}]*;")
_REGISTER = re.compile(r"\b[qc]reg\s+(\w+)\s*\[([^][]*)\]|\b(?:qu)?bit\s*\[([^][]*)\]\s*(\w*)")


def qasm_file_program(path: FilePath) -> Program:
    text = read_text(path)
    with located(path):
        return qasm_program(text)


def qasm_program(text: str) -> Program:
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
    defined = {name for name, _ in _DEFINITION.findall(code)}
    circuit = _load(_standard(code, version, defined), version, defined)
    return qiskit_program(narrowed(circuit, defined, MAX_QASM_OPERATIONS))


def _standard(code: str, version: int, defined: set[str]) -> str:
    """Mend what exporters borrow from the other version, without moving any line."""
    if version == 2 and "gphase" not in defined:
        # PennyLane writes it. OpenQASM 2 cannot control a gate, so the phase stays global.
        return _GLOBAL_PHASE.sub(lambda found: "\n" * found[0].count("\n"), code)
    if version == 3 and "sxdg" not in defined and re.search(r"\bsxdg\b", code):
        # Cirq writes it.
        return re.sub(r"\binclude[^;]*;", r"\g<0> gate sxdg a { inv @ sx a; }", code, count=1)
    return code


def _check_size(code: str, version: int) -> None:
    """Refuse, before any parser expands it, a text that stands for too large a circuit."""
    if len(code) > MAX_QASM_CHARACTERS[version]:
        raise InputError(
            f"the OpenQASM {version} text is longer than {MAX_QASM_CHARACTERS[version]:,} "
            "characters; export OpenQASM 2, or give the QuantumCircuit itself"
        )
    declared = [(old or new, (a or b).strip()) for old, a, b, new in _REGISTER.findall(code)]
    if not all(size.isdecimal() for _, size in declared):
        raise InputError("write the size of each OpenQASM register as a plain number")
    # The brackets of a delay or a box hold a duration.
    indices = re.findall(r"(?:\[\s*|\$)(\d+)", re.sub(r"\b(delay|box)\s*\[", "", code))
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


def _load(code: str, version: int, defined: set[str]) -> Any:
    qasm2 = require("qiskit.qasm2")
    qasm3 = require("qiskit_qasm3_import") if version == 3 else None
    # Qiskit exports gates such as sx and rzz undefined; the text's own definitions come first.
    known = [gate for gate in qasm2.LEGACY_CUSTOM_INSTRUCTIONS if gate.name not in defined]
    with contextlib.redirect_stderr(io.StringIO()) as printed:
        try:
            if qasm3:
                return _parse_version_3(code, qasm3.parse)
            return qasm2.loads(code, include_path=(), custom_instructions=known)
        # The parsers fail with many unrelated types.
        except Exception as error:
            cause = printed.getvalue() or _cause(error)
            raise InputError(f"not valid OpenQASM {version}: {cause.strip()[:200]}") from None


def _parse_version_3(code: str, parse: Callable[[str], Any]) -> Any:
    definitions = [found[0] for found in _DEFINITION.finditer(code)]
    circuit = None
    # After a failure the whole text is parsed, so that the message has the user's line numbers.
    with contextlib.suppress(Exception), contextlib.redirect_stderr(io.StringIO()):
        circuit = parse_flat(definitions, _DEFINITION.sub("", code), parse)
    return parse(code) if circuit is None else circuit


def _cause(error: Exception) -> str:
    # The OpenQASM 3 parser keeps the place of a syntax error two exceptions down.
    for inner in getattr(error.__cause__, "args", ()):
        if token := getattr(inner, "offendingToken", None):
            return f"line {token.line}: unexpected {token.text!r}"
    return str(getattr(error, "message", error))
