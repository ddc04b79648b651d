# Circuits and their noise.

from qemscale.paper.circuits.names import CHOICES

# What names one circuit with its noise.
SAMPLE = ("qubits", "depth", "eps", "seed", "device", *CHOICES)
CIRCUIT = named_by(*SAMPLE)


def sample_for(wildcards):
    """The circuit and noise that a job's parameters refer to."""
    job = parameters(wildcards)
    return tasks.task("sample", **{name: job.get(name) for name in SAMPLE})


rule sample:
    """One circuit, with sampled noise or the user's learned layers."""
    output:
        f"data/sample/{CIRCUIT}.npz",
    log:
        f"logs/sample/{CIRCUIT}.log",
    benchmark:
        f"logs/sample/{CIRCUIT}.tsv"
    localrule: True
    conda:
        ENVIRONMENT
    params:
        **script("sample"),
    shell:
        RUN
