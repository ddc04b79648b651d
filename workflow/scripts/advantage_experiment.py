"""Run the advantage experiment on one ring, at each coupling under the same noise."""

import os
from typing import Any

from qemscale.core.sampling import sample_noise, stream
from qemscale.floquet import experiment
from qemscale.floquet.collapse import strongest_ring
from qemscale.floquet.model import compiled_depth
from qemscale.pipeline.job import Job
from qemscale.progress import track


def compute(job: Job) -> dict[str, Any]:
    n_qubits, results = job["qubits"], []
    for coupling in track(job["couplings"], f"advantage experiment on {n_qubits} qubits"):
        ring = strongest_ring(n_qubits, coupling, job["theta"])
        depth = compiled_depth(ring.steps)
        noise = sample_noise(n_qubits, depth, job["rate"], job["seed"], ring=True)
        rng = stream(job["seed"], "advantage", n_qubits, round(1e6 * coupling))
        results.append(experiment.run(ring, noise, job["shots"], job["repeats"], job["bond"], rng))
    arrays = {name: [result[name] for result in results] for name in results[0]}
    return {"couplings": job["couplings"], "steps": ring.steps, "depth": depth, **arrays}


# Compiling quimb's kernels would take longer than this job.
os.environ.setdefault("NUMBA_DISABLE_JIT", "1")
