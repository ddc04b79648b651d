"""Settings of the TEM maps and of the threshold bond dimension."""

from typing import Any, ClassVar, Literal

from pydantic import Field

from qemscale.paper.config.sections.base import (
    Count,
    Depth,
    ErrorRate,
    Qubits,
    Seconds,
    Section,
    Several,
)
from qemscale.tem.cost import estimate_build

MOST_CIRCUITS = 1000
_RATE = "nominal ε, per qubit per layer"
_BELOW = [2, 16, 64, 128]
_THROUGH = [*_BELOW, 192, 256, 350, 450, 600]


class Tem(Section):
    """How every TEM map is built and scored."""

    method: Literal["auto", "gram", "svd", "quimb"] = Field(
        "auto", description="truncation: auto (tuned), gram, svd, or quimb (swept SVD)"
    )
    observables: Count = Field(1000, le=10**6, description="random stabilizers per map")
    threads: Count = Field(2, le=1024, description="most threads for one long build")
    checkpoint_interval: Seconds = Field(60, description="seconds between checkpoints")

    presets: ClassVar[dict[str, dict[str, Any]]] = {"paper": {"threads": 16}}


class BondScan(Section):
    """Error against χ through the threshold (Figs. 8 and 13; Fig. 9 takes the lowest ε, top χ)."""

    n_qubits: Qubits = Field(30, description="N")
    depth: Depth = Field(30, description="L")
    error_rates: Several[ErrorRate] = Field([0.002, 0.022], description=_RATE)
    max_bonds: Several[Count] = Field(_THROUGH, description="χ")

    presets: ClassVar[dict[str, dict[str, Any]]] = {
        "quick": {"n_qubits": 12, "depth": 10, "max_bonds": [2, 24, 50, 80]},
        "large": {"max_bonds": [*_THROUGH, 800]},
        "paper": {"max_bonds": [*_THROUGH, 700, 800]},
    }


class LargeScan(Section):
    """Error against χ on a large circuit (Fig. 14)."""

    n_qubits: Qubits = Field(100, description="N")
    depth: Depth = Field(100, description="L")
    error_rates: Several[ErrorRate] = Field([0.0005, 0.0016, 0.005], description=_RATE)
    max_bonds: Several[Count] = Field(_BELOW, description="χ, for every ε")
    focus_error_rate: ErrorRate = Field(0.0016, description="the ε that is followed furthest")
    focus_bond: Count | None = Field(None, description="one further χ for that ε alone")
    focus_observables: Count = Field(
        10_000, le=10**6, description="stabilizers per map at that ε, if more than tem.observables"
    )

    presets: ClassVar[dict[str, dict[str, Any]]] = {
        "quick": {"n_qubits": 20, "depth": 16, "error_rates": [0.0016], "max_bonds": [2, 12, 32]},
        "large": {"max_bonds": [*_BELOW, 256, 512], "focus_bond": 1000},
        "paper": {"max_bonds": [*_BELOW, 256, 512, 750, 1000]},
    }


class ThresholdScan(Section):
    """χ* against depth, and the fit of χ* = aL² (Fig. 10)."""

    n_qubits: Qubits = Field(30, description="N")
    depth: Depth = Field(30, ge=2, le=200, description="largest L")
    circuits: Count = Field(10, ge=2, le=MOST_CIRCUITS, description="random circuits")
    max_bond: Count = Field(128, description="χ of the maps, if the circuit is not Clifford")

    presets: ClassVar[dict[str, dict[str, Any]]] = {
        "quick": {"n_qubits": 12, "depth": 10, "circuits": 4, "max_bond": 64},
        "large": {"circuits": 32},
        "paper": {"circuits": 100},
    }


class ExactSpectra(Section):
    """Spectra of the exact map (Fig. 11). Time grows as 8^N."""

    n_qubits: Qubits = Field(12, description="N")
    error_rate: ErrorRate = Field(0.005, description=_RATE)
    depths: Several[Depth] = Field([6, 12, 24], description="L")

    presets: ClassVar[dict[str, dict[str, Any]]] = {"quick": {"n_qubits": 8, "depths": [4, 8]}}


class DiscardedNorms(Section):
    """Error against the norms of the discarded singular values (Fig. 12)."""

    n_qubits: Qubits = Field(10, description="N")
    depth: Depth = Field(50, description="largest L")
    error_rate: ErrorRate = Field(0.005, description=_RATE)
    max_bond: Count = Field(300, description="χ")

    presets: ClassVar[dict[str, dict[str, Any]]] = {
        "quick": {"n_qubits": 8, "depth": 20, "max_bond": 80}
    }


class KernelSpeed(Section):
    """The timed build behind c_b. Keep L²/2 well above χ, so that most bonds are full."""

    n_qubits: Qubits = Field(30, description="N")
    depth: Depth = Field(80, description="L")
    error_rate: ErrorRate = Field(0.0016, description=_RATE)
    max_bond: Count = Field(192, description="χ")

    presets: ClassVar[dict[str, dict[str, Any]]] = {
        "quick": {"n_qubits": 20, "depth": 16, "max_bond": 48}
    }

    def peak_memory(self) -> dict[str, float]:
        return {"max_bond": estimate_build(self.n_qubits, self.depth, self.max_bond).bytes}
