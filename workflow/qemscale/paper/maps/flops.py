"""This machine's power."""

import time

import numpy as np


def product_rate(kind: str = "d") -> float:
    """Operations per second of a large matrix product on one BLAS thread: the best of five.

    `kind` is "d" for double precision and "f" for single.
    """
    size = 1200
    matrix = np.random.default_rng(0).random((size, size)).astype(kind)
    other, seconds = matrix.copy(), []
    for _ in range(5):
        started = time.thread_time()
        np.matmul(matrix, other)
        seconds.append(time.thread_time() - started)
    return 2 * size**3 / min(seconds)
