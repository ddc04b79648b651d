"""Settings in words: what each figure takes from the device, and where it leaves the paper."""

from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

from qemscale.paper.config.device import FOLLOWERS, offered
from qemscale.paper.config.figures.base import Figure
from qemscale.paper.config.model import PRESETS, Config, built_in_preset, sections

#: The quantities that the paper fixes, by the last word of their keys.
_SYMBOLS = {
    "n_qubits": "N",
    "depth": "L",
    "error_rate": "ε",
    "error_rates": "ε",
    "focus_error_rate": "ε",
    "drift": "Θ",
    "theta": "θ",
    "phi": "φ",
    "wall_time": "T",
}
#: Keys that change how a run goes or what it is called, but no result.
_NEUTRAL = ("format_version", "preset", "sweep", "tem.threads", "tem.checkpoint_interval")
_MAP = ("budgets.levels", "budgets.max_qubits", "budgets.max_depth", "budgets.model")
_RIVALS = ("machine.supercomputer_flops", "machine.state_vector_bytes")
_RUNS = ("floquet.rings", "floquet.couplings", "floquet.bond_points")
_ANGLES = ("floquet.theta", "floquet.phi")
_MODEL = ("floquet.n_qubits", "floquet.error_rate", "floquet.random_error")
#: Keys that a notebook is given with their section, and makes no use of.
_UNUSED = {
    "table1": (*_MAP, *_RIVALS),
    "extra_contraction_cost": ("budgets.threshold",),
    "fig02": ("budgets.n_qubits", "budgets.depth"),
    "fig05": (*_RUNS, *_ANGLES, "floquet.drawn_qubits", "machine.state_vector_bytes"),
    "fig06": (*_RUNS, *_ANGLES, *_MODEL),
    "fig07": ("floquet.drawn_qubits", "floquet.random_error", "machine.state_vector_bytes"),
}


def departures(config: Config, figure: Figure) -> list[str]:
    """The settings behind `figure` that are not the paper's, such as ["N = 98", "ε = 0.04%"].

    Where the paper leaves the choice to us, the value of any built-in preset is not listed.
    """
    paper, found = _preset_values("laptop"), []
    for key, value in _values(config):
        is_fixed = key.rpartition(".")[2] in _SYMBOLS and not figure.name.startswith("extra")
        usual = [paper[key]] if is_fixed else [_preset_values(name)[key] for name in PRESETS]
        if value not in usual and key not in _NEUTRAL and _uses(config, figure, key, paper[key]):
            # Table I has an N and an L of its own, beside those of the fit that it uses.
            is_borrowed = key.startswith("threshold_scan.") and "budgets" in figure.sections
            found.append(_phrase(key, value) + " in the fit" * is_borrowed)
    return list(dict.fromkeys(found))


def plan_lines(config: Config, figures: Iterable[Figure]) -> list[str]:
    """Which of `figures` take which of the device's values, and which keep their own."""
    device, paper, figures = config.device, _preset_values("laptop"), list(figures)
    taken: dict[str, list[Figure]] = {}
    kept: dict[str, list[Figure]] = {}
    for name, followers in FOLLOWERS.items():
        if getattr(device, name) is None:
            continue
        for key, value in _values(config):
            if key.startswith("device.") or _SYMBOLS.get(key.partition(".")[2]) != _SYMBOLS[name]:
                continue
            other = _another(value)
            users = [figure for figure in figures if _uses(config, figure, key, other)]
            if key in followers and value == offered(config, name, key):
                taken.setdefault(_phrase(key, value), []).extend(users)
            else:
                kept[f"{_phrase(key, value)}, from {key}"] = users
    for key, value in _values(config):
        shared = key in ("device.connectivity", "device.noise", "machine.shot_time")
        if (shared or key.startswith("circuit.")) and value != paper[key]:
            users = [figure for figure in figures if _uses(config, figure, key, paper[key])]
            taken[_phrase(key, value)] = users
    hint = []
    if (device.noise or device.calibration) and not (device.whole or device.n_qubits):
        hint = ["To take N and the connectivity from the device's file, set device.whole to true."]
    source = f" ({Path(device.calibration).name})" if device.calibration else ""
    return [
        *_block(f"Taken from your device{source} and circuit:", taken, figures),
        *_block("Not taken from the device:", kept, figures),
        *hint,
    ]


def _another(value: Any) -> Any:
    """A different N or ε that is still in range."""
    if isinstance(value, list):
        return [_another(value[0])]
    return value + (4 if value < 20 else -4) if isinstance(value, int) else value / 2


def _block(heading: str, users: dict[str, list[Figure]], order: list[Figure]) -> list[str]:
    lines = [
        f"  {phrase}: {', '.join(figure.target for figure in order if figure in figures)}"
        for phrase, figures in users.items()
        if figures
    ]
    return [heading, *lines] if lines else []


def _uses(config: Config, figure: Figure, key: str, other: Any) -> bool:
    """Whether the figure would change if `key` had the `other` value."""
    name, _, field = key.partition(".")
    # A notebook reads `device` only to mark it.
    if name in figure.sections and name != "device":
        return key not in _UNUSED.get(figure.target, ())
    if field:
        other = getattr(config, name).model_copy(update={field: other})
    return figure.files(config.model_copy(update={name: other})) != figure.files(config)


def _values(config: Config) -> Iterator[tuple[str, Any]]:
    for name, value in config:
        if name in sections():
            yield from ((f"{name}.{key}", item) for key, item in value)
        else:
            yield name, value


@cache
def _preset_values(name: str) -> dict[str, Any]:
    return dict(_values(Config.model_validate(built_in_preset(name))))


def _phrase(key: str, value: Any) -> str:
    field = key.rpartition(".")[2]
    text = ", ".join(_text(field, item) for item in (value if isinstance(value, list) else [value]))
    if field in _SYMBOLS:
        return f"{_SYMBOLS[field]} = {text}"
    return f"{field.replace('_', ' ')} = {text}"


def _text(field: str, value: Any) -> str:
    if field in ("noise", "calibration", "file"):
        return Path(value).name
    if not isinstance(value, float):
        return str(value).lower()
    if field.endswith(("rate", "rates", "drift", "levels", "random_error")):
        return f"{100 * value:.4g}%"
    return duration(value) if field.endswith("_time") else f"{value:.4g}"


def duration(seconds: float) -> str:
    """Such as "24 h", "10 min" or "0.5 ms"."""
    units = {"h": 3600, "min": 60, "s": 1, "ms": 1e-3, "µs": 1e-6}
    unit = next((unit for unit, size in units.items() if seconds >= size), "µs")
    return f"{seconds / units[unit]:.4g} {unit}"
