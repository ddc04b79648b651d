"""From the settings to the circuit that each of Figs. 8 to 14 runs."""

import csv
import json
import math
from itertools import combinations
from pathlib import Path

import pytest

from qemscale import InputError
from qemscale.paper.circuits.graphs import Wiring
from qemscale.paper.config.catalogue import FIGURES
from qemscale.paper.config.frozen import freeze
from qemscale.paper.config.settings import check_memory, resolve
from qemscale.paper.jobs import tasks
from qemscale.paper.jobs.problems import draw_problem
from running import ROOT, call, snakemake

TARGETS = {figure.target: figure for figure in FIGURES.values()}
#: A ring on the qubits 3, 5, 7, 9 and 11, in four layers.
RING = "H 3 7\nCZ 3 5 7 9\nTICK\nCX 5 7 9 11\nTICK\nS 5\nCZ 11 3\nTICK\nCX 3 5 7 9\n"


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("ring.stim").write_text(RING)


def configured(**settings):
    return freeze({"preset": "quick", **settings}, Path.cwd())


def jobs(config, target):
    return [tasks.parse(Path(name).stem) for name in TARGETS[target].files(config)]


def test_the_papers_circuit_keeps_its_names():
    assert TARGETS["fig10"].files(configured()) == [
        "data/threshold_fit/qubits-12_depth-10_eps-0.002_seed-1_circuits-4.npz"
    ]


def test_the_largest_scans_of_different_seeds_share_no_circuit():
    def seeds(seed):
        (fit,) = jobs(resolve({"seed": seed, "threshold_scan": {"circuits": 1000}}), "fig10")
        return set(range(fit["seed"], fit["seed"] + fit["circuits"]))

    for first, second in combinations(map(seeds, (0, 1, 2, 3, 1000, 1001, 2**32)), 2):
        assert first.isdisjoint(second)


@pytest.mark.parametrize("family", ["clifford", "haar"])
def test_no_figure_shares_random_data_between_seeds(family):
    first, second = (configured(seed=seed, circuit={"family": family}) for seed in (1, 2))
    for figure in FIGURES.values():
        shared = set(figure.files(first)) & set(figure.files(second))
        assert not [name for name in shared if "seed-" in name]


def test_a_circuit_without_stabilizers_gets_sizes_that_fit_unless_the_user_set_them():
    config = resolve({"circuit": {"family": "Kicked Ising"}})
    assert (config.exact_spectra.n_qubits, config.discarded_norms.n_qubits) == (6, 5)
    assert config.bond_scan.max_bonds == [2, 16, 64, 128]
    check_memory(config, 4e9)
    for key, value in {"exact_spectra.n_qubits": 12, "bond_scan.max_bonds": 800}.items():
        section, name = key.split(".")
        with pytest.raises(InputError, match=f"'{key}'.* GB"):
            check_memory(resolve({"circuit": {"family": "haar"}, section: {name: value}}), 4e9)
    angles = {"family": "ising", "kick": math.pi / 2, "coupling": -math.pi / 2}
    assert resolve({"circuit": angles}).exact_spectra.n_qubits == 12


def test_routing_that_cannot_fit_is_refused():
    wide = {"large_scan": {"n_qubits": 1000, "max_bonds": 2}}
    check_memory(resolve(wide), 4e9)
    with pytest.raises(InputError, match=r"large_scan\.n_qubits"):
        check_memory(resolve(wide | {"device": {"connectivity": "all-to-all"}}), 4e9)


def test_a_file_brings_its_size_and_graph_and_a_narrower_figure_takes_a_patch():
    config = configured(circuit={"file": "ring.stim"}, exact_spectra={"n_qubits": 3})
    circuit, noise = draw_problem(jobs(config, "fig08")[0])
    assert Wiring.of(circuit).layers == [
        [(0, 1), (2, 3)],
        [(1, 2), (3, 4)],
        [(4, 0)],
        [(0, 1), (2, 3)],
    ]
    assert [len(layer.rates) for layer in noise] == [5 * 3 + 5 * 9] * 4
    patch, _ = draw_problem(jobs(config, "fig11")[-1])
    assert (patch.n_qubits, patch.depth, len(Wiring.of(patch).couplings)) == (3, 4, 2)
    Path("ring.stim").write_text(RING + "H 3\n")
    assert jobs(configured(circuit={"file": "ring.stim"}), "fig10") != jobs(config, "fig10")


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_file_takes_the_learned_noise_of_its_own_qubits():
    Path("noise.csv").write_text("pauli,rate\nZ3 Z5,0.01\nX5 X7,0.02\nY9,0.03\nY4,0.04\n")
    config = configured(circuit={"file": "ring.stim"}, device={"noise": "noise.csv"})
    _, noise = draw_problem(jobs(config, "fig08")[0])
    terms = [("ZZ", [0, 1], 0.01), ("XX", [1, 2], 0.02), ("Y", [3], 0.03)]
    assert [layer.to_sparse_list() for layer in noise if len(layer.rates)] == [terms] * 4


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_learned_noise_brings_its_own_graph_without_the_dead_qubits():
    terms = ["Z20 Z21,0.001", "Z20 Z22,0.002", "Z20 Z23,0.003", "Z23 Z24,0.004", "Y24,12"]
    Path("noise.csv").write_text("\n".join(["pauli,rate", *terms]))
    config = configured(device={"noise": "noise.csv", "connectivity": "heavy-hex"})
    circuit, noise = draw_problem(jobs(config, "fig08")[0])
    assert Wiring.of(circuit).couplings == [(0, 1), (0, 2), (0, 3)]
    assert noise[7].to_sparse_list() == [("ZZ", [0, q], q / 1000) for q in (1, 2, 3)]
    _, quiet = draw_problem(jobs(config, "fig08")[0] | {"qubits": 3})
    assert quiet[0].rates.tolist() == [0.001, 0.002]


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_learned_noise_on_a_ring_keeps_its_closing_bond():
    Path("noise.csv").write_text("pauli,rate\nZZII,0.01\nIZZI,0.01\nIIZZ,0.01\nZIIZ,0.01")
    config = configured(device={"noise": "noise.csv", "connectivity": "ring"})
    circuit, _ = draw_problem(jobs(config, "fig08")[0])
    assert Wiring.of(circuit).couplings == [(0, 1), (0, 3), (1, 2), (2, 3)]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"circuit": {"file": "absent.stim"}}, "'circuit.file': .*absent.stim"),
        ({"circuit": {"file": "idle.stim"}}, "two layers or more, and a two-qubit gate"),
        ({"circuit": {"file": "ring.stim", "family": "haar"}}, "either file or family"),
        ({"circuit": {"file": "ring.stim"}, "bond_scan": {"depth": 5}}, "has only 4 layers"),
        ({"circuit": {"file": "ring.stim"}, "large_scan": {"n_qubits": 6}}, "has only 5 qubits"),
        ({"circuit": {"family": "ising", "kick": 90}}, "circuit.kick"),
        ({"device": {"noise": "line.csv", "connectivity": "grid"}}, "which is a line"),
    ],
)
def test_a_bad_choice_is_refused_by_name(settings, message):
    Path("idle.stim").write_text("H 0\nTICK\nH 1")
    Path("line.csv").write_text("pauli,rate\nZZI,0.01\nIXX,0.01")
    with pytest.raises(InputError, match=message):
        configured(**settings)


@pytest.mark.parametrize("name", ["fig08", "fig09", "fig10", "fig11", "extra_zne_optimum"])
@pytest.mark.filterwarnings("error::UserWarning")
def test_a_notebooks_toy_needs_only_the_library_and_no_data(name):
    notebook = json.loads((ROOT / f"notebooks/{TARGETS[name].name}.ipynb").read_text("utf-8"))
    (cell,) = (x for x in notebook["cells"] if "toy" in x["metadata"].get("tags", []))
    source, names = "".join(cell["source"]), {}
    exec(source, names)
    assert "from qemscale" not in source
    assert {"N", "L", "eps"} <= names.keys()
    if "plt" in names:
        assert len(names["plt"].gca().lines) >= 2
        names["plt"].close("all")


@pytest.mark.workflow
def test_a_file_without_stabilizers_goes_through_the_workflow(tmp_path):
    pytest.importorskip("qiskit")
    step = "rx(0.4) q; cx q[0], q[2]; cx q[1], q[3]; cx q[0], q[1]; cx q[2], q[3];"
    Path("my circuit.qasm").write_text(f'OPENQASM 2.0; include "qelib1.inc"; qreg q[4]; {step * 2}')
    Path("config.yaml").write_text(
        "preset: quick\ncircuit: {file: my circuit.qasm}\n"
        "bond_scan: {error_rates: 0.01, max_bonds: [4, 32]}"
    )
    call(snakemake(tmp_path, "fig08", "fig12", "--cores", 1))

    def rows(target):
        with Path(f"figures/quick/{TARGETS[target].name}.csv").open() as file:
            return list(csv.DictReader(file))

    coarse, fine = rows("fig08")
    assert "median" not in fine
    assert 0 < float(fine["compression_error"]) < float(coarse["compression_error"]) / 3
    last = rows("fig12")[-1]
    assert float(last["distance"]) == pytest.approx(float(last["two_norm"]), rel=0.5)
