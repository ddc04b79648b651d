"""A job that keeps its shots, whatever happens to their processing."""

import time
import uuid
import warnings
from pathlib import Path
from typing import Any

from qiskit.primitives import BasePrimitiveJob, PrimitiveResult
from qiskit.providers import JobStatus

from qemscale import store
from qemscale.errors import InputError
from qemscale.qiskit.observables import Targets
from qemscale.qiskit.processing import process
from qemscale.qiskit.record import ShotRecord


class TemJob(BasePrimitiveJob):
    """What `TemEstimator.run` returns.

    `status`, `done`, `running`, `cancelled`, `in_final_state` and `cancel` pass on to the sampler's
    job.

    Attributes:
        path: The file that holds the shots, if `save_to` was given.
        sampler_job: The sampler's own job, or None if the observables needed no shots.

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
        name = f"shots-{time.strftime('%Y%m%d-%H%M%S')}-{uuid.uuid4().hex[:8]}"
        self.path = None if folder is None else Path(folder).expanduser() / f"{name}.npz"
        if self.path:
            # Before any device time is spent: without their twirls, the shots mean nothing.
            try:
                record.save(self.path)
            except OSError as error:
                raise InputError(f"cannot save shots in {folder}: {error.strerror}") from None
        self.sampler_job = sampler.run(pubs, shots=shots) if pubs else None
        record.job_id = self.sampler_job.job_id() if self.sampler_job else name
        super().__init__(record.job_id)
        self._save()

    def shots(self) -> ShotRecord:
        """Wait for the sampler, and keep its shots.

        Returns:
            The `ShotRecord`, which `process_shots` takes.
        """
        if self.sampler_job and self._record.batches[0].bits is None:
            self._record.add_result(self.sampler_job.result())
            self._save()
        return self._record

    def result(self) -> PrimitiveResult:
        """Wait for the sampler, and process its shots. If that fails, `shots` still has them.

        Returns:
            A `PrimitiveResult`, as `TemEstimator.run` describes it.

        Warns:
            UserWarning: If the stated bias exceeds the precision, or the standard error twice that.
        """
        if self._result is None:
            record = self.shots()
            try:
                self._result = process(record, self._targets)
            except BaseException as error:
                saved = f" and in {self.path}" if self.path else ""
                error.add_note(f"The shots are safe in job.shots(){saved}; see process_shots.")
                raise
        return self._result

    def status(self) -> Any:
        return self.sampler_job.status() if self.sampler_job else JobStatus.DONE

    def done(self) -> bool:
        return not self.sampler_job or self.sampler_job.done()

    def running(self) -> bool:
        return bool(self.sampler_job and self.sampler_job.running())

    def cancelled(self) -> bool:
        return bool(self.sampler_job and self.sampler_job.cancelled())

    def in_final_state(self) -> bool:
        return not self.sampler_job or self.sampler_job.in_final_state()

    def cancel(self) -> Any:
        return self.sampler_job.cancel() if self.sampler_job else False

    def _save(self) -> None:
        """Once the job is submitted, a full disk must not cost the user their handle on it."""
        try:
            if self.path:
                self._record.save(self.path)
        except OSError as error:
            warnings.warn(
                f"cannot write {self.path}: {error.strerror}; use job.shots().save(path)",
                stacklevel=3,
            )
