"""Checks of numbers that follow from the paper's own formulas."""

import math

import numpy as np
import scipy

from qemscale.core.noise import NoiseLayer
from qemscale.paper.claims.evidence import Evidence, Finding, Points
from qemscale.theory import classical, table1
from qemscale.theory.budget import STATE_VECTOR_BYTES, SUPERCOMPUTER_FLOPS, Resources, paper_budget


def overhead(_: Evidence, technique: str, errors: float) -> Finding:
    return Finding(math.exp(table1.log_overhead(technique, errors)))


def intro_shots(_: Evidence, overhead: float, error: float) -> Finding:
    errors = math.log(overhead)
    return Finding((math.exp(table1.log_random_error("tem", errors, 1)) / error) ** 2)


def intro_days(_: Evidence, shots: float, shot_time: float) -> Finding:
    daily = Resources(measurement_time=0, delay_time=shot_time).shots(depth=0)
    return Finding(float(shots / daily))


def total_error_100x100(_: Evidence, size: int, error_rate: float) -> Finding:
    budget = paper_budget("tem", size, size, error_rate, Resources())
    return Finding(float(budget.total), f"The random error is {budget.random:.3f}.")


def size_at_ten_percent(_: Evidence, error_rate: float, level: float) -> Finding:
    return Finding(_side("tem", error_rate, level))


def _side(technique: str, error_rate: float, level: float) -> float:
    """The side of the square circuit whose total error is `level`."""

    def excess(size: float) -> float:
        return float(paper_budget(technique, size, size, error_rate, Resources()).total - level)

    return float(scipy.optimize.brentq(excess, 2, 1000))


def errors_on_contours(_: Evidence, error_rate: float, levels: list[float]) -> Points:
    return {
        f"δ = {level:.0%} for {name.upper()}": Finding(
            error_rate * _side(name, error_rate, level) ** 2
        )
        for name in table1.TECHNIQUES
        for level in levels
    }


def window_opens(_: Evidence, error_rate: float, level: float) -> Points:
    sides = np.arange(2.0, 1000)
    affordable = classical.affordable_mps_bond(sides, SUPERCOMPUTER_FLOPS, Resources().wall_time)
    mps = sides[classical.exact_bond(sides, sides) <= affordable].max()
    solved = max(mps, float(classical.state_vector_qubits(STATE_VECTOR_BYTES)))
    note = f"The classical side is {solved:.0f}."
    return {
        name.upper(): Finding(_side(name, error_rate, level) / solved, note)
        for name in table1.TECHNIQUES
    }


def zne_prefactor(_: Evidence) -> Finding:
    return Finding(math.expm1((table1.log_overhead("zne", 1.0) - 1) / 2))


def zne_gain_step(_: Evidence) -> Finding:
    return Finding(float(table1.second_gain(1.0)) - 1)


def bias(_: Evidence, technique: str, term: str, size: int, error_rate: float) -> Finding:
    budget = paper_budget(technique, size, size, error_rate, Resources())
    return Finding(float(budget.systematic[term]))


def state_vector_size(_: Evidence, n_qubits: int, unit_bits: int) -> Finding:
    size = classical.AMPLITUDE_BYTES * 2.0**n_qubits
    return Finding(size / 2**unit_bits, f"That is {size / 1e9:.0f} GB.")


def signal_at_16(_: Evidence, errors: float) -> Finding:
    return Finding(math.exp(-table1.log_overhead("tem", errors) / 2))


def learned_error_rate(_: Evidence, n_qubits: int, gamma: float) -> Finding:
    layer = NoiseLayer.from_sparse_list([("Z", [0], math.log(gamma) / 2)], n_qubits)
    return Finding(layer.error_rate)


def learned_drift(evidence: Evidence, n_qubits: int, gamma: float, change: float) -> Finding:
    before, after = (
        learned_error_rate(evidence, n_qubits, g).value for g in (gamma, gamma + change)
    )
    return Finding(after / before - 1, f"ε moves by {after - before:.5f}.")


def perturbation_weight(_: Evidence, area: int, error_rate: float) -> Finding:
    weight = math.sqrt(table1.diagonal_measurement_error(area, error_rate))
    return Finding(weight)


def general_measurement_excess(evidence: Evidence, area: int, error_rate: float) -> Finding:
    weight = perturbation_weight(evidence, area, error_rate)
    return Finding((1 + weight.value) ** 2 - 1)


def diagonal_measurement_error(_: Evidence, area: int, error_rate: float) -> Finding:
    error = table1.diagonal_measurement_error(area, error_rate)
    return Finding(float(error))


def exponent_deviation(_: Evidence, area: int, error_rate: float) -> Finding:
    variance = table1.rate_squares(area, error_rate)
    return Finding(math.sqrt(variance), f"𝔻Ξ = {variance:.2e}.")


def truncation_formula(
    _: Evidence, size: int, error_rate: float, max_bond: int, scale: float, span: float
) -> Finding:
    """Written out with the printed constants, since `table1` derives its own from the spectrum."""
    threshold = float(table1.threshold_bond(size))
    upper, lower = math.sqrt(table1.rate_squares(size, error_rate)), table1.MEAN_RATE * error_rate
    values = table1.spectrum_model(np.arange(max_bond + 1, threshold + 1), upper, lower, threshold)
    bracket = size * (span * size) ** (-max_bond / threshold) - 1 / span
    printed = error_rate * size * math.sqrt(bracket / (scale * math.log(span * size) / 2))
    return Finding(printed / float(np.linalg.norm(values)))
