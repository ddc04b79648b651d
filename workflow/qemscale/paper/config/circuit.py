"""Putting the user's choice of circuit in place of the paper's brickwork."""

from collections.abc import Collection, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from qemscale.errors import InputError
from qemscale.paper.circuits import families, graphs
from qemscale.paper.circuits.own import read_own
from qemscale.paper.config.device import contents, locate
from qemscale.paper.config.model import Config
from qemscale.paper.config.points import changed, value_of
from qemscale.paper.jobs import costs, user_files
from qemscale.paper.jobs.device_noise import quiet_patch

#: Past this χ a map that is not diagonal takes hours, so only a user's own key asks for more.
_LARGEST_FULL_BOND = 128
#: The sections that run the whole circuit, and those that hold its map as one dense array.
_WHOLE, _DENSE = ("bond_scan", "threshold_scan", "large_scan"), ("exact_spectra", "discarded_norms")
_DEPTHS = (*(f"{name}.depth" for name in _WHOLE), "exact_spectra.depths", "discarded_norms.depth")
_LARGEST = 2000


class CircuitSource(NamedTuple):
    """What the figures must know of a circuit before any job runs. Zero stands for any size."""

    graph: str
    family: str
    n_qubits: int = 0
    depth: int = 0


def with_circuit(config: Config, own: Collection[str], folders: Sequence[Path]) -> Config:
    """Read `circuit.file`, and give the figures sizes that suit the circuit.

    The keys that the user set, `own`, keep their values. Call it after `with_device`.
    """
    if name := config.circuit.file:
        try:
            config = changed(config, {"circuit.file": str(locate(name, folders))})
        except InputError as error:
            raise InputError(f"config key 'circuit.file': {error}") from None
    if values := {key: value for key, value in implied(config).items() if key not in own}:
        config = changed(config, values)
    _check_sizes(config)
    return config


def choice(config: Config) -> dict[str, Any]:
    """What stands for the circuit in the names of data files; None where it is the paper's."""
    graph, family, *_ = _source(config)
    section = config.circuit
    return {
        "graph": None if graph == "line" else graph,
        "family": None if family == "clifford" else family,
        "angles": [section.kick, section.coupling] if family == "ising" else None,
        "file": user_files.key(section.file) if section.file else None,
    }


def is_clifford(config: Config) -> bool:
    angles = config.circuit.kick, config.circuit.coupling
    return families.is_clifford(_source(config).family, angles)


def implied(config: Config) -> dict[str, Any]:
    """The sizes that suit the circuit, by key, where the present ones do not."""
    source, settings = _source(config), config.model_dump(include={*_WHOLE, *_DENSE})
    values: dict[str, Any] = {}
    for name in _DENSE:
        # A general map has 16 numbers for each qubit, and a Clifford circuit's has 4.
        width = settings[name]["n_qubits"] // (1 if is_clifford(config) else 2)
        values[f"{name}.n_qubits"] = max(2, min(width, source.n_qubits or width))
    for name in _WHOLE if source.n_qubits else ():
        width = source.n_qubits if source.depth else settings[name]["n_qubits"]
        values[f"{name}.n_qubits"] = min(width, source.n_qubits)
    if source.depth:
        values |= {f"{name}.depth": source.depth for name in _WHOLE}
        values["threshold_scan.depth"] = min(source.depth, 200)
        values["discarded_norms.depth"] = min(source.depth, config.discarded_norms.depth)
        depths = {min(source.depth, depth) for depth in config.exact_spectra.depths}
        values["exact_spectra.depths"] = sorted(depths)
    if not is_clifford(config):
        for name in ("bond_scan", "large_scan"):
            bonds = {min(bond, _LARGEST_FULL_BOND) for bond in settings[name]["max_bonds"]}
            values[f"{name}.max_bonds"] = sorted(bonds)
        values["large_scan.focus_bond"] = None
    if (width := values["discarded_norms.n_qubits"]) != config.discarded_norms.n_qubits:
        third = _exact_bond(config, width) // 3
        values["discarded_norms.max_bond"] = min(config.discarded_norms.max_bond, third)
    return {key: value for key, value in values.items() if value != value_of(settings, key)}


def peak_memory(config: Config) -> dict[str, float]:
    """Bytes that the largest job of Figs. 8 to 14 needs, under the key to blame."""
    chosen = {name: value for name, value in choice(config).items() if value is not None}

    def size(section: Any, **more: int) -> dict[str, Any]:
        return {"qubits": section.n_qubits, "depth": getattr(section, "depth", 1), **chosen, **more}

    scan, large, fit = config.bond_scan, config.large_scan, config.threshold_scan
    needs = {
        "bond_scan.n_qubits": costs.first_order(size(scan)),
        "bond_scan.max_bonds": costs.tem_map(size(scan, bond=max(scan.max_bonds))),
        "threshold_scan.n_qubits": costs.first_order(size(fit)),
        "exact_spectra.n_qubits": costs.exact_spectrum(size(config.exact_spectra)),
        "discarded_norms.n_qubits": costs.discarded_norms(size(config.discarded_norms)),
        "large_scan.n_qubits": costs.tem_map(size(large, bond=1)),
        "large_scan.max_bonds": costs.tem_map(size(large, bond=max(large.max_bonds))),
        "large_scan.focus_bond": costs.tem_map(size(large, bond=large.focus_bond or 1)),
    }
    if not is_clifford(config):
        needs["threshold_scan.max_bond"] = costs.tem_map(size(fit, bond=fit.max_bond))
    return {key: memory for key, (_, memory) in needs.items()}


def _exact_bond(config: Config, n_qubits: int) -> int:
    return int((4 if is_clifford(config) else 16) ** (n_qubits // 2))


def _check_sizes(config: Config) -> None:
    source, settings = _source(config), config.model_dump(include={*_WHOLE, *_DENSE})
    limits = {f"{name}.n_qubits": (source.n_qubits, "qubits") for name in (*_WHOLE, *_DENSE)}
    for key, (most, what) in (limits | dict.fromkeys(_DEPTHS, (source.depth, "layers"))).items():
        value = value_of(settings, key)
        if 0 < most < (max(value) if isinstance(value, list) else value):
            owner = "circuit.file has" if source.depth else "device.noise connects"
            raise InputError(f"config key '{key}': {owner} only {most} {what}; lower or remove it")
    section = config.discarded_norms
    if section.max_bond >= (exact := _exact_bond(config, section.n_qubits)):
        raise InputError(
            "config key 'discarded_norms': nothing is discarded at this size; "
            f"set max_bond below {exact}"
        )


def _source(config: Config) -> CircuitSource:
    device, section = config.device, config.circuit
    learned = device.noise, device.noise and contents(device.noise), device.qubit_order
    if section.file:
        return _circuit_file(section.file, contents(section.file), *learned)
    if device.noise and device.connectivity != "line":
        return CircuitSource(graphs.OWN, section.family, _connected_qubits(*learned))
    return CircuitSource(device.connectivity, section.family)


@lru_cache(maxsize=64)
def _circuit_file(
    path: str, _: object, noise: str | None, __: object, qubit_order: str
) -> CircuitSource:
    """The files' contents are arguments only so that an edit is seen."""
    try:
        circuit, _ = read_own(path, noise, qubit_order if noise else None)
        if max(circuit.n_qubits, circuit.depth) > _LARGEST:
            raise InputError(f"the figures take up to {_LARGEST} qubits and layers, not {circuit}")
    except InputError as error:
        raise InputError(f"config key 'circuit.file': {error}") from None
    family = "clifford" if circuit.is_clifford else families.OTHER
    return CircuitSource(graphs.Wiring.of(circuit).graph, family, circuit.n_qubits, circuit.depth)


@lru_cache(maxsize=64)
def _connected_qubits(noise: str, _: object, qubit_order: str) -> int:
    try:
        return quiet_patch(noise, qubit_order)[1][0].n_qubits
    except InputError as error:
        raise InputError(f"config key 'device.connectivity': {error}") from None
