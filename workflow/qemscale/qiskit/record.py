"""All that is needed to process a job's shots."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from qemscale import store
from qemscale.device.bits import unpack
from qemscale.device.readout import Readout
from qemscale.errors import InputError
from qemscale.qiskit.batches import Batch, CheckShots, Request, SamplerJob
from qemscale.qiskit.batches import Point as Point
from qemscale.qiskit.dressing import REGISTER
from qemscale.qiskit.execution import MARK, Piece
from qemscale.qiskit.record_file import read_record, write_record


@dataclass(eq=False, repr=False)
class ShotRecord:
    """A job's circuits, noise, bases and shots, which `process_shots` turns into values.

    It comes from `MitigatedJob.shots` or `load_shots`.

    Attributes:
        job_id: The sampler's name for the job, or for the first of several.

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
    #: The pairs of qubits on which the calibration looks for shared flips.
    couplings: list[tuple[int, int]] = field(default_factory=list)
    checks: list[CheckShots] = field(default_factory=list)
    jobs: list[SamplerJob] = field(default_factory=list)
    #: What this record's circuits carry in their metadata. Format 1 has none.
    mark: str = ""
    #: The shots and circuits that went before, by purpose: "learning" or "pilot".
    earlier: dict[str, list[int]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.batches and not self.jobs:
            pieces = [Piece(at, 0, len(batch.flips)) for at, batch in enumerate(self.batches)]
            self.jobs = [SamplerJob(pieces, self.job_id, self.batches[0].bits is not None)]

    @property
    def batches(self) -> list[Batch]:
        """In the order of the sampler's PUBs."""
        points = [point for request in self.requests for point in request.points]
        batches = [batch for point in points for batch in point.batches]
        batches += [self.calibration] if self.calibration else []
        return batches + [batch for check in self.checks for batch in check.batches]

    @property
    def awaited(self) -> list[str | None]:
        """The ids of the sampler's jobs whose results `add_result` still needs."""
        return [job.job_id for job in self.jobs if not job.arrived]

    def add_result(self, result: Any) -> None:
        """Complete a record that was saved before its jobs were done, one result at a time.

        Args:
            result: The sampler's result, such as `service.job(record.job_id).result()`.

        Raises:
            InputError: If the result comes from another job. The record is then unchanged.
        """
        try:
            marks = {pub.metadata["circuit_metadata"].get(MARK) for pub in result}
        except (AttributeError, KeyError, TypeError):
            marks = set()
        # Without marks, as from a sampler that drops metadata, only the shapes can tell.
        known = self.mark and marks
        for number in range(len(self.jobs)):
            ours = marks == {f"{self.mark}/{number}"} if known else len(self.jobs) == 1
            if ours and self.fill(self.jobs[number], result):
                return
        raise InputError(f"that is not the sampler's result for the job {self.job_id}")

    def fill(self, job: SamplerJob, result: Any) -> bool:
        """Take a job's shots if they have its shapes, and would replace no others."""
        try:
            found = [unpack(pub.data[REGISTER]) for pub in result]
        except (AttributeError, KeyError, TypeError):
            return False
        batches = self.batches
        places = [(batches[pub], slice(start, stop)) for pub, start, stop in job.pieces]
        if [bits.shape[::2] for bits in found] != [b.flips[rows].shape for b, rows in places]:
            return False
        for (batch, rows), bits in zip(places, found, strict=True):
            if batch.bits is None:
                batch.bits = np.zeros((len(batch.flips), *bits.shape[1:]), np.uint8)
            if not job.arrived:
                batch.bits[rows] = bits
            elif not np.array_equal(batch.bits[rows], bits):
                return False
        job.arrived = True
        return True

    def save(self, path: store.PathLike) -> None:
        """Write an `.npz` file, without pickles, that `load_shots` reads.

        Args:
            path: The file. It is replaced only once the new one is complete.

        Raises:
            OSError: If the file cannot be written.
        """
        write_record(path, self)

    def __repr__(self) -> str:
        shots = sum(b.bits[..., 0].size for b in self.batches if b.bits is not None)
        return f"<ShotRecord of {len(self.requests)} PUBs and {shots:,} shots>"


def load_shots(path: store.PathLike) -> ShotRecord:
    """Read a file that an estimator's `save_to` or `ShotRecord.save` wrote.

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
    return ShotRecord(**read_record(path))
