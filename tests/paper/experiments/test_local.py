"""The study of local observables: its errors are the true ones, on any device."""

import numpy as np
import pytest

import qemscale
from qemscale.core import paulis
from qemscale.paper.claims import ledger
from qemscale.paper.claims.tally import outcome
from qemscale.paper.config.catalogue import FIGURES
from qemscale.paper.config.settings import load_config
from qemscale.paper.experiments import local
from qemscale.paper.experiments.ising import Lattice, heavy_hex, kicked_ising, line
from qemscale.paper.experiments.states import DenseState
from qemscale.paper.jobs.places import PAPER_CLAIMS
from qemscale.store import Result
from running import FIXTURES

#: Three arms meet at qubit 2.
JUNCTION = [[(0, 1), (2, 3)], [(1, 2), (5, 6)], [(2, 5), (3, 4)]]


def with_rate(lattice, qubit, rate):
    terms = [[*layer.to_sparse_list(), ("X", [qubit], rate)] for layer in lattice.noise]
    noise = [qemscale.NoiseLayer.from_sparse_list(each, lattice.n_qubits) for each in terms]
    return Lattice(lattice.layers, noise)


def test_the_papers_norm_fails_at_low_weight_alone():
    scan = local.weight_scan(40, 12, 0.005, 8, seed=1)
    errors = np.median(np.abs(scan["plain"]), axis=1) / scan["compression_error"]
    assert scan["weights"][[0, -1]].tolist() == [1, 40]
    assert errors[0] > 5
    assert 0.3 < errors[-1] < 2
    plain, normalised = (np.median(np.abs(scan[name]), axis=1) for name in ("plain", "normalised"))
    assert np.abs(scan["shortcut"]).max() < 1e-12 < np.median(np.abs(scan["cone"])) < plain[0] / 2
    assert normalised[0] < plain[0] / 2
    assert normalised[-1] > 2 * plain[-1]


def test_a_cone_leaves_out_qubits_but_nothing_that_matters():
    found = local.device_study(Lattice.sampled(line(16), 0.02, seed=1), 1, [2, 32])
    rough, exact = np.abs(found["cone"] - found["ideal"])
    assert exact < 2e-4 < rough
    assert found["cone_stated"][0] < 0.8 * found["plain_stated"][0]


def test_an_exact_map_has_no_error_at_any_weight():
    scan = local.weight_scan(4, 4, 0.01, 16, seed=1)
    for name in ("plain", "normalised", "cone", "shortcut"):
        assert np.abs(scan[name]).max() < 1e-5
    assert np.max(scan["unmitigated"]) < -1e-3


def test_every_method_reaches_the_ideal_value_on_a_chain():
    found = local.chain_study(3, 2, 0.02, [1, 16], seed=1)
    assert np.abs(found["noisy"] - found["ideal"]).min() > 0.01
    for name in local.METHODS:
        rough, exact = np.abs(found[name] - found["ideal"])
        assert exact.max() < 1e-4 < rough[0]


def test_the_device_study_agrees_with_a_dense_state():
    lattice = Lattice.sampled(JUNCTION, 0.02, seed=1)
    found = local.device_study(lattice, 2, [4])
    problem = kicked_ising(lattice, 2, local.KICK, local.COUPLING)
    label = "".join("IZ"[qubit in found["pair"]] for qubit in range(7))
    ideal, noisy = DenseState.after(problem[0], None), DenseState.after(*problem)
    target = qemscale.modify_observable(*problem, label, 4)
    assert found["ideal"] == pytest.approx(ideal.means(paulis.encode(label, 7)), abs=1e-6)
    assert found["noisy"] == pytest.approx(noisy.means(paulis.encode(label, 7)), abs=1e-6)
    missed = abs(found["weighted"].item() - noisy.mean(target.operator))
    assert missed <= found["weighted_reference_error"].item() + 1e-7 < 1e-3


def test_a_dead_qubit_is_avoided_and_costs_only_the_papers_norm():
    healthy = Lattice.sampled(heavy_hex(3, 7), 0.01, seed=1)
    dead = local.quiet_pair(healthy)[0]
    found = local.device_study(with_rate(healthy, dead, 12.0), 1, [4])
    assert dead not in found["pair"]
    assert np.isnan(found["plain"]).all()
    assert abs(found["weighted"] - found["ideal"]) < abs(
        np.subtract(found["noisy"], found["ideal"])
    )


@pytest.mark.parametrize(("layers", "own"), [(JUNCTION, True), ([[(0, 1)], [(1, 2)]], False)])
@pytest.mark.filterwarnings("ignore:.*gates are not named")
def test_only_a_device_that_branches_replaces_the_heavy_hex(tmp_path, layers, own):
    rows = [f"{k},Z{a} Z{b},0.001" for k, pairs in enumerate(layers) for a, b in pairs]
    (tmp_path / "noise.csv").write_text("\n".join(["layer,pauli,rate", *rows]))
    config = load_config(tmp_path, {"preset": "quick", "device": {"noise": "noise.csv"}})
    files = FIGURES["extra_local_observables"].files(config)
    assert ["device-" in path for path in files] == [False, False, own]


def test_a_config_without_the_section_gets_its_presets_sizes(tmp_path):
    older = FIXTURES / "config_format1.yaml"
    (tmp_path / "config.yaml").write_bytes(older.read_bytes())
    quick, laptop = (load_config(tmp_path, {"preset": name}) for name in ("quick", "laptop"))
    assert quick.local_observables.n_qubits < laptop.local_observables.n_qubits


@pytest.mark.parametrize(
    ("qubits", "stated", "verdicts"),
    [
        (100, 0.03, ["not_counted", "holds"]),
        (100, 3.0, ["differs", "fails"]),
        (100, 0.0, ["out_of_scale"] * 2),
        (20, 0.03, ["out_of_scale"] * 2),
    ],
)
def test_the_ledger_judges_each_kind_of_string(qubits, stated, verdicts):
    facts = {"qubits": qubits, "depth": 40, "eps": 0.002, "bond": 64}
    arrays = {"typical": [-0.03], "plain": [[3.0], [0.03]], "compression_error": stated}
    arrays |= dict.fromkeys(("unmitigated", "normalised", "cone"), np.ones((1, 1)))
    scan = [Result("local_clifford", facts, arrays)]
    claims = [c for c in ledger.read_claims(PAPER_CLAIMS) if c["id"].startswith("estimate_on")]
    assert [outcome(ledger.evaluate(c, lambda *_: scan)) for c in claims] == verdicts


def test_the_cone_and_the_norm_each_get_their_own_gain():
    errors = {"plain": [[8.0], [4.0]], "cone": [[0.1], [0.1]], "weighted": [[0.01], [0.0]]}
    arrays = {name: np.array(values) for name, values in errors.items()}
    arrays |= {f"{name}_reference_error": np.full((2, 1), 0.005) for name in errors}
    arrays |= {"ideal": 0.0, "qubits": 127, "bonds": [2, 4]}
    claims = [c for c in ledger.read_claims(PAPER_CLAIMS) if c.get("check") == "local_gain"]

    def gains():
        run = [Result("local_device", {}, arrays)]
        return [ledger.evaluate(claim, lambda *_: run)["computed"] for claim in claims]

    assert gains() == [40, 10]
    # As an earlier release stored it.
    del arrays["cone"]
    assert gains() == [None, None]
