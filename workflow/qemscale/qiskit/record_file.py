"""A record of shots as JSON that names its arrays.

The file is an `.npz` archive of kind `shot_record`. The `parameters` in its `qemscale_header` have
these fields. A starred one holds the name of an array in the archive, or null. Labels have qubit 0
leftmost. Version 1 lacks the fields in brackets.

top level: `job_id`; `pubs`; `calibration`, a batch or null; `readout`, if one was given; `noise`,
    the distinct channels, each with `n_qubits` and sparse `terms`. [`jobs`, each with `job_id`,
    `arrived` and `pieces` of (batch, first circuit, end); `mark`, which the circuits' metadata
    carry; `couplings` for the calibration; `checks`, each with named *`arrays` and `batches`;
    `earlier`, the shots and circuits of learning and of a pilot.]
PUB: `points` and `observables` ({label: weight}), both flat; `points_shape`; `observables_shape`;
    `precision`.
point, for one set of parameter values: `n_qubits`; `layers`, the qubits of each gate; *`unitaries`,
    their matrices flattened and joined; `noise`, the index of the channel before each layer;
    `assumptions`; `batches`. [`recipes`.]
batch: `qubits`, one for each bit; the `terms` that it was drawn for; *`probabilities` (all qubits,
    3); *`bases` (circuits, all qubits), with X, Y, Z as 1, 2, 3; *`flips` (circuits, bits), the
    bits that the twirl inverts; *`bits` (circuits, shots, bytes) as read, with bit 0 the lowest of
    byte 0. [`scale` of the inserted noise; `modified`, if the bases are for M†[O]; *`insertions`
    in each circuit; PEC's *`signs`, by the recipe's index.]
readout: *`flips` (qubits, 2); *`covariance` (qubits, 2, 2); `joint`, the index of the channel of
    correlated flips.
[recipe: `observable`; `technique`; `reason`; `scales`, `gammas` and the `rule` that combines their
    means; TEM's `max_bond` and `terms`; `predicted_stderr`; a `bias` beyond the rule's;
    `model_shift`; `model_error`.]
"""

from dataclasses import asdict
from typing import Any

import numpy as np

from qemscale import store
from qemscale.arrays import Array
from qemscale.core.circuit import Circuit
from qemscale.core.gates import Gate
from qemscale.core.noise import NoiseLayer
from qemscale.device.readout import Readout
from qemscale.qiskit.batches import (
    Batch,
    CheckShots,
    Point,
    Recipe,
    Request,
    SamplerJob,
    gate_qubits,
    noise_bytes,
    unitaries,
)
from qemscale.qiskit.execution import Piece

_KIND = "shot_record"
#: Version 1 held only TEM's shots, from one job. A reader of version 2 would take all for such.
_VERSION = 3


def write_record(path: store.PathLike, record: Any) -> None:
    writer = _Writer()
    store.save(path, _KIND, writer.record(record), writer.arrays, version=_VERSION)


def read_record(path: store.PathLike) -> dict[str, Any]:
    """The fields of a `ShotRecord`."""
    return _Reader(store.load(path, _KIND, remedy="restore it from a copy")).record()


class _Writer:
    def __init__(self) -> None:
        self.arrays: dict[str, Array] = {}
        self._channels: dict[tuple[int, bytes], int] = {}
        self._noise: list[dict[str, Any]] = []

    def record(self, record: Any) -> dict[str, Any]:
        return {
            "job_id": record.job_id,
            "pubs": [self._request(request) for request in record.requests],
            "calibration": record.calibration and self._batch(record.calibration),
            "readout": record.readout and self._readout(record.readout),
            "couplings": record.couplings,
            "checks": [self._check(check) for check in record.checks],
            "jobs": [asdict(job) for job in record.jobs],
            "mark": record.mark,
            "earlier": record.earlier,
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
            "layers": gate_qubits(point.circuit),
            "unitaries": self._array(unitaries(point.circuit)),
            "noise": [self._channel(layer) for layer in point.noise],
            "assumptions": point.assumptions,
            "batches": [self._batch(batch) for batch in point.batches],
            "recipes": [asdict(recipe) for recipe in point.recipes],
        }

    def _check(self, check: CheckShots) -> dict[str, Any]:
        return {
            "arrays": {
                name: self._array(np.asarray(array)) for name, array in check.arrays.items()
            },
            "batches": [self._batch(batch) for batch in check.batches],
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
            "scale": batch.scale,
            "modified": batch.modified,
            "insertions": self._array(batch.insertions),
            "signs": {str(recipe): self._array(signs) for recipe, signs in batch.signs.items()},
        }

    def _readout(self, readout: Readout) -> dict[str, Any]:
        return {
            "flips": self._array(readout.flips),
            "covariance": self._array(readout.covariance),
            "joint": readout.joint and self._channel(readout.joint),
        }

    def _channel(self, layer: NoiseLayer) -> int:
        """Its place in the list of distinct channels."""
        if (key := (layer.n_qubits, noise_bytes(layer))) not in self._channels:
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

    def record(self) -> dict[str, Any]:
        facts = self._stored.parameters
        jobs = (
            {**job, "pieces": [Piece(*x) for x in job["pieces"]]} for job in facts.get("jobs", [])
        )
        return {
            "requests": [self._request(pub) for pub in facts["pubs"]],
            "calibration": facts["calibration"] and self._batch(facts["calibration"]),
            "readout": facts["readout"] and self._readout(facts["readout"]),
            "couplings": [tuple(pair) for pair in facts.get("couplings", [])],
            "checks": [self._check(check) for check in facts.get("checks", [])],
            "jobs": [SamplerJob(**job) for job in jobs],
            **{name: facts[name] for name in ("job_id", "mark", "earlier") if name in facts},
        }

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
            [Recipe(**recipe) for recipe in facts.get("recipes", [])],
        )

    def _check(self, facts: dict[str, Any]) -> CheckShots:
        arrays = {name: self._stored[array] for name, array in facts["arrays"].items()}
        return CheckShots(arrays, [self._batch(batch) for batch in facts["batches"]])

    def _batch(self, facts: dict[str, Any]) -> Batch:
        arrays = (self._stored[facts[name]] for name in ("probabilities", "bases", "flips"))
        batch = Batch(facts["qubits"], facts["terms"], *arrays)
        if facts["bits"]:
            batch.bits = np.unpackbits(self._stored[facts["bits"]], -1, len(batch.qubits), "little")
        if "scale" in facts:
            batch.scale, batch.modified = facts["scale"], facts["modified"]
            batch.insertions = facts["insertions"] and self._stored[facts["insertions"]]
            batch.signs = {int(at): self._stored[name] for at, name in facts["signs"].items()}
        return batch

    def _readout(self, facts: dict[str, Any]) -> Readout:
        return Readout(
            self._stored[facts["flips"]],
            facts["covariance"] and self._stored[facts["covariance"]],
            None if facts["joint"] is None else self._noise[facts["joint"]],
        )
