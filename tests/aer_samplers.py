"""Aer's sampler and small circuits, for the tests of the estimators."""

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import PauliLindbladMap
from qiskit_aer.primitives import SamplerV2

QUIET = [([pair], PauliLindbladMap.identity(3)) for pair in ((0, 1), (2, 1))]


class Spy(SamplerV2):
    """Aer's sampler, which keeps what it was given."""

    pubs = ()
    spent = jobs = 0

    def run(self, pubs, *, shots=None):
        self.pubs, self.shots = list(pubs), shots
        self.spent += shots * sum(len(angles) for _, angles in self.pubs)
        self.jobs += 1
        # Aer would give every job the same random numbers.
        self._seed += 100_003 * (self.jobs > 1)
        return super().run(self.pubs, shots=shots)


def aer(model=None, seed=1, **options):
    options |= {"noise_model": model, "max_parallel_threads": 1}
    return Spy(seed=seed, options={"backend_options": options})


def tilted(first=0.7, second=0.4):
    circuit = QuantumCircuit(3)
    circuit.ry(first, 0)
    circuit.cx(0, 1)
    circuit.rx(second, [1, 2])
    circuit.cx(2, 1)
    circuit.t(1)
    return circuit


def within(result, wanted, sigmas=3.5):
    return np.all(np.abs(result.data.evs - wanted) <= sigmas * result.data.stds + 1e-6)
