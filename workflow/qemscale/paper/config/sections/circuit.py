"""Which circuit Figs. 8 to 14 run, and the comparison of coupling graphs."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from qemscale.paper.config.sections.base import (
    Count,
    Depth,
    ErrorRate,
    Number,
    Qubits,
    Section,
    Several,
)
from qemscale.paper.maps.orders import MOST_QUBITS


def _spelled(value: Any) -> Any:
    """`Haar` and `kicked Ising` are understood too."""
    if not isinstance(value, str):
        return value
    return value.strip().lower().removeprefix("kicked").lstrip(" _-")


Family = Annotated[Literal["clifford", "haar", "ising"], BeforeValidator(_spelled)]
Angle = Annotated[Number, Field(ge=-7, le=7)]


class CircuitSection(Section):
    """The circuit of Figs. 8 to 14, on device.connectivity; see docs/rerun-for-your-device.md."""

    family: Family = Field("clifford", description="clifford (the paper's), haar or ising")
    kick: Angle = Field(0.5, description="the kicked Ising circuit's angle of R_X, in radians")
    coupling: Angle = Field(0.6, description="its angle of R_ZZ")
    file: str | None = Field(None, description="a stim or OpenQASM circuit, in place of a family")

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.file and self.family != "clifford":
            raise ValueError("set either file or family, not both")
        return self


class Connectivity(Section):
    """χ* and TEM's error of random Clifford circuits on the five graphs (extra_connectivity)."""

    n_qubits: Qubits = Field(24, ge=4, le=MOST_QUBITS, description="N")
    depths: Several[Annotated[Depth, Field(le=100)]] = Field([4, 6, 8, 12, 16], description="L")
    error_rate: ErrorRate = Field(0.002, description="nominal ε, per qubit per layer")
    max_bond: Count = Field(32, le=512, description="χ of the maps")
    circuits: Count = Field(3, ge=2, le=100, description="random circuits on each graph")

    presets: ClassVar[dict[str, dict[str, Any]]] = {
        "quick": {"n_qubits": 10, "depths": [3, 5], "max_bond": 8, "circuits": 2},
        "paper": {"circuits": 24},
    }

    @model_validator(mode="after")
    def _shows_growth(self) -> Self:
        if len(self.depths) < 2:
            raise ValueError("a growth needs two depths or more")
        return self
