"""Learning a device's noise over any sampler, and checking later that it still holds."""

from qemscale.formats.learned_model import LearnedModel
from qemscale.qiskit.learning.check import Check, Drift
from qemscale.qiskit.learning.experiment import LearningExperiment, learn_noise

__all__ = ["Check", "Drift", "LearnedModel", "LearningExperiment", "learn_noise"]
