"""The modified observable M†[O]: what to measure on the noisy device."""

from collections.abc import Mapping
from typing import Any

from qemscale import store
from qemscale.arrays import Floats
from qemscale.tem.operator import PauliOperator

_KIND = "modified_observable"


class ModifiedObservable:
    """M†[O], whose mean on the noisy device is the ideal ⟨O⟩; from `modify_observable`."""

    def __init__(
        self, operator: PauliOperator, observable: Mapping[str, float], bias: float, max_bond: int
    ) -> None:
        self.operator = operator
        #: O itself, as {dense label: weight}.
        self.observable = dict(observable)
        #: How far compression may have moved the value, in the observable's units.
        self.bias = bias
        #: The largest bond dimension χ that the build used.
        self.max_bond = max_bond

    @property
    def n_qubits(self) -> int:
        return self.operator.n_qubits

    @property
    def qubits(self) -> list[int]:
        """The qubits on which M†[O] may act, ascending. No others need measuring."""
        return sorted(self.operator.qubits)

    def terms(self, count: int = 100) -> list[tuple[str, list[int], float]]:
        """The `count` largest terms, largest first, each like ("ZX", [62, 63], 1.37)."""
        return self.operator.terms(count)

    def coefficients(self, labels: Any) -> Floats:
        """The coefficient of each Pauli label in M†[O]."""
        return self.operator.coefficients(labels)

    def save(self, path: store.PathLike) -> None:
        """Write an `.npz` file, without pickles, that `load_observable` reads."""
        facts = {
            "n_qubits": self.n_qubits,
            "qubits": self.operator.qubits,
            "observable": self.observable,
            "bias": self.bias,
            "max_bond": self.max_bond,
        }
        tensors = {f"tensor{site}": tensor for site, tensor in enumerate(self.operator.tensors)}
        store.save(path, _KIND, facts, tensors)

    def __repr__(self) -> str:
        return (
            f"<ModifiedObservable on {len(self.qubits)} of {self.n_qubits} qubits, "
            f"χ = {self.max_bond}, bias {self.bias:.2g}>"
        )


def load_observable(path: store.PathLike) -> ModifiedObservable:
    """Read a file written by `ModifiedObservable.save`."""
    stored = store.load(path, _KIND, remedy="modify the observable and save it again")
    facts = stored.parameters
    tensors = [stored[f"tensor{site}"] for site in range(len(facts["qubits"]))]
    operator = PauliOperator(tensors, tuple(facts["qubits"]), facts["n_qubits"])
    return ModifiedObservable(operator, facts["observable"], facts["bias"], facts["max_bond"])
