"""Two simulated devices that show only their shots, for testing `learn_noise`."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import stim
from qiskit import QuantumCircuit
from qiskit.circuit.library import RZZGate
from qiskit.primitives import (
    BaseSamplerV2,
    BitArray,
    DataBin,
    PrimitiveJob,
    PrimitiveResult,
    SamplerPubResult,
)
from qiskit.primitives.containers.sampler_pub import SamplerPub
from qiskit.quantum_info import Kraus, Operator, SparsePauliOp
from qiskit_aer import noise
from qiskit_aer.primitives import SamplerV2
from scipy.linalg import expm

from qemscale import NoiseLayer


class AerChain(BaseSamplerV2):
    """A chain in qiskit-aer whose noise is not Pauli noise, and is lopsided.

    Each CZ damps its first qubit far more than its second, and has a coherent error. Each layer
    turns the idle bonds by a ZZ crosstalk, and each pulse depolarises. Qubits start flipped 1 to
    2 % of the time, readout is asymmetric, and neighbours are misread together 1.5 % of the time.
    `strength` multiplies the chance of every error in the layers, and may be changed.
    """

    def __init__(self, n_qubits: int, seed: int, strength: float = 1.0) -> None:
        self.n_qubits, self.strength = n_qubits, strength
        self._rng = np.random.default_rng(seed)

    def run(self, pubs: Iterable[Any], *, shots: int | None = None) -> Any:
        model, start = self._noise()
        coerced = (SamplerPub.coerce(pub, shots) for pub in pubs)
        noisy = [(self._noisy(x.circuit, start), x.parameter_values, x.shots) for x in coerced]
        options = {"noise_model": model, "method": "density_matrix", "max_parallel_threads": 1}
        # Aer counts up from its seed, so each job needs one of its own.
        seed = int(self._rng.integers(2**31))
        return SamplerV2(seed=seed, options={"backend_options": options}).run(noisy)

    def _noise(self) -> tuple[Any, Any]:
        rng, model = np.random.default_rng(1), noise.NoiseModel()
        for pair in pairwise(range(self.n_qubits)):
            chances = self.strength * rng.uniform([0.002, 0.02], [0.005, 0.04])
            second, first = map(noise.amplitude_damping_error, chances)
            angles = np.sqrt(self.strength) * rng.uniform(0.03, 0.07, 3)
            turn = Operator(expm(-1j * SparsePauliOp(["ZZ", "IX", "YI"], angles).to_matrix()))
            error = noise.QuantumError(Kraus(second.tensor(first).compose(turn)))
            model.add_quantum_error(error, "cz", pair)
        model.add_all_qubit_quantum_error(noise.depolarizing_error(5e-4 * self.strength, 1), "sx")
        for qubit in range(self.n_qubits):
            zero, one = rng.uniform([0.005, 0.02], [0.01, 0.04])
            model.add_readout_error([[1 - zero, zero], [one, 1 - one]], [qubit])
        return model, rng.uniform(0.01, 0.02, self.n_qubits)

    def _noisy(self, circuit: QuantumCircuit, start: Sequence[float]) -> QuantumCircuit:
        noisy, bonds = circuit.copy_empty_like(), list(pairwise(range(self.n_qubits)))
        for qubit, chance in enumerate(start):
            noisy.append(noise.pauli_error([("X", chance), ("I", 1 - chance)]), [qubit])
        busy: list[tuple[int, ...]] = []
        for instruction in circuit.data:
            if instruction.name == "cz":
                busy.append(tuple(circuit.find_bit(qubit).index for qubit in instruction.qubits))
            elif instruction.name == "barrier" and busy:
                for bond in sorted(set(bonds).difference(busy)):
                    noisy.append(RZZGate(0.08 * np.sqrt(self.strength)), bond)
                busy = []
            if instruction.name != "measure":
                noisy.append(instruction)
        for bond in bonds:
            noisy.append(noise.pauli_error([("XX", 0.015), ("II", 0.985)]), bond)
        for instruction in circuit.data:
            if instruction.name == "measure":
                noisy.append(instruction)
        return noisy


class StimDevice(BaseSamplerV2):
    """Runs the estimator's Clifford circuits on any number of qubits, with known Pauli noise.

    `layers` maps each layer's pairs to the noise after its CZ, CX or ECR gates.
    """

    def __init__(
        self,
        layers: dict[frozenset[tuple[int, int]], NoiseLayer],
        preparation: NoiseLayer,
        measurement: NoiseLayer,
        seed: int,
    ) -> None:
        self.layers, self.preparation, self.measurement = layers, preparation, measurement
        self._rng = np.random.default_rng(seed)

    def run(self, pubs: Iterable[Any], *, shots: int | None = None) -> Any:
        coerced = [SamplerPub.coerce(pub, shots) for pub in pubs]
        job = PrimitiveJob(lambda: PrimitiveResult([self._result(pub) for pub in coerced]))
        job._submit()
        return job

    def _result(self, pub: Any) -> Any:
        blocks, end = self._blocks(pub.circuit)
        angles = pub.parameter_values.as_array(pub.circuit.parameters)
        gates = (np.round(angles / (np.pi / 2)).astype(int) % 4).reshape(len(angles), -1, 3)
        shots = []
        for row in (gates @ [16, 4, 1]).tolist():
            circuit, names = _errors(self.preparation), (_DRESSINGS[code] for code in row)
            for qubits, then in blocks:
                circuit.append_from_stim_program_text(
                    "".join(f"{next(names)} {q}\n" for q in qubits)
                )
                circuit += then
            sampler = (circuit + end).compile_sampler(seed=int(self._rng.integers(2**63)))
            shots.append(sampler.sample(pub.shots))
        bits = BitArray.from_bool_array(np.array(shots), order="little")
        data = DataBin(**{pub.circuit.cregs[0].name: bits}, shape=pub.shape)
        return SamplerPubResult(data, {"circuit_metadata": pub.circuit.metadata})

    def _blocks(self, circuit: QuantumCircuit) -> tuple[list[tuple[list[int], Any]], Any]:
        """The dressed qubits of each layer with what follows them, and the measurement."""
        errors = {pairs: _errors(layer) for pairs, layer in self.layers.items()}
        blocks: list[tuple[list[int], Any]] = []
        turned: list[int] = []
        pairs, gates, end = [], stim.Circuit(), _errors(self.measurement)
        for instruction in circuit.data:
            qubits = tuple(circuit.find_bit(qubit).index for qubit in instruction.qubits)
            if instruction.name == "rz":
                turned += qubits
            elif instruction.name == "measure":
                end.append("M", qubits)
            elif instruction.name in _GATES:
                pairs.append(qubits)
                gates.append_from_stim_program_text(_GATES[instruction.name].format(*qubits))
            elif instruction.name == "barrier" and pairs:
                blocks.append((turned[::3], gates + errors[frozenset(pairs)]))
                turned, pairs, gates = [], [], stim.Circuit()
        return [*blocks, (turned[::3], stim.Circuit())], end


def _errors(layer: NoiseLayer) -> stim.Circuit:
    lines = (
        f"E({-np.expm1(-2 * rate) / 2}) " + " ".join(map("{}{}".format, letters, qubits))
        for letters, qubits, rate in layer.to_sparse_list()
        if rate
    )
    return stim.Circuit("\n".join(lines))


def _dressings() -> list[str]:
    """stim's name for rz sx rz sx rz, by the three numbers of quarter turns."""
    known = [x for x in stim.gate_data().values() if x.is_unitary and x.is_single_qubit_gate]
    names = {str(gate.tableau): gate.name for gate in known}
    s, sx = map(stim.Tableau.from_named_gate, ("S", "SQRT_X"))
    return [names[str(s**c * sx * s**b * sx * s**a)] for a, b, c in np.ndindex(4, 4, 4)]


_DRESSINGS = _dressings()
_GATES = {"cz": "CZ {0} {1}", "cx": "CX {0} {1}", "ecr": "S {0}\nSQRT_X {1}\nCX {0} {1}\nX {0}"}


def random_device(
    layers: Sequence[Sequence[tuple[int, int]]], error_rate: float, seed: int
) -> StimDevice:
    """Uneven rates on each qubit and gate, half of them zero, and a little crosstalk."""
    rng = np.random.default_rng(1)
    bonds = sorted({pair for layer in layers for pair in layer})
    qubits = [[qubit] for qubit in sorted({qubit for pair in bonds for qubit in pair})]
    width, channels = qubits[-1][0] + 1, {}
    for pairs in layers:
        terms = [(a, q) for q in qubits for a in "XYZ"] + [("ZZ", list(pair)) for pair in bonds]
        terms += [(a + b, list(pair)) for pair in pairs for a in "XYZ" for b in "XYZ"]
        rates = rng.exponential(size=len(terms)) * rng.integers(2, size=len(terms))
        rates *= len(qubits) * np.log1p(error_rate) / 2 / rates.sum()
        sparse = [(*term, rate) for term, rate in zip(terms, rates, strict=True)]
        channels[frozenset(pairs)] = NoiseLayer.from_sparse_list(sparse, width)
    starts = [("X", qubit, rng.uniform(0, 0.01)) for qubit in qubits]
    flips = [("X", qubit, rng.uniform(0.005, 0.02)) for qubit in qubits]
    shared = [("XX", list(pair), rng.uniform(0, 0.003)) for pair in bonds]
    ends = (NoiseLayer.from_sparse_list(terms, width) for terms in (starts, flips + shared))
    return StimDevice(channels, next(ends), next(ends), seed)
