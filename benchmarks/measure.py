"""One timed build, in a process of its own so that its peak memory is its own."""

import multiprocessing
import threading
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple, TypeVar
from unittest import mock

import numpy as np
import psutil
from threadpoolctl import threadpool_limits

import doped
import qemscale
from qemscale.paper.maps.stabilizers import stabilizer_errors
from qemscale.tem.basis import DIAGONAL, FULL
from qemscale.tem.schedule.fusion import fuse
from qemscale.tem.whole_map import build
from qemscale.tensor.chain import Chain, Join
from qemscale.tensor.swept import apply_swept
from qemscale.tensor.truncation import Loss, Truncation

STABILIZERS = 20_000
#: quimb's decompositions, apart from "rsvd", "isvd" and "svds", which are slower than "svd".
QUIMB: dict[str, dict[str, Any]] = {
    "svd:eig": {"method": "svd:eig"},
    "svd:rand, lean": {
        "method": "svd:rand",
        "num_iterations": 1,
        "method_reduced": "svd:eig",
        "seed": 0,
    },
    "svd:rand": {"method": "svd:rand", "seed": 0},
    "svd": {"method": "svd"},
}
Result = TypeVar("Result")


@dataclass(frozen=True)
class Case:
    """`method` is one of ours, or "quimb " and a key of `QUIMB`."""

    method: str = "auto"
    n_qubits: int = 30
    depth: int = 30
    error_rate: float = 0.002
    max_bond: int = 256
    threads: int = 1
    clifford: bool = True
    seed: int = 1
    #: quimb's precision, and its relative cutoff. Ours are chosen during the build.
    single: bool = False
    cutoff: float = 1e-15


class Measurement(NamedTuple):
    seconds: float
    #: The median over stabilizers; for a non-Clifford circuit, over random Pauli strings.
    error: float
    peak_bytes: int
    map_bytes: int


def measure(case: Case, tries: int = 9) -> Measurement:
    """The best of as many `tries` as fit in 12 seconds, since a short run is easily disturbed."""
    return apart(partial(_measure, case, tries))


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


def _measure(case: Case, tries: int) -> Measurement:
    # Both precisions, each of which has compiled code of its own.
    for rate in (0.0002, 0.022):
        warm_up = replace(case, n_qubits=8, depth=12, error_rate=rate, max_bond=32)
        _build(warm_up, *_problem(warm_up))
    circuit, noise = _problem(case)
    tem, seconds, peak = watched(lambda: _build(case, circuit, noise))
    for _ in range(min(tries - 1, int(12 / seconds))):
        seconds = min(seconds, watched(lambda: _build(case, circuit, noise))[1])
    if case.clifford:
        errors = stabilizer_errors(tem, circuit, noise, STABILIZERS, case.seed)
    else:
        errors = doped.diagonal_errors(tem, circuit, noise, case.seed)
    median = float(np.median(np.abs(errors)))
    return Measurement(seconds, median, peak, tem.nbytes)


def _problem(case: Case) -> tuple[qemscale.Circuit, list[qemscale.NoiseLayer]]:
    circuit = qemscale.random_brickwork(case.n_qubits, case.depth, case.seed)
    if not case.clifford:
        circuit = doped.with_t_gates(circuit, case.seed)
    return circuit, qemscale.sample_noise(case.n_qubits, case.depth, case.error_rate, case.seed)


def _build(
    case: Case, circuit: qemscale.Circuit, noise: list[qemscale.NoiseLayer]
) -> qemscale.TemMap:
    if not case.method.startswith("quimb "):
        return qemscale.build_tem(
            circuit, noise, case.max_bond, case.threads, method=case.method, progress=False
        )
    basis = DIAGONAL if case.clifford else FULL
    schedule, chain = fuse(circuit, noise), Chain.product(case.n_qubits, basis.dimension)
    if case.single:
        chain.tensors = [tensor.astype(np.float32) for tensor in chain.tensors]
    options: dict[str, Any] = {"measure": False, "cutoff": case.cutoff}
    options |= QUIMB[case.method.removeprefix("quimb ")]
    with threadpool_limits(case.threads):
        for stage in schedule.stages:
            apply_swept(chain, build.steps(stage, basis), case.max_bond, **options)
    return build.close(chain, schedule, basis, np.nan)


def operations(case: Case) -> Counter[str]:
    """Of the three dense products per update, one to join and two to project, by precision.

    The bonds are those that our build really has.
    """
    counts: Counter[str] = Counter()
    update = Chain._update

    def counted(chain: Chain, site: int, join: Join, cut: Truncation) -> tuple[float, list[Loss]]:
        old = len(chain.tensors[site + 1])
        result = update(chain, site, join, cut)
        first, second = chain.tensors[site : site + 2]
        entries = first[:, :, 0].size * second[0].size
        counts[first.dtype.char] += 2 * entries * (old + 2 * len(second))
        return result

    with mock.patch.object(Chain, "_update", counted):
        _build(case, *_problem(case))
    return counts
