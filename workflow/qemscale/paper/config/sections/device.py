"""The user's own device as the source of noise."""

from typing import Literal, Self

from pydantic import Field, model_validator

from qemscale.paper.config.sections.base import Qubits, Section


class DeviceSection(Section):
    """Your own device in place of the paper's sampled noise; see docs/own-device.md."""

    noise: str | None = Field(None, description="file of learned Pauli-Lindblad rates")
    calibration: str | None = Field(None, description="file of IBM backend properties")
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
        return self
