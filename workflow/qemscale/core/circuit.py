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

    The readers make a layer of each block between two barriers or TICKs, if every block fits one.
    Otherwise each gate goes in the earliest layer that has room. A barrier on all the qubits in use
    then ends a layer, and any other holds back its own qubits. A box is a layer of its own. Check
    `depth` before you give a circuit a plain list with one noise layer for each of its layers.

    Attributes:
        n_qubits: N. Qubits without a gate count too.
        layers: The gates of each layer, each with its `unitary` and its `qubits`.

    Example:
        >>> import qemscale, stim
        >>> circuit = qemscale.Circuit.from_stim(stim.Circuit("CZ 0 3 3 1"))
        >>> circuit.n_qubits, circuit.depth, circuit.used_qubits, circuit.is_clifford
        (4, 2, (0, 1, 3), True)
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
        """Build a circuit from matrices, with the layers as given.

        Args:
            n_qubits: The circuit's width.
            layers: For each layer, its gates as `(unitary, qubits)`. In a 4 × 4 matrix the first
                qubit is the more significant, as in textbooks and unlike in Qiskit.

        Returns:
            The circuit.

        Raises:
            InputError: If a matrix is not a unitary on one or two of the circuit's qubits, or a
                layer has two two-qubit gates on one qubit.

        Example:
            >>> import numpy as np, qemscale
            >>> x, cz = [[0, 1], [1, 0]], np.diag([1, 1, 1, -1])
            >>> qemscale.Circuit.from_gates(3, [[(x, [0]), (cz, [0, 1])], [(cz, [1, 2])]])
            <Circuit of 3 qubits and 2 layers>
        """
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

    # These three only hand over to readers in `formats`, which know nothing of this class.

    @classmethod
    def from_stim(cls, circuit: Any, n_qubits: int | None = None) -> "Circuit":
        """Read a `stim.Circuit`. A TICK ends a layer.

        Gates that do not fit one layer are packed into as few as they need. Opening resets and
        final measurements are left out.

        Args:
            circuit: Unitary gates on one or two qubits. REPEAT blocks are unrolled.
            n_qubits: The width, if there are idle qubits beyond those that `circuit` names.

        Returns:
            The circuit, in stim's qubit numbers.

        Raises:
            InputError: If it holds noise, feedback, or a reset or measurement in mid-circuit.

        Example:
            >>> import qemscale, stim
            >>> qemscale.Circuit.from_stim(stim.Circuit("CX 0 1 1 2"), n_qubits=5)
            <Circuit of 5 qubits and 2 layers>
        """
        from qemscale.formats.stim_circuit import stim_program

        program = stim_program(circuit)
        return cls(program.n_qubits if n_qubits is None else n_qubits, program_layers(program))

    @classmethod
    def from_qiskit(cls, circuit: Any) -> "Circuit":
        """Read a `QuantumCircuit`. A barrier or a box ends a layer.

        Gates that do not fit one layer are packed into as few as they need. Opening resets,
        delays and final measurements are left out. To put learned noise on a `QuantumCircuit`,
        give it to `bind_noise` instead.

        Args:
            circuit: Unitary gates on one or two qubits, transpiled or not.

        Returns:
            The circuit, with the same width and qubit numbers.

        Raises:
            InputError: If it holds unbound parameters, control flow, a gate on three qubits or
                more, or a reset or measurement in mid-circuit.

        Example:
            >>> import qemscale, qiskit
            >>> chain = qiskit.QuantumCircuit(3)
            >>> _ = chain.cz([0, 1], [1, 2])
            >>> qemscale.Circuit.from_qiskit(chain)
            <Circuit of 3 qubits and 2 layers>
        """
        from qemscale.formats.qiskit_circuit import qiskit_program

        program = qiskit_program(circuit)
        return cls(program.n_qubits, program_layers(program))

    @classmethod
    def from_qasm(cls, path: str | PathLike[str]) -> "Circuit":
        """Read an OpenQASM 2 or 3 file, with layers as in `from_qiskit`.

        Args:
            path: The file. It may include only the standard gate library.

        Returns:
            The circuit. Physical qubits, such as `$17`, keep their numbers.

        Raises:
            InputError: If the file cannot be read, is too large or is not valid OpenQASM, if
                qiskit is missing, or if `from_qiskit` would refuse the circuit.

        Example:
            >>> import pathlib, tempfile, qemscale
            >>> with tempfile.TemporaryDirectory() as folder:
            ...     path = pathlib.Path(folder, "pair.qasm")
            ...     _ = path.write_text('include "qelib1.inc"; qreg q[2]; cx q[0], q[1];')
            ...     qemscale.Circuit.from_qasm(path)
            <Circuit of 2 qubits and 1 layers>
        """
        from qemscale.formats.qasm import qasm_file_program

        program = qasm_file_program(path)
        return cls(program.n_qubits, program_layers(program))

    @cached_property
    def used_qubits(self) -> tuple[int, ...]:
        """The qubits on which a gate acts, ascending."""
        return tuple(sorted({q for gate in set().union(*self.layers) for q in gate.qubits}))

    @property
    def depth(self) -> int:
        """L, the number of layers."""
        return len(self.layers)

    @cached_property
    def is_clifford(self) -> bool:
        """Whether every gate takes Pauli strings to Pauli strings."""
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
