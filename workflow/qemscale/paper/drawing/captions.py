"""What Figs. 8 to 14 say about a circuit that is not the paper's."""

import textwrap
from collections.abc import Mapping
from typing import Any

from matplotlib.figure import Figure

from qemscale.paper.circuits.names import has_stabilizers, is_brickwork

Parameters = Mapping[str, Any]

NO_STABILIZERS = "ΔO is left out: only a Clifford circuit has stabilizers."
NO_THRESHOLD = (
    "The first-order map and χ* are left out: errors stay Pauli strings only in a Clifford circuit."
)
_FAMILIES = {"clifford": "Random Clifford gates", "haar": "Haar-random gates"}
_GRAPHS = {"all-to-all": "random pairs", "own": "the device's graph", "heavy-hex": "heavy hex"}
_CHARACTERS_PER_INCH = 18


def heading(figure: Figure, facts: Parameters, left_out: str = "", first: str = "") -> None:
    """Name the circuit above the figure, after a `first` line. The paper's needs no name.

    `left_out` is added if the circuit has no stabilizers.
    """
    lines = [first, _circuit(facts), "" if has_stabilizers(facts) else left_out]
    width = int(_CHARACTERS_PER_INCH * figure.get_figwidth())
    lines[1:] = [part for line in lines[1:] for part in textwrap.wrap(line, width)]
    if lines := [line for line in lines if line]:
        figure.suptitle("\n".join(lines))
        # The axes keep their height.
        figure.set_figheight(figure.get_figheight() + 0.15 * (len(lines) - bool(first)))


def law(label: str, facts: Parameters) -> str:
    """The label of one of the paper's laws, which away from its circuit says where it holds."""
    if is_brickwork(facts):
        return label
    return f"{label}\n(fitted on a {'line' if has_stabilizers(facts) else 'Clifford line'})"


def noise_level(facts: Parameters) -> str:
    """The nominal ε; off a line, learned noise may have another."""
    if "device" in facts and not facts.keys().isdisjoint(("graph", "file")):
        return "learned noise"
    return rf"$\varepsilon$ = {facts['eps']:g}"


def _circuit(facts: Parameters) -> str:
    if is_brickwork(facts):
        return ""
    if "file" in facts:
        return f"{facts['qubits']} qubits and {facts['depth']} layers of the circuit file."
    family, graph = facts.get("family", "clifford"), facts.get("graph", "line")
    gates = _FAMILIES.get(family) or "Kicked Ising, angles {:g} and {:g},".format(*facts["angles"])
    return f"{gates} on {_GRAPHS.get(graph, f'a {graph}')}."
