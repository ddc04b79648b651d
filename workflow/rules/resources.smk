# What the resource estimates need beyond formulas.

TIMED = named_by(*SAMPLE, "bond")


rule lower_bound:
    """The universal bound on the overhead, for each depth of one sample of noise."""
    input:
        sample=sample_for,
    output:
        f"data/lower_bound/{CIRCUIT}.npz",
    log:
        f"logs/lower_bound/{CIRCUIT}.log",
    benchmark:
        f"logs/lower_bound/{CIRCUIT}.tsv"
    localrule: True
    conda:
        ENVIRONMENT
    params:
        **script("lower_bound"),
    shell:
        RUN


rule kernel_speed:
    """Time one build, for the constant c_b."""
    input:
        sample=sample_for,
    output:
        f"data/kernel_speed/{TIMED}.npz",
    log:
        f"logs/kernel_speed/{TIMED}.log",
    benchmark:
        f"logs/kernel_speed/{TIMED}.tsv"
    group:
        batch(costs.tem_map)
    conda:
        ENVIRONMENT
    resources:
        **needs(costs.tem_map),
    params:
        **script("kernel_speed"),
    shell:
        RUN
