"""Qiskit's arrays of observables, and their modified observables, each built once."""

import inspect
from typing import Any

from qemscale.device.arguments import read_terms
from qemscale.errors import InputError, suggestion
from qemscale.qiskit.record import Point
from qemscale.tem.observable.modified import ModifiedObservable
from qemscale.tem.observable.modify import modify_observable

_OPTIONS = list(inspect.signature(modify_observable).parameters)[3:]


class Targets:
    """Builds M†[O] with the options of `modify_observable`, and keeps what it built."""

    def __init__(self, **options: Any) -> None:
        for name in options.keys() - _OPTIONS:
            raise InputError(f"unknown option '{name}'; {suggestion(name, _OPTIONS)}")
        self._options = options
        self._built: dict[Any, ModifiedObservable] = {}
        self._earlier: dict[Any, ModifiedObservable] = {}

    def anew(self) -> "Targets":
        """For the next job, which reuses only what this one used: a loop must not fill memory."""
        following = Targets(**self._options)
        following._earlier = self._built
        return following

    def of(self, point: Point, terms: dict[str, float]) -> ModifiedObservable:
        if (key := (point.fingerprint, frozenset(terms.items()))) not in self._built:
            self._built[key] = self._earlier.get(key) or modify_observable(
                point.circuit, point.noise, terms, **self._options
            )
        return self._built[key]


def read_observables(observables: Any, n_qubits: int) -> list[dict[str, float]]:
    """An `ObservablesArray` as a flat list of {label with qubit 0 leftmost: weight}."""
    if observables.size and observables.num_qubits != n_qubits:
        raise InputError(
            f"the observables have {observables.num_qubits} qubits and the circuit {n_qubits}; "
            "give them its layout with apply_layout"
        )
    return [read_terms(item, n_qubits) for item in observables.sparse_observables_array().ravel()]


def measured_terms(observable: dict[str, float]) -> dict[str, float]:
    """Without the identity, which needs no shots."""
    return {label: weight for label, weight in observable.items() if weight and label.strip("I")}
