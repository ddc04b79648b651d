"""All that is needed to process a job's shots."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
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
from qemscale.qiskit.dressing import REGISTER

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

    @cached_property
    def fingerprint(self) -> bytes:
        """The same for points with the same gates and noise."""
        digest = hashlib.sha256(repr((self.circuit.n_qubits, _gate_qubits(self.circuit))).encode())
        for part in (_unitaries(self.circuit).tobytes(), *map(_noise_bytes, self.noise)):
            digest.update(part)
        return digest.digest()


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
    """A job's circuits, noise, bases and shots, which `process_shots` turns into values.

    It comes from `TemJob.shots` or `load_shots`.

    Attributes:
        job_id: The sampler's name for the job.

    Example:
        >>> import tempfile
        >>> from qiskit import QuantumCircuit
        >>> from qiskit.primitives import StatevectorSampler
        >>> from qemscale import NoiseLayer
        >>> from qemscale.qiskit import TemEstimator
        >>> circuit = QuantumCircuit(2)
        >>> _ = circuit.x(0), circuit.cx(0, 1)
        >>> learned = [([(0, 1)], NoiseLayer.from_sparse_list([], 2))]
        >>> estimator = TemEstimator(StatevectorSampler(), learned, position="after")
        >>> job = estimator.run([(circuit, "IZ")], precision=0.1)
        >>> record = job.shots()
        >>> record.add_result(job.sampler_job.result())  # needed only if it was saved too early
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     record.save(f"{folder}/shots.npz")
    """

    requests: list[Request]
    #: Shots of |0…0⟩ under the measurement twirl; or else the readout error that was given.
    calibration: Batch | None
    readout: Readout | None
    job_id: str | None = None

    @property
    def batches(self) -> list[Batch]:
        """In the order of the sampler's PUBs."""
        points = [point for request in self.requests for point in request.points]
        batches = [batch for point in points for batch in point.batches]
        return batches + ([self.calibration] if self.calibration else [])

    def add_result(self, result: Any) -> None:
        """Complete a record that was saved before its job was done.

        Args:
            result: The sampler's result, such as `service.job(record.job_id).result()`.

        Raises:
            InputError: If the result does not have this job's shape.
        """
        try:
            found = [unpack(pub.data[REGISTER]) for pub in result]
        except (AttributeError, KeyError, TypeError):
            found = []
        if [bits.shape[::2] for bits in found] != [batch.flips.shape for batch in self.batches]:
            raise InputError(f"that is not the sampler's result for the job {self.job_id}")
        for batch, bits in zip(self.batches, found, strict=True):
            batch.bits = bits

    def save(self, path: store.PathLike) -> None:
        """Write an `.npz` file, without pickles, that `load_shots` reads.

        Args:
            path: The file. It is replaced only once the new one is complete.

        Raises:
            OSError: If the file cannot be written.
        """
        writer = _Writer()
        store.save(path, _KIND, writer.record(self), writer.arrays)

    def __repr__(self) -> str:
        shots = sum(b.bits[..., 0].size for b in self.batches if b.bits is not None)
        return f"<ShotRecord of {len(self.requests)} PUBs and {shots:,} shots>"


def load_shots(path: store.PathLike) -> ShotRecord:
    """Read a file that `TemEstimator(save_to=...)` or `ShotRecord.save` wrote.

    Args:
        path: The file.

    Returns:
        The `ShotRecord`, for `process_shots`.

    Raises:
        InputError: If the file is missing, damaged, of another kind or of a newer format.

    Example:
        >>> import tempfile
        >>> from qiskit import QuantumCircuit
        >>> from qiskit.primitives import StatevectorSampler
        >>> from qemscale import NoiseLayer
        >>> from qemscale.qiskit import TemEstimator
        >>> circuit = QuantumCircuit(2)
        >>> _ = circuit.x(0), circuit.cx(0, 1)
        >>> learned = [([(0, 1)], NoiseLayer.from_sparse_list([], 2))]
        >>> estimator = TemEstimator(StatevectorSampler(), learned, position="after")
        >>> job = estimator.run([(circuit, "IZ")], precision=0.1)
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     job.shots().save(f"{folder}/shots.npz")
        ...     load_shots(f"{folder}/shots.npz").job_id == job.job_id()
        True
    """
    stored = store.load(path, _KIND, remedy="restore it from a copy")
    return _Reader(stored).record()


class _Writer:
    """A record as JSON that names its arrays. docs/measuring.md describes the format."""

    def __init__(self) -> None:
        self.arrays: dict[str, Array] = {}
        self._channels: dict[tuple[int, bytes], int] = {}
        self._noise: list[dict[str, Any]] = []

    def record(self, record: ShotRecord) -> dict[str, Any]:
        return {
            "job_id": record.job_id,
            "pubs": [self._request(request) for request in record.requests],
            "calibration": record.calibration and self._batch(record.calibration),
            "readout": record.readout and self._readout(record.readout),
            "noise": self._noise,
        }

    def _request(self, request: Request) -> dict[str, Any]:
        return {
            "points": [self._point(point) for point in request.points],
            "points_shape": request.points_shape,
            "observables": request.observables,
            "observables_shape": request.observables_shape,
            "precision": request.precision,
        }

    def _point(self, point: Point) -> dict[str, Any]:
        return {
            "n_qubits": point.circuit.n_qubits,
            "layers": _gate_qubits(point.circuit),
            "unitaries": self._array(_unitaries(point.circuit)),
            "noise": [self._channel(layer) for layer in point.noise],
            "assumptions": point.assumptions,
            "batches": [self._batch(batch) for batch in point.batches],
        }

    def _batch(self, batch: Batch) -> dict[str, Any]:
        packed = None if batch.bits is None else np.packbits(batch.bits, -1, bitorder="little")
        return {
            "qubits": batch.qubits,
            "terms": batch.terms,
            "probabilities": self._array(batch.probabilities),
            "bases": self._array(batch.bases),
            "flips": self._array(batch.flips),
            "bits": self._array(packed),
        }

    def _readout(self, readout: Readout) -> dict[str, Any]:
        return {
            "flips": self._array(readout.flips),
            "covariance": self._array(readout.covariance),
            "joint": readout.joint and self._channel(readout.joint),
        }

    def _channel(self, layer: NoiseLayer) -> int:
        """Its place in the list of distinct channels."""
        if (key := (layer.n_qubits, _noise_bytes(layer))) not in self._channels:
            self._channels[key] = len(self._noise)
            self._noise.append({"n_qubits": layer.n_qubits, "terms": layer.to_sparse_list()})
        return self._channels[key]

    def _array(self, array: Array | None) -> str | None:
        if array is None:
            return None
        name = f"array{len(self.arrays)}"
        self.arrays[name] = array
        return name


class _Reader:
    def __init__(self, stored: store.Result) -> None:
        self._stored = stored
        self._noise = [
            NoiseLayer.from_sparse_list(channel["terms"], channel["n_qubits"])
            for channel in stored.parameters["noise"]
        ]

    def record(self) -> ShotRecord:
        facts = self._stored.parameters
        return ShotRecord(
            [self._request(pub) for pub in facts["pubs"]],
            facts["calibration"] and self._batch(facts["calibration"]),
            facts["readout"] and self._readout(facts["readout"]),
            facts["job_id"],
        )

    def _request(self, facts: dict[str, Any]) -> Request:
        return Request(
            [self._point(point) for point in facts["points"]],
            tuple(facts["points_shape"]),
            facts["observables"],
            tuple(facts["observables_shape"]),
            facts["precision"],
        )

    def _point(self, facts: dict[str, Any]) -> Point:
        sizes = [4 ** len(qubits) for layer in facts["layers"] for qubits in layer]
        matrices = iter(np.split(self._stored[facts["unitaries"]], np.cumsum(sizes, dtype=int)))
        layers = (
            tuple(Gate(next(matrices).reshape(2 ** len(q), -1), tuple(q)) for q in layer)
            for layer in facts["layers"]
        )
        return Point(
            Circuit(facts["n_qubits"], tuple(layers)),
            [self._noise[place] for place in facts["noise"]],
            facts["assumptions"],
            [self._batch(batch) for batch in facts["batches"]],
        )

    def _batch(self, facts: dict[str, Any]) -> Batch:
        arrays = (self._stored[facts[name]] for name in ("probabilities", "bases", "flips"))
        batch = Batch(facts["qubits"], facts["terms"], *arrays)
        if facts["bits"]:
            batch.bits = np.unpackbits(self._stored[facts["bits"]], -1, len(batch.qubits), "little")
        return batch

    def _readout(self, facts: dict[str, Any]) -> Readout:
        return Readout(
            self._stored[facts["flips"]],
            facts["covariance"] and self._stored[facts["covariance"]],
            None if facts["joint"] is None else self._noise[facts["joint"]],
        )


def _gate_qubits(circuit: Circuit) -> list[list[tuple[int, ...]]]:
    return [[gate.qubits for gate in layer] for layer in circuit.layers]


def _unitaries(circuit: Circuit) -> Array:
    return np.concatenate([[], *(g.unitary.ravel() for layer in circuit.layers for g in layer)])


def _noise_bytes(layer: NoiseLayer) -> bytes:
    parts = (np.array(layer.letters.shape), layer.letters, layer.qubits, layer.rates)
    return b"".join(part.tobytes() for part in parts)
