"""Circuit diagrams from lists of named gates. Qubit q is the wire at height −q."""

import re
from collections.abc import Mapping, Sequence

from matplotlib.axes import Axes
from matplotlib.patches import Arc, Circle, Rectangle

from qemscale.core.gates import Gate
from qemscale.plotting import style

_HALF, _GAP = 0.36, 0.25
_TEXT = {"√X": r"\sqrt{X}", "S†": r"S^\dagger"}


def draw_layer(
    ax: Axes, gates: Sequence[tuple[str, Gate]], start: float, fills: Mapping[str, str]
) -> float:
    """Draw gates from x = `start`, each as early as it fits, and return where they end."""
    columns: list[list[tuple[str, Gate]]] = []
    free: dict[int, int] = {}
    for name, gate in gates:
        column = max(free.get(qubit, 0) for qubit in gate.qubits)
        free.update(dict.fromkeys(gate.qubits, column + 1))
        if column == len(columns):
            columns.append([])
        columns[column].append((name, gate))
    for members in columns:
        width = max(1.6 if "(" in name else 2.5 * _HALF for name, _ in members)
        for name, gate in members:
            _gate(ax, name, gate.qubits, start + (width + _GAP) / 2, width, fills.get(name, "w"))
        start += width + _GAP
    return start


def draw_wires(ax: Axes, n_qubits: int, start: float, end: float) -> None:
    """Draw the wires, and make `ax` a bare canvas with square units."""
    ax.hlines([-qubit for qubit in range(n_qubits)], start, end, style.BLACK, lw=0.6, zorder=1)
    ax.set_aspect("equal")
    ax.set_axis_off()


def draw_meter(ax: Axes, x: float, qubit: int) -> None:
    """A measurement in Z."""
    _box(ax, x, -qubit, 2.5 * _HALF, 2 * _HALF, "", "w")
    ax.add_patch(Arc((x, -qubit - 0.18), 0.6, 0.6, theta2=180, lw=0.6, zorder=3))
    ax.plot([x, x + 0.24], [-qubit - 0.18, -qubit + 0.24], color=style.BLACK, lw=0.6, zorder=3)


def shade(ax: Axes, start: float, end: float, n_qubits: int, label: str, colour: str) -> None:
    """Mark a stretch of the circuit, with its name beneath."""
    corner, size = (start + 0.04, 0.2 - n_qubits), (end - start - 0.08, n_qubits + 0.6)
    ax.add_patch(Rectangle(corner, *size, color=colour, alpha=0.16, lw=0, zorder=0))
    ax.text((start + end) / 2, 0.05 - n_qubits, label, ha="center", va="top", fontsize=8)


def _gate(ax: Axes, name: str, qubits: tuple[int, ...], x: float, width: float, fill: str) -> None:
    top, bottom = -min(qubits), -max(qubits)
    if name == "CNOT":
        control, target = (-qubit for qubit in qubits)
        reach = 0.22 if target > control else -0.22
        ax.plot([x, x], [control, target + reach], color=style.BLACK, lw=0.6)
        ax.add_patch(Circle((x, control), 0.08, color=style.BLACK, zorder=2))
        ax.add_patch(Circle((x, target), 0.22, fill=False, lw=0.6, zorder=2))
    elif top - bottom <= 1:
        _box(ax, x, (top + bottom) / 2, width, top - bottom + 2 * _HALF, name, fill)
    else:
        # The gate that closes a ring: two halves, each open towards the outside.
        for wire, outward in ((top, 1), (bottom, -1)):
            _box(ax, x, wire + 0.15 * outward, width, 2 * _HALF + 0.3, name, fill, edge="none")
            inner, outer = wire - _HALF * outward, wire + (_HALF + 0.3) * outward
            sides = [x - width / 2] * 2 + [x + width / 2] * 2
            ax.plot(sides, [outer, inner, inner, outer], color=style.BLACK, lw=0.6, zorder=3)


def _box(
    ax: Axes, x: float, y: float, width: float, height: float, name: str, fill: str, edge: str = "k"
) -> None:
    corner = (x - width / 2, y - height / 2)
    ax.add_patch(Rectangle(corner, width, height, fc=fill, ec=edge, lw=0.6, zorder=2))
    if name:
        text = _TEXT.get(name, re.sub(r"^R(?=[XYZ])", "R_", name)).replace("−", "{-}")
        ax.text(x, y, f"${text}$", ha="center", va="center_baseline", fontsize=8, zorder=3)
