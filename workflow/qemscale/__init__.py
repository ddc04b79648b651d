"""How far PEC, ZNE and tensor-network error mitigation scale.

The names in `__all__` are the public interface. Submodules are internal and may change.
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from qemscale import moved

if TYPE_CHECKING:
    from qemscale.core.circuit import Circuit
    from qemscale.core.noise import NoiseLayer
    from qemscale.core.sampling import random_brickwork, sample_noise
    from qemscale.device.binding import bind_noise
    from qemscale.device.damping import damping
    from qemscale.device.readout import Readout
    from qemscale.device.stabilizers import sample_stabilizers
    from qemscale.errors import InputError
    from qemscale.formats.learned_model import LearnedModel, load_model
    from qemscale.formats.noise import read_noise
    from qemscale.paper.floquet.parity import kicked_heisenberg_parity
    from qemscale.planner.plan import plan
    from qemscale.tem.cost import estimate_build
    from qemscale.tem.observable.modified import ModifiedObservable, load_observable
    from qemscale.tem.observable.modify import modify_observable
    from qemscale.tem.scheduled_cost import forecast_cost
    from qemscale.tem.whole_map.build import build_tem
    from qemscale.tem.whole_map.estimation import estimate_from_shots, estimate_rescaled
    from qemscale.tem.whole_map.map import TemMap, load_tem
    from qemscale.tem.whole_map.threshold import first_order_spectrum, threshold_bond_dimension
    from qemscale.zne.fit import extrapolate
    from qemscale.zne.optimise import optimal_gains

__version__ = "0.2.1"

__all__ = [
    "Circuit",
    "InputError",
    "LearnedModel",
    "ModifiedObservable",
    "NoiseLayer",
    "Readout",
    "TemMap",
    "bind_noise",
    "build_tem",
    "damping",
    "estimate_build",
    "estimate_from_shots",
    "estimate_rescaled",
    "extrapolate",
    "first_order_spectrum",
    "forecast_cost",
    "kicked_heisenberg_parity",
    "load_model",
    "load_observable",
    "load_tem",
    "modify_observable",
    "optimal_gains",
    "plan",
    "random_brickwork",
    "read_noise",
    "sample_noise",
    "sample_stabilizers",
    "threshold_bond_dimension",
]

# Imported on first use: the command line must not wait for quimb or matplotlib.
_MODULES = {
    "Circuit": "core.circuit",
    "InputError": "errors",
    "LearnedModel": "formats.learned_model",
    "ModifiedObservable": "tem.observable.modified",
    "NoiseLayer": "core.noise",
    "Readout": "device.readout",
    "TemMap": "tem.whole_map.map",
    "bind_noise": "device.binding",
    "build_tem": "tem.whole_map.build",
    "damping": "device.damping",
    "estimate_build": "tem.cost",
    "estimate_from_shots": "tem.whole_map.estimation",
    "estimate_rescaled": "tem.whole_map.estimation",
    "extrapolate": "zne.fit",
    "first_order_spectrum": "tem.whole_map.threshold",
    "forecast_cost": "tem.scheduled_cost",
    "kicked_heisenberg_parity": "paper.floquet.parity",
    "load_model": "formats.learned_model",
    "load_observable": "tem.observable.modified",
    "load_tem": "tem.whole_map.map",
    "modify_observable": "tem.observable.modify",
    "optimal_gains": "zne.optimise",
    "plan": "planner.plan",
    "random_brickwork": "core.sampling",
    "read_noise": "formats.noise",
    "sample_noise": "core.sampling",
    "sample_stabilizers": "device.stabilizers",
    "threshold_bond_dimension": "tem.whole_map.threshold",
}

sys.meta_path.insert(0, moved.Finder())


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'qemscale' has no attribute '{name}'")
    return getattr(import_module(f"qemscale.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
