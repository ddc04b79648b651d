"""TEM as a Qiskit estimator, over any sampler. Needs the packages qiskit and samplomatic."""

from importlib.util import find_spec

if missing := [name for name in ("qiskit", "samplomatic") if find_spec(name) is None]:
    raise ImportError(f"qemscale.qiskit needs more packages: pip install {' '.join(missing)}")

from qemscale.qiskit.estimator import TemEstimator
from qemscale.qiskit.job import TemJob
from qemscale.qiskit.preparation import Cost
from qemscale.qiskit.processing import process_shots
from qemscale.qiskit.record import ShotRecord, load_shots

__all__ = ["Cost", "ShotRecord", "TemEstimator", "TemJob", "load_shots", "process_shots"]
