"""What an observable is exposed to: its causal area, and the noise inside it."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from qemscale.arrays import Array, Codes, Floats
from qemscale.core import paulis
from qemscale.core.causal import causal_cone
from qemscale.core.circuit import Circuit
from qemscale.core.clifford import log_damping
from qemscale.core.noise import NoiseLayer, support
from qemscale.device.line import is_line
from qemscale.errors import InputError
from qemscale.formats.learned import DEAD_RATE
from qemscale.planner.inputs import MIN_ERROR_RATE
from qemscale.planner.problem import Problem
from qemscale.planner.source import mean_rate, require_noise
from qemscale.planner.workload import Workload
from qemscale.text import excerpt
from qemscale.theory import table1
from qemscale.theory.budget import Resources

#: The largest NL and N²L for which the exact χ* is computed: NL strings of N letters are sorted.
MAX_EXACT_AREA, MAX_EXACT_LETTERS = 10_000, 2_000_000
#: The largest NL through which an observable is followed.
MAX_CONE_AREA = 2_000_000
#: How many of a sum's terms the report names.
_NAMED_TERMS = 3


@dataclass(frozen=True)
class Exposure:
    """A circuit and observable as the budgets see them."""

    problem: Problem
    #: The qubits that count, in the user's numbers. `workload` and `terms` number them from 0.
    qubits: list[int]
    workload: Workload
    terms: dict[str, float]
    #: Whether the observable's damping rests on no assumption about the noise.
    certain: bool


def expose(
    workload: Workload, terms: Mapping[str, float], settings: Resources, shots: float | None
) -> Exposure:
    """`terms` are the observable's, the largest first. Without any, all noise counts."""
    measured = {qubit for label in terms for qubit, letter in enumerate(label) if letter != "I"}
    qubits = sorted(measured.union(workload.circuit.used_qubits))
    if not qubits or not workload.noisy:
        raise InputError("the circuit has no noisy layer of gates; give one that has")
    if idle := sorted(measured.difference(workload.circuit.used_qubits)):
        warnings.warn(
            f"no gate acts on the observable's qubits {excerpt(idle)}; if the circuit was "
            "transpiled, name the device's qubits, as Qiskit's apply_layout does",
            stacklevel=3,
        )
    work = workload.on(qubits)
    if work.noise is not None:
        require_noise(np.concatenate([x.rates for x in set(work.noise)]), work.description)
    terms = {"".join(label[q] for q in qubits): weight for label, weight in terms.items()}
    strings = paulis.encode(terms, len(qubits))
    cone = _cone(work.circuit, strings)
    area = int(cone[list(work.noisy)].sum())
    if terms:
        work = _without_dead_terms(work, strings, cone, qubits)
    rate = work.error_rate or mean_rate(
        _rates_inside(work, cone), area, work.description, not terms
    )
    if rate == MIN_ERROR_RATE and work.noise:
        warnings.warn("none of the noise lies in the observable's causal area", stacklevel=3)
    problem = Problem(
        len(qubits),
        len(work.noisy),
        rate,
        settings,
        shots,
        area_share=area / (len(qubits) * len(work.noisy)),
        observable=_name(terms, qubits) or None,
        clifford=work.circuit.is_clifford,
        is_line=is_line(work.pairs),
    )
    if problem.clifford:
        problem = replace(problem, threshold_ratio=_threshold_ratio(work))
    certain = work.certain
    if terms and (other := work.alternative):
        certain = np.allclose(_log_dampings(work, strings), _log_dampings(other, strings), 1e-9, 0)
    return Exposure(problem, qubits, work, terms, certain)


def _name(terms: Mapping[str, float], qubits: list[int]) -> str:
    """Such as "Z0 Z5", or "2 X0 + 1 Z3" for a sum."""
    names = {
        " ".join(f"{a}{q}" for a, q in zip(label, qubits, strict=True) if a != "I") or "I": weight
        for label, weight in islice(terms.items(), _NAMED_TERMS)
    }
    if len(terms) == 1:
        return next(iter(names))
    named = " + ".join(f"{weight:.3g} {name}" for name, weight in names.items())
    return named.replace("+ -", "- ") + f" + … ({len(terms)} terms)" * (len(terms) > len(names))


def _cone(circuit: Circuit, strings: Codes) -> Array:
    """The qubits × layers that can affect any of the strings; without any, the whole circuit."""
    if not len(strings):
        return np.broadcast_to(True, (circuit.depth, circuit.n_qubits))
    if (area := circuit.n_qubits * circuit.depth) > MAX_CONE_AREA:
        raise InputError(
            f"an observable is followed through at most {MAX_CONE_AREA:,} qubits × layers, "
            f"not {area:,}; give the causal area in its place"
        )
    return causal_cone(circuit, np.flatnonzero(strings.any(axis=0)).tolist())


def _touches(layer: NoiseLayer, reached: Array) -> Array:
    """Whether each generator acts on a qubit that is `reached`."""
    return np.asarray((reached[layer.qubits] & (layer.letters > 0)).any(axis=1))


def _only(layer: NoiseLayer, kept: Array) -> NoiseLayer:
    return layer.scaled(kept.astype(float))


def _rates_inside(work: Workload, cone: Array) -> Floats:
    layers = zip(work.modelled_noise(), cone, strict=True)
    return np.concatenate([layer.rates[_touches(layer, reached)] for layer, reached in layers])


def _without_dead_terms(work: Workload, strings: Codes, cone: Array, qubits: list[int]) -> Workload:
    """Drop the rates of dead qubits, unless the observable meets one; then refuse."""
    if not work.noise or not any(support(layer, DEAD_RATE) for layer in set(work.noise)):
        return work
    met = [
        _only(layer, (layer.rates > DEAD_RATE) & _touches(layer, reached))
        for layer, reached in zip(work.noise, cone, strict=True)
    ]
    dead = sorted({qubits[qubit] for layer in met for qubit in support(layer, DEAD_RATE)})
    # In a Clifford circuit the observable may pass a dead qubit and commute with its errors.
    if dead and (
        not work.circuit.is_clifford or _log_dampings(replace(work, noise=met), strings).any()
    ):
        raise InputError(
            f"the observable reaches the circuit's qubits {excerpt(dead)}, whose rates above "
            f"{DEAD_RATE:g} leave no signal to mitigate; choose a layout that avoids them"
        )
    return replace(work, noise=[_only(x, x.rates <= DEAD_RATE) for x in work.noise])


def _log_dampings(work: Workload, strings: Codes) -> Floats:
    return log_damping(work.circuit, work.modelled_noise(), strings)


def _threshold_ratio(work: Workload) -> float | None:
    area = work.circuit.n_qubits * len(work.noisy)
    if area > MAX_EXACT_AREA or area * work.circuit.n_qubits > MAX_EXACT_LETTERS:
        warnings.warn(
            "for a circuit this large the typical χ* is used; "
            "qemscale.threshold_bond_dimension computes the exact one",
            stacklevel=4,
        )
        return None
    from qemscale.tem.whole_map.threshold import threshold_bond_dimension

    exact = threshold_bond_dimension(work.circuit, work.modelled_noise())
    return float(exact / table1.threshold_bond(len(work.noisy)))
