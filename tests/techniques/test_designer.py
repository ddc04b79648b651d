"""The designs against closed forms, dense matrices and free fermions."""

import math
from dataclasses import replace

import numpy as np
import pytest

import dense
import qemscale
from qemscale.core import clifford, paulis
from qemscale.forecast.signal import forecast
from qemscale.paper.experiments.exact_device import ExactDevice
from qemscale.paper.experiments.free_fermions import FreeFermions, ising_chain
from qemscale.paper.experiments.solvers import dense_solver, fermion_solver
from qemscale.techniques import TECHNIQUES, Designer, cut
from qemscale.techniques.design import Allowance
from qemscale.techniques.zne import ZneDesigner
from qemscale.theory import table1


def stabilizer_problem(error_rate):
    circuit, noise = qemscale.random_brickwork(8, 8), qemscale.sample_noise(8, 8, error_rate)
    string = clifford.random_stabilizers(circuit, 1, np.random.default_rng(1))
    damping = math.exp(clifford.layer_log_fidelities(circuit, noise, string).sum())
    return (circuit, noise, paulis.decode(string)[0]), damping


def chain_problem(n_qubits, depth, error_rate):
    label = dense.spread("X", [n_qubits // 2], n_qubits)
    return (*ising_chain(n_qubits, depth, 0.4, 0.3, error_rate), {label: 1.0})


def never(bond):
    raise AssertionError("M†[O] was built")


def test_on_a_clifford_circuit_pec_and_tem_cost_only_the_damping():
    problem, damping = stabilizer_problem(0.03)
    designer = Designer(*problem)
    designs = designer.compare(32_000)
    assert designs["pec"].batches[0].gamma == pytest.approx(1 / damping, rel=0.01)
    assert designs["none"].bias == pytest.approx(1 - damping, abs=0.01)
    for name in ("pec", "tem"):
        assert designs[name].stderr ** 2 * 32_000 == pytest.approx(damping**-2 - 1, rel=0.03)
    chosen = designer.design("auto", 32_000)
    assert chosen.technique == "tem"
    assert chosen.batches[0].operator is not None
    assert "with ZNE" in chosen.reason


def test_with_no_trust_in_the_forecast_zne_is_that_of_the_paper():
    # This decay puts the paper's second gain at 2, and leaves the means small beside 1.
    errors = table1.ZNE_GAIN_STEP
    _, damping = stabilizer_problem(0.01)
    problem, _ = stabilizer_problem(0.01 * errors / (-2 * math.log(damping)))
    outlook = replace(Designer(*problem).outlook, decay_error=5.0)
    design = ZneDesigner(outlook).design(Allowance(10**6, 1))
    assert [batch.scale + 1 for batch in design.batches] == [1, 2]
    assert design.batches[1].shots / 1e6 == pytest.approx(
        table1.second_gain_share(errors), abs=0.05
    )
    assert design.stderr == pytest.approx(np.exp(table1.log_random_error("zne", errors, 1e6)), 0.03)


@pytest.mark.parametrize("technique", ["zne", "pec"])
def test_the_scatter_between_circuits_is_that_of_sampled_circuits(technique):
    circuit, noise, terms = chain_problem(4, 8, 0.03)
    batch = Designer(circuit, noise, terms).design(technique, 10**9, 10**5).batches[-1]
    rng, solve, means = np.random.default_rng(0), fermion_solver(circuit, terms), []
    for _ in range(300):
        layers, sign = [], 1
        for channel, inserted in zip(noise, batch.inserted, strict=True):
            drawn = (
                rng.random(len(inserted.rates))
                < -np.expm1(-2 * abs(batch.scale) * inserted.rates) / 2
            )
            sign *= (-1) ** (int(drawn.sum()) * (batch.scale < 0))
            layers.append(
                (channel, [x for x, on in zip(inserted.to_sparse_list(), drawn, strict=True) if on])
            )
        means.append(sign * batch.gamma * with_paulis(circuit, layers, terms))
    mean, stderr = ExactDevice(circuit, noise, terms, solve).batch(batch)
    assert np.mean(means) == pytest.approx(mean, abs=3 * np.std(means) / 300**0.5)
    assert np.std(means) / 10**2.5 == pytest.approx(stderr, rel=0.25)


def with_paulis(circuit, layers, terms):
    """The mean with Pauli gates inserted, by a transfer matrix on all strings."""
    strings = paulis.all_strings(circuit.n_qubits)
    state = np.isin(strings, (0, 3)).all(axis=1).astype(float)
    for gates, (channel, drawn) in zip(circuit.layers, layers, strict=True):
        state *= np.exp(channel.log_fidelity(strings))
        for letters, qubits, _ in drawn:
            pauli = paulis.encode(dense.spread(letters, qubits, 4), 4)
            state *= 1 - 2 * paulis.anticommute(strings, pauli)
        for gate in gates:
            block = state.reshape(4 ** gate.qubits[0], len(gate.action.transfer), -1)
            state = (gate.action.transfer @ block).ravel()
    return state[dense.labels(4).index(*terms)]


def test_a_deep_chain_gets_zne_without_a_build():
    problem = chain_problem(30, 60, 0.005)
    design = Designer(*problem, build=never).design("auto", 10**5)
    assert design.technique == "zne"
    device = ExactDevice(*problem, fermion_solver(problem[0], problem[2]))
    score = device.score(design, np.random.default_rng(0))
    assert score.error == pytest.approx(design.error, rel=0.25)
    assert score.error < 0.02 * device.mean(0.0)


def test_pec_leaves_out_what_hardly_matters_and_states_the_bias():
    circuit, noise, terms = problem = chain_problem(20, 12, 0.01)
    device = ExactDevice(*problem, fermion_solver(circuit, terms))
    few, many = (Designer(*problem).design("pec", shots) for shots in (10**3, 10**6))
    whole = math.exp(sum(layer.log_gamma for layer in noise))
    assert 1 < few.batches[0].gamma < many.batches[0].gamma < whole / 4
    for design in (few, many):
        true_bias = abs(device.batch(design.batches[0])[0] - device.mean(0.0))
        assert design.bias / 4 < true_bias <= design.bias


def test_a_pilot_tells_a_signal_from_none():
    circuit, noise, terms = problem = chain_problem(12, 40, 0.01)
    model, choices = FreeFermions(circuit, noise), {}
    for amplitude in (1, 0):
        designer = Designer(*problem, forecast(*problem, max_strings=1), build=False)
        pilot = designer.design("auto", 320_000)
        assert pilot.is_pilot
        assert pilot.shots == 32_000
        assert not designer.design("auto", 320_000, pilot=False).is_pilot
        means = [amplitude * model.mean(terms, 1 + batch.scale) for batch in pilot.batches]
        designer.learn(pilot, means, [batch.shots**-0.5 for batch in pilot.batches])
        choices[amplitude] = designer.design("auto", 3_200)
        missed = abs(designer.outlook.ideal - amplitude * model.mean(terms, 0))
        assert missed <= 3 * designer.outlook.ideal_error < 0.25
    assert (choices[1].technique, choices[0].technique) == ("zne", "none"), choices[0].reason
    assert "After a pilot" in choices[1].reason


def test_a_cut_operator_states_the_bias_of_its_missing_terms():
    circuit, noise, terms = chain_problem(6, 16, 0.02)
    whole = qemscale.modify_observable(circuit, noise, terms | {"IIIIII": 3.0}, 32)
    solve = dense_solver(circuit, terms)
    for count in (2, 10):
        part = cut(whole, count)
        kept, largest = part.operator.largest(count + 5), whole.operator.largest(count)
        assert np.array_equal(kept[0], largest[0])
        assert kept[1] == pytest.approx(largest[1])
        assert part.variance < whole.variance
        assert 0 < abs(solve(noise, 1.0, part.operator) - 3 - solve(noise, 0.0, None)) < part.bias


@pytest.mark.parametrize("technique", ["auto", *TECHNIQUES])
def test_a_design_keeps_to_its_allowance_and_meets_its_precision(technique):
    designer = Designer(*chain_problem(6, 8, 0.02))
    for shots, circuits in [(2, None), (1000, 7), (10**5, None), (10**5, 10**6)]:
        design = designer.design(technique, shots, circuits)
        assert 0.95 * shots <= design.shots <= shots
        assert design.circuits <= (circuits or shots)
    design = designer.design(technique, precision=0.005)
    assert 0.003 < design.stderr <= 0.005
    assert min(batch.circuits for batch in design.batches) >= 64


def test_without_noise_or_signal_nothing_is_mitigated():
    problem, _ = stabilizer_problem(0.0)
    assert Designer(*problem).design("auto", 1000).technique == "none"
    (circuit, noise, _), _ = stabilizer_problem(0.02)
    for observable in ("I" * 8, "X" * 8):
        assert Designer(circuit, noise, observable).design(precision=0.01).technique == "none"


def test_a_signal_that_is_lost_is_not_chased():
    problem, damping = stabilizer_problem(2.0)
    designer = Designer(*problem, build=never)
    assert damping < 1e-20
    assert not designer.design("tem", 10**6).worthwhile
    chosen = designer.design("auto", 10**6)
    assert chosen.bias >= 1
    assert "too few for any technique" in chosen.reason


@pytest.mark.parametrize("seed", range(6))
def test_on_exact_means_every_technique_is_within_its_bias(seed):
    """Haar gates, noise of any range, and a sum with a constant."""
    rng = np.random.default_rng(seed)
    circuit = qemscale.Circuit.from_gates(4, dense.random_unitary_layers(4, 5, rng))
    noise = dense.as_layers([dense.random_terms(4, rng, local=False) for _ in range(5)], 4)
    terms = {str(x): rng.normal() for x in rng.choice(dense.labels(4), 3)} | {"IIII": 2.0}
    device = ExactDevice(circuit, noise, terms, dense_solver(circuit, terms))
    for design in Designer(circuit, noise, terms).compare(10**6).values():
        means = [device.batch(batch)[0] for batch in design.batches]
        result = design.rule.combine(means, [batch.shots**-0.5 for batch in design.batches])
        assert abs(result.value - device.mean(0.0)) <= result.bias + result.stderr / 2, (
            design.reason
        )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"technique": "zen", "shots": 100}, "did you mean 'zne'"),
        ({}, "either the shots or a precision"),
        ({"shots": 100, "precision": 0.1}, "either the shots or a precision"),
        ({"precision": 0}, "above 0"),
        ({"shots": 100, "circuits": 0}, "circuits must be a whole number"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(qemscale.InputError, match=message):
        Designer(*stabilizer_problem(0.01)[0]).design(**arguments)
