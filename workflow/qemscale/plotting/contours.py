"""Maps of total error over circuit width and depth (Fig. 2)."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.typing import LineStyleType

from qemscale.arrays import Floats
from qemscale.plotting import style
from qemscale.theory import classical, table1
from qemscale.theory.budget import (
    STATE_VECTOR_BYTES,
    SUPERCOMPUTER_FLOPS,
    Budget,
    Resources,
    paper_budget,
)

_DASHES: tuple[LineStyleType, ...] = ("-", (0, (4, 1.5)), (0, (1, 1.2)), (0, (5, 1.2, 1, 1.2)))
#: Each technique is drawn over the one before, and the curves coincide where drift dominates.
_WIDTHS = {"pec": 2.4, "zne": 1.5, "tem": 0.9}

BudgetModel = Callable[..., Budget]


def dashes(levels: Sequence[float]) -> dict[float, LineStyleType]:
    """A line style for each level: solid for the largest error."""
    return {x: _DASHES[i % len(_DASHES)] for i, x in enumerate(sorted(levels, reverse=True))}


def level_handles(levels: Sequence[float]) -> list[Line2D]:
    return [
        Line2D(
            [], [], color=style.BLACK, linestyle=dash, label=rf"$\delta$ = {style.percent(level)}"
        )
        for level, dash in dashes(levels).items()
    ]


def deepest(
    technique: str,
    qubits: Floats,
    error_rate: float,
    level: float,
    resources: Resources,
    budget: BudgetModel = paper_budget,
    ceiling: float = 1e5,
) -> Floats:
    """For each N, the depth at which the total error reaches `level`; NaN if that is below 1."""

    def within(depth: Floats) -> Any:
        return budget(technique, qubits, depth, error_rate, resources).total <= level

    low, high = np.ones_like(qubits), np.full_like(qubits, ceiling)
    for _ in range(40):
        middle = np.sqrt(low * high)
        inside = within(middle)
        low, high = np.where(inside, middle, low), np.where(inside, high, middle)
    return np.where(within(low), low, np.nan)


def draw_contours(
    ax: Axes,
    technique: str,
    error_rate: float,
    resources: Resources,
    levels: Sequence[float],
    colour: str,
    budget: BudgetModel = paper_budget,
    width: float | None = None,
) -> list[dict[str, Any]]:
    """Draw one technique's contours across the axes' range of N; return their points."""
    qubits = np.geomspace(2, ax.get_xlim()[1], 160)
    rows = []
    for level, dash in dashes(levels).items():
        depths = deepest(
            technique, qubits, error_rate, level, resources, budget, 100 * ax.get_ylim()[1]
        )
        ax.plot(qubits, depths, color=colour, linestyle=dash, lw=width)
        rows += [
            {
                "error_rate": error_rate,
                "curve": technique,
                "level": level,
                "n_qubits": n,
                "depth": depth,
            }
            for n, depth in zip(qubits, depths, strict=True)
            if depth <= ax.get_ylim()[1]
        ]
    return rows


def draw_error_map(
    ax: Axes,
    error_rate: float,
    resources: Resources,
    *,
    levels: Sequence[float] = (0.01, 0.03, 0.1),
    budget: BudgetModel = paper_budget,
    max_qubits: float = 200,
    max_depth: float = 200,
    mps_flops: float = SUPERCOMPUTER_FLOPS,
    state_vector_bytes: float = STATE_VECTOR_BYTES,
    rows: list[dict[str, Any]] | None = None,
) -> list[Any]:
    """One panel of Fig. 2. Returns legend handles, and adds the plotted points to `rows`."""
    frame(ax, max_qubits, max_depth)
    rows = [] if rows is None else rows
    handles: list[Any] = []
    for technique in table1.TECHNIQUES:
        colour, label = style.TECHNIQUE_COLOURS[technique], style.TECHNIQUE_NAMES[technique]
        width = _WIDTHS[technique] if len(levels) == 1 else None
        rows += draw_contours(ax, technique, error_rate, resources, levels, colour, budget, width)
        handles.append(Line2D([], [], color=colour, linewidth=width, label=label))

    # Dense on linear and on logarithmic axes alike.
    qubits = np.union1d(np.linspace(1e-9, max_qubits, 401), np.geomspace(2, max_qubits, 100))
    steps = classical.exact_mps_steps(qubits, mps_flops, resources.wall_time)
    depths = np.clip(steps, 0, max_depth)
    widest = float(classical.state_vector_qubits(state_vector_bytes))
    ax.fill_between(qubits, 0, depths, color="0.88", linewidth=0, zorder=0)
    ax.axvspan(0, widest, facecolor="none", edgecolor="0.7", hatch="////", linewidth=0, zorder=0.5)
    rows += [
        {"error_rate": error_rate, "curve": "exact MPS", "n_qubits": n, "depth": depth}
        for n, depth in zip(qubits, depths, strict=True)
    ]
    rows.append({"error_rate": error_rate, "curve": "state vector", "n_qubits": widest})
    return [
        *handles,
        *level_handles(levels),
        Patch(color="0.88", label="exact MPS"),
        Patch(facecolor="none", edgecolor="0.7", hatch="////", linewidth=0, label="state vector"),
    ]


def mark_device(ax: Axes, n_qubits: int) -> Line2D:
    """A line across the axes at the device's N. It is its own legend handle."""
    label = f"your device, $N$ = {n_qubits}"
    return ax.axvline(n_qubits, color=style.ORANGE, lw=1.6, zorder=1, label=label)


def mark_reach(
    ax: Axes,
    n_qubits: int,
    error_rate: float,
    resources: Resources,
    levels: Sequence[float],
    budget: BudgetModel = paper_budget,
) -> list[dict[str, Any]]:
    """Mark the depth at which each contour crosses the device's N; return those points."""
    rows, width = [], np.array([float(n_qubits)])
    for technique in table1.TECHNIQUES:
        look: dict[str, Any] = {"color": style.TECHNIQUE_COLOURS[technique], "zorder": 3}
        for level in levels:
            (depth,) = deepest(technique, width, error_rate, level, resources, budget)
            if depth <= ax.get_ylim()[1]:
                ax.plot(n_qubits, depth, marker=style.TECHNIQUE_MARKERS[technique], **look)
                point = {"level": level, "n_qubits": n_qubits, "depth": depth}
                rows.append({"error_rate": error_rate, "curve": f"device, {technique}", **point})
    return rows


def frame(ax: Axes, max_qubits: float, max_depth: float) -> None:
    ax.set(xlim=(0, max_qubits), ylim=(0, max_depth), xlabel="Qubits $N$", ylabel="Layers $L$")
