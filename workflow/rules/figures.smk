# One rule per table or figure, named after its target, that executes its notebook.

for figure in FIGURES.values():

    rule:
        name:
            f"{figure.target}_alone" if figure in SWEPT else figure.target
        input:
            data=figure.files(CONFIG),
        output:
            files=reported(figure),
            # Left in place until its successor is there, since it may hold the user's notes.
            notebook=update(f"{OUT}/notebooks/{figure.name}.ipynb"),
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
            **notebook(
                figure,
                lambda wildcards, figure=figure: holdings.figure_options(figure, CONFIG),
                lambda wildcards: whole(CONFIG),
            ),
            caption=lambda wildcards, text=figure.caption: text,
        shell:
            RUN
