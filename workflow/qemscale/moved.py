"""Keeps the names of release 0.1.0 importable, for the notebooks and scripts that users copied.

`qemscale` installs the finder below. It imports nothing until an old name is asked for.
"""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import CodeType, ModuleType
from typing import Any

#: A module of the release, and the module that it is today.
MODULES = {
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
}

_PREFIX = "qemscale."


def present_name(name: str) -> str:
    """Today's spelling of a dotted name, such as qemscale.pipeline.page.Page."""
    for old, new in MODULES.items():
        if f"{name}.".startswith(f"{_PREFIX}{old}."):
            return _PREFIX + new + name.removeprefix(_PREFIX + old)
    return name


class Finder:
    """An entry of `sys.meta_path`, which answers only for the table."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if not name.startswith(_PREFIX) or present_name(name) == name:
            return None
        loader: Any = _Moved()
        return ModuleSpec(name, loader)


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
