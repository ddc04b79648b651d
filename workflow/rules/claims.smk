# The ledger of the paper's claims.


rule claims:
    input:
        data=sorted({path for figure in FIGURES.values() for path in figure.files(CONFIG)}),
    output:
        json=f"{OUT}/claims.json",
        table=report(
            f"{OUT}/claims.md", caption="../report/claims.rst", category="The paper's claims"
        ),
    log:
        f"logs/figures/{CONFIG.preset}/claims.log",
    benchmark:
        f"logs/figures/{CONFIG.preset}/claims.tsv"
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        seconds=20,
    params:
        **script(
            "claims",
            places.PAPER_CLAIMS,
            neutral=lambda wildcards: whole(CONFIG),
            preset=CONFIG.preset,
            inputs={figure.target: figure.inputs(CONFIG) for figure in FIGURES.values()},
        ),
    shell:
        RUN
