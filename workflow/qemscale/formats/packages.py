"""Optional packages, and their objects."""

from importlib import import_module
from typing import Any

from qemscale.errors import InputError

_HOMES = ("qiskit", "qiskit_aer", "qiskit_ibm_runtime")


def require(module: str, purpose: str = "Qiskit circuits and OpenQASM") -> Any:
    """Import an optional module, or say which package to install."""
    try:
        return import_module(module)
    except ImportError:
        package = module.partition(".")[0].replace("_", "-")
        raise InputError(
            f"{purpose} need the package {package}; install it with: pip install {package}"
        ) from None


def is_instance(value: object, *names: str) -> bool:
    """Whether `value` is of one of Qiskit's classes. Asking by name spares the slow import."""
    return any(
        kind.__name__ in names and kind.__module__.partition(".")[0] in _HOMES
        for kind in type(value).__mro__
    )
