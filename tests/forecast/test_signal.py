"""What the forecast says of itself, against exact values and a real experiment."""

import numpy as np
import pytest

import dense
import qemscale
from forecast_accuracy import hardware_dampings, matching_error_rate
from forecast_suite import kim_circuit, make_case
from qemscale.forecast.signal import forecast
from qemscale.paper.experiments.free_fermions import FreeFermions, ising_chain

Z62 = {dense.spread("Z", [62], 127): 1.0}


def test_a_deep_chain_is_solved():
    circuit, noise = ising_chain(100, 100, 0.4, 0.3, 0.003)
    terms = {dense.spread("X", [50], 100): 1.0}
    found, exact = forecast(circuit, noise, terms), FreeFermions(circuit, noise)
    assert found.solved
    assert found.converged
    assert found.reason is None
    assert abs(found.ideal - exact.mean(terms, 0)) <= found.ideal_error <= 0.002
    gains = [1, 1.5, 4, 7]
    assert found.signal(gains) == pytest.approx([exact.mean(terms, g) for g in gains], rel=1e-3)


def test_the_stated_errors_hold_on_starved_cases_that_they_were_not_fitted_on():
    close, covered, widths = [], [], []
    for case in (make_case(seed, n_qubits=8) for seed in range(1001, 1073, 2)):
        found = forecast(case.circuit, case.noise, case.terms, max_strings=200)
        ideal = case.exact(0)
        covered.append(abs(found.ideal - ideal) <= found.ideal_error + 1e-12)
        if abs(ideal) > 0.05 * found.norm and not found.exact:
            damping, (low, high) = case.exact(1) / ideal, found.damping_range
            close.append(1 / 1.3 < found.damping / damping < 1.3)
            covered.append(low <= damping <= high)
            widths.append(high / low)
    assert len(close) > 25
    assert np.mean(close) > 0.85
    assert np.mean(covered) > 0.93
    assert np.median(widths) < 3


def test_too_few_strings_give_a_range_and_a_reason():
    circuit, noise = ising_chain(60, 60, 1.2, 1.0, 0.003)
    terms = {dense.spread("X", [30], 60): 1.0}
    found, exact = forecast(circuit, noise, terms, max_strings=64), FreeFermions(circuit, noise)
    assert not found.converged
    assert not found.solved
    assert "64 Pauli strings" in found.reason
    assert found.coarser.strings == 16
    low, high = found.damping_range
    assert low < exact.mean(terms) / exact.mean(terms, 0) < high


def test_a_value_of_zero_is_named_as_the_reason():
    circuit, noise = ising_chain(8, 6, 0.4, 0.3, 0.003)
    found = forecast(circuit, noise, {"IIIZIIII": 1.0})
    assert found.solved
    assert found.near_zero
    assert not found.converged
    assert found.ideal == pytest.approx(0, abs=1e-12)
    assert "near zero" in found.reason
    assert 0.9 < found.damping < 1


def test_the_identity_is_not_damped_and_the_scale_does_not_matter():
    circuit, noise = ising_chain(8, 6, 0.4, 0.3, 0.03)
    plain = forecast(circuit, noise, {"IIIXIIII": 1.0})
    shifted = forecast(circuit, noise, {"IIIXIIII": -1e-20, "IIIIIIII": 1e-19})
    assert shifted.damping == pytest.approx(plain.damping)
    assert 1e20 * shifted.signal(3) == pytest.approx(10 - plain.signal(3))
    alone = forecast(circuit, noise, {"IIIIIIII": 2.0})
    assert (alone.ideal, alone.signal(5), alone.damping, alone.solved) == (2, 2, 1, True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"effort": -1}, "effort"),
        ({"max_strings": 0}, "max_strings"),
        ({"tolerance": "a"}, "toler"),
    ],
)
def test_bad_settings_are_named(options, message):
    with pytest.raises(qemscale.InputError, match=message):
        forecast(*ising_chain(2, 1, 0.4, 0.3, 0.03), {"XI": 1.0}, **options)


def test_a_small_kick_on_heavy_hex_damps_as_no_kick_does():
    """With no kick Z62 stays put, and meets 2 + 6 × 3 generators in each of 60 layers."""
    still = np.exp(-2 * 60 * 0.007 * (2 / 12 + 18 / 36))
    assert forecast(*kim_circuit(0.0, 0.007), Z62).damping == pytest.approx(still)
    assert forecast(*kim_circuit(0.2, 0.007), Z62).damping == pytest.approx(still, rel=0.02)


@pytest.mark.real_data
@pytest.mark.parametrize("kick", [0.3, 0.5, 0.6])
def test_the_damping_of_ibms_experiment(real_data, kick):
    hardware = hardware_dampings(real_data / "kim2023")
    found = forecast(*kim_circuit(kick, matching_error_rate(real_data / "kim2023")), Z62)
    assert 1 / 1.5 < found.damping / hardware[kick] < 1.5
