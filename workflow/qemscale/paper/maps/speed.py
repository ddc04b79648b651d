"""The paper's constant c_b for this kernel on this machine ("Resource estimates for TEM")."""

import time
from collections.abc import Sequence

from qemscale.core.circuit import Circuit
from qemscale.core.noise import NoiseLayer
from qemscale.paper.maps.flops import product_rate as product_rate
from qemscale.tem.whole_map.build import build_tem


def contraction_cost(
    circuit: Circuit, noise: Sequence[NoiseLayer], max_bond: int, flops: float
) -> float:
    """1/c_b = P·T/(χ³NL), from the processor time T of one build on a core of power P = `flops`."""
    # The first build of a process loads or compiles its kernels.
    build_tem(circuit, noise, min(max_bond, 32), progress=False)
    started = time.process_time()
    build_tem(circuit, noise, max_bond, progress=False)
    seconds = time.process_time() - started
    return flops * seconds / (max_bond**3 * circuit.n_qubits * circuit.depth)
