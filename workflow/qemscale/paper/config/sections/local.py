"""Settings of the study of local observables."""

from typing import Annotated, Any, ClassVar

from pydantic import Field

from qemscale.paper.config.sections.base import Count, Depth, ErrorRate, Qubits, Section, Several

Bonds = Several[Annotated[Count, Field(le=128)]]


class LocalObservables(Section):
    """TEM on observables of low weight, in the paper's norm and in the observable's own."""

    n_qubits: Qubits = Field(100, le=200, description="N of the paper's Clifford circuit")
    depth: Depth = Field(40, le=200, description="its L")
    error_rate: ErrorRate = Field(0.002, description="its ε")
    max_bond: Count = Field(64, le=256, description="χ of its map")
    ising_error_rate: ErrorRate = Field(0.01, description="ε of the kicked Ising circuits")
    chain_qubits: Qubits = Field(10, le=12, description="N of the kicked Ising chain")
    chain_steps: Depth = Field(6, le=50, description="its Trotter steps, of two layers each")
    chain_bonds: Bonds = Field([2, 4, 8, 16, 32, 64], description="χ on the chain")
    heavy_hex_rows: Count = Field(
        7, ge=2, le=15, description="rows of the heavy-hex device; 7 give 127 qubits"
    )
    heavy_hex_steps: Depth = Field(3, le=4, description="its Trotter steps, of three layers each")
    heavy_hex_bonds: Bonds = Field([2, 4, 8, 16], description="χ on the heavy-hex device")

    presets: ClassVar[dict[str, dict[str, Any]]] = {
        "quick": {
            "n_qubits": 20,
            "depth": 10,
            "max_bond": 8,
            "chain_qubits": 6,
            "chain_steps": 3,
            "chain_bonds": [2, 4, 8],
            "heavy_hex_rows": 3,
            "heavy_hex_steps": 2,
            "heavy_hex_bonds": [2, 4],
        }
    }
