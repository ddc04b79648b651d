"""Cheap stand-ins for the noisy state and for the observable, at every moment of a build.

A cut that changes the map by δM moves the value by r·δM·o, where r is the noisy state at that
moment and o the observable carried back to it. Trains of small bond dimension for r and o give that
product with its sign, and a relative error in them is only a relative error in the bias.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from qemscale.arrays import Array, Floats
from qemscale.tem.observable.weighted_updates import Site, WeightedSchedule, WeightedUpdate
from qemscale.tem.schedule import letter_sets
from qemscale.tensor.batched import BatchedTrain
from qemscale.tensor.train import right_orthonormal

#: The least bond dimension of the state.
COARSEST = 12
#: |0⟩ as the means of I, X, Y and Z.
_ZERO = np.array([1.0, 0.0, 0.0, 1.0])
#: The state is cut in the map's own weights, mixed with this share of weights that favour I.
_EVEN_SHARE, _EVEN_SQUARES = 0.15, np.array([1, 0.36, 0.36, 0.36]) / 2.08
#: The observable is cut in these weights, since a state overlaps less with a heavier string.
_OBSERVABLE_WEIGHTS = np.array([1.0, 0.7, 0.7, 0.7])

#: The tensors of some neighbouring sites.
Tensors = tuple[Array, ...]


class Moment(NamedTuple):
    """The stand-ins on an update's sites once it is done, with the letters that the map holds."""

    state: Tensors
    #: Divided by the map's input weights. Empty if the update leaves it as it was.
    observable: Tensors
    #: From 0 to 1: about the root of the share of the squared norm that the stand-ins have lost.
    doubt: float


class StandIns:
    """The state, of bond dimension `bond`, and the observable's train `terms`, of half that."""

    def __init__(self, weighted: WeightedSchedule, terms: Sequence[Floats], bond: int) -> None:
        self.bond, self._weighted = bond, weighted
        self._stages: list[list[int]] = [[] for _ in weighted.schedule.stages]
        for index, step in enumerate(weighted.updates):
            self._stages[step.update.stage].append(index)
        first_state, states, state_losses = self._carry_state()
        first_observable, observables, observable_losses = self._carry_observable(terms)
        # The state has come from the first stage, and the observable from the last.
        lost = np.cumsum(state_losses) * (1 + np.cumsum(observable_losses[::-1])[::-1])
        # Finer stand-ins serve a larger χ, whose cuts lie further out in the tail that they lose.
        doubts = np.sqrt(-np.expm1(-lost * (bond / COARSEST) ** 2)).tolist()
        self._first = first_state, first_observable
        self.moments = [
            Moment(states[index], observables.get(index, ()), doubts[step.update.stage])
            for index, step in enumerate(weighted.updates)
        ]

    def after(self, done: int) -> tuple[list[Array], list[Array]]:
        """The trains of the state and of the observable after `done` updates."""
        state, observable = map(list, self._first)
        for step, moment in zip(self._weighted.updates[:done], self.moments, strict=False):
            site = step.update.site
            state[site : site + len(moment.state)] = moment.state
            observable[site : site + len(moment.observable)] = moment.observable
        return state, observable

    def _carry_state(self) -> tuple[Tensors, dict[int, Tensors], Floats]:
        """Forward through the noisy gates. A loss counts as far as the observable is there."""
        first, updates = self._weighted.first, self._weighted.updates
        weights = _state_weights(_input_squares(first))
        train = BatchedTrain((weights * _ZERO)[:, None, :, None], self.bond, keep_first=True)

        def taken(places: list[tuple[int, Site]]) -> list[Array]:
            sites = [site for site, _ in places]
            masks = [held.outputs for _, held in places]
            return _held(train, sites, masks, weights[sites])

        # Those of the first two sites of each update, once it is done.
        squares = _input_squares([site for step in updates for site in step.after[:2]])
        squares = squares.reshape(-1, 2, 4)
        later, seen = _state_weights(squares), 1 - squares[:, 0, 0] * squares[:, 1, 0]
        found: dict[int, Tensors] = {}
        start, losses = tuple(taken(list(enumerate(first)))), np.zeros(len(self._stages))
        for stage, indices in enumerate(self._stages):
            steps = [updates[index] for index in indices]
            # The map's outputs meet A, so the state meets the inverse of its transpose.
            for site, step in _one_qubit_steps(steps):
                train.padded[site] = _in_weights(_dual(step[0]), weights[site]) @ train.padded[site]
            if pairs := [index for index in indices if not updates[index].update.group]:
                own = [updates[index].update for index in pairs]
                both = np.array([(update.site, update.site + 1) for update in own])
                gates = np.array([update.transfers[0] for update in own])
                if mixing := [k for k, update in enumerate(own) if not update.is_swap]:
                    gates[mixing] = _dual(gates[mixing])
                gates /= _paired(weights[both])[:, None]
                weights[both] = new = later[pairs]
                lost = train.apply(both[:, 0], _paired(new)[:, :, None] * gates)
                losses[stage] = lost @ seen[pairs]
            found |= _by_update(indices, steps, taken)
        return start, found, losses

    def _carry_observable(
        self, terms: Sequence[Floats]
    ) -> tuple[Tensors, dict[int, Tensors], Floats]:
        """Back through the ideal gates."""
        weights, updates = _OBSERVABLE_WEIGHTS, self._weighted.updates
        closing = self._weighted.schedule.closing
        tensors, log_norm = right_orthonormal(
            [weights[:, None] * (step[1].T @ t) for step, t in zip(closing, terms, strict=True)]
        )
        tensors[0] = math.exp(log_norm) * tensors[0]
        train = BatchedTrain(tensors, self.bond // 2)

        def taken(places: list[tuple[int, Site]]) -> list[Array]:
            divisors = weights * np.sqrt(_input_squares([held for _, held in places], absent=1.0))
            masks = [held.inputs for _, held in places]
            return _held(train, [site for site, _ in places], masks, divisors)

        paired = np.outer(weights, weights).ravel()
        found: dict[int, Tensors] = {}
        losses = np.zeros(len(self._stages))
        for stage, indices in reversed(list(enumerate(self._stages))):
            indices = [index for index in indices if _meets_observable(updates[index])]
            if not (steps := [updates[index] for index in indices]):
                continue
            found |= _by_update(indices, steps, taken)
            for site, step in _one_qubit_steps(steps):
                train.padded[site] = _in_weights(step[1].T, weights) @ train.padded[site]
            if pairs := [step.update for step in steps if not step.update.group]:
                gates = _in_weights(np.array([u.transfers[1].T for u in pairs]), paired)
                losses[stage] = train.apply(np.array([u.site for u in pairs]), gates).sum()
        return tuple(taken(list(enumerate(self._weighted.first)))), found, losses


def stored_bytes(weighted: WeightedSchedule, bond: int) -> float:
    """An upper bound on what `StandIns` holds."""
    sites = (site for step in weighted.updates for site in step.after)
    return sum(400 + 4 * bond**2 * (site.shape[0] + site.shape[1] / 4) for site in sites)


def _meets_observable(step: WeightedUpdate) -> bool:
    return any(site.inputs != letter_sets.IDENTITY for site in step.before)


def _one_qubit_steps(steps: list[WeightedUpdate]) -> Iterator[tuple[int, Floats]]:
    """Those that come with groups of wide noise terms. The stand-ins do without that noise."""
    for step in steps:
        if step.update.group:
            yield from zip(step.update.sites, step.update.transfers, strict=True)


def _dual(matrices: Floats) -> Floats:
    return np.asarray(np.linalg.inv(matrices).swapaxes(-1, -2))


def _in_weights(matrices: Floats, weights: Floats) -> Floats:
    return np.asarray(weights[:, None] * matrices / weights)


def _paired(weights: Floats) -> Floats:
    """From the shape (pairs, 2, 4) to (pairs, 16)."""
    return np.asarray((weights[:, 0, :, None] * weights[:, 1, None]).reshape(-1, 16))


def _input_squares(sites: Sequence[Site], absent: float = 0.0) -> Floats:
    """The squared input weights of all four letters on each site."""
    squares = np.full((len(sites), 4), absent)
    held = letter_sets.HOLDS[[site.inputs for site in sites]]
    squares[held] = np.concatenate([[], *(site.weights for site in sites)]) ** 2
    return squares


def _state_weights(input_squares: Floats) -> Floats:
    squares = (1 - _EVEN_SHARE) * input_squares + _EVEN_SHARE * _EVEN_SQUARES
    return np.sqrt(squares / squares[..., :1])


def _by_update(
    indices: list[int],
    steps: list[WeightedUpdate],
    taken: Callable[[list[tuple[int, Site]]], list[Array]],
) -> dict[int, Tensors]:
    """What `taken` makes of the sites of a stage's updates, all at one time."""
    places = [place for step in steps for place in enumerate(step.after, step.update.site)]
    tensors = iter(taken(places))
    return {
        k: tuple(islice(tensors, len(step.after))) for k, step in zip(indices, steps, strict=True)
    }


def _held(train: BatchedTrain, sites: list[int], masks: list[int], divisors: Floats) -> list[Array]:
    """The tensors on `sites` without their weights, and with only the letters in `masks`."""
    padded = (train.padded[sites] / divisors[:, None, :, None]).astype(np.float32)
    bonds = train.bonds.tolist()
    return [
        tensor[: bonds[site], :, : bonds[site + 1]].take(letter_sets.members(mask), axis=1)
        for tensor, site, mask in zip(padded, sites, masks, strict=True)
    ]
