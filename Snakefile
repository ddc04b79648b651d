# Every table and figure of arXiv:2403.13542. Start with README.md.

from snakemake.utils import min_version

min_version("9.27")


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/scheduling.smk"
include: "workflow/rules/results.smk"
include: "workflow/rules/noise.smk"
include: "workflow/rules/tem.smk"
include: "workflow/rules/threshold.smk"
include: "workflow/rules/zne.smk"
include: "workflow/rules/resources.smk"
include: "workflow/rules/floquet.smk"
include: "workflow/rules/experiments.smk"
include: "workflow/rules/race.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/sweep.smk"
include: "workflow/rules/claims.smk"
include: "workflow/rules/report.smk"


rule all:
    default_target: True
    input:
        [outputs(figure) for figure in FIGURES.values()],
        rules.claims.output,
        rules.report.output,
