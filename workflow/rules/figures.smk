# One rule per table or figure, named after its target, that executes its notebook.

for figure in FIGURES.values():
    notebook_file = layout.NOTEBOOKS / f"{figure.name}.ipynb"

    rule:
        name:
            figure.target
        input:
            notebook=str(notebook_file),
            code=[*sources("run_notebook"), *library_files(notebook_file)],
            paper=str(layout.PAPER_CLAIMS),
            data=figure.files(CONFIG),
        output:
            files=outputs(figure),
            notebook=f"{OUT}/notebooks/{figure.name}.ipynb",
        log:
            f"logs/figures/{CONFIG.preset}/{figure.name}.log",
        benchmark:
            f"logs/figures/{CONFIG.preset}/{figure.name}.tsv"
        localrule: True
        conda:
            ENVIRONMENT
        params:
            inputs=figure.inputs(CONFIG),
            settings=figure.settings(CONFIG),
        script:
            "../scripts/run_notebook.py"
