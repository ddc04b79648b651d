"""A shortcut through long, flat OpenQASM 3, whose parser takes milliseconds for each statement.

An exported circuit repeats a few hundred statements with other angles. The parser reads each of
them once, and the circuit is put together from its answers.
"""

import re
from collections.abc import Callable
from typing import Any

_DECLARATION = re.compile(r"(OPENQASM|include|qubit|bit|qreg|creg)\b[^=]*")
_BIT = r"(?:\$\d+|\w+\[\d+\])"
#: Statements that become exactly one instruction.
_INSTRUCTION = re.compile(
    rf"barrier\b[^=]*|{_BIT} ?= ?measure {_BIT}|delay\[[\w.+-]+\] {_BIT}"
    rf"|(?!measure)\w+(\([^=]*\))? {_BIT}(, ?{_BIT})?"
)
_NUMBER = r"-?\d+\.\d+(?:e[-+]?\d+)?"
_ROTATION = re.compile(rf"(r[xyz]|p|u[123]|U)\(({_NUMBER}(?:, ?{_NUMBER})*)\)( .*)")


def parse_flat(definitions: list[str], statements: str, parse: Callable[[str], Any]) -> Any:
    """The circuit, or None unless `statements` holds only declarations and single instructions."""
    *lines, rest = (" ".join(line.split()) for line in statements.split(";"))
    if rest or "{" in statements:
        return None
    defined = {definition.split()[1].partition("(")[0] for definition in definitions}
    physical = "$" in statements
    declarations: list[str] = []
    distinct: dict[str, int] = {}
    calls: list[tuple[int, list[float]]] = []
    for line in lines:
        if _DECLARATION.fullmatch(line):
            declarations.append(f"{line};")
            continue
        # A bare barrier stands on the physical qubits that were named before it.
        if not _INSTRUCTION.fullmatch(line) or (line == "barrier" and physical):
            return None
        angles = []
        if (rotation := _ROTATION.fullmatch(line)) and rotation[1] not in defined:
            angles = [float(angle) for angle in rotation[2].split(",")]
            line = f"{rotation[1]}({', '.join(['1.0'] * len(angles))}){rotation[3]}"
        calls.append((distinct.setdefault(f"{line};", len(distinct)), angles))
    parsed = parse("\n".join([*declarations, *definitions, *distinct]))
    if len(instructions := list(parsed.data)) != len(distinct):
        return None
    circuit = parsed.copy_empty_like()
    for index, angles in calls:
        item = instructions[index]
        operation = item.operation.base_class(*angles) if angles else item.operation
        circuit.append(operation, item.qubits, item.clbits, copy=False)
    return circuit
