"""Qiskit's arrays of observables, and their modified observables, each built once."""

import inspect
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from qemscale.device.arguments import read_terms
from qemscale.errors import InputError, suggestion
from qemscale.qiskit.batches import Point, Recipe
from qemscale.techniques import cut
from qemscale.tem.observable.modified import ModifiedObservable
from qemscale.tem.observable.modify import Builder, modify_observable

_OPTIONS = list(inspect.signature(modify_observable).parameters)[3:]
_T = TypeVar("_T")


class Targets:
    """Builds M†[O] with the options of `modify_observable`, and keeps what it built."""

    def __init__(self, **options: Any) -> None:
        for name in options.keys() - _OPTIONS:
            raise InputError(f"unknown option '{name}'; {suggestion(name, _OPTIONS)}")
        self._options = options
        self._built: dict[Any, Any] = {}
        self._earlier: dict[Any, Any] = {}
        self._seconds: dict[Any, float] = {}
        # Only the latest is kept, since its schedule can take a hundred megabytes.
        self._latest: dict[Any, Builder] = {}

    def anew(self) -> "Targets":
        """For the next job, which reuses only what this one used: a loop must not fill memory."""
        following = Targets(**self._options)
        following._earlier, self._earlier, self._latest = self._built, {}, {}
        return following

    def of(
        self, point: Point, terms: dict[str, float], bond: int | None = None, warn: bool = True
    ) -> ModifiedObservable:
        """`bond` is χ, unless the options set it."""
        options = self._options
        if bond and not options.keys() & {"max_bond", "tolerance"}:
            options = {**options, "max_bond": bond}

        def build() -> ModifiedObservable:
            return self._builder(point, terms).build(**options, warn=warn)

        return self.kept(point, terms, options.get("max_bond", "auto"), build)

    def seconds(self, point: Point, terms: dict[str, float], bond: int) -> float:
        """What a build may take. It is worked out once for all the points of a sweep."""
        if (key := (point.outline, frozenset(terms), bond)) not in self._seconds:
            self._seconds[key] = self._builder(point, terms).cost(bond).seconds
        return self._seconds[key]

    def following(
        self, point: Point, terms: dict[str, float], recipe: Recipe | None
    ) -> ModifiedObservable:
        """At the recipe's χ, and cut to its number of terms."""
        target = self.of(point, terms, recipe.max_bond if recipe else None)
        if recipe is None or recipe.terms is None:
            return target
        return self.kept(
            point, terms, (recipe.max_bond, recipe.terms), partial(cut, target, recipe.terms)
        )

    def kept(self, point: Point, terms: dict[str, float], kind: Any, make: Callable[[], _T]) -> _T:
        """What `make` gives, unless that kind was made for the same gates, noise and terms."""
        if (key := (point.fingerprint, frozenset(terms.items()), kind)) not in self._built:
            self._built[key] = self._earlier.get(key) or make()
        found: _T = self._built[key]
        return found

    def _builder(self, point: Point, terms: dict[str, float]) -> Builder:
        if (key := (point.fingerprint, frozenset(terms.items()))) not in self._latest:
            self._latest = {key: Builder(point.circuit, point.noise, terms)}
        return self._latest[key]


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
