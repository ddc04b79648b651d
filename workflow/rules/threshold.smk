# The first-order map and the threshold bond dimension.

FIT = named_by(*SAMPLE, "circuits")
NEEDED = named_by(*SAMPLE, "bond")
DEPTH_SCAN = named_by("connectivity", "qubits", "depths", "eps", "bond", "circuits", "seed")


rule first_order:
    """The rank of every link of the first-order map, and its central spectrum."""
    input:
        sample=sample_for,
    output:
        f"data/first_order/{CIRCUIT}.npz",
    log:
        f"logs/first_order/{CIRCUIT}.log",
    benchmark:
        f"logs/first_order/{CIRCUIT}.tsv"
    group:
        batch(costs.first_order)
    conda:
        ENVIRONMENT
    resources:
        **needs(costs.first_order),
    params:
        **script("first_order"),
    shell:
        RUN


rule thresholds:
    """The threshold of one circuit at every depth."""
    input:
        sample=sample_for,
    output:
        f"data/thresholds/{CIRCUIT}.npz",
    log:
        f"logs/thresholds/{CIRCUIT}.log",
    benchmark:
        f"logs/thresholds/{CIRCUIT}.tsv"
    group:
        batch(costs.thresholds)
    conda:
        ENVIRONMENT
    resources:
        **needs(costs.thresholds),
    params:
        **script("thresholds"),
    shell:
        RUN


rule threshold_fit:
    """The quadratic law, fitted to several circuits."""
    input:
        scans=thresholds_for,
    output:
        f"data/threshold_fit/{FIT}.npz",
    log:
        f"logs/threshold_fit/{FIT}.log",
    benchmark:
        f"logs/threshold_fit/{FIT}.tsv"
    localrule: True
    conda:
        ENVIRONMENT
    params:
        **script("threshold_fit"),
    shell:
        RUN


rule needed_bonds:
    """What stands in for the threshold if the circuit is not a Clifford circuit."""
    input:
        sample=sample_for,
    output:
        f"data/needed_bonds/{NEEDED}.npz",
    log:
        f"logs/needed_bonds/{NEEDED}.log",
    benchmark:
        f"logs/needed_bonds/{NEEDED}.tsv"
    group:
        batch(costs.needed_bonds)
    conda:
        ENVIRONMENT
    resources:
        **needs(costs.needed_bonds),
    params:
        **script("needed_bonds"),
    shell:
        RUN


rule depth_scan:
    """The threshold and TEM's error of several circuits on one graph."""
    output:
        f"data/depth_scan/{DEPTH_SCAN}.npz",
    log:
        f"logs/depth_scan/{DEPTH_SCAN}.log",
    benchmark:
        f"logs/depth_scan/{DEPTH_SCAN}.tsv"
    group:
        batch(costs.depth_scan)
    conda:
        ENVIRONMENT
    resources:
        **needs(costs.depth_scan),
    params:
        **script("depth_scan"),
    shell:
        RUN
