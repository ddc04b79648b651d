"""TEM on observables of low weight: the paper's map, two cheap repairs, and `modify_observable`.

"plain" is the paper's map of the whole circuit. "normalised" is that map over the factor that it
gives the identity, which should be 1. "cone" is the paper's truncation of only the observable's
causal cone. "weighted" has that cone and the observable's own norm.
"""

import math
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from qemscale.arrays import Array, Codes, Floats
from qemscale.core import clifford, paulis, sampling
from qemscale.core.causal import causal_cone
from qemscale.core.noise import from_arrays, renumbered
from qemscale.errors import InputError
from qemscale.forecast import propagation
from qemscale.paper.circuits.patches import gates_within, numbered
from qemscale.paper.experiments.ising import Lattice, Problem, kicked_ising, line
from qemscale.paper.experiments.states import DenseState, expand
from qemscale.progress import log, track
from qemscale.tem.observable.modify import Builder, modify_observable
from qemscale.tem.operator import PauliOperator
from qemscale.tem.schedule.cone import cone_of, merge_one_qubit_gates
from qemscale.tem.whole_map.build import build_tem
from qemscale.tem.whole_map.map import TemMap

#: The angles of R_X and R_ZZ, far from any Clifford point.
KICK, COUPLING = 0.5, 0.6
#: Random Pauli strings of each weight.
STRINGS = 400
#: Qubits along the Clifford circuit whose cones get a map of their own.
CONES = 4
METHODS = ("plain", "normalised", "cone", "weighted")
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
    sites = np.unique((2 * np.arange(CONES) + 1) * n_qubits // (2 * CONES)).tolist()
    cones = [_one_qubit((circuit, noise), qubit, max_bond) for qubit in track(sites, "cones")]
    return {name: [cone[name] for cone in cones] for name in cones[0]} | {
        "weights": weights,
        "plain": mitigated,
        "normalised": np.add(mitigated, 1) / tem.diagonal_of(np.zeros((1, n_qubits), np.uint8)) - 1,
        "unmitigated": unmitigated,
        "typical": errors(rng.integers(4, size=(STRINGS, n_qubits), dtype=np.uint8))[0],
        "compression_error": tem.compression_error,
    }


def _one_qubit(problem: Problem, qubit: int, max_bond: int) -> dict[str, Any]:
    """The relative errors of X, Y and Z: by a map of their cone, and by the Clifford shortcut."""
    circuit, noise = problem
    strings = np.outer([1, 2, 3], np.arange(circuit.n_qubits) == qubit).astype(np.uint8)
    logs, cone = clifford.log_damping(circuit, noise, strings), causal_cone(circuit, [qubit])
    # Not `cone_of`: on a Clifford circuit it follows the string itself, which is the shortcut.
    inside = [
        from_arrays(layer.n_qubits, layer.letters * row[layer.qubits], layer.qubits, layer.rates)
        for layer, row in zip(noise, cone, strict=True)
    ]
    qubits = np.flatnonzero(cone[0]).tolist()
    tem = build_tem(*_on((circuit, inside), qubits), max_bond, progress=False)
    # A Clifford circuit keeps these terms apart.
    labels = paulis.decode(strings)
    target = modify_observable(circuit, noise, dict.fromkeys(labels, 1.0), progress=False)
    return {
        "cone": tem.diagonal_of(strings[:, qubits], logs) - 1,
        "cone_stated": tem.compression_error,
        "shortcut": target.coefficients(labels) * np.exp(logs) - 1,
    }


def _on(problem: Problem, qubits: list[int]) -> Problem:
    places = numbered(qubits)
    noise = [renumbered(layer, places, len(places)) for layer in problem[1]]
    return gates_within(problem[0], places), noise


def chain_study(
    n_qubits: int, steps: int, error_rate: float, bonds: Sequence[int], seed: int
) -> dict[str, Any]:
    """A kicked Ising chain, with Z on each number of qubits around the middle.

    One qubit is run at every χ, and the others at the middle one of the `bonds`.
    """
    problem = kicked_ising(Lattice.sampled(line(n_qubits), error_rate, seed), steps, KICK, COUPLING)
    ideal, noisy = DenseState.after(problem[0], None), DenseState.after(*problem)
    weights = np.arange(1, n_qubits + 1)
    labels = [("Z" * weight).center(n_qubits, "I") for weight in weights]
    strings = paulis.encode(labels, n_qubits)
    wanted = (np.arange(len(bonds)) == len(bonds) // 2)[:, None] | (weights == 1)
    found = _compare(problem, labels, bonds, wanted, lambda operator: (noisy.mean(operator), 0.0))
    return found | {
        "weights": weights,
        "ideal": ideal.means(strings),
        "noisy": noisy.means(strings),
    }


def device_study(lattice: Lattice, steps: int, bonds: Sequence[int]) -> dict[str, Any]:
    """A whole device, with ZZ on one of its inner pairs."""
    problem, pair = kicked_ising(lattice, steps, KICK, COUPLING), quiet_pair(lattice)
    label = "".join("Z" if qubit in pair else "I" for qubit in range(lattice.n_qubits))
    term = paulis.encode(label, lattice.n_qubits), np.ones(1)

    def mean(operator: PauliOperator) -> tuple[float, float]:
        coarse, fine = (
            propagation.propagated_mean(*problem, *expand(operator, cut, limit), cut)
            for cut, limit in (COARSE, FINE)
        )
        return fine, abs(fine - coarse)

    return _compare(problem, [label], bonds, np.ones((len(bonds), 1), bool), mean) | {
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
    wanted: Array,
    mean: Callable[[PauliOperator], tuple[float, float]],
) -> dict[str, Any]:
    """Each method's mitigated mean, that mean's own error, and the error that the method states.

    The arrays have shape (bonds, labels), and hold NaN where a point is not `wanted` or its build
    was refused.
    """
    found = {name: np.full((len(bonds), len(labels), 3), np.nan) for name in METHODS}
    builders = [Builder(*problem, label) for label in labels]
    identity = "I" * problem[0].n_qubits
    # The paper's map warns of the very error that is measured here.
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the compression error of", UserWarning)
        for row, bond in enumerate(track(bonds, "local observables")):
            tem: TemMap | None = _unless_refused(build_tem, *problem, bond)
            scale = tem.diagonal([identity])[0] if tem else math.nan
            for column in np.flatnonzero(wanted[row]):
                at, label = (row, column), labels[column]
                if tem:
                    found["plain"][at] = *mean(tem.apply(label)), tem.compression_error
                    found["normalised"][at] = found["plain"][at] / [scale, abs(scale), math.nan]
                if inside := _inside_cone(problem, label, bond):
                    found["cone"][at] = *mean(inside[0]), inside[1]
                # On the same cone, so that the two differ in the norm alone.
                if target := _unless_refused(builders[column].build, bond, whole_cone=True):
                    found["weighted"][at] = *mean(target.operator), target.bias
    return {"bonds": bonds} | {
        name + suffix: values[..., index]
        for name, values in found.items()
        for index, suffix in enumerate(("", "_reference_error", "_stated"))
    }


def _inside_cone(problem: Problem, label: str, bond: int) -> tuple[PauliOperator, float] | None:
    """M†[O] and 𝓔 from the paper's map of the gates and noise that `modify_observable` keeps."""
    circuit, noise = problem
    cone = cone_of(merge_one_qubit_gates(circuit), noise, paulis.encode(label, circuit.n_qubits))
    tem = _unless_refused(build_tem, *_on((cone.circuit, cone.noise), cone.qubits), bond)
    if tem is None:
        return None
    operator = tem.apply("".join(label[qubit] for qubit in cone.qubits))
    qubits = tuple(cone.qubits[place] for place in operator.qubits)
    return PauliOperator(operator.tensors, qubits, circuit.n_qubits), tem.compression_error


def _unless_refused(build: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    """A real device may have a dead qubit, which the map of the whole circuit cannot undo."""
    try:
        return build(*arguments, progress=False, **options)
    except InputError as error:
        log.warning("a point is left out: %s", error)
        return None
