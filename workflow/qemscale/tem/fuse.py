"""The recursion M†_l = U_l ∘ N_l⁻¹ ∘ M†_{l−1} ∘ U_l† as few updates of neighbouring qubits.

In the Pauli basis every step is M† → A M† Bᵀ. One-qubit steps and noise fold into a two-qubit
gate before or after them, which leaves one update, and so one truncation, per two-qubit gate.
Noise that spans more than a bond comes in groups, each of which cuts its links once.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from qemscale.arrays import Floats
from qemscale.core import paulis
from qemscale.core.circuit import Circuit, Layer
from qemscale.core.gates import SWAP, Gate
from qemscale.core.noise import NoiseLayer
from qemscale.tem.heavy import Group, separate

_IDLE = np.stack([np.eye(4), np.eye(4)])
_EXCHANGE = Gate(SWAP, (0, 1)).action.transfer
_FLIPS = paulis.anticommute(paulis.all_strings(2)[:, None], paulis.all_strings(2)).astype(float)


class Update:
    """M† → A M† Bᵀ on sites `site` and `site` + 1; `sides` stacks A and B, each 16×16.

    With a `group`, `sides` holds a one-qubit step for each of its sites, and its inverse follows.
    """

    __slots__ = ("_entries", "_mask", "_shape", "group", "site", "stage")

    def __init__(self, site: int, sides: Floats, stage: int, group: Group | None) -> None:
        self.site, self.sides, self.group = site, sides, group
        #: Updates of one stage touch different sites and need only earlier stages.
        self.stage = stage

    @property
    def sides(self) -> Floats:
        sides = np.zeros(self._shape)
        sides.ravel()[np.unpackbits(self._mask).view(bool)] = self._entries
        return sides

    @sides.setter
    def sides(self, sides: Floats) -> None:
        # Without their zeros: whole, a long circuit's updates would outweigh its map.
        nonzero = sides != 0
        self._shape, self._mask, self._entries = sides.shape, np.packbits(nonzero), sides[nonzero]


@dataclass(frozen=True)
class Schedule:
    """The stages in order, then a last one-qubit step (A and B, each 4×4) for every qubit."""

    stages: list[list[Update]]
    closing: list[Floats]


def fuse(circuit: Circuit, noise: Sequence[NoiseLayer]) -> Schedule:
    """Turn a noisy circuit into updates of neighbouring sites."""
    fuser = _Fuser(circuit.n_qubits)
    # A layer of noise is often used many times, and then shares its operators.
    parts = {channel: separate(channel) for channel in set(noise)}
    for layer, channel in zip(circuit.layers, noise, strict=True):
        _add_noise(fuser, *parts[channel], layer)
        # A ring's closing gate goes first, to share the trip that its noise has just made.
        far = {q for gate in layer if _is_far(gate) for q in gate.qubits}
        for gate in sorted(layer, key=lambda gate: gate.qubits[0] not in far):
            fuser.add(gate.qubits, _conjugation(gate))
    return fuser.finish()


class _Fuser:
    def __init__(self, n_qubits: int) -> None:
        self.updates: list[Update] = []
        self.latest: list[Update | None] = [None] * n_qubits
        self.waiting = [_IDLE] * n_qubits
        #: Two distant qubits that SWAPs have put side by side, and not yet back.
        self.visit: tuple[int, int] | None = None

    def is_open(self, pair: tuple[int, int]) -> bool:
        """Whether a step on `pair` would fold into an existing update."""
        if self.visit:
            return pair == self.visit
        return self._shared(*pair) is not None

    def add(self, qubits: Sequence[int], sides: Floats) -> None:
        if len(qubits) == 1:
            self.waiting[qubits[0]] = sides @ self.waiting[qubits[0]]
            return
        low, high = sorted(qubits)
        if qubits[0] > qubits[1]:
            sides = _EXCHANGE @ sides @ _EXCHANGE
        before = np.einsum("sab,scd->sacbd", self.waiting[low], self.waiting[high])
        self.waiting[low] = self.waiting[high] = _IDLE
        if self.visit != (low, high):
            self._return()
            if high > low + 1:
                self._swap(range(high - 1, low, -1))
                self.visit = (low, high)
        self._place(low, sides @ before.reshape(2, 16, 16))

    def add_group(self, group: Group) -> None:
        self._return()
        sites = range(group.site, group.site + len(group.bonds) + 1)
        self._append(sites, np.array(self.waiting[sites.start : sites.stop]), group)
        self.waiting[sites.start : sites.stop] = [_IDLE] * len(sites)

    def finish(self) -> Schedule:
        self._return()
        stages = defaultdict(list)
        for update in sorted(self.updates, key=lambda update: update.site):
            stages[update.stage].append(update)
        return Schedule([stages[stage] for stage in sorted(stages)], self.waiting)

    def _return(self) -> None:
        if self.visit:
            self._swap(range(self.visit[0] + 1, self.visit[1]))
            self.visit = None

    def _swap(self, sites: range) -> None:
        for site in sites:
            self._place(site, np.stack([_EXCHANGE, _EXCHANGE]))

    def _place(self, site: int, sides: Floats) -> None:
        if update := self._shared(site, site + 1):
            update.sides = sides @ update.sides
        else:
            self._append(range(site, site + 2), sides)

    def _shared(self, first: int, second: int) -> Update | None:
        """The two-site update, if any, that is the latest of both sites."""
        update = self.latest[first]
        return update if update and update is self.latest[second] and not update.group else None

    def _append(self, sites: range, sides: Floats, group: Group | None = None) -> None:
        earlier = [update.stage for site in sites if (update := self.latest[site])]
        self.updates.append(Update(sites.start, sides, max(earlier, default=-1) + 1, group))
        self.latest[sites.start : sites.stop] = [self.updates[-1]] * len(sites)


def _is_far(gate: Gate) -> bool:
    return abs(gate.qubits[0] - gate.qubits[-1]) > 1


def _conjugation(gate: Gate) -> Floats:
    return np.array([gate.action.transfer] * 2)


def _scaling(exponents: Floats) -> Floats:
    return np.array([np.diag(np.exp(exponents)), np.eye(len(exponents))])


def _add_noise(fuser: _Fuser, channel: NoiseLayer, groups: list[Group], layer: Layer) -> None:
    weights = np.count_nonzero(channel.letters, axis=1) * (channel.rates > 0)
    letters, qubits, rates = channel.letters, channel.qubits, channel.rates

    single = np.zeros((channel.n_qubits, 4))
    np.add.at(single, (qubits[weights == 1, 0], letters[weights == 1, 0]), rates[weights == 1])
    for qubit, exponents in enumerate(2 * single @ paulis.ANTICOMMUTE):
        fuser.add([qubit], _scaling(exponents))

    double: dict[tuple[int, int], Floats] = defaultdict(lambda: np.zeros(16))
    for (a, b, *_), (low, high, *_), rate in zip(
        *(array[weights == 2].tolist() for array in (letters, qubits, rates)), strict=True
    ):
        double[low, high][4 * a + b] += rate

    # The terms commute, so choose the order: those that join an earlier gate, those that need
    # an update of their own, and last those that join a gate of this layer.
    gated = {tuple(sorted(gate.qubits)) for gate in layer}
    for pair in [pair for pair in double if fuser.is_open(pair)]:
        fuser.add(pair, _scaling(2 * _FLIPS @ double.pop(pair)))
    for group in groups:
        fuser.add_group(group)
    for pair in sorted(double, key=lambda p: (p in gated, p[1] - p[0], p[0] % 2, p[0])):
        fuser.add(pair, _scaling(2 * _FLIPS @ double[pair]))
