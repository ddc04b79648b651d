# The kicked-Heisenberg ring: truncated MPS runs, and the advantage experiment.

from qemscale.floquet import cost as floquet_cost


rule mps_sweep:
    input:
        code=sources("mps_sweep"),
    output:
        tasks.pattern("mps_sweep"),
    log:
        "logs/mps_sweep/{key}.log",
    benchmark:
        "logs/mps_sweep/{key}.tsv"
    group:
        batch(floquet_cost.sweep)
    conda:
        ENVIRONMENT
    resources:
        **needs(floquet_cost.sweep),
    script:
        "../scripts/mps_sweep.py"


rule advantage_experiment:
    input:
        code=sources("advantage_experiment"),
    output:
        tasks.pattern("advantage_experiment"),
    log:
        "logs/advantage_experiment/{key}.log",
    benchmark:
        "logs/advantage_experiment/{key}.tsv"
    group:
        batch(floquet_cost.experiment)
    conda:
        ENVIRONMENT
    resources:
        **needs(floquet_cost.experiment),
    script:
        "../scripts/advantage_experiment.py"
