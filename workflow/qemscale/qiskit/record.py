"""All that is needed to process a job's shots, in memory and in a file."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from qemscale import store
from qemscale.arrays import Array, Codes, Floats
from qemscale.core.circuit import Circuit
from qemscale.core.gates import Gate
from qemscale.core.noise import NoiseLayer
from qemscale.device.bits import unpack
from qemscale.device.readout import Readout
from qemscale.errors import InputError
from qemscale.qiskit.twirling import REGISTER

_KIND = "shot_record"


@dataclass(eq=False)
class Batch:
    """Circuits that differ only in their twirls and bases: one PUB of the sampler."""

    #: The qubit of each bit, and the Pauli terms that the bases were drawn for.
    qubits: list[int]
    terms: list[str]
    #: Shapes (all qubits, 3) and (circuits, all qubits).
    probabilities: Floats
    bases: Codes
    #: Shape (circuits, bits): the bits that the measurement twirl inverts.
    flips: Array
    #: Shape (circuits, shots, bits), as the device read them; None until the job is done.
    bits: Codes | None = None


@dataclass(eq=False)
class Point:
    """A circuit at one set of parameter values, with its noise and its shots."""

    circuit: Circuit
    noise: list[NoiseLayer]
    assumptions: list[str]
    batches: list[Batch]


@dataclass(eq=False)
class Request:
    """One PUB of the estimator. Both lists are flat, and the two shapes broadcast."""

    points: list[Point]
    points_shape: tuple[int, ...]
    observables: list[dict[str, float]]
    observables_shape: tuple[int, ...]
    precision: float

    def pairs(self) -> Iterator[tuple[tuple[int, ...], Point, dict[str, float]]]:
        """The index, the point and the observable of each expectation value."""
        points = np.arange(len(self.points)).reshape(self.points_shape)
        observables = np.arange(len(self.observables)).reshape(self.observables_shape)
        points, observables = np.broadcast_arrays(points, observables)
        for index in np.ndindex(points.shape):
            yield index, self.points[points[index]], self.observables[observables[index]]


@dataclass(eq=False, repr=False)
class ShotRecord:
    """A job's circuits, noise, bases and shots, which `process_shots` turns into values."""

    requests: list[Request]
    #: Shots of |0…0⟩ under the measurement twirl; or else the readout error that was given.
    calibration: Batch | None
    readout: Readout | None
    #: The sampler's name for the job.
    job_id: str | None = None

    @property
    def batches(self) -> list[Batch]:
        """In the order of the sampler's PUBs."""
        points = [point for request in self.requests for point in request.points]
        batches = [batch for point in points for batch in point.batches]
        return batches + ([self.calibration] if self.calibration else [])

    def add_result(self, result: Any) -> None:
        """Take the shots from the sampler's result, such as `service.job(job_id).result()`."""
        try:
            found = [unpack(pub.data[REGISTER]) for pub in result]
        except (AttributeError, KeyError, TypeError):
            found = []
        if [bits.shape[::2] for bits in found] != [batch.flips.shape for batch in self.batches]:
            raise InputError(f"that is not the sampler's result for the job {self.job_id}")
        for batch, bits in zip(self.batches, found, strict=True):
            batch.bits = bits

    def save(self, path: store.PathLike) -> None:
        """Write an `.npz` file, without pickles, that `load_shots` reads."""
        writer = _Writer()
        store.save(path, _KIND, {"record": writer.plain(self)}, writer.arrays)

    def __repr__(self) -> str:
        shots = sum(b.bits[..., 0].size for b in self.batches if b.bits is not None)
        return f"<ShotRecord of {len(self.requests)} PUBs and {shots:,} shots>"


def load_shots(path: store.PathLike) -> ShotRecord:
    """Read a file that `TemEstimator(save_to=...)` or `ShotRecord.save` wrote.

    Raises:
        InputError: If the file is missing, damaged or of another kind.
    """
    stored = store.load(path, _KIND, remedy="restore it from a copy")
    record: ShotRecord = _restored(stored.parameters["record"], stored)
    return record


#: The stored format: these names, with these fields in this order.
_FIELDS: dict[type, tuple[str, ...]] = {
    ShotRecord: ("requests", "calibration", "readout", "job_id"),
    Request: ("points", "points_shape", "observables", "observables_shape", "precision"),
    Point: ("circuit", "noise", "assumptions", "batches"),
    Batch: ("qubits", "terms", "probabilities", "bases", "flips", "bits"),
    Readout: ("flips", "covariance", "joint"),
    NoiseLayer: ("n_qubits", "letters", "qubits", "rates"),
}


class _Writer:
    """Turns a record into JSON that refers to its arrays by name."""

    def __init__(self) -> None:
        self.arrays: dict[str, Array] = {}
        self._names: dict[int, str] = {}

    def plain(self, value: Any) -> Any:
        if isinstance(value, np.ndarray):
            # Layers that share their noise store it once.
            name = self._names.setdefault(id(value), f"array{len(self._names)}")
            self.arrays[name] = value
            return {"array": name}
        if isinstance(value, Circuit):
            gates = [gate.unitary.ravel() for layer in value.layers for gate in layer]
            layers = [[gate.qubits for gate in layer] for layer in value.layers]
            return {"Circuit": [value.n_qubits, layers, self.plain(np.concatenate([[], *gates]))]}
        if fields := _FIELDS.get(type(value)):
            return {type(value).__name__: [self.plain(getattr(value, name)) for name in fields]}
        if isinstance(value, list):
            return [self.plain(item) for item in value]
        return {type(value).__name__: value} if isinstance(value, dict | tuple) else value


def _restored(value: Any, stored: store.Result) -> Any:
    if isinstance(value, list):
        return [_restored(item, stored) for item in value]
    if not isinstance(value, dict):
        return value
    ((name, content),) = value.items()
    if name == "array":
        return stored[content]
    if name in ("dict", "tuple"):
        return content if name == "dict" else tuple(content)
    if name == "Circuit":
        return _circuit(*_restored(content, stored))
    (kind,) = (kind for kind in _FIELDS if kind.__name__ == name)
    return kind(**dict(zip(_FIELDS[kind], _restored(content, stored), strict=True)))


def _circuit(n_qubits: int, layers: list[list[list[int]]], entries: Array) -> Circuit:
    ends = np.cumsum([4 ** len(qubits) for layer in layers for qubits in layer], dtype=int)
    matrices = iter(np.split(entries, ends))
    gates = (
        tuple(Gate(next(matrices).reshape(2 ** len(q), -1), tuple(q)) for q in layer)
        for layer in layers
    )
    return Circuit(n_qubits, tuple(gates))
