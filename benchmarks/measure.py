"""One timed build, in a process of its own so that its peak memory is its own."""

import multiprocessing
import threading
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np
import psutil
from threadpoolctl import threadpool_limits

import doped
import qemscale
from qemscale.paper.maps.stabilizers import stabilizer_errors
from qemscale.tem.basis import DIAGONAL, FULL
from qemscale.tem.schedule.fusion import fuse
from qemscale.tem.whole_map import build
from qemscale.tensor.chain import Chain
from qemscale.tensor.swept import apply_swept

SEED, STABILIZERS = 1, 20_000
Result = TypeVar("Result")


@dataclass(frozen=True)
class Case:
    """`method` is one of ours, or "quimb " and one of quimb's."""

    method: str = "auto"
    n_qubits: int = 30
    depth: int = 30
    error_rate: float = 0.002
    max_bond: int = 256
    threads: int = 1
    clifford: bool = True
    #: quimb's precision, and its relative cutoff. Ours are chosen during the build.
    single: bool = False
    cutoff: float = 1e-15


class Measurement(NamedTuple):
    seconds: float
    #: The median over stabilizers; for a non-Clifford circuit, over random Pauli strings.
    error: float
    peak_bytes: int
    map_bytes: int
    #: Of the three products per update that any method needs, with every bond as full as it can be.
    operations: float


def measure(case: Case) -> Measurement:
    return apart(partial(_measure, case))


def apart(work: Callable[[], Result]) -> Result:
    """Do `work` in a new process, which has no freed memory to reuse."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work).result()


def watched(work: Callable[[], Result]) -> tuple[Result, float, int]:
    """The result of `work`, its seconds, and the most bytes that it added to the process."""
    process, done = psutil.Process(), threading.Event()
    resident = [process.memory_info().rss]

    def watch() -> None:
        while not done.wait(0.01):
            resident.append(process.memory_info().rss)

    threading.Thread(target=watch, daemon=True).start()
    started, used = time.perf_counter(), time.process_time()
    result = work()
    # On one thread the processor's time is the lesser, and leaves out other programs' turns.
    seconds = min(time.perf_counter() - started, time.process_time() - used)
    done.set()
    return result, seconds, max(resident) - resident[0]


def _measure(case: Case) -> Measurement:
    warm_up = replace(case, n_qubits=8, depth=8, max_bond=16)
    _build(warm_up, *_problem(warm_up))
    circuit, noise = _problem(case)
    tem, seconds, peak = watched(lambda: _build(case, circuit, noise))
    # A short run is the most easily disturbed, so it gets three tries.
    for _ in range(2 * (seconds < 10)):
        seconds = min(seconds, watched(lambda: _build(case, circuit, noise))[1])
    if case.clifford:
        errors = stabilizer_errors(tem, circuit, noise, STABILIZERS, SEED)
    else:
        errors = doped.diagonal_errors(tem, circuit, noise, SEED)
    median = float(np.median(np.abs(errors)))
    return Measurement(seconds, median, peak, tem.nbytes, _operations(case))


def _problem(case: Case) -> tuple[qemscale.Circuit, list[qemscale.NoiseLayer]]:
    circuit = qemscale.random_brickwork(case.n_qubits, case.depth, SEED)
    if not case.clifford:
        circuit = doped.with_t_gates(circuit, SEED)
    return circuit, qemscale.sample_noise(case.n_qubits, case.depth, case.error_rate, SEED)


def _build(
    case: Case, circuit: qemscale.Circuit, noise: list[qemscale.NoiseLayer]
) -> qemscale.TemMap:
    library, _, method = case.method.rpartition(" ")
    if not library:
        return qemscale.build_tem(
            circuit, noise, case.max_bond, case.threads, method=method, progress=False
        )
    basis = DIAGONAL if case.clifford else FULL
    schedule, chain = fuse(circuit, noise), Chain.product(case.n_qubits, basis.dimension)
    if case.single:
        chain.tensors = [tensor.astype(np.float32) for tensor in chain.tensors]
    with threadpool_limits(case.threads):
        for stage in schedule.stages:
            steps = build.steps(stage, basis)
            apply_swept(chain, steps, case.max_bond, method, measure=False, cutoff=case.cutoff)
    return build.close(chain, schedule, basis, np.nan)


def _operations(case: Case) -> float:
    dimension, bonds, total = 4 if case.clifford else 16, [1] * (case.n_qubits + 1), 0
    for stage in fuse(*_problem(case)).stages:
        for site in (update.site for update in stage):
            rows, columns, old = (
                dimension * bonds[site],
                dimension * bonds[site + 2],
                bonds[site + 1],
            )
            bonds[site + 1] = min(rows, columns, case.max_bond)
            total += 2 * rows * columns * (old + 2 * bonds[site + 1])
    return total
