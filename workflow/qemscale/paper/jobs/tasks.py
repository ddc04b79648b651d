"""Data files named by their parameters, so that equal work has one name and is done once."""

from collections.abc import Mapping
from typing import Any

#: What a wildcard matches: one value, unless it is named here.
_VALUE = "[A-Za-z0-9.+-]+"
#: Parameters that a name may lack.
_OPTIONAL = ("device", "graph", "family", "angles", "file")
_SPECIAL = {name: f"(?:_{name}-{_VALUE})?" for name in _OPTIONAL} | {"key": "[a-z][A-Za-z0-9.+_-]*"}


def key(parameters: Mapping[str, Any]) -> str:
    """Write {"qubits": 30, "bonds": [2, 4]} as "qubits-30_bonds-2+4+".

    Names and text values hold no underscore or plus sign; None is left out.
    """
    return "_".join(
        f"{name}-{_text(value)}" for name, value in parameters.items() if value is not None
    )


def parse(text: str) -> dict[str, Any]:
    """The inverse of `key`."""
    pairs = (part.partition("-") for part in text.split("_"))
    return {name: _value(value) for name, _, value in pairs}


def task(stage: str, **parameters: Any) -> str:
    """The file that the rule for `stage` computes from these parameters."""
    return f"data/{stage}/{key(parameters)}.npz"


def pattern(*names: str) -> str:
    """What `key` writes, with a Snakemake wildcard for each parameter, in this order.

    Some, such as `device`, may be absent, and `key` stands for any further parameters.
    """
    parts = {name: f"{{{name}}}" for name in _OPTIONAL} | {"key": "_{key}"}
    return "".join(parts.get(name, f"_{name}-{{{name}}}") for name in names).removeprefix("_")


def constraints(*names: str) -> dict[str, str]:
    """The regular expression for each wildcard of `pattern`."""
    return {name: _SPECIAL.get(name, _VALUE) for name in names}


def from_wildcards(wildcards: Mapping[str, str]) -> dict[str, Any]:
    """The parameters of the file that a job makes."""
    return parse(pattern(*wildcards).format(**wildcards))


def _text(value: Any) -> str:
    if isinstance(value, list | tuple):
        return "".join(f"{_text(item)}+" for item in value)
    # repr gives 0.002 and 2e-3 one spelling.
    return repr(value).replace("+", "") if isinstance(value, float) else str(value)


def _value(text: str) -> Any:
    if text.endswith("+"):
        return [_value(item) for item in text.split("+")[:-1]]
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return text
