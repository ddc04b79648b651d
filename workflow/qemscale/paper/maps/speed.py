"""The paper's constant c_b for this kernel on this machine ("Resource estimates for TEM")."""

import time
from collections.abc import Sequence

import numpy as np

from qemscale.core.circuit import Circuit
from qemscale.core.noise import NoiseLayer
from qemscale.tem.whole_map.build import build_tem


def product_rate() -> float:
    """Operations per second of a large matrix product on one BLAS thread: the best of five."""
    size = 1200
    matrix = np.random.default_rng(0).random((size, size))
    other, seconds = matrix.copy(), []
    for _ in range(5):
        started = time.thread_time()
        np.matmul(matrix, other)
        seconds.append(time.thread_time() - started)
    return 2 * size**3 / min(seconds)


def contraction_cost(
    circuit: Circuit, noise: Sequence[NoiseLayer], max_bond: int, flops: float
) -> float:
    """1/c_b = P·T/(χ³NL), from the processor time T of one build on a core of power P = `flops`."""
    started = time.process_time()
    build_tem(circuit, noise, max_bond, progress=False)
    seconds = time.process_time() - started
    return flops * seconds / (max_bond**3 * circuit.n_qubits * circuit.depth)
