"""Settings of the verifiable model."""

from typing import Annotated, Any, ClassVar

from pydantic import AfterValidator, Field

from qemscale.config.sections.base import Count, ErrorRate, Number, Qubits, Section, Several
from qemscale.floquet.model import check_size
from qemscale.jobs import costs


def _with_verifiable_point(couplings: list[float]) -> list[float]:
    # They become part of a file name.
    if len(couplings) > 10:
        raise ValueError("give at most 10 couplings")
    return sorted({1.0, *(round(coupling, 6) for coupling in couplings)})


RingSize = Annotated[Qubits, AfterValidator(check_size)]
#: Far beyond any memory, and small enough for the estimate of it to stay finite.
SimulatedRing = Annotated[RingSize, Field(le=102)]
Couplings = Annotated[
    Several[Annotated[Number, Field(gt=0, lt=2)]], AfterValidator(_with_verifiable_point)
]
Angle = Annotated[Number, Field(ge=-7, le=7)]

_COUPLINGS = "J in units of π/4; 1, the verifiable point, is always run"


class Floquet(Section):
    """The kicked-Heisenberg model (Figs. 5, 6 and 7) and its MPS runs."""

    error_rate: ErrorRate = Field(0.0014, description="ε, per qubit per layer")
    n_qubits: RingSize = Field(122, description="N = 4t + 2 of the closed-form point")
    theta: Angle = Field(1.5, description="θ, radians: the skew of the central pair")
    phi: Angle = Field(2.63, description="φ of the closed-form point, radians")
    random_error: Number = Field(
        0.01, ge=1e-9, le=1, description="the random error whose cost Fig. 5 shows"
    )
    drawn_qubits: RingSize = Field(10, le=30, description="N of the circuit drawn in Fig. 6")
    rings: Several[SimulatedRing] = Field([6, 10, 14, 18], description="N of the MPS runs")
    couplings: Couplings = Field([0.7, 0.8, 0.9, 0.95, 1], description=_COUPLINGS)
    bond_points: Count = Field(12, le=256, description="MPS runs from small χ to χ_exact")

    presets: ClassVar[dict[str, dict[str, Any]]] = {
        "quick": {"rings": [10, 14], "couplings": [0.8, 0.9, 1], "bond_points": 8},
        "paper": {"rings": [6, 10, 14, 18, 22], "bond_points": 16},
    }

    def runs(self) -> list[dict[str, Any]]:
        """The parameters of each job."""
        shared = {"couplings": self.couplings, "theta": self.theta, "points": self.bond_points}
        return [{"qubits": n_qubits, **shared} for n_qubits in self.rings]

    def peak_memory(self) -> dict[str, float]:
        return {"rings": costs.mps_sweep(self.runs()[-1])[1]}


class Advantage(Section):
    """The advantage experiment on small rings."""

    rings: Several[SimulatedRing] = Field(
        [6, 10], description="N; 14 takes 5 GB and minutes per coupling"
    )
    couplings: Couplings = Field([0.8, 0.9, 1], description=_COUPLINGS)
    error_rate: ErrorRate = Field(0.02, ge=1e-6, description="nominal ε, per qubit per layer")
    shots: Count = Field(10_000, ge=2, description="M, the same for every technique")
    repeats: Count = Field(200, le=10_000, description="repetitions behind each error bar")
    full_repeats: Count = Field(
        5, le=10_000, description="the same for the full M†[O], which is slower"
    )
    bases: Count = Field(
        500, ge=2, le=10**6, description="random bases that share the shots of the full M†[O]"
    )
    weighted_bond: Count = Field(32, description="χ of M†[O] where the techniques are compared")
    max_bond: Count = Field(64, description="largest χ at which both norms are compared")

    presets: ClassVar[dict[str, dict[str, Any]]] = {
        "quick": {
            "rings": [6],
            "repeats": 100,
            "full_repeats": 2,
            "weighted_bond": 16,
            "max_bond": 16,
        },
        "large": {"rings": [6, 10, 14], "full_repeats": 40, "max_bond": 256},
        "paper": {"rings": [6, 10, 14], "full_repeats": 40, "max_bond": 256},
    }

    def runs(self) -> list[dict[str, Any]]:
        """The parameters of each job, but for θ and the seed."""
        shared = {"couplings": self.couplings, "rate": self.error_rate, "bond": self.max_bond}
        sampling = {"shots": self.shots, "repeats": self.repeats}
        full = {"weighted": self.weighted_bond, "bases": self.bases, "full": self.full_repeats}
        return [{"qubits": n_qubits, **shared, **sampling, **full} for n_qubits in self.rings]

    def peak_memory(self) -> dict[str, float]:
        largest = self.runs()[-1]
        device = costs.advantage_experiment({**largest, "bond": 1, "weighted": 1})[1]
        total = costs.advantage_experiment(largest)[1]
        bond = "max_bond" if self.max_bond >= self.weighted_bond else "weighted_bond"
        return {"rings" if 2 * device > total else bond: total}
