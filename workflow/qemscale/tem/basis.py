"""How a site of the train encodes one qubit of the map.

A Clifford circuit's map is diagonal in the Pauli basis (Prop. 3) and needs 4 numbers per site;
any other needs all 16 pairs (output letter, input letter). The diagonal is stored as the weights
of the channels P·P. The identity map is then a single entry of norm 1, and each generator
another, which is the sparsity that the fast truncation lives on.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qemscale.arrays import Array, Floats
from qemscale.core import paulis
from qemscale.tensor.thinning import thinned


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

    def operator(self, transfers: Floats) -> Floats:
        """M† → A M† Bᵀ on one qubit, as a matrix on the stored numbers."""
        first, second = transfers
        matrix = first * second if self.is_diagonal else np.kron(first, second)
        return np.asarray(self.readout.T @ matrix @ self.readout / 4)

    def mixture(self, weights: Floats) -> Floats:
        """M† → Σ w_P P M†(·) P as an MPO's factor; `weights` has the legs (left, P, right)."""
        return np.asarray(np.einsum("lpr,poi->loir", weights, self._channels))

    @cached_property
    def _channels(self) -> Floats:
        signs = DIAGONAL.readout
        return np.array([self.operator(np.array([np.diag(row), np.eye(4)])) for row in signs])

    def join(self, transfers: Floats, first: Array, second: Array, negligible: float) -> Array:
        """The same on two qubits, applied to the product of their tensors: a `chain.Join`."""
        return (_join_diagonal if self.is_diagonal else _join_full)(
            transfers, first, second, negligible
        )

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
_PAIR = np.kron(DIAGONAL.readout, DIAGONAL.readout)


def _join_diagonal(transfers: Floats, first: Array, second: Array, negligible: float) -> Array:
    operator = (_PAIR.T @ (transfers[0] * transfers[1]) @ _PAIR / 16).astype(first.dtype)
    joined = thinned(first.reshape(-1, len(second)), negligible) @ second.reshape(len(second), -1)
    for part in _slices(joined.reshape(len(first), 16, -1)):
        part[...] = operator @ part
    return np.asarray(joined)


def _join_full(transfers: Floats, first: Array, second: Array, negligible: float) -> Array:
    """A and B one after the other, for an eighth of the work of their 256×256 product."""
    on_outputs, on_inputs = transfers.astype(first.dtype)
    inner, _, last = second.shape
    first, second = (_turn(tensor.astype(first.dtype)) for tensor in (first, second))
    # Legs (left, input 1, output 1, output 2, input 2, right), so that A's are side by side.
    rows = first.reshape(-1, 4, 4, inner).swapaxes(1, 2).reshape(-1, inner)
    joined = thinned(rows, negligible) @ second.reshape(inner, -1)
    for part in _slices(joined.reshape(len(first), 4, 16, -1)):
        # Legs (left, both outputs, both inputs, right).
        paired = np.empty((len(part), 16, 4, 4 * last), part.dtype)
        np.matmul(on_outputs, part, out=paired.swapaxes(1, 2))
        done = on_inputs @ paired.reshape(-1, 16, last)
        letters = (-1, 4, 4, 4 * last)
        part.reshape(letters)[...] = done.reshape(letters).swapaxes(1, 2)
        _turn(part.reshape(len(part), 16, -1))
        _turn(part.reshape(-1, 16, last))
    return np.asarray(joined)


def _turn(tensor: Array) -> Array:
    """Stored numbers to half their Pauli-basis entries, or back, in place on the middle leg."""
    tensor[:, ::5] = (DIAGONAL.readout / 2).astype(tensor.dtype) @ tensor[:, ::5]
    return tensor


def _slices(block: Array) -> Iterator[Array]:
    """Parts that stay in the cache, and spare a second array of the block's size."""
    rows = max(1, 2**16 // block[0].size)
    return (block[start : start + rows] for start in range(0, len(block), rows))
