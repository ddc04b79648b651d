# Circuits and their noise.


rule sample:
    """One circuit, with sampled noise or the user's learned layers."""
    output:
        f"data/sample/{CIRCUIT}.npz",
    log:
        f"logs/sample/{CIRCUIT}.log",
    benchmark:
        f"logs/sample/{CIRCUIT}.tsv"
    priority: FIRST
    localrule: True
    conda:
        ENVIRONMENT
    params:
        **script("sample"),
    shell:
        RUN
