# A sweep: each figure's notebook at every point, and then one table and one plot of them all.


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
            table=f"{OUT}/sweep/points/{{drawing}}/{figure.name}.csv",
            notebook=update(f"{OUT}/sweep/points/{{drawing}}/{figure.name}.ipynb"),
        log:
            f"logs/figures/{CONFIG.preset}/sweep/{{drawing}}.log",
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
