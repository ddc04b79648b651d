# Numerical optimisation of ZNE.


rule zne_optimum:
    input:
        code=sources("zne_optimum"),
    output:
        tasks.pattern("zne_optimum"),
    log:
        "logs/zne_optimum/{key}.log",
    benchmark:
        "logs/zne_optimum/{key}.tsv"
    localrule: True
    conda:
        ENVIRONMENT
    script:
        "../scripts/zne_optimum.py"
