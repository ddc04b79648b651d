"""Settings of the simulated experiments."""

from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, model_validator

from qemscale.paper.config.sections.base import (
    Count,
    Depth,
    ErrorRate,
    Fraction,
    Number,
    Qubits,
    Section,
    Several,
)
from qemscale.tem.cost import estimate_build


class Experiments(Section):
    """PEC, ZNE and TEM on sampled shots, and the tests of the corrected laws."""

    n_qubits: Qubits = Field(30, le=200, description="N of the sampled and mirrored circuits")
    depth: Depth = Field(30, le=200, description="their L; the drifting circuit has a third of it")
    errors: Several[Annotated[Number, Field(ge=0.01, le=20)]] = Field(
        [0.5, 1, 2, 4, 6, 8], description="mean numbers of errors, εNL"
    )
    shots: Count = Field(102_400, ge=1024, description="M, shots in one experiment")
    repeats: Count = Field(100, ge=8, le=10_000, description="experiments behind each point")
    max_bond: Count = Field(64, le=1024, description="χ of TEM's map in those experiments")
    drifts: Several[Annotated[Fraction, Field(gt=0, le=0.5)]] = Field(
        [0.05, 0.1, 0.3], description="Θ, relative spreads of a layer's error rate"
    )
    t_gates: Several[Count] = Field(
        [1, 2, 4, 8, 16, 30], description="N_T in the mirrored circuit; at most N are placed"
    )
    error_rate: ErrorRate = Field(0.005, description="ε of the mirrored circuit")
    circuits: Count = Field(64, ge=2, le=10_000, description="random circuits behind each average")
    law_area: Count = Field(10_000, ge=240, description="largest NL on which the laws are tested")
    law_bond: Count = Field(256, ge=32, le=1024, description="largest χ at which they are tested")

    presets: ClassVar[dict[str, dict[str, Any]]] = {
        "quick": {
            "n_qubits": 12,
            "depth": 12,
            "errors": [0.5, 2, 4, 6],
            "shots": 25_600,
            "repeats": 32,
            "max_bond": 32,
            "drifts": [0.1, 0.3],
            "t_gates": [1, 2, 4, 8, 12],
            "circuits": 16,
            "law_area": 340,
            "law_bond": 64,
        },
        "paper": {"shots": 1_024_000, "repeats": 400, "max_bond": 450, "law_bond": 800},
    }

    @model_validator(mode="after")
    def _errors_fit(self) -> Self:
        if self.errors[-1] > self.n_qubits * self.depth / 4:
            raise ValueError(
                f"{self.errors[-1]:g} errors in {self.n_qubits} × {self.depth} mean an ε above "
                "25 %; lower errors, or raise n_qubits or depth"
            )
        return self

    def peak_memory(self) -> dict[str, float]:
        return {"max_bond": estimate_build(self.n_qubits, self.depth, self.max_bond).bytes}
