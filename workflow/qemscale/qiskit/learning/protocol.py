"""What to run and what it tells, from qiskit-noise-learning, which no other file imports.

That package sets up the model: Pauli-Lindblad generators on each qubit and coupled pair after each
layer, and flips at preparation and measurement. It lists the paths that a Pauli can take through
repeats of a layer, the one-qubit gates that steer it, and the rates that damp each path. Paths of
depth 0 and 1 tie the three parts together, as in arXiv:2505.22629. Qubits count from 0 here.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from qiskit.quantum_info import Clifford
from qiskit.transpiler import CouplingMap
from scipy import sparse

from qemscale.arrays import Array, Codes
from qemscale.core.noise import SparseTerm
from qemscale.core.paulis import LETTERS
from qemscale.formats.learned_layer import Pair
from qemscale.formats.packages import require
from qemscale.qiskit.learning.clifford_circuits import IMAGES, clifford_for

#: Our code for each of Qiskit's, which are 1 for Z, 2 for X and 3 for Y.
_CODES = np.array([0, 3, 1, 2], dtype=np.uint8)
#: The bytes of each gate's matrix, and its qubits.
_Layer = tuple[tuple[bytes, Pair], ...]


class Parities(NamedTuple):
    """The parities of bits that are certain in one setting, but for the noise."""

    #: Shape (parities, qubits): which bits each one takes.
    bits: Array
    #: Shape (parities, rates): noise damps them by exp(−design @ rates).
    design: Any


class LearningRound(NamedTuple):
    """The settings in which one layer is repeated `depth` times."""

    layer: int
    depth: int
    settings: Array
    parities: list[Parities]


@lru_cache(maxsize=2)
def design_protocol(
    layers: tuple[_Layer, ...],
    couplings: tuple[Pair, ...],
    n_qubits: int,
    depths: tuple[tuple[int, ...], ...],
) -> tuple[list[list[SparseTerm]], list[LearningRound]]:
    """The generators of each layer, of preparation and of measurement; and what to run.

    It takes seconds for each layer of a large device, so the last results are kept.
    """
    protocol = _Protocol(layers, couplings, n_qubits)
    rounds = [x for at, own in enumerate(depths) for x in protocol.rounds(at, own)]
    return protocol.generators, [protocol.without_gates(), *rounds]


class _Protocol:
    def __init__(self, layers: Sequence[_Layer], couplings: Sequence[Pair], n_qubits: int) -> None:
        gate_sets, models, self._stages = (
            require(f"qiskit_noise_learning.{part}", "learn_noise and estimators without noise")
            for part in ("gate_sets", "models", "experiment_builder")
        )
        qubits, graph = range(n_qubits), CouplingMap()
        for qubit in qubits:
            graph.add_physical_qubit(qubit)
        for pair in couplings:
            graph.add_edge(*pair)
        gate_set = gate_sets.ModelGateSet(n_qubits, coupling_map=graph)
        self._gates = [
            gate_sets.ModelGate(f"L{at}", [_clifford(*gate) for gate in layer], qubits)
            for at, layer in enumerate(layers)
        ]
        preparation = gate_sets.ModelGate("P", qubit_idxs=qubits, prep_idxs=qubits)
        measurement = gate_sets.ModelGate("M", qubit_idxs=qubits, meas_idxs=qubits)
        parts = [*self._gates, preparation, measurement]
        for gate in parts:
            gate_set.add_gate(gate)
        self._model = models.PauliLindbladModel.k_local(gate_set, min(2, n_qubits), {"P": 1})
        own = [self._model.generators[gate.name] for gate in parts]
        self.generators: list[list[SparseTerm]] = [
            [(letters, sites, 0.0) for letters, sites in x.to_sparse_list()] for x in own
        ]
        indices = (
            models.GeneratorIndex(gate.name, generator)
            for gate, generators in zip(parts, own, strict=True)
            for generator in generators
        )
        self._columns = {index: at for at, index in enumerate(indices)}
        self._n_qubits = n_qubits

    def without_gates(self) -> LearningRound:
        """Preparation and measurement alone."""
        supports = [sites for _, sites, _ in self.generators[-1]]
        paths = self._run(self._stages.SPAMPaths(indices_list=supports)).paths
        setting = np.zeros((1, 1, self._n_qubits), dtype=np.intp)
        bits = self._letters(paths)[1][:, -1] > 0
        return LearningRound(0, 0, setting, [Parities(bits, self._design(paths))])

    def rounds(self, layer: int, depths: Sequence[int]) -> list[LearningRound]:
        """One use of a layer, and each of the even `depths`."""
        stages, gates = self._stages, [self._gates[layer]]
        once = self._run(stages.Depth1Paths(gates=gates))
        settings = np.array([self._setting(x) for x in self._sequences(once)])
        design = self._design(once.paths)
        found = [Parities(bits, design[rows]) for rows, bits in self._taken(once.paths, settings)]
        rounds = [LearningRound(layer, 1, settings, found)]

        repeated = self._run(stages.EvenDepthPaths(gates=gates))
        # A few settings fix all that can be learned. Every path that they take is then used.
        sequences = self._sequences(stages.RankReducePaths().run(repeated))
        twice = np.array([self._setting(sequence.bind_at(2)) for sequence in sequences])
        taken = self._taken([path.bind_at(2) for path in repeated.paths], twice)
        ends = self._design([path.bind_at(0) for path in repeated.paths])
        middle = self._design(repeated.paths)
        for depth in depths:
            settings = twice[:, [0, *([1, 2] * (depth // 2))[:-1], -1]]
            design = ends + depth // 2 * middle
            found = [Parities(bits, design[rows]) for rows, bits in taken]
            rounds.append(LearningRound(layer, depth, settings, found))
        return rounds

    def _run(self, stage: Any) -> Any:
        return stage.run(self._stages.Experiment(fidelity_model=self._model))

    def _sequences(self, experiment: Any) -> list[Any]:
        stages = self._stages
        builder = stages.GenerateInstructionSequences() + stages.MergeInstructionSequences()
        return list((builder + stages.CompleteSequences()).run(experiment).instruction_sequences)

    def _design(self, paths: Sequence[Any]) -> Any:
        found = self._stages.Experiment(fidelity_model=self._model, paths=list(paths)).design_matrix
        columns = np.empty(len(found.column_index_map), dtype=np.intp)
        for index, at in found.column_index_map.items():
            columns[at] = self._columns[index]
        data = sparse.csr_array(found.data)[[found.row_index_map[path] for path in paths]]
        shape = (len(paths), len(self._columns))
        return sparse.csr_array((data.data, columns[data.indices], data.indptr), shape)

    def _setting(self, sequence: Any) -> Array:
        """A sequence's permutations of X, Y and Z, as one gate between each two layers."""
        unchanged = np.tile(np.arange(4), (self._n_qubits, 1))
        rows = []
        for instruction in list(sequence)[:-1]:
            if hasattr(instruction, "gate_name"):
                rows.append(unchanged)
            else:
                moves = ({"I": "I", **dict(pairs)} for pairs in instruction.to_sets())
                images = np.array([[LETTERS.index(move[x]) for x in LETTERS] for move in moves])
                rows[-1] = np.take_along_axis(images, rows[-1], axis=1)
        return clifford_for(np.array(rows))

    def _letters(self, paths: Sequence[Any]) -> tuple[Codes, Codes]:
        """Shape (paths, layers + 1, qubits): the Pauli before and after each row of a setting."""
        steps = [[index.transition for index in path] for path in paths]
        letters = np.zeros((2, len(paths), len(steps[0]), self._n_qubits), dtype=np.uint8)
        for at, transitions in enumerate(steps):
            for step, both in enumerate(transitions):
                for side, pauli in enumerate(both):
                    letters[side, at, step, pauli.indices] = pauli.paulis
        entering, leaving = _CODES[letters]
        return leaving[:, :-1], entering[:, 1:]

    def _taken(self, paths: Sequence[Any], settings: Array) -> list[tuple[Array, Array]]:
        """For each setting: the paths that it takes, and the bits on which each ends."""
        before, after = self._letters(paths)
        path, row, qubit = np.nonzero(before)
        old, new = before[path, row, qubit], after[path, row, qubit]
        found = []
        for setting in settings:
            astray = path[IMAGES[setting[row, qubit], old] != new]
            rows = np.setdiff1d(np.arange(len(paths)), astray)
            found.append((rows, after[rows, -1] > 0))
        return found


def _clifford(matrix: bytes, pair: Pair) -> tuple[Pair, Any]:
    # Qiskit's first qubit is the less significant.
    return pair[::-1], Clifford.from_matrix(np.frombuffer(matrix, complex).reshape(4, 4))
