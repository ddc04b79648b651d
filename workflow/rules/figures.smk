# One rule per table or figure, named after its target, that executes its notebook.

from qemscale.paper.sweep.overlays import OVERLAYS

# With a sweep, a figure's target stands for the figure and its sweep together.
SWEPT = [figure for figure in FIGURES.values() if POINTS and figure.target in OVERLAYS]


def notebook(figure, varying, neutral):
    source = places.NOTEBOOKS / f"{figure.name}.ipynb"
    return script("run_notebook", source, places.PAPER_CLAIMS, varying=varying, neutral=neutral)


for figure in FIGURES.values():

    rule:
        name:
            figure.target + "_alone" * (figure in SWEPT)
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
