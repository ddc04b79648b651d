"""CPU time of `bind_noise` for 127 qubits × 100 layers on a heavy-hex device, on one thread."""

import json
import tempfile
import time
import warnings
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import PauliLindbladMap, SparsePauliOp
from qiskit_ibm_runtime import RuntimeEncoder
from qiskit_ibm_runtime.fake_provider import FakeSherbrooke
from qiskit_ibm_runtime.results import noise_learner as results
from rustworkx import PyGraph, graph_bipartite_edge_color
from samplomatic.transpiler import generate_boxing_pass_manager
from samplomatic.utils import find_unique_box_instructions

import qemscale

QUBITS, DEPTH, REPEATS = 127, 100, 3

Pairs = list[tuple[int, int]]


def gate_layers() -> list[Pairs]:
    """The device's couplings, in three layers."""
    graph: PyGraph[None, None] = PyGraph()
    graph.extend_from_edge_list(list(FakeSherbrooke().coupling_map))
    colours = graph_bipartite_edge_color(graph)
    edges = graph.edge_list()
    return [[edges[at] for at in colours if colours[at] == colour] for colour in range(3)]


def random_terms(layers: list[Pairs], rng: np.random.Generator) -> list[Any]:
    """Every generator on a qubit or a coupling, as a learner fits them."""
    sites = [(qubit,) for qubit in range(QUBITS)] + [pair for layer in layers for pair in layer]
    return [
        ("".join(letters), list(qubits), rng.exponential(2e-4))
        for qubits in sites
        for letters in product("XYZ", repeat=len(qubits))
    ]


def layer_error(pairs: Pairs, terms: list[Any]) -> Any:
    gates = QuantumCircuit(QUBITS)
    gates.ecr(*zip(*pairs, strict=True))
    generators = SparsePauliOp.from_sparse_list(terms, QUBITS)
    error = results.PauliLindbladError(generators.paulis, generators.coeffs.real)
    return results.LayerError(gates, list(range(QUBITS)), error)


def random_circuit(layers: list[Pairs], barriers: bool, rng: np.random.Generator) -> Any:
    """The layers in random order, with a rotation of its own on each qubit before each."""
    circuit = QuantumCircuit(QUBITS)
    for index in rng.integers(len(layers), size=DEPTH):
        for qubit in range(QUBITS):
            circuit.rz(rng.uniform(0, 6), qubit)
            circuit.sx(qubit)
            circuit.rz(rng.uniform(0, 6), qubit)
        circuit.ecr(*zip(*layers[index], strict=True))
        if barriers:
            circuit.barrier()
    return circuit


def report(name: str, circuit: Any, learned: Any) -> None:
    seconds = []
    for _ in range(REPEATS):
        started = time.process_time()
        bound, _ = qemscale.bind_noise(circuit, learned)
        seconds.append(time.process_time() - started)
    gates = sum(map(len, bound.layers))
    print(f"{name:<34} {gates:,} gates, {bound.depth} layers: {np.median(seconds):.2f} s")


def main() -> None:
    rng = np.random.default_rng(1)
    layers = gate_layers()
    learned = results.NoiseLearnerResult(
        [layer_error(pairs, random_terms(layers, rng)) for pairs in layers]
    )
    circuit = random_circuit(layers, True, rng)
    report("learner's result", circuit, learned)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "noise.json"
        path.write_text(json.dumps(learned, cls=RuntimeEncoder))
        report("saved learner's result", circuit, path)
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        report("learner's result, no barriers", random_circuit(layers, False, rng), learned)
    boxed = generate_boxing_pass_manager(
        twirling_strategy="all",
        inject_noise_targets="gates",
        inject_noise_strategy="uniform_modification",
    ).run(circuit)
    maps = {
        note.ref: PauliLindbladMap.from_sparse_list(random_terms(layers, rng), QUBITS)
        for box in find_unique_box_instructions(boxed)
        for note in box.operation.annotations
        if hasattr(note, "site")
    }
    report("boxes and their maps", boxed, maps)


if __name__ == "__main__":
    main()
