"""Find the biases of ZNE and TEM in mirrored circuits with T gates."""

from typing import Any

from qemscale.experiments.mirror import mirror_study
from qemscale.pipeline.job import Job, run

snakemake: Any


def compute(job: Job) -> dict[str, Any]:
    names = ("qubits", "depth", "rate", "gates", "circuits", "seed")
    return mirror_study(*(job[name] for name in names))


run(snakemake, compute)
