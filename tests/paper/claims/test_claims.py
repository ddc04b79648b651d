import json
import math
import re

import numpy as np
import pytest

from qemscale.paper.claims import ledger
from qemscale.paper.claims.evidence import Finding, OutOfScale
from qemscale.paper.claims.tally import BASES, outcome, tally_rows
from qemscale.paper.claims.verdict import accepted_range, judge, worst
from qemscale.paper.config.catalogue import FIGURES
from qemscale.paper.floquet import closed_form
from qemscale.paper.jobs.places import PAPER_CLAIMS
from qemscale.store import Result
from qemscale.theory import table1
from reference_run import CLAIMS as PUBLISHED
from running import ROOT

CLAIMS = {claim["id"]: claim for claim in ledger.read_claims(PAPER_CLAIMS)}


def entry(name, results=(), **changes):
    return ledger.evaluate(CLAIMS[name] | changes, lambda figure, group: list(results))


def verdict(name, results=()):
    return entry(name, results)["verdict"]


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
    def maps(*misses, eps=0.002):
        estimate = float(table1.compression_error(30, 30, 0.002, 64))
        facts = {"qubits": 30, "depth": 30, "eps": eps, "bond": 64}
        arrays = [{"errors": [estimate / miss], "compression_error": estimate} for miss in misses]
        return [Result("tem_map", facts, each) for each in arrays]

    for claim in ("compression_estimate", "analytic_estimate"):
        assert verdict(claim, maps(1, 1, 1.5)) == "reproduced"
        assert verdict(claim, maps(1, 1, 9)) == "differs"
        assert verdict(claim, maps(1, 1, 9, eps=0.0004)) == "out_of_scale"


def test_only_the_papers_size_and_noise_are_judged():
    def fit(coefficient, **changes):
        arrays = {"coefficient": coefficient, "low": coefficient - 0.02, "high": coefficient + 0.02}
        return [Result("threshold_fit", {"qubits": 30, "depth": 30, **changes}, arrays)]

    assert verdict("threshold_coefficient", fit(0.45)) == "reproduced"
    assert verdict("threshold_coefficient", fit(0.7)) == "differs"
    assert verdict("threshold_coefficient", fit(0.5, qubits=12)) == "out_of_scale"
    assert verdict("threshold_coefficient", fit(0.5, device="x1")) == "out_of_scale"
    for other in ({"graph": "ring"}, {"family": "ising"}, {"file": "x1"}):
        assert verdict("threshold_coefficient", fit(0.5, **other)) == "out_of_scale"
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


def test_every_row_has_a_basis_and_refers_to_real_rows():
    for claim in CLAIMS.values():
        assert claim["basis"] in BASES, claim["id"]
        assert {claim[key] for key in ("repeats", "refuted_by") if key in claim} <= set(CLAIMS)
    assert {claim["basis"] for claim in CLAIMS.values()} == set(BASES)


@pytest.mark.parametrize("name", ["zne_prefactor", "perturbation_weight"])
def test_a_repeat_or_a_refuted_formula_counts_only_if_it_differs(name):
    assert verdict(name) == "not_counted"
    assert entry(name, paper="7.0")["verdict"] == "differs"


def test_the_tally_is_split_by_basis_and_sets_our_settings_apart():
    names = ["total_error_100x100", "exponent_deviation", "tem_overhead", "pec_overhead"]
    names += ["zne_prefactor", "noise_bond", "floor_low"]
    entries = [*map(entry, names), entry("total_error_100x100", paper="30%")]
    assert ledger.tally(entries) == (
        "8 claims. Tested by simulation: 1 out of scale. Checked analytically: 1 reproduced. "
        "The paper's arithmetic, redone: 3 reproduced, 1 different, "
        "1 different perhaps through our settings, 1 not counted."
    )
    assert [list(row.values())[1:] for row in tally_rows(entries)] == [
        [0, 0, 0, 0, 1],
        [1, 0, 0, 0, 0],
        [3, 1, 1, 1, 0],
    ]
    verdicts = [ledger.cells(each)["Verdict"] for each in entries[:2]]
    assert verdicts == ["differs (our settings?)", "differs"]


@pytest.mark.parametrize(("tem", "word"), [(0.5, "holds"), (0.001, "fails")])
def test_a_finding_of_our_own_is_no_claim_of_the_paper(tem, word):
    arrays = {"depths": np.array([100]), "plain_tem": [tem], "plain_zne": [0.01], "rescaled": [0.1]}
    ours = entry("race_reversal", [Result("technique_race", {}, arrays)])
    assert ours["verdict"] == "not_counted"
    assert outcome(ours) == ledger.cells(ours)["Result"] == word
    papers, own = ledger.markdown([entry("tem_overhead"), ours]).split("## Our own findings")
    assert "race_reversal" in own
    assert "race_reversal" not in papers
    assert tally_rows([entry("tem_overhead"), ours]) == tally_rows([entry("tem_overhead")])
    alone = ledger.tally([entry("tem_overhead")])
    with_ours = ledger.tally([entry("tem_overhead"), ours])
    assert with_ours == f"{alone} Findings of our own, which are not counted: 1."


def test_a_ledger_of_the_release_still_opens():
    entries = json.loads((ROOT / "tests/fixtures/claims_format1.json").read_text(encoding="utf-8"))
    assert ledger.tally(entries) == "2 claims. With no basis on record: 1 reproduced, 1 different."
    assert "| 1.44% | 1.44% | 0.0143 to 0.0145 | reproduced |" in ledger.markdown(entries)


@pytest.mark.parametrize(
    ("rule", "values", "chosen"),
    [
        ("rough", [0.55, 1.0, 1.7], 0.55),
        ("approx", [0.55, 1.0, 1.7], 1.7),
        ("at_most", [0.1, 0.9, 0.5], 0.9),
        ("at_least", [3.0, 0.9, 9.0], 0.9),
    ],
)
def test_several_points_are_judged_at_the_worst(rule, values, chosen):
    finding = worst("1", rule, {f"x = {value}": Finding(value) for value in values})
    assert finding.value == chosen
    assert f"x = {chosen}. Their median is {np.median(values):g}." in finding.note


def test_a_vague_value_can_differ_but_not_agree():
    with pytest.raises(OutOfScale, match="more samples"):
        judge("0.2", "approx", Finding(0.27, spread=0.05))
    assert judge("0.2", "approx", Finding(0.5, spread=0.05)) == "differs"
    assert judge("0.2", "seeds", Finding(0.27, spread=0.05)) == "not_counted"
    assert judge("0.2", "seeds", Finding(0.5, spread=0.05)) == "differs"


@pytest.mark.parametrize("circuits", [4, 32])
def test_one_circuits_value_is_accepted_95_times_in_100_however_many_we_run(circuits):
    draws = np.random.default_rng(0).normal(400, 20, (2000, circuits + 1))
    verdicts = [judge(f"{x[0]:.1f}", "seeds", Finding.like_one_of(x[1:])) for x in draws]
    assert verdicts.count("differs") / len(verdicts) == pytest.approx(0.05, abs=0.015)


def test_zne_beats_pec_once_it_has_a_days_shots():
    # Table I at εNL = 6; the stabilizer's own damping moves it a little.
    expected = math.exp((table1.log_overhead("zne", 6) - table1.log_overhead("pec", 6)) / 2)
    assert entry("zne_below_pec")["computed"] == pytest.approx(expected, rel=0.25)


def test_a_flat_curve_is_no_exponential_fall():
    def maps(halving):
        return [
            Result(
                "tem_map",
                {"qubits": 30, "depth": 30, "eps": rate, "bond": bond},
                {"errors": [rate * 0.5 ** (bond / halving)]},
            )
            for rate in (0.002, 0.022)
            for bond in (2, 100, 200, 300, 400)
        ]

    assert entry("exponential_fall", maps(50))["computed"] == pytest.approx(1)
    assert verdict("exponential_fall", maps(5000)) == "differs"


def test_the_slopes_band_covers_the_true_slope_and_pairing_narrows_it():
    bonds, rng = np.array([128, 512, 1000]), np.random.default_rng(0)
    sizes = table1.compression_error(100, 100, 0.0016, bonds) ** 0.6

    def band(shared):
        parts = np.sqrt(shared) * rng.normal(size=300), rng.normal(size=(3, 300))
        errors = sizes[:, None] * (parts[0] + np.sqrt(1 - shared) * parts[1])
        facts = {"qubits": 100, "depth": 100, "eps": 0.0016}
        maps = [
            Result("tem_map", facts | {"bond": bond}, {"errors": each})
            for bond, each in zip(bonds, errors, strict=True)
        ]
        note = entry("large_slope", maps)["note"]
        return [float(x) for x in re.search(r"stabilizers (\S+) to (\d\.\d+)", note).groups()]

    low, high = np.transpose([band(0.99) for _ in range(10)])
    assert np.sum((low <= 0.6) & (high >= 0.6)) >= 9
    assert np.mean(high - low) < 0.7 * np.ptp(band(0))


def test_the_published_ledger_has_todays_rows_and_explains_each_difference():
    assert list(PUBLISHED) == list(CLAIMS)
    for name, claim in CLAIMS.items():
        assert "cause" in claim or PUBLISHED[name]["verdict"] != "differs", name
        if "refuted_by" in claim:
            assert PUBLISHED[claim["refuted_by"]]["verdict"] == "differs", name


def test_no_published_tolerance_is_wider_than_a_factor_of_2_each_way():
    for name, published in PUBLISHED.items():
        low, high = published["accepted"] or (None, None)
        counted = published["verdict"] != "not_counted"
        assert None in (low, high) or not counted or high <= 4 * low, name
