"""PEC, ZNE, TEM and the choice among them, from Aer's shots against Qiskit's exact values."""

import json
from functools import partial

import numpy as np
import pytest

pytest.importorskip("qiskit_aer")

from qiskit import QuantumCircuit
from qiskit.quantum_info import PauliLindbladMap, SparsePauliOp, Statevector, random_pauli_list
from qiskit_aer.noise import NoiseModel, PauliLindbladError

from aer_samplers import aer
from qemscale import InputError
from qemscale.qiskit import MitigatedEstimator, TemEstimator, choice, load_shots, process_shots
from qemscale.qiskit.means import means
from qemscale.tem.measure.variance import noiseless_variance
from running import FIXTURES

PAIRS = [(0, 1), (1, 2)]
RATES = {"IX": 0.015, "YI": 0.01, "ZZ": 0.01}
LEARNED = [
    ([pair], PauliLindbladMap.from_sparse_list([(x[::-1], pair, r) for x, r in RATES.items()], 3))
    for pair in PAIRS
]
ENERGY = SparsePauliOp(["IZZ", "ZII", "XIX", "III"], [1, 0.5, -0.3, 2])


def chain(steps=3):
    circuit = QuantumCircuit(3)
    for _ in range(steps):
        circuit.rx(0.35, range(3))
        for pair in PAIRS:
            circuit.cz(*pair)
    return circuit


def estimator(technique, **options):
    model = NoiseModel()
    model.add_all_qubit_quantum_error(PauliLindbladError([*RATES], [*RATES.values()]), "cz")
    model.add_all_qubit_readout_error([[0.99, 0.01], [0.05, 0.95]])
    sampler = aer(model, method="density_matrix")
    return MitigatedEstimator(sampler, LEARNED, "after", technique, check=False, seed=1, **options)


def ideal(*observables, steps=3):
    state = Statevector(chain(steps))
    return np.array([state.expectation_value(SparsePauliOp(x)).real for x in observables])


def covers(result, wanted):
    return np.all(
        np.abs(result.data.evs - wanted) <= 3 * result.data.stds + result.metadata["bias"]
    )


@pytest.mark.filterwarnings("ignore:the stated bias")
@pytest.mark.parametrize("technique", ["pec", "zne", "tem", "auto"])
def test_each_technique_finds_the_ideal_values_and_its_saved_shots_give_them_again(
    technique, tmp_path
):
    mitigated, pubs = estimator(technique, save_to=tmp_path), [(chain(), [ENERGY, "IZI"])]
    cost = mitigated.cost(pubs, precision=0.04)
    job = mitigated.run(pubs, precision=0.04)
    (result,), wanted = job.result(), ideal(ENERGY, "IZI")
    assert covers(result, wanted)
    assert not covers(result, result.metadata["unmitigated_evs"])
    assert np.all(result.data.stds < 0.05)
    assert cost.shots == mitigated.sampler.spent == job.result().metadata["shots"]
    for name, reason in zip(result.metadata["technique"], result.metadata["reason"], strict=True):
        assert technique in (name, "auto")
        assert name.upper() in reason
    (again,) = process_shots(job.path)
    for name in ("evs", "stds"):
        np.testing.assert_allclose(again.data[name], result.data[name])
    np.testing.assert_allclose(again.metadata["bias"], result.metadata["bias"])
    if technique == "pec":
        with pytest.raises(InputError, match="need a new run"):
            process_shots(job.path, "IIZ")
    else:
        assert covers(process_shots(job.path, "IIZ")[0], ideal("IIZ"))


@pytest.mark.parametrize("technique", ["pec", "zne"])
def test_the_standard_error_is_the_scatter_between_circuits_when_each_has_many_shots(technique):
    mitigated = estimator(technique, shots_per_circuit=500, readout=None)
    (point,) = mitigated.run([(chain(), "IZI")], precision=0.04).shots().requests[0].points
    batch, (recipe,) = point.batches[-1], point.recipes
    signs = 1 - 2.0 * (batch.bits[:, :, 1] ^ batch.flips[:, None, 1])
    each = recipe.gammas[-1] * batch.signs.get(0, 1) * signs.mean(axis=1)
    found, scatter = means(point, recipe, None, None)[-1], each.std(ddof=1) / np.sqrt(len(each))
    assert found.value == pytest.approx(each.mean())
    assert scatter <= found.stderr <= np.hypot(scatter, 2 * found.value / len(each))
    assert scatter > signs.std() / np.sqrt(signs.size) * 1.2


def test_pec_inserts_nothing_outside_the_observables_cone():
    circuit = QuantumCircuit(4)
    circuit.cz([0, 2], [1, 3])
    terms = [("X", [0], 0.1), ("X", [3], 0.5)]
    learned = [([(0, 1), (2, 3)], PauliLindbladMap.from_sparse_list(terms, 4))]
    pec = MitigatedEstimator(aer(), learned, "after", "pec", readout=None, check=False, seed=1)
    (point,) = pec.run([(circuit, ["IIIZ", "ZIII"])], precision=0.2).shots().requests[0].points
    assert [recipe.gammas[0] for recipe in point.recipes] == pytest.approx(np.exp([0.2, 1.0]))
    (batch,) = point.batches
    # On this noiseless device, a bit is flipped just where its own sign is negative.
    read = (batch.bits[:, 0] ^ batch.flips)[:, [0, 3]].T
    assert read.any(axis=1).all()
    np.testing.assert_array_equal(read, [batch.signs[0] < 0, batch.signs[1] < 0])


@pytest.mark.filterwarnings("ignore:the stated bias")
def test_a_pilot_runs_where_the_forecast_cannot_tell(monkeypatch, tmp_path):
    monkeypatch.setattr(choice, "forecast", partial(choice.forecast, max_strings=2))
    auto, pubs = estimator("auto", save_to=tmp_path), [(chain(6), "IZI")]
    assert "pilot" in " ".join(auto.cost(pubs, precision=0.011).assumptions)
    whole = auto.run(pubs, precision=0.011).result()
    assert auto.sampler.jobs == 2
    assert 0 < whole.metadata["pilot_shots"] < whole.metadata["shots"] == auto.sampler.spent
    assert "After a pilot" in whole[0].metadata["reason"]
    assert covers(whole[0], ideal("IZI", steps=6))
    assert [load_shots(path).awaited for path in tmp_path.iterdir()] == [[], []]


def test_an_operator_that_would_do_harm_gets_no_shots_unless_the_user_insists():
    pubs = [(chain(12), "IZI")]
    tem = estimator("tem", max_bond=1)
    with pytest.raises(InputError, match=r"states a bias of .* insist=True"):
        tem.run(pubs, precision=0.05)
    assert not tem.sampler.pubs
    assert estimator("tem", max_bond=1, insist=True).cost(pubs, precision=0.1).shots
    with pytest.warns(UserWarning, match="the stated bias"):
        TemEstimator(aer(), LEARNED, "after", max_bond=1).run(pubs, precision=0.05).result()


def test_light_terms_get_few_shots_and_the_sum_is_still_right():
    strings = [x for x in random_pauli_list(3, 60, seed=1, phase=False) if x.x.any()]
    operator = (SparsePauliOp(strings, [0.002] * len(strings)) + SparsePauliOp("IZI")).simplify()
    noisy = estimator("tem").sampler
    tem = TemEstimator(noisy, LEARNED, "after", readout=[(0.01, 0.05)] * 3, seed=1)
    whole = tem.run([(chain(), operator)], precision=0.05).result()
    best = noiseless_variance({x: w.real for x, w in operator.to_list()}, 3) / 0.05**2
    assert len(tem.sampler.pubs) > 8
    assert whole.metadata["shots"] < 5 * best
    assert covers(whole[0], ideal(operator))


def test_a_result_passes_through_ibms_encoder():
    runtime = pytest.importorskip("qiskit_ibm_runtime")
    result = (
        estimator("zne").run([(chain(), "IZI"), (chain(), ["IZI", "III"])], precision=0.2).result()
    )
    back = json.loads(json.dumps(result, cls=runtime.RuntimeEncoder), cls=runtime.RuntimeDecoder)
    assert back[0].data.evs == result[0].data.evs
    assert back[0].metadata["technique"] == "zne"
    assert back[1].metadata["technique"].tolist() == ["zne", "none"]


def test_shots_stored_in_the_third_format_still_open():
    """With a calibration and a check, and with ZNE for one value and PEC for the other."""
    whole = process_shots(FIXTURES / "shots_format3.npz")
    assert [result.metadata["technique"] for result in whole] == ["zne", "pec"]
    assert all(covers(result, ideal("IZI")) for result in whole)
    assert whole.metadata["drift"]["warning"] is None
