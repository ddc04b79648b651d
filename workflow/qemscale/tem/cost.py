"""Time and memory of a build, before it starts."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import psutil

from qemscale.errors import InputError, whole_number
from qemscale.tensor.zipper import HEADROOM

#: Seconds of one update on one core, as (fixed, per entry of its block, per entry per kept value).
#: Fitted to the benchmark in docs/performance.md; full decompositions are this many times slower.
_UPDATE_SECONDS = (6e-4, 6e-9, 1.3e-10)
_SLOWER = {"auto": 1, "gram": 5, "svd": 12, "quimb": 12}
# No machine holds a bond this large, and stopping here keeps the arithmetic in floats.
_BOND_CEILING = 2**40


class BuildCost(NamedTuple):
    """Rough seconds on a present-day core, and peak bytes beyond the interpreter's own."""

    seconds: float
    bytes: float


class Growth(NamedTuple):
    """Upper bounds that follow from the order of the updates alone."""

    stage_seconds: list[float]
    bytes: float
    #: Whether any bond can outgrow χ.
    truncates: bool


def estimate_build(
    n_qubits: int,
    depth: int,
    max_bond: int | None,
    *,
    clifford: bool = True,
    threads: int = 1,
    method: str = "auto",
) -> BuildCost:
    """What `build_tem` will need for a dense N × L brickwork circuit, at most."""
    n_qubits, depth = whole_number("n_qubits", n_qubits), whole_number("depth", depth)
    if max_bond is not None:
        whole_number("max_bond", max_bond)
    threads, method = whole_number("threads", threads), checked_method(method)
    # Bonds stop growing within this many stages; later ones only repeat the last two.
    stages = [
        [(site, None) for site in range((stage + 1) % 2, n_qubits - 1, 2)]
        for stage in range(min(depth + 1, 44))
    ]
    bounds = growth(stages, n_qubits, 4 if clifford else 16, max_bond, threads, method)
    repeats = (depth + 1 - len(stages)) * sum(bounds.stage_seconds[-2:]) / 2
    return BuildCost(sum(bounds.stage_seconds) + repeats, bounds.bytes)


def checked_method(method: str) -> str:
    if method not in _SLOWER:
        raise InputError(f"method must be one of {', '.join(_SLOWER)}, not {method!r}")
    return method


def growth(
    stages: Iterable[Sequence[tuple[int, Sequence[int] | None]]],
    n_qubits: int,
    dimension: int,
    max_bond: int | None,
    threads: int,
    method: str,
) -> Growth:
    """Follow the largest possible bonds through stages of updates.

    Each is given by its first site, and by its own bonds if it is an operator on many sites.
    """
    bonds, cap = [1] * (n_qubits + 1), min(max_bond or _BOND_CEILING, _BOND_CEILING)
    fixed, per_entry, per_value = _UPDATE_SECONDS
    seconds, largest, truncates = [], 0, False
    for updates in stages:
        blocks = []
        for site, factors in updates:
            if factors is None:
                rows, columns = dimension * bonds[site], dimension * bonds[site + 2]
                ranks = [min(rows, columns)]
                blocks.append((rows * columns, min(ranks[0], cap)))
            else:
                stretch = bonds[site : site + len(factors) + 2]
                ranks = _product_ranks(stretch, factors, dimension)
                blocks += _zipped_blocks(stretch, factors, dimension, cap)
            truncates |= max(ranks, default=0) > cap
            bonds[site + 1 : site + 1 + len(ranks)] = [min(rank, cap) for rank in ranks]
        largest = max([largest, *(size for size, _ in blocks)])
        total = sum(fixed + size * (per_entry + per_value * kept) for size, kept in blocks)
        seconds.append(total / max(1, min(threads, len(updates))))
    slower = _SLOWER[method if truncates or method != "auto" else "svd"]
    stored = dimension * sum(bonds[site] * bonds[site + 1] for site in range(n_qubits))
    # Doubles throughout, and room for a full decomposition in each thread.
    memory = 8.0 * (stored + 7 * largest * min(threads, max(1, n_qubits // 2)))
    return Growth([slower * value for value in seconds], memory, truncates)


def _product_ranks(stretch: Sequence[int], factors: Sequence[int], dimension: int) -> list[int]:
    """The largest ranks of a stretch's inner links, once an operator has acted on it."""
    first, *inner, last = stretch
    return [
        min(bond * factor, first * dimension ** (k + 1), last * dimension ** (len(inner) - k))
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
