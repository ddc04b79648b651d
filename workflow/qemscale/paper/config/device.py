"""Putting the user's device in place of the paper's noise."""

import hashlib
import os
from collections.abc import Sequence
from pathlib import Path

from qemscale.core.noise import realised_error_rate
from qemscale.device.calibration import read_calibration
from qemscale.errors import InputError
from qemscale.paper.config.model import Config
from qemscale.paper.jobs.device_noise import read_line

#: The settings that become the device's ε. The simulated experiments keep their own.
_RATES = {
    "budgets": ["error_rates"],
    "overhead": ["error_rate"],
    "bond_scan": ["error_rates"],
    "large_scan": ["error_rates", "focus_error_rate"],
    "exact_spectra": ["error_rate"],
    "discarded_norms": ["error_rate"],
    "floquet": ["error_rate"],
}


def with_device(config: Config, folders: Sequence[Path]) -> Config:
    """Read the device's file, if there is one, and give the paper's figures its error rate.

    A relative path is looked for in each of `folders` in turn.
    """
    device = config.device
    key = "noise" if device.noise else "calibration"
    if not (name := getattr(device, key)):
        return config
    try:
        path = _locate(name, folders)
        error_rate, chain = _measure(config, path)
    except InputError as error:
        raise InputError(f"config key 'device.{key}': {error}") from None
    if not 0 < error_rate <= 0.25:
        raise InputError(
            f"config key 'device.{key}': {name} gives ε = {error_rate:.3g}, and the figures need "
            "0 < ε ≤ 0.25; check that the file holds rates, not percentages"
        )
    values = config.model_dump()
    values["device"] |= {key: str(path), "chain": chain}
    for section, keys in ({} if device.rescale else _RATES).items():
        values[section] |= dict.fromkeys(keys, float(f"{error_rate:.3g}"))
    return Config.model_validate(values)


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


def _locate(name: str, folders: Sequence[Path]) -> Path:
    paths = list(dict.fromkeys(folder / Path(name).expanduser() for folder in folders))
    found = [path for path in paths if os.path.lexists(path)]
    if not found and len(paths) > 1:
        places = " or ".join(dict.fromkeys(map(str, folders)))
        raise InputError(f"{name}: no such file in {places}; check the name and the folder")
    return (found or paths)[0]


def _measure(config: Config, path: Path) -> tuple[float, int | None]:
    """ε, and the length of the chain if one had to be chosen within learned noise."""
    length = _chain_length(config)
    if not config.device.noise:
        return read_calibration(path, length).error_rate, config.device.chain
    line = read_line(path, config.device.qubit_order, length)
    return realised_error_rate(line.layers), length if line.chosen else None
