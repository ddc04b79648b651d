# A sweep: each figure's notebook at every point, and then one table and one plot of them all.

from qemscale.errors import InputError
from qemscale.paper.sweep.plan import drawings


@cache
def drawn(name):
    """A figure's drawings by their names, and the table of each point with that point's values."""
    own = drawings(FIGURES[name], POINTS)
    tables = [f"{OUT}/sweep/points/{drawing.name}/{name}.csv" for drawing in own]
    return {each.name: each for each in own}, [[t, p.values] for t, p in zip(tables, POINTS)]


def drawing(name, wildcards):
    return drawn(name)[0][wildcards.point]


def swept(figure):
    return [f"{OUT}/sweep/{figure.name}{suffix}" for suffix in (".pdf", ".png", ".csv")]


def refuse_an_empty_sweep():
    for name in (name for name in ENGINE.targets if name.partition("_")[0] == "sweep"):
        if not POINTS:
            raise InputError(
                "the config has no `sweep`; give it some keys with their values, such as "
                "--config sweep.seed=[1,2,3]"
            )
        if name != "sweep" and name.removeprefix("sweep_") not in OVERLAYS:
            raise InputError(f"{name.removeprefix('sweep_')} has no numbers to sweep")


if ENGINE.is_main:
    ENGINE.before_planning.append(refuse_an_empty_sweep)


rule sweep:
    input:
        [swept(figure) for figure in SWEPT],


for figure in SWEPT:

    rule:
        name:
            f"{figure.target}_point"
        input:
            data=lambda wildcards, figure=figure: figure.files(
                drawing(figure.name, wildcards).config
            ),
        output:
            table=f"{OUT}/sweep/points/{{point}}/{figure.name}.csv",
            notebook=update(f"{OUT}/sweep/points/{{point}}/{figure.name}.ipynb"),
        log:
            f"logs/figures/{CONFIG.preset}/sweep/{{point}}.log",
        localrule: True
        conda:
            ENVIRONMENT
        resources:
            seconds=4,
        params:
            **notebook(
                figure,
                lambda wildcards, name=figure.name: drawing(name, wildcards).options,
                lambda wildcards, name=figure.name: whole(drawing(name, wildcards).config),
            ),
        shell:
            RUN

    rule:
        name:
            f"sweep_{figure.target}"
        input:
            tables=lambda wildcards, name=figure.name: sorted({t for t, _ in drawn(name)[1]}),
        output:
            swept(figure),
        log:
            f"logs/figures/{CONFIG.preset}/sweep/{figure.name}.log",
        localrule: True
        conda:
            ENVIRONMENT
        resources:
            seconds=3,
        params:
            **script(
                "sweep",
                varying=lambda wildcards, name=figure.name: {"points": drawn(name)[1]},
                neutral=lambda wildcards: whole(CONFIG),
            ),
        shell:
            RUN

    rule:
        name:
            figure.target
        input:
            outputs(figure)[0],
            swept(figure),
