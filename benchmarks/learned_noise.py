"""Is the error of a value right when the noise is learned, and is a drift noticed?

`python benchmarks/learned_noise.py [coverage] [simplest] [size] [--runs N]` prints the tables of
docs/benchmarks.md. All three take about 12 minutes of one core.
"""

import argparse
import time
import warnings
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import SparsePauliOp, Statevector

from learning_devices import AerChain, StimDevice, random_device
from qemscale.arrays import Floats
from qemscale.core.clifford import conjugate
from qemscale.device.binding import Binding, bind
from qemscale.device.uncertainty import carry
from qemscale.qiskit import MitigatedEstimator, TemEstimator, learn_noise
from qemscale.qiskit.execution import Service
from qemscale.qiskit.learning import Check
from tables import header, row

QUBITS, PRECISION, DRIFT = 4, 0.02, 1.2
#: Standard errors that hold 95 % of a normal distribution.
WIDTH = 1.96


def brickwork(n_qubits: int) -> list[list[tuple[int, int]]]:
    bonds = list(pairwise(range(n_qubits)))
    return [bonds[::2], bonds[1::2]]


def cluster_state() -> tuple[QuantumCircuit, list[SparsePauliOp]]:
    circuit = QuantumCircuit(QUBITS)
    circuit.h(range(QUBITS))
    for layer in brickwork(QUBITS):
        circuit.cz(*zip(*layer, strict=True))
    return circuit, [SparsePauliOp("IIZX"), SparsePauliOp("IZXZ")]


def kicked_ising() -> tuple[QuantumCircuit, list[SparsePauliOp]]:
    circuit = QuantumCircuit(QUBITS)
    for _ in range(4):
        circuit.rx(0.3, range(QUBITS))
        for layer in brickwork(QUBITS):
            circuit.cz(*zip(*layer, strict=True))
    return circuit, [SparsePauliOp(["IIIZ", "IIZI", "IZII", "ZIII"]) / 4, SparsePauliOp("ZZZZ")]


PUBS = [cluster_state(), kicked_ising()]
NAMES = ["cluster, X₀Z₁", "cluster, Z₀X₁Z₂", "Ising, mean Z", "Ising, Z₀Z₁Z₂Z₃"]
IDEAL = np.array([Statevector(c).expectation_value(x).real for c, own in PUBS for x in own])


def trial(seed: int, drift: float = DRIFT) -> dict[str, Any]:
    """One run with no noise given; and its check once more, after the device has drifted."""
    device = AerChain(QUBITS, seed)
    estimator = MitigatedEstimator(device, seed=seed)
    with warnings.catch_warnings(action="ignore"):
        result = estimator.run(PUBS, precision=PRECISION).result()
    found = {name: np.hstack([x.data[name] for x in result]) for name in ("evs", "stds")}
    for name in ("model_stds", "unmitigated_evs", "bias", "technique"):
        found[name] = np.hstack([np.broadcast_to(x.metadata[name], 2) for x in result])
    device.strength = drift
    circuit, service = PUBS[1][0], Service(device)
    check = Check.draw(
        circuit, bind(circuit, estimator.learned), service, np.random.default_rng(seed)
    )
    assert check is not None
    bits = [x.data.meas.to_bool_array(order="little") for x in service.run(check.pubs, 32)]
    drifts = {"steady": result[1].metadata["drift"], "drifted": check.judge(bits)._asdict()}
    return found | drifts | {x: result.metadata[x] for x in ("shots", "learning_shots")}


def coverage(runs: int) -> None:
    trials = [trial(seed) for seed in range(runs)]
    evs, stds, model, raw, technique = (
        np.array([found[name] for found in trials])
        for name in ("evs", "stds", "model_stds", "unmitigated_evs", "technique")
    )
    errors = evs - IDEAL
    covered = np.abs(errors) < WIDTH * stds
    without = np.abs(errors) < WIDTH * np.sqrt(stds**2 - model**2)
    names = "Ideal", "Unmitigated", "Mean error", "Stated, true scatter", "Covered"
    header(f"{runs} runs on Aer", "Observable", *names, "Without the rates' share", "Chosen")
    for at, name in enumerate(NAMES):
        scatter = errors[:, at].std(ddof=1)
        chosen = zip(*np.unique(technique[:, at], return_counts=True), strict=True)
        row(
            name,
            f"{IDEAL[at]:.3f}",
            f"{raw[:, at].mean():.3f}",
            f"{errors[:, at].mean():+.3f} ± {scatter / np.sqrt(runs):.3f}",
            f"{stds[:, at].mean():.3f}, {scatter:.3f}",
            f"{covered[:, at].mean():.0%}",
            f"{without[:, at].mean():.0%}",
            ", ".join(f"{count} {word}" for word, count in chosen),
        )
    row("all", "", "", "", "", f"{covered.mean():.1%}", f"{without.mean():.1%}", "")
    for name in ("shots", "learning_shots"):
        print(f"\nmean {name}: {np.mean([found[name] for found in trials]):,.0f}")
    header("Check circuits", "Device", "Mean change found", "Stated, true scatter", "Warnings")
    for name in ("steady", "drifted"):
        changes, stderrs, told = (
            [found[name][key] for found in trials] for key in ("change", "stderr", "warning")
        )
        scatter = f"{np.mean(stderrs):.1%}, {np.std(changes, ddof=1):.1%}"
        row(name, f"{np.mean(changes):+.1%}", scatter, f"{sum(map(bool, told))} of {runs}")


def simplest() -> None:
    """The control: qiskit-noise-learning's stock protocol and fit, with a readout calibration."""
    from qiskit_noise_learning import protocols
    from samplomatic import InjectNoise, Twirl
    from samplomatic.quantum_program import QuantumProgramResult

    device, rng = AerChain(QUBITS, seed=0), np.random.default_rng(0)
    boxed = QuantumCircuit(QUBITS)
    for at, layer in enumerate(brickwork(QUBITS)):
        with boxed.box([Twirl(), InjectNoise(f"layer{at}")]):
            boxed.noop(range(QUBITS))
            boxed.cz(*zip(*layer, strict=True))
    line = [list(bond) for bond in pairwise(range(QUBITS))]
    backend = GenericBackendV2(QUBITS, ["cz", "rz", "sx", "x"], coupling_map=line)
    program = protocols.prepare_vanilla_program(backend, list(boxed), 32, 512, (0, 1, 2, 4, 8))

    def executed() -> Iterator[dict[str, Any]]:
        for item in program.items:
            *shape, twirls = item.shape
            arguments = (item.samplex_arguments[(*at, 0)] for at in np.ndindex(*shape))
            draws = [item.samplex.sample(own, twirls, rng=rng) for own in arguments]
            stacked = {key: np.concatenate([draw[key] for draw in draws]) for key in draws[0]}
            fields = {key: x.reshape(*item.shape, *x.shape[1:]) for key, x in stacked.items()}
            pub = item.circuit, fields.pop("parameter_values"), program.shots
            data = device.run([pub]).result()[0].data
            yield fields | {name: x.to_bool_array(order="little") for name, x in data.items()}

    result = QuantumProgramResult(list(executed()), passthrough_data=program.passthrough_data)
    maps = protocols.process_vanilla_result(result)[0]
    shots = sum(int(np.prod(item.shape)) for item in program.items) * program.shots
    models = {
        "stock protocol": list(zip(brickwork(QUBITS), maps, strict=True)),
        "learn_noise": learn_noise(device, PUBS, shots=shots, seed=0),
    }
    header(f"Error of TEM's value after {shots:,} shots of learning", "Noise from", *NAMES)
    for name, learned in models.items():
        estimator = TemEstimator(device, learned, "after", shots_per_circuit=256, seed=0)
        found = estimator.run(PUBS, precision=0.005).result()
        evs, stds = (np.hstack([x.data[key] for x in found]) for key in ("evs", "stds"))
        row(name, *(f"{x:+.3f} ± {s:.3f}" for x, s in zip(evs - IDEAL, stds, strict=True)))


def damping_errors(binding: Binding, device: StimDevice) -> tuple[Floats, Floats, Floats, Floats]:
    """For the image of each qubit's Z: −ln K; the model's error in it; its shift and stderr."""
    assert binding.readout is not None
    true = [device.preparation, *(device.layers[frozenset(x.pairs)] for x in binding.layers)]
    strings = 3 * np.eye(binding.circuit.n_qubits, dtype=np.uint8)[list(binding.used_qubits)]
    exponents, slopes = np.zeros(len(strings)), dict.fromkeys(binding.noise, np.zeros(1))
    for layer, real, learned in zip(binding.circuit.layers, true, binding.noise, strict=True):
        exponents -= real.log_fidelity(strings)
        slopes[learned] = slopes[learned] + 2 * learned.anticommuting(strings).T
        strings = conjugate(layer, strings)
    bits = (3 * (strings > 0)).astype(np.uint8)
    exponents -= device.measurement.log_fidelity(bits)
    slopes[binding.readout] = 2.0 * binding.readout.anticommuting(bits).T
    shift, variance = carry(binding.errors, slopes)
    errors = sum(layer.rates @ slope for layer, slope in slopes.items()) - exponents
    return exponents, errors, shift, np.sqrt(variance)


def clifford_circuit(n_qubits: int, depth: int) -> QuantumCircuit:
    rng, circuit = np.random.default_rng(0), QuantumCircuit(n_qubits)
    for at in range(depth):
        for qubit, name in enumerate(rng.choice(["h", "s", "sx"], n_qubits)):
            getattr(circuit, name)(qubit)
        circuit.cz(*zip(*brickwork(n_qubits)[at % 2], strict=True))
        circuit.barrier()
    return circuit


def size(runs: int) -> None:
    """Pauli noise of ε = 0.16 % in stim, against the exact damping of 100 strings."""
    circuit, found, seconds = clifford_circuit(100, 100), [], []
    for seed in range(runs):
        device, start = random_device(brickwork(100), 0.0016, seed), time.process_time()
        model = learn_noise(device, circuit, seed=seed)
        seconds.append(time.process_time() - start)
        found.append(damping_errors(bind(circuit, model), device))
    exponents, errors, shifts, stderrs = np.swapaxes(found, 0, 1)
    print(f"\n{model}; CPU seconds with stim's, first {seconds[0]:.0f}, later {seconds[-1]:.0f}")
    title = f"{runs} runs on 100 qubits × 100 layers, mean −ln K = {exponents.mean():.2f}"
    header(title, "Rates", "Mean error of ln K", "Stated, true error", "Covered")
    for name, own in ("as fitted, none below 0", errors), ("with the shift", errors + shifts):
        means = own.mean(axis=1)
        row(
            name,
            f"{means.mean():+.3f} ± {means.std(ddof=1) / np.sqrt(runs):.3f}",
            f"{stderrs.mean():.3f}, {np.sqrt((own**2).mean()):.3f}",
            f"{(np.abs(own) < WIDTH * stderrs).mean():.0%}",
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["coverage", "simplest", "size"])
    parser.add_argument("--runs", type=int, help="by default 53 for coverage, and 8 for size")
    given = parser.parse_args()
    if "coverage" in given.parts:
        coverage(given.runs or 53)
    if "simplest" in given.parts:
        simplest()
    if "size" in given.parts:
        size(given.runs or 8)
