# TEM maps: compressed ones at scale, exact ones on few qubits.

MAP = named_by(*SAMPLE, "bond", "method", "observables")
DENSE_MAP = named_by(*SAMPLE, "bond", "observables")


rule tem_map:
    """Build one map; keep its stabilizer errors, spectra and compression error."""
    input:
        sample=sample_for,
    output:
        f"data/tem_map/{MAP}.npz",
    log:
        f"logs/tem_map/{MAP}.log",
    benchmark:
        f"logs/tem_map/{MAP}.tsv"
    priority: longest_first(costs.tem_map)
    group:
        batch(costs.tem_map)
    conda:
        ENVIRONMENT
    threads: map_threads
    resources:
        **needs(costs.tem_map),
        wanted_threads=map_threads,
    params:
        **script("tem_map", neutral=checkpoint_options),
    shell:
        RUN


rule exact_spectrum:
    """The whole central spectrum of an exact map."""
    input:
        sample=sample_for,
    output:
        f"data/exact_spectrum/{CIRCUIT}.npz",
    log:
        f"logs/exact_spectrum/{CIRCUIT}.log",
    benchmark:
        f"logs/exact_spectrum/{CIRCUIT}.tsv"
    group:
        batch(costs.exact_spectrum)
    conda:
        ENVIRONMENT
    resources:
        **needs(costs.exact_spectrum),
    params:
        **script("exact_spectrum"),
    shell:
        RUN


rule discarded_norms:
    """A dense map compressed layer by layer, beside the exact one."""
    input:
        sample=sample_for,
    output:
        f"data/discarded_norms/{DENSE_MAP}.npz",
    log:
        f"logs/discarded_norms/{DENSE_MAP}.log",
    benchmark:
        f"logs/discarded_norms/{DENSE_MAP}.tsv"
    group:
        batch(costs.discarded_norms)
    conda:
        ENVIRONMENT
    resources:
        **needs(costs.discarded_norms),
    params:
        **script("discarded_norms"),
    shell:
        RUN
