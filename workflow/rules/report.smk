# What is made from a finished run: the HTML report and, on request, an archive or the gallery.


rule report:
    input:
        figures=[outputs(figure) for figure in FIGURES.values()],
        sweeps=rules.sweep.input,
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
        **script(
            "write_report",
            places.REPORT / "report.html",
            neutral=lambda wildcards: whole(CONFIG),
            settings=CONFIG.model_dump(),
        ),
    shell:
        RUN


for name, program, file in (
    ("built_report", "write_report", "built_report.html"),
    ("export", "export", "export.zip"),
    ("publish_built", "publish", "published_built"),
):

    rule:
        """Covers what has been built, and builds nothing more."""
        name:
            name
        input:
            other_targets,
        output:
            touch(f"{OUT}/{file}"),
        log:
            f"logs/figures/{CONFIG.preset}/{name}.log",
        localrule: True
        conda:
            ENVIRONMENT
        resources:
            seconds=6,
        params:
            **script(program, settings=CONFIG.model_dump(), always=True),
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
        **script("publish", settings=CONFIG.model_dump(), always=True),
    shell:
        RUN
