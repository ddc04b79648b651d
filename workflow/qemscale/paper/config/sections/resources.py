"""Settings of the closed-form table and figures."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from qemscale.paper.config.sections.base import (
    Amount,
    Count,
    Depth,
    ErrorRate,
    Fraction,
    Number,
    Qubits,
    Seconds,
    Section,
    Several,
)
from qemscale.theory.budget import STATE_VECTOR_BYTES, SUPERCOMPUTER_FLOPS, Resources

_PAPER = Resources()


class Machine(Section):
    """The quantum and classical machines behind every error budget (Table I, Figs. 2, 5 and 7)."""

    wall_time: Seconds = Field(_PAPER.wall_time, gt=0, description="T, seconds; or write 24h")
    layer_time: Seconds = Field(_PAPER.layer_time, gt=0, description="seconds per layer of gates")
    measurement_time: Seconds = Field(_PAPER.measurement_time, description="seconds")
    delay_time: Seconds = Field(_PAPER.delay_time, description="seconds between two shots")
    shot_time: Seconds | None = Field(
        None, gt=0, description="seconds per shot at any depth, in place of the three above"
    )
    drift: Fraction = Field(_PAPER.drift, description="Θ, relative spread of the error rate")
    flops: Amount = Field(_PAPER.flops, description="operations per second for TEM, and for (c)")
    contraction_cost: Amount = Field(
        _PAPER.contraction_cost, description="1/c_b, operations per χ³ per qubit per layer"
    )
    recharacterisations: Count = Field(
        _PAPER.recharacterisations, description="times the noise is learned within T"
    )
    supercomputer_flops: Amount = Field(
        SUPERCOMPUTER_FLOPS, description="operations per second for (C)"
    )
    state_vector_bytes: Amount = Field(
        STATE_VECTOR_BYTES, description="memory of the largest state vector"
    )

    @model_validator(mode="after")
    def _fits_a_shot(self) -> Self:
        if (shot := self.resources().shot_time(1)) > self.wall_time:
            raise ValueError(
                f"one shot takes {shot:.3g} s, longer than the wall_time; "
                "check the units, since a bare number is seconds"
            )
        return self

    def resources(self) -> Resources:
        """The part that the budgets take."""
        values = {name: getattr(self, name) for name in vars(_PAPER)}
        if self.shot_time:
            values |= {"layer_time": 0.0, "measurement_time": 0.0, "delay_time": self.shot_time}
        return Resources(**values)


class Budgets(Section):
    """Table I's worked values and the maps of total error (Fig. 2)."""

    error_rates: Several[ErrorRate] = Field([0.0016, 0.005], description="ε, per qubit per layer")
    n_qubits: Qubits = Field(100, description="N of the table's worked values")
    depth: Depth = Field(100, description="L of the table's worked values")
    levels: Several[Fraction] = Field([0.01, 0.03, 0.1], description="total errors δ to contour")
    max_qubits: Qubits = Field(200, description="extent of the maps")
    max_depth: Depth = Field(200, ge=2, description="extent of the maps")
    model: Literal["paper", "corrected"] = Field(
        "paper", description="budget drawn in Fig. 2: paper (as printed) or corrected"
    )
    threshold: Literal["paper", "fitted"] = Field(
        "paper", description="TEM's χ*: paper (L²/2, for a line) or fitted (as in Fig. 10)"
    )


class Overhead(Section):
    """Sampling overhead against circuit area (Fig. 1)."""

    error_rate: ErrorRate = Field(0.0016, description="ε, per qubit per layer")
    n_qubits: Qubits = Field(100, description="N of the sampled noise behind the lower bound")
    depth: Depth = Field(125, description="largest L")


class ZneOptimum(Section):
    """Numerical optimisation of ZNE's gains and shots."""

    errors: Several[Annotated[Number, Field(gt=0)]] = Field(
        [0.5, 1, 2, 4, 6, 8, 12, 16, 20], description="mean numbers of errors, εNL"
    )
    points: Several[Literal[2, 3, 4, 5, 6]] = Field([2, 3, 4], description="numbers of gains, R")
    starts: Count = Field(8, le=1000, description="random starting points per optimisation")

    presets: ClassVar[dict[str, dict[str, Any]]] = {"quick": {"starts": 3}}
