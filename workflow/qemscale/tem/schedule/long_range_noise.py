"""Noise terms that no two-site update can hold, gathered into exact matrix product operators.

A truncation after each such term would leave several times the error of one after them all.
"""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qemscale.arrays import Array, Codes, Floats
from qemscale.core.noise import NoiseLayer
from qemscale.tem.basis import DIAGONAL
from qemscale.tensor.chain import Chain
from qemscale.tensor.truncation import Truncation

#: An operator's bonds stay within 2 to this power: room for every term on three neighbours.
_MAX_RANK = 4

#: For each link, independent left halves and right halves of the terms that cross it.
_Halves = dict[int, tuple[tuple[int, ...], tuple[int, ...]]]


@dataclass(frozen=True, eq=False)
class Group:
    """Generators on the qubits from `site` on, with their rates and the bonds of their product."""

    site: int
    strings: Codes
    rates: Floats
    bonds: tuple[int, ...]

    @cached_property
    def inverse(self) -> list[Floats]:
        """Their inverse channel, as a train of the weights of P·P."""
        size = self.strings.shape[1]
        chain, exact = Chain.product(size, 4), Truncation(2**_MAX_RANK, "svd", 1e-29)
        for string, rate in zip(self.strings, self.rates, strict=True):
            support = np.flatnonzero(string)
            term = _inverse_term(string[support[0] : support[-1] + 1], rate)
            chain.apply([(support[0], [DIAGONAL.mixture(weights) for weights in term])], exact, map)
        return [math.exp(chain.log_scale / size) * tensor for tensor in chain.tensors]


def separate(
    channel: NoiseLayer, routed: Collection[tuple[int, int]] | None = ()
) -> tuple[NoiseLayer, list[Group]]:
    """What two-site updates can apply of a channel, and the rest in groups.

    The rest is each term of weight above two or on distant qubits, and lighter ones within these.
    The distant pairs in `routed`, or all if that is None, stay behind to be served by SWAPs.
    """
    weights = np.count_nonzero(channel.letters, axis=1) * (channel.rates > 0)
    reach = channel.qubits.max(axis=1) - channel.qubits[:, 0]
    heavy = weights > 2
    if routed is not None:
        for row in np.flatnonzero((weights == 2) & (reach > 1)):
            heavy[row] = tuple(channel.qubits[row, :2].tolist()) not in routed
    if not heavy.any():
        return channel, []
    supports = [tuple(q[:w]) for q, w in zip(channel.qubits.tolist(), weights, strict=True)]
    outer = {supports[row] for row in np.flatnonzero(heavy)}
    inside = {(a, b) for support in outer for a in support for b in support}
    taken = np.array(
        [bool(support) and (support[0], support[-1]) in inside for support in supports]
    )
    rows = sorted(np.flatnonzero(taken).tolist(), key=lambda row: supports[row][0])
    return channel.scaled(1.0 * ~taken), list(_groups(channel, rows, supports))


def _groups(
    channel: NoiseLayer, rows: list[int], supports: list[tuple[int, ...]]
) -> Iterator[Group]:
    """Take terms from left to right for as long as they overlap and the bonds stay small."""
    members: list[int] = []
    halves: _Halves = {}
    end = 0
    for row in rows:
        term = dict(zip(supports[row], channel.letters[row].tolist(), strict=False))
        wider = _with_term(halves, term)
        if members and (min(term) > end or any(_rank(h) > _MAX_RANK for h in wider.values())):
            yield _group(channel, members, halves)
            members, halves, end, wider = [], {}, 0, _with_term({}, term)
        members.append(row)
        halves |= wider
        end = max(end, *term)
    yield _group(channel, members, halves)


def _group(channel: NoiseLayer, rows: list[int], halves: _Halves) -> Group:
    site = int(channel.qubits[rows[0], 0])
    strings = np.zeros((len(rows), len(halves) + 1), dtype=np.uint8)
    terms, slots = np.nonzero(channel.letters[rows])
    strings[terms, channel.qubits[rows][terms, slots] - site] = channel.letters[rows][terms, slots]
    bonds = tuple(2 ** _rank(halves[link]) for link in sorted(halves))
    return Group(site, strings, channel.rates[rows], bonds)


def _with_term(halves: _Halves, term: dict[int, int]) -> _Halves:
    """The entries of the links that `term` crosses, once it is added."""
    # Two bits a qubit: the product of Pauli strings is then the XOR of these numbers.
    bits, wider = sum(letter << 2 * qubit for qubit, letter in term.items()), {}
    for link in range(min(term) + 1, max(term) + 1):
        left, right = halves.get(link, ((), ()))
        wider[link] = _extend(left, bits % 4**link), _extend(right, bits >> 2 * link)
    return wider


def _extend(independent: tuple[int, ...], bits: int) -> tuple[int, ...]:
    for other in independent:
        bits = min(bits, bits ^ other)
    return (*independent, bits) if bits else independent


def _rank(halves: tuple[tuple[int, ...], ...]) -> int:
    return min(map(len, halves))


def _inverse_term(string: Codes, rate: float) -> list[Array]:
    """(1 + w)·1 − w P·P with w = (exp 2λ − 1)/2, as a train of bond 2."""
    train = np.zeros((len(string), 2, 4, 2))
    train[:, 0, 0, 0] = train[np.arange(len(string)), 1, string, 1] = 1
    tensors, weight = list(train), math.expm1(2 * rate) / 2
    tensors[0] = np.tensordot([[1 + weight, -weight]], tensors[0], 1)
    tensors[-1] = tensors[-1].sum(axis=2, keepdims=True)
    return tensors
