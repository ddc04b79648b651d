# One rule per table or figure, named after its target, that executes its notebook.

for figure in FIGURES.values():

    rule:
        name:
            figure.target
        input:
            data=figure.files(CONFIG),
        output:
            files=reported(figure),
            notebook=f"{OUT}/notebooks/{figure.name}.ipynb",
        log:
            f"logs/figures/{CONFIG.preset}/{figure.name}.log",
        benchmark:
            f"logs/figures/{CONFIG.preset}/{figure.name}.tsv"
        localrule: True
        conda:
            ENVIRONMENT
        resources:
            seconds=6,
        params:
            **script(
                "run_notebook",
                places.NOTEBOOKS / f"{figure.name}.ipynb",
                places.PAPER_CLAIMS,
                inputs=figure.inputs(CONFIG),
                settings=figure.settings(CONFIG),
            ),
            caption=lambda wildcards, text=figure.caption: text,
        shell:
            RUN
