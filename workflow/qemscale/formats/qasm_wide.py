"""Gates on three qubits or more, replaced by the narrower gates that define them."""

import warnings
from collections.abc import Collection, Iterator, Sequence
from typing import Any

from qemscale.errors import InputError

#: These span many qubits and are read as they are. A bare matrix has no gates to give.
_KEPT = ("barrier", "box", "unitary")


def narrowed(circuit: Any, defined: Collection[str], limit: int) -> Any:
    """The Qiskit circuit with its wide gates opened; the file itself has `defined` some of them."""
    if not any(map(_is_wide, circuit.data)):
        return circuit
    result, library = circuit.copy_empty_like(), set[str]()

    def opened(item: Any, qubits: Sequence[Any]) -> Iterator[tuple[Any, Sequence[Any]]]:
        body = getattr(item.operation, "definition", None) if _is_wide(item) else None
        if body is None:
            yield item, qubits
            return
        if item.name not in defined:
            library.add(item.name)
        outer = dict(zip(body.qubits, qubits, strict=True))
        for inner in body.data:
            yield from opened(inner, [outer[qubit] for qubit in inner.qubits])

    try:
        for item in circuit.data:
            for part, qubits in opened(item, item.qubits):
                result.append(part.operation, qubits, part.clbits, copy=False)
                if len(result) > limit:
                    raise InputError(f"the circuit unrolls to more than {limit:,} operations")
    except RecursionError:
        raise InputError("gate definitions are nested too deep; flatten them") from None
    if library:
        warnings.warn(
            f"took Qiskit's decomposition of {', '.join(sorted(library)[:5])} into one- and "
            "two-qubit gates; transpile the circuit to get the one that your device runs",
            stacklevel=3,
        )
    return result


def _is_wide(item: Any) -> bool:
    return len(item.qubits) > 2 and item.name not in _KEPT
