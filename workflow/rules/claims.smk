# The ledger of the paper's claims.


rule claims:
    input:
        code=sources("claims"),
        paper=str(layout.PAPER_CLAIMS),
        data=sorted({path for figure in FIGURES.values() for path in figure.files(CONFIG)}),
    output:
        json=f"{OUT}/claims.json",
        table=f"{OUT}/claims.md",
    log:
        f"logs/figures/{CONFIG.preset}/claims.log",
    benchmark:
        f"logs/figures/{CONFIG.preset}/claims.tsv"
    localrule: True
    conda:
        ENVIRONMENT
    params:
        preset=CONFIG.preset,
        inputs={figure.target: figure.inputs(CONFIG) for figure in FIGURES.values()},
    script:
        "../scripts/claims.py"
