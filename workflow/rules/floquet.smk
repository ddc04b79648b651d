# The kicked-Heisenberg ring: MPS and MPO runs, the advantage experiment and the verifiable point.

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
MPO_SWEEP = named_by("qubits", "couplings", "bonds", "point", "theta")
POINT_MEANS = named_by("qubits", "rate", "theta", "seed")
POINT_MAPS = named_by("qubits", "rate", "bond", "theta", "seed")
POINT_CHECK = named_by("rings", "steps", "rate", "theta", "seed")


rule mps_sweep:
    output:
        f"data/mps_sweep/{SWEEP}.npz",
    log:
        f"logs/mps_sweep/{SWEEP}.log",
    benchmark:
        f"logs/mps_sweep/{SWEEP}.tsv"
    priority: longest_first(costs.mps_sweep)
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
    priority: longest_first(costs.advantage_experiment)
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


rule mpo_sweep:
    output:
        f"data/mpo_sweep/{MPO_SWEEP}.npz",
    log:
        f"logs/mpo_sweep/{MPO_SWEEP}.log",
    benchmark:
        f"logs/mpo_sweep/{MPO_SWEEP}.tsv"
    group:
        batch(costs.mpo_sweep)
    conda:
        ENVIRONMENT
    resources:
        **needs(costs.mpo_sweep),
    params:
        **script("mpo_sweep"),
    shell:
        RUN


rule point_means:
    output:
        f"data/point_means/{POINT_MEANS}.npz",
    log:
        f"logs/point_means/{POINT_MEANS}.log",
    benchmark:
        f"logs/point_means/{POINT_MEANS}.tsv"
    group:
        batch(costs.point_means)
    conda:
        ENVIRONMENT
    resources:
        **needs(costs.point_means),
    params:
        **script("point_means"),
    shell:
        RUN


rule point_maps:
    output:
        f"data/point_maps/{POINT_MAPS}.npz",
    log:
        f"logs/point_maps/{POINT_MAPS}.log",
    benchmark:
        f"logs/point_maps/{POINT_MAPS}.tsv"
    priority: longest_first(costs.point_maps)
    group:
        batch(costs.point_maps)
    conda:
        ENVIRONMENT
    resources:
        **needs(costs.point_maps),
    params:
        **script("point_maps"),
    shell:
        RUN


rule point_check:
    output:
        f"data/point_check/{POINT_CHECK}.npz",
    log:
        f"logs/point_check/{POINT_CHECK}.log",
    benchmark:
        f"logs/point_check/{POINT_CHECK}.tsv"
    group:
        batch(costs.point_check)
    conda:
        ENVIRONMENT
    resources:
        **needs(costs.point_check),
    params:
        **script("point_check"),
    shell:
        RUN
