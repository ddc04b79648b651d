"""The TEM map M†, compressed as in the paper ("TEM: Method").

    M†_0 = Id,    M†_l = compress_χ( U_l ∘ N_l⁻¹ ∘ M†_{l−1} ∘ U_l† ).

fuse.py cuts each layer of this into two-site updates, and sorts those into stages of updates that
share no site. `_Recursion.run` below is the loop over the stages.
"""

import math
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from qemscale import store
from qemscale.arrays import Floats
from qemscale.core.circuit import Circuit
from qemscale.core.noise import NoiseLayer
from qemscale.device.arguments import read_problem
from qemscale.errors import finite_number, whole_number
from qemscale.progress import log, track
from qemscale.tem import cost
from qemscale.tem.basis import DIAGONAL, FULL, SiteBasis
from qemscale.tem.checkpoint import BuildState, Checkpoint
from qemscale.tem.discarded_weight import ACCEPTED_SHARE, Account
from qemscale.tem.rate_limit import refuse_hopeless
from qemscale.tem.schedule.fusion import Update, UpdateSchedule
from qemscale.tem.whole_map.expected_error import open_account
from qemscale.tem.whole_map.map import TemMap
from qemscale.tem.whole_map.placement import map_schedule
from qemscale.tensor.chain import Chain, Join, Step
from qemscale.tensor.sketch import FLAT, QUICK, THOROUGH
from qemscale.tensor.swept import apply_swept
from qemscale.tensor.threads import blas_threads
from qemscale.tensor.truncation import Truncation

#: A product may leave out this share of what χ forced out of a recent update, or this share of an
#: average update's forecast loss. That adds 1 to 2 % to the error.
_OF_RECENT, _OF_MEAN = 0.05, 0.04
#: Blocks with a shorter side do not repay loading the compiled products.
_SMALLEST_THINNED = 128


def build_tem(
    circuit: Circuit,
    noise: Sequence[NoiseLayer],
    max_bond: int | None = 64,
    threads: int = 1,
    *,
    method: str = "auto",
    progress: bool | None = None,
    checkpoint: store.PathLike | None = None,
    checkpoint_interval: float = 60.0,
) -> TemMap:
    """Build M†, which undoes `noise[l]` acting before each layer l, with χ ≤ `max_bond`.

    The truncation is the paper's, which suits random observables of high weight. For any other
    observable use `modify_observable`.

    Args:
        circuit: A `Circuit` on any coupling graph. If all its gates are Clifford, only the map's
            diagonal is built, which is far cheaper.
        noise: One `NoiseLayer` for each layer. The map undoes all of it, so for a device-wide
            circuit take it from `bind_noise(..., keep_unused=False)`.
        max_bond: The bond dimension χ. None keeps everything.
        threads: Threads to use. The result does not depend on them.
        method: How a block is truncated: "auto" (a checked sketch, in the precision that the
            truncation error calls for), "gram" (resolves singular values down to 1e-7 of the
            second), "svd" (down to 1e-15) or "quimb" (quimb's swept SVD, the reference).
        progress: Force the bar with the time left on or off. By default it shows on a terminal.
        checkpoint: A file from which the same call resumes, to the same result. It is removed at
            the end.
        checkpoint_interval: Seconds between saves.

    Returns:
        The map, as a `TemMap`.

    Raises:
        InputError: For bad input, for a noise rate above 4, and for a build that may not fit in
            memory.

    Example:
        >>> import qemscale
        >>> circuit, noise = qemscale.random_brickwork(6, 6), qemscale.sample_noise(6, 6, 0.01)
        >>> tem = qemscale.build_tem(circuit, noise, max_bond=64)
        >>> restored = tem.diagonal(["XYZXYZ"]) * qemscale.damping(circuit, noise, ["XYZXYZ"])
        >>> restored.round(6).tolist()
        [1.0]
    """
    circuit, noise = read_problem(circuit, noise)
    options = Options(
        max_bond=sys.maxsize if max_bond is None else whole_number("max_bond", max_bond),
        threads=whole_number("threads", threads),
        method=cost.checked_method(method),
        progress=progress,
        checkpoint=checkpoint,
        interval=finite_number("checkpoint_interval", checkpoint_interval, minimum=0),
    )
    with blas_threads(1):
        return build_in_basis(DIAGONAL if circuit.is_clifford else FULL, circuit, noise, options)


@dataclass(frozen=True, kw_only=True)
class Options:
    """The checked options of `build_tem`."""

    max_bond: int = sys.maxsize
    threads: int = 1
    method: str = "auto"
    progress: bool | None = False
    checkpoint: store.PathLike | None = None
    interval: float = 60.0


@dataclass(frozen=True)
class _Recursion:
    schedule: UpdateSchedule
    basis: SiteBasis
    options: Options
    checkpoint: Checkpoint | None

    def run(self, state: BuildState, title: str, seconds: list[float]) -> None:
        """Take `state.chain` from M†_0, or from where it was saved, to M†_L."""
        stages, start, threads = self.schedule.stages, state.stages_done, self.options.threads
        total, left = _cuts(*stages), _cuts(*stages[start:])
        with ThreadPoolExecutor(threads) as pool:
            for stage in track(stages[start:], title, seconds[start:], self.options.progress):
                # M† → compress(A M† Bᵀ), for each update of the stage.
                self._apply(stage, state, total, left, pool.map if threads > 1 else map)
                left -= _cuts(stage)
                state.stages_done += 1
                if self.checkpoint:
                    self.checkpoint.save_if_due([state])

    def _apply(
        self,
        stage: Sequence[Update],
        state: BuildState,
        total: int,
        left: int,
        mapper: Callable[..., Any],
    ) -> None:
        """One stage, as coarsely as the error account allows with `left` of `total` cuts to go."""
        chain, account = state.chain, state.account
        max_bond, method = self.options.max_bond, self.options.method
        single = method == "auto" and account.affords_single_precision(total)
        if single:
            chain.to_single_precision()
        if method == "quimb":
            losses = apply_swept(chain, steps(stage, self.basis), max_bond, "svd")
        else:
            allowance = account.allowance(left) if method == "auto" else 0.0
            negligible = self._negligible(state, _cuts(stage), total) if allowance else 0.0
            sparse = negligible and self.basis.is_diagonal and not account.dense
            oversampling = (QUICK if account.steep else FLAT) if sparse else THOROUGH
            cut = Truncation(max_bond, method, allowance, oversampling, negligible)
            losses = chain.apply(steps(stage, self.basis), cut, mapper)
        # A diagonal map is sparse enough to keep its canonical form; a general one is not.
        if single and not self.basis.is_diagonal and state.stages_done % 2:
            chain.restore_form()
        account.record(losses, single)
        if state.recent_loss is not None and losses:
            forced = sum(loss.weight for loss in losses if loss.saturated)
            state.recent_loss = (state.recent_loss + forced / len(losses)) / 2

    def _negligible(self, state: BuildState, cuts: int, total: int) -> float:
        """The weight of small entries that each product may leave out in the next `cuts`."""
        if self.basis.dimension * self.options.max_bond < _SMALLEST_THINNED:
            return 0.0
        account = state.account
        # Where a bond is not full this counts as chosen, and too much of that means a new build.
        room = 0.6 * ACCEPTED_SHARE * max(account.forecast, account.forced) - account.chosen
        recent = min(_OF_RECENT * (state.recent_loss or 0.0), room / (2 * cuts))
        return max(recent, _OF_MEAN * account.forecast / total)


def build_in_basis(
    basis: SiteBasis, circuit: Circuit, noise: Sequence[NoiseLayer], options: Options
) -> TemMap:
    """`build_tem` with the basis chosen by the caller; the full basis suits any circuit."""
    for index, channel in enumerate(noise):
        refuse_hopeless(channel, True, index)
    identity = partial(Chain.product, circuit.n_qubits, basis.dimension)
    if not any(layer.rates.any() for layer in noise):
        return TemMap(identity().tensors, 0.0, 0.0)

    bond, method = options.max_bond, options.method
    schedule = map_schedule(circuit, noise)
    growth = map_growth(schedule, basis, bond, options.threads, method)
    asked = None if bond == sys.maxsize else bond
    cost.check_memory(f"max_bond={asked}", growth.bytes, "choose a smaller max_bond")
    log.debug("at most about %.0f s and %.2f GB", sum(growth.stage_seconds), growth.bytes / 1e9)
    if not growth.truncates:
        options = replace(options, max_bond=sys.maxsize, method=method.replace("auto", "svd"))

    saved = None
    if options.checkpoint is not None:
        settings = f"{circuit} {bond} {method}"
        saved = Checkpoint(options.checkpoint, options.interval, [schedule], settings)
    if resumed := saved.load() if saved else None:
        (state,) = resumed.states
        log.info("resuming from stage %d of %d", state.stages_done, len(schedule.stages))
    elif options.method == "auto":
        account = open_account(circuit, noise, schedule.qubits, bond)
        state = BuildState(identity(), account, recent_loss=0.0)
    else:
        state = BuildState(identity(), Account(0.0))

    recursion = _Recursion(schedule, basis, options, saved)
    title = f"TEM {circuit.n_qubits}×{circuit.depth}, χ = {asked or 'exact'}"
    recursion.run(state, title, growth.stage_seconds)
    while not state.account.is_sound:
        log.debug("the map compresses better than forecast; building it more finely")
        state = BuildState(identity(), state.account.retry())
        recursion.run(state, title, growth.stage_seconds)
    if saved:
        saved.remove()
    error = math.sqrt(state.account.forced + state.account.chosen)
    problem = (circuit, list(noise)) if circuit.is_clifford else None
    return close(state.chain, schedule, basis, error, problem)


def map_growth(
    schedule: UpdateSchedule, basis: SiteBasis, max_bond: int | None, threads: int, method: str
) -> cost.Growth:
    """Upper bounds on the time and memory of a schedule."""
    stages = ([cost.Shape.of(update) for update in stage] for stage in schedule.stages)
    dimensions = [basis.dimension] * len(schedule.qubits)
    # An operator on many sites is cut without a sketch.
    sparse = basis.is_diagonal and not any(u.group for stage in schedule.stages for u in stage)
    return cost.growth(stages, dimensions, max_bond, threads, method, sparse)


def steps(stage: Sequence[Update], basis: SiteBasis) -> list[Step]:
    """A stage's updates as the tensor code takes them."""
    return [(update.site, _action(update, basis)) for update in stage]


def _action(update: Update, basis: SiteBasis) -> Join | list[Floats]:
    if not update.group:
        return partial(basis.join, update.transfers)
    return [
        np.einsum("lomr,mi->loir", basis.mixture(weights), basis.operator(transfers))
        for weights, transfers in zip(update.group.inverse, update.transfers, strict=True)
    ]


def _cuts(*stages: Sequence[Update]) -> int:
    return sum(len(u.group.bonds) if u.group else 1 for stage in stages for u in stage)


def close(
    chain: Chain,
    schedule: UpdateSchedule,
    basis: SiteBasis,
    error: float,
    problem: tuple[Circuit, Sequence[NoiseLayer]] | None = None,
) -> TemMap:
    """Apply the last one-qubit steps to a chain that has been through every stage."""
    for site, transfers in enumerate(schedule.closing):
        tensor = chain.tensors[site]
        chain.tensors[site] = (basis.operator(transfers) @ tensor).astype(tensor.dtype)
    return TemMap(chain.tensors, chain.log_scale, error, schedule.qubits, problem)
