import math

import numpy as np
import pytest

from qemscale.claims import ledger
from qemscale.claims.evidence import Finding
from qemscale.claims.verdict import accepted_range, judge
from qemscale.config.catalogue import FIGURES
from qemscale.floquet import closed_form
from qemscale.jobs.places import PAPER_CLAIMS
from qemscale.store import Result
from qemscale.theory import table1

CLAIMS = {claim["id"]: claim for claim in ledger.read_claims(PAPER_CLAIMS)}


def verdict(name, results=()):
    return ledger.evaluate(CLAIMS[name], lambda figure, group: list(results))["verdict"]


def test_claims_are_distinct_and_point_to_real_figures():
    assert len(CLAIMS) == len(ledger.read_claims(PAPER_CLAIMS)) >= 50
    targets = {figure.target for figure in FIGURES.values()}
    assert {claim["figure"] for claim in CLAIMS.values() if "figure" in claim} <= targets


@pytest.mark.parametrize(
    ("name", "module", "attribute", "broken"),
    [
        (
            "drift_error_low",
            table1,
            "drift_error",
            lambda n, depth, eps, drift: eps * n * depth * drift / 2,
        ),
        ("parity_exact", closed_form, "T_GATE", closed_form.T_GATE.conj()),
    ],
)
def test_a_broken_formula_flips_its_verdict(monkeypatch, name, module, attribute, broken):
    assert verdict(name) == "reproduced"
    monkeypatch.setattr(module, attribute, broken)
    assert verdict(name) == "differs"


@pytest.mark.parametrize(
    "name",
    ["anticommutant", "proposition_2", "proposition_3", "global_depolarising", "exact_bond_growth"],
)
def test_the_propositions_hold(name):
    assert verdict(name) == "reproduced"


def test_the_mps_model_is_judged_only_where_the_paper_offers_it():
    def sweep(bonds, errors, theta=1.5):
        values = np.repeat(1 - np.array(errors)[None, :, None], 2, axis=2)
        arrays = {"bonds": np.array(bonds), "exact_bond": 8, "couplings": np.ones(1)}
        arrays |= {"exact": np.ones((1, 2)), "values": values}
        return [Result("mps_sweep", {"qubits": 6, "theta": theta}, arrays)]

    assert verdict("mps_error_model", sweep([4, 6, 8], [1.5, 0.3, 0])) == "reproduced"
    assert verdict("mps_error_model", sweep([5, 6], [0.4, 0.6])) == "differs"
    assert verdict("mps_error_model", sweep([4, 8], [1, 0])) == "out_of_scale"
    assert verdict("mps_error_model", sweep([6], [0.3], theta=0.1)) == "out_of_scale"


def test_one_stray_point_fails_an_estimate():
    def maps(*misses):
        estimate = float(table1.compression_error(30, 30, 0.002, 64))
        facts = {"qubits": 30, "depth": 30, "eps": 0.002, "bond": 64}
        arrays = [{"errors": [estimate / miss], "compression_error": estimate} for miss in misses]
        return [Result("tem_map", facts, each) for each in arrays]

    for claim in ("compression_estimate", "analytic_estimate"):
        assert verdict(claim, maps(1, 1, 1.5)) == "reproduced"
        assert verdict(claim, maps(1, 1, 9)) == "differs"


def test_only_the_papers_size_and_noise_are_judged():
    def fit(coefficient, **changes):
        arrays = {"coefficient": coefficient, "low": 0, "high": 1}
        return [Result("threshold_fit", {"qubits": 30, "depth": 30, **changes}, arrays)]

    assert verdict("threshold_coefficient", fit(0.45)) == "reproduced"
    assert verdict("threshold_coefficient", fit(0.7)) == "differs"
    assert verdict("threshold_coefficient", fit(0.5, qubits=12)) == "out_of_scale"
    assert verdict("threshold_coefficient", fit(0.5, device="x1")) == "out_of_scale"
    assert verdict("threshold_coefficient", fit(math.nan)) == "out_of_scale"


@pytest.mark.parametrize(
    ("printed", "rule", "limits"),
    [
        ("1.44%", "digits", (0.01435, 0.0145)),
        ("7.9e13", "digits", (7.85e13, 8e13)),
        ("415", "seeds", (394.5, 435.5)),
        ("1/2", "rough", (0.25, 1)),
        ("300", "approx", (250, 350)),
    ],
)
def test_tolerances_follow_from_the_printed_form(printed, rule, limits):
    assert accepted_range(printed, rule, spread=10) == pytest.approx(limits)
    assert judge(printed, rule, Finding(1.01 * limits[1], spread=10)) == "differs"
