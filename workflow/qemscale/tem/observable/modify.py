"""M†[O] for one observable, truncated in that observable's own norm (docs/method.md)."""

import math
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from qemscale import store
from qemscale.device.arguments import read_problem, read_terms
from qemscale.errors import InputError, finite_number, whole_number
from qemscale.progress import log, track
from qemscale.tem import cost
from qemscale.tem.checkpoint import BuildState, Checkpoint
from qemscale.tem.observable.bias import stated_bias
from qemscale.tem.observable.modified import ModifiedObservable
from qemscale.tem.observable.near_field import TOLERATED, margins
from qemscale.tem.observable.prospect import HopelessBuildWarning, advice, tem_prospect
from qemscale.tem.observable.weighted_build import WeightedBuild
from qemscale.tem.observable.work import Work, cost_of
from qemscale.tensor.threads import blas_threads
from qemscale.tensor.truncation import FINEST_SKETCH

#: χ without a tolerance; with one, the first χ that is tried and the last.
DEFAULT_BOND, FIRST_BOND, LAST_BOND = 32, 8, 256
#: Progress and checkpoints come between this many parts of a build.
_PARTS = 100
#: The norm that bonds which are not full may drop in all, as a share of the tolerance at the first
#: χ. It falls as 1/χ, so that it never keeps the bias from falling.
_FREE_SHARE = 0.3
#: The share of the bias that compressing a sum of pieces may add.
_SUM_SHARE = 0.02
#: Where χ can grow no further, the field is widened if its edge makes this share of the bias.
_WIDENING_SHARE = 0.2
_SHALLOW = 24


def modify_observable(
    circuit: Any,
    noise: Any,
    observable: Any,
    max_bond: int | Literal["auto"] | None = "auto",
    *,
    tolerance: float | None = None,
    threads: int = 1,
    progress: bool | None = None,
    checkpoint: store.PathLike | None = None,
    checkpoint_interval: float = 60.0,
) -> ModifiedObservable:
    """Build M†[O], the operator whose mean on the noisy device is the ideal mean of O.

    Args:
        circuit: A `Circuit` on any coupling graph, such as the one from `bind_noise`.
        noise: One `NoiseLayer` for each layer; `noise[l]` acts before layer l.
        observable: A dense label with qubit 0 leftmost, a sparse one such as "Z3 X7", a dict of
            either with real weights, or a Qiskit or stim object.
        max_bond: The bond dimension χ, 32 by default. With a `tolerance` it is the largest χ to
            try, 256 by default. None sets no limit.
        tolerance: Raise χ until the stated bias is at most this, in the observable's units.
        threads: Threads for the groups of a sum's terms, or else for the matrix products.
        progress: Force the progress bar on or off.
        checkpoint: A file from which the same call resumes; it is removed at the end.
        checkpoint_interval: Seconds between saves.

    Returns:
        The operator with its stated `bias`. For a Clifford circuit it is exact.

    Raises:
        InputError: For bad input, for a build that may not fit in memory, and if the observable
            meets noise so strong that no signal is left.

    Warns:
        UserWarning: If the tolerance was not reached, with the bias reached and the cause. Before a
            deep build starts, if a forecast finds it hopeless; and without a tolerance, if the
            stated bias is larger than the observable can be. Both name what would work instead.

    Example:
        >>> import qemscale
        >>> circuit = qemscale.Circuit.from_gates(1, [[([[0.8, -0.6], [0.6, 0.8]], [0])]])
        >>> noise = [qemscale.NoiseLayer.from_sparse_list([("X", [0], 0.05)], 1)]
        >>> target = qemscale.modify_observable(circuit, noise, "Z0", tolerance=0.001)
        >>> [(letters, qubits, round(weight, 3)) for letters, qubits, weight in target.terms()]
        [('Z', [0], 1.008), ('X', [0], 0.028)]
    """
    return Builder(circuit, noise, observable).build(
        max_bond,
        tolerance=tolerance,
        threads=threads,
        progress=progress,
        checkpoint=checkpoint,
        checkpoint_interval=checkpoint_interval,
    )


class Builder:
    """M†[O] at any number of χ, which share the forecast, the schedule and the stand-ins."""

    def __init__(self, circuit: Any, noise: Any, observable: Any) -> None:
        self._circuit, self._noise = read_problem(circuit, noise)
        self._terms = read_terms(observable, self._circuit.n_qubits)
        self._works: dict[bool, Work] = {}

    def build(
        self,
        max_bond: int | Literal["auto"] | None = "auto",
        *,
        tolerance: float | None = None,
        threads: int = 1,
        progress: bool | None = None,
        checkpoint: store.PathLike | None = None,
        checkpoint_interval: float = 60.0,
        warn: bool = True,
        whole_cone: bool = False,
    ) -> ModifiedObservable:
        """As `modify_observable`.

        Without `warn`, it makes no forecast of a hopeless build. `whole_cone` skips the near field.
        """
        if tolerance is not None and finite_number("tolerance", tolerance) <= 0:
            raise InputError(f"tolerance must be above 0, not {tolerance:g}")
        limit = read_bond(max_bond, DEFAULT_BOND if tolerance is None else LAST_BOND)
        threads = whole_number("threads", threads)
        interval = finite_number("checkpoint_interval", checkpoint_interval, minimum=0)
        if warn and self._hopeless:
            warnings.warn(self._hopeless, HopelessBuildWarning, stacklevel=3)

        with blas_threads(1), _overflow_refused():
            work = self._work(exact=limit is None and tolerance is None)
            settings = f"{self._circuit} {self._terms} {limit} {tolerance}"
            saver = None if checkpoint is None else _Saver(checkpoint, interval, settings)
            # A tolerance mostly ends near the default χ, and its builds share a field.
            likely = limit if tolerance is None else DEFAULT_BOND
            fields = [None] if whole_cone or likely is None else margins(likely)
            target = _Run(work, threads, progress, saver).finished(fields, tolerance, limit)
        if warn and tolerance is None and target.bias > work.size:
            warnings.warn(
                f"the stated bias is {target.bias:.2g} at χ = {target.max_bond}, and the "
                f"observable is at most {work.size:.2g}, so the result says nothing; raise "
                f"max_bond or lower the depth. {advice(self._circuit, self._noise, self._terms)}",
                HopelessBuildWarning,
                stacklevel=3,
            )
        return target

    def cost(self, max_bond: int | None, threads: int = 1) -> cost.BuildCost:
        with blas_threads(1):
            return self._work(exact=max_bond is None).cost(max_bond, threads)

    def _work(self, exact: bool) -> Work:
        if exact not in self._works:
            self._works[exact] = Work.of(self._circuit, self._noise, self._terms, exact)
        return self._works[exact]

    @cached_property
    def _hopeless(self) -> str | None:
        # A shallow circuit is built in less time than it takes to load the forecast.
        if self._circuit.depth <= _SHALLOW or self._circuit.is_clifford:
            return None
        return tem_prospect(self._circuit, self._noise, self._terms).reason


@contextmanager
def _overflow_refused() -> Iterator[None]:
    """Every decomposition has a safer one to fall back on, which fails only on an overflow."""
    try:
        yield
    except (np.linalg.LinAlgError, OverflowError) as error:
        raise InputError(
            "undoing this noise overflows double precision, so no number of shots could measure "
            "M†[O]; shorten the circuit, and check that the rates are λ"
        ) from error


def read_bond(max_bond: Any, default: int) -> int | None:
    if isinstance(max_bond, str) and max_bond == "auto":
        return default
    return None if max_bond is None else whole_number("max_bond", max_bond)


class _Saver(NamedTuple):
    path: store.PathLike
    interval: float
    settings: str

    def of(self, pieces: Sequence[WeightedBuild]) -> Checkpoint:
        schedules = [piece.schedule for piece in pieces]
        return Checkpoint(self.path, self.interval, schedules, self.settings)


class _Attempt(NamedTuple):
    target: ModifiedObservable
    #: The parts of its bias that no χ can remove.
    dead_bias: float
    edge_bias: float


@dataclass
class _Run:
    work: Work
    threads: int
    progress: bool | None
    saver: _Saver | None
    pieces: list[WeightedBuild] = field(default_factory=list)
    checkpoint: Checkpoint | None = None

    def finished(
        self, fields: Sequence[int | None], tolerance: float | None, limit: int | None
    ) -> ModifiedObservable:
        """Build within each margin of `fields` in turn, until the edge no longer matters."""
        bond = limit if tolerance is None else min(FIRST_BOND, limit or FIRST_BOND)
        target = None
        for margin in fields:
            self.pieces = self.work.within(margin)
            self.checkpoint = self.saver.of(self.pieces) if self.saver and self.pieces else None
            if margin and self.checkpoint and self.checkpoint.is_foreign:
                continue
            if tolerance is None:
                made, _, edge_bias = self._at(bond)
                target = None if edge_bias > TOLERATED * (made.bias - edge_bias) else made
            else:
                assert bond is not None
                target, bond = self._within(tolerance, bond, limit)
            if self.checkpoint:
                self.checkpoint.remove()
            if target:
                break
        assert target, "the whole cone has no edge"
        return target

    def _within(
        self, tolerance: float, bond: int, limit: int | None
    ) -> tuple[ModifiedObservable | None, int]:
        """Build at growing χ until the bias is small enough, or say from which χ to go wider."""
        if resumed := self.checkpoint.load() if self.checkpoint else None:
            bond = resumed.max_bond or bond
        while True:
            free = _FREE_SHARE * tolerance * min(FIRST_BOND / bond, 1)
            attempt = self._at(bond, free)
            target = attempt.target
            if target.bias <= tolerance:
                return target, bond
            rest = target.bias - attempt.edge_bias
            # A doubling seldom gains a factor of 5, and at a small χ it costs little to overshoot.
            factor = 4 if rest > 5 * tolerance and bond < 32 else 2
            larger = int(min(bond * factor, limit or math.inf))
            cause = self._obstacle(attempt, tolerance, free, bond, larger)
            if attempt.edge_bias > (_WIDENING_SHARE * target.bias if cause else tolerance / 2):
                return None, bond if cause or rest <= tolerance else larger
            if cause:
                warnings.warn(
                    f"the stated bias is {target.bias:.2g} at χ = {bond}, above the tolerance of "
                    f"{tolerance:g}: {cause}",
                    stacklevel=5,
                )
                return target, bond
            bond = larger

    def _obstacle(
        self, attempt: _Attempt, tolerance: float, free: float, bond: int, larger: int
    ) -> str:
        if attempt.dead_bias > tolerance:
            dead = sorted(set().union(*(piece.spared.rates for piece in self.pieces)))
            return (
                f"{attempt.dead_bias:.2g} of it comes from the very noisy qubits {dead}; avoid them"
            )
        if attempt.target.max_bond < bond and free**2 < FINEST_SKETCH * self.work.size**2:
            return "no bond was full, so what is left is rounding"
        if larger == bond:
            return "that is max_bond; raise it to go on"
        needed = cost_of(self.pieces, larger, self.threads).bytes
        if needed > cost.memory_limit():
            return f"χ = {larger} may need {needed / 1e9:.3g} GB, more than there is memory"
        return ""

    def _at(self, max_bond: int | None, free_bias: float = 0.0) -> _Attempt:
        """Build every piece at one χ, and add them up."""
        work, pieces = self.work, self.pieces
        needed = cost_of(pieces, max_bond, self.threads).bytes
        cost.check_memory(f"max_bond={max_bond}", needed, "choose a smaller max_bond")
        states = self._states(max_bond)
        runs = [
            piece.run(state, max_bond, (free_bias / work.size) ** 2 / max(1, len(piece.updates)))
            for piece, state in zip(pieces, states, strict=True)
        ]

        def advance(index: int, part: int) -> None:
            while states[index].stages_done < len(pieces[index].updates) * part // _PARTS:
                next(runs[index])

        side_by_side = self.threads > 1 and len(states) > 1
        with (
            ThreadPoolExecutor(self.threads) as pool,
            blas_threads(1 if side_by_side else self.threads),
        ):
            mapper = pool.map if side_by_side else map
            title = f"M†[O], χ = {max_bond or 'exact'}"
            for part in track(range(1, _PARTS + 1), title, bar=self.progress):
                list(mapper(advance, range(len(states)), [part] * len(states)))
                if self.checkpoint:
                    self.checkpoint.save_if_due(states, max_bond)

        finished = [piece.finish(state) for piece, state in zip(pieces, states, strict=True)]
        dead_bias = sum(piece.dead_bias for piece in finished)
        edge_bias = sum(piece.edge_bias for piece in finished)
        bias = stated_bias([piece.shift for piece in finished]) + dead_bias + edge_bias
        operator, lost = work.total([piece.operator for piece in finished], _SUM_SHARE * bias)
        if not math.isfinite(lost):
            raise OverflowError
        bond = max((piece.bond for piece in finished), default=1)
        target = ModifiedObservable(operator, work.terms, bias + lost, bond)
        return _Attempt(target, dead_bias, edge_bias)

    def _states(self, max_bond: int | None) -> list[BuildState]:
        resumed = self.checkpoint.load() if self.checkpoint else None
        if resumed and resumed.max_bond == max_bond:
            log.info("resuming the build at χ = %s", max_bond)
            return resumed.states
        return [piece.start() for piece in self.pieces]
