"""Gate fusion: the paper's recursion as few updates of neighbouring sites.

The recursion is M†_l = U_l ∘ N_l⁻¹ ∘ M†_{l−1} ∘ U_l†. With each channel written as its Pauli
transfer matrix, every step of it has the form

    M† → A M† Bᵀ,

where A, the gate with the inverse noise, acts on the map's output, and B, the gate alone, on its
input. Noise alone has B = 1. The pair is stored as one array `transfers`, of shape (2, 4, 4) on one
qubit and (2, 16, 16) on two, with the index 4a + b for the letters a and b.

Steps on one qubit, and noise on a pair, are multiplied into the two-qubit gate before or after
them. That leaves one update, and so one truncation, for each two-qubit gate. Noise terms that act
on more than two qubits come in groups (heavy.py), each applied as one matrix product operator.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from qemscale.arrays import Array, Floats
from qemscale.core import paulis
from qemscale.core.circuit import Circuit, Layer
from qemscale.core.gates import SWAP, Gate
from qemscale.core.noise import NoiseLayer
from qemscale.tem.schedule.long_range_noise import Group, separate
from qemscale.tem.schedule.order import Pair
from qemscale.tem.schedule.routing import Router

_IDLE = np.stack([np.eye(4), np.eye(4)])
_EXCHANGE = Gate(SWAP, (0, 1)).action.transfer
_SWAP = np.stack([_EXCHANGE, _EXCHANGE])
_SWAP.flags.writeable = False
#: Shape (16, 16): 1 where two strings on a pair of qubits anticommute.
_ANTICOMMUTE = 1.0 * paulis.anticommute(paulis.all_strings(2)[:, None], paulis.all_strings(2))


class Update:
    """M† → A M† Bᵀ on sites `site` and `site` + 1; `transfers` has the shape (2, 16, 16).

    With a `group` of noise terms it has the shape (sites, 2, 4, 4), and the group's inverse
    channel follows those one-qubit steps.
    """

    __slots__ = ("_entries", "_places", "_shape", "group", "is_swap", "site", "stage")

    def __init__(self, site: int, transfers: Floats, stage: int, group: Group | None) -> None:
        self.site, self.transfers, self.group = site, transfers, group
        #: Updates of one stage touch different sites and need only earlier stages.
        self.stage = stage

    @property
    def sites(self) -> range:
        return range(self.site, self.site + (len(self.group.bonds) + 1 if self.group else 2))

    @property
    def transfers(self) -> Floats:
        if self.is_swap:
            return _SWAP
        transfers = np.zeros(self._shape)
        transfers.put(self._places, self._entries)
        return transfers

    @transfers.setter
    def transfers(self, transfers: Floats) -> None:
        #: Most updates of a routed circuit are bare SWAPs, which need no arithmetic.
        self.is_swap = transfers is _SWAP
        if not self.is_swap:
            # Stored sparsely, or a long circuit's updates would take more memory than its map.
            (places,) = transfers.ravel().nonzero()
            self._shape, self._entries = transfers.shape, transfers.take(places)
            self._places = places.astype(np.min_scalar_type(transfers.size))


@dataclass(frozen=True)
class UpdateSchedule:
    """The stages in order, then a last one-qubit step, of shape (2, 4, 4), for every site."""

    stages: list[list[Update]]
    closing: list[Floats]
    #: The qubit on each site at the end.
    qubits: tuple[int, ...]


def fuse(
    circuit: Circuit,
    noise: Sequence[NoiseLayer],
    order: Sequence[int] | None = None,
    *,
    final: Sequence[int] | None = None,
    routed: Collection[Pair] | None = None,
) -> UpdateSchedule:
    """Turn a noisy circuit into updates of neighbouring sites.

    The qubits start in `order`, which must hold all that gates or noise touch, and end in `final`.
    SWAPs serve the noise on the distant pairs in `routed`, by default on all; the rest is grouped.
    """
    order = list(range(circuit.n_qubits) if order is None else order)
    site = np.zeros(circuit.n_qubits, dtype=np.intp)
    site[order] = range(len(order))
    # From here on a qubit is known by its first site.
    names = site.tolist()
    if routed is not None:
        routed = {_pair(names[a], names[b]) for a, b in routed}
    # A layer of noise is often used many times, and then shares its operators.
    parts = {
        channel: _NoiseParts.of(_renumbered(channel, site, len(order)), routed)
        for channel in set(noise)
    }
    fuser = _Fuser(len(order))
    for layer, channel in zip(circuit.layers, noise, strict=True):
        fuser.add_layer(layer, names, parts[channel])
    fuser.router.arrange(None if final is None else [names[qubit] for qubit in final])
    stages = defaultdict(list)
    for update in sorted(fuser.updates, key=lambda update: update.site):
        stages[update.stage].append(update)
    return UpdateSchedule(
        [stages[stage] for stage in sorted(stages)],
        list(fuser.pending[fuser.router.order]),
        tuple(order[name] for name in fuser.router.order),
    )


class _NoiseParts(NamedTuple):
    """A layer's inverse noise. Its transfer matrix is diagonal, with the entries 1/f_β."""

    #: Shape (qubits, 4): the part of 1/f from each qubit's own terms.
    qubits: Floats
    #: Shape (16,) each: the part from the terms on a pair.
    pairs: dict[Pair, Floats]
    groups: list[Group]

    @classmethod
    def of(cls, channel: NoiseLayer, routed: Collection[Pair] | None) -> "_NoiseParts":
        channel, groups = separate(channel, routed)
        letters, qubits, rates = channel.letters, channel.qubits, channel.rates
        weights = np.count_nonzero(letters, axis=1) * (rates > 0)
        single = np.zeros((channel.n_qubits, 4))
        np.add.at(single, (qubits[weights == 1, 0], letters[weights == 1, 0]), rates[weights == 1])
        double: dict[Pair, Floats] = defaultdict(lambda: np.zeros(16))
        for (a, b, *_), (low, high, *_), rate in zip(
            *(array[weights == 2].tolist() for array in (letters, qubits, rates)), strict=True
        ):
            double[low, high][4 * a + b] += rate
        pairs = {pair: np.exp(2 * _ANTICOMMUTE @ sums) for pair, sums in double.items()}
        return cls(np.exp(2 * single @ paulis.ANTICOMMUTE), pairs, groups)


class _Fuser:
    """Takes the layers in turn, and multiplies each step into an existing update where it can."""

    def __init__(self, n_sites: int) -> None:
        self.updates: list[Update] = []
        #: The last update of each site.
        self.latest: list[Update | None] = [None] * n_sites
        #: Shape (qubits, 2, 4, 4): the one-qubit steps that are not yet part of an update.
        self.pending = np.tile(_IDLE, (n_sites, 1, 1, 1))
        self.router = Router(range(n_sites), lambda site: self._place(site, _SWAP))

    def add_layer(self, layer: Layer, names: list[int], noise: _NoiseParts) -> None:
        """The inverse of a layer's noise, and then its gates."""
        one_qubit: dict[int, list[Gate]] = defaultdict(list)
        gates: dict[Pair, tuple[Gate, list[Gate]]] = {}
        for gate in layer:
            if len(gate.qubits) == 1:
                one_qubit[names[gate.qubits[0]]].append(gate)
            else:
                pair = _pair(names[gate.qubits[0]], names[gate.qubits[1]])
                gates[pair] = gate, [*one_qubit.pop(pair[0], []), *one_qubit.pop(pair[1], [])]

        # The noise terms commute, so choose their order: those that join an earlier update, those
        # that need one of their own, and last those that join a gate of this layer.
        self.pending[:, 0] *= noise.qubits[:, :, None]
        pairs = dict(noise.pairs)
        for pair in [pair for pair in pairs if self._is_fusable(pair)]:
            self._add(pair, _inverse_noise(pairs.pop(pair)))
        for group in noise.groups:
            self._add_group(group)
        apart = sorted(pairs.keys() - gates.keys(), key=lambda pair: (pair[0] % 2, pair))
        for pair in self.router.route(apart):
            self._add(pair, _inverse_noise(pairs[pair]))

        for pair in self.router.route(gates):
            gate, before = gates[pair]
            transfers = self._pop_pending(pair)
            if pair in pairs:
                transfers[0] *= pairs[pair][:, None]
            self._defer(before, names)
            transfer = gate.action.transfer
            if names[gate.qubits[0]] != pair[0]:
                transfer = _EXCHANGE @ transfer @ _EXCHANGE
            self._add(pair, transfer, transfers)
        for after in one_qubit.values():
            self._defer(after, names)

    def _defer(self, gates: list[Gate], names: list[int]) -> None:
        for gate in gates:
            qubit = names[gate.qubits[0]]
            self.pending[qubit] = gate.action.transfer @ self.pending[qubit]

    def _pop_pending(self, pair: Pair) -> Floats:
        """The pending steps of both qubits, as one step on the pair."""
        first, second = self.pending[pair[0]], self.pending[pair[1]]
        both = first[:, :, None, :, None] * second[:, None, :, None, :]
        first[...] = second[...] = _IDLE
        return np.asarray(both.reshape(2, 16, 16))

    def _add(self, pair: Pair, transfers: Floats, earlier: Floats | None = None) -> None:
        """A step on two qubits that are neighbours now, after `earlier` and their pending steps."""
        transfers = transfers @ self._pop_pending(pair)
        if earlier is not None:
            transfers = transfers @ earlier
        first, second = (self.router.site[qubit] for qubit in pair)
        self._place(
            min(first, second), transfers if first < second else _EXCHANGE @ transfers @ _EXCHANGE
        )

    def _add_group(self, group: Group) -> None:
        self.router.arrange()
        sites = range(group.site, group.site + len(group.bonds) + 1)
        self._append(sites, self.pending[sites], group)
        self.pending[sites] = _IDLE

    def _is_fusable(self, pair: Pair) -> bool:
        """Whether a step on `pair` would fuse with an existing update."""
        return self._shared(self.router.site[pair[0]], self.router.site[pair[1]]) is not None

    def _place(self, site: int, transfers: Floats) -> None:
        if update := self._shared(site, site + 1):
            update.transfers = transfers @ update.transfers
        else:
            self._append(range(site, site + 2), transfers)

    def _shared(self, first: int, second: int) -> Update | None:
        """The two-site update, if any, that is the latest of both sites."""
        update = self.latest[first]
        return update if update and update is self.latest[second] and not update.group else None

    def _append(self, sites: range, transfers: Floats, group: Group | None = None) -> None:
        earlier = [update.stage for site in sites if (update := self.latest[site])]
        self.updates.append(Update(sites.start, transfers, max(earlier, default=-1) + 1, group))
        self.latest[sites.start : sites.stop] = [self.updates[-1]] * len(sites)


def _pair(first: int, second: int) -> Pair:
    return (first, second) if first < second else (second, first)


def _inverse_noise(factors: Floats) -> Floats:
    """A = diag(1/f) and B = 1."""
    return np.array([np.diag(factors), np.eye(len(factors))])


def _renumbered(channel: NoiseLayer, names: Array, n_qubits: int) -> NoiseLayer:
    """The same terms on qubits `names[q]`, ascending again and with their identities last."""
    qubits = np.where(channel.letters > 0, names[channel.qubits], n_qubits)
    order = np.argsort(qubits, axis=1, kind="stable")
    letters, qubits = (np.take_along_axis(part, order, 1) for part in (channel.letters, qubits))
    return NoiseLayer(n_qubits, letters, qubits % n_qubits, channel.rates)
