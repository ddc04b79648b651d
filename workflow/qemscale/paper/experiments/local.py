"""TEM on observables of low weight, truncated in the paper's norm and in the observable's own."""

import math
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from qemscale.arrays import Array, Codes, Floats
from qemscale.core import clifford, paulis, sampling
from qemscale.errors import InputError
from qemscale.forecast import propagation
from qemscale.paper.experiments.ising import Lattice, Problem, kicked_ising, line
from qemscale.paper.experiments.states import DenseState, expand
from qemscale.progress import log, track
from qemscale.tem.observable.modify import modify_observable
from qemscale.tem.operator import PauliOperator
from qemscale.tem.whole_map.build import build_tem
from qemscale.tem.whole_map.map import TemMap

#: The angles of R_X and R_ZZ, far from any Clifford point.
KICK, COUPLING = 0.5, 0.6
#: Random Pauli strings of each weight.
STRINGS = 400
#: Sparse Pauli dynamics runs twice, each time with a threshold and a limit on the terms that it
#: starts from. The difference is taken as its error.
COARSE, FINE = (1e-5, 20_000), (1e-6, 100_000)
#: The threshold for the bare observable, which has a single term.
FINEST = 1e-7


def weight_scan(
    n_qubits: int, depth: int, error_rate: float, max_bond: int, seed: int
) -> dict[str, Any]:
    """The relative error of the paper's map, on its own Clifford circuit, for each weight."""
    circuit = sampling.random_brickwork(n_qubits, depth, seed)
    noise = sampling.sample_noise(n_qubits, depth, error_rate, seed)
    tem, rng = build_tem(circuit, noise, max_bond), sampling.stream(seed, "weights")
    weights = np.unique(np.geomspace(1, n_qubits, 12).round().astype(int))

    def errors(strings: Codes) -> tuple[Floats, Floats]:
        logs = clifford.log_damping(circuit, noise, strings)
        return tem.diagonal_of(strings, logs) - 1, np.expm1(logs)

    def of_weight(weight: int) -> Codes:
        chosen = rng.permuted(np.tile(np.arange(n_qubits) < weight, (STRINGS, 1)), axis=1)
        return (chosen * rng.integers(1, 4, chosen.shape)).astype(np.uint8)

    mitigated, unmitigated = zip(*(errors(of_weight(weight)) for weight in weights), strict=True)
    return {
        "weights": weights,
        "plain": mitigated,
        "unmitigated": unmitigated,
        "typical": errors(rng.integers(4, size=(STRINGS, n_qubits), dtype=np.uint8))[0],
        "compression_error": tem.compression_error,
    }


def chain_study(
    n_qubits: int, steps: int, error_rate: float, bonds: Sequence[int], seed: int
) -> dict[str, Any]:
    """Both norms on a kicked Ising chain, for Z on each number of qubits around the middle."""
    problem = kicked_ising(Lattice.sampled(line(n_qubits), error_rate, seed), steps, KICK, COUPLING)
    ideal, noisy = DenseState.after(problem[0], None), DenseState.after(*problem)
    weights = np.arange(1, n_qubits + 1)
    labels = [("Z" * weight).center(n_qubits, "I") for weight in weights]
    strings = paulis.encode(labels, n_qubits)
    found = _compare(problem, labels, bonds, lambda operator: (noisy.mean(operator), 0.0))
    return found | {
        "weights": weights,
        "ideal": ideal.means(strings),
        "noisy": noisy.means(strings),
    }


def device_study(lattice: Lattice, steps: int, bonds: Sequence[int]) -> dict[str, Any]:
    """Both norms on a whole device, for ZZ on one of its inner pairs."""
    problem, pair = kicked_ising(lattice, steps, KICK, COUPLING), quiet_pair(lattice)
    label = "".join("Z" if qubit in pair else "I" for qubit in range(lattice.n_qubits))
    term = paulis.encode(label, lattice.n_qubits), np.ones(1)

    def mean(operator: PauliOperator) -> tuple[float, float]:
        coarse, fine = (
            propagation.propagated_mean(*problem, *expand(operator, cut, limit), cut)
            for cut, limit in (COARSE, FINE)
        )
        return fine, abs(fine - coarse)

    return _compare(problem, [label], bonds, mean) | {
        "pair": pair,
        "qubits": len(set().union(*lattice.pairs)),
        "ideal": [propagation.propagated_mean(problem[0], None, *term, FINEST)],
        "noisy": [propagation.propagated_mean(*problem, *term, FINEST)],
    }


def quiet_pair(lattice: Lattice) -> tuple[int, int]:
    """Of the most central quarter of the pairs, the one with the least noise near it."""
    nearness = np.eye(lattice.n_qubits)
    for a, b in lattice.pairs:
        nearness[a, b] = nearness[b, a] = 1
    rates = np.zeros(lattice.n_qubits)
    for layer in lattice.noise:
        np.add.at(rates, layer.qubits[:, 0], layer.rates)
    pairs = np.array(lattice.pairs)

    def within(hops: int) -> Array:
        return np.asarray(np.linalg.matrix_power(nearness, hops)[pairs].any(axis=1))

    central = np.argsort(-within(8).sum(axis=1), kind="stable")[: math.ceil(len(pairs) / 4)]
    near = within(3)[central]
    first, second = pairs[central[np.argmin(near @ rates / near.sum(axis=1))]].tolist()
    return first, second


def _compare(
    problem: Problem,
    labels: list[str],
    bonds: Sequence[int],
    mean: Callable[[PauliOperator], tuple[float, float]],
) -> dict[str, Any]:
    """Each norm's mitigated mean, that mean's own error, and the error that the method states.

    The arrays have shape (bonds, labels), and hold NaN where a build was refused.
    """
    found = {norm: np.full((len(bonds), len(labels), 3), np.nan) for norm in ("plain", "weighted")}
    for row, bond in enumerate(track(bonds, "both norms")):
        tem: TemMap | None = _unless_refused(build_tem, *problem, bond)
        for column, label in enumerate(labels):
            if tem:
                # `apply` warns of the very error that is measured here.
                with warnings.catch_warnings(action="ignore", category=UserWarning):
                    operator = tem.apply(label)
                found["plain"][row, column] = *mean(operator), tem.compression_error
            if target := _unless_refused(modify_observable, *problem, label, bond):
                found["weighted"][row, column] = *mean(target.operator), target.bias
    return {"bonds": bonds} | {
        norm + suffix: values[..., index]
        for norm, values in found.items()
        for index, suffix in enumerate(("", "_reference_error", "_stated"))
    }


def _unless_refused(build: Callable[..., Any], *arguments: Any) -> Any:
    """A real device may have a dead qubit, which the map of the whole circuit cannot undo."""
    try:
        return build(*arguments, progress=False)
    except InputError as error:
        log.warning("a point is left out: %s", error)
        return None
