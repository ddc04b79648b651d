"""The modified observable M†[O]: what to measure on the noisy device."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from qemscale import store
from qemscale.arrays import Floats
from qemscale.core import paulis
from qemscale.device.readout_sources import read_readout
from qemscale.errors import InputError, whole_number
from qemscale.tem.measure import estimators, variance
from qemscale.tem.measure.bases import DrawnBases, check_draws, draw, read_probabilities
from qemscale.tem.measure.estimators import TargetEstimate
from qemscale.tem.measure.outcomes import read_shots
from qemscale.tem.operator import PauliOperator

_KIND = "modified_observable"


class ModifiedObservable:
    """M†[O], whose mean on the noisy device is the ideal ⟨O⟩.

    Make one with `modify_observable` or `load_observable`. To measure it, call `draw_bases`, run
    the circuit in each basis, and give the shots to `estimate`.

    Attributes:
        observable: O itself, as {dense label: weight}.
        bias: How far compression may have moved the value, in the observable's units.
        max_bond: The largest bond dimension χ that the build used.

    Example:
        >>> import qemscale
        >>> circuit = qemscale.Circuit.from_gates(1, [[([[0.8, -0.6], [0.6, 0.8]], [0])]])
        >>> noise = [qemscale.NoiseLayer.from_sparse_list([("X", [0], 0.05)], 1)]
        >>> target = qemscale.modify_observable(circuit, noise, "Z0")
        >>> print(f"{target.overhead:.2f} times the shots of a noiseless device")
        1.07 times the shots of a noiseless device
    """

    def __init__(
        self, operator: PauliOperator, observable: Mapping[str, float], bias: float, max_bond: int
    ) -> None:
        self.operator = operator
        self.observable = dict(observable)
        self.bias = bias
        self.max_bond = max_bond

    @property
    def n_qubits(self) -> int:
        """The width of the circuit."""
        return self.operator.n_qubits

    @property
    def qubits(self) -> list[int]:
        """The qubits on which M†[O] may act, ascending. No others need measuring."""
        return sorted(self.operator.qubits)

    def terms(self, count: int = 100) -> list[tuple[str, list[int], float]]:
        """List the largest Pauli terms of M†[O].

        Args:
            count: The most terms to list.

        Returns:
            Terms like ("ZX", [62, 63], 1.37), largest first, as Qiskit's `from_sparse_list` takes.

        Raises:
            InputError: If `count` is not a positive whole number.

        Example:
            >>> import qemscale
            >>> circuit = qemscale.Circuit.from_gates(1, [[([[0.8, -0.6], [0.6, 0.8]], [0])]])
            >>> noise = [qemscale.NoiseLayer.from_sparse_list([("X", [0], 0.05)], 1)]
            >>> target = qemscale.modify_observable(circuit, noise, "Z0")
            >>> [(letters, qubits, round(c, 3)) for letters, qubits, c in target.terms(2)]
            [('Z', [0], 1.008), ('X', [0], 0.028)]
        """
        return self.operator.terms(count)

    def coefficients(self, labels: Any) -> Floats:
        """Look up Pauli strings in M†[O].

        Args:
            labels: Dense or sparse labels, or Qiskit's or stim's objects; one or a list.

        Returns:
            An array with the coefficient of each.

        Raises:
            InputError: If a label cannot be read, or does not fit the circuit's width.

        Example:
            >>> import qemscale
            >>> circuit = qemscale.Circuit.from_gates(1, [[([[0.8, -0.6], [0.6, 0.8]], [0])]])
            >>> noise = [qemscale.NoiseLayer.from_sparse_list([("X", [0], 0.05)], 1)]
            >>> target = qemscale.modify_observable(circuit, noise, "Z0")
            >>> target.coefficients(["Z0", "X0"]).round(3).tolist()
            [1.008, 0.028]
        """
        return self.operator.coefficients(labels)

    @cached_property
    def probabilities(self) -> Floats:
        """Shape (qubits, 3): the chances of X, Y and Z that make the variance least."""
        return variance.best_probabilities([self.operator])

    @cached_property
    def variance(self) -> float:
        """The predicted variance of one shot, so that N shots give the error √(variance/N)."""
        return variance.shot_variance(self.operator, self.probabilities)

    @property
    def overhead(self) -> float:
        """The shots needed, relative to measuring O itself on a noiseless device."""
        noiseless = variance.noiseless_variance(self.observable, self.n_qubits)
        return self.variance / noiseless if noiseless else 1.0

    def draw_bases(
        self, count: int, seed: Any = None, *, also: Iterable["ModifiedObservable"] = ()
    ) -> DrawnBases:
        """Draw the bases to measure in. Give each one the same number of shots.

        Args:
            count: How many, and so the most circuits that they cost. A basis may come up twice.
            seed: A whole number or a NumPy generator.
            also: Other targets of the same circuit, which the same shots shall serve.

        Returns:
            A list of labels with qubit 0 leftmost, which remembers its `probabilities`.

        Raises:
            InputError: If `count` or `seed` is not a whole number, or `also` has another width.

        Warns:
            UserWarning: If a term of the observable is unlikely to be measured in so few bases.

        Example:
            >>> import qemscale
            >>> circuit = qemscale.Circuit.from_gates(1, [[([[0.8, -0.6], [0.6, 0.8]], [0])]])
            >>> noise = [qemscale.NoiseLayer.from_sparse_list([("X", [0], 0.05)], 1)]
            >>> target = qemscale.modify_observable(circuit, noise, "Z0")
            >>> bases = target.draw_bases(1000, seed=1)
            >>> bases[:3], bases.probabilities.round(2).tolist()
            (['Z', 'Z', 'Z'], [[0.03, 0.0, 0.97]])
        """
        count = whole_number("count", count)
        targets = [self, *(also if isinstance(also, Iterable) else [also])]
        if not all(
            isinstance(t, ModifiedObservable) and t.n_qubits == self.n_qubits for t in targets
        ):
            raise InputError(f"`also` must list modified observables of {self.n_qubits} qubits")
        operators = [target.operator for target in targets]
        chances = variance.best_probabilities(operators) if targets[1:] else self.probabilities
        least = min(variance.rarest(target.observable, chances) for target in targets)
        if count * least < estimators.OFTEN and least < 1:
            warnings.warn(
                f"a basis measures the observable's rarest term with probability {least:.2g}, so "
                f"{count} may miss it; draw more, or modify and measure apart the terms that "
                "need different bases",
                stacklevel=2,
            )
        return draw(chances, count, seed)

    def estimate(
        self,
        bases: Any,
        outcomes: Any,
        readout: Any = None,
        *,
        qubits: Sequence[int] | None = None,
        probabilities: ArrayLike | None = None,
    ) -> TargetEstimate:
        """Turn shots into the mitigated value and its standard error, which leaves out `bias`.

        Over drawn bases the value is unbiased. A single fixed basis gives every term that it
        measures, up to 32 give the 512 largest terms of each, and more give those among the 8192
        largest of all.

        Args:
            bases: What `draw_bases` returned. Any other label or list counts as fixed bases.
            outcomes: One entry for each basis: bitstrings, rows of bits or a dict of counts, all
                with qubit 0 first; or Qiskit's `BitArray`, `Counts` or PUB result, in Qiskit's own
                order. An entry may also be a list of those, one for each twirl.
            readout: Flip probabilities, a backend or its properties, a learned measurement layer,
                or `Readout.from_calibration(...)`.
            qubits: The qubit of each bit, if not all qubits were measured in order.
            probabilities: Those of X, Y and Z, for random bases that come as a plain list.

        Returns:
            The pair (value, stderr). Its `unmeasured` is the 2-norm of the terms left out.

        Raises:
            InputError: If the outcomes, the probabilities or the readout do not fit the bases.

        Warns:
            UserWarning: If `unmeasured` exceeds the standard error.

        Example:
            >>> import qemscale
            >>> circuit = qemscale.Circuit.from_gates(1, [[([[0.8, -0.6], [0.6, 0.8]], [0])]])
            >>> noise = [qemscale.NoiseLayer.from_sparse_list([("X", [0], 0.05)], 1)]
            >>> target = qemscale.modify_observable(circuit, noise, "Z0")
            >>> counts = [{"0": 615, "1": 385}, {"0": 890, "1": 110}]
            >>> value, stderr = target.estimate(["Z", "X"], counts, readout=0.05)
            >>> print(f"{value:.3f} ± {stderr:.3f}")
            0.282 ± 0.034
        """
        shots = read_shots(bases, outcomes, self.n_qubits, qubits)
        needed = np.flatnonzero(self._acts & shots.bases.any(axis=0))
        shots = shots.merged(needed)
        errors = read_readout(readout, self.n_qubits).on(needed, self.n_qubits)
        if probabilities is None and isinstance(bases, DrawnBases):
            probabilities = bases.probabilities
        if probabilities is None:
            result = estimators.from_fixed_bases(self.operator, self._largest, shots, errors)
            remedy = "use draw_bases, and pass its `probabilities` if you copy the list"
        else:
            chances = read_probabilities(probabilities, self.n_qubits)
            check_draws(shots.bases, chances, "pass a plain list and no probabilities")
            result = estimators.from_random_bases(
                self.operator, self._largest, shots, errors, chances, self.variance
            )
            remedy = "draw more bases, for this observable, and measure all of its `qubits`"
        if estimators.could_matter(result.unmeasured, result.stderr, self.observable):
            warnings.warn(
                f"these bases leave out terms of M†[O] with a 2-norm of {result.unmeasured:.2g}, "
                f"which may bias the value beyond its error of {result.stderr:.2g}; {remedy}",
                stacklevel=2,
            )
        return result

    @cached_property
    def _largest(self) -> estimators.Terms:
        own = paulis.encode([label for label, w in self.observable.items() if w], self.n_qubits)
        return estimators.gather(self.operator, own, self.operator.largest(estimators.LARGEST)[0])

    @cached_property
    def _acts(self) -> np.ndarray:
        """Whether each qubit carries more of the operator than rounding noise."""
        return np.asarray(self.operator.squares(np.ones((self.n_qubits, 3)))[1].sum(axis=1) > 1e-12)

    def save(self, path: store.PathLike) -> None:
        """Write an `.npz` file, without pickles, that `load_observable` reads.

        Args:
            path: The file. It is replaced only once the new one is complete.

        Raises:
            OSError: If the file cannot be written.

        Example:
            >>> import tempfile, qemscale
            >>> circuit, noise = qemscale.random_brickwork(4, 2), qemscale.sample_noise(4, 2, 0.01)
            >>> with tempfile.TemporaryDirectory() as folder:
            ...     qemscale.modify_observable(circuit, noise, "Z1").save(f"{folder}/target.npz")
            ...     qemscale.load_observable(f"{folder}/target.npz").observable
            {'IZII': 1.0}
        """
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
    """Read a file written by `ModifiedObservable.save`.

    Args:
        path: The file.

    Returns:
        The modified observable, with its `bias` and `max_bond`.

    Raises:
        InputError: If the file is missing, damaged, of another kind or of a newer format.

    Example:
        >>> import tempfile, qemscale
        >>> circuit = qemscale.Circuit.from_gates(1, [[([[0.8, -0.6], [0.6, 0.8]], [0])]])
        >>> noise = [qemscale.NoiseLayer.from_sparse_list([("X", [0], 0.05)], 1)]
        >>> target = qemscale.modify_observable(circuit, noise, "Z0")
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     target.save(f"{folder}/target.npz")
        ...     qemscale.load_observable(f"{folder}/target.npz").terms() == target.terms()
        True
    """
    stored = store.load(path, _KIND, remedy="modify the observable and save it again")
    facts = stored.parameters
    tensors = [stored[f"tensor{site}"] for site in range(len(facts["qubits"]))]
    operator = PauliOperator(tensors, tuple(facts["qubits"]), facts["n_qubits"])
    return ModifiedObservable(operator, facts["observable"], facts["bias"], facts["max_bond"])
