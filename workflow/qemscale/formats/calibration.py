"""The paper's error rate ε from IBM backend properties.

The layer fidelity LF of an n-qubit chain is the process fidelity of two layers of gates, one on
the even bonds and one on the odd. Weak Pauli-Lindblad noise has process fidelity exp(−Σλ) and
γ = exp(2Σλ), so those two layers have γ = LF⁻², and ε = γ^(1/2n) − 1 = LF^(−1/n) − 1.
"""

import math
import re
import warnings
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from qemscale.errors import InputError, whole_number
from qemscale.formats.chains import Couplings, best_chain, chain_cost
from qemscale.formats.json_file import field, parse_json, qubit_list
from qemscale.formats.units import parse_number
from qemscale.text import FilePath, excerpt, located, printable, read_text

#: Process infidelity per average gate error, (d + 1)/d for two qubits.
PROCESS_FACTOR = 5 / 4
MAX_BONDS = 2_000


@dataclass(frozen=True)
class Calibration:
    error_rate: float
    description: str
    chain: list[int]


def read_calibration(path: FilePath, n_qubits: int) -> Calibration:
    """ε on `n_qubits`: from the layer fidelity if measured, else from the best chain of gates."""
    n_qubits = whole_number("n_qubits", n_qubits)
    text = read_text(path)
    with located(path):
        properties = parse_json(text)
        if not isinstance(properties, dict) or not properties.keys() & {"gates", "general"}:
            raise InputError(
                "not IBM backend properties; save backend.properties().to_dict() as JSON, "
                "or give learned Pauli rates as noise"
            )
        size = len(_entries(properties, "qubits"))
        if 0 < size < n_qubits:
            raise InputError(
                f"the device has {size} qubits, not {n_qubits}; "
                "ask for fewer, or give an error rate instead"
            )
        if fidelities := _layer_fidelities(properties):
            return _from_layer_fidelity(path, properties, fidelities, n_qubits)
        return _from_gates(path, properties, n_qubits)


def _from_layer_fidelity(
    path: FilePath, properties: dict[str, Any], fidelities: dict[int, float], n_qubits: int
) -> Calibration:
    length = min((n for n in fidelities if n >= n_qubits), default=max(fidelities))
    name, fidelity = f"lf_{length}", fidelities[length]
    lists = [item for item in _entries(properties, "general_qlists") if _name(item) == name]
    chain = qubit_list(lists[0]) if lists else []
    if length < n_qubits:
        warnings.warn(
            f"{path}: the longest chain measured has {length} qubits; one of {n_qubits}, "
            "if the device has it, is likely to be worse",
            stacklevel=3,
        )
    couplings = _couplings(properties)
    if couplings and (dead := [(a, b) for a, b in pairwise(chain) if b not in couplings[a]]):
        warnings.warn(
            f"{path}: the chain of {name} crosses gates that the file marks as not working, "
            f"{excerpt(dead, 80)}; its layer fidelity may be out of date",
            stacklevel=3,
        )
    return _calibration(
        properties, f"layer fidelity {name} = {fidelity:.4g}", -math.log(fidelity) / length, chain
    )


def _from_gates(path: FilePath, properties: dict[str, Any], n_qubits: int) -> Calibration:
    couplings, length = _couplings(properties), max(n_qubits, 2)
    if not couplings:
        raise InputError(
            "has no layer fidelity and no working two-qubit gate; give an error rate instead"
        )
    chain = best_chain(couplings, length)
    if len(chain) < length:
        raise InputError(
            f"the longest chain of working gates found has {len(chain)} qubits, not {n_qubits}; "
            "ask for fewer, or give an error rate instead"
        )
    warnings.warn(
        f"{path}: errors of gates run one at a time leave out crosstalk and idling, "
        "so the true error rate may well be twice as high",
        stacklevel=3,
    )
    source = "errors of isolated gates on the best working chain"
    return _calibration(properties, source, chain_cost(couplings, chain) / length, chain)


def _calibration(
    properties: dict[str, Any], source: str, log_loss: float, chain: list[int]
) -> Calibration:
    device = str(properties.get("backend_name") or "the device")[:60]
    if date := properties.get("last_update_date"):
        device += f" ({str(date)[:10]})"
    qubits = f", qubits {', '.join(map(str, chain))}" if chain else ""
    return Calibration(math.expm1(log_loss), f"{printable(device)}: {source}{qubits}", chain)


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


def _couplings(properties: dict[str, Any]) -> Couplings:
    """−ln of the process fidelity of each working gate."""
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
    return couplings
