# The files of figures and sweeps, what goes on their record, and which of them are out of date.

from qemscale.errors import InputError
from qemscale.paper.config.frozen import files_of, portable_settings
from qemscale.paper.jobs import freshness
from qemscale.paper.report import holdings
from qemscale.paper.sweep.overlays import OVERLAYS
from qemscale.paper.sweep.plan import drawings

# With a sweep, a figure's target stands for the figure and its sweep together.
SWEPT = [figure for figure in FIGURES.values() if POINTS and figure.target in OVERLAYS]


def outputs(figure):
    return [f"{OUT}/{figure.name}{suffix}" for suffix in figure.suffixes]


def reported(figure):
    """The figure's outputs, with the picture or table marked for `snakemake --report`."""
    marks = {
        "caption": "../report/caption.rst",
        "category": "Further figures" if figure.name.startswith("extra") else "The paper",
        "labels": {"figure": figure.title},
    }
    return [report(f, **marks) if f.endswith((".png", ".md")) else f for f in outputs(figure)]


def notebook(figure, varying, neutral):
    source = places.NOTEBOOKS / f"{figure.name}.ipynb"
    return script("run_notebook", source, places.PAPER_CLAIMS, varying=varying, neutral=neutral)


@cache
def drawn(name):
    """A figure's drawings by their names, and the table of each point with that point's values."""
    own = drawings(FIGURES[name], POINTS)
    tables = [f"{OUT}/sweep/points/{drawing.name}/{name}.csv" for drawing in own]
    return {each.name: each for each in own}, [[t, p.values] for t, p in zip(tables, POINTS)]


def drawing(name, wildcards):
    return drawn(name)[0][wildcards.drawing]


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


def other_targets(wildcards):
    """What else this run was asked for. A rule that takes stock of the folder waits for that."""
    files = {
        **{figure.target: outputs(figure) for figure in FIGURES.values()},
        **{figure.target: outputs(figure) + swept(figure) for figure in SWEPT},
        **{f"{figure.target}_alone": outputs(figure) for figure in SWEPT},
        **{f"sweep_{figure.target}": swept(figure) for figure in SWEPT},
        **dict.fromkeys(["all", "report"], rules.report.output),
        "sweep": rules.sweep.input,
        "claims": rules.claims.output,
    }
    return [path for name in ENGINE.targets for path in files.get(name, [])]


@cache
def as_typed():
    return portable_settings(OVERRIDES, STARTED_IN)


def whole(config):
    """The options that put a config on record, with the files that it names."""
    keys = [Path(path).parent.name for path in files_of(config).values()]
    return {"config": config.model_dump(), "typed": as_typed(), "user_files": keys}


def review(jobs):
    codes = cache(lambda: {code() for code in CODES}) if ENGINE.reruns_on_code else None
    runs = ENGINE.executes and not ENGINE.dry_run
    notes = freshness.review(jobs, codes, keep_edits=runs, same_packages=not ENGINE.in_conda)
    planned = {path for job in jobs for path in job.outputs}
    if others := holdings.from_other_settings(CONFIG, planned):
        notes.append(
            f"{OUT} also holds results from other settings, which this run leaves as they are: "
            f"{', '.join(others)}. {OUT}/manifest.json says what made each."
        )
    for note in notes if ENGINE.executes else ():
        ENGINE.say(f"note: {note}")


ENGINE.review.append(review)
