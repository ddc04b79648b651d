"""Building M†[O] for one observable."""

from typing import Any

from qemscale.device.arguments import read_problem, read_terms
from qemscale.tem.build import build_tem
from qemscale.tem.target import ModifiedObservable


def modify_observable(
    circuit: Any, noise: Any, observable: Any, max_bond: int | None = 32
) -> ModifiedObservable:
    """Build M†[O] from the map of `build_tem`."""
    circuit, noise = read_problem(circuit, noise)
    terms = read_terms(observable, circuit.n_qubits)
    tem = build_tem(circuit, noise, max_bond)
    bond = max(tem.bond_dimensions, default=1)
    return ModifiedObservable(tem.apply(terms), terms, tem.compression_error, bond)
