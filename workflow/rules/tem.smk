# TEM maps: compressed ones at scale, exact ones on few qubits.


rule tem_map:
    """Build one map; keep its stabilizer errors, spectra and compression error."""
    input:
        code=sources("tem_map"),
        sample=sample_for,
    output:
        tasks.pattern("tem_map"),
    log:
        "logs/tem_map/{key}.log",
    benchmark:
        "logs/tem_map/{key}.tsv"
    group:
        batch(costs.tem_map)
    conda:
        ENVIRONMENT
    threads: map_threads
    resources:
        **needs(costs.tem_map),
        # Not a param, because changing it must rebuild nothing.
        checkpoint_seconds=int(CONFIG.tem.checkpoint_interval),
    script:
        "../scripts/tem_map.py"


rule exact_spectrum:
    """The whole central spectrum of an exact map."""
    input:
        code=sources("exact_spectrum"),
        sample=sample_for,
    output:
        tasks.pattern("exact_spectrum"),
    log:
        "logs/exact_spectrum/{key}.log",
    benchmark:
        "logs/exact_spectrum/{key}.tsv"
    group:
        batch(costs.exact_spectrum)
    conda:
        ENVIRONMENT
    resources:
        **needs(costs.exact_spectrum),
    script:
        "../scripts/exact_spectrum.py"


rule discarded_norms:
    """A dense map compressed layer by layer, beside the exact one."""
    input:
        code=sources("discarded_norms"),
        sample=sample_for,
    output:
        tasks.pattern("discarded_norms"),
    log:
        "logs/discarded_norms/{key}.log",
    benchmark:
        "logs/discarded_norms/{key}.tsv"
    group:
        batch(costs.discarded_norms)
    conda:
        ENVIRONMENT
    resources:
        **needs(costs.discarded_norms),
    script:
        "../scripts/discarded_norms.py"
