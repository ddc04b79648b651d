"""The user's own device as the source of noise."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from qemscale.paper.config.sections.base import ErrorRate, Qubits, Section


def _spelled(value: Any) -> Any:
    """`Heavy hex` and `all_to_all` are understood too."""
    return re.sub(r"[ _–]+", "-", value.strip().lower()) if isinstance(value, str) else value


GraphName = Annotated[
    Literal["line", "ring", "grid", "heavy-hex", "all-to-all"], BeforeValidator(_spelled)
]


class DeviceSection(Section):
    """Your own device in place of the paper's sampled noise; see docs/rerun-for-your-device.md."""

    n_qubits: Qubits | None = Field(None, description="N, wherever it stands for the device")
    error_rate: ErrorRate | None = Field(
        None, description="ε per qubit per layer, wherever it stands for the device"
    )
    connectivity: GraphName = Field("line", description="line, ring, grid, heavy-hex or all-to-all")
    noise: str | None = Field(None, description="file of learned Pauli-Lindblad rates")
    calibration: str | None = Field(None, description="file of IBM backend properties")
    whole: bool = Field(
        False, description="take n_qubits and connectivity from that file too, not only a line's ε"
    )
    chain: Qubits | None = Field(
        None,
        description="qubits to take from a whole device; by default budgets.n_qubits",
    )
    qubit_order: Literal["left", "right"] = Field(
        "left", description="where qubit 0 stands in dense labels: left, or right as in Qiskit"
    )
    rescale: bool = Field(
        False, description="keep each figure's ε and take only the pattern of the learned rates"
    )

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.noise and self.calibration:
            raise ValueError("set either noise or calibration, not both")
        if self.rescale and not self.noise:
            raise ValueError("rescale needs learned rates; set noise too")
        if self.whole and not (self.noise or self.calibration):
            raise ValueError("whole needs a file; set noise or calibration too")
        return self
