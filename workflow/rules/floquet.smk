# The kicked-Heisenberg ring: truncated MPS runs, and the advantage experiment.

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
        batch(costs.mps_sweep)
    conda:
        ENVIRONMENT
    resources:
        **needs(costs.mps_sweep),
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
        batch(costs.advantage_experiment)
    conda:
        ENVIRONMENT
    resources:
        **needs(costs.advantage_experiment),
    params:
        **script("advantage_experiment"),
    shell:
        RUN
