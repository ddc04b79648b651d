"""Laws for the growth of χ*, fitted over several circuits (Fig. 10)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from qemscale.arrays import Array, Floats, Numbers
from qemscale.store import Result

_GRAPH_NAMES = {"all-to-all": "all-to-all pairs", "own": "the device's graph"}


class QuadraticFit(NamedTuple):
    """The coefficient a and its 95 % confidence interval."""

    coefficient: float
    low: float
    high: float


def fit_quadratic(depths: Array, thresholds: Array) -> QuadraticFit:
    """Least squares of χ* = aL², for `thresholds` of shape (circuits, depths)."""
    squares = depths.astype(float) ** 2
    return QuadraticFit(*_over_circuits(thresholds @ squares / (squares @ squares)))


def fit_power(depths: Array, values: Array) -> tuple[float, float, float]:
    """The power p of values ∝ L^p and its 95 % confidence interval, from a row for each circuit."""
    return _over_circuits(np.polyfit(np.log(depths), np.log(values).T, 1)[0])


def _over_circuits(each: Floats) -> tuple[float, float, float]:
    """The depths of one circuit share its gates, so circuits are the independent samples."""
    mean, spread = float(each.mean()), float(each.std(ddof=1))
    half_width = float(scipy.special.stdtrit(len(each) - 1, 0.975)) * spread / len(each) ** 0.5
    return mean, mean - half_width, mean + half_width


@dataclass(frozen=True)
class ThresholdLaw:
    """χ*(N, L) from a fit at one N.

    Each layer adds g·N distinct errors. One adds to χ* once it has spread across the worst link,
    which the share t/τ of them has done after t layers. So χ* = gNL²/2τ up to L = τ, and then grows
    by g·N in each layer. On a line this is the paper's aL², which is kept at every depth.
    """

    graph: str
    n_qubits: int
    #: a = gN/2τ, at the N of the fit.
    coefficient: float
    #: g; infinite for the plain aL².
    errors_per_site: float = np.inf

    @classmethod
    def of(cls, fit: Result) -> "ThresholdLaw":
        """The law of a `threshold_fit` result."""
        graph, n_qubits = fit.parameters.get("graph", "line"), fit.parameters["qubits"]
        start = float(fit["coefficient"])
        if graph == "line":
            return cls(graph, n_qubits, start)
        per_site, means = float(fit["errors_per_site"]), fit["ranks"].max(axis=2).mean(axis=0)

        def misfit(log_a: float) -> float:
            law = cls(graph, n_qubits, np.exp(log_a), per_site)
            return float(np.sum((law(n_qubits, fit["depths"]) - means) ** 2))

        bounds = np.log(start) - 1, np.log(max(start, per_site * n_qubits))
        return cls(
            graph,
            n_qubits,
            np.exp(scipy.optimize.minimize_scalar(misfit, bounds=bounds).x),
            per_site,
        )

    @property
    def label(self) -> str:
        graph = _GRAPH_NAMES.get(self.graph, f"a {self.graph.replace('-', ' ')}")
        return f"χ* fitted on {graph} of {self.n_qubits} qubits"

    def crossover(self, n_qubits: Numbers) -> Numbers:
        """τ, which grows as the graph's diameter."""
        fitted = self.errors_per_site * self.n_qubits / (2 * self.coefficient)
        if self.graph == "all-to-all":
            return fitted * np.log(np.maximum(n_qubits, 2)) / np.log(self.n_qubits)
        return fitted * (n_qubits / self.n_qubits) ** (1 if self.graph in ("line", "ring") else 0.5)

    def __call__(self, n_qubits: Numbers, depth: Numbers) -> Numbers:
        if np.isinf(self.errors_per_site):
            return self.coefficient * depth**2 * np.ones_like(n_qubits)
        crossover = self.crossover(n_qubits)
        early = np.minimum(depth, crossover)
        spread = self.errors_per_site * n_qubits * (early**2 / (2 * crossover) + depth - early)
        return np.minimum(spread, 4.0 ** np.minimum(n_qubits / 2, 100))
