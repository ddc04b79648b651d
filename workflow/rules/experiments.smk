# Table I tested by simulated experiments, the corrected laws, and TEM on local observables.

SHOTS = named_by("noise", "qubits", "depth", "shots", "repeats", "bond", "seed", "errors")
DRIFT = named_by("drifts", "qubits", "depth", "shots", "repeats", "bond", "seed")
MIRROR = named_by("qubits", "depth", "rate", "gates", "circuits", "seed")
CAUSAL = named_by("circuits", "seed")
SPREAD = named_by("circuits", "area", "seed")
LAW = named_by("bond", "area", "seed")
LOCAL_CLIFFORD = named_by("qubits", "depth", "eps", "bond", "seed")
LOCAL_CHAIN = named_by("qubits", "steps", "eps", "bonds", "seed")
LOCAL_DEVICE = named_by("rows", "steps", "eps", "bonds", "seed", "device")


rule shots:
    output:
        f"data/shots/{SHOTS}.npz",
    log:
        f"logs/shots/{SHOTS}.log",
    benchmark:
        f"logs/shots/{SHOTS}.tsv"
    group:
        batch(costs.shots)
    conda:
        ENVIRONMENT
    resources:
        **needs(costs.shots),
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
        batch(costs.shots)
    conda:
        ENVIRONMENT
    resources:
        **needs(costs.shots),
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
        batch(costs.pauli_strings)
    conda:
        ENVIRONMENT
    resources:
        **needs(costs.pauli_strings),
    params:
        **script("mirror"),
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
        batch(costs.pauli_strings)
    conda:
        ENVIRONMENT
    resources:
        **needs(costs.pauli_strings),
    params:
        **script("causal_area"),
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
        batch(costs.pauli_strings)
    conda:
        ENVIRONMENT
    resources:
        **needs(costs.pauli_strings),
    params:
        **script("spread"),
    shell:
        RUN


rule compression_law:
    output:
        f"data/compression_law/{LAW}.npz",
    log:
        f"logs/compression_law/{LAW}.log",
    benchmark:
        f"logs/compression_law/{LAW}.tsv"
    priority: longest_first(costs.compression_law)
    group:
        batch(costs.compression_law)
    conda:
        ENVIRONMENT
    resources:
        **needs(costs.compression_law),
    params:
        **script("compression_law"),
    shell:
        RUN


rule local_clifford:
    """The error of the paper's map against the observable's weight."""
    output:
        f"data/local_clifford/{LOCAL_CLIFFORD}.npz",
    log:
        f"logs/local_clifford/{LOCAL_CLIFFORD}.log",
    benchmark:
        f"logs/local_clifford/{LOCAL_CLIFFORD}.tsv"
    group:
        batch(costs.weight_scan)
    conda:
        ENVIRONMENT
    resources:
        **needs(costs.weight_scan),
    params:
        **script("local_clifford"),
    shell:
        RUN


rule local_chain:
    """Both norms on a kicked Ising chain."""
    output:
        f"data/local_chain/{LOCAL_CHAIN}.npz",
    log:
        f"logs/local_chain/{LOCAL_CHAIN}.log",
    benchmark:
        f"logs/local_chain/{LOCAL_CHAIN}.tsv"
    group:
        batch(costs.kicked_ising)
    conda:
        ENVIRONMENT
    resources:
        **needs(costs.kicked_ising),
    params:
        **script("local_chain"),
    shell:
        RUN


rule local_device:
    """Both norms on a heavy-hex device, or on the user's."""
    output:
        f"data/local_device/{LOCAL_DEVICE}.npz",
    log:
        f"logs/local_device/{LOCAL_DEVICE}.log",
    benchmark:
        f"logs/local_device/{LOCAL_DEVICE}.tsv"
    group:
        batch(costs.kicked_ising)
    conda:
        ENVIRONMENT
    resources:
        **needs(costs.kicked_ising),
    params:
        **script("local_device"),
    shell:
        RUN
