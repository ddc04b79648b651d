"""From what the user gave, to a `Problem`."""

import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import cycle, islice

from qemscale.core import paulis
from qemscale.core.causal import causal_cone
from qemscale.core.circuit import Circuit
from qemscale.core.clifford import log_damping
from qemscale.core.noise import NoiseLayer, realised_error_rate, sum_of_squares
from qemscale.core.sampling import mean_layer
from qemscale.device.calibration import read_calibration
from qemscale.errors import InputError
from qemscale.formats import units
from qemscale.formats.noise import read_learned_noise
from qemscale.formats.pauli_text import parse_pauli
from qemscale.planner.problem import Problem
from qemscale.text import FilePath, excerpt, located
from qemscale.theory import table1
from qemscale.theory.budget import Resources

Quantity = str | float
Noise = FilePath | NoiseLayer | Sequence[NoiseLayer]

MAX_SIZE = 1e12
#: The largest NL and N²L for which the exact χ* is computed: NL strings of N letters are sorted.
MAX_EXACT_AREA, MAX_EXACT_LETTERS = 10_000, 2_000_000
#: The largest NL through which an observable is followed.
MAX_CONE_AREA = 2_000_000

#: How each setting is read, and its range.
_SETTINGS: dict[str, tuple[Callable[[Quantity], float], float, float]] = {
    "wall_time": (units.parse_duration, 1e-9, 1e30),
    "layer_time": (units.parse_duration, 0, 1e6),
    "measurement_time": (units.parse_duration, 0, 1e6),
    "delay_time": (units.parse_duration, 0, 1e6),
    "drift": (units.parse_fraction, 0, 1),
    "flops": (units.parse_count, 1, 1e40),
    "shots": (units.parse_count, 1, 1e40),
    "error_rate": (units.parse_fraction, 1e-20, 1),
    "target_error": (units.parse_fraction, 1e-20, 1),
    "causal_area": (units.parse_count, 1, MAX_SIZE**2),
    "qubits": (units.parse_count, 1, MAX_SIZE),
    "depth": (units.parse_count, 1, MAX_SIZE),
    "recharacterisations": (units.parse_count, 1, MAX_SIZE),
}


@dataclass(frozen=True)
class Source:
    """Where ε came from. Only learned noise has `layers`."""

    error_rate: float
    description: str
    layers: Sequence[NoiseLayer] = ()


def setting(name: str, value: Quantity) -> float:
    """Read one setting, with its unit, and check its range."""
    parse, low, high = _SETTINGS[name]
    with located(name.replace("_", " ")):
        number = parse(value)
        if not low <= number <= high:
            hint = "; a percentage needs its % sign" if number > high == 1 else ""
            raise InputError(f"must be between {low:g} and {high:g}, not {excerpt(value)}{hint}")
    return number


def whole_setting(name: str, value: Quantity) -> int:
    number = setting(name, value)
    if not number.is_integer():
        raise InputError(f"{name}: must be a whole number, not {excerpt(value)}")
    return int(number)


def machine(recharacterisations: Quantity, **given: Quantity | None) -> Resources:
    """The paper's settings, with those `given` in their place."""
    settings = {name: setting(name, value) for name, value in given.items() if value is not None}
    count = whole_setting("recharacterisations", recharacterisations)
    resources = Resources(recharacterisations=count, **settings)
    if resources.shot_time(1) < 1e-15:
        raise InputError("a shot would take no time; give a layer, measurement or delay time")
    return resources


def learned_source(noise: Noise, qubit_order: str) -> Source:
    if isinstance(noise, NoiseLayer):
        noise = [noise]
    if isinstance(noise, list | tuple):
        layers, description = list(noise), "the noise layers given"
        widths = {layer.n_qubits if isinstance(layer, NoiseLayer) else 0 for layer in layers}
        if len(widths) != 1 or 0 in widths:
            raise InputError("noise must be a file, or NoiseLayer objects on the same qubits")
    else:
        learned = read_learned_noise(noise, qubit_order)
        layers, description = learned.layers, f"{noise}: {learned.description}"
    # Tested before it is exponentiated.
    log_rate = sum(layer.log_gamma for layer in layers) / (len(layers) * layers[0].n_qubits)
    if not 1e-20 <= log_rate <= math.log(2):
        raise InputError(
            f"{description}: the rates are "
            + ("all zero, so there is nothing to mitigate" if log_rate < 0.5 else "too large")
            + "; check them and their units"
        )
    rate = realised_error_rate(layers)
    excess = sum_of_squares(layers) / table1.rate_squares(len(layers) * layers[0].n_qubits, rate)
    if excess > 1.5:
        warnings.warn(
            f"the learned rates are uneven: their Σλ² is {excess:.2g} times the paper's model's, "
            "so expect extrapolation and compression errors about that many times those shown",
            stacklevel=3,
        )
    return Source(rate, description, layers)


def calibrated_source(path: FilePath, n_qubits: int) -> Source:
    calibration = read_calibration(path, n_qubits)
    with located(path):
        return Source(setting("error_rate", calibration.error_rate), calibration.description)


def with_circuit(
    problem: Problem, circuit: Circuit, source: Source, observable: str | None, qubit_order: str
) -> Problem:
    """Add the observable's causal area and, for a Clifford circuit, the exact K and χ*."""
    area = circuit.n_qubits * circuit.depth
    label = None if observable is None else _label(observable, circuit.n_qubits, qubit_order)
    if label:
        if area > MAX_CONE_AREA:
            raise InputError(
                f"an observable is followed through at most {MAX_CONE_AREA:,} qubits × layers, "
                f"not {area:,}; give the causal area in its place"
            )
        support = [qubit for qubit, letter in enumerate(label) if letter != "I"]
        problem = replace(
            problem,
            area_share=float(causal_cone(circuit, support).mean()),
            observable=" ".join(f"{label[qubit]}{qubit}" for qubit in support),
        )
    _warn_of_idling(circuit)
    if not circuit.is_clifford:
        return problem
    noise = _noise_for(circuit, source)
    if label:
        felt = -2 * float(log_damping(circuit, noise, paulis.encode(label, len(label)))[0])
        problem = replace(problem, damping_ratio=felt / problem.mean_errors)
    if area > MAX_EXACT_AREA or area * circuit.n_qubits > MAX_EXACT_LETTERS:
        warnings.warn(
            "for a circuit this large the typical χ* is used; "
            "qemscale.threshold_bond_dimension computes the exact one",
            stacklevel=3,
        )
        return replace(problem, clifford=True)
    from qemscale.tem.threshold import threshold_bond_dimension

    ratio = threshold_bond_dimension(circuit, noise) / table1.threshold_bond(circuit.depth)
    return replace(problem, threshold_ratio=ratio, clifford=True)


def _warn_of_idling(circuit: Circuit) -> None:
    if plain := sum(all(len(gate.qubits) == 1 for gate in layer) for layer in circuit.layers):
        warnings.warn(
            f"{plain} of the circuit's {circuit.depth} layers have no two-qubit gate, yet count as "
            "noisy; if they are not, remove the TICK or barrier after them",
            stacklevel=4,
        )
    used = {qubit for gate in set().union(*circuit.layers) for qubit in gate.qubits}
    if idle := circuit.n_qubits - len(used):
        warnings.warn(
            f"{idle} of the circuit's {circuit.n_qubits} qubits have no gate, yet count as noisy; "
            "if they are not part of it, number the others from 0 along the line",
            stacklevel=4,
        )


def _label(observable: str, n_qubits: int, qubit_order: str) -> str:
    with located("observable"):
        letters, qubits, width = parse_pauli(str(observable).strip().removeprefix("-"), qubit_order)
        if width not in (None, n_qubits) or max(qubits, default=0) >= n_qubits:
            raise InputError(
                f"{excerpt(observable)} does not fit a circuit of {n_qubits} qubits; "
                "give one letter per qubit, or name qubits from 0, like 'Z0 Z1'"
            )
        if not letters:
            raise InputError("the identity needs no mitigation; give a string with X, Y or Z")
    factors = dict(zip(qubits, letters, strict=True))
    return "".join(factors.get(qubit, "I") for qubit in range(n_qubits))


def _noise_for(circuit: Circuit, source: Source) -> list[NoiseLayer]:
    """The learned layers in turn if they fit the circuit, or else the paper's mean rates at ε."""
    layers = source.layers
    if not layers or layers[0].n_qubits != circuit.n_qubits:
        mean = mean_layer(circuit.n_qubits)
        layers = [mean.scaled(circuit.n_qubits * math.log1p(source.error_rate) / mean.log_gamma)]
    return list(islice(cycle(layers), circuit.depth))
