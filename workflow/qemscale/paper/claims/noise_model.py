"""Checks of what the paper says about its noise, on fresh samples from fixed seeds."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from qemscale.arrays import Floats
from qemscale.core import clifford, noise, paulis
from qemscale.core.noise import NoiseLayer
from qemscale.core.sampling import random_brickwork, sample_noise, stream
from qemscale.paper.claims.evidence import Evidence, Finding
from qemscale.paper.experiments.lower_bound import log_lower_bound
from qemscale.paper.experiments.spread import spread

SEEDS = range(6)
#: For what varies much from one circuit to the next.
MANY_SEEDS = range(16)
_WEAK = 1e-4


def over_seeds(
    measure: Callable[[int], float],
    seeds: Sequence[int] = SEEDS,
    summary: Callable[[Floats, str], Finding] = Finding.mean_of,
) -> Finding:
    """The mean of a measurement, by default with its standard error."""
    values = np.array([measure(seed) for seed in seeds])
    note = f"From {values.min():.3g} to {values.max():.3g} over {len(values)} seeds."
    return summary(values, note)


def with_fidelities(fidelities: Floats) -> NoiseLayer:
    """The Pauli-Lindblad layer with these 4^N fidelities."""
    n_qubits = round(math.log(len(fidelities), 4))
    strings = paulis.all_strings(n_qubits)
    signs = 1.0 - 2 * paulis.anticommute(strings[:, None], strings)
    rates = np.maximum(signs @ np.log(fidelities) / len(fidelities), 0)
    terms = [
        (label, range(n_qubits), r) for label, r in zip(paulis.decode(strings), rates, strict=True)
    ]
    return NoiseLayer.from_sparse_list(terms, n_qubits)


def depolarising(n_qubits: int, strength: float) -> NoiseLayer:
    return with_fidelities(np.array([1, *[1 - strength] * (4**n_qubits - 1)]))


def depolarising_gamma(_: Evidence, n_qubits: int) -> Finding:
    return Finding((depolarising(n_qubits, _WEAK).gamma - 1) / _WEAK)


def _twirled_damping(strength: float) -> NoiseLayer:
    root = math.sqrt(1 - strength)
    return with_fidelities(np.array([1, root, root, root**2]))


def twirled_damping_gamma(_: Evidence) -> Finding:
    return Finding((_twirled_damping(_WEAK).gamma - 1) / _WEAK)


def amplitude_damping_bound(_: Evidence) -> Finding:
    """The Choi purity of the inverse channel, which is not a Pauli channel before twirling."""
    kraus = np.array([[[1, 0], [0, math.sqrt(1 - _WEAK)]], [[0, math.sqrt(_WEAK)], [0, 0]]])
    inverse = np.linalg.inv(sum(np.kron(each, each) for each in kraus))
    return Finding((np.sum(inverse**2) / 4 - 1) / _WEAK)


def local_noise_overhead(_: Evidence, channel: str, size: int) -> Finding:
    one = {"depolarising": depolarising(1, _WEAK), "damping": _twirled_damping(_WEAK)}[channel]
    letters = paulis.decode(one.letters)
    terms = [
        (x, [q], rate) for q in range(size) for x, rate in zip(letters, one.rates, strict=True)
    ]
    layers = [NoiseLayer.from_sparse_list(terms, size)] * size

    def exponent(seed: int) -> float:
        circuit = random_brickwork(size, size, seed)
        strings = clifford.random_stabilizers(circuit, 100, stream(seed, "claims"))
        return float(-2 * clifford.log_damping(circuit, layers, strings).mean() / size**2 / _WEAK)

    return over_seeds(exponent)


def depolarised_qubit_bound(_: Evidence) -> Finding:
    return Finding(math.expm1(log_lower_bound(depolarising(1, _WEAK))) / _WEAK)


def noise_bond(_: Evidence) -> Finding:
    logs = _every_log_fidelity()[1]
    ranks = [np.linalg.matrix_rank(np.exp(logs).reshape(4**link, -1)) for link in range(1, 6)]
    return Finding(max(ranks), "All links of 6 qubits.")


def _rates(n_qubits: int, depth: int, error_rate: float, seed: int) -> Floats:
    return np.concatenate(
        [layer.rates for layer in sample_noise(n_qubits, depth, error_rate, seed)]
    )


def error_rate_from_rates(_: Evidence, n_qubits: int, depth: int, error_rate: float) -> Finding:
    layers = sample_noise(n_qubits, depth, error_rate)
    per_site = _rates(n_qubits, depth, error_rate, 0).sum() / (n_qubits * depth)
    return Finding(noise.realised_error_rate(layers) / per_site)


def _every_log_fidelity() -> tuple[NoiseLayer, Floats]:
    (layer,) = sample_noise(6, 1, 0.01)
    return layer, layer.log_fidelity(paulis.all_strings(6))


def geometric_mean_fidelity(_: Evidence) -> Finding:
    layer, logs = _every_log_fidelity()
    return Finding(math.exp(logs.mean()) * math.sqrt(layer.gamma), "All strings of 6 qubits.")


def fidelity_spread(_: Evidence) -> Finding:
    layer, logs = _every_log_fidelity()
    return Finding(
        logs.std() / math.sqrt(noise.sum_of_squares([layer])), "All strings of 6 qubits."
    )


def typical_weight(_: Evidence, n_qubits: int, depth: int) -> Finding:
    def share(seed: int) -> float:
        circuit = random_brickwork(n_qubits, depth, seed)
        return float(np.mean(clifford.random_stabilizers(circuit, 500, stream(seed, "claims")) > 0))

    return over_seeds(share)


def realised_error_rate(_: Evidence, n_qubits: int, depth: int, error_rate: float) -> Finding:
    def ratio(seed: int) -> float:
        return (
            noise.realised_error_rate(sample_noise(n_qubits, depth, error_rate, seed)) / error_rate
        )

    return over_seeds(ratio)


def rate_squares(_: Evidence, n_qubits: int, depth: int, error_rate: float) -> Finding:
    def ratio(seed: int) -> float:
        rates = _rates(n_qubits, depth, error_rate, seed) / error_rate
        return float(rates @ rates / (n_qubits * depth))

    return over_seeds(ratio)


def layer_norm(evidence: Evidence, n_qubits: int, depth: int, error_rate: float) -> Finding:
    return Finding(math.sqrt(2 * rate_squares(evidence, n_qubits, depth, error_rate).value))


def median_rate(_: Evidence, n_qubits: int, depth: int, error_rate: float) -> Finding:
    return over_seeds(
        lambda seed: np.median(_rates(n_qubits, depth, error_rate, seed)) / error_rate
    )


def typical_damping(_: Evidence, n_qubits: int, depth: int) -> Finding:
    def ratio(seed: int) -> float:
        circuit = random_brickwork(n_qubits, depth, seed)
        layers = sample_noise(n_qubits, depth, _WEAK, seed)
        strings = clifford.random_stabilizers(circuit, 100, stream(seed, "claims"))
        logs = clifford.log_damping(circuit, layers, strings)
        return float(-2 * logs.mean() / sum(layer.log_gamma for layer in layers))

    return over_seeds(ratio)


def damping_variance(_: Evidence, n_qubits: int, depth: int) -> Finding:
    def ratio(seed: int) -> float:
        layers = sample_noise(n_qubits, depth, _WEAK, seed)
        sums = spread(random_brickwork(n_qubits, depth, seed), layers)
        return sums.paulis / sums.independent

    return over_seeds(ratio)


def cnot_count(_: Evidence, size: int) -> Finding:
    layers = random_brickwork(size, size).layers
    return Finding(sum(len(gate.qubits) == 2 for layer in layers for gate in layer))
