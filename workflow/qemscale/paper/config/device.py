"""Putting the user's device in place of the paper's."""

import hashlib
import os
from collections.abc import Collection, Sequence
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from qemscale.core.noise import realised_error_rate
from qemscale.device.calibration import read_calibration
from qemscale.errors import InputError
from qemscale.paper.config.device_graph import size_and_graph
from qemscale.paper.config.model import Config
from qemscale.paper.jobs.device_noise import read_line
from qemscale.text import FilePath, located

#: The keys that each key of `device` stands for. The others are sizes that exact methods can
#: reach, or belong to the simulated experiments.
FOLLOWERS = {
    "n_qubits": (
        "budgets.n_qubits",
        "budgets.max_qubits",
        "overhead.n_qubits",
        "threshold_scan.n_qubits",
        "large_scan.n_qubits",
        "floquet.n_qubits",
    ),
    "error_rate": (
        "budgets.error_rates",
        "overhead.error_rate",
        "bond_scan.error_rates",
        "large_scan.error_rates",
        "large_scan.focus_error_rate",
        "exact_spectra.error_rate",
        "discarded_norms.error_rate",
        "connectivity.error_rate",
        "floquet.error_rate",
    ),
}
#: Their figures come from formulas, so they need not have the ε of the learned rates.
_FORMULAS = ("budgets", "floquet")


def with_device(config: Config, own: Collection[str], folders: Sequence[Path]) -> Config:
    """Give the device's N and ε to the keys that follow it, unless the user set them: `own`.

    The device's file may supply those. A relative path is looked for in each of `folders` in turn.
    """
    kind = "noise" if config.device.noise else "calibration"
    if name := getattr(config.device, kind):
        with located(f"config key 'device.{kind}'"):
            config = _with_file(config, kind, locate(name, folders), own)
    config = _follow(config, "n_qubits", own)
    if name:
        config = _with_measured_rate(config, kind, name)
    if config.device.noise and not config.device.rescale:
        own = [key for key in own if key.startswith(_FORMULAS)]
    return _follow(config, "error_rate", own)


def offered(config: Config, name: str, key: str) -> Any:
    """The value that `device.<name>` offers to `key`."""
    value = getattr(config.device, name)
    if key == "budgets.max_qubits":
        return max(config.budgets.max_qubits, min(value + value // 4, 2000))
    if key == "floquet.n_qubits":
        # The largest ring of 4t + 2 qubits that the device holds.
        return value - (value - 2) % 4
    return [value] if key.endswith("error_rates") else value


def _follow(config: Config, name: str, own: Collection[str]) -> Config:
    if getattr(config.device, name) is None:
        return config
    for key in FOLLOWERS[name]:
        if key not in own:
            # One figure's limit must not stop the others. The plan says which kept their value.
            with suppress(ValidationError):
                config = _changed(config, key, offered(config, name, key))
    return config


def _changed(config: Config, key: str, value: Any) -> Config:
    name, _, field = key.partition(".")
    section = getattr(config, name)
    return config.model_copy(update={name: section.model_validate({**dict(section), field: value})})


def _with_file(config: Config, kind: str, path: Path, own: Collection[str]) -> Config:
    device = config.device
    changes: dict[str, Any] = {kind: str(path)}
    if device.whole:
        n_qubits, graph = _shape(kind, path, contents(path), device.qubit_order)
        changes["n_qubits"] = device.n_qubits or n_qubits
        changes["connectivity"] = device.connectivity if "device.connectivity" in own else graph
    return config.model_copy(update={"device": device.model_copy(update=changes)})


def _with_measured_rate(config: Config, key: str, name: str) -> Config:
    device = config.device
    path, length = Path(getattr(device, key)), _chain_length(config)
    with located(f"config key 'device.{key}'"):
        found, chain = _measure(key, path, contents(path), device.qubit_order, length)
    if not 0 < found <= 0.25:
        raise InputError(
            f"config key 'device.{key}': {name} gives ε = {found:.3g}, and the figures need "
            "0 < ε ≤ 0.25; check that the file holds rates, not percentages"
        )
    found = float(f"{found:.3g}")
    if device.noise and not device.rescale and device.error_rate not in (None, found):
        raise InputError(
            f"config key 'device.error_rate': {name} has its own ε, {found:g}; remove the key, "
            "or set device.rescale to true to scale the file's rates to yours"
        )
    changes: dict[str, Any] = {"chain": chain if device.noise else device.chain}
    if not device.rescale:
        changes["error_rate"] = device.error_rate or found
    return config.model_copy(update={"device": device.model_copy(update=changes)})


def contents(path: FilePath) -> bytes | None:
    """A key for what is read from the file. None if it cannot be read; its reader says why."""
    with suppress(OSError, ValueError):
        if Path(path).is_file():
            with Path(path).open("rb") as file:
                return hashlib.file_digest(file, "sha256").digest()
    return None


def fingerprint(config: Config) -> str | None:
    """What stands for the learned rates in the names of data files."""
    device = config.device
    if not device.noise:
        return None
    options = f"{device.qubit_order} {device.rescale}" + f" {device.chain}" * bool(device.chain)
    return "x" + hashlib.sha256(options.encode() + Path(device.noise).read_bytes()).hexdigest()[:12]


def describe_device(config: Config) -> str | None:
    """A sentence for the report, on the qubits whose noise the figures carry."""
    device = config.device
    if device.calibration:
        found = read_calibration(device.calibration, _chain_length(config))
        return f"The error rate is from {Path(device.calibration).name}, {found.description}."
    if not device.noise:
        return None
    line = read_line(device.noise, device.qubit_order, _chain_length(config))
    chain = "a chain chosen for its low noise" if line.chosen else "its line"
    return (
        f"The figures on a line carry the learned noise of {Path(device.noise).name} along "
        f"{chain}: the {len(line.qubits)} qubits {', '.join(map(str, line.qubits))}. "
        "A figure with fewer qubits takes the first of them, and one with more repeats them."
    )


def _chain_length(config: Config) -> int:
    return config.device.chain or config.budgets.n_qubits


def locate(name: str, folders: Sequence[Path]) -> Path:
    """A file that the settings name, in the first of `folders` that has it."""
    paths = list(dict.fromkeys(folder / Path(name).expanduser() for folder in folders))
    found = [path for path in paths if os.path.lexists(path)]
    if not found and len(paths) > 1:
        places = " or ".join(dict.fromkeys(map(str, folders)))
        raise InputError(f"{name}: no such file in {places}; check the name and the folder")
    return (found or paths)[0]


@lru_cache(maxsize=16)
def _shape(kind: str, path: Path, contents: bytes | None, qubit_order: str) -> tuple[int, str]:
    return size_and_graph(kind, path, qubit_order)


@lru_cache(maxsize=256)
def _measure(
    kind: str, path: Path, contents: bytes | None, qubit_order: str, length: int
) -> tuple[float, int | None]:
    """ε, and the length of the chain if one had to be chosen within learned noise."""
    if kind == "calibration":
        return read_calibration(path, length).error_rate, None
    line = read_line(path, qubit_order, length)
    return realised_error_rate(line.layers), length if line.chosen else None
