"""What is to be learned: the distinct layers of some circuits, their qubits and neighbours."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from qiskit import QuantumCircuit

from qemscale.arrays import Floats
from qemscale.core.noise import NoiseLayer
from qemscale.device.schedule import circuit_layers
from qemscale.errors import InputError
from qemscale.formats.calibration import PROCESS_FACTOR
from qemscale.formats.learned_layer import Pair
from qemscale.formats.learned_objects import read_couplings
from qemscale.qiskit.learning.clifford_circuits import GateLayer, gate_layers
from qemscale.text import excerpt

#: Each distinct layer takes its own experiment, and its own rates in one fit.
MOST_LAYERS = 200
#: A backend whose qubits have more neighbours is all-to-all, and only gates then join qubits.
_MOST_NEIGHBOURS = 6
#: Errors assumed where the backend reports none.
_GATE_ERROR, _PULSE_ERROR, _READOUT_ERROR = 0.005, 0.0003, 0.01


@dataclass(frozen=True)
class LearningTask:
    """All in the device's qubit numbers. `width` is the circuits' number of qubits."""

    layers: list[GateLayer]
    #: The most times that one circuit uses each layer.
    uses: list[int]
    qubits: tuple[int, ...]
    couplings: list[Pair]
    width: int

    @classmethod
    def of(
        cls, circuits: Any, target: Any, measured: Iterable[int], couplings: Iterable[Sequence[int]]
    ) -> "LearningTask":
        layers: dict[frozenset[Any], GateLayer] = {}
        uses: dict[frozenset[Any], int] = {}
        qubits, width = set(measured), 0
        for circuit in _read_circuits(circuits):
            steps, used = circuit_layers(circuit)
            operations = gate_layers(circuit, (step.pairs for step in steps), target)
            keys = [step.key for step in steps]
            for step, own in zip(steps, operations, strict=True):
                if step.key not in layers:
                    layers[step.key] = _learnable(GateLayer(tuple(step.entanglers), own))
            uses |= {key: max(uses.get(key, 0), keys.count(key)) for key in set(keys)}
            qubits, width = qubits | used, max(width, circuit.num_qubits)
        if not qubits:
            raise InputError("the circuits have no gates, so there is no noise to learn")
        if len(layers) > MOST_LAYERS:
            raise InputError(
                f"the circuits have {len(layers)} distinct layers of two-qubit gates, and at most "
                f"{MOST_LAYERS} can be learned; put barriers between layers that repeat"
            )
        pairs = [gate.qubits for layer in layers.values() for gate in layer.gates]
        pairs += [*_neighbours(target), *read_couplings(couplings)]
        joined = sorted({(min(pair), max(pair)) for pair in pairs if qubits.issuperset(pair)})
        counts = [uses[key] for key in layers]
        return cls(list(layers.values()), counts, tuple(sorted(qubits)), joined, width)


def reported_rates(
    task: LearningTask, parts: Sequence[NoiseLayer], target: Any
) -> tuple[Floats, str]:
    """Rates for the layers, preparation and measurement before learning, and a sentence on them."""
    reported = []

    def error(name: str, qubits: tuple[int, ...], otherwise: float) -> float:
        known = target[name].get(qubits) if target is not None and name in target else None
        reported.append(found := getattr(known, "error", None))
        return otherwise if found is None else min(found, 0.25)

    rates = []
    # A layer has two pulses on each qubit, and each of three Paulis has half a pulse's error.
    idle: dict[tuple[int, ...], float] = {
        (qubit,): error("sx", (qubit,), _PULSE_ERROR) for qubit in task.qubits
    }
    for layer, part in zip(task.layers, parts, strict=False):
        table = dict(idle)
        for gate, operation in zip(*layer, strict=True):
            each = PROCESS_FACTOR * error(operation.name, gate.qubits, _GATE_ERROR) / 15
            table |= {(q,): idle[q,] + each for q in gate.qubits} | {
                tuple(sorted(gate.qubits)): each
            }
        rates += [table.get(tuple(qubits), 0.0) for _, qubits, _ in part.to_sparse_list()]
    rates += [0.0] * len(parts[-2].rates)
    for _, qubits, _ in parts[-1].to_sparse_list():
        flip = error("measure", tuple(qubits), _READOUT_ERROR) if len(qubits) == 1 else 0.0
        rates.append(-math.log1p(-2 * flip) / 2)
    if any(value is not None for value in reported):
        assumed = "the noise is taken from the backend's calibration, without crosstalk"
    else:
        assumed = f"the errors are taken as {_GATE_ERROR:.1%} a gate and {_READOUT_ERROR:.0%} a bit"
    return np.array(rates), f"until it is learned, {assumed}"


def _read_circuits(given: Any) -> list[QuantumCircuit]:
    """Circuits or PUBs, with any parameters at a value that makes no gate a Clifford one."""
    if isinstance(given, tuple) and not all(isinstance(x, QuantumCircuit | tuple) for x in given):
        given = [given]
    if isinstance(given, QuantumCircuit | str) or not isinstance(given, Iterable):
        given = [given]
    circuits = []
    for item in given:
        circuit = item[0] if isinstance(item, tuple) and item else getattr(item, "circuit", item)
        if not isinstance(circuit, QuantumCircuit):
            raise InputError(f"expected Qiskit circuits or PUBs to learn from, not {excerpt(item)}")
        values = [0.3] * circuit.num_parameters
        circuits.append(circuit.assign_parameters(values) if values else circuit)
    return circuits


def _learnable(layer: GateLayer) -> GateLayer:
    for gate in layer.gates:
        if not gate.is_clifford:
            raise InputError(
                f"the noise of {gate} cannot be learned, since at this angle it is no Clifford "
                "gate; transpile the circuit without fractional gates, so that each rotation "
                "becomes two cz, ecr or cx gates, or give the estimator noise for these layers"
            )
    return layer


def _neighbours(target: Any) -> list[Pair]:
    graph = None if target is None else target.build_coupling_map()
    pairs = sorted({(min(pair), max(pair)) for pair in graph or ()})
    return (
        pairs if np.bincount(np.ravel(pairs).astype(int)).max(initial=0) <= _MOST_NEIGHBOURS else []
    )
