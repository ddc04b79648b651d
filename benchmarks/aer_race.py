"""MitigatedEstimator on sampled shots, against IBM's qiskit-mitigation and its own forecast.

    python benchmarks/aer_race.py rivals [runs] [--aer]
    python benchmarks/aer_race.py variances [--aer]

The cases are the smallest in the reporting half of race_suite.py, transpiled to CZ gates. Each CZ
gets the case's generators on its own pair, scaled to keep the circuit's total noise. Everyone is
given that noise exactly, and readout is perfect. The rivals get the circuits and shots that "auto"
spent, its pilot included. Its forecast keeps only as many strings as the case allows.

The shots come from trajectories.py; with --aer from qiskit-aer, and for the cases of 6 qubits only.
"""

import sys
import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple
from unittest import mock

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.primitives import BindingsArray, ObservablesArray
from qiskit.quantum_info import PauliLindbladMap, SparsePauliOp, Statevector
from qiskit_aer.noise import NoiseModel, PauliLindbladError
from qiskit_aer.primitives import SamplerV2
from qiskit_mitigation import PEC, GateFolding
from samplomatic import InjectNoise
from samplomatic.quantum_program import QuantumProgramResult
from samplomatic.utils import get_annotation

import qemscale
import race_suite
from qemscale.forecast.signal import forecast
from qemscale.qiskit import MitigatedEstimator, choice
from qemscale.techniques import Designer
from trajectories import TrajectorySampler

ON_AER = "--aer" in sys.argv
MOST_QUBITS, MOST_GATES = (6, 50) if ON_AER else (7, 70)
CIRCUITS, SHOTS = 240, 32
#: The extrapolation that IBM's hosted estimator makes by default.
EXTRAPOLATORS = ["exponential", "linear"]


class AerCase(NamedTuple):
    name: str
    circuit: QuantumCircuit
    observable: SparsePauliOp
    ideal: float
    #: For each pair, sparse terms on the qubits 0 and 1.
    terms: dict[tuple[int, ...], list[Any]]
    max_strings: int

    def model(self) -> NoiseModel:
        model = NoiseModel()
        for pair, terms in self.terms.items():
            errors = SparsePauliOp.from_sparse_list(terms, 2)
            for order, listed in ((errors, pair), (errors.apply_layout([1, 0]), pair[::-1])):
                model.add_quantum_error(
                    PauliLindbladError(order.paulis, order.coeffs.real), "cz", listed
                )
        return model

    def sampler(self, rng: np.random.Generator) -> Any:
        if not ON_AER:
            return TrajectorySampler(self.terms, rng)
        options = {
            "noise_model": self.model(),
            "method": "density_matrix",
            "max_parallel_threads": 1,
        }
        return _Reseeded(rng, options={"backend_options": options})


class _Reseeded(SamplerV2):
    """Aer would give a pilot and the job after it the same random numbers."""

    def __init__(self, rng: np.random.Generator, **options: Any) -> None:
        super().__init__(**options)
        self._rng = rng

    def run(self, pubs: Any, *, shots: int | None = None) -> Any:
        self._seed = int(self._rng.integers(2**31))
        return super().run(pubs, shots=shots)


def cases() -> Iterator[AerCase]:
    for seed in range(race_suite.SIZE, 2 * race_suite.SIZE):
        if race_suite.KINDS[seed // 2 % len(race_suite.KINDS)][0] != "dense":
            continue
        case = race_suite.make_case(seed)
        gates = [gate for layer in case.circuit.layers for gate in layer]
        if (
            case.circuit.n_qubits > MOST_QUBITS
            or sum(len(x.qubits) - 1 for x in gates) > MOST_GATES
        ):
            continue
        circuit = QuantumCircuit(case.circuit.n_qubits)
        for gate in gates:
            circuit.unitary(gate.unitary, gate.qubits[::-1])
        # Without optimisation, which would cancel an echo.
        circuit = transpile(circuit, basis_gates=["rz", "sx", "cz"], optimization_level=0)
        pairs = [_pair(circuit, x) for x in circuit.data if x.name == "cz"]
        if len(pairs) > MOST_GATES:
            continue
        own = {}
        for layer, noise in zip(case.circuit.layers, case.noise, strict=True):
            for pair in {tuple(sorted(gate.qubits)) for gate in layer}.intersection(pairs):
                inside = (term for term in noise.to_sparse_list() if set(term[1]) <= set(pair))
                own[pair] = [(x, [*map(pair.index, at)], rate) for x, at, rate in inside]
        scale = sum(x.rates.sum() for x in case.noise) / sum(t[2] for p in pairs for t in own[p])
        terms = {p: [(x, at, scale * r) for x, at, r in own[p] if scale * r > 1e-5] for p in own}
        observable = SparsePauliOp(next(iter(case.observable))[::-1])
        ideal = Statevector(circuit).expectation_value(observable).real
        name = f"{seed}: {case.family}, {case.graph}, {circuit.num_qubits} qubits, {len(pairs)} CZ"
        yield AerCase(name, circuit, observable, ideal, terms, case.max_strings)


def ours(case: AerCase, technique: str, rng: np.random.Generator) -> tuple[Any, float]:
    """The whole result, at the precision that `CIRCUITS` are expected to reach; and that."""
    options: dict[str, Any] = {
        "readout": None,
        "check": False,
        "insist": True,
        "shots_per_circuit": SHOTS,
    }
    estimator = MitigatedEstimator(
        case.sampler(rng), case.model(), None, technique, seed=rng, **options
    )
    pubs, precision = [(case.circuit, case.observable)], 0.03
    with mock.patch.object(choice, "forecast", partial(forecast, max_strings=case.max_strings)):
        for _ in range(3):
            precision *= (estimator.cost(pubs, precision=precision).circuits / CIRCUITS) ** 0.5
        return estimator.run(pubs, precision=precision).result(), precision


def rival(case: AerCase, task: Any, circuits: int, rng: np.random.Generator) -> float:
    own: dict[str, Any]
    if isinstance(task, PEC):
        boxing, maps = {"inject_noise_site": "after"}, {}
        for box in task.find_unique_layers(case.circuit, boxing):
            if note := get_annotation(box.operation, InjectNoise):
                maps[note.ref] = _map_of(case, box)
        own = {"custom_boxing_options": boxing, "noise_maps": maps}
        own |= {"num_randomizations": circuits, "scale_randomizations_by_gamma": False}
    else:
        own = {"num_randomizations": -(-circuits // 3), "extrapolator": EXTRAPOLATORS}
    own |= {"shots_per_randomization": SHOTS, "broadcast_obs_and_params": True}
    program = task.prepare(
        case.circuit, ObservablesArray([case.observable]), BindingsArray(), **own
    )
    sampler, results = case.sampler(rng), []
    for item in program.items:
        drawn = item.samplex.sample(
            item.samplex_arguments[(0,) * item.samplex_arguments.ndim], item.shape[0], rng=rng
        )
        fields = {
            name: values.reshape(*item.shape, *values.shape[1:]) for name, values in drawn.items()
        }
        (result,) = sampler.run(
            [(item.circuit, fields.pop("parameter_values"))], shots=SHOTS
        ).result()
        results.append(
            fields | {name: x.to_bool_array(order="little") for name, x in result.data.items()}
        )
    found = task.postprocess(
        QuantumProgramResult(results, passthrough_data=program.passthrough_data)
    )
    # A user would not believe a value that the observable cannot take.
    return float(np.clip(np.ravel(found.data.evs)[0], -1, 1))


def rivals(runs: int) -> None:
    print(
        "| Case | Circuits | Chosen | Unmitigated | auto | IBM's PEC | IBM's ZNE |\n"
        + "|---" * 7
        + "|"
    )
    errors, covered = [], []
    for case in cases():
        rows, chosen, spent = [], set(), []
        for run in range(runs):
            rng = np.random.default_rng([run, int(case.name.partition(":")[0])])
            whole, _ = ours(case, "auto", rng)
            data, facts = whole[0].data, whole[0].metadata
            spent.append(whole.metadata["circuits"])
            others = (rival(case, task, spent[-1], rng) for task in (PEC(), GateFolding()))
            rows.append(np.array([facts["unmitigated_evs"], data.evs, *others]) - case.ideal)
            covered.append(abs(rows[-1][1]) <= 2 * data.stds + facts["bias"])
            chosen.add(facts["technique"])
        errors.append(np.sqrt(np.mean(np.square(rows), axis=0)))
        cells = " | ".join(f"{error:.3f}" for error in errors[-1])
        print(
            f"| {case.name} | {np.mean(spent):.0f} | {', '.join(sorted(chosen))} | {cells} |",
            flush=True,
        )
    _, auto, pec, zne = np.transpose(errors)
    for name, other in (
        ("PEC", pec),
        ("ZNE", zne),
        ("the better of the two", np.minimum(pec, zne)),
    ):
        logs = np.log(other / auto)
        spread = np.exp(logs.std(ddof=1) / len(logs) ** 0.5)
        print(f"{name}: {np.exp(logs.mean()):.2f} times our error, within a factor of {spread:.2f}")
    print(f"two standard errors and the bias cover {sum(covered)} of {len(covered)} runs")


def variances() -> None:
    """The standard error from the scatter of the shots, over the one that the design predicts."""
    techniques = ("none", "pec", "zne", "tem")
    print(f"| Case | {' | '.join(techniques)} |\n" + "|---" * 5 + "|")
    ratios = []
    for case in cases():
        circuit, noise = qemscale.bind_noise(case.circuit, case.model())
        terms = {case.observable.paulis[0].to_label()[::-1]: 1.0}
        known = forecast(circuit, noise, terms, max_strings=case.max_strings)
        designer, row = Designer(circuit, noise, terms, known), []
        for technique in techniques:
            whole, precision = ours(case, technique, np.random.default_rng(1))
            design = designer.design(technique, precision=precision, shots_per_circuit=SHOTS)
            predicted = design.stderr * (design.shots / whole.metadata["shots"]) ** 0.5
            row.append(float(whole[0].data.stds) / predicted)
        ratios.append(row)
        print(f"| {case.name} | {' | '.join(f'{ratio:.2f}' for ratio in row)} |", flush=True)
    print(f"| median | {' | '.join(f'{ratio:.2f}' for ratio in np.median(ratios, axis=0))} |")


def _pair(circuit: QuantumCircuit, instruction: Any) -> tuple[int, ...]:
    return tuple(sorted(circuit.find_bit(qubit).index for qubit in instruction.qubits))


def _map_of(case: AerCase, box: Any) -> PauliLindbladMap:
    """On the box's own qubits, in ascending order."""
    body, own = box.operation.body, _pair(case.circuit, box)
    number = dict(
        zip(body.qubits, (case.circuit.find_bit(q).index for q in box.qubits), strict=True)
    )
    pairs = (tuple(sorted(number[q] for q in x.qubits)) for x in body.data if x.name == "cz")
    terms = [
        (x, [own.index(p[q]) for q in at], rate) for p in pairs for x, at, rate in case.terms[p]
    ]
    return PauliLindbladMap.from_sparse_list(terms, len(own))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    if sys.argv[1:2] == ["variances"]:
        variances()
    else:
        rivals(next((int(word) for word in sys.argv if word.isdigit()), 4))
