"""A plan as text."""

import textwrap
from collections.abc import Callable
from functools import partial
from typing import Any

from qemscale.planner import wording
from qemscale.planner.wording import DOWN, UP, duration, number, percent, power_of_ten

WIDTH = 100
#: The errors that follow from the paper's compression law, and carry a footnote.
_BY_LAW = ("compression", "truncation")

Entries = dict[str, dict[str, Any]]


def render(plan: dict[str, Any]) -> str:
    """The report for `Plan.to_dict()`."""
    tables = [
        _budget_rows("Paper's budget", plan["techniques"]),
        _budget_rows("Corrected budget", plan["corrected"]),
    ]
    if plan["requirements"]:
        title = f"To reach {percent(plan['target_error'])} ({plan['budget']} budget)"
        tables.append(_requirement_rows(title, plan["requirements"]))
    # Laid out as one table, so that the columns line up from one to the next.
    lines = iter(wording.columns([row for table in tables for row in table]))
    blocks = [
        _labelled(_summary(plan)),
        *([next(lines) for _ in table] for table in tables),
        _labelled(_designs(plan["techniques" if plan["budget"] == "paper" else "corrected"])),
        _labelled([("Warning", warning) for warning in plan["warnings"]]),
        [plan["recommendation"]],
    ]
    return "\n\n".join("\n".join(block) for block in blocks if block)


def _labelled(items: list[tuple[str, str]]) -> list[str]:
    return [
        textwrap.fill(
            text,
            WIDTH,
            initial_indent=label.ljust(9),
            subsequent_indent=" " * 9,
            break_long_words=False,
            break_on_hyphens=False,
        )
        for label, text in items
    ]


def _summary(plan: dict[str, Any]) -> list[tuple[str, str]]:
    settings = plan["settings"]
    size = f"{plan['n_qubits']} qubits × {plan['depth']} layers"
    if plan["observable"]:
        size += f", observable {textwrap.shorten(plan['observable'], 60)}"
    if plan["causal_area"] < round(float(plan["n_qubits"] * plan["depth"])):
        size += f", causal area {plan['causal_area']}"
    source = "" if plan["source"] == "given" else f", from {plan['source']}"
    if plan["qubits"] and plan["qubits"][-1] >= plan["n_qubits"]:
        size += f"; it uses the qubits {wording.ranges(plan['qubits'])}"
    kind = plan["damping_kind"]
    return [
        ("Circuit", size),
        ("Noise", f"ε = {percent(plan['error_rate'])} per qubit per layer{source}"),
        (
            "Signal",
            f"{number(plan['mean_errors'])} errors per shot; "
            f"{kind} damping K = {number(plan['damping'])}",
        ),
        (
            "Run",
            f"{number(plan['shots'])} shots of {duration(settings['wall_time'] / plan['shots'])} "
            f"in {duration(settings['wall_time'])}; "
            f"drift Θ = {percent(settings['drift'])}; {number(settings['flops'])} FLOPS",
        ),
    ]


def _row(label: str, entries: Entries, cell: Callable[[dict[str, Any]], str]) -> list[str]:
    return [f"  {label.replace('_', ' ')}", *map(cell, entries.values())]


def _budget_rows(title: str, entries: Entries) -> list[list[str]]:
    def bias(name: str) -> Callable[[dict[str, Any]], str]:
        return lambda e: percent(e["systematic"][name]) if name in e["systematic"] else "-"

    names = dict.fromkeys(name for entry in entries.values() for name in entry["systematic"])
    return [
        [title, *map(str.upper, entries)],
        _row("sampling overhead", entries, lambda e: power_of_ten(e["log10_overhead"])),
        _row(
            "random error", entries, lambda e: wording.total_error(e["random"], e["log10_random"])
        ),
        *(_row(f"{name} error" + " *" * (name in _BY_LAW), entries, bias(name)) for name in names),
        _row("total error", entries, lambda e: wording.total_error(e["total"], e["log10_random"])),
        _row("dominant term", entries, lambda e: e["dominant"].replace("_", " ")),
    ]


def _requirement_rows(title: str, needs: Entries) -> list[list[str]]:
    def answer(key: str, form: Callable[[Any], str]) -> Callable[[dict[str, Any]], str]:
        return lambda need: "none" if need[key] is None else form(need[key])

    return [
        [title, *map(str.upper, needs)],
        _row("time that suffices", needs, answer("wall_time", partial(duration, rounding=UP))),
        _row("  in shots", needs, answer("shots", partial(number, rounding=UP))),
        _row("or greatest depth", needs, answer("max_depth", str)),
        _row(
            "or greatest error rate",
            needs,
            answer("max_error_rate", partial(percent, rounding=DOWN)),
        ),
        _row("error in unlimited time", needs, answer("error_floor", percent)),
    ]


def _designs(entries: Entries) -> list[tuple[str, str]]:
    zne, tem = entries["zne"], entries["tem"]
    kind = "exact" if tem["threshold_is_exact"] else "typical"
    return [
        ("ZNE", wording.gains_and_split(zne["gains"], zne["shot_shares"])),
        (
            "TEM",
            f"by the paper's law: χ = {tem['max_bond']} "
            f"({kind} threshold χ* = {tem['threshold_bond']}); "
            f"{wording.memory(tem['memory_bytes'])} of memory; "
            f"{duration(tem['classical_time'])} of classical time",
        ),
        ("", f"with qemscale on this machine: {_this_machine(tem['this_machine'])}"),
        (
            "*",
            "For random Paulis of high weight. Other observables need modify_observable, which "
            "states its own bias.",
        ),
    ]


def _this_machine(cost: dict[str, Any] | None) -> str:
    if cost is None:
        return "out of reach; see the warning"
    if not cost["seconds"]:
        return f"{cost['function']} is immediate for this circuit"
    return (
        f"{cost['function']} at χ = {cost['max_bond']} takes about "
        f"{duration(cost['seconds'])} on one core, and {wording.memory(cost['memory_bytes'])}"
    )
