"""A job that keeps its shots, whatever happens to their processing."""

import time
import uuid
import warnings
from pathlib import Path
from typing import Any

from qiskit.primitives import BasePrimitiveJob, PrimitiveResult
from qiskit.providers import JobError, JobStatus

from qemscale import store
from qemscale.errors import InputError
from qemscale.qiskit.batches import SamplerJob
from qemscale.qiskit.execution import Service, Submission, status_name
from qemscale.qiskit.observables import Targets
from qemscale.qiskit.processing import process
from qemscale.qiskit.record import ShotRecord

#: Of several jobs, the one whose status comes first here speaks for all.
_PRECEDENCE = ("CANCELLED", "RUNNING", "QUEUED", "VALIDATING", "INITIALIZING", "ERROR", "DONE")


class MitigatedJob(BasePrimitiveJob):
    """What an estimator's `run` returns. `TemJob` is another name for it.

    `status`, `done`, `running`, `errored`, `cancelled`, `in_final_state` and `cancel` pass on to
    the sampler's jobs, of which there are several if the work is beyond the service's limits.

    Attributes:
        path: The file that holds the shots, if `save_to` was given.

    Example:
        >>> from qiskit import QuantumCircuit
        >>> from qiskit.primitives import StatevectorSampler
        >>> from qemscale import NoiseLayer
        >>> from qemscale.qiskit import TemEstimator
        >>> circuit = QuantumCircuit(2)
        >>> _ = circuit.x(0), circuit.cx(0, 1)
        >>> learned = [([(0, 1)], NoiseLayer.from_sparse_list([], 2))]
        >>> estimator = TemEstimator(StatevectorSampler(), learned, position="after")
        >>> job = estimator.run([(circuit, "IZ")], precision=0.1)
        >>> job.result()[0].data.evs.round(3).tolist(), job.done()
        (-1.0, True)
        >>> job.shots()
        <ShotRecord of 1 PUBs and 3,072 shots>
    """

    def __init__(
        self,
        sampler: Any,
        pubs: list[Any],
        shots: int,
        record: ShotRecord,
        targets: Targets,
        folder: store.PathLike | None,
    ) -> None:
        self._record, self._targets = record, targets
        self._result: PrimitiveResult | None = None
        self.path = None if folder is None else new_path(folder, "shots", ".npz")
        service = sampler if isinstance(sampler, Service) else Service(sampler)
        record.mark = uuid.uuid4().hex
        self._submission = Submission(service, pubs, shots, record.mark)
        record.jobs = [SamplerJob(pieces) for pieces in self._submission.pieces]
        if self.path:
            # Before any device time is spent: without their twirls, the shots mean nothing.
            try:
                record.save(self.path)
            except OSError as error:
                raise InputError(f"cannot save shots in {folder}: {error.strerror}") from None
        self._submission.start()
        record.job_id = record.mark
        self._save()
        super().__init__(record.job_id)

    @property
    def sampler_jobs(self) -> list[Any]:
        """The sampler's own jobs."""
        return [job for job in self._submission.jobs if job is not None]

    @property
    def sampler_job(self) -> Any:
        """The first of them, or None if the observables needed no shots."""
        return next(iter(self.sampler_jobs), None)

    def shots(self, timeout: float | None = None) -> ShotRecord:
        """Wait for the sampler, and keep its shots. A job that fails is run once more.

        Args:
            timeout: The most seconds to wait.

        Returns:
            The `ShotRecord`, which `process_shots` takes.

        Raises:
            JobError: If a job failed twice or the time ran out. The shots that did arrive are
                kept, and another call goes on from there.
        """
        for number, result in self._submission.arrivals(timeout):
            if result is not None and not self._record.fill(self._record.jobs[number], result):
                raise JobError("the sampler's result does not have the shape of its PUBs")
            self._save()
        return self._record

    def result(self, timeout: float | None = None) -> PrimitiveResult:
        """Wait for the sampler, and process its shots. If that fails, `shots` still has them.

        Args:
            timeout: The most seconds to wait.

        Returns:
            A `PrimitiveResult`, as `MitigatedEstimator.run` describes it.

        Raises:
            JobError: As for `shots`.

        Warns:
            UserWarning: If the stated bias exceeds the precision, or the standard error twice that,
                or if the check circuits show that the device does not follow the noise model.
        """
        if self._result is None:
            record = self.shots(timeout)
            try:
                self._result = process(record, self._targets)
            except BaseException as error:
                saved = f" and in {self.path}" if self.path else ""
                error.add_note(f"The shots are safe in job.shots(){saved}; see process_shots.")
                raise
        return self._result

    def wait_for_final_state(self, timeout: float | None = None) -> None:
        """Wait as `shots` does, but leave it to `status` to tell of a failure."""
        try:
            self.shots(timeout)
        except Exception:
            if not self.in_final_state():
                raise

    def status(self) -> Any:
        leading = min(self.sampler_jobs, key=_rank, default=None)
        if None in self._submission.jobs and (leading is None or status_name(leading) == "DONE"):
            return JobStatus.ERROR
        return leading.status() if leading else JobStatus.DONE

    def done(self) -> bool:
        return status_name(self) == "DONE"

    def running(self) -> bool:
        return status_name(self) == "RUNNING"

    def errored(self) -> bool:
        return status_name(self) == "ERROR"

    def cancelled(self) -> bool:
        return status_name(self) == "CANCELLED"

    def in_final_state(self) -> bool:
        return all(job.in_final_state() for job in self.sampler_jobs)

    def cancel(self) -> Any:
        answers = [job.cancel() for job in self.sampler_jobs if not job.in_final_state()]
        return answers[0] if answers else False

    def _save(self) -> None:
        """Once the job is submitted, a full disk must not cost the user their handle on it."""
        for entry, job in zip(self._record.jobs, self._submission.jobs, strict=True):
            entry.job_id = job and job.job_id()
        if self.sampler_job:
            self._record.job_id = self.sampler_job.job_id()
        try:
            if self.path:
                self._record.save(self.path)
        except OSError as error:
            warnings.warn(
                f"cannot write {self.path}: {error.strerror}; use job.shots().save(path)",
                stacklevel=3,
            )


TemJob = MitigatedJob


def new_path(folder: store.PathLike, kind: str, suffix: str) -> Path:
    name = f"{kind}-{time.strftime('%Y%m%d-%H%M%S')}-{uuid.uuid4().hex[:8]}{suffix}"
    return Path(folder).expanduser() / name


def _rank(job: Any) -> int:
    return _PRECEDENCE.index(status_name(job))
