"""The paper's Fig. 2 for a user's device, with their circuit on it."""

import math
from pathlib import Path

from matplotlib.figure import Figure

from qemscale.errors import InputError
from qemscale.planner import wording
from qemscale.planner.problem import BUDGETS
from qemscale.planner.result import Plan
from qemscale.plotting import style
from qemscale.plotting.contours import draw_error_map
from qemscale.text import FilePath

FORMATS = ("png", "pdf", "svg")
#: The axes reach a square circuit of this many errors, well past what any technique rescues.
_MOST_ERRORS = 64


def device_map(plan: Plan) -> Figure:
    """Contours of each technique's total error over qubits and depth, for dense circuits."""
    style.use_style()
    figure = Figure(figsize=(5.2, 3.4))
    ax = figure.subplots()
    side = math.sqrt(_MOST_ERRORS / plan.error_rate)
    handles = draw_error_map(
        ax,
        plan.error_rate,
        plan.settings,
        levels=sorted({0.01, 0.1, plan.target_error or 0.03}),
        budget=BUDGETS[plan.budget],
        max_qubits=math.ceil(max(side, 1.3 * plan.n_qubits, 10)),
        max_depth=math.ceil(max(side, 1.3 * plan.depth, 10)),
    )
    if max(plan.n_qubits, plan.depth) > 5 * side:
        # On linear axes the contours would vanish into the frame.
        ax.set(xlim=(min(2, 0.8 * plan.n_qubits), None), ylim=(0.8, None))
        ax.set(xscale="log", yscale="log")
    entry = (plan.techniques if plan.budget == "paper" else plan.corrected)[plan.best]
    name = style.TECHNIQUE_NAMES.get(plan.best, "no mitigation")
    if plan.forecast:
        label = f"your circuit:\nerror {wording.number(entry['total'])} with {name}"
    else:
        error = wording.total_error(entry["total"], entry["log10_random"])
        label = f"your circuit:\n{error} with {name}"
    if plan.forecast or plan.causal_area < float(plan.n_qubits * plan.depth):
        label += "\n(contours are for\ndense random circuits)"
    point = ax.plot(
        plan.n_qubits, plan.depth, "*", ms=11, mfc=style.BLACK, mec="w", mew=0.6, label=label
    )
    point[0].set(zorder=10, clip_on=False)
    figure.legend(handles=[*handles, *point], loc="outside right center")
    ax.set_title(
        rf"$\varepsilon$ = {style.percent(plan.error_rate)}, "
        rf"$\Theta$ = {style.percent(plan.settings.drift)}, "
        f"{wording.duration(plan.settings.wall_time)}, {plan.budget} budget"
    )
    return figure


def save_device_map(plan: Plan, path: FilePath) -> None:
    if Path(path).suffix.lower().lstrip(".") not in FORMATS:
        raise InputError(f"{path}: name the plot with one of the endings .{', .'.join(FORMATS)}")
    try:
        device_map(plan).savefig(Path(path).expanduser())
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror}); check the folder"
        ) from None
