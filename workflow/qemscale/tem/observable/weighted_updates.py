"""The map's updates in a norm weighted by the observable; docs/method.md derives it.

A site of the train holds pairs (output letter o, input letter i), only of the letters that can
occur there. Each entry is stored times the weight of its input letter, so the weights fold into
the ideal gates, B → W_new B W_old⁻¹, and a plain truncation is then best in the weighted norm.
"""

import math
from bisect import bisect_left, insort
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from qemscale.arrays import Array, Codes, Floats
from qemscale.tem.basis import DIAGONAL
from qemscale.tem.observable.walks import Walks
from qemscale.tem.schedule import letter_sets
from qemscale.tem.schedule.fusion import Update, UpdateSchedule

#: Added to every frequency, for the strings that no walk found. It also limits how much a weight
#: can grow after a cut; with a far lower floor, the errors of a deep circuit grow without bound.
FLOOR = 5e-3
#: Rare letters come in clusters, which a product of their frequencies makes too rare.
TEMPERING = 0.7
#: A state overlaps less with a string for each X, Y or Z in it.
LETTER_OVERLAP = np.array([1.0, 0.6, 0.6, 0.6])
_ONLY_LETTER = np.ones(1)


class Site(NamedTuple):
    """The letters that a site holds at one moment, as masks, and the weights of its inputs."""

    outputs: int
    inputs: int
    #: How many output letters and input letters those are.
    shape: tuple[int, int]
    weights: Floats


@dataclass(frozen=True, slots=True)
class WeightedUpdate:
    """An update, with what its sites hold before it and after it."""

    update: Update
    before: tuple[Site, ...]
    after: tuple[Site, ...]

    def join(self, first: Array, second: Array, mirrored: bool) -> Array:
        """A `centred.MirroredJoin`: A on the outputs of both sites, and B on their inputs."""
        if self.update.is_swap:
            block = first.reshape(-1, len(second)) @ second.reshape(len(second), -1)
            block = block.reshape(*first.shape[:2], *second.shape[1:]).swapaxes(1, 2)
            return block.reshape(len(first) * second.shape[1], -1)
        step = -1 if mirrored else 1
        (old1, old2), (new1, new2) = self.before[::step], self.after[::step]
        noisy, ideal = self.update.transfers
        outputs = _submatrix(new1.outputs, new2.outputs, old1.outputs, old2.outputs, mirrored)

        left, right, (o1, i1), (o2, i2) = len(first), second.shape[2], old1.shape, old2.shape
        first = np.ascontiguousarray(first.swapaxes(0, 1)).reshape(o1, 1, i1, 1, left, -1)
        second = np.ascontiguousarray(second.swapaxes(0, 1)).reshape(1, o2, 1, i2, -1, right)
        # Legs (output 1, output 2, input 1, input 2, left, right), so that A and B are products.
        block = first @ second
        # Outside the backward cone the only input is the identity, which B leaves alone.
        if max(old1.inputs, old2.inputs) > letter_sets.IDENTITY:
            inputs = _submatrix(new1.inputs, new2.inputs, old1.inputs, old2.inputs, mirrored)
            ideal = ideal.take(inputs) * (new1.weights[:, None] * new2.weights).reshape(-1, 1)
            ideal /= (old1.weights[:, None] * old2.weights).ravel()
            block = ideal.astype(first.dtype) @ block.reshape(o1 * o2, i1 * i2, -1)
        block = noisy.take(outputs).astype(first.dtype) @ block.reshape(o1 * o2, -1)
        (o1, i1), (o2, i2) = new1.shape, new2.shape
        block = block.reshape(o1, o2, i1, i2, left, right).transpose(4, 0, 2, 1, 3, 5)
        return np.ascontiguousarray(block).reshape(left * o1 * i1, -1)

    def factors(self) -> list[Floats]:
        """A group of noise terms as an operator, with legs (left, new pair, old pair, right)."""
        assert self.update.group
        inverse, steps = self.update.group.inverse, self.update.transfers
        factors = []
        for mixture, transfers, old, new in zip(
            inverse, steps, self.before, self.after, strict=True
        ):
            signs = DIAGONAL.readout[:, letter_sets.members(new.outputs)]
            scaling = np.einsum("lpr,po->lor", mixture, signs).repeat(new.shape[1], axis=1)
            factors.append(scaling[:, :, None] * _one_site(transfers, old, new)[:, :, None])
        return factors


class WeightedSchedule:
    """A schedule's updates for the sum of `strings`, in an order that moves the centre little.

    `shares` says how much each string counts.
    """

    def __init__(self, schedule: UpdateSchedule, strings: Codes, shares: Floats) -> None:
        self.schedule = schedule
        order = list(_nearest_first(schedule))
        strings = strings[:, list(schedule.qubits)]
        walks, masks = Walks(strings, shares), letter_sets.masks_of(strings)
        weights = [_input_weights(mask, walks, site) for site, mask in enumerate(masks)]

        def carry_back(transfer: Floats, span: slice) -> None:
            before = tuple(masks[span])
            if max(before) > letter_sets.IDENTITY and not letter_sets.is_idle(transfer, before):
                sites = range(span.start, span.stop)
                masks[span] = letter_sets.images(transfer.T, before)
                walks.step_back(transfer, tuple(sites))
                weights[span] = [_input_weights(masks[site], walks, site) for site in sites]

        for site, transfers in enumerate(schedule.closing):
            carry_back(transfers[1], slice(site, site + 1))
        later = []
        for update in reversed(order):
            span = _span(update)
            later.append((masks[span], weights[span]))
            if update.is_swap:
                if (masks[span.start] | masks[span.start + 1]).bit_count() > 1:
                    masks[span], weights[span] = masks[span][::-1], weights[span][::-1]
                    walks.swap(update.site)
            elif max(masks[span]) > letter_sets.IDENTITY:
                for part, transfers in _parts(update):
                    carry_back(transfers[1], part)

        self.first = list(map(_site, masks, masks, weights))
        self.last, self.updates = list(self.first), []
        for update, held in zip(order, reversed(later), strict=True):
            span = _span(update)
            before = tuple(self.last[span])
            after = before[::-1]
            if not update.is_swap:
                outputs: list[int] = []
                for part, transfers in _parts(update):
                    old = tuple([site.outputs for site in self.last[part]])
                    outputs += letter_sets.images(transfers[0], old)
                after = tuple(map(_site, outputs, *held))
            self.updates.append(WeightedUpdate(update, before, after))
            self.last[span] = after

    def identity(self) -> list[Floats]:
        """The identity map, where the recursion starts. Its weighted norm is 1."""
        return [np.diag(site.weights).reshape(1, -1, 1) for site in self.first]

    def close(self, tensors: list[Array]) -> Iterator[Floats]:
        """The finished map without weights: legs (left, output letter, input letter, right)."""
        full = Site(letter_sets.ANY, letter_sets.ANY, (4, 4), np.ones(4))
        for tensor, transfers, site in zip(tensors, self.schedule.closing, self.last, strict=True):
            yield (_one_site(transfers, site, full) @ tensor).reshape(len(tensor), 4, 4, -1)


def _input_weights(mask: int, walks: Walks, site: int) -> Floats:
    """The weight of each letter in `mask`, with squares that add up to 1."""
    if mask.bit_count() == 1:
        return _ONLY_LETTER
    shares = LETTER_OVERLAP * walks.frequencies(site) ** TEMPERING + FLOOR
    shares = shares.take(letter_sets.members(mask))
    return np.sqrt(shares / shares.sum())


def _site(outputs: int, inputs: int, weights: Floats) -> Site:
    return Site(outputs, inputs, (outputs.bit_count(), len(weights)), weights)


def _span(update: Update) -> slice:
    return slice(update.site, update.sites.stop if update.group else update.site + 2)


def _parts(update: Update) -> list[tuple[slice, Floats]]:
    """The sites and transfer matrices of an update's gate, or of each one-qubit step of a group."""
    if update.group:
        steps = enumerate(update.transfers, update.site)
        return [(slice(site, site + 1), transfers) for site, transfers in steps]
    return [(_span(update), update.transfers)]


def _one_site(transfers: Floats, old: Site, new: Site) -> Floats:
    on_outputs = transfers[0][letter_sets.members(new.outputs)][:, letter_sets.members(old.outputs)]
    on_inputs = transfers[1][letter_sets.members(new.inputs)][:, letter_sets.members(old.inputs)]
    on_inputs = new.weights[:, None] * on_inputs / old.weights
    both = on_outputs[:, None, :, None] * on_inputs[:, None]
    return np.asarray(both.reshape(math.prod(new.shape), -1))


@lru_cache(maxsize=4096)
def _submatrix(new1: int, new2: int, old1: int, old2: int, mirrored: bool) -> Array:
    """Flat indices of the allowed rows and columns of a 16×16 matrix."""
    rows, columns = letter_sets.members(new1, new2), letter_sets.members(old1, old2)
    if mirrored:
        rows, columns = (4 * (pairs & 3) + (pairs >> 2) for pairs in (rows, columns))
    return np.asarray(16 * rows[:, None] + columns)


def _nearest_first(schedule: UpdateSchedule) -> Iterator[Update]:
    """Of the updates whose turn has come on all their sites, always take the nearest one."""
    queues: list[deque[Update]] = [deque() for _ in schedule.closing]
    waiting: dict[Update, int] = {}
    for stage in schedule.stages:
        for update in stage:
            own = queues[_span(update)]
            waiting[update] = sum(map(bool, own))
            for queue in own:
                queue.append(update)
    ready = [update.site for stage in schedule.stages[:1] for update in stage]
    here, direction = 0, 1
    while ready:
        index = bisect_left(ready, here)
        # In a tie the centre keeps its direction.
        if index == len(ready) or (
            index and 2 * (here - ready[index - 1]) + direction < 2 * (ready[index] - here)
        ):
            index -= 1
        site = ready.pop(index)
        here, direction = site, (site > here) - (site < here) or direction
        update = queues[site][0]
        yield update
        own = queues[_span(update)]
        for queue in own:
            queue.popleft()
        for following in {queue[0] for queue in own if queue}:
            waiting[following] -= sum([queue[0] is following for queue in own if queue])
            if not waiting[following]:
                insort(ready, following.site)
