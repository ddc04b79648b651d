"""PEC, ZNE and TEM as a Qiskit estimator, over any sampler. Needs the package qiskit."""

from importlib.util import find_spec

if find_spec("qiskit") is None:
    raise ImportError("qemscale.qiskit needs one more package: pip install qiskit")

from qemscale.qiskit.cost import Cost
from qemscale.qiskit.estimator import MitigatedEstimator, TemEstimator
from qemscale.qiskit.job import MitigatedJob
from qemscale.qiskit.job import TemJob as TemJob
from qemscale.qiskit.learning import learn_noise
from qemscale.qiskit.processing import process_shots
from qemscale.qiskit.record import ShotRecord, load_shots

__all__ = [
    "Cost",
    "MitigatedEstimator",
    "MitigatedJob",
    "ShotRecord",
    "TemEstimator",
    "learn_noise",
    "load_shots",
    "process_shots",
]
