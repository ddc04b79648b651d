"""Which columns of each figure's table a sweep plots against each other."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace


@dataclass(frozen=True)
class Overlay:
    x: str
    y: str
    #: Columns that tell a point's curves apart. Each combination of them gets a panel.
    by: tuple[str, ...] = ()
    #: Only rows with one of these values are plotted.
    where: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    #: The logarithmic axes: "x", "y" or "xy".
    log: str = "y"
    #: The column to plot where a table has no `y`, as for a circuit that has no stabilizers.
    otherwise: str | None = None

    def fitted_to(self, rows: Sequence[Mapping[str, str]]) -> "Overlay":
        """With `otherwise` in place of `y`, if that lets more of the rows be plotted."""
        counts = {
            name: sum(bool(row.get(name or "")) for row in rows)
            for name in (self.y, self.otherwise)
        }
        if self.otherwise and counts[self.otherwise] > counts[self.y]:
            return replace(self, y=self.otherwise)
        return self


_CONTOURS = {"curve": ("pec", "zne", "tem")}
_MAP_ERRORS = Overlay("max_bond", "median", ("error_rate",), otherwise="compression_error")

#: By target. The circuit diagrams of Figs. 3, 4 and 6 have no numbers to sweep.
OVERLAYS = {
    "table1": Overlay("technique", "total", ("error_rate",)),
    "fig01": Overlay("area", "overhead", ("curve",)),
    "fig02": Overlay("n_qubits", "depth", ("error_rate", "level", "curve"), _CONTOURS, log=""),
    "fig05": Overlay("n_qubits", "seconds", ("method",)),
    "fig07": Overlay("n_qubits", "error", ("series",), {"panel": ("a",)}),
    "fig08": _MAP_ERRORS,
    "fig09": Overlay("index", "value", ("curve",), {"curve": ("map", "first_order")}),
    "fig10": Overlay("depth", "threshold", otherwise="needed_bond"),
    "fig11": Overlay("index", "value", ("depth",)),
    "fig12": Overlay("depth", "median", otherwise="distance"),
    "fig13": Overlay("max_bond", "compression_error", ("error_rate",)),
    "fig14": _MAP_ERRORS,
    "extra_advantage_experiment": Overlay(
        "coupling_over_quarter_pi", "rms_error", ("n_qubits", "signal", "method")
    ),
    "extra_causal_area": Overlay("depth", "felt_area", ("n_qubits", "first", "weight"), log=""),
    "extra_connectivity": Overlay("depth", "threshold", ("connectivity",), log="xy"),
    "extra_contraction_cost": Overlay(
        "n_qubits", "depth", ("error_rate", "flops", "contraction_cost", "level"), log=""
    ),
    "extra_corrected_laws": Overlay("depth", "measured", ("quantity", "n_qubits")),
    "extra_drift": Overlay("depth", "measured", ("series", "drift"), log="xy"),
    "extra_local_observables": Overlay("bond", "error", ("panel", "norm"), log="xy"),
    "extra_mirror": Overlay("t_gates", "bias", ("technique",)),
    "extra_mps_collapse": Overlay(
        "bond", "error", ("n_qubits", "coupling_over_quarter_pi"), {"quantity": ("parity",)}
    ),
    "extra_shots": Overlay("x", "measured", ("technique",), {"panel": ("spread",)}),
    "extra_technique_race": Overlay(
        "depth", "error", ("circuit", "series"), {"series": ("none", "pec", "zne", "tem", "auto")}
    ),
    "extra_verifiable_point": Overlay("n_qubits", "error", ("series",), {"panel": ("a",)}),
    "extra_zne_optimum": Overlay("errors", "overhead_over_exp", ("points",)),
}
