"""The race of the techniques against depth, at equal shots and circuits, on three circuits."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import expm

from qemscale.core import clifford, paulis, sampling
from qemscale.core.causal import causal_cone
from qemscale.core.circuit import Circuit
from qemscale.core.gates import Gate
from qemscale.core.noise import NoiseLayer
from qemscale.forecast.signal import forecast
from qemscale.formats.observable import read_terms
from qemscale.paper.experiments import solvers, textbook
from qemscale.paper.experiments.exact_device import ExactDevice, Solver
from qemscale.paper.experiments.free_fermions import ising_chain
from qemscale.paper.experiments.ising import Lattice, line
from qemscale.techniques import Designer
from qemscale.techniques.design import Allowance
from qemscale.tem.observable.modify import Builder
from qemscale.theory import table1

#: The angles of R_X and R_ZZ in each Trotter step, and of the R_Z that makes the spins interact.
KICK, COUPLING, TILT = 0.4, 0.3, 0.3


class Course(NamedTuple):
    circuit: Circuit
    noise: list[NoiseLayer]
    observable: str
    solver: Callable[[Circuit, Mapping[str, float]], Solver]


def _random(n_qubits: int, depth: int, error_rate: float, seed: int) -> Course:
    """The paper's circuit, and a random stabilizer of its output."""
    circuit, rng = sampling.random_brickwork(n_qubits, depth, seed), sampling.stream(seed, "race")
    drawn = clifford.random_stabilizers(circuit, 32, rng)
    label = paulis.decode(drawn[drawn.any(axis=1)])[0]
    noise = sampling.sample_noise(n_qubits, depth, error_rate, seed)
    return Course(circuit, noise, label, solvers.path_solver)


def _ising(n_qubits: int, depth: int, error_rate: float, seed: int) -> Course:
    problem = ising_chain(n_qubits, depth, KICK, COUPLING, error_rate, seed)
    return Course(*problem, f"X{n_qubits // 2}", solvers.fermion_solver)


def _interacting(n_qubits: int, depth: int, error_rate: float, seed: int) -> Course:
    """The Ising chain in a tilted field, from |0…0⟩."""
    lattice, (x, _, z) = Lattice.sampled(line(n_qubits), error_rate, seed), paulis.MATRICES[1:]
    field, bond = expm(-0.5j * (KICK * x + TILT * z)), expm(-0.5j * COUPLING * np.kron(z, z))
    even, odd = (tuple(Gate(bond, pair) for pair in pairs) for pairs in lattice.layers)
    period = (*(Gate(field, (qubit,)) for qubit in range(n_qubits)), *even), odd
    circuit = Circuit(n_qubits, tuple(period[index % 2] for index in range(depth)))
    noise = [lattice.noise[index % 2] for index in range(depth)]
    return Course(circuit, noise, f"Z{n_qubits // 2}", solvers.dense_solver)


COURSES = {"random": _random, "ising": _ising, "interacting": _interacting}


def race(
    course: str,
    n_qubits: int,
    depths: Sequence[int],
    error_rate: float,
    allowance: Allowance,
    max_bond: int,
    max_strings: int,
    seed: int,
) -> dict[str, Any]:
    """Arrays over the depths. Errors are root mean squares, relative to the ideal value."""
    rng = sampling.stream(seed, "race runs")
    rows = [
        _heat(
            COURSES[course](n_qubits, depth, error_rate, seed),
            allowance,
            max_bond,
            max_strings,
            rng,
        )
        for depth in depths
    ]
    return {"depths": list(depths)} | {
        name: np.array([row[name] for row in rows]) for name in rows[0]
    }


def _heat(
    course: Course, allowance: Allowance, max_bond: int, max_strings: int, rng: np.random.Generator
) -> dict[str, Any]:
    circuit, noise = course.circuit, course.noise
    terms = read_terms(course.observable, circuit.n_qubits)
    device = ExactDevice(circuit, noise, terms, course.solver(circuit, terms))
    seen = forecast(circuit, noise, terms, max_strings=max_strings)

    # That a build is hopeless is a result here.
    build = cache(partial(Builder(circuit, noise, terms).build, warn=False))
    designer = Designer(
        circuit, noise, terms, seen, build, max_bond=max_bond, build_seconds=math.inf
    )
    designs = designer.compare(allowance.shots, allowance.circuits) | {
        "plain_pec": textbook.textbook_pec(device, allowance),
        "plain_zne": textbook.textbook_zne(device, allowance),
        "plain_tem": textbook.textbook_tem(build(max_bond), allowance),
    }
    errors = {name: device.score(design, rng).error for name, design in designs.items()}
    automatic = device.score_automatic(designer, allowance.shots, allowance.circuits, rng)
    errors |= {"auto": automatic.error, **device.controls(seen, allowance)}
    ideal = device.mean(0.0)
    facts = {"ideal": ideal, "damping": device.mean(1.0) / ideal, "converged": seen.converged}
    relative = {name: error / abs(ideal) for name, error in errors.items()}
    return (
        facts | relative | {"chosen": automatic.technique} | _laws(course, allowance.shots, ideal)
    )


def _laws(course: Course, shots: int, ideal: float) -> dict[str, float]:
    """Table I for the observable's causal area and the realised ε, without drift or truncation."""
    circuit = course.circuit
    (label,) = read_terms(course.observable, circuit.n_qubits)
    cone = causal_cone(circuit, np.flatnonzero(paulis.encode(label, circuit.n_qubits)))
    rates = np.array([layer.log_gamma for layer in course.noise]) / circuit.n_qubits
    area, errors = int(cone[rates > 0].sum()), float(rates @ cone.sum(axis=1))
    biases = {
        "pec": 0.0,
        "zne": table1.extrapolation_error(area, errors / area),
        "tem": table1.compression_floor(area, errors / area),
    }
    laws = {
        f"law_{name}": math.hypot(
            np.exp(table1.log_random_error(name, errors, shots)) / ideal, bias
        )
        for name, bias in biases.items()
    }
    return laws | {"law_none": float(table1.unmitigated_error(errors))}
