"""Observables of a Clifford circuit whose ideal value is known."""

from typing import Any

from qemscale.core import clifford, paulis
from qemscale.core.sampling import stream
from qemscale.errors import whole_number
from qemscale.formats.circuit import read_circuit


def sample_stabilizers(circuit: Any, count: int, seed: int = 0) -> list[str]:
    """Random Pauli strings whose ideal value is +1 or −1 after a Clifford circuit acts on |0…0⟩.

    Args:
        circuit: A `Circuit`, a Qiskit or stim circuit, or the path of a file.
        count: How many to draw, uniformly and with replacement. The identity is among them.
        seed: Fixes the sample. Figs. 8, 13 and 14 score their maps on the sample of their seed.

    Returns:
        Dense labels without their signs, with qubit 0 on the left.

    Raises:
        InputError: If a gate is not Clifford, or the count or the seed is not a whole number.

    Example:
        >>> import qemscale, stim
        >>> sorted(set(qemscale.sample_stabilizers(stim.Circuit("XCX 0 1"), 50)))
        ['II', 'XZ', 'YY', 'ZX']
    """
    count, rng = whole_number("count", count), stream(seed, "stabilizers")
    return paulis.decode(clifford.random_stabilizers(read_circuit(circuit), count, rng))
