"""Putting the user's device in place of the paper's noise."""

import hashlib
from pathlib import Path

from qemscale.core.noise import realised_error_rate
from qemscale.errors import InputError
from qemscale.pipeline.config import Config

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


def with_device(config: Config, folder: Path) -> Config:
    """Read the device's file, if there is one, and give the paper's figures its error rate."""
    device = config.device
    key = "noise" if device.noise else "calibration"
    if not (name := getattr(device, key)):
        return config
    path = folder / Path(name).expanduser()
    try:
        error_rate = _error_rate(config, path)
    except InputError as error:
        raise InputError(f"config key 'device.{key}': {error}") from None
    if not 0 < error_rate <= 0.25:
        raise InputError(
            f"config key 'device.{key}': {name} gives ε = {error_rate:.3g}, and the figures need "
            "0 < ε ≤ 0.25; check that the file holds rates, not percentages"
        )
    values = config.model_dump()
    values["device"][key] = str(path)
    for section, keys in ({} if device.rescale else _RATES).items():
        values[section] |= dict.fromkeys(keys, float(f"{error_rate:.3g}"))
    return Config.model_validate(values)


def fingerprint(config: Config) -> str | None:
    """What stands for the learned rates in the names of data files."""
    device = config.device
    if not device.noise:
        return None
    options = f"{device.qubit_order} {device.rescale}".encode()
    return "x" + hashlib.sha256(options + Path(device.noise).read_bytes()).hexdigest()[:12]


def _error_rate(config: Config, path: Path) -> float:
    # Imported here, so that editing a reader reruns nothing for those who use none.
    from qemscale.formats.calibration import read_calibration
    from qemscale.formats.noise import read_noise

    if config.device.noise:
        return realised_error_rate(read_noise(path, config.device.qubit_order))
    return read_calibration(path, config.device.chain or config.budgets.n_qubits).error_rate
