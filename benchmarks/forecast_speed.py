"""The forecast beside IBM's pauli-prop: `python benchmarks/forecast_speed.py`, in 3 minutes.

Each side gets its quickest setting that meets the error, chosen with the answer known. The peer's
tables and its pass through the Clifford gates are made before the clock starts; ours are timed.
`--large` gives instead the time and memory of circuits that the forecast cannot solve.
"""

import argparse
import copy
import math
import resource
import time
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import pauli_prop
from qiskit import QuantumCircuit
from qiskit.quantum_info import PauliList, SparsePauliOp
from qiskit_aer.noise import PauliLindbladError
from scipy.stats import unitary_group

from forecast_suite import kim_circuit
from measure import apart
from qemscale import Circuit, NoiseLayer
from qemscale.core.gates import HADAMARD, Gate
from qemscale.core.paulis import encode
from qemscale.forecast.curve import GAINS, NOISY
from qemscale.forecast.propagation import ROUNDING, PauliSum
from qemscale.forecast.signal import forecast
from qemscale.forecast.steps import backward_steps
from qemscale.paper.experiments.free_fermions import FreeFermions, ising_chain
from qemscale.paper.experiments.ising import Lattice, kicked_ising, line
from qemscale.paper.experiments.states import DenseState
from tables import header, row

ERROR, PATIENCE = 0.002, 5.0
LIMITS = [2**power for power in range(4, 19)]
THRESHOLDS = [2.0**-power for power in range(5, 22)]


class Task(NamedTuple):
    circuit: Circuit
    noise: Sequence[NoiseLayer]
    label: str
    ideal: float
    noisy: float


def chain(kick: float, coupling: float) -> Task:
    problem, label = ising_chain(100, 100, kick, coupling, 0.003), "I" * 50 + "X" + "I" * 49
    exact = FreeFermions(*problem)
    return Task(*problem, label, exact.mean(label, 0), exact.mean(label))


def ladder() -> Task:
    lattice = Lattice.sampled([*line(10), [(0, 5), (2, 7), (4, 9)]], 0.005, seed=1)
    (circuit, noise), label = kicked_ising(lattice, 6, 0.5, 0.7), "IIIIZIIIII"
    means = [DenseState.after(circuit, x).means(encode(label, 10))[0] for x in (None, noise)]
    return Task(circuit, noise, label, *means)


def heavy_hex(kick: float, steps: int) -> Task:
    """No exact value is known, so our own run with a tenth of the error stands in."""
    problem, label = kim_circuit(kick, 0.007, steps), "I" * 62 + "Z" + "I" * 64
    found = forecast(*problem, {label: 1.0}, tolerance=ERROR / 10, effort=3)
    assert found.solved
    return Task(*problem, label, found.ideal, found.noisy)


def _anew(task: Task) -> tuple[Circuit, list[NoiseLayer]]:
    """Copies, for which no tables are kept from an earlier run."""
    copies = {layer: copy.copy(layer) for layer in set(task.noise)}
    return copy.copy(task.circuit), [copies[layer] for layer in task.noise]


def ours(task: Task, limit: int) -> list[float]:
    strings = encode(task.label, task.circuit.n_qubits)
    operator = PauliSum(strings, np.ones(1), GAINS.tolist(), limit=limit, floor=ROUNDING)
    values = operator.through(backward_steps(*_anew(task))).diagonal().sum(axis=0)
    return [values[0], values[NOISY]]


def peer(task: Task, with_noise: bool) -> Callable[[int, float], list[float]]:
    size = task.circuit.n_qubits
    circuit, errors = QuantumCircuit(size), {x: _error(x) for x in set(task.noise) if len(x.rates)}
    for layer, noise in zip(task.circuit.layers, task.noise, strict=True):
        if with_noise and noise in errors:
            circuit.append(errors[noise], range(size))
        for gate in layer:
            _append(circuit, gate)
    clifford, rest = pauli_prop.evolve_through_cliffords(circuit)
    gates, start = pauli_prop.circuit_to_rotation_gates(rest), SparsePauliOp(task.label[::-1])

    def run(limit: int, threshold: float) -> list[float]:
        found, _ = pauli_prop.propagate_through_rotation_gates(start, gates, limit, threshold, "h")
        strings = found.paulis.evolve(clifford, frame="h")
        return [((found.coeffs * (-1j) ** strings.phase)[~strings.x.any(axis=1)]).sum().real]

    return run


def _error(layer: NoiseLayer) -> PauliLindbladError:
    listed = SparsePauliOp.from_sparse_list(layer.to_sparse_list(), layer.n_qubits)
    return PauliLindbladError(PauliList(listed.paulis), layer.rates)


def _append(circuit: QuantumCircuit, gate: Gate) -> None:
    """The cases hold only H, R_X and R_ZZ."""
    matrix = gate.unitary
    if len(gate.qubits) == 2 and gate.is_clifford:
        circuit.sdg(gate.qubits)
        circuit.cz(*gate.qubits)
    elif len(gate.qubits) == 2:
        circuit.rzz(-2 * np.angle(matrix[0, 0]), *gate.qubits)
    elif np.allclose(matrix, HADAMARD):
        circuit.h(gate.qubits)
    else:
        circuit.rx(2 * math.atan2(-matrix[0, 1].imag, matrix[0, 0].real), gate.qubits)


def quickest(runs: Iterable[Callable[[], list[float]]], exact: list[float]) -> float:
    """The time of the first run that meets the error, as the next one does; infinite if none."""
    met = math.inf
    for run in runs:
        started = time.process_time()
        good = np.allclose(run(), exact, rtol=0, atol=ERROR)
        seconds = time.process_time() - started
        if good and met < math.inf:
            break
        met = seconds if good else math.inf
        if seconds > PATIENCE:
            break
    return met


def peer_seconds(task: Task, with_noise: bool) -> float:
    run, exact = peer(task, with_noise), [task.noisy if with_noise else task.ideal]
    by_count = quickest((partial(run, limit, 1e-12) for limit in LIMITS), exact)
    return min(by_count, quickest((partial(run, 2**18, size) for size in THRESHOLDS), exact))


def race() -> None:
    tasks: dict[str, Callable[[], Task]] = {
        "chain, 100 × 100, angles 0.4 and 0.3": partial(chain, 0.4, 0.3),
        "the same, angles 1.2 and 1.0": partial(chain, 1.2, 1.0),
        "interacting, 10 × 18": ladder,
        "heavy hex, 127 × 15, θ = 0.7": partial(heavy_hex, 0.7, 5),
        "heavy hex, 127 × 60, θ = 0.2": partial(heavy_hex, 0.2, 20),
    }
    columns = "pauli-prop, ideal", "pauli-prop, noisy", "Ours, 8 gains", "`forecast`, untuned"
    header(f"CPU seconds to an error of {ERROR}", "Circuit", *columns)
    for name, make in tasks.items():
        task = make()
        times = [peer_seconds(task, with_noise) for with_noise in (False, True)]
        ours(task, 1)
        times += [quickest((partial(ours, task, n) for n in LIMITS), [task.ideal, task.noisy])]
        started = time.process_time()
        forecast(*_anew(task), {task.label: 1.0}, tolerance=ERROR)
        times.append(time.process_time() - started)
        row(name, *(f"{x:.2g}" if x < math.inf else f"over {PATIENCE:g}" for x in times))


def large(name: str) -> tuple[int, float, float]:
    """The strings kept, the CPU seconds, and the peak memory of the whole process in MB."""
    lattice = Lattice.sampled(line(100), 0.003, seed=1)
    circuit, noise = kicked_ising(lattice, 50, 0.5, 0.7)
    labels = ["I" * 50 + "Z" + "I" * 49]
    if name.startswith("heavy hex"):
        circuit, noise = kim_circuit(0.6, 0.007)
        labels = ["I" * q + "Z" + "I" * (126 - q) for q in (range(127) if "mean" in name else [62])]
    elif name.startswith("Haar"):
        draw = partial(unitary_group.rvs, 4, random_state=np.random.default_rng(1))
        layers = [[(draw(), pair) for pair in pairs] for pairs in lattice.layers * 50]
        circuit = Circuit.from_gates(100, layers)
    else:
        tilt = tuple(Gate(np.diag([1, np.exp(0.3j)]), (qubit,)) for qubit in range(100))
        circuit = Circuit(100, tuple(tilt + layer for layer in circuit.layers))
    started = time.process_time()
    found = forecast(circuit, noise, dict.fromkeys(labels, 1 / len(labels)))
    seconds = time.process_time() - started
    return found.strings, seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--large", action="store_true")
    if not parser.parse_args().large:
        race()
        return
    header("Circuits that are not solved", "Circuit", "Strings", "CPU seconds", "Peak MB")
    hexes = "heavy hex, 127 × 60, Z62", "heavy hex, 127 × 60, the mean of Z"
    for name in (*hexes, "tilted Ising, 100 × 100, Z50", "Haar, 100 × 100, Z50"):
        strings, seconds, memory = apart(partial(large, name))
        row(name, f"{strings:,}", f"{seconds:.1f}", f"{memory:.0f}")


if __name__ == "__main__":
    main()
