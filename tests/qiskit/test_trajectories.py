"""The benchmarks' fast sampler, against Aer."""

import numpy as np
import pytest

pytest.importorskip("qiskit_aer")

from qiskit import QuantumCircuit
from qiskit.circuit import ParameterVector
from qiskit_aer.noise import NoiseModel, PauliLindbladError
from scipy.stats import chi2_contingency

from aer_samplers import aer
from trajectories import TrajectorySampler


def test_its_shots_have_aers_distribution():
    circuit, angles = QuantumCircuit(3, 3), iter(ParameterVector("p", 9))
    for pair in ((0, 2), (0, 1), ()):
        for qubit in range(3):
            circuit.sx(qubit)
            circuit.rz(next(angles), qubit)
            circuit.sx(qubit)
        if pair:
            circuit.cz(*pair)
    circuit.measure([2, 0, 1], range(3))
    model, rng = NoiseModel(), np.random.default_rng(1)
    model.add_all_qubit_quantum_error(PauliLindbladError(["IX", "YZ"], [0.3, 0.1]), "cz")
    noise = dict.fromkeys([(0, 1), (0, 2)], (("X", [0], 0.3), ("ZY", [0, 1], 0.1)))
    pubs = [(circuit, rng.normal(size=9))]
    samplers = TrajectorySampler(noise, rng), aer(model, method="density_matrix"), aer()
    ours, noisy, ideal = (
        np.bincount(sampler.run(pubs, shots=1500).result()[0].data.c.array.ravel(), minlength=8)
        for sampler in samplers
    )
    assert (
        chi2_contingency([ours, noisy]).pvalue > 0.01 > 1e6 * chi2_contingency([ours, ideal]).pvalue
    )
