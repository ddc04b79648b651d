"""Small random circuits with noise, on any coupling graph."""

import numpy as np
import stim
from scipy.stats import unitary_group

import dense


def any_pairs(n_qubits, rng):
    return rng.permutation(n_qubits)[: n_qubits // 2 * 2].reshape(-1, 2).tolist()


def haar_problem(n_qubits, depth, rng):
    layers = [
        [(unitary_group.rvs(2, random_state=rng), [int(rng.integers(n_qubits))])]
        + [(unitary_group.rvs(4, random_state=rng), pair) for pair in any_pairs(n_qubits, rng)]
        + [(unitary_group.rvs(2, random_state=rng), [int(rng.integers(n_qubits))])]
        for _ in range(depth)
    ]
    return layers, [dense.random_terms(n_qubits, rng, 5, local=False) for _ in layers]


def clifford_problem(colours, n_qubits, depth, rate=0.004):
    rng = np.random.default_rng(5)
    edges = [pair for pairs in colours for pair in pairs]
    layers = [
        stim.Circuit(
            "\n".join(f"{rng.choice(['H', 'S', 'C_XYZ', 'SQRT_X'])} {q}" for q in range(n_qubits))
            + "".join(f"\nCX {a} {b}" for a, b in colours[index % len(colours)])
        )
        for index in range(depth)
    ]
    noise = [
        [("".join(rng.choice(list("XYZ"), 2)), pair, rate * rng.random()) for pair in edges * 3]
        for _ in layers
    ]
    return layers, noise


JUNCTION = [[[4, 0], [2, 5]], [[4, 2], [1, 3]], [[4, 1], [6, 0]]]
