# The first-order map and the threshold bond dimension.


rule first_order:
    """The rank of every link of the first-order map, and its central spectrum."""
    input:
        code=sources("first_order"),
        sample=sample_for,
    output:
        tasks.pattern("first_order"),
    log:
        "logs/first_order/{key}.log",
    benchmark:
        "logs/first_order/{key}.tsv"
    group:
        batch(costs.first_order)
    conda:
        ENVIRONMENT
    resources:
        **needs(costs.first_order),
    script:
        "../scripts/first_order.py"


rule thresholds:
    """The threshold of one circuit at every depth."""
    input:
        code=sources("thresholds"),
        sample=sample_for,
    output:
        tasks.pattern("thresholds"),
    log:
        "logs/thresholds/{key}.log",
    benchmark:
        "logs/thresholds/{key}.tsv"
    group:
        batch(costs.thresholds)
    conda:
        ENVIRONMENT
    resources:
        **needs(costs.thresholds),
    script:
        "../scripts/thresholds.py"


rule threshold_fit:
    """The quadratic law, fitted to several circuits."""
    input:
        code=sources("threshold_fit"),
        scans=thresholds_for,
    output:
        tasks.pattern("threshold_fit"),
    log:
        "logs/threshold_fit/{key}.log",
    benchmark:
        "logs/threshold_fit/{key}.tsv"
    localrule: True
    conda:
        ENVIRONMENT
    script:
        "../scripts/threshold_fit.py"
