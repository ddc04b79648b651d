"""A benchmark case as qiskit-addon-pna takes it, with every advantage that we can give it.

It gets only the noise in the observable's causal cone, and only the gates and qubits that this
noise can reach. Its worker runs in the calling process, so it pays nothing to start or to talk.
"""

import time
from collections.abc import Callable
from contextlib import nullcontext, redirect_stdout
from functools import partial
from types import SimpleNamespace
from typing import Any, NamedTuple
from unittest import mock

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import SparsePauliOp
from qiskit_addon_pna import generate_noise_mitigating_observable
from qiskit_aer.noise import PauliLindbladError

from cases import Case
from qemscale.core import paulis
from qemscale.core.gates import Gate
from qemscale.core.noise import SparseTerm
from qemscale.device.arguments import read_labels


class Settings(NamedTuple):
    max_err_terms: int
    max_obs_terms: int
    search_step: int = 4
    atol: float = 1e-8
    batch_size: int = 1
    #: Ours: cuts the cone off at this many steps along the graph from the observable.
    radius: int = 1000


#: The quickest settings that `pna_search.py` found for each case.
BEST = {
    "A": Settings(15, 100, 1, 1e-4, 64, 2),
    "B": Settings(500, 1000, 1, 3e-4, 400, 6),
    "C": Settings(100, 500, 1, 1e-4, 400, 5),
    "echo": Settings(1000, 10_000, 1, 1e-5, 64, 6),
    "chain": Settings(300, 1000, 1, 3e-5, 128, 3),
}
#: The most accurate of the few settings that were tried on the held-out cases. None met the goal.
CLOSEST = {
    "ladder": Settings(400, 10_000, 1, 4e-6, 400, 3),
    "pair": Settings(1000, 8000, 1, 3e-6, 400, 3),
}


class OutOfTime(Exception):
    """The run passed its limit."""


def mitigate(case: Case, settings: Settings, limit: float) -> tuple[list[SparseTerm], float]:
    """The terms of the noise-mitigating observable, and the seconds that PNA took to find them."""
    circuit, qubits = _circuit(case, settings.radius)
    label = paulis.decode(read_labels(case.observable, case.circuit.n_qubits)[:, qubits])[0]
    options = settings._asdict()
    del options["radius"]
    started = time.process_time()
    context = SimpleNamespace(Pool=partial(_pool, started + limit))
    with mock.patch("multiprocessing.get_context", return_value=context), redirect_stdout(None):
        found = generate_noise_mitigating_observable(circuit, SparsePauliOp(label[::-1]), **options)
    seconds = time.process_time() - started
    return [(a, [qubits[q] for q in on], c.real) for a, on, c in found.to_sparse_list()], seconds


def _pool(deadline: float, processes: int, initializer: Callable[..., None], initargs: Any) -> Any:
    """Stands in for a pool of processes; a job runs when its result is asked for."""

    def apply_async(function: Callable[..., Any], args: Any) -> Any:
        if time.process_time() > deadline:
            raise OutOfTime
        return SimpleNamespace(ready=lambda: True, get=partial(function, *args))

    initializer(*initargs)
    return nullcontext(SimpleNamespace(apply_async=apply_async))


def _circuit(case: Case, radius: int) -> tuple[QuantumCircuit, list[int]]:
    """The noisy circuit on the qubits that matter, and the case's number for each of those."""
    reached: set[int] = set()
    layers = []
    for layer, terms in zip(case.circuit.layers, _cone_noise(case, radius), strict=True):
        reached.update(qubit for _, on, _ in terms for qubit in on)
        gates = []
        for gate in layer:
            if reached.intersection(gate.qubits):
                reached.update(gate.qubits)
                gates.append(gate)
        layers.append((terms, gates))
    place = {qubit: index for index, qubit in enumerate(sorted(reached))}
    circuit = QuantumCircuit(len(place))
    for terms, gates in layers:
        if terms:
            moved = [(letters, [place[q] for q in on], rate) for letters, on, rate in terms]
            error = SparsePauliOp.from_sparse_list(moved, len(place))
            circuit.append(PauliLindbladError(error.paulis, error.coeffs.real), circuit.qubits)
        for gate in gates:
            # The cases hold R_X and R_ZZ alone.
            cosine, sine = gate.unitary[0, 0].real, -gate.unitary[0].sum().imag
            rotate = circuit.rx if len(gate.qubits) == 1 else circuit.rzz
            rotate(2 * np.arctan2(sine, cosine), *(place[q] for q in gate.qubits))
    return circuit, list(place)


def _cone_noise(case: Case, radius: int) -> list[list[SparseTerm]]:
    """For each layer, the terms that can anticommute with the observable carried back to it."""
    (string,) = read_labels(case.observable, case.circuit.n_qubits)
    possible = np.eye(4, dtype=bool)[string]
    pairs = np.array([g.qubits for x in case.circuit.layers for g in x if len(g.qubits) == 2])
    near = string > 0
    for _ in range(min(radius, len(near))):
        near[pairs[near[pairs].any(axis=1)]] = True
    kept: list[list[SparseTerm]] = []
    for layer, channel in zip(case.circuit.layers[::-1], case.noise[::-1], strict=True):
        for gate in layer[::-1]:
            possible[list(gate.qubits)] = _letters_before(gate, possible)
        felt = (possible @ paulis.ANTICOMMUTE) & near[:, None]
        inside = felt[channel.qubits, channel.letters].any(axis=1) & (channel.rates > 0)
        kept.append([t for t, keep in zip(channel.to_sparse_list(), inside, strict=True) if keep])
    return kept[::-1]


def _letters_before(gate: Gate, possible: np.ndarray) -> Any:
    """Following letters keeps the cone from growing through a gate that commutes."""
    after = possible[list(gate.qubits)]
    links = np.abs(gate.action.transfer) > 1e-12
    if len(after) == 1:
        return after @ links
    pairs = (np.outer(*after).ravel() @ links).reshape(4, 4)
    return [pairs.any(axis=1), pairs.any(axis=0)]
