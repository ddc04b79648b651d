import json
import math
from itertools import pairwise, permutations, product

import numpy as np
import pytest

from qemscale.core.noise import NoiseLayer, realised_error_rate
from qemscale.device.calibration import read_calibration
from qemscale.device.chains import best_chain, best_tree, chain_cost
from qemscale.device.line import is_line
from qemscale.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore:.*gates run one at a time")


def gate(qubits, error, name="cz"):
    return {"qubits": qubits, "gate": name, "parameters": [{"name": "gate_error", "value": error}]}


@pytest.fixture
def device(tmp_path):
    def write(errors, size=6, **more):
        gates = [gate(pair, e) for (a, b), e in errors.items() for pair in ([a, b], [b, a])]
        gates += [gate([0], 1e-4, "sx"), gate([0, 1], 1e-6, "rzz")] * bool(errors)
        path = tmp_path / "props.json"
        path.write_text(json.dumps({"qubits": [[]] * size, "gates": gates, **more}))
        return path

    return write


def test_the_conversion_recovers_the_error_rate_of_known_noise(device):
    """Depolarising gates on a line: fidelities from the dense channel, ε from its rates."""
    rate, pairs = 1e-4, ["".join(pair) for pair in product("IXYZ", repeat=2)]

    def layer(bonds, size):
        terms = [(pair, bond, rate) for bond in bonds for pair in pairs]
        return NoiseLayer.from_sparse_list(terms, size)

    process_fidelity = layer([(0, 1)], 2).fidelity(pairs).mean()
    bonds = list(pairwise(range(6)))
    expected = realised_error_rate([layer(bonds[0::2], 6), layer(bonds[1::2], 6)])
    measured = device({}, general=[{"name": "lf_6", "value": process_fidelity**5}])
    assert read_calibration(measured, 6).error_rate == pytest.approx(expected, rel=1e-3)
    isolated = device(dict.fromkeys(bonds, 1 - (4 * process_fidelity + 1) / 5))
    assert read_calibration(isolated, 6).error_rate == pytest.approx(expected, rel=1e-3)


def test_the_nearest_measured_layer_fidelity_is_used(device):
    path = device(
        {(0, 1): 0.01, (1, 2): 1, (2, 3): 0.01},
        general=[{"name": f"lf_{n}", "value": v} for n, v in {2: 0.99, 4: 0.9, 5: 0}.items()],
        general_qlists=[{"name": "lf_4", "qubits": [0, 1, 2, 3]}],
    )
    assert "layer fidelity lf_2" in read_calibration(path, 1).description
    with pytest.warns(UserWarning, match=r"not working, \[\(1, 2\)\]"):
        assert "lf_4 = 0.9, qubits 0, 1, 2, 3" in read_calibration(path, 3).description
    with pytest.warns(UserWarning, match="longest chain measured has 4|not working") as caught:
        assert read_calibration(path, 5).error_rate == pytest.approx(0.9**-0.25 - 1)
    assert len(caught) == 2


def test_dead_gates_are_avoided(device):
    path = device({(0, 1): 0.001, (1, 2): 1, (2, 3): 0.01, (3, 4): 0.02, (3, 5): 0.01})
    with pytest.warns(UserWarning, match="crosstalk"):
        calibration = read_calibration(path, 3)
    assert calibration.qubits == [2, 3, 5]
    assert "isolated gates" in calibration.description
    with pytest.raises(InputError, match="working gates connect at most 4 qubits, not 5"):
        read_calibration(path, 5)
    with pytest.raises(InputError, match="has 6 qubits, not 7"):
        read_calibration(path, 7)


@pytest.mark.parametrize("seed", range(3))
def test_the_search_agrees_with_trying_every_chain(seed):
    rng, couplings = np.random.default_rng(seed), {qubit: {} for qubit in range(8)}
    for a, b in [*pairwise(range(8)), (0, 4), (2, 6), (1, 7)]:
        couplings[a][b] = couplings[b][a] = rng.random()
    costs = (
        sum(couplings[a].get(b, math.inf) for a, b in pairwise(path))
        for path in permutations(range(8), 5)
    )
    assert chain_cost(couplings, best_chain(couplings, 5)) == pytest.approx(min(costs))


def test_a_t_shaped_device_can_be_asked_about_all_its_qubits(device):
    errors = {(0, 1): 0.01, (1, 2): 0.02, (1, 3): 0.03, (3, 4): 0.04}
    calibration = read_calibration(device(errors, size=5), 5)
    fidelity = math.prod(1 - 1.25 * error for error in errors.values())
    assert calibration.error_rate == pytest.approx(fidelity**-0.2 - 1)
    assert (calibration.qubits, calibration.is_line) == ([0, 1, 2, 3, 4], False)


def test_the_best_connected_set_leaves_out_the_worst_branch():
    couplings = {qubit: {} for qubit in range(8)}
    for a, b, cost in [(0, 1, 3), (0, 2, 9), (0, 3, 2), (0, 4, 4), (4, 5, 2), (6, 7, 1)]:
        couplings[a][b] = couplings[b][a] = cost
    assert {qubit for bond in best_tree(couplings, 5) for qubit in bond} == {0, 1, 3, 4, 5}


def test_a_chain_through_nearly_all_of_a_grid_is_found():
    rng, couplings = np.random.default_rng(0), {qubit: {} for qubit in range(100)}
    for a, b in product(range(100), repeat=2):
        if b - a == 10 or (b - a == 1 and b % 10):
            couplings[a][b] = couplings[b][a] = rng.random()
    chain = best_chain(couplings, 95)
    assert len(set(chain)) == 95
    assert chain_cost(couplings, chain) < 94 * 0.5


@pytest.mark.parametrize(
    ("errors", "more", "cause"),
    [
        ({(0, 1): 1}, {}, "no working two-qubit gate"),
        ({(0, 1): -0.1}, {}, r"\[0, 1\].*between 0 and 1"),
        ({}, {"general": [{"name": "lf_4", "value": "good"}]}, "lf_4.*not a number"),
        ({}, {"general": [3]}, "'name' should be"),
    ],
)
def test_mistakes_are_named(device, errors, more, cause):
    with pytest.raises(InputError, match=f"props.json.*{cause}"):
        read_calibration(device(errors, **more), 2)


def test_properties_saved_by_qiskit(tmp_path):
    runtime = pytest.importorskip("qiskit_ibm_runtime")
    from qiskit_ibm_runtime.fake_provider import FakeManilaV2

    properties, path = FakeManilaV2().properties(), tmp_path / "props.json"
    fidelity = math.prod(1 - 1.25 * properties.gate_error("cx", p) for p in pairwise(range(5)))
    for saving in ({"cls": runtime.RuntimeEncoder}, {"default": str}):
        path.write_text(json.dumps(properties.to_dict(), **saving))
        calibration = read_calibration(path, 5)
        assert calibration.error_rate == pytest.approx(fidelity**-0.2 - 1)
        assert calibration.description.startswith("ibmq_manila (20")


@pytest.mark.real_data
def test_real_devices(real_data, tmp_path):
    boston = read_calibration(real_data / "calibration" / "props_boston.json", 100)
    assert boston.error_rate == pytest.approx(1 - 0.761032 ** (1 / 99), rel=0.01)
    assert len(boston.qubits) == 100
    torino = json.loads((real_data / "calibration" / "props_torino.json").read_text())
    (path := tmp_path / "gates.json").write_text(json.dumps(torino | {"general": []}))
    chain = read_calibration(path, 60).qubits
    errors = {
        tuple(item["qubits"]): item["parameters"][0]["value"]
        for item in torino["gates"]
        if item["gate"] == "cz"
    }
    assert len(set(chain)) == 60
    assert max(errors[bond] for bond in pairwise(chain)) < 0.1


@pytest.mark.parametrize(
    ("pairs", "line"),
    [
        ([], True),
        ([(5, 2), (7, 9), (2, 7), (2, 5), (0, 1)], True),
        ([(0, 1), (1, 2), (1, 3)], False),
        ([(0, 1), (1, 2), (2, 0), (7, 8)], False),
    ],
)
def test_a_line_has_no_junction_and_no_ring(pairs, line):
    assert is_line(pairs) == line
