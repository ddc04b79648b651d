"""How a site of the train encodes one qubit of the map.

A Clifford circuit's map is diagonal in the Pauli basis (Prop. 3) and needs 4 numbers per site;
any other needs all 16 pairs (output letter, input letter). The diagonal is stored as the weights
of the channels P·P. The identity map is then a single entry of norm 1, and each generator
another, which is the sparsity that the fast truncation lives on.
"""

from dataclasses import dataclass

import numpy as np

from qemscale.arrays import Array, Floats
from qemscale.core import paulis


@dataclass(frozen=True, eq=False)
class SiteBasis:
    """`readout` takes stored numbers to Pauli-basis entries; it is twice an orthogonal matrix."""

    readout: Floats

    @property
    def dimension(self) -> int:
        return len(self.readout)

    @property
    def is_diagonal(self) -> bool:
        return self.dimension == 4

    def operator(self, sides: Floats) -> Floats:
        """M† → A M† Bᵀ on one or two qubits, as a matrix on the stored numbers."""
        first, second = sides
        if len(first) == 4:
            matrix = first * second if self.is_diagonal else np.kron(first, second)
            return np.asarray(self.readout.T @ matrix @ self.readout / 4)
        if self.is_diagonal:
            pair = np.kron(self.readout, self.readout)
            return np.asarray(pair.T @ (first * second) @ pair / 16)
        # Each stored number of the pair is a 16×16 matrix; transform them all and read them back.
        site = self.readout.T.reshape(16, 4, 4)
        units = np.einsum("aij,bkl->abikjl", site, site).reshape(256, 16, 16)
        images = first @ units @ second.T
        return np.asarray(units.reshape(256, 256) @ images.reshape(256, 256).T / 16)

    def entries(self, tensor: Array) -> Floats:
        """A stored tensor in the Pauli basis: legs (left, letter or 4·output + input, right)."""
        return np.asarray(self.readout @ tensor)

    def diagonal_entries(self, tensor: Array) -> Floats:
        """The same where output equals input: legs (left, letter, right)."""
        return np.asarray(self.readout[:: 1 if self.is_diagonal else 5] @ tensor)


def _full_readout() -> Floats:
    readout = 2 * np.eye(16)
    readout[::5, ::5] = DIAGONAL.readout
    return readout


DIAGONAL = SiteBasis(1.0 - 2 * paulis.ANTICOMMUTE)
FULL = SiteBasis(_full_readout())
