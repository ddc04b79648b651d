# Table I tested by simulated experiments, and the corrected laws.

from qemscale.experiments.cost import circuits_cost, compression_cost, shots_cost

SHOTS = named_by("noise", "qubits", "depth", "shots", "repeats", "bond", "seed", "errors")
DRIFT = named_by("drifts", "qubits", "depth", "shots", "repeats", "bond", "seed")
MIRROR = named_by("qubits", "depth", "rate", "gates", "circuits", "seed")
CAUSAL = named_by("circuits", "seed")
SPREAD = named_by("circuits", "area", "seed")
LAW = named_by("bond", "area", "seed")


rule shots:
    output:
        f"data/shots/{SHOTS}.npz",
    log:
        f"logs/shots/{SHOTS}.log",
    benchmark:
        f"logs/shots/{SHOTS}.tsv"
    group:
        batch(shots_cost)
    conda:
        ENVIRONMENT
    resources:
        **needs(shots_cost),
    params:
        **script("shots"),
    shell:
        RUN


rule drift:
    output:
        f"data/drift/{DRIFT}.npz",
    log:
        f"logs/drift/{DRIFT}.log",
    benchmark:
        f"logs/drift/{DRIFT}.tsv"
    group:
        batch(shots_cost)
    conda:
        ENVIRONMENT
    resources:
        **needs(shots_cost),
    params:
        **script("drift"),
    shell:
        RUN


rule mirror:
    output:
        f"data/mirror/{MIRROR}.npz",
    log:
        f"logs/mirror/{MIRROR}.log",
    benchmark:
        f"logs/mirror/{MIRROR}.tsv"
    group:
        batch(circuits_cost)
    conda:
        ENVIRONMENT
    resources:
        **needs(circuits_cost),
    params:
        **call(
            "qemscale.experiments.mirror.mirror_study",
            "qubits",
            "depth",
            "rate",
            "gates",
            "circuits",
            "seed",
        ),
    shell:
        RUN


rule causal_area:
    output:
        f"data/causal_area/{CAUSAL}.npz",
    log:
        f"logs/causal_area/{CAUSAL}.log",
    benchmark:
        f"logs/causal_area/{CAUSAL}.tsv"
    group:
        batch(circuits_cost)
    conda:
        ENVIRONMENT
    resources:
        **needs(circuits_cost),
    params:
        **call("qemscale.experiments.causal_area.causal_study", "circuits", "seed"),
    shell:
        RUN


rule spread:
    output:
        f"data/spread/{SPREAD}.npz",
    log:
        f"logs/spread/{SPREAD}.log",
    benchmark:
        f"logs/spread/{SPREAD}.tsv"
    group:
        batch(circuits_cost)
    conda:
        ENVIRONMENT
    resources:
        **needs(circuits_cost),
    params:
        **call("qemscale.experiments.spread.spread_study", "area", "circuits", "seed"),
    shell:
        RUN


rule compression_law:
    output:
        f"data/compression_law/{LAW}.npz",
    log:
        f"logs/compression_law/{LAW}.log",
    benchmark:
        f"logs/compression_law/{LAW}.tsv"
    group:
        batch(compression_cost)
    conda:
        ENVIRONMENT
    resources:
        **needs(compression_cost),
    params:
        **call("qemscale.experiments.compression.compression_study", "area", "bond", "seed"),
    shell:
        RUN
