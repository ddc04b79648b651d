# The race of the techniques.

RACE = named_by("course", "qubits", "eps", "strings", "depths", "circuits", "shots", "bond", "seed")


rule technique_race:
    """Every technique's error against depth, on one kind of circuit."""
    output:
        f"data/technique_race/{RACE}.npz",
    log:
        f"logs/technique_race/{RACE}.log",
    benchmark:
        f"logs/technique_race/{RACE}.tsv"
    priority: longest_first(costs.technique_race)
    group:
        batch(costs.technique_race)
    conda:
        ENVIRONMENT
    resources:
        **needs(costs.technique_race),
    params:
        **script("technique_race"),
    shell:
        RUN
