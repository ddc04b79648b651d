"""Plans for a circuit and an observable, which come from the forecast."""

import json
import math

import numpy as np
import pytest
import stim

import dense
import qemscale
from forecast_suite import kim_circuit, make_case
from qemscale import InputError, plan
from qemscale.paper.experiments.free_fermions import FreeFermions, ising_chain
from qemscale.techniques import Designer


def chain(*size, **more):
    circuit, noise = ising_chain(*size)
    return {"circuit": circuit, "noise": noise, "observable": f"X{size[0] // 2}", **more}


def test_a_deep_chain_gets_its_own_damping_and_is_within_reach_of_zne():
    given = chain(100, 100, 0.4, 0.3, 0.003, shots=1e5)
    result, exact = plan(**given), FreeFermions(given["circuit"], given["noise"])
    ideal = exact.mean("X50", 0)
    assert result.damping == pytest.approx(exact.mean("X50") / ideal, rel=1e-3)
    assert result.techniques["none"]["bias"] == pytest.approx(ideal - exact.mean("X50"), rel=0.01)
    assert result.recommended == "zne"
    assert result.techniques["zne"]["total"] < 0.02 * ideal
    assert result.recommendation.startswith("No device is needed")
    assert f"{ideal:.3f}" in result.recommendation
    report = str(result)
    assert report.count("total error") == 1
    assert report.index("total error") < report.index("No device") < report.index("ZNE measures")


def test_a_deep_heavy_hex_circuit_is_told_which_technique_works():
    circuit, noise = kim_circuit(0.6, 0.012)
    result = plan(circuit=circuit, noise=noise, observable="Z62", shots=1e6)
    assert result.recommendation.startswith("Use ZNE")
    assert result.techniques["tem"]["total"] > 5 * result.techniques["zne"]["total"]
    low, high = result.forecast["damping_range"]
    assert 0.1 < low < result.damping < high
    assert result.forecast["reason"] in " ".join(str(result).split())


@pytest.mark.parametrize("shots", [100, 1e6])
def test_the_plan_is_what_the_estimator_would_choose(shots):
    given = chain(6, 8, 0.9, 0.7, 0.01, shots=shots, drift=0)
    result = plan(**given)
    designer = Designer(given["circuit"], given["noise"], "X3")
    assert result.best == designer.design("auto", shots, pilot=False).technique
    for name, design in designer.compare(shots).items():
        assert result.techniques[name]["total"] == pytest.approx(design.error)


def test_a_sum_is_planned_whole():
    case = make_case(1, n_qubits=8)
    terms = {"IIIIIIII": 3.0, "ZIIIIIII": 2.0, "IIIZZIII": -1.0}
    case = case._replace(circuit=qemscale.Circuit(8, case.circuit.layers[:4]), noise=case.noise[:4])
    ideal, noisy = (case._replace(terms=terms).exact(gain) for gain in (0, 1))
    result = plan(circuit=case.circuit, noise=case.noise, observable=terms)
    assert result.observable == "3 I + 2 Z0 - 1 Z3 Z4"
    assert result.forecast["ideal"] == pytest.approx(ideal, abs=0.005)
    assert result.damping == pytest.approx((noisy - 3) / (ideal - 3), rel=0.01)


def test_a_sign_carries_over_to_the_value():
    result = plan(circuit=stim.Circuit("H 0\nCX 0 1"), error_rate=0.01, observable="-XX")
    assert result.forecast["ideal"] == -1


def test_the_printed_shots_reach_the_target():
    given = chain(6, 8, 0.4, 0.3, 0.02)
    needs = plan(**given, target_error=0.01).requirements
    assert needs["none"]["shots"] is None
    for name in ("pec", "zne", "tem"):
        enough = needs[name]["shots"]
        assert plan(**given, shots=enough).techniques[name]["total"] <= 0.0101
        assert plan(**given, shots=enough / 1.5).techniques[name]["total"] > 0.01


def test_fewer_circuits_cost_pec_and_not_tem():
    given = chain(6, 8, 0.4, 0.3, 0.02, shots=1e6)
    fresh, reused = (plan(**given, shots_per_circuit=n).techniques for n in (1, 1000))
    assert reused["pec"]["total"] > 3 * fresh["pec"]["total"]
    assert reused["tem"]["total"] == pytest.approx(fresh["tem"]["total"])
    with pytest.raises(InputError, match="need an observable"):
        plan(10, 10, 0.01, shots_per_circuit=5)


def test_weak_noise_is_not_worth_mitigating():
    result = plan(**chain(6, 4, 0.4, 0.3, 1e-6, shots=1000))
    assert result.techniques[result.recommended]["overhead"] == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("error_rate", [0.3, 1.0])
@pytest.mark.filterwarnings("error")
def test_a_hopeless_circuit_gets_a_clean_refusal(error_rate):
    circuit = qemscale.random_brickwork(60, 60)
    (label,) = qemscale.sample_stabilizers(circuit, 1)
    result = plan(circuit=circuit, error_rate=error_rate, observable=label, target_error=0.1)
    json.dumps(result.to_dict(), allow_nan=False)
    assert result.recommended is None
    assert "inf" not in str(result)
    assert "none of them reaches 0.1" in result.recommendation


def test_an_unknown_signal_is_not_promised():
    """A deep random circuit: the forecast finds nothing, and no technique could recover a value."""
    layers = dense.random_unitary_layers(24, 24, np.random.default_rng(1))
    circuit = qemscale.Circuit.from_gates(24, layers)
    result = plan(circuit=circuit, error_rate=0.1, observable="Z" * 24, shots=1e4)
    assert not result.forecast["solved"]
    assert "almost no signal" in result.forecast["reason"]
    assert result.recommendation.startswith("None of them rescues")
    assert math.log(result.damping) == pytest.approx(-result.mean_errors / 2, rel=0.3)


def test_a_bare_size_says_whom_its_laws_describe():
    result = plan(127, 60, "0.7%")
    assert result.forecast is None
    assert "describe random circuits, and can be far too gloomy" in str(result)
