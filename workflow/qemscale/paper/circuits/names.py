"""What the parameters of a data file say about its circuit."""

from collections.abc import Mapping
from typing import Any

from qemscale.paper.circuits import families

#: The parameters that choose a circuit, in their order in a file's name. The paper's has none.
CHOICES = ("graph", "family", "angles", "file")


def is_brickwork(parameters: Mapping[str, Any]) -> bool:
    """Whether the circuit is the paper's: random Clifford gates on a line."""
    return parameters.keys().isdisjoint(CHOICES)


def has_stabilizers(parameters: Mapping[str, Any]) -> bool:
    return families.is_clifford(parameters.get("family", "clifford"), parameters.get("angles", ()))
