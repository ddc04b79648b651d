"""The time to plan a Hamiltonian of 700 terms on 12 qubits, and its shots against the best split.

    python benchmarks/aer_hamiltonian.py [technique ...]

The terms have the form of a molecule's after the Jordan-Wigner transformation, with random weights.
The best split gives each group of terms shots in proportion to its standard deviation, and has no
margin, no calibration and no least number of circuits. It is given for a noiseless device, which
nothing can beat, and for TEM with every group's M†[O] built at χ = 8.
"""

import sys
import time

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import SparsePauliOp
from qiskit_aer.primitives import SamplerV2

import qemscale
from qemscale.qiskit import MitigatedEstimator, TemEstimator
from qemscale.tem.measure.variance import commuting_groups, noiseless_variance

QUBITS, TERMS, DEPTH, ERROR_RATE = 12, 700, 6, 0.002
LAYERS = [[(q, q + 1) for q in range(first, QUBITS - 1, 2)] for first in (0, 1)]


def hamiltonian(rng: np.random.Generator) -> dict[str, float]:
    terms: dict[str, float] = {}
    while len(terms) < TERMS:
        letters = np.full(QUBITS, "I")
        ends = np.sort(rng.choice(QUBITS, rng.choice([1, 2, 4], p=[0.1, 0.3, 0.6]), replace=False))
        letters[ends], size = "Z", 0.15
        if len(ends) == 4:
            for first, last in ends.reshape(2, 2):
                letters[first:last] = "Z"
            letters[ends], size = list(rng.choice(["XXYY", "YYXX", "XYYX", "YXXY"])), 0.004
        terms["".join(letters)] = size * rng.choice([-1, 1]) * rng.lognormal()
    return terms


def ansatz(rng: np.random.Generator) -> QuantumCircuit:
    circuit = QuantumCircuit(QUBITS)
    for layer in range(DEPTH):
        for qubit in range(QUBITS):
            circuit.ry(rng.normal(), qubit)
        circuit.cz(*zip(*LAYERS[layer % 2], strict=True))
        circuit.barrier()
    return circuit


def main(techniques: list[str]) -> None:
    rng = np.random.default_rng(1)
    terms, circuit = hamiltonian(rng), ansatz(rng)
    operator = SparsePauliOp([label[::-1] for label in terms], list(terms.values()))
    learned = list(zip(LAYERS, qemscale.sample_noise(QUBITS, 2, ERROR_RATE), strict=True))
    bound = qemscale.bind_noise(circuit, learned, "after")
    built = (qemscale.modify_observable(*bound, x, 8) for x in commuting_groups(terms, QUBITS))
    best = noiseless_variance(terms, QUBITS), sum(target.variance**0.5 for target in built) ** 2
    print("| Estimator | Precision | CPU time | Shots | Circuits | ÷ noiseless | ÷ TEM's best |")
    print("|---" * 7 + "|")
    for name in techniques:
        for precision in (0.05, 0.005):
            if name == "TemEstimator":
                estimator = TemEstimator(SamplerV2(), learned, "after")
            else:
                estimator = MitigatedEstimator(SamplerV2(), learned, "after", technique=name)
            start = time.process_time()
            shots, circuits = estimator.cost([(circuit, operator)], precision=precision)
            seconds = time.process_time() - start
            ratios = " | ".join(f"{shots * precision**2 / variance:.2f}" for variance in best)
            counts = f"{shots:,} | {circuits:,}"
            print(f"| {name} | {precision} | {seconds:.1f} s | {counts} | {ratios} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:] or ["TemEstimator", "auto"])
