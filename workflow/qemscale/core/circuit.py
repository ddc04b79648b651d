"""Layered circuits of one- and two-qubit gates."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from typing import Any

from numpy.typing import ArrayLike

from qemscale.core.gates import Gate
from qemscale.core.layering import program_layers
from qemscale.errors import InputError, whole_number

Layer = tuple[Gate, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Circuit:
    """L layers of gates on N qubits; make one with a `from_*` method.

    A layer holds any one-qubit gates and at most one two-qubit gate per qubit, applied in the
    order written. A two-qubit gate may join any two qubits.
    """

    n_qubits: int
    layers: tuple[Layer, ...]

    def __post_init__(self) -> None:
        whole_number("n_qubits", self.n_qubits)
        for index, layer in enumerate(self.layers):
            _check_layer(index, layer, self.n_qubits)

    @classmethod
    def from_gates(
        cls, n_qubits: int, layers: Iterable[Iterable[tuple[ArrayLike, Sequence[int]]]]
    ) -> "Circuit":
        """Build from layers of (unitary, qubits); the first qubit is the more significant."""
        built = []
        for index, layer in enumerate(layers):
            try:
                built.append(tuple(Gate.checked(unitary, qubits) for unitary, qubits in layer))
            except InputError as error:
                raise InputError(f"layer {index}: {error}") from None
            except (TypeError, ValueError):
                raise InputError(
                    f"layer {index} must be a list of (unitary, [qubits]) pairs"
                ) from None
        return cls(n_qubits, tuple(built))

    # These three only hand over to `formats`, which builds on this package and so is imported late.

    @classmethod
    def from_stim(cls, circuit: Any, n_qubits: int | None = None) -> "Circuit":
        """Read a `stim.Circuit`. A TICK ends a layer, and `n_qubits` adds idle qubits.

        Gates that do not fit one layer are packed into as few as they need. Opening resets and
        final measurements are left out.
        """
        from qemscale.formats.circuit import stim_program

        program = stim_program(circuit)
        return cls(program.n_qubits if n_qubits is None else n_qubits, program_layers(program))

    @classmethod
    def from_qiskit(cls, circuit: Any) -> "Circuit":
        """Read a `QuantumCircuit`. A barrier or a box ends a layer.

        Gates that do not fit one layer are packed into as few as they need. Opening resets,
        delays and final measurements are left out.
        """
        from qemscale.formats.circuit import qiskit_program

        program = qiskit_program(circuit)
        return cls(program.n_qubits, program_layers(program))

    @classmethod
    def from_qasm(cls, path: str | PathLike[str]) -> "Circuit":
        """Read an OpenQASM 2 or 3 file, with layers as in `from_qiskit`."""
        from qemscale.formats.circuit import qasm_file_program

        program = qasm_file_program(path)
        return cls(program.n_qubits, program_layers(program))

    @cached_property
    def used_qubits(self) -> tuple[int, ...]:
        """The qubits on which a gate acts, ascending."""
        return tuple(sorted({q for gate in set().union(*self.layers) for q in gate.qubits}))

    @property
    def depth(self) -> int:
        return len(self.layers)

    @cached_property
    def is_clifford(self) -> bool:
        return all(gate.is_clifford for gate in set().union(*self.layers))

    def __repr__(self) -> str:
        return f"<Circuit of {self.n_qubits} qubits and {self.depth} layers>"


def _check_layer(index: int, layer: Layer, n_qubits: int) -> None:
    paired: set[int] = set()
    for gate in layer:
        if max(gate.qubits) >= n_qubits:
            raise InputError(
                f"layer {index}: qubit {max(gate.qubits)} is outside a {n_qubits}-qubit circuit"
            )
        if len(gate.qubits) == 1:
            continue
        if shared := paired.intersection(gate.qubits):
            raise InputError(
                f"layer {index}: qubit {min(shared)} has more than one two-qubit gate; "
                "start a new layer (a TICK or a barrier) between them"
            )
        paired.update(gate.qubits)
