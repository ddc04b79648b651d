# The kicked-Heisenberg ring: truncated MPS runs, and the advantage experiment.

from qemscale.floquet import cost as floquet_cost

SWEEP = named_by("qubits", "couplings", "theta", "points")
RING = named_by(
    "qubits",
    "couplings",
    "rate",
    "bond",
    "shots",
    "repeats",
    "weighted",
    "bases",
    "full",
    "theta",
    "seed",
)


rule mps_sweep:
    output:
        f"data/mps_sweep/{SWEEP}.npz",
    log:
        f"logs/mps_sweep/{SWEEP}.log",
    benchmark:
        f"logs/mps_sweep/{SWEEP}.tsv"
    group:
        batch(floquet_cost.sweep)
    conda:
        ENVIRONMENT
    resources:
        **needs(floquet_cost.sweep),
    params:
        **script("mps_sweep"),
    shell:
        RUN


rule advantage_experiment:
    output:
        f"data/advantage_experiment/{RING}.npz",
    log:
        f"logs/advantage_experiment/{RING}.log",
    benchmark:
        f"logs/advantage_experiment/{RING}.tsv"
    group:
        batch(floquet_cost.experiment)
    conda:
        ENVIRONMENT
    resources:
        **needs(floquet_cost.experiment),
    params:
        **script("advantage_experiment"),
    shell:
        RUN
