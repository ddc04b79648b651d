"""Sparse Pauli-Lindblad noise (the paper's "Overview of techniques and noise model")."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from qemscale.arrays import Array, Codes, Floats
from qemscale.core import paulis
from qemscale.core.circuit import Circuit
from qemscale.errors import InputError, finite_number, whole_number

SparseTerm = tuple[str, Sequence[int], float]
#: From this many strings on, tables of fidelities repay their set-up.
_MANY_STRINGS = 500


@dataclass(frozen=True, eq=False, repr=False)
class NoiseLayer:
    """The channel exp Σ λ (P·P − ·) over Pauli generators P; make one with `from_sparse_list`.

    A generator may have any weight and range.

    Attributes:
        n_qubits: N, the number of qubits on which the channel acts.
        rates: The rate λ of each generator, in the order of `to_sparse_list`.

    Example:
        >>> import qemscale
        >>> layer = qemscale.NoiseLayer.from_sparse_list([("X", [0], 0.05)], 2)
        >>> layer.log_gamma, round(layer.gamma, 4), round(layer.error_rate, 4)
        (0.1, 1.1052, 0.0513)
    """

    n_qubits: int
    #: Shape (terms, largest weight), qubits ascending; lighter terms are padded with letter I.
    letters: Codes
    qubits: Array
    rates: Floats

    @classmethod
    def from_sparse_list(cls, terms: Iterable[SparseTerm], n_qubits: int) -> "NoiseLayer":
        """Build a layer from its generators and their rates.

        Args:
            terms: Tuples such as `("ZY", [1, 2], 2e-5)`: Z on qubit 1 and Y on qubit 2, with the
                rate λ. Qiskit's `PauliLindbladMap.to_sparse_list()` gives this form.
            n_qubits: The layer's width.

        Returns:
            The layer. Repeated generators add. The identity is no error and does not count.

        Raises:
            InputError: If a term has a negative rate, an unknown letter, or a qubit that is
                repeated or outside the layer.

        Example:
            >>> import qemscale
            >>> qemscale.NoiseLayer.from_sparse_list([("X", [0], 1e-4), ("ZY", [1, 2], 2e-5)], 3)
            <NoiseLayer of 2 terms on 3 qubits>
        """
        n_qubits = whole_number("n_qubits", n_qubits)
        merged: dict[tuple[tuple[int, int], ...], float] = {}
        for index, term in enumerate(terms):
            try:
                factors, rate = _parse_term(term, n_qubits)
            except InputError as error:
                raise InputError(f"noise term {index}, {term!r}: {error}") from None
            if factors:
                merged[factors] = merged.get(factors, 0.0) + rate
        shape = (len(merged), max(map(len, merged), default=1))
        letters, qubits = np.zeros(shape, dtype=np.uint8), np.zeros(shape, dtype=np.intp)
        for row, factors in enumerate(merged):
            qubits[row, : len(factors)], letters[row, : len(factors)] = zip(*factors, strict=True)
        return cls(n_qubits, letters, qubits, np.array(list(merged.values()), dtype=float))

    def to_sparse_list(self) -> list[tuple[str, list[int], float]]:
        """The terms, in the form that `from_sparse_list` takes.

        Returns:
            `(letters, qubits, rate)` for each generator, with its qubits ascending.

        Example:
            >>> import qemscale
            >>> qemscale.NoiseLayer.from_sparse_list([("YZ", [2, 1], 0.01)], 3).to_sparse_list()
            [('ZY', [1, 2], 0.01)]
        """
        return [
            (label.rstrip("I"), qubits[: len(label.rstrip("I"))], rate)
            for label, qubits, rate in zip(
                paulis.decode(self.letters), self.qubits.tolist(), self.rates.tolist(), strict=True
            )
        ]

    @property
    def log_gamma(self) -> float:
        """ln γ_l = 2 Σλ."""
        return 2 * float(self.rates.sum())

    @property
    def gamma(self) -> float:
        """γ_l, the layer's noise accumulation factor."""
        return math.exp(self.log_gamma)

    @property
    def error_rate(self) -> float:
        """ε = γ_l^(1/N) − 1."""
        return realised_error_rate([self])

    def scaled(self, factor: float | Floats) -> "NoiseLayer":
        """The same generators with their rates multiplied, as by a ZNE gain.

        Args:
            factor: One number for all the rates, or an array with one for each.

        Returns:
            A new layer.

        Raises:
            InputError: If a factor is negative or not finite.

        Example:
            >>> import qemscale
            >>> layer = qemscale.NoiseLayer.from_sparse_list([("X", [0], 0.01)], 1)
            >>> layer.scaled(2).to_sparse_list()
            [('X', [0], 0.02)]
        """
        if not np.all(np.isfinite(factor) & np.greater_equal(factor, 0)):
            raise InputError(
                f"rates can be scaled only by a finite factor of 0 or more, not {factor}"
            )
        return NoiseLayer(self.n_qubits, self.letters, self.qubits, self.rates * factor)

    def anticommuting(self, strings: Codes) -> Array:
        """Whether each generator anticommutes with each Pauli string.

        Args:
            strings: Shape (strings, qubits), with 0, 1, 2 and 3 for I, X, Y and Z.

        Returns:
            Booleans of shape (strings, terms).

        Raises:
            IndexError: If the rows are too short for a generator. Nothing else is checked.

        Example:
            >>> import numpy as np, qemscale
            >>> layer = qemscale.NoiseLayer.from_sparse_list([("X", [0], 0.05)], 2)
            >>> layer.anticommuting(np.array([[3, 0], [1, 3]])).tolist()
            [[True], [False]]
        """
        flips = np.zeros((len(strings), len(self.rates)), dtype=bool)
        for letters, qubits in zip(self.letters.T, self.qubits.T, strict=True):
            theirs = strings[:, qubits]
            flips ^= (theirs != 0) & (theirs != letters) & (letters != 0)
        return flips

    def log_fidelity(self, strings: Codes) -> Floats:
        """ln f = −2 Σ λ over the generators that anticommute with each string (Eq. 1).

        Args:
            strings: Shape (strings, qubits), with 0, 1, 2 and 3 for I, X, Y and Z.

        Returns:
            One ln f for each string.

        Raises:
            IndexError: If the rows are too short for a generator. Nothing else is checked.

        Example:
            >>> import numpy as np, qemscale
            >>> layer = qemscale.NoiseLayer.from_sparse_list([("X", [0], 0.05)], 2)
            >>> layer.log_fidelity(np.array([[3, 0]])).tolist()
            [-0.1]
        """
        if self.letters.shape[1] != 2 or len(strings) < _MANY_STRINGS:
            return np.asarray(-2 * np.einsum("st,t->s", self.anticommuting(strings), self.rates))
        # One look-up for each pair of qubits, in place of a test for each of its generators.
        pairs, group = np.unique(self.qubits @ [self.n_qubits, 1], return_inverse=True)
        first, second = paulis.ANTICOMMUTE[self.letters.T]
        tables = np.zeros((len(pairs), 4, 4))
        np.add.at(tables, group, self.rates[:, None, None] * (first[:, :, None] != second[:, None]))
        columns, sums = np.ascontiguousarray(strings.T), np.zeros(len(strings))
        for left, right, table in zip(*np.divmod(pairs, self.n_qubits), tables, strict=True):
            sums += table.take(4 * columns[left] + columns[right])
        return -2 * sums

    def fidelity(self, labels: Any) -> Floats:
        """The factor f by which the layer damps each Pauli string.

        Args:
            labels: One Pauli or a list: dense labels with qubit 0 on the left, sparse ones such as
                `"Z3 X7"`, or Qiskit's or stim's objects.

        Returns:
            One f for each string.

        Raises:
            InputError: If a label cannot be read, or does not fit the layer's qubits.

        Example:
            >>> import qemscale
            >>> layer = qemscale.NoiseLayer.from_sparse_list([("X", [0], 0.05)], 2)
            >>> layer.fidelity(["ZI", "X0 Z1"]).round(4).tolist()
            [0.9048, 1.0]
        """
        # `formats` builds on this package, and so is imported late.
        from qemscale.formats.observable import read_labels

        return np.exp(self.log_fidelity(read_labels(labels, self.n_qubits)))

    def __repr__(self) -> str:
        return f"<NoiseLayer of {len(self.rates)} terms on {self.n_qubits} qubits>"


def renumbered(layer: NoiseLayer, places: Mapping[int, int], n_qubits: int) -> NoiseLayer:
    """The layer with each qubit q moved to `places[q]`, and the other qubits traced out.

    Tracing out a qubit takes its letter off each generator and leaves the rate as it is.
    """
    table = np.full(layer.n_qubits, -1)
    for old, new in places.items():
        if old < layer.n_qubits:
            table[old] = new
    qubits = table[layer.qubits]
    return from_arrays(n_qubits, np.where(qubits < 0, 0, layer.letters), qubits, layer.rates)


def from_arrays(n_qubits: int, letters: Array, qubits: Array, rates: Floats) -> NoiseLayer:
    """A layer from valid terms whose letters stand in any order. Repeated generators add."""
    blank = 4 * n_qubits
    factors = np.sort(np.where(letters > 0, 4 * qubits + letters, blank), axis=1)
    acting = factors[:, 0] < blank
    weight = (factors < blank).sum(axis=1).max(initial=1)
    factors, rates = np.ascontiguousarray(factors[acting, :weight]), rates[acting]
    keys = factors.view(f"V{factors.itemsize * weight}").ravel()
    _, first, group = np.unique(keys, return_index=True, return_inverse=True)
    order = np.argsort(first)
    factors = factors[first[order]] % blank
    summed = np.bincount(group, rates, len(first)).astype(float)[order]
    return NoiseLayer(n_qubits, (factors & 3).astype(np.uint8), factors >> 2, summed)


def term_places(layer: NoiseLayer, terms: Iterable[SparseTerm]) -> Array:
    """Where each term's generator stands among the layer's, or −1."""

    def key(letters: str, qubits: Sequence[int], _: float) -> frozenset[tuple[str, int]]:
        return frozenset(x for x in zip(letters, qubits, strict=True) if x[0] != "I")

    known = {key(*term): at for at, term in enumerate(layer.to_sparse_list())}
    return np.array([known.get(key(*term), -1) for term in terms], dtype=np.intp)


def support(layer: NoiseLayer, above: float = -math.inf) -> set[int]:
    """The qubits on which a generator acts whose rate is `above` the given one."""
    return set(layer.qubits[(layer.letters > 0) & (layer.rates > above)[:, None]].tolist())


def bonds(layer: NoiseLayer) -> set[tuple[int, int]]:
    """The pairs of qubits that its two-qubit generators join, the lower qubit first."""
    return set(pair_rates(layer))


def pair_rates(layer: NoiseLayer) -> dict[tuple[int, int], float]:
    """The summed rate of the two-qubit generators on each pair, the lower qubit first."""
    two = (layer.letters > 0).sum(axis=1) == 2
    sums: dict[tuple[int, int], float] = {}
    for (first, second, *_), rate in zip(layer.qubits[two].tolist(), layer.rates[two], strict=True):
        sums[first, second] = sums.get((first, second), 0.0) + float(rate)
    return sums


def realised_error_rate(noise: Sequence[NoiseLayer]) -> float:
    """ε = γ^(1/NL) − 1 of the rates actually present."""
    area = sum(layer.n_qubits for layer in noise)
    return math.expm1(sum(layer.log_gamma for layer in noise) / area)


def sum_of_squares(noise: Sequence[NoiseLayer]) -> float:
    """Σλ² over all layers, the paper's scale for second-order errors."""
    return float(sum(layer.rates @ layer.rates for layer in noise))


def check_noise(circuit: Circuit, noise: Sequence[NoiseLayer]) -> None:
    """Refuse noise that does not give each layer of `circuit` one channel of the right width."""
    if not isinstance(circuit, Circuit):
        raise InputError(
            f"expected a qemscale.Circuit, not {type(circuit).__name__}; "
            "convert it with Circuit.from_stim, from_qiskit or from_gates"
        )
    if not isinstance(noise, Sequence) or not all(isinstance(x, NoiseLayer) for x in noise):
        raise InputError(
            "noise must be a list of NoiseLayer, one for each layer; "
            "qemscale.bind_noise makes it from learned noise"
        )
    if len(noise) != circuit.depth:
        raise InputError(
            f"the circuit has {circuit.depth} layers but the noise has {len(noise)}; "
            "give one NoiseLayer per layer, or let qemscale.bind_noise match them to the gates"
        )
    for index, layer in enumerate(noise):
        if layer.n_qubits != circuit.n_qubits:
            raise InputError(
                f"noise layer {index} has {layer.n_qubits} qubits but the circuit has "
                f"{circuit.n_qubits}"
            )


def _parse_term(term: SparseTerm, n_qubits: int) -> tuple[tuple[tuple[int, int], ...], float]:
    try:
        label, listed, rate = term
        listed = list(listed)
    except (TypeError, ValueError):
        raise InputError("write it as (letters, [qubits], rate)") from None
    qubits = [whole_number("a qubit index", qubit, minimum=0) for qubit in listed]
    codes = paulis.encode([label], len(qubits))[0].tolist()
    if len(set(qubits)) < len(qubits):
        raise InputError("a qubit is listed twice")
    if max(qubits, default=0) >= n_qubits:
        raise InputError(f"qubit {max(qubits)} is outside a layer of {n_qubits} qubits")
    if finite_number("the rate", rate) < 0:
        raise InputError("the rate is negative; Pauli-Lindblad rates are zero or more")
    factors = sorted((qubit, code) for qubit, code in zip(qubits, codes, strict=True) if code)
    return tuple(factors), float(rate)
