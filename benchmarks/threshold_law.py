"""How far the law of χ* that Fig. 10 fits at 30 × 30 holds at other sizes, on each graph.

Run `python benchmarks/threshold_law.py`. It takes about half a minute.
"""

import numpy as np

import qemscale
from qemscale.core.clifford import merged_generators
from qemscale.paper.circuits.graphs import GRAPHS
from qemscale.paper.circuits.patches import Problem, first_layers
from qemscale.paper.jobs.problems import draw_problem
from qemscale.paper.maps.threshold_fit import ThresholdLaw, fit_quadratic
from qemscale.store import Result
from qemscale.theory.table1 import threshold_bond

FITTED, CIRCUITS = 30, 10
SIZES = [(30, 100), (100, 30), (100, 100)]


def drawn(graph: str, n_qubits: int, depth: int, seed: int) -> Problem:
    job = {"graph": graph, "qubits": n_qubits, "depth": depth, "eps": 0.002, "seed": seed}
    return draw_problem(job)


def fitted_law(graph: str, circuits: int = CIRCUITS) -> ThresholdLaw:
    """As in the `laptop` preset, but from every sixth depth."""
    depths = np.arange(6, FITTED + 1, 6)
    problems = [drawn(graph, FITTED, FITTED, seed) for seed in range(1, circuits + 1)]
    ranks = np.array(
        [
            [qemscale.threshold_bond_dimension(*first_layers(*x, int(at))) for at in depths]
            for x in problems
        ]
    )
    arrays = {"depths": depths, "ranks": ranks[..., None], **fit_quadratic(depths, ranks)._asdict()}
    arrays["errors_per_site"] = len(merged_generators(*problems[0])[1]) / FITTED**2
    return ThresholdLaw.of(Result("threshold_fit", {"graph": graph, "qubits": FITTED}, arrays))


def main() -> None:
    print("graph, size: χ* of a circuit left out of the fit, the law's share of it, and L²/2's")
    for graph in GRAPHS:
        law = fitted_law(graph)
        for size in SIZES:
            true = qemscale.threshold_bond_dimension(*drawn(graph, *size, seed=0))
            shares = law(*size) / true, threshold_bond(size[1]) / true
            print(f"{graph}, {size[0]} × {size[1]}: {true}, {shares[0]:.2f}, {shares[1]:.2f}")


if __name__ == "__main__":
    main()
