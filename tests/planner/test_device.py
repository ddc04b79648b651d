"""The planner on real circuits: layouts, learned layers, dead qubits and calibrations."""

import json
import math

import numpy as np
import pytest
import stim

import qemscale
from qemscale import InputError, NoiseLayer, plan
from qemscale.cli.main import main
from qemscale.planner import machine

T_GATE, CZ = np.diag([1, 1j**0.5]), np.diag([1, 1, 1, -1])


def layer(n_qubits, *terms):
    return NoiseLayer.from_sparse_list(terms, n_qubits)


def warned(result, words):
    return any(words in text for text in result.warnings)


@pytest.fixture
def qiskit():
    pytest.importorskip("qiskit_ibm_runtime")
    return pytest.importorskip("qiskit")


@pytest.fixture
def saved(qiskit, tmp_path):
    from qiskit_ibm_runtime import RuntimeEncoder

    def save(value):
        (path := tmp_path / "learned.json").write_text(json.dumps(value, cls=RuntimeEncoder))
        return path

    return save


@pytest.fixture
def learner(qiskit, saved):
    """Saves a learner's result, from each layer's pair and its rate of X on the first qubit."""
    from qiskit_ibm_runtime.results import noise_learner

    def learn(qubits, rates):
        found = []
        for pair, rate in rates.items():
            (gates := qiskit.QuantumCircuit(len(qubits))).cz(*pair)
            labels = qiskit.quantum_info.PauliList(["X".rjust(len(qubits), "I"), "Z" * len(qubits)])
            error = noise_learner.PauliLindbladError(labels, [rate, 1e-3])
            found.append(noise_learner.LayerError(gates, qubits, error))
        return saved(noise_learner.NoiseLearnerResult(found))

    return learn


def test_a_device_wide_circuit_meets_the_noise_on_its_own_qubits(qiskit, saved):
    terms = [("X", [20], 0.04), ("ZZ", [20, 21], 1e-3), ("X", [90], 0.3)]
    path = saved([qiskit.quantum_info.PauliLindbladMap.from_sparse_list(terms, 127)])
    circuit = qiskit.QuantumCircuit(127)
    for pair in [(20, 21), (21, 22)] * 2:
        circuit.cz(*pair)
    observable = qiskit.quantum_info.SparsePauliOp.from_sparse_list([("Z", [20], 2)], 127)
    for given in (observable, observable.paulis[0], "Z20"):
        result = plan(circuit=circuit, noise=path, observable=given)
        assert (result.qubits, result.depth, result.observable) == ([20, 21, 22], 4, "Z20")
        assert (result.damping, result.damping_is_exact) == (pytest.approx(math.exp(-0.32)), True)
    assert plan(
        3, 2, noise=qiskit.quantum_info.PauliLindbladMap.from_list([("XXI", 0.03)])
    ).error_rate == pytest.approx(math.expm1(0.02))


def test_each_layer_finds_its_noise_by_its_gates_and_the_layout(learner, capsys, tmp_path):
    path = learner([9, 8, 4], {(1, 2): 0.002, (0, 1): 0.03})
    circuit = stim.Circuit("CZ 0 1\nTICK\nCZ 1 2\nTICK\nCZ 1 2\nTICK\nCZ 1 2")
    right = math.exp(-2 * (0.03 + 3 * 0.002))
    result = plan(circuit=circuit, noise=path, observable="Z0", layout=[9, 8, 4])
    assert (result.damping, result.damping_is_exact) == (pytest.approx(right), True)
    guessed = plan(circuit=circuit, noise=path, observable="Z0")
    assert (guessed.damping_is_exact, warned(guessed, "--layout sets this")) == (False, True)
    circuit.to_file(file := tmp_path / "circuit.stim")
    files = ["--circuit", str(file), "--noise", str(path)]
    assert main(["plan", *files, "--observable", "Z2", "--layout", "4,8,9", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["damping"] == pytest.approx(math.exp(-0.184))
    with pytest.raises(InputError, match=r"\(0, 2\)|\(9, 4\)|\(4, 9\)"):
        plan(circuit=stim.Circuit("CZ 0 2"), noise=path, layout=[9, 8, 4])


def test_each_box_takes_its_own_map_on_its_own_qubits(qiskit):
    samplomatic = pytest.importorskip("samplomatic")
    circuit, maps = qiskit.QuantumCircuit(5), {}
    for start, rate in [(0, 0.01), (1, 0.03)]:
        ref = f"from_{start}"
        with circuit.box([samplomatic.Twirl(), samplomatic.InjectNoise(ref, site="after")]):
            circuit.cz([start, start + 2], [start + 1, start + 3])
        terms = [("X", [0], rate), ("ZZ", [0, 1], 1e-3), ("ZZ", [2, 3], 1e-3)]
        maps[ref] = qiskit.quantum_info.PauliLindbladMap.from_sparse_list(terms, 4)
    result = plan(circuit=circuit, noise=maps, observable="Z1")
    assert (result.n_qubits, result.depth, result.damping_is_exact) == (5, 2, True)
    assert result.damping == pytest.approx(math.exp(-0.06))


def test_an_observable_left_in_the_numbers_before_transpiling_is_flagged():
    given = {"circuit": stim.Circuit("CZ 20 21"), "error_rate": 0.01}
    assert warned(plan(**given, observable="Z0"), "no gate acts on the observable's qubits [0]")
    assert not warned(plan(**given, observable="Z20"), "no gate acts")


def test_a_few_qubits_of_a_branching_device_are_its_quiet_ones(tmp_path):
    path = tmp_path / "rates.csv"
    path.write_text("pauli,rate\nZ0 Z1,0.003\nZ1 Z2,0.4\nZ1 Z3,0.001\nZ3 Z4,0.002")
    result = plan(3, 3, noise=path)
    assert result.error_rate == pytest.approx(math.expm1(2 * 0.003 / 3))
    assert ("qubits 1, 3, 4" in result.source, warned(result, "form a line")) == (True, False)
    whole = plan(5, 3, noise=path)
    assert whole.error_rate == pytest.approx(math.expm1(2 * 0.406 / 5))
    assert (warned(whole, "choose other qubits"), warned(whole, "% sign")) == (True, False)


def test_the_damping_is_not_exact_while_an_assumed_position_matters():
    given = {"circuit": stim.Circuit("CX 0 1"), "noise": [([(0, 1)], layer(2, ("X", [0], 0.05)))]}
    results = [plan(**given, observable="Z1", noise_position=p) for p in (None, "before", "after")]
    assert [r.damping for r in results] == pytest.approx([math.exp(-0.1), math.exp(-0.1), 1])
    assert [r.damping_is_exact for r in results] == [False, True, True]
    assert [r.depth for r in results] == [1, 1, 1]
    assert warned(results[0], "--noise-position sets this")


@pytest.mark.parametrize("seed", range(12))
def test_a_damping_called_exact_is_that_found_by_stim(seed):
    rng = np.random.default_rng(seed)
    hub, *arms, spectator = rng.permutation(9)[:5].tolist()
    side, stated = ("before", "after")[seed % 2], seed % 3 > 0
    terms = {
        arm: [("".join(rng.choice([*"XYZ"], 2)), [q, spectator], rng.random() / 20) for q in arms]
        + [(str(rng.choice([*"XYZ"])), [hub], rng.random() / 20)]
        for arm in arms
    }
    order = rng.choice(arms, 6).tolist()
    dressings = [stim.Circuit(f"{rng.choice(['H', 'S', 'C_XYZ'])} {hub} {arm}") for arm in order]
    gates = [stim.Circuit(f"CX {hub} {arm}") for arm in order]
    string, exponent = stim.PauliString(f"Z{hub}*I8"), 0.0
    for arm, dressing, gate in list(zip(order, dressings, gates, strict=True))[::-1]:
        felt = string.before(gate) if side == "before" else string
        for letters, qubits, rate in terms[arm]:
            error = stim.PauliString("*".join(map("{}{}".format, letters, qubits)))
            exponent -= 2 * rate * (not felt.commutes(error))
        string = string.before(dressing + gate)
    result = plan(
        circuit=stim.Circuit("\nTICK\n".join(map("{}\n{}".format, dressings, gates))),
        noise=[([(hub, arm)], layer(9, *terms[arm])) for arm in arms],
        observable=f"Z{hub}",
        noise_position=side if stated else None,
    )
    assert result.damping_is_exact or not stated
    if result.damping_is_exact or side == "before":
        assert result.damping == pytest.approx(math.exp(exponent), rel=1e-12)


def test_the_damping_under_assumed_noise_is_not_called_exact():
    given = {"circuit": qemscale.random_brickwork(4, 4), "observable": "Z1"}
    noise = qemscale.sample_noise(4, 4, 0.01)
    assert plan(**given, noise=noise).damping_is_exact
    for source in (
        {"error_rate": 0.01},
        {"noise": noise[:3]},
        {"noise": qemscale.sample_noise(2, 1, 0.01)},
    ):
        result = plan(**given, **source)
        assert not result.damping_is_exact
        assert "modelled damping" in str(result)


def test_only_the_noise_inside_the_causal_area_counts():
    circuit = qemscale.Circuit.from_gates(4, [[(T_GATE, [0]), (CZ, [0, 1]), (CZ, [2, 3])]] * 3)
    noise = layer(4, ("X", [0], 0.001), ("ZZ", [1, 2], 0.002), ("X", [3], 0.2))
    result = plan(circuit=circuit, noise=noise, observable="X0")
    assert (result.causal_area, result.error_rate) == (6, pytest.approx(math.expm1(0.003)))
    total = plan(circuit=circuit, noise=noise, observable={"X0": 2, "Z3": 1, "IIII": 5})
    assert (total.observable, total.causal_area) == ("5 I + 2 X0 + 1 Z3", 12)
    quiet = plan(circuit=circuit, noise=layer(4, ("X", [3], 0.2)), observable="X0")
    assert (quiet.damping, warned(quiet, "none of the noise")) == (1, True)


@pytest.mark.parametrize("gate", [T_GATE, np.eye(2)])
def test_a_dead_qubit_stops_only_the_observable_that_reaches_it(gate):
    circuit = qemscale.Circuit.from_gates(4, [[(gate, [0]), (CZ, [0, 1]), (CZ, [2, 3])]])
    noise = layer(4, ("X", [0], 0.01), ("X", [3], 12.0))
    result = plan(circuit=circuit, noise=noise, observable="Z0")
    assert result.damping == pytest.approx(math.exp(-0.02))
    assert warned(result, "[3] have rates above 1")
    for size in ({"circuit": circuit}, {"depth": 3}):
        assert plan(**size, noise=noise).error_rate == pytest.approx(math.expm1(0.005))
    with pytest.raises(InputError, match=r"reaches the circuit's qubits \[3\]"):
        plan(circuit=circuit, noise=noise, observable="Z3")


@pytest.mark.parametrize(("level", "version"), [(1, 2), (1, 3), (2, 2)])
def test_a_transpiled_circuit_costs_the_same_however_it_was_saved(qiskit, tmp_path, level, version):
    from qiskit.providers.fake_provider import GenericBackendV2

    circuit = qiskit.QuantumCircuit(6)
    for index in range(4):
        circuit.rx(0.3, range(6))
        for qubit in range(index % 2, 5, 2):
            circuit.cz(qubit, qubit + 1)
    circuit.measure_all()
    graph = qiskit.transpiler.CouplingMap.from_grid(4, 5)
    backend = GenericBackendV2(20, ["cz", "sx", "rz", "x"], coupling_map=graph, seed=1)
    circuit = qiskit.transpile(
        circuit,
        backend,
        optimization_level=level,
        seed_transpiler=1,
        initial_layout=[18, 13, 12, 7, 6, 1],
    )
    if version == 3:
        pytest.importorskip("qiskit_qasm3_import")
    (path := tmp_path / "circuit.qasm").write_text(getattr(qiskit, f"qasm{version}").dumps(circuit))
    for given in (path, circuit):
        result = plan(circuit=given, error_rate="0.4%")
        assert (result.n_qubits, result.depth) == (6, 4)
        assert result.techniques["pec"]["overhead"] == pytest.approx(math.exp(2 * 0.004 * 24))


@pytest.mark.parametrize(
    ("text", "depth"),
    [
        ("H 1\nCX 1 0\nCX 1 2\nM 0 1 2", 2),
        (
            'OPENQASM 2.0;include "qelib1.inc";qreg q[3];'
            "cx q[1],q[0];barrier q;cz q[2],q[1];cz q[0],q[1];",
            3,
        ),
    ],
)
def test_gates_between_barriers_are_packed_into_layers(tmp_path, text, depth):
    if "OPENQASM" in text:
        pytest.importorskip("qiskit")
    (path := tmp_path / "circuit").write_text(text)
    result = plan(circuit=path, error_rate="0.4%")
    assert (result.n_qubits, result.depth) == (3, depth)


def test_indices_printed_by_numpy(tmp_path):
    rows = 'pauli,qubits,rate\nY,[np.int64(1)],0.02\nXX,"[np.int64(0), np.int64(1)]",0.004\n'
    (path := tmp_path / "rates.csv").write_text(rows)
    result = plan(depth=2, noise=path)
    assert (result.n_qubits, result.error_rate) == (2, pytest.approx(math.expm1(0.024)))


ERRORS = {(0, 1): 0.01, (1, 2): 0.002, (1, 3): 0.004, (3, 4): 0.03, (4, 5): 1}


def cost(*pairs):
    return -sum(math.log1p(-1.25 * ERRORS[pair]) for pair in pairs)


@pytest.fixture
def properties(tmp_path):
    def write(**more):
        gates = [
            {"qubits": pair, "gate": "cz", "parameters": [{"name": "gate_error", "value": error}]}
            for pair, error in ERRORS.items()
        ]
        path = tmp_path / "props.json"
        path.write_text(json.dumps({"qubits": [[]] * 6, "gates": gates, **more}))
        return path

    return write


def test_a_calibration_gives_the_errors_of_the_circuits_own_pairs(properties):
    given = {"circuit": stim.Circuit("CZ 0 1\nTICK\nCZ 0 1"), "calibration": properties()}
    result = plan(**given, layout="4 3", observable="Z0")
    assert result.error_rate == pytest.approx(math.expm1(cost((3, 4))))
    # Eight of the fifteen Paulis anticommute with any one.
    assert result.damping == pytest.approx(math.exp(-4 * cost((3, 4)) * 8 / 15))
    assert not result.damping_is_exact
    assert warned(plan(**given), "taken to be the device's")
    with pytest.raises(InputError, match=r"no working gate on the pairs \[\(4, 5\)\]"):
        plan(**given, layout=[4, 5])
    elsewhere = plan(circuit=stim.Circuit("CZ 0 2"), calibration=properties())
    assert elsewhere.error_rate == pytest.approx(math.expm1(cost((1, 2)) / 2))
    assert warned(elsewhere, "best qubits are used instead")


def test_a_layer_fidelity_adds_its_crosstalk_to_the_circuits_own_pairs(properties):
    path = properties(
        general=[{"name": "lf_3", "value": math.exp(-2 * cost((0, 1), (1, 2)))}],
        general_qlists=[{"name": "lf_3", "qubits": [0, 1, 2]}],
    )
    result = plan(circuit=stim.Circuit("CZ 0 1"), calibration=path, layout=[3, 4])
    assert result.error_rate == pytest.approx(math.expm1(2 * cost((3, 4))))


def test_off_a_line_the_plan_says_which_laws_were_fitted_on_one(properties):
    junction = stim.Circuit("CZ 0 1\nTICK\nCZ 1 2\nTICK\nCZ 1 3")
    whole = plan(5, 10, calibration=properties())
    assert whole.error_rate == pytest.approx(math.expm1(cost(*list(ERRORS)[:4]) / 5))
    placed = plan(depth=10, calibration=properties(), layout=[0, 1, 2, 3, 4])
    assert placed.error_rate == pytest.approx(whole.error_rate)
    for result in (whole, placed, plan(circuit=junction, error_rate=0.01)):
        assert warned(result, "do not form a line")
    assert not warned(plan(4, 10, calibration=properties()), "do not form a line")
    measured = properties(general=[{"name": "lf_3", "value": 0.99}])
    assert [warned(plan(n, 4, calibration=measured), "form a line") for n in (4, 5)] == [
        False,
        True,
    ]


def test_the_compression_law_is_not_claimed_for_a_local_observable():
    whole = plan(40, 40, 0.002)
    assert whole.techniques["tem"]["compression_law_holds"]
    assert "random Paulis of high weight" in str(whole)
    local = plan(40, 40, 0.002, causal_area=400)
    assert not local.techniques["tem"]["compression_law_holds"]
    assert warned(local, "modify_observable truncates for this observable")
    assert ("modify_observable" in local.recommendation) == (local.best == "tem")
    assert local.techniques["tem"]["this_machine"]["function"] == "modify_observable"


def test_the_time_on_this_machine_follows_the_build_and_the_processor(monkeypatch):
    from qemscale.tem.scheduled_cost import forecast_cost

    assert 2**-6 <= machine.slowness() <= 2**10
    monkeypatch.setattr(machine, "slowness", lambda: 4)
    tem = plan(30, 10, 0.002).techniques["tem"]
    build = qemscale.estimate_build(30, 10, tem["max_bond"], clifford=False)
    assert tem["this_machine"]["seconds"] == pytest.approx(4 * build.seconds)
    circuit = qemscale.Circuit.from_gates(3, [[(T_GATE, [1]), (CZ, [0, 1])], [(CZ, [1, 2])]] * 2)
    noise = qemscale.sample_noise(3, 4, 0.01)
    result = plan(circuit=circuit, noise=noise, observable="X1")
    seconds = forecast_cost(circuit, noise, "X1", max_bond=32).seconds
    assert result.techniques["tem"]["this_machine"]["seconds"] == pytest.approx(4 * seconds)
    assert "On this machine: modify_observable at χ = 32" in str(result)


def test_qubits_outside_the_causal_area_cost_no_classical_time():
    def seconds(result):
        return result.techniques["tem"]["this_machine"]["seconds"]

    def brickwork(width):
        gate = CZ @ np.kron(T_GATE, T_GATE)
        layers = [[(gate, [q, q + 1]) for q in range(at % 2, width - 1, 2)] for at in range(4)]
        circuit = qemscale.Circuit.from_gates(width, layers)
        return plan(circuit=circuit, error_rate=0.002, observable="X10")

    assert seconds(brickwork(600)) == pytest.approx(seconds(brickwork(20)))
    narrow, wide = (plan(width, 40, 0.002, causal_area=800) for width in (40, 4000))
    assert seconds(narrow) == seconds(wide)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"error_rate": 0.01, "layout": "0,1"}, "holds for every layout"),
        ({"error_rate": 0.01, "noise_position": "after"}, "needs learned noise"),
        ({"noise": "a.csv", "noise_position": "afer"}, "did you mean 'after'"),
        ({"noise": "a.csv", "layout": "0-1"}, "write it like 29,28,27"),
        ({"noise": "a.csv", "layout": "1,1"}, "each qubit once"),
    ],
)
def test_mistakes_are_named(given, cause):
    with pytest.raises(InputError, match=cause):
        plan(circuit=stim.Circuit("CZ 0 1"), **given)


@pytest.mark.real_data
def test_a_local_observable_on_a_whole_device_with_dead_qubits(real_data, qiskit):
    from qemscale.paper.jobs.device_noise import device_layers

    path = real_data / "learned_noise" / "qdc2024" / "ibm_cusco_noise_model_3.json"
    circuit = qiskit.QuantumCircuit(127)
    for pairs, _ in device_layers(path)[::-1]:
        for pair in pairs:
            circuit.ecr(*pair)
        circuit.barrier()
    result = plan(circuit=circuit, noise=path, observable="Z104")
    with pytest.warns(UserWarning, match="rates above 1"):
        assert result.damping == pytest.approx(qemscale.damping(circuit, path, "Z104")[0])
    assert result.damping_is_exact
