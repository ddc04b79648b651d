"""Measured bases paired with their outcomes."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from qemscale.arrays import Array, Codes, Floats
from qemscale.core import paulis
from qemscale.device.bits import read_bits, read_twirls, unpack
from qemscale.errors import InputError, whole_number
from qemscale.formats.observable import is_pauli_object, read_labels
from qemscale.formats.packages import is_instance

#: On more qubits than this, few shots of one circuit are alike.
_MERGED_QUBITS = 20


@dataclass(frozen=True, eq=False)
class Shots:
    """Outcomes in rows, in the order of their bases."""

    #: Shape (settings, qubits); I on a qubit that was not measured.
    bases: Codes
    #: Shape (qubits, rows); 0 is the eigenvalue +1.
    bits: Codes
    #: For each row: the index of its basis, that of its twirl, and the times that it came up.
    setting: Array
    twirl: Array
    counts: Floats

    def settings_measuring(self, string: Codes) -> Array:
        """The indices of the bases that measure a Pauli string."""
        support = np.flatnonzero(string)
        return np.flatnonzero((self.bases[:, support] == string[support]).all(axis=1))

    def rows_of(self, settings: Array) -> Array:
        """The indices of the rows that were taken in the given bases."""
        starts = self._starts[settings]
        sizes = self._starts[settings + 1] - starts
        return np.asarray(
            np.repeat(starts + sizes - sizes.cumsum(), sizes) + np.arange(sizes.sum())
        )

    def merged(self, qubits: Array) -> "Shots":
        """With one row for the shots of a twirl that agree on `qubits`, if those are few."""
        if len(qubits) > _MERGED_QUBITS:
            return self
        keys = self.twirl.astype(np.int64)
        for qubit in qubits:
            keys = 2 * keys + self.bits[qubit]
        _, first, row = np.unique(keys, return_index=True, return_inverse=True)
        counts = np.bincount(row, self.counts).astype(float)
        return Shots(
            self.bases,
            self.bits.take(first, axis=1),
            self.setting[first],
            self.twirl[first],
            counts,
        )

    @cached_property
    def _starts(self) -> Array:
        return np.searchsorted(self.setting, np.arange(len(self.bases) + 1))


def read_shots(
    bases: Any, outcomes: Any, n_qubits: int, qubits: Sequence[int] | None = None
) -> Shots:
    """Pair each basis with its entry of `outcomes`. A lone label takes all of them.

    Bit k of a shot belongs to `qubits[k]`, or without `qubits` to qubit k.
    """
    if isinstance(bases, str) or is_instance(bases, "Pauli"):
        bases, outcomes = [bases], [outcomes]
    codes = _bases(bases, n_qubits)
    measured = list(range(n_qubits)) if qubits is None else _qubits(qubits, n_qubits)
    codes[:, np.setdiff1d(np.arange(n_qubits), measured)] = 0
    outcomes = unpack(outcomes)
    if isinstance(outcomes, str | Mapping) or not isinstance(outcomes, Iterable):
        raise InputError("with a list of bases, outcomes must be a list with one entry for each")
    entries = outcomes if isinstance(outcomes, np.ndarray) else list(outcomes)
    if len(entries) != len(codes):
        raise InputError(
            f"there are {len(codes)} bases but {len(entries)} entries of outcomes; "
            "give one entry per basis"
        )
    if isinstance(entries, np.ndarray) and entries.ndim > 1 and entries.dtype.kind in "biuf":
        if entries.shape[-1] != len(measured) or not entries.size:
            read_twirls(entries[0], len(measured))  # refuses it, naming one entry's shape
        rows = read_bits(entries.reshape(-1, len(measured)), len(measured))
        index, counts = np.arange(len(rows)), np.ones(len(rows))
        setting = index // (len(rows) // len(codes))
        twirl = index // (entries.shape[-2] if entries.ndim > 2 else 1)
    else:
        parts = [read_twirls(entry, len(measured)) for entry in entries]
        blocks, tallies = zip(*(twirl for part in parts for twirl in part), strict=True)
        rows, counts = np.concatenate(blocks), np.concatenate(tallies)
        twirl = np.repeat(np.arange(len(blocks)), [len(block) for block in blocks])
        setting = np.repeat(np.arange(len(codes)), [len(part) for part in parts])[twirl]
    bits = np.zeros((n_qubits, len(rows)), np.uint8)
    # In blocks, because a transposition that leaves the cache is ten times slower.
    for start in range(0, len(rows), 4096):
        bits[measured, start : start + 4096] = rows[start : start + 4096].T
    return Shots(codes, bits, setting, twirl, counts)


def _bases(bases: Any, n_qubits: int) -> Codes:
    try:
        rows = bases.tolist() if isinstance(bases, np.ndarray) else bases
        labels = [_label(row, n_qubits) for row in rows]
    except TypeError:
        # Numbers would be ambiguous: some tools count X, Y, Z from 0 and others from 1.
        raise InputError(
            "write bases as letters, such as ['XZY', 'ZZX']; "
            "np.array(list('XYZ'))[codes] converts the codes 0, 1, 2"
        ) from None
    if not labels:
        raise InputError("there are no shots: the list of bases is empty")
    codes = paulis.encode(labels, n_qubits)
    if not codes.all():
        raise InputError("a basis holds an I; give X, Y or Z for every qubit")
    return codes


def _label(basis: Any, n_qubits: int) -> str:
    if isinstance(basis, str | list) or not is_pauli_object(basis):
        return "".join(basis)
    return "".join(paulis.decode(read_labels(basis, n_qubits, allow_signs=False)))


def _qubits(qubits: Any, n_qubits: int) -> list[int]:
    if not isinstance(qubits, Iterable):
        raise InputError("qubits must list the qubit that each bit belongs to")
    listed = [whole_number("a measured qubit", qubit, minimum=0) for qubit in qubits]
    if not listed or len(set(listed)) < len(listed) or max(listed) >= n_qubits:
        raise InputError(f"qubits must list different qubits from 0 to {n_qubits - 1}")
    return listed
