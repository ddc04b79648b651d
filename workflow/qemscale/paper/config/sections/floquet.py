"""Settings of the verifiable model."""

from typing import Annotated, Any, ClassVar, Self

from pydantic import AfterValidator, Field, model_validator

from qemscale.paper.config.sections.base import Count, ErrorRate, Number, Qubits, Section, Several
from qemscale.paper.floquet.closed_form import strongest_ring
from qemscale.paper.floquet.model import check_size, compiled_depth, steps_across
from qemscale.paper.jobs import costs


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
#: The εNL beyond which the signal is far below any shot noise, and PEC's γ² nears overflow.
_MOST_ERRORS = 300


class Floquet(Section):
    """The kicked-Heisenberg model (Figs. 5, 6 and 7) and its MPS runs."""

    error_rate: ErrorRate = Field(0.0014, description="ε, per qubit per layer")
    n_qubits: RingSize = Field(122, description="N = 4t + 2 of the closed-form point")
    theta: Angle = Field(1.5, description="θ, radians: the skew of the central pair")
    phi: Angle = Field(
        2.63, description="φ of the closed-form point, radians; unless set, it follows N and θ"
    )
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

    def with_strongest_phase(self) -> Self:
        """With the φ that makes the parity largest. For the paper's N and θ, that is its own φ."""
        return self.model_copy(update={"phi": strongest_ring(self.n_qubits, self.theta).phi})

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


class VerifiablePoint(Section):
    """Fig. 7 carried out at J = π/4, and the Heisenberg-picture MPO."""

    error_rate: ErrorRate = Field(
        0.0014, ge=1e-6, le=0.02, description="realised ε, per qubit per layer"
    )
    theta: Number = Field(
        1.5, ge=1, le=2, description="θ, radians; the noisy means need it near π/2"
    )
    max_qubits: RingSize = Field(138, description="every N = 4t + 2 up to this is simulated")
    rings: Several[RingSize] = Field([10, 30, 58, 122], description="N of TEM's maps")
    max_bond: Count = Field(16, le=10**4, description="χ of those maps, in both norms")
    n_qubits: RingSize = Field(
        122, description="N of the MPO at J = π/4; small rings are checked to its depth"
    )
    checked_rings: Several[SimulatedRing] = Field(
        [6, 10], description="N of the dense check; 14 takes 5 GB"
    )
    mpo_qubits: SimulatedRing = Field(18, description="N of the MPO runs away from π/4")
    mpo_bonds: Several[Count] = Field([1, 4, 16], description="χ of those runs")
    couplings: Couplings = Field([0.7, 0.8, 0.9, 0.95, 0.98, 1], description=_COUPLINGS)

    presets: ClassVar[dict[str, dict[str, Any]]] = {
        "quick": {
            "max_qubits": 22,
            "rings": [10],
            "n_qubits": 14,
            "checked_rings": [6],
            "mpo_qubits": 10,
            "mpo_bonds": [1, 4],
            "couplings": [0.8, 0.9, 1],
        },
        "large": {"rings": [10, 30, 58, 94, 110, 122, 126], "checked_rings": [6, 10, 14]},
        "paper": {
            "rings": [10, 30, 58, 94, 110, 122, 126],
            "checked_rings": [6, 10, 14],
            "max_bond": 64,
        },
    }

    @model_validator(mode="after")
    def _leaves_a_signal(self) -> Self:
        errors = self.error_rate * self.largest * compiled_depth(steps_across(self.largest))
        if errors > _MOST_ERRORS:
            raise ValueError(
                f"a ring of {self.largest} qubits would suffer εNL = {errors:.0f} errors, and no "
                f"signal is left beyond {_MOST_ERRORS}; lower error_rate, max_qubits or rings"
            )
        return self

    @property
    def largest(self) -> int:
        """The last N of the noisy means, which every map needs."""
        return max(self.max_qubits, *self.rings)

    def runs(self) -> dict[str, list[dict[str, Any]]]:
        """The parameters of the noisy jobs under their rules, but for θ and the seed."""
        rate, steps = self.error_rate, int(steps_across(self.n_qubits))
        return {
            "point_means": [{"qubits": self.largest, "rate": rate}],
            "point_maps": [{"qubits": n, "rate": rate, "bond": self.max_bond} for n in self.rings],
            "point_check": [{"rings": self.checked_rings, "steps": steps, "rate": rate}],
        }

    def mpo_run(self) -> dict[str, Any]:
        """The parameters of the MPO's job."""
        sweep = {"qubits": self.mpo_qubits, "couplings": self.couplings, "bonds": self.mpo_bonds}
        return {**sweep, "point": self.n_qubits, "theta": self.theta}

    def peak_memory(self) -> dict[str, float]:
        runs, mpo = self.runs(), self.mpo_run()
        ring, total = (costs.mpo_sweep(run)[1] for run in ({**mpo, "bonds": [1]}, mpo))
        return {
            "max_bond": costs.point_maps(runs["point_maps"][-1])[1],
            "checked_rings": costs.point_check(runs["point_check"][0])[1],
            "mpo_qubits" if 2 * ring > total else "mpo_bonds": total,
        }
