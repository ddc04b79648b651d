# What is made from a finished run: the HTML report and, on request, the reference gallery.


rule report:
    input:
        figures=[outputs(figure) for figure in FIGURES.values()],
        claims=rules.claims.output,
    output:
        f"{OUT}/report.html",
    log:
        f"logs/figures/{CONFIG.preset}/report.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        seconds=6,
    params:
        **script("write_report", places.REPORT / "report.html", settings=CONFIG.model_dump()),
    shell:
        RUN


rule publish:
    """Overwrite figures/reference and data/reference with this preset's results."""
    input:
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
        **script("publish", settings=CONFIG.model_dump()),
    shell:
        RUN
