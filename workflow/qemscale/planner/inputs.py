"""The planner's arguments, as people type them."""

import re
from collections.abc import Callable, Sequence
from typing import Any

from qemscale.errors import InputError
from qemscale.formats import units
from qemscale.formats.learned import read_layout
from qemscale.formats.observable import read_terms
from qemscale.formats.pauli_text import parse_pauli
from qemscale.text import excerpt, located
from qemscale.theory.budget import Resources

Quantity = str | float

MAX_SIZE = 1e12
MIN_ERROR_RATE = 1e-20

#: How each setting is read, and its range.
_SETTINGS: dict[str, tuple[Callable[[Quantity], float], float, float]] = {
    "wall_time": (units.parse_duration, 1e-9, 1e30),
    "layer_time": (units.parse_duration, 0, 1e6),
    "measurement_time": (units.parse_duration, 0, 1e6),
    "delay_time": (units.parse_duration, 0, 1e6),
    "drift": (units.parse_fraction, 0, 1),
    "flops": (units.parse_count, 1, 1e40),
    "shots": (units.parse_count, 1, 1e40),
    "error_rate": (units.parse_fraction, MIN_ERROR_RATE, 1),
    "target_error": (units.parse_fraction, 1e-20, 1),
    "causal_area": (units.parse_count, 1, MAX_SIZE**2),
    "qubits": (units.parse_count, 1, MAX_SIZE),
    "depth": (units.parse_count, 1, MAX_SIZE),
    "shots_per_circuit": (units.parse_count, 1, MAX_SIZE),
    "recharacterisations": (units.parse_count, 1, MAX_SIZE),
}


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
        raise InputError(f"{name.replace('_', ' ')}: must be a whole number, not {excerpt(value)}")
    return int(number)


def machine(recharacterisations: Quantity, **given: Quantity | None) -> Resources:
    """The paper's settings, with those `given` in their place."""
    settings = {name: setting(name, value) for name, value in given.items() if value is not None}
    count = whole_setting("recharacterisations", recharacterisations)
    resources = Resources(recharacterisations=count, **settings)
    if resources.shot_time(1) < 1e-15:
        raise InputError("a shot would take no time; give a layer, measurement or delay time")
    return resources


def layout_qubits(layout: str | Sequence[int]) -> list[int]:
    """From a list, or from text such as "29,28,27" or "[29, 28, 27]"."""
    if isinstance(layout, str):
        words = re.split(r"[\s,;]+", layout.strip("[](), \t\n"))
        if not all(re.fullmatch("[0-9]{1,9}", word) for word in words):
            raise InputError(f"layout: cannot read {excerpt(layout)}; write it like 29,28,27")
        layout = list(map(int, words))
    return read_layout(layout)


def observable_terms(observable: Any, n_qubits: int, qubit_order: str) -> dict[str, float]:
    """Dense labels and their weights, the largest first."""
    with located("observable"):
        if isinstance(observable, str):
            sign = -1.0 if observable.strip().startswith("-") else 1.0
            return _not_constant({_dense_label(observable, n_qubits, qubit_order): sign})
        terms = sorted(read_terms(observable, n_qubits).items(), key=lambda term: -abs(term[1]))
        return _not_constant({label: weight for label, weight in terms if weight})


def _not_constant(terms: dict[str, float]) -> dict[str, float]:
    if not any(label.strip("I") for label in terms):
        raise InputError("the identity needs no mitigation; give a string with X, Y or Z")
    return terms


def _dense_label(text: str, n_qubits: int, qubit_order: str) -> str:
    letters, qubits, width = parse_pauli(text.strip().removeprefix("-"), qubit_order)
    if width not in (None, n_qubits) or max(qubits, default=0) >= n_qubits:
        raise InputError(
            f"{excerpt(text)} does not fit a circuit of {n_qubits} qubits; "
            "give one letter per qubit, or name qubits from 0, like 'Z0 Z1'"
        )
    factors = dict(zip(qubits, letters, strict=True))
    return "".join(factors.get(qubit, "I") for qubit in range(n_qubits))
