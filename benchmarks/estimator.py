"""The estimator's own work before it waits for a device: `python benchmarks/estimator.py`.

Each row is one call of `run` in a new process, on 100 qubits and 100 layers. It counts binding,
the forecast, the design, the twirls and the angles of every job. The sampler drops what it gets.
"""

import argparse
import resource
import time
import warnings
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.primitives import BaseSamplerV2
from qiskit.quantum_info import SparsePauliOp
from threadpoolctl import threadpool_limits

from measure import apart
from qemscale.paper.experiments.ising import Lattice, line
from qemscale.qiskit import MitigatedEstimator
from tables import header, row

QUBITS, DEPTH, ERROR_RATE = 100, 100, 0.0016
#: The angle of R_ZZ, or None for a CZ; and the range of the kicks that a sweep covers.
CIRCUITS = {"rzz": (0.3, (0.3, 0.5)), "cz": (None, (0.1, 0.3)), "chaotic": (None, (0.7, 0.9))}


class Waiting(Exception):
    """The estimator needs the shots of its pilot."""


class Sink(BaseSamplerV2):
    """A sampler, and each of its jobs too, that only counts the circuits."""

    circuits = 0

    def run(self, pubs: Any, *, shots: int | None = None) -> Any:
        self.circuits += sum(len(angles) for _, angles in pubs)
        return self

    def job_id(self) -> str:
        return "sink"

    def status(self) -> str:
        return "QUEUED"

    def result(self) -> Any:
        raise Waiting


def trotter(lattice: Lattice, coupling: float | None, depth: int) -> QuantumCircuit:
    """The kicked Ising chain in a tilted field, whose kick is a parameter."""
    circuit, kick = QuantumCircuit(lattice.n_qubits), Parameter("kick")
    for _ in range(depth // 2):
        circuit.rx(kick, circuit.qubits)
        circuit.rz(0.3, circuit.qubits)
        for pairs in lattice.layers:
            ends = zip(*pairs, strict=True)
            circuit.cz(*ends) if coupling is None else circuit.rzz(coupling, *ends)
            circuit.barrier()
    return circuit


def submit(name: str, values: int, precision: float) -> tuple[int, float, float]:
    """The circuits that were sent, the CPU seconds, and the peak of the whole process in MB."""
    lattice, sampler = Lattice.sampled(line(QUBITS), ERROR_RATE, seed=1), Sink()
    coupling, kicks = CIRCUITS[name]
    circuit = trotter(lattice, coupling, DEPTH)
    observable = SparsePauliOp.from_sparse_list([("Z", [QUBITS // 2], 1)], QUBITS)
    learned = list(zip(lattice.layers, lattice.noise, strict=True))
    pub = circuit, observable, np.linspace(*kicks, values)[:, None]
    started = time.process_time()
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"), suppress(Waiting):
        estimator = MitigatedEstimator(sampler, learned, "after", max_shots=10**9, seed=1)
        estimator.run([pub], precision=precision)
    seconds = time.process_time() - started
    return sampler.circuits, seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--circuits", nargs="+", choices=CIRCUITS, default=list(CIRCUITS))
    parser.add_argument("--values", nargs="+", type=int, default=[1, 50])
    parser.add_argument("--precision", type=float, default=1 / 64)
    options = parser.parse_args()
    columns = "Parameter values", "Circuits sent", "CPU seconds", "Peak MB"
    header(f"Before a {QUBITS} × {DEPTH} job is sent", "Circuit", *columns)
    for name in options.circuits:
        for values in options.values:
            circuits, seconds, memory = apart(partial(submit, name, values, options.precision))
            row(name, values, f"{circuits:,}", f"{seconds:.1f}", f"{memory:.0f}")


if __name__ == "__main__":
    main()
