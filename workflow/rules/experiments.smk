# Table I tested by simulated experiments, and the corrected laws.

from qemscale.experiments.cost import circuits_cost, compression_cost, shots_cost


rule shots:
    input:
        code=sources("shots"),
    output:
        tasks.pattern("shots"),
    log:
        "logs/shots/{key}.log",
    benchmark:
        "logs/shots/{key}.tsv"
    group:
        batch(shots_cost)
    conda:
        ENVIRONMENT
    resources:
        **needs(shots_cost),
    script:
        "../scripts/shots.py"


rule drift:
    input:
        code=sources("drift"),
    output:
        tasks.pattern("drift"),
    log:
        "logs/drift/{key}.log",
    benchmark:
        "logs/drift/{key}.tsv"
    group:
        batch(shots_cost)
    conda:
        ENVIRONMENT
    resources:
        **needs(shots_cost),
    script:
        "../scripts/drift.py"


rule mirror:
    input:
        code=sources("mirror"),
    output:
        tasks.pattern("mirror"),
    log:
        "logs/mirror/{key}.log",
    benchmark:
        "logs/mirror/{key}.tsv"
    group:
        batch(circuits_cost)
    conda:
        ENVIRONMENT
    resources:
        **needs(circuits_cost),
    script:
        "../scripts/mirror.py"


rule causal_area:
    input:
        code=sources("causal_area"),
    output:
        tasks.pattern("causal_area"),
    log:
        "logs/causal_area/{key}.log",
    benchmark:
        "logs/causal_area/{key}.tsv"
    group:
        batch(circuits_cost)
    conda:
        ENVIRONMENT
    resources:
        **needs(circuits_cost),
    script:
        "../scripts/causal_area.py"


rule spread:
    input:
        code=sources("spread"),
    output:
        tasks.pattern("spread"),
    log:
        "logs/spread/{key}.log",
    benchmark:
        "logs/spread/{key}.tsv"
    group:
        batch(circuits_cost)
    conda:
        ENVIRONMENT
    resources:
        **needs(circuits_cost),
    script:
        "../scripts/spread.py"


rule compression_law:
    input:
        code=sources("compression_law"),
    output:
        tasks.pattern("compression_law"),
    log:
        "logs/compression_law/{key}.log",
    benchmark:
        "logs/compression_law/{key}.tsv"
    group:
        batch(compression_cost)
    conda:
        ENVIRONMENT
    resources:
        **needs(compression_cost),
    script:
        "../scripts/compression_law.py"
