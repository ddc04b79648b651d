import json
import math
import re

import numpy as np
import pytest
import stim
from hypothesis import given
from hypothesis import strategies as st

import qemscale
from qemscale import InputError, plan
from qemscale.theory.budget import Resources
from qemscale.theory.corrected import compression_errors, corrected_budget

PAPER = {"n_qubits": 100, "depth": 100, "error_rate": 0.0016}
SMALL = {"n_qubits": 40, "depth": 40, "error_rate": 0.002}


def test_the_budget_is_that_of_the_resource_appendices():
    result, shots = plan(**PAPER), 86400 / (100 * 0.6e-6 + 0.8e-6 + 0.5e-3)
    drift, bond = 0.0016 * 100 * 10 * 0.018 / 2, (1e15 * 86400 / 3e9) ** (1 / 3)
    squares = {
        "pec": math.exp(32) / shots,
        "zne": (1 + 1.795 * 16) ** 2 * math.exp(16) / shots,
        "tem": math.exp(16) / shots + (0.0256 / 30) ** 2,
    }
    squares["tem"] += (
        0.0256 / 72 / math.log(4 * 200**0.5) * (100 / 3200 ** (2 * bond / 1e4) - 1 / 32)
    )
    for name, square in squares.items():
        assert result.techniques[name]["total"] == pytest.approx(
            math.sqrt(square + drift**2), rel=1e-3
        )
        assert result.corrected[name]["total"] == pytest.approx(
            corrected_budget(name, 100, 100, 0.0016, Resources()).total
        )
    assert (result.shots, result.recommended) == (pytest.approx(shots), "tem")
    tem = result.techniques["tem"]
    assert (tem["max_bond"], tem["dominant"]) == (int(bond), "random")
    assert tem["classical_time"] == pytest.approx(86400, rel=2e-3)
    assert result.techniques["zne"]["gains"] == pytest.approx([1, 1 + 2.557 / 16], rel=1e-4)


def test_units_and_shots():
    written = plan("100", "1e2", "0,16 %", wall_time="1 day", delay_time="500µs", flops="1PFLOPS")
    assert written == plan(**PAPER)
    by_shots = plan(**SMALL, shots="4M", layer_time=0, measurement_time=0, delay_time="1ms")
    assert (by_shots.shots, by_shots.settings.wall_time) == (4e6, 4000)
    assert by_shots.techniques["pec"]["random"] == pytest.approx(math.exp(3.2) / 2000)


@pytest.mark.parametrize("budget", ["paper", "corrected"])
@pytest.mark.parametrize("name", ["pec", "zne", "tem"])
def test_each_inverse_answer_just_reaches_the_target(name, budget):
    need = plan(**SMALL, target_error="3%", budget=budget).requirements[name]

    def total(**change):
        result = plan(**SMALL | change)
        return (result.techniques if budget == "paper" else result.corrected)[name]["total"]

    assert total(wall_time=need["wall_time"]) == pytest.approx(0.03)
    assert total(error_rate=need["max_error_rate"]) == pytest.approx(0.03)
    assert total(depth=need["max_depth"]) <= 0.03 < total(depth=need["max_depth"] + 1)


@pytest.mark.parametrize("budget", ["paper", "corrected"])
@pytest.mark.parametrize(
    ("row", "setting"),
    [("time that suffices", "wall_time"), ("in shots", "shots"), ("error rate", "error_rate")],
)
def test_printed_answers_reach_the_target_when_typed_back(row, setting, budget):
    report = str(plan(**PAPER, target_error="5%", budget=budget))
    cells = re.split(" {3,}", re.search(f"{row} +(.*)", report)[1])
    for name, cell in zip(["pec", "zne", "tem"], cells, strict=True):
        again = plan(**PAPER | {setting: cell}, target_error="5%", budget=budget)
        assert again.requirements[name]["reached"]


def test_errors_are_all_percentages_and_shots_are_answered_in_shots():
    assert re.search("random error +71600% +714% +24%", str(plan(**PAPER)))
    # TEM needs e^3.2/0.05² shots, and a few more to make up for its systematic errors.
    result = plan(**SMALL, shots=1000, flops=1e20, target_error="5%")
    assert "would need 9900 shots" in result.recommendation


def test_a_target_below_the_drift_is_out_of_reach_in_any_time():
    result = plan(**PAPER, target_error="1%")
    assert (result.recommended, result.best) == (None, "tem")
    assert result.recommendation.startswith("None of them reaches 1%")
    assert result.requirements["pec"]["wall_time"] is None
    assert result.requirements["pec"]["error_floor"] == pytest.approx(0.0144)


def test_a_causal_area_replaces_the_circuit_area():
    result = plan(**PAPER, causal_area=2500)
    assert result.techniques["tem"]["overhead"] == pytest.approx(math.exp(4))


def test_a_clifford_circuit_gets_its_exact_cone_damping_and_threshold():
    circuit = qemscale.Circuit.from_stim(stim.Circuit("H 0\nCX 0 1 2 3\nTICK\nCX 1 2"))
    terms = [("X", [0], 0.01), ("Z", [0], 0.02), ("Z", [1], 0.04), ("XY", [2, 3], 0.03)]
    layer = qemscale.NoiseLayer.from_sparse_list(terms, 4)
    result = plan(circuit=circuit, observable="Z0", noise=layer)
    # Z₀ meets X₀ in the last layer; before the Hadamard it is X₀, and meets Z₀.
    assert result.causal_area == 3
    assert result.damping == pytest.approx(math.exp(-2 * (0.01 + 0.02)))
    tem = result.techniques["tem"]
    assert tem["overhead"] == pytest.approx(result.damping**-2)
    assert tem["threshold_bond"] == qemscale.threshold_bond_dimension(circuit, [layer] * 2)
    assert result == plan(circuit=circuit, observable="ZIII", noise=[layer])


def test_truncation_ends_at_the_exact_threshold():
    given = {"circuit": qemscale.random_brickwork(8, 6), "error_rate": 0.002}
    tem = plan(**given).techniques["tem"]
    enough = 3e5 * 48 * tem["threshold_bond"] ** 3 / 86400
    assert tem["threshold_bond"] != 18
    for factor in (0.98, 1.02):
        systematic = plan(**given, flops=factor * enough).techniques["tem"]["systematic"]
        assert (systematic["truncation"] > 0) == (factor < 1)


def test_the_corrected_budget_is_not_misled_where_the_threshold_levels_off():
    given = {"circuit": qemscale.random_brickwork(6, 40), "error_rate": 0.002}
    for bond in (32, 64):
        tem = plan(**given, flops=1.001 * 3e5 * 240 * bond**3 / 86400).corrected["tem"]
        assert (tem["max_bond"], tem["threshold_bond"]) == (bond, 4**3)
        assert (tem["systematic"]["truncation"] > 0) == (bond < 64)


def test_the_corrected_errors_are_those_of_the_advised_bond():
    tem = plan(30, 4, 0.002).corrected["tem"]
    assert (tem["max_bond"], tem["systematic"]["truncation"]) == (16, 0)
    expected = compression_errors(30, 4, math.log1p(0.002), 16)[0]
    assert tem["systematic"]["compression"] == pytest.approx(expected, rel=1e-6)


def test_the_qubit_order_holds_for_the_observable_too():
    given = {"circuit": qemscale.random_brickwork(4, 2), "error_rate": 0.002}
    result = plan(**given, observable="IIXZ", qubit_order="right")
    assert result == plan(**given, observable="Z0 X1")
    assert "observable Z0 X1" in str(result)


def test_a_very_large_circuit_is_not_worked_through():
    wide = qemscale.Circuit.from_stim(stim.Circuit("CX " + " ".join(map(str, range(10_000)))))
    assert not plan(circuit=wide, error_rate=0.002).techniques["tem"]["threshold_is_exact"]
    deep = qemscale.Circuit(wide.n_qubits, wide.layers + ((),) * 200)
    with pytest.raises(InputError, match="at most 2,000,000"):
        plan(circuit=deep, error_rate=0.002, observable="Z0")


def test_a_general_circuit_gets_its_cone():
    t_gate, cz = np.diag([1, 1j**0.5]), np.diag([1, 1, 1, -1])
    circuit = qemscale.Circuit.from_gates(3, [[(t_gate, [0])], [(cz, [0, 1])]])
    result = plan(circuit=circuit, observable="XII", error_rate=0.01)
    assert (result.causal_area, result.damping_kind) == (4, "forecast")
    assert "1 of the circuit's 2 layers have no two-qubit gate" in result.warnings[0]


@pytest.mark.parametrize(
    ("change", "warning"),
    [
        ({"depth": 5}, "below 1"),
        ({"n_qubits": 10}, "far above"),
        ({"shots": 1000}, "too few shots for ZNE"),
        ({"drift": "100%"}, "first-order"),
        ({"wall_time": "1 week"}, "up to a day"),
        ({"flops": 10}, "smallest TEM map"),
        ({"error_rate": 0.16}, "% sign"),
    ],
)
def test_formulas_outside_their_range_are_flagged(change, warning):
    assert plan(**SMALL).warnings == []
    assert any(warning in text for text in plan(**SMALL | change).warnings)


@given(st.integers(0, 12), st.integers(0, 11), st.floats(-20, 0), st.booleans())
@pytest.mark.filterwarnings("error")
def test_any_size_gives_a_clean_answer(qubits, depth, rate, target):
    result = plan(10**qubits, 10**depth, 10**rate, target_error=0.05 if target else None)
    json.dumps(result.to_dict(), allow_nan=False)
    assert "inf" not in str(result)
    if result.mean_errors > 100:
        assert (result.best, result.recommended) == ("tem", None)
        assert result.techniques["pec"]["log10_overhead"] == pytest.approx(
            2 * result.mean_errors / math.log(10)
        )


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"error_rate": None}, "exactly one source"),
        ({"noise": "a.csv"}, "exactly one source"),
        ({"error_rate": 1.6}, "error rate.*% sign"),
        ({"error_rate": None, "noise": []}, "NoiseLayer"),
        ({"depth": None}, "depth: missing"),
        ({"n_qubits": 2.5}, "whole number"),
        ({"shots": 10, "wall_time": "1h"}, "one of the two"),
        ({"wall_time": "1us"}, "one shot takes"),
        ({"causal_area": 1601}, "not between the depth, 40, and the whole circuit, 1600"),
        ({"observable": "Z0"}, "needs a circuit"),
        ({"circuit": qemscale.random_brickwork(4, 40)}, "the circuit has 4, not 40"),
        ({"circuit": qemscale.random_brickwork(40, 40), "observable": "ZZ"}, "does not fit"),
        ({"shots": "100.000"}, "could mean 100000 or 100"),
        ({"qubit_order": "qiskit"}, "unknown qubit order"),
        ({"budget": "corected"}, "did you mean 'corrected'"),
    ],
)
def test_mistakes_are_named(change, cause):
    with pytest.raises(InputError, match=cause):
        plan(**SMALL | change)
