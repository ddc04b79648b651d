"""χ* and TEM's error on one coupling graph, with what the order of the sites adds to χ*."""

from collections.abc import Sequence
from typing import Any

from qemscale.core.sampling import stream
from qemscale.paper.circuits import families, graphs
from qemscale.paper.circuits.patches import Problem, first_layers
from qemscale.paper.experiments.baseline import mean_damping_errors
from qemscale.paper.maps.orders import least_threshold
from qemscale.paper.maps.stabilizers import quantiles, stabilizer_errors
from qemscale.progress import track
from qemscale.tem.whole_map.build import build_tem
from qemscale.tem.whole_map.threshold import FirstOrderMap

_STABILIZERS = 500


def depth_scan(
    graph: str,
    n_qubits: int,
    depths: Sequence[int],
    error_rate: float,
    max_bond: int,
    circuits: int,
    seed: int,
) -> dict[str, Any]:
    """Arrays of shape (circuits, depths). Every graph gets the same one-qubit gates."""
    rows = []
    for index in track(range(circuits), graph):
        own = int(stream(seed, "connectivity", index).integers(2**63))
        wiring = graphs.wiring(graph, n_qubits, max(depths), own)
        circuit = families.circuit_on(wiring, "clifford", own)
        noise = families.noise_on(wiring, error_rate, own)
        rows.append([_measure(first_layers(circuit, noise, at), max_bond, own) for at in depths])
    return {name: [[point[name] for point in row] for row in rows] for name in rows[0][0]}


def _measure(problem: Problem, max_bond: int, seed: int) -> dict[str, float]:
    tem = build_tem(*problem, max_bond, progress=False)
    shuffled = stream(seed, "order").permutation(tem.n_qubits).tolist()
    errors = stabilizer_errors(tem, *problem, _STABILIZERS, seed)
    return {
        "threshold": FirstOrderMap(*problem, tem.qubits).largest_rank(),
        "threshold_best_order": least_threshold(*problem, tem.qubits),
        "threshold_random_order": FirstOrderMap(*problem, shuffled).largest_rank(),
        "error": quantiles(errors)[1],
        "error_no_map": quantiles(mean_damping_errors(*problem, _STABILIZERS, seed))[1],
    }
