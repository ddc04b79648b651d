"""Stabilizer errors against the bond dimension (Figs. 8, 13 and 14)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from qemscale import store
from qemscale.arrays import Array, Floats
from qemscale.core.circuit import Circuit
from qemscale.core.noise import NoiseLayer
from qemscale.paper.circuits.names import has_stabilizers
from qemscale.paper.drawing.captions import noise_level
from qemscale.paper.experiments.baseline import mean_damping_errors, median_ratio
from qemscale.paper.maps.stabilizers import quantiles
from qemscale.plotting import style
from qemscale.theory import table1

_BASELINE: dict[str, Any] = {"linestyle": "--", "linewidth": 0.8}


@dataclass(frozen=True)
class Scan:
    """The maps of one sample of noise, in order of χ, and the look that they are drawn in."""

    sample: store.Result
    maps: list[store.Result]
    look: dict[str, Any]

    @property
    def bonds(self) -> Array:
        return np.array([result.parameters["bond"] for result in self.maps])

    @property
    def is_scored(self) -> bool:
        """Whether the circuit has stabilizers, on which the maps' errors were measured."""
        return has_stabilizers(self.sample.parameters)

    @property
    def compression_errors(self) -> Floats:
        """𝓔 of each map."""
        return np.array([float(result["compression_error"]) for result in self.maps])

    def analytic(self, bonds: Array) -> Floats:
        """The paper's formula at the nominal ε."""
        size = (self.sample.parameters[name] for name in ("qubits", "depth", "eps"))
        n_qubits, depth, error_rate = size
        return np.asarray(table1.compression_error(n_qubits, depth, error_rate, bonds))

    def baseline(self, circuit: Circuit, noise: Sequence[NoiseLayer]) -> Floats:
        """The errors of the maps' stabilizers after dividing by the mean damping instead."""
        facts = self.maps[0].parameters
        return mean_damping_errors(circuit, noise, facts["observables"], facts["seed"])

    def draw_baseline(self, ax: Axes, baseline: Floats) -> float:
        """Draw and return the median of those errors."""
        median = float(quantiles(baseline)[1])
        ax.axhline(median, color=self.look["color"], **_BASELINE)
        return median

    def draw_gain(self, ax: Axes, baseline: Floats, shift: float = 0) -> dict[str, Floats]:
        """Draw the median errors over the baseline's, with 95 % bands; return them as columns."""
        ratio, low, high = np.transpose([median_ratio(m["errors"], baseline) for m in self.maps])
        bars = [ratio - low, high - ratio]
        ax.errorbar(self.bonds + shift, ratio, bars, linestyle="", elinewidth=0.7, **self.look)
        ax.set(xlabel=r"Bond dimension $\chi$", ylabel=r"$\Delta O$ over that with no map")
        return {"over_no_map": ratio, "over_no_map_low": low, "over_no_map_high": high}

    def draw(self, ax: Axes, shift: float = 0, **columns: Any) -> list[dict[str, Any]]:
        """Draw medians with 16 % and 84 % quantiles; return them as rows, with more `columns`.

        Without stabilizers the points are 𝓔. A `shift` in χ sets bars side by side that would
        cover each other.
        """
        facts, bars = self.sample.parameters, None
        if self.is_scored:
            low, points, high = quantiles(np.array([result["errors"] for result in self.maps]))
            measured = {"stabilizers": self.maps[0].parameters["observables"]}
            measured |= {"max_bond": self.bonds, "q16": low, "median": points, "q84": high}
            bars, name = [points - low, high - points], r"Systematic error $\Delta O$"
        else:
            points, name = self.compression_errors, r"Compression error $\mathcal{E}(\chi, L)$"
            measured = {"max_bond": self.bonds, "compression_error": points}
        level = noise_level(facts)
        label = level if "=" in level else rf"$\varepsilon$ = {self.sample['error_rate']:.3g}"
        look = {"linestyle": "", "elinewidth": 0.7, "label": label, **self.look}
        ax.errorbar(self.bonds + shift, points, bars, **look)
        ax.set(yscale="log", xlabel=r"Bond dimension $\chi$", ylabel=name)
        ax.set_title("$N$ = {qubits}, $L$ = {depth}".format(**facts))
        table = {
            "n_qubits": facts["qubits"],
            "depth": facts["depth"],
            "error_rate": facts["eps"],
            "realised_error_rate": float(self.sample["error_rate"]),
            **measured,
            **columns,
        }
        cells = (np.broadcast_to(column, points.shape) for column in table.values())
        return [dict(zip(table, row, strict=True)) for row in zip(*cells, strict=True)]


def label_baseline(ax: Axes) -> None:
    ax.plot([], [], color=style.BLACK, label="no map: ÷ mean damping", **_BASELINE)


def legend(ax: Axes) -> None:
    """Beneath the axes: a column of error rates, and one of the lines."""
    lines, rates = [x for x in ax.lines if not str(x.get_label()).startswith("_")], ax.containers
    blanks = [Line2D([], [], linestyle="", label=" ")] * abs(len(rates) - len(lines))
    handles = [*rates, *lines, *blanks] if len(rates) > len(lines) else [*rates, *blanks, *lines]
    ax.figure.legend(handles=handles, loc="outside lower center", ncols=2)


def scans(samples: Sequence[store.Result], maps: Sequence[store.Result]) -> Iterator[Scan]:
    """Group maps by their ε, highest first, as the curves lie."""
    for index, sample in reversed(list(enumerate(samples))):
        own = [m for m in maps if m.parameters["eps"] == sample.parameters["eps"]]
        yield Scan(sample, own, style.series(index))
