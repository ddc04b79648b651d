"""The whole configuration, as one validated model."""

from functools import cache
from typing import Any, Literal

from pydantic import Field

from qemscale.paper.config.sections.base import Section, Whole
from qemscale.paper.config.sections.circuit import CircuitSection, Connectivity
from qemscale.paper.config.sections.device import DeviceSection
from qemscale.paper.config.sections.experiments import Experiments
from qemscale.paper.config.sections.floquet import Advantage, Floquet, VerifiablePoint
from qemscale.paper.config.sections.local import LocalObservables
from qemscale.paper.config.sections.race import TechniqueRace
from qemscale.paper.config.sections.resources import Budgets, Machine, Overhead, ZneOptimum
from qemscale.paper.config.sections.tem import (
    BondScan,
    DiscardedNorms,
    ExactSpectra,
    KernelSpeed,
    LargeScan,
    Tem,
    ThresholdScan,
)

PRESETS = {
    "quick": "small sizes; every rule and notebook runs",
    "laptop": "the paper's N, L and ε; χ past the threshold on 30×30",
    "large": "the run behind figures/reference",
    "paper": "χ up to 1000 on 100×100 and more circuits, for a workstation or cluster",
}
#: It becomes the name of a folder.
PRESET_NAME = r"^[A-Za-z0-9][A-Za-z0-9_-]{0,39}$"


def _section(model: type[Section]) -> Any:
    return Field(default_factory=model)


class Config(Section):
    """Settings of the qemscale workflow."""

    format_version: Literal[1] = Field(1, description="version of the config format")
    preset: str = Field(
        "laptop",
        pattern=PRESET_NAME,
        description="which of the `presets` to run",
    )
    seed: Whole = Field(1, le=2**32, description="every random choice follows from it")
    sweep: dict[str, list[Any]] = Field(
        {}, description="keys with lists of values; the target `sweep` runs every combination"
    )
    device: DeviceSection = _section(DeviceSection)
    circuit: CircuitSection = _section(CircuitSection)
    machine: Machine = _section(Machine)
    budgets: Budgets = _section(Budgets)
    overhead: Overhead = _section(Overhead)
    zne_optimum: ZneOptimum = _section(ZneOptimum)
    tem: Tem = _section(Tem)
    bond_scan: BondScan = _section(BondScan)
    threshold_scan: ThresholdScan = _section(ThresholdScan)
    exact_spectra: ExactSpectra = _section(ExactSpectra)
    discarded_norms: DiscardedNorms = _section(DiscardedNorms)
    large_scan: LargeScan = _section(LargeScan)
    connectivity: Connectivity = _section(Connectivity)
    kernel_speed: KernelSpeed = _section(KernelSpeed)
    floquet: Floquet = _section(Floquet)
    advantage: Advantage = _section(Advantage)
    verifiable_point: VerifiablePoint = _section(VerifiablePoint)
    experiments: Experiments = _section(Experiments)
    local_observables: LocalObservables = _section(LocalObservables)
    technique_race: TechniqueRace = _section(TechniqueRace)


@cache
def sections() -> dict[str, type[Section]]:
    """The model of each section, by its key."""
    kinds = {name: field.annotation for name, field in Config.model_fields.items()}
    return {
        name: kind
        for name, kind in kinds.items()
        if isinstance(kind, type) and issubclass(kind, Section)
    }


def built_in_preset(name: str) -> dict[str, Any]:
    """What a preset changes from the defaults; nothing, if it is the user's own."""
    return {key: model.presets[name] for key, model in sections().items() if name in model.presets}


@cache
def shared_defaults() -> dict[str, Any]:
    """The defaults that no built-in preset changes. config.yaml lists them above `presets`."""
    defaults = Config.model_validate({}).model_dump()
    for name, model in sections().items():
        for key in {key for values in model.presets.values() for key in values}:
            del defaults[name][key]
    return defaults
