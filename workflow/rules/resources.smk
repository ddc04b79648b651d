# What the resource estimates need beyond formulas.


rule lower_bound:
    """The universal bound on the overhead, for each depth of one sample of noise."""
    input:
        code=sources("lower_bound"),
        sample=sample_for,
    output:
        tasks.pattern("lower_bound"),
    log:
        "logs/lower_bound/{key}.log",
    benchmark:
        "logs/lower_bound/{key}.tsv"
    localrule: True
    conda:
        ENVIRONMENT
    script:
        "../scripts/lower_bound.py"


rule kernel_speed:
    """Time one build, for the constant c_b."""
    input:
        code=sources("kernel_speed"),
        sample=sample_for,
    output:
        tasks.pattern("kernel_speed"),
    log:
        "logs/kernel_speed/{key}.log",
    benchmark:
        "logs/kernel_speed/{key}.tsv"
    group:
        batch(costs.tem_map)
    conda:
        ENVIRONMENT
    resources:
        **needs(costs.tem_map),
    script:
        "../scripts/kernel_speed.py"
