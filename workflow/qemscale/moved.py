"""Keeps the names of every release importable, for the notebooks and scripts that users copied.

`qemscale` installs the finder below. It imports nothing until an old name is asked for. After a
move, add one entry from the name as it was just before: earlier entries are followed through it.
"""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import CodeType, ModuleType
from typing import Any

#: A module or package as it was called, and what it was called next.
MODULES = {
    # Names of release 96aa877.
    "core.qiskit_circuit": "formats.qasm",
    "core.stim_circuit": "formats.stim_circuit",
    "experiments.shots": "experiments.pauli_frames",
    "formats.chains": "device.chains",
    "pipeline.catalogue": "config.catalogue",
    "pipeline.config": "config.model",
    "pipeline.costs": "jobs.costs",
    "pipeline.describe": "config.describe",
    "pipeline.device": "config.device",
    "pipeline.figures": "config.figures",
    "pipeline.kernel": "notebooks.execution",
    "pipeline.layout": "jobs.places",
    "pipeline.locks": "jobs.locks",
    "pipeline.page": "notebooks.page",
    "pipeline.samples": "jobs.samples",
    "pipeline.sections": "config.sections",
    "pipeline.settings": "config.settings",
    "pipeline.tasks": "jobs.tasks",
    "plotting.errors": "plotting.bond_errors",
    "tem.accuracy": "tem.stabilizers",
    "tem.tolerance": "tem.account",
    # Names of release 2705a6e.
    "claims": "paper.claims",
    "config": "paper.config",
    "core.tiling": "paper.maps.tiling",
    "experiments": "paper.experiments",
    "experiments.propagation": "forecast.propagation",
    "floquet": "paper.floquet",
    "formats.yaml_file": "paper.config.yaml_file",
    "jobs": "paper.jobs",
    "jobs.meaning": "paper.jobs.code_digest",
    "notebooks": "paper.notebooks",
    "pipeline": "paper.released_scripts",
    "plotting.bond_errors": "paper.drawing.bond_errors",
    "plotting.gates": "paper.drawing.gates",
    "plotting.methods": "paper.drawing.methods",
    "plotting.schematic": "paper.drawing.schematic",
    "plotting.table": "paper.drawing.table",
    "qiskit.planning": "qiskit.preparation",
    "qiskit.targets": "qiskit.observables",
    "report": "paper.report",
    "tem.account": "tem.discarded_weight",
    "tem.bias": "tem.observable.bias",
    "tem.build": "tem.whole_map.build",
    "tem.cone": "tem.schedule.cone",
    "tem.dead": "tem.observable.dead_qubits",
    "tem.dense": "paper.maps.dense",
    "tem.estimation": "tem.whole_map.estimation",
    "tem.forecast": "tem.scheduled_cost",
    "tem.fuse": "tem.schedule.fusion",
    "tem.heavy": "tem.schedule.long_range_noise",
    "tem.letters": "tem.schedule.letter_sets",
    "tem.map": "tem.whole_map.map",
    "tem.modify": "tem.observable.modify",
    "tem.order": "tem.schedule.order",
    "tem.piece": "tem.observable.weighted_build",
    "tem.placement": "tem.whole_map.placement",
    "tem.reliability": "tem.whole_map.reliability",
    "tem.routing": "tem.schedule.routing",
    "tem.scaling": "paper.maps.threshold_fit",
    "tem.speed": "paper.maps.speed",
    "tem.squares": "tem.operator_norms",
    "tem.stabilizers": "paper.maps.stabilizers",
    "tem.sums": "tem.observable.sums",
    "tem.target": "tem.observable.modified",
    "tem.threshold": "tem.whole_map.threshold",
    "tem.walks": "tem.observable.walks",
    "tem.weighted": "tem.observable.weighted_updates",
    "theory.bound": "paper.experiments.lower_bound",
}

#: A function, class or constant that was renamed or left its module, under that module's present
#: name, and what it was called next.
MEMBERS = {
    "forecast.propagation.expand": "paper.experiments.states.expand",
    "formats.circuit.qasm_file_program": "formats.qasm.qasm_file_program",
    "formats.noise_terms.table_layers": "formats.noise_table.table_layers",
    "paper.config.sections.device.Device": "paper.config.sections.device.DeviceSection",
    "paper.drawing.table.Row": "paper.drawing.table.FormulaRow",
    "paper.floquet.point.estimates.Estimate": "paper.floquet.point.estimates.TechniqueError",
    "paper.jobs.display.failure_cause": "paper.jobs.failures.failure_cause",
    "paper.jobs.timing.Step": "paper.jobs.timing.PlannedJob",
    "paper.maps.threshold_fit.Fit": "paper.maps.threshold_fit.QuadraticFit",
    "paper.notebooks.page.NoData": "paper.notebooks.lookup.NoData",
    "paper.released_scripts.job.Job": "paper.released_scripts.job.ScriptJob",
    "qiskit.preparation.Cost": "qiskit.cost.Cost",
    "qiskit.preparation.Plan": "qiskit.preparation.Preparation",
    "qiskit.twirling.caveats": "qiskit.instructions.caveats",
    "tem.discarded_weight.open_account": "tem.whole_map.expected_error.open_account",
    "tem.observable.dead_qubits.MAX_RATE": "tem.rate_limit.MAX_RATE",
    "tem.observable.weighted_build.Piece": "tem.observable.weighted_build.WeightedBuild",
    "tem.schedule.fusion.Schedule": "tem.schedule.fusion.UpdateSchedule",
}

_PREFIX = "qemscale."


def present_name(name: str) -> str:
    """Today's spelling of a dotted name, such as qemscale.pipeline.page.Page."""
    parts = name.split(".")
    for length in range(len(parts), 1, -1) if name.startswith(_PREFIX) else ():
        old = ".".join(parts[1:length])
        if new := MODULES.get(old) or MEMBERS.get(old) or _CHILDREN.get(old):
            return present_name(".".join([_PREFIX + new, *parts[length:]]))
    return name


# `from package import child` looks for the child under the package's present name.
_CHILDREN: dict[str, str] = {}
for _old, _new in MODULES.items():
    _package, _, _child = (_PREFIX + _old).rpartition(".")
    _CHILDREN[f"{present_name(_package)}.{_child}".removeprefix(_PREFIX)] = _new


class Finder:
    """An entry of `sys.meta_path`, which answers only for the tables."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if present_name(name) != name:
            loader: Any = _Moved()
            return ModuleSpec(name, loader)
        lost_members = any(name == _PREFIX + old.rpartition(".")[0] for old in MEMBERS)
        if lost_members and (spec := PathFinder.find_spec(name, path)):
            spec.loader = _WithOldMembers(name, str(spec.origin))
            return spec
        return None


class _Moved:
    """Gives the present module itself, so that its classes and state exist once."""

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(present_name(module.__name__))

    def get_code(self, name: str) -> CodeType:
        """What `python -m` runs."""
        code = f"import runpy; runpy.run_module({present_name(name)!r}, run_name='__main__')"
        return compile(code, name, "exec")


class _WithOldMembers(SourceFileLoader):
    """Loads a present module as usual, and lets it answer for the members that it once had."""

    def exec_module(self, module: ModuleType) -> None:
        def old_member(member: str) -> Any:
            if (new := present_name(old := f"{module.__name__}.{member}")) == old:
                raise AttributeError(f"module {module.__name__!r} has no attribute {member!r}")
            home, _, name = new.rpartition(".")
            return getattr(import_module(home), name)

        super().exec_module(module)
        vars(module)["__getattr__"] = old_member
