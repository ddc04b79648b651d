"""A sweep over parameter values does once what they share, and gives what separate PUBs do."""

from collections import Counter

import numpy as np
import pytest

pytest.importorskip("samplomatic")

from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.circuit.library import CZGate
from qiskit.quantum_info import SparsePauliOp

from estimator import Sink, trotter
from qemscale.device.binding import bind
from qemscale.device.rebinding import rebound
from qemscale.forecast import steps
from qemscale.formats.circuit import read_program
from qemscale.paper.experiments.ising import Lattice, line
from qemscale.qiskit import MitigatedEstimator, choice, preparation, twirling
from qemscale.qiskit.batches import gate_qubits, unitaries
from qemscale.tem.observable.modify import Builder, Work

LATTICE = Lattice.sampled(line(4), 0.01, seed=1)
LEARNED = list(zip(LATTICE.layers, LATTICE.noise, strict=True))
OBSERVABLE = SparsePauliOp("IZII")


class Keeper(Sink):
    def run(self, pubs, *, shots=None):
        self.pubs = pubs
        return self


def sent(pubs, technique):
    sampler = Keeper()
    estimator = MitigatedEstimator(sampler, LEARNED, "after", technique, insist=True, seed=1)
    estimator.run(pubs, precision=0.05)
    return sampler.pubs


@pytest.fixture
def calls(monkeypatch):
    counts = Counter()

    def count(owner, name, label):
        function = getattr(owner, name)
        monkeypatch.setattr(
            owner, name, lambda *a, **k: counts.update([label]) or function(*a, **k)
        )

    count(preparation, "bind", "bindings")
    count(twirling.Template, "__init__", "templates")
    count(steps.NoiseTables, "__init__", "noise tables")
    count(Work, "of", "schedules")
    count(Builder, "build", "builds")
    return counts


@pytest.mark.filterwarnings("ignore:an rzz gate")
@pytest.mark.parametrize(("technique", "swept"), [("zne", False), ("tem", False), ("pec", True)])
def test_a_sweep_sends_the_same_angles_as_one_pub_for_each_value(technique, swept, calls):
    """At the first values two gates are equal, and Clifford, which they are at no others."""
    circuit = trotter(LATTICE, Parameter("coupling") if swept else None, 4)
    circuit.rx(Parameter("last"), [1, 2])
    values = np.random.default_rng(1).uniform(0.2, 0.6, (3, circuit.num_parameters))
    values[0, -2:] = 0
    together = sent([(circuit, OBSERVABLE, values)], technique)
    assert calls["bindings"] == (3 if swept else 1)
    apart = sent([(circuit.assign_parameters(row), OBSERVABLE) for row in values], technique)
    for (ours, angles), (theirs, expected) in zip(together, apart, strict=True):
        assert ours == theirs
        np.testing.assert_array_equal(angles, expected)


@pytest.mark.parametrize("custom", [False, True])
def test_a_shared_binding_has_each_points_own_gates_in_boxes_too(custom):
    """Binding unfolds a custom gate, so it cannot be shared."""
    angle, circuit, part = Parameter("angle"), QuantumCircuit(4), QuantumCircuit(2)
    _ = part.h(0), part.cz(0, 1), circuit.ry(angle, [0, 3])
    with circuit.box():
        _ = circuit.rx(2 * angle, 1), circuit.cz(*zip(*LATTICE.layers[0], strict=True))
        circuit.rz(angle, 1)
    circuit.append(part.to_gate() if custom else CZGate(), LATTICE.layers[1][0])
    old, new = (read_program(circuit.assign_parameters([value])) for value in (0.0, 0.4))
    shared = rebound(bind(old, LEARNED, position="after"), old, new)
    if custom:
        assert shared is None
    else:
        own = bind(new, LEARNED, position="after").circuit
        assert gate_qubits(shared.circuit) == gate_qubits(own)
        np.testing.assert_array_equal(unitaries(shared.circuit), unitaries(own))


def test_many_values_share_what_one_needs(calls, monkeypatch):
    """With no time for TEM, as on a large circuit, its schedule is made only to find that out."""
    monkeypatch.setattr(choice, "BUILD_SECONDS", 1e-6)
    found = []
    for count in (1, 12):
        calls.clear()
        pub = trotter(LATTICE, None, 4), OBSERVABLE, np.linspace(0.2, 0.4, count)[:, None]
        MitigatedEstimator(Sink(), LEARNED, "after").cost([pub], precision=0.01)
        found.append(dict(calls))
    assert found[0] == found[1]
    assert found[0]["bindings"] == found[0]["schedules"] == 1
    assert "builds" not in found[0]


def test_tem_is_built_however_slow_if_it_is_asked_for(calls, monkeypatch):
    monkeypatch.setattr(choice, "BUILD_SECONDS", 1e-6)
    sent([(trotter(LATTICE, None, 4), OBSERVABLE, [0.3])], "tem")
    assert calls["builds"] == calls["schedules"] == 1
