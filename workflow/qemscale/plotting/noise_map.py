"""A learned model on the device's graph."""

import math
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from scipy import optimize, sparse
from scipy.sparse import csgraph

from qemscale.arrays import Floats
from qemscale.core.noise import NoiseLayer, bonds, pair_rates
from qemscale.formats.learned_model import LearnedModel
from qemscale.plotting import style

#: The colours span this ratio at most, since the smallest rates are not resolved.
_RANGE = 100
_MOST_LAYERS = 11


def noise_map(model: LearnedModel) -> Figure:
    """Each qubit and coupled pair in the colour of its summed rates. Pairs with a gate are wide."""
    style.use_style()
    panels = [
        (f"layer {at}", [layer.noise], layer.pairs or ()) for at, layer in enumerate(model.layers)
    ]
    ends = [model.preparation.noise, model.measurement.noise]
    panels = [*panels[:_MOST_LAYERS], ("preparation and readout", ends, ())]
    pairs = sorted(bonds(model.measurement.noise))
    edges = np.searchsorted(model.qubits, np.reshape(pairs, (-1, 2)))
    points = _positions(len(model.qubits), edges)
    on_qubits = [sum(_qubit_rates(x)[list(model.qubits)] for x in noise) for _, noise, _ in panels]
    on_pairs = [[*map(pair_rates(noise[-1]).get, pairs)] for _, noise, _ in panels]
    rates = np.hstack([np.array(on_qubits), np.array(on_pairs, dtype=float)])
    highest = max(np.nanmax(rates), 1e-4)
    colours: dict[str, Any] = {"norm": LogNorm(highest / _RANGE, highest), "cmap": "viridis"}
    rates = np.fmax(rates, highest / _RANGE)

    # In bonds, with a margin.
    width, height = np.ptp(points, axis=0) + 1
    columns = int(np.clip(round(math.sqrt(2 * len(panels) * height / width)), 1, len(panels)))
    rows = math.ceil(len(panels) / columns)
    inches = min(0.6, (style.PAGE - 1) / (columns * width))
    size = columns * max(width * inches, 1.5) + 1, max(rows * (height * inches + 0.25) + 0.3, 2)
    figure = Figure(figsize=size)
    axes = figure.subplots(rows, columns, squeeze=False).ravel()
    for ax in axes:
        ax.set_axis_off()
    for ax, (title, _, gates), own in zip(axes, panels, rates, strict=False):
        widths = [inches * (16 if x in gates or x[::-1] in gates else 5) for x in pairs]
        lines = LineCollection(list(points[edges]), linewidths=widths, **colours)
        lines.set_array(own[len(points) :])
        ax.add_collection(lines)
        dots = ax.scatter(*points.T, (40 * inches) ** 2, own[: len(points)], zorder=2, **colours)
        for qubit, point, rate in zip(model.qubits, points, own, strict=False):
            ink = "k" if rate > highest / math.sqrt(_RANGE) else "w"
            font = min(9, 20 * inches)
            ax.text(*point, str(qubit), color=ink, size=font, ha="center", va="center_baseline")
        low = points.min(axis=0) - 0.5
        ax.set(title=title, aspect=1, xlim=(low[0], low[0] + width), ylim=(low[1], low[1] + height))
    figure.colorbar(dots, ax=axes, label="summed rates", extend="min", aspect=10 * size[1] / 2)
    shown = f"the first {_MOST_LAYERS} layers; " * (len(model.layers) > _MOST_LAYERS)
    figure.suptitle(
        rf"$\varepsilon$ = {style.percent(model.error_rate)}; {shown}wide bonds are gates"
    )
    return figure


def _qubit_rates(noise: NoiseLayer) -> Floats:
    single = (noise.letters > 0).sum(axis=1) == 1
    return np.bincount(noise.qubits[single, 0], noise.rates[single], noise.n_qubits).astype(float)


def _positions(count: int, edges: np.ndarray) -> Floats:
    """Points whose distances are near those along the graph. A long chain is folded into rows."""
    graph = sparse.csr_array((np.ones(len(edges)), tuple(edges.T)), (count, count))
    steps = csgraph.shortest_path(graph, directed=False)
    if steps.max() == count - 1:
        length = max(12, math.ceil(math.sqrt(3 * count)))
        row, column = np.divmod(steps[steps.max(axis=1).argmax()], length)
        return np.column_stack([np.where(row % 2, length - 1 - column, column), -row])
    steps[np.isinf(steps)] = steps[np.isfinite(steps)].max() + 1
    squares = steps**2 - np.mean(steps**2, axis=0)
    values, vectors = np.linalg.eigh(squares.mean(axis=1, keepdims=True) - squares)
    start = vectors[:, :-3:-1] * np.sqrt(np.abs(values[:-3:-1]) / 2)
    weights = np.divide(1, steps**3, out=np.zeros_like(steps), where=steps > 0)

    def stress(flat: Floats) -> tuple[float, Floats]:
        apart = flat.reshape(-1, 1, 2) - flat.reshape(-1, 2)
        distances = np.linalg.norm(apart, axis=2) + 1e-9
        pulls = weights * (distances - steps)
        slope = 4 * np.einsum("ij,ijk->ik", pulls / distances, apart)
        return float((pulls * (distances - steps)).sum()), slope.ravel()

    start += np.random.default_rng(0).normal(0, 0.05, start.shape)
    return np.asarray(
        optimize.minimize(stress, start.ravel(), jac=True, method="L-BFGS-B").x
    ).reshape(-1, 2)
