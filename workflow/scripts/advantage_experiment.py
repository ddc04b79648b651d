"""Run the advantage experiment on one ring, at each coupling under the same noise."""

from typing import Any

from qemscale.core.sampling import sample_noise, stream
from qemscale.paper.floquet import experiment
from qemscale.paper.floquet.collapse import strongest_ring
from qemscale.paper.floquet.model import compiled_depth
from qemscale.paper.jobs.job import Job
from qemscale.paper.jobs.plain_quimb import import_uncompiled
from qemscale.progress import track


def compute(job: Job) -> dict[str, Any]:
    import_uncompiled()
    n_qubits, couplings, results = job["qubits"], job["couplings"], []
    # χ is scanned at one coupling: the farthest from π/4, where M†[O] is hardest to compress.
    scanned = max(couplings, key=lambda coupling: abs(coupling - 1))
    for coupling in track(couplings, f"advantage experiment on {n_qubits} qubits"):
        ring = strongest_ring(n_qubits, coupling, job["theta"])
        depth = int(compiled_depth(ring.steps))
        result = experiment.run(
            ring,
            sample_noise(n_qubits, depth, job["rate"], job["seed"], ring=True),
            job["shots"],
            job["repeats"],
            job["weighted"],
            stream(job["seed"], "advantage", n_qubits, round(1e6 * coupling)),
            bases=job["bases"],
            full_repeats=job["full"],
            scan_to=job["bond"] if coupling == scanned else None,
        )
        results.append(result)
    scan = results[couplings.index(scanned)]
    arrays = {
        name: value if name.startswith("scan_") else [result[name] for result in results]
        for name, value in scan.items()
    }
    facts = {"couplings": couplings, "scan_coupling": scanned, "steps": ring.steps, "depth": depth}
    return {**facts, **arrays}
