"""Building the compressed TEM map, layer by layer (the paper's "TEM: Method")."""

import math
import sys
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial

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
from qemscale.tem.dead import refuse_hopeless
from qemscale.tem.fuse import Schedule, Update
from qemscale.tem.layout import map_schedule
from qemscale.tem.map import TemMap
from qemscale.tem.tolerance import Account, open_account
from qemscale.tensor.chain import Chain, Join, Step
from qemscale.tensor.sketch import QUICK, THOROUGH
from qemscale.tensor.swept import apply_swept
from qemscale.tensor.threads import blas_threads
from qemscale.tensor.truncation import Truncation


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

    The truncation is the paper's, which suits random observables of high weight. For any other use
    `modify_observable`. `max_bond=None` keeps everything. The result does not depend on `threads`.

    `method` is "auto" (a checked sketch, in the precision that the truncation error calls for),
    "gram" (resolves singular values down to 1e-7 of the second), "svd" (to 1e-15) or "quimb" (swept
    SVD, the reference). `progress` forces the bar on or off. With a `checkpoint` path the state
    is saved every `checkpoint_interval` seconds, the same call resumes from it, and the file is
    removed at the end.
    """
    circuit, noise = read_problem(circuit, noise)
    basis = DIAGONAL if circuit.is_clifford else FULL
    options = (max_bond, threads, method, progress, checkpoint, checkpoint_interval)
    return build_in_basis(basis, circuit, noise, *options)


def build_in_basis(
    basis: SiteBasis,
    circuit: Circuit,
    noise: Sequence[NoiseLayer],
    max_bond: int | None,
    threads: int = 1,
    method: str = "auto",
    progress: bool | None = False,
    checkpoint: store.PathLike | None = None,
    checkpoint_interval: float = 60.0,
) -> TemMap:
    """`build_tem` with the path chosen by the caller; the full basis suits any circuit."""
    for index, channel in enumerate(noise):
        refuse_hopeless(channel, True, index)
    bond = sys.maxsize if max_bond is None else whole_number("max_bond", max_bond)
    threads, method = whole_number("threads", threads), cost.checked_method(method)
    interval = finite_number("checkpoint_interval", checkpoint_interval, minimum=0)

    with blas_threads(1):
        if not any(layer.rates.any() for layer in noise):
            return TemMap(Chain.product(circuit.n_qubits, basis.dimension).tensors, 0.0, 0.0)
        schedule = map_schedule(circuit, noise)
        growth = map_growth(schedule, basis, bond, threads, method)
        cost.check_memory(f"max_bond={max_bond}", growth.bytes, "choose a smaller max_bond")
        log.debug("at most about %.0f s and %.2f GB", sum(growth.stage_seconds), growth.bytes / 1e9)

        saved = None
        if checkpoint is not None:
            saved = Checkpoint(checkpoint, interval, [schedule], f"{circuit} {bond} {method}")
        if resumed := saved.load() if saved else None:
            (state,) = resumed.states
            log.info("resuming from stage %d of %d", state.stages_done, len(schedule.stages))
        else:
            looks_ahead = method == "auto" and growth.truncates
            account = Account(0.0)
            if looks_ahead:
                account = open_account(circuit, noise, schedule.qubits, bond)
            state = BuildState(Chain.product(circuit.n_qubits, basis.dimension), account)

        if not growth.truncates:
            bond, method = sys.maxsize, "svd" if method == "auto" else method
        title = f"TEM {circuit.n_qubits}×{circuit.depth}, χ = {max_bond or 'exact'}"
        build = _Build(schedule, basis, bond, method, threads, saved)
        build.run(state, title, growth.stage_seconds, progress)
        while not state.account.is_sound:
            log.debug("the map compresses better than forecast; building it more finely")
            state = BuildState(
                Chain.product(circuit.n_qubits, basis.dimension), state.account.retry()
            )
            build.run(state, title, growth.stage_seconds, progress)
        error = math.sqrt(state.account.forced + state.account.chosen)
        problem = (circuit, list(noise)) if circuit.is_clifford else None
        result = close(state.chain, schedule, basis, error, problem)
    if saved:
        saved.remove()
    return result


def map_growth(
    schedule: Schedule, basis: SiteBasis, max_bond: int | None, threads: int, method: str
) -> cost.Growth:
    """Upper bounds on the time and memory of a schedule."""
    stages = ([cost.Shape.of(update) for update in stage] for stage in schedule.stages)
    return cost.growth(stages, [basis.dimension] * len(schedule.qubits), max_bond, threads, method)


def steps(stage: Sequence[Update], basis: SiteBasis) -> list[Step]:
    """A stage's updates as the tensor code takes them."""
    return [(update.site, _action(update, basis)) for update in stage]


def _action(update: Update, basis: SiteBasis) -> Join | list[Floats]:
    if not update.group:
        return partial(basis.join, update.sides)
    return [
        np.einsum("lomr,mi->loir", basis.mixture(weights), basis.operator(sides))
        for weights, sides in zip(update.group.inverse, update.sides, strict=True)
    ]


def _cuts(*stages: Sequence[Update]) -> int:
    return sum(len(u.group.bonds) if u.group else 1 for stage in stages for u in stage)


@dataclass(frozen=True)
class _Build:
    schedule: Schedule
    basis: SiteBasis
    max_bond: int
    method: str
    threads: int
    checkpoint: Checkpoint | None

    def run(self, state: BuildState, title: str, seconds: list[float], bar: bool | None) -> None:
        chain, account, start = state.chain, state.account, state.stages_done
        stages = self.schedule.stages
        total, left = _cuts(*stages), _cuts(*stages[start:])
        with ThreadPoolExecutor(self.threads) as pool:
            mapper = pool.map if self.threads > 1 else map
            for stage in track(stages[start:], title, seconds[start:], bar):
                tuned = self.method == "auto"
                single = tuned and account.affords_single_precision(total)
                if single:
                    chain.to_single_precision()
                if self.method == "quimb":
                    losses = apply_swept(chain, steps(stage, self.basis), self.max_bond, "svd")
                else:
                    allowance = account.allowance(left) if tuned else 0.0
                    effort = QUICK if account.steep else THOROUGH
                    cut = Truncation(self.max_bond, self.method, allowance, effort)
                    losses = chain.apply(steps(stage, self.basis), cut, mapper)
                # A diagonal map is sparse enough to keep its form; a general one is not.
                if single and not self.basis.is_diagonal and state.stages_done % 2:
                    chain.restore_form()
                account.record(losses, single)
                left -= _cuts(stage)
                state.stages_done += 1
                if self.checkpoint:
                    self.checkpoint.save_if_due([state])


def close(
    chain: Chain,
    schedule: Schedule,
    basis: SiteBasis,
    error: float,
    problem: tuple[Circuit, Sequence[NoiseLayer]] | None = None,
) -> TemMap:
    """Apply the last one-qubit steps to a chain that has been through every stage."""
    for site, sides in enumerate(schedule.closing):
        tensor = chain.tensors[site]
        chain.tensors[site] = (basis.operator(sides) @ tensor).astype(tensor.dtype)
    return TemMap(chain.tensors, chain.log_scale, error, schedule.qubits, problem)
