"""The noise that `learn_noise` finds, and its file, which is read without qiskit."""

import base64
import json
from collections.abc import Iterable
from dataclasses import dataclass, replace
from importlib import import_module
from typing import Any

import numpy as np

from qemscale import store
from qemscale.core.gates import Gate
from qemscale.core.noise import NoiseLayer, realised_error_rate
from qemscale.errors import InputError, finite_number
from qemscale.formats.json_file import field, parse_json, qubit_list, whole
from qemscale.formats.learned_layer import LearnedLayer, RateErrors
from qemscale.formats.learned_objects import with_gates
from qemscale.formats.noise_terms import MAX_QUBITS, check_size
from qemscale.text import FilePath, located, read_text

FORMAT, FORMAT_VERSION = "qemscale learned model", 1


@dataclass(frozen=True, eq=False, repr=False)
class LearnedModel:
    """The noise of a device's layers, preparation and measurement, with its uncertainty.

    `qemscale.qiskit.learn_noise` makes one. Give it, or the path of its file, wherever learned
    noise is asked for, and as `readout`. Its three parts are right only together: no experiment
    tells an error of preparation from one of measurement, with the gates' noise shifted to match.

    Attributes:
        layers: One for each distinct layer, with its `pairs` of qubits and the `noise` after them.
        preparation: Its `noise` flips qubits of the initial state.
        measurement: Its `noise` flips bits, singly and in neighbouring pairs.
        learned_at: When, in the seconds of `time.time()`.
        shots: All that the learning spent.
        settings: The backend's name, and the sampler's options that change the noise.

    Example:
        >>> import numpy as np
        >>> from qiskit import QuantumCircuit
        >>> from qiskit.primitives import StatevectorSampler
        >>> from qemscale.qiskit import learn_noise
        >>> pair = QuantumCircuit(2)
        >>> _ = pair.cz(0, 1)
        >>> sampler = StatevectorSampler(seed=np.random.default_rng(1))
        >>> learned = learn_noise(sampler, pair, shots=1, depths=[2])
        >>> learned.qubits, learned.layers[0].pairs, round(learned.error_rate, 4)
        ((0, 1), ((0, 1),), 0.0)
        >>> learned.covers(pair), learned.plot().axes[0].get_title()
        (True, 'layer 0')
        >>> import qemscale, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     learned.save(f"{folder}/noise.json")
        ...     qemscale.load_model(f"{folder}/noise.json").qubits
        (0, 1)
    """

    layers: tuple[LearnedLayer, ...]
    preparation: LearnedLayer
    measurement: LearnedLayer
    learned_at: float
    shots: int
    settings: dict[str, Any]

    @property
    def qubits(self) -> tuple[int, ...]:
        """The device's qubits that were twirled and measured, ascending."""
        return self.measurement.qubits or ()

    @property
    def error_rate(self) -> float:
        """ε, the mean error of a qubit in a layer."""
        noise = [replace(layer.noise, n_qubits=len(self.qubits)) for layer in self.layers]
        return realised_error_rate(noise) if noise else 0.0

    def covers(self, circuit: Any, qubits: Iterable[int] = ()) -> bool:
        """Say whether a circuit needs no further learning.

        Args:
            circuit: Any that `bind_noise` takes, in the device's qubit numbers.
            qubits: Others that will be measured.

        Returns:
            Whether its qubits were learned, and each of its layers with the very same gates.

        Raises:
            InputError: If the circuit cannot be read.
        """
        # `device` builds on this package, and so is imported late.
        from qemscale.device.schedule import circuit_layers

        steps, used = circuit_layers(circuit)
        known = {frozenset(gate.key for gate in layer.gates or ()) for layer in self.layers}
        return all(x.key in known for x in steps) and {*used, *qubits} <= set(self.qubits)

    def plot(self) -> Any:
        """Draw the errors on the device's graph, with a panel for each layer and for readout.

        Returns:
            A matplotlib `Figure`.
        """
        # By name, or every job that reads noise would depend on the plots' code and rerun with it.
        return import_module("qemscale.plotting.noise_map").noise_map(self)

    def save(self, path: FilePath) -> None:
        """Write the model as JSON, for `load_model`, `--noise` and the rest.

        Args:
            path: The file. One that exists is replaced.

        Raises:
            InputError: If it cannot be written.
        """
        kinds: dict[tuple[str | None, bytes], int] = {}
        layers = []
        for layer in self.layers:
            gates = [
                {
                    "kind": kinds.setdefault(
                        (x.name, x.unitary.astype(complex).tobytes()), len(kinds)
                    ),
                    "qubits": x.qubits,
                }
                for x in layer.gates or ()
            ]
            layers.append({"gates": gates, **_written(layer)})
        document = {
            "format": FORMAT,
            "format_version": FORMAT_VERSION,
            "learned_at": self.learned_at,
            "shots": self.shots,
            "settings": self.settings,
            "qubits": self.qubits,
            "kinds": [{"name": n, "matrix": np.frombuffer(m).tolist()} for n, m in kinds],
            "layers": layers,
            "preparation": _written(self.preparation),
            "measurement": _written(self.measurement),
        }
        try:
            store.write_text(path, json.dumps(document))
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror}; check the folder") from None

    def __repr__(self) -> str:
        return (
            f"<LearnedModel of {len(self.layers)} layers on {len(self.qubits)} qubits, "
            f"ε = {self.error_rate:.2%}, from {self.shots:,} shots>"
        )


def load_model(path: FilePath) -> LearnedModel:
    """Read what `LearnedModel.save` wrote. This does not need qiskit.

    Args:
        path: The file.

    Returns:
        The model.

    Raises:
        InputError: If the file is damaged, of another kind, or from a newer qemscale.

    Example:
        >>> import qemscale
        >>> try:
        ...     qemscale.load_model("missing.json")
        ... except qemscale.InputError as error:
        ...     print("missing.json" in str(error))
        True
    """
    text = read_text(path)
    with located(path):
        if not is_saved_model(document := parse_json(text)):
            raise InputError("was not written by LearnedModel.save; give it to bind_noise as it is")
        return saved_model(document)


def model_layers(model: LearnedModel) -> list[LearnedLayer]:
    """The model as `read_learned` gives it."""
    return [*model.layers, replace(model.measurement, preparation=model.preparation)]


def is_saved_model(document: Any) -> bool:
    return isinstance(document, dict) and str(document.get("format")).strip().lower() == FORMAT


def saved_model(document: dict[str, Any]) -> LearnedModel:
    if (version := whole("format_version", document.get("format_version"), 1)) > FORMAT_VERSION:
        raise InputError(
            f"has format version {version} and this qemscale reads up to {FORMAT_VERSION}; "
            "upgrade qemscale"
        )
    try:
        return _model(document)
    except (ValueError, TypeError, LookupError, AttributeError) as error:
        cause = str(error).partition(";")[0] if isinstance(error, InputError) else repr(error)[:80]
        raise InputError(f"the model is damaged ({cause}); save it or learn it again") from None


def _model(document: dict[str, Any]) -> LearnedModel:
    qubits, fit = tuple(qubit_list(document)), object()
    if max(qubits) >= MAX_QUBITS:
        raise InputError(f"more than {MAX_QUBITS:,} qubits")
    records = [*field(document, "layers", list), document["preparation"], document["measurement"]]
    check_size(len(records), sum(len(record["terms"]) for record in records))
    *layers, preparation, measurement = (_layer(record, qubits, fit) for record in records)
    parts = (*layers, preparation, measurement)
    if len({len(layer.errors.deviations) for layer in parts if layer.errors}) > 1:
        raise InputError("its layers' deviations differ in length")
    kinds = [
        (np.array(kind["matrix"], dtype=float).view(complex).reshape(4, 4), kind["name"])
        for kind in document["kinds"]
    ]
    for at, record in enumerate(document["layers"]):
        gates = []
        for gate in record["gates"]:
            matrix, name = kinds[whole("a gate's kind", gate["kind"], 0)]
            gates.append(replace(Gate.checked(matrix, qubit_list(gate)), name=name))
        layers[at] = replace(with_gates(layers[at], gates), position="after")
    return LearnedModel(
        tuple(layers),
        preparation,
        replace(measurement, readout=True),
        finite_number("learned_at", document["learned_at"]),
        whole("shots", document["shots"], 0),
        field(document, "settings", dict),
    )


def _written(layer: LearnedLayer) -> dict[str, Any]:
    assert layer.errors is not None
    packed = base64.b64encode(layer.errors.deviations.astype("<f4").tobytes()).decode()
    terms, offsets = layer.noise.to_sparse_list(), layer.errors.offsets.tolist()
    return {"terms": terms, "offsets": offsets, "deviations": packed}


def _layer(record: dict[str, Any], qubits: tuple[int, ...], fit: object) -> LearnedLayer:
    noise = NoiseLayer.from_sparse_list(record["terms"], max(qubits) + 1)
    offsets = np.array(record["offsets"], dtype=float).reshape(len(noise.rates))
    deviations = np.frombuffer(base64.b64decode(record["deviations"]), "<f4")
    if not (np.isfinite(deviations).all() and np.isfinite(offsets).all()):
        raise InputError("an uncertainty is not a number")
    errors = RateErrors(deviations.astype(float).reshape(-1, len(offsets)), offsets, fit)
    return LearnedLayer(noise, qubits, errors=errors)
