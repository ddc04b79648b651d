"""From a job's shots to the estimator's result."""

import math
import warnings
from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np
from qiskit.primitives import DataBin, ObservablesArray, PrimitiveResult, PubResult

from qemscale import store
from qemscale.core import paulis
from qemscale.device.readout import Readout
from qemscale.device.readout_sources import read_readout
from qemscale.errors import InputError
from qemscale.qiskit.observables import Targets, measured_terms, read_observables
from qemscale.qiskit.record import Batch, Point, Request, ShotRecord, load_shots
from qemscale.tem.measure.averages import Averages, Estimate
from qemscale.tem.measure.bases import DrawnBases
from qemscale.tem.measure.outcomes import read_shots
from qemscale.tem.measure.variance import chance_of

_FIGURES = ("evs", "stds", "unmitigated_evs", "unmitigated_stds", "bias", "unmeasured", "max_bond")
#: A standard error above this multiple of the precision is worth a warning.
_MISSED = 2.0


def process_shots(
    shots: ShotRecord | store.PathLike, observables: Any = None, **options: Any
) -> PrimitiveResult:
    """Process a job's shots again, at another χ or for other observables, without a device.

    Args:
        shots: `job.shots()`, or the path of a saved record.
        observables: Qiskit observables to estimate in every PUB, in place of its own.
        **options: Those of `modify_observable`, such as `max_bond` or `tolerance`.

    Returns:
        A result like that of `TemEstimator.run(...).result()`.

    Raises:
        InputError: If the record has no shots yet, or no basis measured one of the terms.

    Example:
        >>> from qiskit import QuantumCircuit
        >>> from qiskit.primitives import StatevectorSampler
        >>> from qiskit.quantum_info import PauliLindbladMap
        >>> from qemscale.qiskit import TemEstimator
        >>> circuit = QuantumCircuit(2)
        >>> _ = circuit.x(0), circuit.cx(0, 1)
        >>> learned = [([(0, 1)], PauliLindbladMap.identity(2))]
        >>> estimator = TemEstimator(StatevectorSampler(), learned, position="after")
        >>> job = estimator.run([(circuit, "ZZ")], precision=0.05)
        >>> process_shots(job.shots(), ["IZ", "ZI"], max_bond=64)[0].data.evs.round(3).tolist()
        [-1.0, -1.0]
    """
    record = shots if isinstance(shots, ShotRecord) else load_shots(shots)
    if observables is not None:
        array = ObservablesArray.coerce(observables)
        record = replace(record, requests=[_asking(request, array) for request in record.requests])
    return process(record, Targets(**options))


def process(record: ShotRecord, targets: Targets) -> PrimitiveResult:
    """The result of every PUB."""
    if any(batch.bits is None for batch in record.batches):
        raise InputError(
            f"the record was saved before its job, {record.job_id}, was done; read it with "
            "load_shots, and give that job's result to its add_result"
        )
    readout = record.readout
    if batch := record.calibration:
        readout = Readout.from_calibration(batch.flips, batch.bits, qubits=batch.qubits)
    readout = readout and readout.twirled()
    results = [_pub_result(request, readout, targets) for request in record.requests]
    facts = {"version": 2, "job_id": record.job_id, "readout": readout}
    return PrimitiveResult(results, {**facts, **_spent(record.batches)})


def _asking(request: Request, array: ObservablesArray) -> Request:
    try:
        np.broadcast_shapes(array.shape, request.points_shape)
    except ValueError:
        raise InputError(
            f"observables of shape {array.shape} do not broadcast with the parameter values, "
            f"of shape {request.points_shape}"
        ) from None
    observables = read_observables(array, request.points[0].circuit.n_qubits)
    return replace(request, observables=observables, observables_shape=array.shape)


def _pub_result(request: Request, readout: Readout | None, targets: Targets) -> PubResult:
    shape = np.broadcast_shapes(request.points_shape, request.observables_shape)
    figures = {name: np.zeros(shape, int if name == "max_bond" else float) for name in _FIGURES}
    for index, point, observable in request.pairs():
        for name, value in zip(
            _FIGURES, _figures(point, observable, readout, targets), strict=True
        ):
            figures[name][index] = value
    if (bias := figures["bias"].max(initial=0)) > request.precision:
        warnings.warn(
            f"the stated bias is {bias:.2g}, above the precision of {request.precision:g}; "
            "process_shots can use the same shots with a larger max_bond",
            stacklevel=4,
        )
    if (stderr := figures["stds"].max(initial=0)) > _MISSED * request.precision:
        warnings.warn(
            f"the standard error is {stderr:.2g}, above the precision of {request.precision:g}; "
            "twirls or bases may scatter more than was planned for, which a smaller "
            "shots_per_circuit mends",
            stacklevel=4,
        )
    data = DataBin(evs=figures.pop("evs"), stds=figures.pop("stds"), shape=shape)
    assumptions = dict.fromkeys(text for point in request.points for text in point.assumptions)
    spent = _spent([batch for point in request.points for batch in point.batches])
    facts = {"target_precision": request.precision, "assumptions": list(assumptions)}
    return PubResult(data, {**figures, **spent, **facts})


def _figures(
    point: Point, observable: dict[str, float], readout: Readout | None, targets: Targets
) -> tuple[float, ...]:
    """One observable's `_FIGURES`. Its groups have separate shots, but one calibration."""
    n_qubits = point.circuit.n_qubits
    value = raw = observable.get("I" * n_qubits, 0.0)
    variance = raw_variance = bias = unmeasured = bond = 0.0
    gradient = np.zeros((n_qubits, 2))
    for batch, terms in _share_out(point, measured_terms(observable)).items():
        assert batch.bits is not None
        target = targets.of(point, terms)
        bases = DrawnBases(paulis.decode(batch.bases), batch.probabilities)
        bits = batch.bits ^ batch.flips[:, None]
        found = target.estimate(bases, bits, readout, qubits=batch.qubits)
        value, gradient = value + found.value, gradient + found.by_flip
        variance += found.stderr**2 - (readout.variance(found.by_flip) if readout else 0)
        bias, bond = bias + target.bias, max(bond, target.max_bond)
        unmeasured = math.hypot(unmeasured, found.unmeasured)
        plain = _unmitigated(terms, bases, bits, batch.qubits)
        raw, raw_variance = raw + plain.value, raw_variance + plain.stderr**2
    variance = max(variance, 0) + (readout.variance(gradient) if readout else 0)
    return value, math.sqrt(variance), raw, math.sqrt(raw_variance), bias, unmeasured, bond


def _share_out(point: Point, terms: dict[str, float]) -> dict[Batch, dict[str, float]]:
    """A term goes to the batch that was drawn for it, or else to the likeliest to measure it."""
    drawn_for = {label: batch for batch in point.batches for label in batch.terms}
    shares: dict[Batch, dict[str, float]] = defaultdict(dict)
    for label, weight in terms.items():
        if label not in drawn_for:
            string = paulis.encode(label, point.circuit.n_qubits)
            support = np.flatnonzero(string)
            hits = {
                batch: len(batch.bases) * chance_of(string, batch.probabilities)[0]
                for batch in point.batches
                if set(support) <= set(batch.qubits)
                and (batch.bases[:, support] == string[:, support]).all(axis=1).any()
            }
            if not hits:
                name = " ".join(f"{label[qubit]}{qubit}" for qubit in support)
                raise InputError(f"no basis of these shots measured {name}; it needs a new run")
            drawn_for[label] = max(hits, key=hits.__getitem__)
        shares[drawn_for[label]][label] = weight
    return shares


def _unmitigated(terms: dict[str, float], bases: Any, bits: Any, qubits: list[int]) -> Estimate:
    """With twirling, but with neither gate noise nor readout error undone."""
    n_qubits = len(bases[0])
    shots = read_shots(bases, bits, n_qubits, qubits)
    averages = Averages(shots, read_readout(None, n_qubits), shots.twirl)
    for string, weight in zip(paulis.encode(terms, n_qubits), terms.values(), strict=True):
        if len(settings := shots.settings_measuring(string)):
            averages.add_string(string, weight, shots.rows_of(settings))
    return averages.estimate()


def _spent(batches: list[Batch]) -> dict[str, int]:
    sizes = [batch.bits.shape[:2] for batch in batches if batch.bits is not None]
    return {"shots": sum(map(math.prod, sizes)), "circuits": sum(size[0] for size in sizes)}
