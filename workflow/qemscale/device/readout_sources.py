"""Readout error, from the forms in which users have it."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from qemscale.arrays import Floats
from qemscale.core.noise import NoiseLayer, renumbered
from qemscale.device.readout import Readout
from qemscale.errors import InputError, whole_number
from qemscale.formats.json_file import field, parse_json
from qemscale.formats.learned_model import LearnedModel, is_saved_model, saved_model
from qemscale.formats.units import parse_number
from qemscale.text import excerpt, located, read_text

#: IBM's names for the chances of misreading 0 and 1, and for their mean.
_MISREAD, _MEAN = ("prob_meas1_prep0", "prob_meas0_prep1"), "readout_error"


def read_readout(source: Any, n_qubits: int) -> Readout:
    """From flip probabilities, a backend or its properties, or learned noise."""
    if isinstance(source, Readout):
        return source
    if source is None:
        return Readout(np.zeros((n_qubits, 2)))
    if isinstance(source, LearnedModel):
        same = {qubit: qubit for qubit in range(n_qubits)}
        learned = Readout.from_layer(renumbered(source.measurement.noise, same, n_qubits))
        known = np.isin(range(n_qubits), source.qubits)[:, None]
        return replace(learned, flips=np.where(known, learned.flips, np.nan))
    if hasattr(source, "to_sparse_list"):
        return _from_layer(source, n_qubits)
    if isinstance(source, str | os.PathLike):
        text = read_text(source)
        with located(source):
            if is_saved_model(document := parse_json(text)):
                return read_readout(saved_model(document), n_qubits)
            return _from_properties(document)
    if callable(getattr(source, "properties", None)) and (properties := source.properties()):
        source = properties
    if hasattr(source, "readout_error"):
        source = source.to_dict()
    if isinstance(source, Mapping) and "qubits" in source:
        return _from_properties(source)
    if hasattr(source, "target"):
        return Readout.from_target(source.target)
    if isinstance(source, Mapping):
        flips = np.full((n_qubits, 2), np.nan)
        for qubit, chances in source.items():
            if whole_number("a qubit of readout", qubit, minimum=0) < n_qubits:
                flips[qubit] = _table([chances], 1)[0]
        return Readout(flips)
    return Readout(_table(source, n_qubits))


def _table(source: Any, n_qubits: int) -> Floats:
    try:
        given = np.array(source, dtype=float)
    except (TypeError, ValueError):
        given = np.empty(0)
    if isinstance(source, bool) or given.shape not in ((), (n_qubits,), (n_qubits, 2)):
        raise InputError(
            f"cannot read readout {excerpt(source)}; give one flip probability, or for each qubit "
            "one or a pair (misreading 0, misreading 1), or a backend, a learned measurement "
            "layer or Readout.from_calibration(...)"
        )
    if not ((given >= 0) & (given <= 1)).all():
        raise InputError("readout's flip probabilities must lie between 0 and 1")
    return np.broadcast_to(given.T, (2, n_qubits)).T.copy()


def _from_layer(source: Any, n_qubits: int) -> Readout:
    width = source.n_qubits if isinstance(source, NoiseLayer) else getattr(source, "num_qubits", 0)
    if width != n_qubits:
        raise InputError(
            f"the measurement layer has {width} qubits and the circuit {n_qubits}; "
            "renumber it to the circuit's qubits, as PauliLindbladMap.apply_layout does"
        )
    return Readout.from_layer(NoiseLayer.from_sparse_list(source.to_sparse_list(), n_qubits))


def _from_properties(properties: Any) -> Readout:
    rows = []
    for qubit, entries in enumerate(field(properties, "qubits", list)):
        with located(f"qubit {qubit}"):
            if not isinstance(entries, list):
                raise InputError("not IBM backend properties; save backend.properties().to_dict()")
            values = {field(entry, "name", str): entry.get("value") for entry in entries}
            names = _MISREAD if all(values.get(n) is not None for n in _MISREAD) else (_MEAN,) * 2
            if values.get(names[0]) is None:
                rows.append(np.full(2, np.nan))
            else:
                rows.append(_table([[parse_number(values[name] or 0) for name in names]], 1)[0])
    return Readout(np.reshape(rows, (-1, 2)))
