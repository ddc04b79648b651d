"""Readout error, and the values that undo it.

A qubit misreads 0 with probability p₀ and 1 with probability p₁. Its measured sign s = ±1 then has
the mean a⟨σ⟩ + b, with a = 1 − p₀ − p₁ and b = p₁ − p₀, so (s − b)/a has the mean ⟨σ⟩.
"""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from qemscale.arrays import Array, Codes, Floats
from qemscale.core.noise import NoiseLayer
from qemscale.device.bits import read_bits, read_twirls, unpack
from qemscale.errors import InputError, whole_number
from qemscale.formats.learned_objects import read_couplings


@dataclass(frozen=True, eq=False, repr=False)
class Readout:
    """Each qubit's chance of a wrong bit, which the estimators take as `readout`.

    Make one with `Readout.from_calibration`. The other methods are internal.

    Attributes:
        flips: Shape (qubits, 2): the chances of misreading 0 and 1. NaN where they are unknown.

    Example:
        >>> import qemscale
        >>> qemscale.Readout.from_calibration(["0", "1"], [{"0": 98, "1": 2}, {"0": 6, "1": 94}])
        <Readout of 1 qubits, mean error 4.00%>
    """

    flips: Floats
    #: Shape (qubits, 2, 2): the covariance of each qubit's two chances, if they were measured.
    covariance: Floats | None = None
    #: The terms that flip several qubits at once. `flips` already counts them.
    joint: NoiseLayer | None = None

    @classmethod
    def from_calibration(
        cls,
        prepared: Any,
        outcomes: Any,
        *,
        qubits: Sequence[int] | None = None,
        couplings: Iterable[Sequence[int]] = (),
    ) -> "Readout":
        """Count the wrong bits in shots of known states. Their uncertainty enters every estimate.

        Args:
            prepared: Bitstrings or rows of bits. Each qubit must be 0 in one and 1 in another.
            outcomes: One entry of shots for each, in any form that `estimate` takes.
            qubits: The qubit of each bit, if that is not 0, 1, 2, ….
            couplings: Pairs of qubits whose bits may flip together. Others are taken not to.

        Returns:
            What the estimators take as `readout`.

        Raises:
            InputError: If the shots do not fit, or a qubit was prepared in one state only.

        Example:
            >>> shots = [{"00": 98, "10": 2}, {"11": 95, "10": 5}]
            >>> Readout.from_calibration(["00", "11"], shots).flips.tolist()
            [[0.02, 0.0], [0.0, 0.05]]
        """
        outcomes = unpack(outcomes)
        try:
            width = len(
                prepared[0].replace(" ", "") if isinstance(prepared[0], str) else prepared[0]
            )
            matched = not isinstance(prepared, str) and len(prepared) == len(outcomes)
        except (TypeError, LookupError):
            matched = False
        if not matched or isinstance(outcomes, dict):
            raise InputError(
                "give a list of prepared bitstrings, and one entry of outcomes for each"
            )
        places = [
            whole_number("a qubit", q, 0) for q in (range(width) if qubits is None else qubits)
        ]
        if len(places) != width or len(set(places)) != width:
            raise InputError(f"qubits must list {width} different qubits, one for each bit")
        shots = [
            (state, bits != state, counts)
            for state, entry in zip(read_bits(prepared, width), outcomes, strict=True)
            for bits, counts in read_twirls(entry, width)
        ]
        wrong, total = np.zeros((2, width, 2))
        for state, errors, counts in shots:
            wrong[np.arange(width), state] += counts @ errors
            total[np.arange(width), state] += counts.sum()
        if not total.all():
            bit, state = np.argwhere(total == 0)[0]
            raise InputError(f"qubit {places[bit]} was never prepared in {state}; add such a state")
        flips = np.full((max(places) + 1, 2), np.nan)
        flips[places] = wrong / total
        # Laplace's rule, so that a count of no wrong bits does not claim certainty.
        chances = (wrong + 1) / (total + 2)
        covariance = np.zeros((len(flips), 2, 2))
        covariance[places] = (chances * (1 - chances) / total)[:, :, None] * np.eye(2)
        # For a pair, the errors of its two qubits bound that of their parity, so it adds none.
        return cls(flips, covariance, _shared_flips(shots, wrong / total, places, couplings))

    @classmethod
    def from_layer(cls, layer: NoiseLayer) -> "Readout":
        """From the Pauli-Lindblad noise of a twirled measurement, in which X and Y flip a bit."""
        terms = [
            ("X" * len(flipped), flipped, rate)
            for label, qubits, rate in layer.to_sparse_list()
            if (flipped := [q for letter, q in zip(label, qubits, strict=True) if letter != "Z"])
        ]
        rates = np.zeros(layer.n_qubits)
        for _, qubits, rate in terms:
            rates[qubits] += rate
        joint = [term for term in terms if len(term[1]) > 1]
        return cls(
            np.repeat(-np.expm1(-2 * rates)[:, None] / 2, 2, axis=1),
            joint=NoiseLayer.from_sparse_list(joint, layer.n_qubits) if joint else None,
        )

    @classmethod
    def from_target(cls, target: Any) -> "Readout":
        """From the error of each measurement in a Qiskit backend's `Target`."""
        flips = np.full((target.num_qubits or 0, 2), np.nan)
        for qubits, properties in target.get("measure", {}).items():
            if qubits and getattr(properties, "error", None) is not None:
                flips[qubits[0]] = properties.error
        return cls(flips)

    def variance(self, by_flip: Floats) -> float:
        """The variance that calibration adds to a value with these derivatives by `flips`."""
        if self.covariance is None:
            return 0.0
        size = min(len(by_flip), len(self.covariance))
        return float(np.einsum("qi,qij,qj", by_flip[:size], self.covariance[:size], by_flip[:size]))

    def twirled(self) -> "Readout":
        """The same qubits under measurement twirling, which averages their two chances."""
        mean = np.full((2, 2), 0.5)
        covariance = None if self.covariance is None else mean @ self.covariance @ mean
        return replace(self, flips=self.flips @ mean, covariance=covariance)

    def on(self, qubits: Iterable[int], n_qubits: int) -> "Readout":
        """For `n_qubits`, of which only `qubits` are needed; refuses one that cannot be read."""
        needed = list(qubits)
        for qubit in needed:
            if qubit >= len(self.flips) or np.isnan(self.flips[qubit]).any():
                raise InputError(f"readout has no flip probabilities for qubit {qubit}; add them")
            if self.flips[qubit].sum() >= 1:
                raise InputError(
                    f"qubit {qubit} misreads {self.flips[qubit].mean():.0%} of its bits, which "
                    "cannot be undone; run the circuit on other qubits"
                )
        flips, covariance = np.zeros((n_qubits, 2)), None
        flips[needed] = self.flips[needed]
        if self.covariance is not None:
            covariance = np.zeros((n_qubits, 2, 2))
            covariance[needed] = self.covariance[needed]
        return replace(self, flips=flips, covariance=covariance)

    @property
    def contrast(self) -> Floats:
        """a = 1 − p₀ − p₁ of each qubit."""
        return np.asarray(1 - self.flips.sum(axis=1))

    @property
    def signs(self) -> Floats:
        """Shape (qubits, 2): (s − b)/a, which stands for +1 and −1 when the bit is 0 and 1."""
        return np.asarray(([1, -1] - np.diff(self.flips)) / self.contrast[:, None])

    def joint_factor(self, string: Codes) -> float:
        """What a product of `signs` lacks: two bits that flip together keep their parity."""
        if self.joint is None:
            return 1.0
        inside = (
            np.isin(self.joint.qubits, np.flatnonzero(string)) & (self.joint.letters > 0)
        ).sum(1)
        return float(np.exp(-2 * self.joint.rates @ (inside - inside % 2)))

    def to_json(self) -> str:
        """For `RuntimeEncoder`, which saves an estimator's result."""
        flips = np.where(np.isnan(self.flips), None, self.flips).tolist()  # type: ignore[call-overload]
        return json.dumps({"flips": flips, "joint": self.joint and self.joint.to_sparse_list()})

    def __repr__(self) -> str:
        known = self.flips[~np.isnan(self.flips).any(axis=1)]
        return f"<Readout of {len(known)} qubits, mean error {known.mean():.2%}>"


def _shared_flips(
    shots: list[tuple[Array, Array, Array]], flips: Floats, qubits: list[int], couplings: Any
) -> NoiseLayer | None:
    """The rate at which each pair flips together, from (prepared bits, wrong bits, counts).

    It leaves the pair's parity alone, which so has e^(4λ) times the product of the two contrasts.
    A rate below zero is kept, since setting those to zero would bias a long string.
    """
    pairs = [pair for pair in read_couplings(couplings) if set(qubits).issuperset(pair)]
    if not pairs:
        return None
    first, second = np.transpose([[qubits.index(qubit) for qubit in pair] for pair in pairs])
    together, total = np.zeros(len(pairs)), 0
    for state, errors, counts in shots:
        excess = errors - flips[np.arange(len(qubits)), state]
        together += counts @ (excess[:, first] * excess[:, second])
        total += counts.sum()
    contrast = np.maximum(1 - flips.sum(axis=1), 1e-3)
    ratio = 1 + 4 * together / total / (contrast[first] * contrast[second])
    layer = NoiseLayer.from_sparse_list([("XX", pair, 0) for pair in pairs], max(qubits) + 1)
    return replace(layer, rates=np.log(np.maximum(ratio, 0.1)) / 4)
