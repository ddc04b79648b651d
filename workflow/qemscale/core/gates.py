"""One- and two-qubit gates, and their action on Pauli strings."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from qemscale.arrays import Array, Codes, Floats
from qemscale.core import paulis
from qemscale.errors import InputError, whole_number

CNOT = np.eye(4, dtype=complex)[[0, 1, 3, 2]]
SWAP = np.eye(4, dtype=complex)[[0, 2, 1, 3]]
HADAMARD = np.array([[1, 1], [1, -1]], dtype=complex) / np.sqrt(2)
PHASE = np.diag([1, 1j])

# Loose enough for matrices that passed through single precision, as stim's do.
_ROUNDING = 3e-7


class PauliAction(NamedTuple):
    """What U·U† does to Paulis, indexed with the gate's first qubit as the high digit."""

    transfer: Floats
    #: For a Clifford gate, the Pauli that each one becomes up to sign; otherwise None.
    image: Codes | None
    preimage: Codes | None


@dataclass(frozen=True, eq=False)
class Gate:
    """A unitary on one or two qubits. In a 4×4 matrix the first qubit is the more significant."""

    unitary: Array
    qubits: tuple[int, ...]
    #: What its source calls a two-qubit gate.
    name: str | None = None
    #: The gates that define a custom two-qubit gate, and that a device would run in its place.
    parts: tuple["Gate", ...] = ()

    @classmethod
    def checked(cls, unitary: ArrayLike, qubits: Sequence[int]) -> "Gate":
        """Make a gate from a user's matrix, refusing anything but a one- or two-qubit unitary."""
        sites = tuple(whole_number("a qubit index", qubit, minimum=0) for qubit in qubits)
        if len(sites) not in (1, 2):
            raise InputError(
                f"a gate on {len(sites)} qubits is not supported; "
                "decompose it into one- and two-qubit gates"
            )
        if len(set(sites)) < len(sites):
            raise InputError(f"a gate lists qubit {sites[0]} twice")
        size = 2 ** len(sites)
        try:
            matrix = np.array(unitary, dtype=complex)
        except (TypeError, ValueError):
            raise InputError(f"the gate on qubits {list(sites)} is not a matrix") from None
        if matrix.shape != (size, size):
            raise InputError(
                f"the gate on qubits {list(sites)} must be {size}×{size}, not {matrix.shape}"
            )
        defect = matrix.conj().T @ matrix - np.eye(size)
        if not np.abs(defect).max() < 1e-5:
            raise InputError(f"the gate on qubits {list(sites)} is not unitary")
        # One Newton step to the nearest unitary, so that rounding does not build up with depth.
        return cls(matrix - matrix @ defect / 2, sites)

    @cached_property
    def action(self) -> PauliAction:
        """The Pauli transfer matrix, and the permutation behind it if the gate is Clifford."""
        return _action(np.asarray(self.unitary, dtype=complex).tobytes(), len(self.qubits))

    @property
    def is_clifford(self) -> bool:
        return self.action.image is not None

    @property
    def is_symmetric(self) -> bool:
        """Whether a two-qubit gate is the same in both directions."""
        return bool(np.allclose(SWAP @ self.unitary @ SWAP, self.unitary))

    @cached_property
    def key(self) -> tuple[str | None, tuple[int, ...], bytes]:
        """Equal for gates of one name that do the same to the same qubits, in the same order."""
        return self.name, self.qubits, (self.action.transfer.round(6) + 0.0).tobytes()

    def __str__(self) -> str:
        return f"{self.name or 'on'} {self.qubits}"

    def inverse(self) -> "Gate":
        return Gate(self.unitary.conj().T, self.qubits)


@lru_cache(maxsize=4096)
def _action(matrix: bytes, n_qubits: int) -> PauliAction:
    size = 2**n_qubits
    unitary = np.frombuffer(matrix, dtype=complex).reshape(size, size)
    basis = paulis.basis(n_qubits)
    transfer = np.einsum("aij,bji->ab", basis, unitary @ basis @ unitary.conj().T).real / size
    rounded = transfer.round()
    if np.abs(transfer - rounded).max() > _ROUNDING:
        return PauliAction(transfer, None, None)
    image, preimage = (np.abs(rounded).argmax(axis).astype(np.uint8) for axis in (0, 1))
    return PauliAction(rounded, image, preimage)


def _one_qubit_cliffords() -> tuple[Array, ...]:
    cycle = HADAMARD @ PHASE
    axes = [np.eye(2), cycle, cycle @ cycle]
    return tuple(
        pauli @ swap @ axis
        for axis in axes
        for swap in (np.eye(2), HADAMARD)
        for pauli in paulis.MATRICES
    )


#: All 24, as six permutations of the axes times four Paulis.
ONE_QUBIT_CLIFFORDS = _one_qubit_cliffords()
