"""Time and memory of a build, before it starts."""

import math
import operator
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import psutil

from qemscale.errors import InputError, whole_number
from qemscale.tem.schedule.fusion import Update
from qemscale.tem.schedule.order import Pair, swaps_needed
from qemscale.tensor.zipper import HEADROOM

#: Seconds of one update on one core, as (fixed, per entry of its block, per entry per kept value).
#: Fitted to the benchmark in docs/benchmarks.md; full decompositions are this many times slower.
_UPDATE_SECONDS = (6e-4, 6e-9, 1.3e-10)
#: The same for a diagonal map, whose blocks are sparse: high for χ under χ*, and low past it.
_SPARSE_SECONDS = (6e-4, 5e-9, 2e-11)
_SLOWER = {"auto": 1, "gram": 5, "svd": 12, "quimb": 12}
# No machine holds a bond this large, and stopping here keeps the arithmetic in floats.
_BOND_CEILING = 2**40
#: What the schedule holds for each update, with its weights.
_UPDATE_BYTES = 2000


class BuildCost(NamedTuple):
    """Rough seconds on a present-day core, and peak bytes beyond the interpreter's own."""

    seconds: float
    bytes: float


class Growth(NamedTuple):
    """Upper bounds that follow from the order of the updates alone."""

    stage_seconds: list[float]
    bytes: float
    #: The part of `bytes` that the train itself takes.
    stored_bytes: float
    #: Whether any bond can outgrow χ.
    truncates: bool


class Shape(NamedTuple):
    """What the cost of an update depends on."""

    site: int
    #: The update's own bonds, if it is an operator on many sites.
    bonds: Sequence[int] | None = None
    #: Its sites' dimensions afterwards, if they change.
    dimensions: Sequence[int] | None = None

    @classmethod
    def of(cls, update: Update, dimensions: Sequence[int] | None = None) -> "Shape":
        return cls(update.site, update.group.bonds if update.group else None, dimensions)


def estimate_build(
    n_qubits: int,
    depth: int,
    max_bond: int | None,
    *,
    clifford: bool = True,
    threads: int = 1,
    method: str = "auto",
) -> BuildCost:
    """The time and memory of `build_tem` for a brickwork circuit on a line, from its size alone.

    For a circuit that you have at hand, `forecast_cost` follows its real schedule.

    Args:
        n_qubits, depth: The circuit's size N × L.
        max_bond, threads, method: As for `build_tem`.
        clifford: Whether all gates are Clifford, so that only the map's diagonal is built.

    Returns:
        `seconds` on a present-day core and peak `bytes`, for bonds that grow as fast as they can.

    Raises:
        InputError: If a size is not a positive whole number, or the method is unknown.

    Example:
        >>> import qemscale
        >>> qemscale.estimate_build(100, 100, 512).bytes < 2e9
        True
    """
    n_qubits, depth = whole_number("n_qubits", n_qubits), whole_number("depth", depth)
    if max_bond is not None:
        whole_number("max_bond", max_bond)
    threads, method = whole_number("threads", threads), checked_method(method)
    # Bonds stop growing within this many stages; later ones only repeat the last two.
    stages = [
        [Shape(site) for site in range((stage + 1) % 2, n_qubits - 1, 2)]
        for stage in range(min(depth + 1, 44))
    ]
    bounds = growth(stages, [4 if clifford else 16] * n_qubits, max_bond, threads, method, clifford)
    repeats = (depth + 1 - len(stages)) * sum(bounds.stage_seconds[-2:]) / 2
    return BuildCost(sum(bounds.stage_seconds) + repeats, bounds.bytes)


def checked_method(method: str) -> str:
    if method not in _SLOWER:
        raise InputError(f"method must be one of {', '.join(_SLOWER)}, not {method!r}")
    return method


def growth(
    stages: Iterable[Sequence[Shape]],
    dimensions: Sequence[int],
    max_bond: int | None,
    threads: int,
    method: str,
    sparse: bool = False,
) -> Growth:
    """Follow the largest possible bonds through stages of updates, on sites of these dimensions."""
    dimensions = list(dimensions)
    bonds, cap = [1] * (len(dimensions) + 1), min(max_bond or _BOND_CEILING, _BOND_CEILING)
    work, largest, truncates = [], 0, False
    stored = most_stored = sum(dimensions)
    for updates in stages:
        blocks = []
        for site, factors, resized in updates:
            sites = range(site, site + (2 if factors is None else len(factors) + 1))
            stored -= sum(bonds[k] * dimensions[k] * bonds[k + 1] for k in sites)
            if resized:
                dimensions[site : sites.stop] = resized
            if factors is None:
                rows = dimensions[site] * bonds[site]
                columns = dimensions[site + 1] * bonds[site + 2]
                ranks = [min(rows, columns)]
                blocks.append((rows * columns, min(ranks[0], cap)))
            else:
                stretch, sizes = bonds[site : sites.stop + 1], dimensions[site : sites.stop]
                ranks = _product_ranks(stretch, factors, sizes)
                blocks += _zipped_blocks(stretch, factors, max(sizes), cap)
            truncates |= max(ranks, default=0) > cap
            bonds[site + 1 : sites.stop] = [min(rank, cap) for rank in ranks]
            stored += sum(bonds[k] * dimensions[k] * bonds[k + 1] for k in sites)
        largest = max([largest, *(size for size, _ in blocks)])
        most_stored = max(most_stored, stored)
        sums = len(blocks), sum(size for size, _ in blocks), sum(map(math.prod, blocks))
        work.append([total / max(1, min(threads, len(updates))) for total in sums])
    method = method if truncates or method != "auto" else "svd"
    rates = _SPARSE_SECONDS if sparse and method == "auto" else _UPDATE_SECONDS
    seconds = [_SLOWER[method] * math.fsum(map(operator.mul, rates, stage)) for stage in work]
    # Doubles throughout, and room for a full decomposition in each thread.
    memory = 8.0 * (most_stored + 7 * largest * min(threads, max(1, len(dimensions) // 2)))
    return Growth(seconds, memory, 8.0 * most_stored, truncates)


def _product_ranks(
    stretch: Sequence[int], factors: Sequence[int], sizes: Sequence[int]
) -> list[int]:
    """The largest ranks of a stretch's inner links, once an operator has acted on it."""
    first, *inner, last = stretch
    return [
        min(bond * factor, first * math.prod(sizes[: k + 1]), last * math.prod(sizes[k + 1 :]))
        for k, (bond, factor) in enumerate(zip(inner, factors, strict=True))
    ]


def _zipped_blocks(
    stretch: Sequence[int], factors: Sequence[int], dimension: int, cap: int
) -> Iterator[tuple[int, int]]:
    """Entries and values kept of each block on a zip-up's way to the right."""
    kept = stretch[0]
    for bond, factor in zip(stretch[1:-1], factors, strict=True):
        rows, columns = bond * factor, kept * dimension
        kept = min(rows, columns, HEADROOM * cap)
        yield rows * columns, kept


def check_routing(counts: Mapping[Pair, int], order: Sequence[int]) -> None:
    """Refuse, before any is routed, more SWAPs than the memory can list."""
    swaps = swaps_needed(counts, order)
    check_memory(
        f"routing this coupling graph, with up to {swaps:.2g} SWAPs,",
        swaps * _UPDATE_BYTES,
        "the graph is too dense for a tensor train, so use fewer distant gates or noise terms",
    )


def check_memory(what: str, needed: float, remedy: str, limit: float | None = None) -> None:
    """Refuse work that may need more bytes than `limit`, or than this process may use."""
    limit = memory_limit() if limit is None else limit
    if needed > limit:
        raise InputError(
            f"{what} may need {needed / 1e9:.3g} GB of memory and there are "
            f"{limit / 1e9:.3g} GB; {remedy}"
        )


def memory_limit() -> int:
    """Bytes that this process may use: the machine's, or its container's if that is less."""
    return min([psutil.virtual_memory().total, *_container_limits()])


def _container_limits() -> Iterator[int]:
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        try:
            yield int(Path("/sys/fs/cgroup", name).read_text())
        except (OSError, ValueError):
            continue
