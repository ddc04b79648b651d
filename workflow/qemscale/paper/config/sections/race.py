"""Settings of the race of the techniques."""

from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, model_validator

from qemscale.paper.config.sections.base import Count, Depth, ErrorRate, Qubits, Section, Several

#: Beyond this many errors in one circuit, PEC's overhead passes 10¹⁰⁰.
_MOST_ERRORS = 120


class TechniqueRace(Section):
    """PEC, ZNE, TEM and the automatic choice against depth, at equal shots and circuits."""

    n_qubits: Qubits = Field(
        100, ge=4, le=200, description="N of the paper's circuit and of the Ising chain"
    )
    error_rate: ErrorRate = Field(0.0016, description="their ε")
    interacting_qubits: Qubits = Field(8, ge=4, le=10, description="N of the interacting chain")
    interacting_error_rate: ErrorRate = Field(0.005, description="its ε")
    interacting_strings: Count = Field(
        128, le=2**18, description="Pauli strings of its forecast; few mimic a hard circuit"
    )
    depths: Several[Annotated[Depth, Field(le=200)]] = Field(
        [4, 10, 20, 40, 60, 100], description="L"
    )
    circuits: Count = Field(32_000, ge=2, description="circuits that each technique may run")
    shots_per_circuit: Count = Field(32, description="shots of each")
    max_bond: Count = Field(32, le=128, description="the largest χ of M†[O]")

    presets: ClassVar[dict[str, dict[str, Any]]] = {
        "quick": {
            "n_qubits": 16,
            "error_rate": 0.01,
            "interacting_qubits": 6,
            "depths": [6, 24],
            "max_bond": 8,
        }
    }

    @model_validator(mode="after")
    def _some_signal_is_left(self) -> Self:
        per_layer = self.n_qubits * self.error_rate
        per_layer = max(per_layer, self.interacting_qubits * self.interacting_error_rate)
        if (errors := per_layer * max(self.depths)) > _MOST_ERRORS:
            raise ValueError(
                f"the deepest circuit has εNL = {errors:.0f} errors, and at most {_MOST_ERRORS} "
                "can be raced; lower the error rate or the depths"
            )
        return self
