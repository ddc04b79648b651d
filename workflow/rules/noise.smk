# Circuits and their noise.


rule sample:
    """A random brickwork circuit, with sampled noise or the user's learned layers."""
    input:
        code=sources("sample"),
        readers=device_readers,
    output:
        tasks.pattern("sample"),
    log:
        "logs/sample/{key}.log",
    benchmark:
        "logs/sample/{key}.tsv"
    localrule: True
    conda:
        ENVIRONMENT
    params:
        device=device_options,
    script:
        "../scripts/sample.py"
