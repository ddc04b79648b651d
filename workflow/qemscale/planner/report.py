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

_RANDOM_CIRCUITS = (
    "These laws describe random circuits, and can be far too gloomy for others, such as Trotter "
    "circuits. Give a circuit and an observable for a forecast of your own."
)

Entries = dict[str, dict[str, Any]]
Rows = list[list[str]]
Form = Callable[[float], str]


def render(plan: dict[str, Any]) -> str:
    """The report for `Plan.to_dict()`."""
    warnings = _labelled([("Warning", warning) for warning in plan["warnings"]])
    entries = plan["techniques" if plan["budget"] == "paper" else "corrected"]
    if plan["forecast"]:
        tables = _tables(plan, [_error_rows("Expected error", entries, number)], "", number)
        advice = textwrap.wrap(plan["recommendation"], WIDTH)
        blocks = [*tables, advice, _labelled(_own_designs(entries)), warnings]
    else:
        budgets = [
            _error_rows("Paper's budget", plan["techniques"], percent),
            _error_rows("Corrected budget", plan["corrected"], percent),
        ]
        tables = _tables(plan, budgets, f" ({plan['budget']} budget)", percent)
        notes = [*_designs(entries), ("Note", _RANDOM_CIRCUITS)]
        blocks = [*tables, _labelled(notes), warnings, [plan["recommendation"]]]
    return "\n\n".join("\n".join(block) for block in [_labelled(_summary(plan)), *blocks] if block)


def _tables(plan: dict[str, Any], tables: list[Rows], source: str, form: Form) -> list[list[str]]:
    if plan["requirements"]:
        title = f"To reach {form(plan['target_error'])}{source}"
        tables = [*tables, _requirement_rows(title, plan["requirements"], form)]
    # Laid out as one table, so that the columns line up from one to the next.
    lines = iter(wording.columns([row for table in tables for row in table]))
    return [[next(lines) for _ in table] for table in tables]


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
    return [
        ("Circuit", size),
        ("Noise", f"ε = {percent(plan['error_rate'])} per qubit per layer{source}"),
        *_signal(plan),
        (
            "Run",
            f"{number(plan['shots'])} shots of {duration(settings['wall_time'] / plan['shots'])} "
            f"in {duration(settings['wall_time'])}; "
            f"drift Θ = {percent(settings['drift'])}"
            + ("" if plan["forecast"] else f"; {number(settings['flops'])} FLOPS"),
        ),
    ]


def _signal(plan: dict[str, Any]) -> list[tuple[str, str]]:
    damping = f"{plan['damping_kind']} damping K = {number(plan['damping'])}"
    text = f"{number(plan['mean_errors'])} errors per shot; {damping}"
    if not (found := plan["forecast"]):
        return [("Signal", text)]
    low, high = map(number, found["damping_range"])
    values = f"ideal {wording.with_error(found['ideal'], found['ideal_error'])}"
    values += f", noisy {wording.with_error(found['noisy'], found['ideal_error'], shown=False)}"
    return [
        ("Signal", text + f" ({low} to {high})" * (low != high)),
        ("Value", f"{values}. {found['reason']}" if found["reason"] else values),
    ]


def _row(label: str, entries: Entries, cell: Callable[[dict[str, Any]], str]) -> list[str]:
    cells = ("-" if entry.get("hopeless") else cell(entry) for entry in entries.values())
    return [f"  {label.replace('_', ' ')}", *cells]


def _heading(title: str, entries: Entries) -> list[str]:
    return [title, *("no mitigation" if name == "none" else name.upper() for name in entries)]


def _error_rows(title: str, entries: Entries, form: Form) -> Rows:
    by_law = "none" not in entries

    def size(key: str) -> Callable[[dict[str, Any]], str]:
        return lambda e: wording.total_error(e[key], e["log10_random"]) if by_law else form(e[key])

    def bias(name: str) -> Callable[[dict[str, Any]], str]:
        return lambda e: form(e["systematic"][name]) if name in e["systematic"] else "-"

    names = dict.fromkeys(name for entry in entries.values() for name in entry["systematic"])
    biases = {f"{name} error" + " *" * (name in _BY_LAW): bias(name) for name in names}
    if not by_law:
        biases = {"bias": size("bias"), "drift error": bias("drift")}
    rows = [
        _heading(title, entries),
        _row("sampling overhead", entries, lambda e: power_of_ten(e["log10_overhead"])),
        _row("random error", entries, size("random")),
        *(_row(label, entries, cell) for label, cell in biases.items()),
        _row("total error", entries, size("total")),
    ]
    return rows + by_law * [
        _row("dominant term", entries, lambda e: e["dominant"].replace("_", " "))
    ]


def _requirement_rows(title: str, needs: Entries, error_form: Form) -> Rows:
    def answer(key: str, form: Callable[[Any], str]) -> Callable[[dict[str, Any]], str]:
        return lambda need: "none" if need[key] is None else form(need[key])

    return [
        _heading(title, needs),
        _row("time that suffices", needs, answer("wall_time", partial(duration, rounding=UP))),
        _row("  in shots", needs, answer("shots", partial(number, rounding=UP))),
        _row("or greatest depth", needs, answer("max_depth", str)),
        _row(
            "or greatest error rate",
            needs,
            answer("max_error_rate", partial(percent, rounding=DOWN)),
        ),
        _row("error in unlimited time", needs, answer("error_floor", error_form)),
    ]


def _own_designs(entries: Entries) -> list[tuple[str, str]]:
    lines = [(name.upper(), entries[name]["design"]) for name in ("pec", "zne", "tem")]
    if entries["tem"]["hopeless"]:
        return lines
    return [*lines, ("", f"On this machine: {_this_machine(entries['tem']['this_machine'])}")]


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
