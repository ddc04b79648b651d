"""Measured bases and outcomes, in the forms that devices and simulators return them."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from qemscale.arrays import Array, Codes, Floats
from qemscale.core import paulis
from qemscale.errors import InputError, whole_number


class Shots(NamedTuple):
    """Outcomes in rows, each with the index of its basis and the times that it came up."""

    #: Shape (settings, qubits).
    bases: Codes
    #: Shape (rows, qubits); 0 is the eigenvalue +1.
    bits: Codes
    setting: Array
    counts: Floats


def read_shots(bases: Any, outcomes: Any, n_qubits: int) -> Shots:
    """Pair each basis with its entry of `outcomes`. A lone label takes all of them."""
    if isinstance(bases, str):
        bases, outcomes = [bases], [outcomes]
    codes = _bases(bases, n_qubits)
    if isinstance(outcomes, str | Mapping) or not isinstance(outcomes, Iterable):
        raise InputError("with a list of bases, outcomes must be a list with one entry for each")
    entries = outcomes if isinstance(outcomes, np.ndarray) else list(outcomes)
    if len(entries) != len(codes):
        raise InputError(
            f"there are {len(codes)} bases but {len(entries)} entries of outcomes; "
            "give one entry per basis"
        )
    if isinstance(entries, np.ndarray) and entries.ndim == 2 and entries.dtype.kind in "biuf":
        return Shots(codes, _bits(entries, n_qubits), np.arange(len(codes)), np.ones(len(codes)))
    bits, counts = zip(*(_entry(entry, n_qubits) for entry in entries), strict=True)
    setting = np.repeat(np.arange(len(codes)), [len(rows) for rows in bits])
    return Shots(codes, np.concatenate(bits), setting, np.concatenate(counts))


def _bases(bases: Any, n_qubits: int) -> Codes:
    try:
        rows = bases.tolist() if isinstance(bases, np.ndarray) else bases
        labels = ["".join(row) for row in rows]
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


def _entry(entry: Any, n_qubits: int) -> tuple[Codes, Floats]:
    if isinstance(entry, Mapping):
        counts = np.array([whole_number("a count", n, minimum=0) for n in entry.values()], float)
        if not counts.any():
            raise InputError("a basis has no shots; leave it out")
        if not all(isinstance(key, str) for key in entry):
            raise InputError("the keys of counts must be bitstrings such as '010'")
        return _bits(list(entry), n_qubits), counts
    bits = _bits(entry, n_qubits)
    return bits, np.ones(len(bits))


def _bits(outcomes: Any, n_qubits: int) -> Codes:
    """Shape (shots, qubits), from bitstrings or from rows of 0 and 1."""
    try:
        rows = np.asarray(outcomes)
        if rows.dtype.kind in "OSU":
            texts = [str(text).replace(" ", "") for text in rows.astype(str).ravel()]
            rows = np.array([list(text.encode("ascii", "replace")) for text in texts], np.uint8)
            rows -= ord("0")
    except ValueError:
        raise InputError(f"the outcomes differ in length; give {n_qubits} bits per shot") from None
    if rows.size == 0:
        raise InputError("a basis has no shots; leave it out")
    if rows.ndim not in (1, 2) or rows.shape[-1] != n_qubits:
        raise InputError(
            f"an entry of outcomes has shape {rows.shape}; give {n_qubits} bits per shot"
        )
    if not ((rows == 0) | (rows == 1)).all():
        raise InputError("outcomes must be bits, 0 or 1; turn eigenvalues ±1 into (1 - value) // 2")
    return rows.astype(np.uint8, copy=False).reshape(-1, n_qubits)
