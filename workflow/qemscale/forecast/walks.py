"""The norm of the whole operator, from a population of strings that walk at random.

Truncation would lose the many small strings that make up most of the norm. Here a small string
survives by chance and is then enlarged, which keeps its expected square. Large ones still
interfere, as they must for an operator to spread as fast as it does in a Trotter circuit.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from qemscale.arrays import Array, Floats
from qemscale.core.circuit import Circuit
from qemscale.core.noise import NoiseLayer
from qemscale.forecast.propagation import ROUNDING, PauliSum
from qemscale.forecast.steps import GateStep, LayerSteps, backward_steps
from qemscale.forecast.terms import SplitObservable, split_observable

#: The population, which shrinks for a large circuit so that population × gates stays near the last.
_FEWEST, _MOST, _STRING_STEPS = 64, 1024, 2e7


def log_tem_variance(
    circuit: Circuit, noise: Sequence[NoiseLayer], terms: Mapping[str, float]
) -> float:
    """An estimate of ln ‖M†[O]‖², the sum of the squared coefficients without the identity's.

    It is the norm of O carried back through the inverse noise, which equals ‖M†[O]‖ to second
    order in the rates, and to all orders for a Clifford circuit.
    """
    observable = split_observable(circuit, noise, terms)
    if not observable.norm:
        return -math.inf
    growth = log_squared_norms(backward_steps(circuit, noise), observable, [0.0, -1.0])[1]
    return 2 * math.log(observable.norm) + float(growth)


def log_squared_norms(
    layers: Sequence[LayerSteps], observable: SplitObservable, gains: Sequence[float]
) -> Floats:
    """ln ‖O‖² after the circuit at each gain, less that at the first."""
    steps = sum(gate.images.shape[1] for layer in layers for gate in layer.gates)
    limit = int(np.clip(_STRING_STEPS / max(steps, 1), _FEWEST, _MOST))
    population = _Population(observable, gains, limit).through(layers)
    return population.logs - population.logs[0]


class _Population(PauliSum):
    """After each layer its squares add up to 1 at each gain, and `logs` holds what they were."""

    def __init__(self, observable: SplitObservable, gains: Sequence[float], limit: int) -> None:
        super().__init__(observable.strings, observable.weights, gains, limit=limit, floor=ROUNDING)
        self.logs, self._rng = np.zeros(len(gains)), np.random.default_rng(0)

    def through_gates(self, gates: Sequence[GateStep]) -> None:
        # Strings with no mean count towards the norm like any others.
        whole = [
            gate if gate.images is gate.blocks.images else gate._replace(images=gate.blocks.images)
            for gate in gates
        ]
        super().through_gates(whole)

    def _damp(self, logs: Floats) -> None:
        values = self.values[: self.count]
        with np.errstate(divide="ignore"):
            logs += np.log(np.abs(values))
        tops = logs.max(axis=0)
        sizes = np.exp(logs - tops)
        norms = np.linalg.norm(sizes, axis=0)
        values[:] = np.copysign(sizes / norms, values)
        self.logs += 2 * (tops + np.log(norms))

    def _choose(self, limit: float) -> Array:
        values = self.values[: self.count]
        shares = np.einsum("sg,sg->s", values, values)
        if np.count_nonzero(shares) <= limit:
            return shares > 0
        level = shares.sum() / limit
        for _ in range(4):
            is_sure = shares >= level
            level = shares @ ~is_sure / max(limit - np.count_nonzero(is_sure), 1)
        chances = np.minimum(shares / level, 1)
        # One draw for all, so that the number of survivors hardly varies.
        is_kept = np.diff(np.floor(np.cumsum(chances) + self._rng.random()), prepend=0) > 0
        values /= np.sqrt(np.where(is_kept, chances, 1))[:, None]
        return np.asarray(is_kept)
