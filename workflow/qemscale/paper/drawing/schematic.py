"""Circuit sketches on three wires, for Figs. 3 and 4."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.patches import Arc, FancyBboxPatch

from qemscale.plotting import style

WIRES = (1.0, 0.0, -1.0)
#: What each kind of element is filled with.
COLOURS = {
    "unitary": style.GREEN,
    "inverse unitary": style.ORANGE,
    "noise": style.PURPLE,
    "inverse noise": style.GREY,
    "sampled": style.YELLOW,
    "observable": style.SKY,
    "plain": "white",
}


class Sketch:
    """Places elements from left to right, and lists them in `rows`."""

    def __init__(self, ax: Axes, name: str) -> None:
        self.ax, self.name, self.x = ax, name, 0.0
        self.rows: list[dict[str, Any]] = []
        self._classical = False
        ax.set_aspect("equal")
        ax.set_axis_off()

    def start(self) -> None:
        for y in WIRES:
            self.ax.text(self.x - 0.1, y, r"$|0\rangle$", ha="right", va="center")

    def gap(self, width: float = 0.3) -> None:
        """Bare wires."""
        offsets = (-0.05, 0.05) if self._classical else (0.0,)
        heights = [y + offset for y in WIRES for offset in offsets]
        self.ax.hlines(heights, self.x, self.x + width, color="black", linewidth=0.6, zorder=0)
        self.x += width

    def dots(self) -> None:
        self.gap(0.25)
        for y in WIRES:
            self.ax.plot([self.x + d for d in (0.2, 0.4, 0.6)], [y] * 3, "k.", markersize=1.3)
        self.x += 0.8

    def block(self, label: str, kind: str, width: float = 1.15) -> float:
        """One box over all wires. Like the other elements, returns its centre."""
        centre = self._advance(kind, label, width)
        self.box(centre, 0, width, 2.8, kind, label)
        return centre

    def tensors(self, kind: str, label: str = "") -> float:
        """A matrix product operator: one small box per wire, joined by bonds."""
        centre = self._advance(kind, label, 0.62)
        self.ax.vlines(centre, WIRES[-1], WIRES[0], color="black", linewidth=1.6, zorder=1)
        for y in WIRES:
            self.box(centre, y, 0.62, 0.62, kind)
        self.ax.text(centre, 1.45, label, ha="center", va="bottom")
        return centre

    def measure(self) -> None:
        centre = self._advance("measurement", "", 0.85)
        for y in WIRES:
            self.box(centre, y, 0.85, 0.7, "plain")
            self.ax.add_patch(
                Arc((centre, y - 0.18), 0.6, 0.6, theta2=180, linewidth=0.6, zorder=3)
            )
            self.ax.plot(
                [centre, centre + 0.22], [y - 0.18, y + 0.22], "k", linewidth=0.6, zorder=3
            )
        self.classical()

    def classical(self) -> None:
        """Draw double wires from here on."""
        self._classical = True

    def box(
        self, x: float, y: float, width: float, height: float, kind: str, text: str = ""
    ) -> None:
        fill = [1 - 0.45 * (1 - part) for part in to_rgb(COLOURS[kind])]
        corner, shape = (x - width / 2, y - height / 2), "round,pad=0,rounding_size=0.1"
        self.ax.add_patch(
            FancyBboxPatch(
                corner, width, height, shape, fc=fill, ec="black", linewidth=0.6, zorder=2
            )
        )
        self.ax.text(x, y, text, ha="center", va="center", zorder=3)

    def arrow(self, start: tuple[float, float], end: tuple[float, float]) -> None:
        line = {"arrowstyle": "-|>", "color": "black", "lw": 0.6, "shrinkA": 0, "shrinkB": 0}
        self.ax.annotate("", end, start, arrowprops={**line, "mutation_scale": 7})

    def bracket(self, left: float, right: float, y: float, text: str) -> None:
        """Label a stretch from below."""
        self.ax.plot([left, left, right, right], [y + 0.15, y, y, y + 0.15], "k", linewidth=0.6)
        self.ax.text((left + right) / 2, y - 0.1, text, ha="center", va="top")

    def _advance(self, kind: str, label: str, width: float) -> float:
        self.gap()
        self.x += width
        self.rows.append(
            {"panel": self.name, "position": len(self.rows), "kind": kind, "label": label}
        )
        return self.x - width / 2
