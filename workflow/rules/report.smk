# What is made from a finished run: the HTML report and, on request, the reference gallery.


rule report:
    input:
        code=sources("write_report"),
        template=str(layout.REPORT / "report.html"),
        figures=[outputs(figure) for figure in FIGURES.values()],
        claims=rules.claims.output,
    output:
        f"{OUT}/report.html",
    log:
        f"logs/figures/{CONFIG.preset}/report.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        settings=CONFIG.model_dump(),
    script:
        "../scripts/write_report.py"


rule publish:
    """Overwrite figures/reference and data/reference with this preset's results."""
    input:
        code=sources("publish"),
        figures=[outputs(figure) for figure in FIGURES.values()],
        claims=rules.claims.output,
    output:
        # Not the tracked files themselves: Snakemake would delete them if the job failed.
        touch(f"{OUT}/published"),
    log:
        f"logs/figures/{CONFIG.preset}/publish.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        settings=CONFIG.model_dump(),
    script:
        "../scripts/publish.py"
