"""Noisy means at J = π/4 and any size, from the N/2 pairs of the state. No TEM map is involved.

The three CNOTs of a step are a SWAP, so we follow each qubit along its path. It then meets only
one-qubit kicks and noise. A generator that acts between the CNOTs is moved in front of them, where
it is a Pauli string on up to four qubits. Each pair is kept exactly, as 16 Pauli expectations.

A generator multiplies a string by exp λ(Π s − 1), with one sign s for each pair that it touches.
Each pair sees the others through their mean signs, found self-consistently: a mean field. That is
exact to first order in λ, and wholly exact for an observable on one pair.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from qemscale.arrays import Array, Codes, Floats
from qemscale.core import paulis
from qemscale.core.circuit import Circuit
from qemscale.core.gates import Gate
from qemscale.core.noise import NoiseLayer, check_noise
from qemscale.errors import InputError
from qemscale.paper.floquet.model import SQRT_X, T_GATE, Ring, blocks, compiled_depth, three_cnots

#: The sign by which each two-qubit Pauli commutes with each other one.
_SIGNS = np.kron(*[1.0 - 2 * paulis.ANTICOMMUTE] * 2)
_ZERO_STATE = np.kron(*[[1.0, 0, 0, 1]] * 2)
#: The mean is stationary in the field, so few rounds settle it.
_ROUNDS = 3
#: The mean signs are ratios, which a pair with a fainter value than this makes unreliable.
_FAINTEST = 0.5


class NoisyMean(NamedTuple):
    """The mean of a product of Z."""

    value: float
    #: The size of the second order that is left out: |value|·Σλ² over generators that join pairs.
    error: float
    #: For each layer, the change of ln|value| per relative change of that layer's rates.
    slopes: Floats


class _Layer(NamedTuple):
    """A layer's generators, and the transfer matrix that each pair meets after them."""

    rates: Floats
    #: Shape (generators, 4): the pairs touched, and the Pauli on each; 0 where there are fewer.
    pairs: Array
    codes: Codes
    transfers: Floats


class NoisyPairs:
    """A ring at the verifiable point, with `noise[l]` before layer l of its compiled circuit."""

    def __init__(self, ring: Ring, noise: Sequence[NoiseLayer]) -> None:
        if not ring.is_verifiable:
            raise InputError(f"the pairs stay apart only at J = π/4, not at J = {ring.coupling:g}")
        check_noise(Circuit(ring.n_qubits, ((),) * int(compiled_depth(ring.steps))), noise)
        self.ring = ring
        rates, pairs, codes, self._transfers = zip(*_layers(ring, noise), strict=True)
        # The generators of all layers in one list, with their four factors along the first axis.
        self._rates, self._depths = (
            np.concatenate(rates),
            np.repeat(range(len(rates)), [*map(len, rates)]),
        )
        self._pairs, self._codes = np.concatenate(pairs).T.copy(), np.concatenate(codes).T.copy()

    def mean(self, support: Sequence[int], gain: float = 1.0) -> NoisyMean:
        """⟨Z…Z⟩ on the qubits in `support`, with every rate multiplied by `gain`."""
        final = self._final(support)
        return self._overlap(np.tile(_ZERO_STATE, (len(final), 1)), final, gain)

    def factor(self, support: Sequence[int]) -> NoisyMean:
        """The coefficient of O = Z…Z in the untruncated M†[O], by which TEM rescales.

        It is the same contraction with the noise inverted, and with O, carried back through the
        ideal circuit, in the place of the initial state.
        """
        final = self._final(support)
        operator = np.eye(16)[final]
        for transfers in reversed(self._transfers):
            operator = np.einsum("pab,pa->pb", transfers, operator)
        return self._overlap(operator, final, -1.0)

    def weight_damping(self, support: Sequence[int]) -> float:
        """The geometric mean damping of all strings that act on the qubits which end in `support`.

        It knows the qubits' paths, but not the kicks: a letter has the mean sign −1/3 with each.
        """
        observed = self._final(support)[self._pairs]
        letters = ((self._codes & observed & 12) > 0).sum(0) + (
            (self._codes & observed & 3) > 0
        ).sum(0)
        return float(np.exp(self._rates @ ((-1 / 3) ** letters - 1)))

    def _final(self, support: Sequence[int]) -> Array:
        """The observable as a two-qubit Pauli on each pair."""
        letters = 3 * np.isin(_places(self.ring, self.ring.steps), support).reshape(-1, 2)
        return np.asarray(letters @ [4, 1])

    def _overlap(self, start: Floats, final: Array, gain: float) -> NoisyMean:
        # The pairs that are not observed hold I, which no noise changes.
        codes = self._codes * (final > 0)[self._pairs]
        kept = np.flatnonzero(codes.any(axis=0))
        codes, rates, depths = codes[:, kept], gain * self._rates[kept], self._depths[kept]
        places = 16 * (len(final) * depths + self._pairs[:, kept]) + codes
        acting, fields = codes > 0, np.zeros((len(self._transfers), len(final), 16))
        values, signs = self._sweep(start, final, fields)
        if np.count_nonzero(final) > 1 and np.abs(values).min() < _FAINTEST:
            raise InputError(
                f"one pair has an ideal value of only {np.abs(values).min():.2g}, too faint for "
                "the mean field; choose θ and φ that give a larger signal"
            )
        for _ in range(_ROUNDS if np.count_nonzero(final) > 1 else 1):
            a, b, c, d = signs.ravel()[places]
            others = np.array([b * c * d, a * c * d, a * b * d, a * b * c])
            strengths = np.bincount(places.ravel(), (rates * others * acting).ravel(), fields.size)
            fields[:] = strengths.reshape(fields.shape) @ _SIGNS
            values, signs = self._sweep(start, final, fields)
        # Each pair's field holds the product of the means, which must count only once.
        touched, product = acting.sum(axis=0), a * b * c * d
        offset = -rates @ (1 + (touched - 1) * product)
        value = float(np.prod(values * np.exp(offset / len(values))))
        slopes = np.bincount(depths, rates * (signs.ravel()[places].prod(axis=0) - 1), len(fields))
        return NoisyMean(value, abs(value) * float(rates**2 @ (touched > 1)), slopes.astype(float))

    def _sweep(self, state: Floats, final: Array, fields: Floats) -> tuple[Floats, Floats]:
        """Each pair's value in its field, and its mean sign with each Pauli in each layer."""
        factors, weights = np.exp(fields), np.empty_like(fields)
        for index, transfers in enumerate(self._transfers):
            weights[index] = state * factors[index]
            state = np.einsum("pab,pb->pa", transfers, weights[index])
        operator = np.eye(16)[final]
        values = np.sum(state * operator, axis=1)
        for index, transfers in reversed(list(enumerate(self._transfers))):
            operator = np.einsum("pab,pa->pb", transfers, operator)
            weights[index] *= operator
            operator = operator * factors[index]
        signs = weights @ _SIGNS / np.where(values, values, 1)[:, None]
        signs[..., 0] = 1
        return values, signs


def _places(ring: Ring, steps: int) -> Array:
    """Where each qubit of the initial state stands: even ones move left, and odd ones right."""
    start = np.arange(ring.n_qubits)
    return np.asarray((start + steps * (2 * (start % 2) - 1)) % ring.n_qubits)


def _layers(ring: Ring, noise: Sequence[NoiseLayer]) -> Iterator[_Layer]:
    count = ring.n_qubits // 2
    prepared = blocks(ring.circuit().layers[0], ring.n_qubits)
    transfers = np.array([_transfer(prepared[2 * pair]) for pair in range(count)])
    yield _layer(noise[0], _strings(noise[0]), transfers)

    # A pair's even qubit enters each gate as its second qubit, and leaves as its first.
    entering, waiting, leaving = (
        np.broadcast_to(_transfer(unitary), (count, 16, 16))
        for unitary in (np.kron(T_GATE, SQRT_X), np.eye(4), np.kron(SQRT_X, T_GATE))
    )
    first, second, _ = (
        blocks(tuple(gate for _, gate in part), 2)[0] for part in three_cnots(ring.coupling)
    )
    parts = ((np.eye(4), entering), (first, waiting), (second @ first, leaving))
    for step in range(1, ring.steps + 1):
        left, right = np.transpose(ring.bonds(step))
        for layer, (passed, after) in zip(noise[3 * step - 2 : 3 * step + 1], parts, strict=True):
            strings, origins = _strings(layer), np.abs(_transfer(passed)).argmax(axis=1)
            moved = origins.astype(np.uint8)[4 * strings[:, left] + strings[:, right]]
            strings[:, left], strings[:, right] = moved // 4, moved % 4
            yield _layer(layer, strings[:, _places(ring, step - 1)], after)


def _layer(noise: NoiseLayer, strings: Codes, transfers: Floats) -> _Layer:
    codes = np.pad(4 * strings[:, ::2] + strings[:, 1::2], ((0, 0), (0, 1)))
    if np.count_nonzero(codes, axis=1).max(initial=0) > 4:
        raise InputError("a noise term joins more than four pairs; use terms on one or two qubits")
    pairs = np.argsort(codes == 0, axis=1, kind="stable")[:, :4]
    held = np.take_along_axis(codes, pairs, axis=1)
    return _Layer(noise.rates, pairs * (held > 0), held, transfers)


def _strings(noise: NoiseLayer) -> Codes:
    """The generators as rows of N letters."""
    strings = np.zeros((len(noise.rates), noise.n_qubits), np.uint8)
    np.add.at(strings, (np.arange(len(strings))[:, None], noise.qubits), noise.letters)
    return strings


def _transfer(unitary: Array) -> Floats:
    return Gate(unitary, (0, 1)).action.transfer
