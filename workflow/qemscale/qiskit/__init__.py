"""TEM as a Qiskit estimator, over any sampler. Needs the packages qiskit and samplomatic."""

from qemscale.qiskit.estimator import TemEstimator
from qemscale.qiskit.job import TemJob
from qemscale.qiskit.planning import Cost
from qemscale.qiskit.processing import process_shots
from qemscale.qiskit.record import ShotRecord, load_shots

__all__ = ["Cost", "ShotRecord", "TemEstimator", "TemJob", "load_shots", "process_shots"]
