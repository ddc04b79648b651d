"""IBM backend properties: the errors of two-qubit gates, and the measured layer fidelities."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from qemscale.errors import InputError
from qemscale.formats.json_file import field, parse_json, qubit_list
from qemscale.formats.units import parse_number
from qemscale.text import FilePath, located, printable, read_text

#: Process infidelity per average gate error, (d + 1)/d for two qubits.
PROCESS_FACTOR = 5 / 4
MAX_BONDS = 2_000

#: The cost of each working gate, under both of its qubits.
Couplings = dict[int, dict[int, float]]


@dataclass(frozen=True)
class Properties:
    #: The device's name and the date.
    name: str
    #: Zero if the file does not list them.
    n_qubits: int
    #: A gate's cost is −ln of its process fidelity.
    couplings: Couplings
    #: Coupled pairs without a working gate, the lower qubit first.
    dead: set[tuple[int, int]]
    #: By the length of the chain: its layer fidelity, and its qubits where they are listed.
    layer_fidelities: dict[int, float]
    chains: dict[int, list[int]]


def read_properties(path: FilePath) -> Properties:
    """Read the JSON of `backend.properties().to_dict()`."""
    text = read_text(path)
    with located(path):
        properties = parse_json(text)
        if not isinstance(properties, dict) or not properties.keys() & {"gates", "general"}:
            raise InputError(
                "not IBM backend properties; save backend.properties().to_dict() as JSON, "
                "or give learned Pauli rates as noise"
            )
        name = str(properties.get("backend_name") or "the device")[:60]
        if date := properties.get("last_update_date"):
            name += f" ({str(date)[:10]})"
        fidelities = _layer_fidelities(properties)
        lists = {_name(item): item for item in _entries(properties, "general_qlists")}
        chains = {n: qubit_list(lists[f"lf_{n}"]) for n in fidelities if f"lf_{n}" in lists}
        size = len(_entries(properties, "qubits"))
        return Properties(printable(name), size, *_couplings(properties), fidelities, chains)


def _entries(record: Any, key: str) -> list[Any]:
    return [] if record.get(key) is None else list(field(record, key, list))


def _name(item: Any) -> str:
    return str(field(item, "name", str)).strip().lower()


def _probability(item: dict[str, Any]) -> float | None:
    """The item's value, or None where it was not measured."""
    value = item.get("value")
    if value is None or value != value:
        return None
    with located(_name(item)):
        value = parse_number(value)
        if not 0 <= value <= 1:
            raise InputError(f"{value:g} is not between 0 and 1; write the file again")
    return value


def _layer_fidelities(properties: dict[str, Any]) -> dict[int, float]:
    # A failed measurement is stored as 0.
    return {
        int(match[1]): fidelity
        for item in _entries(properties, "general")
        if (match := re.fullmatch(r"lf_([1-9]\d{0,5})", _name(item)))
        and (fidelity := _probability(item) or 0) > 1e-100
    }


def _couplings(properties: dict[str, Any]) -> tuple[Couplings, set[tuple[int, int]]]:
    """The working gates, and the pairs that have only dead ones."""
    gates = [gate for gate in _entries(properties, "gates") if len(set(qubit_list(gate))) == 2]
    # A fractional gate's error is that of a small angle, not of a full entangling gate.
    gates = [gate for gate in gates if gate.get("gate") != "rzz"] or gates
    couplings: Couplings = defaultdict(dict)
    for gate in gates:
        first, second = set(qubit_list(gate))
        for item in _entries(gate, "parameters"):
            with located(f"the gate on qubits {gate['qubits']}"):
                error = _probability(item) if _name(item) == "gate_error" else None
            # Dead gates are marked with an error of 1.
            if error is not None and PROCESS_FACTOR * error < 1:
                cost = -math.log1p(-PROCESS_FACTOR * error)
                cost = min(cost, couplings[first].get(second, math.inf))
                couplings[first][second] = couplings[second][first] = cost
    if sum(map(len, couplings.values())) > 2 * MAX_BONDS:
        raise InputError(f"more than {MAX_BONDS:,} coupled pairs; give an error rate instead")
    pairs = {(min(qubits), max(qubits)) for qubits in map(qubit_list, gates)}
    return dict(couplings), {(a, b) for a, b in pairs if b not in couplings.get(a, ())}
