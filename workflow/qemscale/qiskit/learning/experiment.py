"""The circuits that learn the noise of a user's layers, and the model that their shots give."""

import math
import time
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from qiskit.primitives import BaseSamplerV2

from qemscale.arrays import Array, Floats
from qemscale.core.noise import NoiseLayer
from qemscale.errors import InputError, whole_number
from qemscale.formats.learned_layer import LearnedLayer, RateErrors
from qemscale.formats.learned_model import LearnedModel
from qemscale.formats.learned_objects import with_gates
from qemscale.qiskit.cost import Cost
from qemscale.qiskit.dressing import REGISTER
from qemscale.qiskit.execution import Service
from qemscale.qiskit.learning.clifford_circuits import CliffordCircuits
from qemscale.qiskit.learning.fit import Rates, Sample, expected_rates, fit_rates
from qemscale.qiskit.learning.protocol import LearningRound, design_protocol
from qemscale.qiskit.learning.task import LearningTask, reported_rates
from qemscale.text import excerpt

#: Twirls for each setting, and shots for each twirl. Past the most twirls, each gets more shots.
_FEWEST_TWIRLS, _USUAL_TWIRLS, _MOST_TWIRLS = 4, 8, 64
_FEWEST_SHOTS, _USUAL_SHOTS = 32, 128
#: Depth 0 has one setting, and gets the twirls of this many. Depth 1 alone tells a Pauli's error
#: before a layer from its error after, and repeats cannot sharpen that.
_SHARES = {0: 16, 1: 2}
#: Repeats of a layer, in the deepest circuits.
_LEAST_DEPTH, _MOST_DEPTH = 8, 64
#: Flips at preparation are taken to be rarer than at readout, where the shots cannot tell.
_PREPARATION_SIZE = 0.05
#: A parity damped below this by one layer says too little.
_LOST = 0.1


def learn_noise(
    sampler: BaseSamplerV2,
    circuits: Any,
    *,
    shots: int | None = None,
    depths: Sequence[int] | None = None,
    couplings: Iterable[Sequence[int]] = (),
    backend: Any = None,
    seed: int | np.random.Generator | None = None,
) -> LearnedModel:
    """Learn the noise of the circuits' layers, and of preparation and measurement, in one model.

    It runs Clifford circuits made of those layers, twirled as the estimators twirl them, and waits
    for the result. It has been tested on simulators only, and on no quantum hardware.

    Args:
        sampler: A `BaseSamplerV2`, with the options that will be used for measuring.
        circuits: One `QuantumCircuit` or several, or an estimator's PUBs, transpiled for the
            backend. Parameters may be unbound.
        shots: In all, rounded up to fill the circuits. By default about 80,000 for each layer.
        depths: Even numbers of repeats of each layer. By default they reach twice the number of
            its uses, from 8 to 64.
        couplings: Pairs of qubits that may share errors, besides those with a gate and the
            backend's neighbours.
        backend: For its gates and neighbours. By default it is the sampler's.
        seed: A whole number or a NumPy generator, for the twirls.

    Returns:
        The model, for an estimator, `bind_noise` or `plan`.

    Raises:
        InputError: If a two-qubit gate is not Clifford, or the backend does not have it.

    Example:
        >>> import numpy as np
        >>> from qiskit import QuantumCircuit
        >>> from qiskit.primitives import StatevectorSampler
        >>> bell = QuantumCircuit(2)
        >>> _ = bell.h(0), bell.cx(0, 1)
        >>> sampler = StatevectorSampler(seed=np.random.default_rng(1))
        >>> learn_noise(sampler, bell, shots=1, depths=[2]).covers(bell)
        True
    """
    if not isinstance(seed, np.random.Generator | None):
        seed = whole_number("seed", seed, minimum=0)
    experiment = LearningExperiment(circuits, Service(sampler, backend), None, depths, couplings)
    shots = experiment.default_shots if shots is None else whole_number("shots", shots)
    return experiment.run(shots, np.random.default_rng(seed))


class LearningExperiment:
    """Plans the learning. Nothing is run before `run`, and a second `run` adds to the first."""

    def __init__(
        self,
        circuits: Any,
        service: Service,
        observables: Iterable[Iterable[int]] | None = None,
        depths: Sequence[int] | None = None,
        couplings: Iterable[Sequence[int]] = (),
    ) -> None:
        """`observables` lists, for each circuit, qubits to measure even if they have no gate."""
        measured = [qubit for qubits in observables or () for qubit in qubits]
        self._service = service
        self._task = task = LearningTask.of(circuits, service.target, measured, couplings)
        own = tuple(_depths(x) if depths is None else _checked(depths) for x in task.uses)
        column = {qubit: at for at, qubit in enumerate(task.qubits)}
        layers = tuple(
            tuple(
                (gate.unitary.tobytes(), (column[gate.qubits[0]], column[gate.qubits[1]]))
                for gate in layer.gates
            )
            for layer in task.layers
        )
        pairs = tuple((column[first], column[second]) for first, second in task.couplings)
        generators, self._rounds = design_protocol(layers, pairs, len(column), own)
        self._parts = [
            NoiseLayer.from_sparse_list(
                [(letters, [task.qubits[at] for at in sites], 0.0) for letters, sites, _ in part],
                task.qubits[-1] + 1,
            )
            for part in generators
        ]
        sizes = [*[1.0] * len(layers), _PREPARATION_SIZE, 1.0]
        self._sizes = np.repeat(sizes, [len(part.rates) for part in self._parts])
        self._reported, self.assumed = reported_rates(task, self._parts, service.target)
        self._settings = sum(len(x.settings) * _SHARES.get(x.depth, 1) for x in self._rounds)
        self.least_shots = self._settings * _FEWEST_TWIRLS * _FEWEST_SHOTS
        self.default_shots = self._settings * _USUAL_TWIRLS * _USUAL_SHOTS
        self._samples: list[Sample] = []
        self._started: float | None = None

    def cost(self, shots: float) -> Cost:
        twirls, each = self._spread(shots)
        counts = (len(x.settings) * _SHARES.get(x.depth, 1) * twirls for x in self._rounds)
        circuits = (x.circuit for x in self._circuits)
        return self._service.cost(list(zip(circuits, counts, strict=True)), each)

    def guess(self, shots: float) -> LearnedModel:
        """The model that `assumed` describes, with the uncertainty that `shots` would leave."""
        each = math.prod(self._spread(shots))
        designs = [
            (parities.design, each * _SHARES.get(x.depth, 1))
            for x in self._rounds
            for parities in x.parities
        ]
        found = expected_rates(designs, self._reported, self._sizes, np.random.default_rng(0))
        return self._model(found, each * self._settings)

    def run(self, shots: float, rng: np.random.Generator) -> LearnedModel:
        twirls, each = self._spread(shots)
        drawn = [
            circuits.draw(x.settings, twirls * _SHARES.get(x.depth, 1), rng)
            for x, circuits in zip(self._rounds, self._circuits, strict=True)
        ]
        pubs = [(x.circuit, angles) for x, (angles, _) in zip(self._circuits, drawn, strict=True)]
        results = self._service.run(pubs, each)
        self._started = self._started or time.time()
        for x, result, (_, ideal) in zip(self._rounds, results, drawn, strict=True):
            errors = result.data[REGISTER].to_bool_array(order="little") ^ ideal[:, None]
            self._samples += _samples(x, errors)
        found = fit_rates(self._samples, self._sizes, rng)
        self._warn_of_lost_qubits(found.rates)
        return self._model(found, sum(len(x.means) * x.shots for x in self._samples))

    @cached_property
    def _circuits(self) -> list[CliffordCircuits]:
        task, target = self._task, self._service.target
        return [
            CliffordCircuits(
                task.layers[x.layer : x.layer + 1] * x.depth,
                task.qubits,
                task.width,
                target,
            )
            for x in self._rounds
        ]

    def _spread(self, shots: float) -> tuple[int, int]:
        """The twirls of a setting, and the shots of a twirl."""
        each = max(shots, self.least_shots) / self._settings
        twirls = int(np.clip(round(each / _USUAL_SHOTS), _FEWEST_TWIRLS, _MOST_TWIRLS))
        return twirls, math.ceil(each / twirls)

    def _model(self, found: Rates, shots: int) -> LearnedModel:
        ends, fit = np.cumsum([len(part.rates) for part in self._parts])[:-1], object()
        rates, offsets, deviations = (np.split(x, ends, axis=-1) for x in found)
        *layers, preparation, measurement = (
            LearnedLayer(
                replace(part, rates=rates[at]),
                self._task.qubits,
                errors=RateErrors(deviations[at], offsets[at], fit),
            )
            for at, part in enumerate(self._parts)
        )
        placed = (
            replace(with_gates(layer, own.gates), position="after")
            for layer, own in zip(layers, self._task.layers, strict=True)
        )
        return LearnedModel(
            tuple(placed),
            preparation,
            replace(measurement, readout=True),
            self._started or time.time(),
            shots,
            self._service.settings,
        )

    def _warn_of_lost_qubits(self, rates: Floats) -> None:
        lost = np.zeros(len(self._task.qubits), dtype=bool)
        for x in self._rounds:
            for bits, design in x.parities if x.depth < 2 else ():
                lost |= bits[(design @ rates > -math.log(_LOST)) & (bits.sum(axis=1) == 1)].any(0)
        if lost.any():
            warnings.warn(
                f"the qubits {excerpt(np.compress(lost, self._task.qubits).tolist(), 80)} lose "
                "their signal at readout or in one layer, so their noise is not known, whatever "
                "its stated error; run the circuit on other qubits",
                stacklevel=4,
            )


def _depths(uses: int) -> tuple[int, ...]:
    deepest = int(np.clip(2 ** math.ceil(math.log2(2 * uses)), _LEAST_DEPTH, _MOST_DEPTH))
    return tuple(sorted({2, deepest // 4, deepest}))


def _checked(depths: Any) -> tuple[int, ...]:
    listed = [whole_number("a depth", x, 2) for x in depths] if np.ndim(depths) == 1 else []
    if not listed or any(depth % 2 or depth > 1000 for depth in listed):
        raise InputError(
            f"depths must list even numbers up to 1000, such as [2, 8, 32], not {excerpt(depths)}"
        )
    return tuple(sorted(set(listed)))


def _samples(of: LearningRound, errors: Array) -> list[Sample]:
    """From the bits that differ from the ideal ones, of shape (circuits, shots, qubits)."""
    shots = errors.shape[1]
    packed = np.packbits(errors.transpose(2, 0, 1), axis=-1)
    samples = []
    for (bits, design), own in zip(of.parities, np.split(packed, len(of.settings), 1), strict=True):
        rows, qubits = np.nonzero(bits)
        odd = np.bitwise_xor.reduceat(own[qubits], np.searchsorted(rows, range(len(bits))))
        means = 1 - 2 * np.bitwise_count(odd).sum(axis=-1, dtype=float).T / shots
        samples.append(Sample(design, means, shots))
    return samples
