"""A sampler as a service: its settings, its time, its limits on a job, and jobs that fail."""

import math
import numbers
import time
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from qiskit import QiskitError, QuantumCircuit
from qiskit.primitives import BaseSamplerV2, BitArray, DataBin, SamplerPubResult, StatevectorSampler
from qiskit.providers import JobError, JobTimeoutError

from qemscale.errors import InputError
from qemscale.qiskit.cost import Cost

#: IBM's limits on one job ("Job limits" and "Maximum execution time" in its guides): executions,
#: seconds, and instructions to one qubit's controller, with the number that each gate takes.
MOST_SHOTS, MOST_SECONDS, MOST_INSTRUCTIONS = 10_000_000, 3 * 3600, 26_800_000
_INSTRUCTIONS = {"barrier": 0, "rz": 1, "sx": 2, "x": 2, "rx": 2, "measure": 10}
_PER_OTHER_GATE, _PER_CIRCUIT = 5, 50
#: Our own limit on a job's angles, which is 200 MB.
MOST_ANGLES = 25_000_000
#: The share of the limits on time and instructions that is used, since ours are estimates.
_SAFE = 0.8
#: Assumed seconds: to load a job; and, where the backend is silent, between shots and for a layer.
_JOB_SECONDS, _REPETITION_DELAY, _LAYER_SECONDS = 2.0, 250e-6, 0.5e-6
#: The key, in a circuit's metadata, of the mark by which a result is known.
MARK = "qemscale"


class Piece(NamedTuple):
    """The circuits of one PUB, from `start` up to `stop`, that go into one job."""

    pub: int
    start: int
    stop: int


class Service:
    """Runs PUBs of (circuit, a row of angles for each run of it) on a sampler."""

    def __init__(self, sampler: BaseSamplerV2, backend: Any = None) -> None:
        if not isinstance(sampler, BaseSamplerV2):
            raise InputError(
                f"expected a Qiskit SamplerV2, not {type(sampler).__name__}; "
                "for a backend, use qiskit.primitives.BackendSamplerV2(backend=backend)"
            )
        if isinstance(sampler, StatevectorSampler) and isinstance(sampler.seed, numbers.Integral):
            warnings.warn(
                "with a whole number as its seed, StatevectorSampler draws the same shots for "
                "every circuit, and the errors come out too small; seed it with a NumPy generator",
                stacklevel=3,
            )
        if backend is None:
            backend = getattr(sampler, "backend", None)
            backend = backend() if callable(backend) else backend
        self.sampler, self.backend = sampler, backend
        self.target = getattr(backend, "target", None)

    @property
    def settings(self) -> dict[str, Any]:
        """What changes the noise, and so must be the same while learning and while measuring."""
        decoupled = self._option("dynamical_decoupling.enable") is True
        sequence = self._option("dynamical_decoupling.sequence_type") or "XX"
        return {
            "backend": getattr(self.backend, "name", None),
            "decoupling": sequence if decoupled else None,
        }

    def check(self) -> None:
        """Refuse options under which the sampler would not run what it is given."""
        for name in ("twirling.enable_gates", "twirling.enable_measure"):
            if self._option(name) is True:
                raise InputError(
                    "the sampler's own twirling would multiply the circuits and the shots, and add "
                    f"pulses to circuits that are twirled already; set options.{name} = False"
                )
        if (self._option("execution.meas_type") or "classified") != "classified":
            raise InputError("the shots must be bits; set options.execution.meas_type='classified'")
        if self._option("execution.init_qubits") is False:
            raise InputError(
                "each shot must start in |0…0⟩; set options.execution.init_qubits=True"
            )

    def cost(self, sizes: Sequence[tuple[QuantumCircuit, int]], shots: int) -> Cost:
        """For (circuit, the times that it is run), each time with so many shots."""
        loads = self._loads(sizes, shots)
        total = sum(
            (count * load for (_, count), load in zip(sizes, loads, strict=True)), np.zeros(4)
        )
        least = math.ceil((total / self._limits).max())
        # A hopeless request is only counted, and not cut up.
        jobs = least if least > 1000 else len(self.split(sizes, shots))
        circuits = sum(count for _, count in sizes)
        unknown = (
            f"the backend gives no timing, so {_REPETITION_DELAY * 1e6:g} µs lie between shots"
        )
        assumed = () if self._delay else (unknown,)
        return Cost(
            circuits * shots, circuits, float(total[1]) + jobs * _JOB_SECONDS, jobs, assumed
        )

    def split(self, sizes: Sequence[tuple[QuantumCircuit, int]], shots: int) -> list[list[Piece]]:
        """The pieces of each job."""
        self.check()
        jobs: list[list[Piece]] = []
        limits, room = self._limits, np.zeros(4)
        for pub, load in enumerate(self._loads(sizes, shots)):
            if (load > limits).any():
                raise InputError(
                    f"one circuit with {shots:,} shots is more than a job may hold; lower "
                    "shots_per_circuit, or raise the sampler's options.max_execution_time"
                )
            start, count = 0, sizes[pub][1]
            while start < count:
                if (load > room).any():
                    jobs.append([])
                    room = limits
                stop = min(count, start + int((room[load > 0] / load[load > 0]).min()))
                jobs[-1].append(Piece(pub, start, stop))
                room, start = room - (stop - start) * load, stop
        return jobs

    def run(self, pubs: Sequence[tuple[QuantumCircuit, Any]], shots: int) -> list[SamplerPubResult]:
        """Wait for the result of each PUB, however many jobs they take."""
        submission = Submission(self, pubs, shots)
        submission.start()
        parts: list[list[Any]] = [[] for _ in pubs]
        results = {job: result for job, result in submission.arrivals() if result is not None}
        for job, result in sorted(results.items()):
            for piece, found in zip(submission.pieces[job], result, strict=True):
                parts[piece.pub].append(found.data)
        joined = (
            {n: BitArray.concatenate([d[n] for d in data]) for n in data[0]} for data in parts
        )
        return [
            SamplerPubResult(DataBin(**registers, shape=(len(angles),)))
            for registers, (_, angles) in zip(joined, pubs, strict=True)
        ]

    @property
    def _limits(self) -> Any:
        seconds = min(self._option("max_execution_time") or math.inf, MOST_SECONDS)
        seconds = _SAFE * max(seconds - _JOB_SECONDS, seconds / 2)
        return np.array([MOST_SHOTS, seconds, _SAFE * MOST_INSTRUCTIONS, MOST_ANGLES])

    def _loads(self, sizes: Sequence[tuple[QuantumCircuit, int]], shots: int) -> list[Any]:
        """What one run of each circuit takes of the `_limits`."""
        known = {}
        for circuit, _ in sizes:
            if id(circuit) not in known:
                seconds = shots * ((self._delay or _REPETITION_DELAY) + self._duration(circuit))
                load = shots, seconds, _instructions(circuit), circuit.num_parameters
                known[id(circuit)] = np.array(load, float)
        return [known[id(circuit)] for circuit, _ in sizes]

    @property
    def _delay(self) -> float | None:
        given = self._option("execution.rep_delay")
        return given or getattr(self.backend, "default_rep_delay", None)

    def _duration(self, circuit: QuantumCircuit) -> float:
        try:
            return float(circuit.estimate_duration(self.target))
        except (QiskitError, TypeError):
            return float(_LAYER_SECONDS * circuit.count_ops().get("barrier", 0) / 2)

    def _option(self, path: str) -> Any:
        found = getattr(self.sampler, "options", None)
        for name in path.split("."):
            found = getattr(found, name, None)
        return found


class Submission:
    """The sampler's jobs for some PUBs. `mark` comes back in their results' metadata."""

    def __init__(
        self, service: Service, pubs: Sequence[tuple[Any, Any]], shots: int, mark: str = ""
    ) -> None:
        self._sampler, self._pubs, self._shots, self._mark = service.sampler, pubs, shots, mark
        self.pieces = service.split([(circuit, len(angles)) for circuit, angles in pubs], shots)
        #: None stands for a job that the sampler has not taken.
        self.jobs: list[Any] = [None] * len(self.pieces)
        self._awaited = list(range(len(self.pieces)))

    def start(self) -> None:
        """Submit every job. Once one is queued, a refusal must not cost the handle on it."""
        for job in range(len(self.jobs)):
            try:
                self._submit(job)
            except Exception as error:
                if not job:
                    raise
                warnings.warn(
                    f"the sampler refused job {job + 1} of {len(self.jobs)} ({error}); the rest "
                    "are submitted when the result is asked for",
                    stacklevel=2,
                )
                return

    def arrivals(self, timeout: float | None = None) -> Iterator[tuple[int, Any]]:
        """Each job's number with its result, or with None when it was submitted anew.

        A job that fails is run once more. If it fails again, the others are collected before its
        error is raised, and the next call tries once more.
        """
        deadline = None if timeout is None else time.monotonic() + timeout
        failure = None
        for _ in range(2):
            for job in list(self._awaited):
                if self.jobs[job] is None:
                    self._submit(job)
                    yield job, None
            for job in list(self._awaited):
                try:
                    result = _result(self.jobs[job], deadline)
                except Exception as error:
                    # A lost connection or a timeout is no reason to pay for a job twice.
                    if status_name(self.jobs[job]) != "ERROR":
                        raise
                    self.jobs[job], failure = None, error
                else:
                    self._awaited.remove(job)
                    yield job, result
        if self._awaited:
            raise JobError(
                f"{len(self._awaited)} of {len(self.jobs)} jobs failed twice: {failure}"
            ) from failure

    def _submit(self, job: int) -> None:
        pubs = []
        for piece in self.pieces[job]:
            circuit, angles = self._pubs[piece.pub]
            circuit = circuit.copy()
            circuit.metadata = {**circuit.metadata, MARK: f"{self._mark}/{job}"}
            pubs.append((circuit, angles[piece.start : piece.stop]))
        self.jobs[job] = self._sampler.run(pubs, shots=self._shots)


def status_name(job: Any) -> str:
    """Qiskit's jobs give their status as an enumeration, and IBM's as text."""
    status = job.status()
    return str(getattr(status, "name", status))


def _result(job: Any, deadline: float | None) -> Any:
    # Only some samplers' jobs take a timeout.
    pause = 0.01
    while deadline is not None and not job.in_final_state():
        if (left := deadline - time.monotonic()) <= 0:
            raise JobTimeoutError(f"job {job.job_id()} is not done yet; ask for the result again")
        time.sleep(min(pause := min(2 * pause, 5), left))
    return job.result()


def _instructions(circuit: QuantumCircuit) -> int:
    """Those of the busiest qubit's controller."""
    counts: Counter[Any] = Counter()
    for instruction in circuit.data:
        if size := _INSTRUCTIONS.get(instruction.name, _PER_OTHER_GATE):
            for qubit in instruction.qubits:
                counts[qubit] += size
    return _PER_CIRCUIT + max(counts.values(), default=0)
