# Numerical optimisation of ZNE.

OPTIMUM = named_by("points", "errors", "starts", "seed")


rule zne_optimum:
    output:
        f"data/zne_optimum/{OPTIMUM}.npz",
    log:
        f"logs/zne_optimum/{OPTIMUM}.log",
    benchmark:
        f"logs/zne_optimum/{OPTIMUM}.tsv"
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        seconds=3,
    params:
        **script("zne_optimum"),
    shell:
        RUN
