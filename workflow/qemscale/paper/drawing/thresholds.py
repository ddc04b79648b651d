"""The bond dimension that a circuit needs, against its depth (Fig. 10)."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from qemscale.paper.circuits.names import is_brickwork
from qemscale.paper.drawing.captions import noise_level
from qemscale.paper.maps.threshold_fit import ThresholdLaw
from qemscale.plotting import style
from qemscale.store import Result

Rows = list[dict[str, Any]]

_POINTS: dict[str, Any] = {"mew": 0, "alpha": 0.55, "color": style.BLUE}


def draw_fit(ax: Axes, fit: Result) -> Rows:
    """χ* of each circuit with aL², and off a line with the law that bends over."""
    depths, thresholds, facts = fit["depths"], fit["ranks"].max(axis=2), fit.parameters
    a, low, high = (float(fit[name]) for name in ("coefficient", "low", "high"))
    x = np.linspace(0, 1.02 * depths[-1])
    label = f"{len(thresholds)} {'samples of noise' if 'file' in facts else 'circuits'}"
    ax.plot(
        np.tile(depths, len(thresholds)), thresholds.ravel(), "o", ms=2.2, label=label, **_POINTS
    )
    ax.fill_between(x, low * x**2, high * x**2, color=style.ORANGE, alpha=0.3, lw=0)
    ax.plot(x, a * x**2, color=style.ORANGE, label=rf"fit: $a = {a:.3f} \pm {high - a:.3f}$ (95%)")
    columns = {"a": a, "a_low": low, "a_high": high}
    if not is_brickwork(facts) and (law := ThresholdLaw.of(fit)).graph != "line":
        columns["crossover"] = crossover = float(law.crossover(law.n_qubits))
        label = f"fit: linear from $L$ = {crossover:.1f} on"
        if crossover < depths[-1]:
            ax.plot(x, law(law.n_qubits, x), "--", color=style.PURPLE, label=label)
    ax.set(ylabel=r"Threshold bond dimension $\chi^*$", title=f"$N$ = {facts['qubits']}")
    return [
        {"circuit": circuit, "depth": depth, "threshold": value, **columns}
        for circuit, row in enumerate(thresholds)
        for depth, value in zip(depths, row, strict=True)
    ]


def draw_needed(ax: Axes, scans: Sequence[Result]) -> Rows:
    """The χ that each circuit needs. An arrow marks where it outgrows the map that was built."""
    facts, rows = scans[0].parameters, []
    for circuit, scan in enumerate(scans):
        rows += [
            {"circuit": circuit, "depth": depth, "needed_bond": value}
            for depth, value in enumerate(scan["bonds"], start=1)
        ]
        if len(scan["bonds"]) < facts["depth"]:
            beyond = {"depth": len(scan["bonds"]) + 1, "more_than": int(scan["limit"])}
            rows.append({"circuit": circuit, **beyond})
    for column, marker, label in (
        ("needed_bond", "o", f"{len(scans)} samples"),
        ("more_than", "^", "more than the map resolves"),
    ):
        if points := [(row["depth"], row[column]) for row in rows if column in row]:
            ax.plot(*zip(*points, strict=True), marker, ms=4, label=label, **_POINTS)
    title = f"$N$ = {facts['qubits']}, {noise_level(facts)}"
    ax.set(ylabel=r"$\chi$ that reaches $0.6\,\Sigma\lambda^2$", title=title)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    return rows
