"""Time and memory of turning shots into a value, on one thread.

    python benchmarks/estimation.py

The cost does not depend on the state that was measured, so the bits are coin flips. Each case runs
in a process of its own, and its memory is that process's peak, with the shots and the build.
"""

import multiprocessing
import resource
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from scipy.stats import unitary_group
from threadpoolctl import threadpool_limits

import qemscale
from qemscale.core import paulis
from qemscale.paper.experiments.ising import Lattice, kicked_ising, line

QUBITS, MAX_BOND, CIRCUITS, SHOTS = 100, 32, 4000, 250
#: The parity reaches every qubit, so that the whole train must be contracted.
PARITY = {"Z" * QUBITS: 1.0}
#: What was prepared, in words, and the call to time.
Timed = tuple[str, Callable[[], object]]


def estimate(rng: np.random.Generator) -> Timed:
    target = qemscale.modify_observable(*_chain(), PARITY, MAX_BOND, progress=False)
    bases = target.draw_bases(CIRCUITS, rng)
    bits = rng.integers(2, size=(CIRCUITS, SHOTS, QUBITS), dtype=np.uint8)
    return _size(target), lambda: target.estimate(bases, bits, readout=0.01)


def saved_job(rng: np.random.Generator) -> Timed:
    """What `TemJob.result` does, with a calibration and the unmitigated value, from a file."""
    from qemscale.qiskit.observables import Targets
    from qemscale.qiskit.processing import process
    from qemscale.qiskit.record import Batch, Point, Request, ShotRecord, load_shots

    point, targets = Point(*_chain(), [], []), Targets(max_bond=MAX_BOND, progress=False)
    target = targets.of(point, PARITY)
    bases = paulis.encode(target.draw_bases(CIRCUITS, rng), QUBITS)
    flips = rng.integers(2, size=(CIRCUITS, QUBITS), dtype=np.uint8)
    bits = rng.integers(2, size=(CIRCUITS, SHOTS, QUBITS), dtype=np.uint8)
    qubits, few = list(range(QUBITS)), slice(CIRCUITS // 4)
    point.batches.append(Batch(qubits, list(PARITY), target.probabilities, bases, flips, bits))
    read = flips[few, None] ^ (rng.integers(100, size=bits[few].shape, dtype=np.uint8) == 0)
    calibration = Batch(qubits, [], target.probabilities, bases[few], flips[few], read)
    folder = tempfile.TemporaryDirectory()
    record = ShotRecord([Request([point], (), [PARITY], (), 0.01)], calibration, None)
    record.save(Path(folder.name) / "shots")
    return _size(target), lambda: process(load_shots(Path(folder.name) / "shots"), targets)


def estimate_from_shots(rng: np.random.Generator) -> Timed:
    width, depth, shots = 20, 6, 100_000
    layers = [
        [(unitary_group.rvs(4, random_state=rng), [q, q + 1]) for q in range(i % 2, width - 1, 2)]
        for i in range(depth)
    ]
    circuit = qemscale.Circuit.from_gates(width, layers)
    tem = qemscale.build_tem(circuit, qemscale.sample_noise(width, depth, 0.005), 64)
    bases, bits = rng.choice(list("XYZ"), (shots, width)), rng.integers(2, size=(shots, width))
    size = f"{shots:,} shots, {width} qubits, χ = {max(tem.bond_dimensions)}"
    return size, lambda: qemscale.estimate_from_shots(tem, "Z9 Z10", bases, bits)


def _chain() -> tuple[qemscale.Circuit, list[qemscale.NoiseLayer]]:
    return kicked_ising(Lattice.sampled(line(QUBITS), 0.002, 1), 4, 0.25, 0.35)


def _size(target: qemscale.ModifiedObservable) -> str:
    bond = np.median([len(tensor) for tensor in target.operator.tensors])
    return f"{CIRCUITS * SHOTS:,} shots, {len(target.qubits)} qubits, median bond {bond:.0f}"


def _run(case: Callable[[np.random.Generator], Timed]) -> str:
    # Coin flips give values that mean nothing, and so do the warnings about them.
    warnings.simplefilter("ignore")
    with threadpool_limits(1):
        size, work = case(np.random.default_rng(1))
        started = time.process_time()
        work()
        seconds = time.process_time() - started
    unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
    return f"{case.__name__}: {size}: {seconds:.1f} s of CPU, {peak / 1e6:.0f} MB"


if __name__ == "__main__":
    for timed in (estimate, saved_job, estimate_from_shots):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            print(pool.submit(_run, timed).result(), flush=True)
