"""Extrapolate measured values to zero noise, and suggest the gains for the next run."""

import argparse
import json
import warnings
from dataclasses import asdict
from typing import Any

import qemscale
from qemscale.formats.measurements import read_measurements
from qemscale.formats.units import parse_number
from qemscale.planner import wording
from qemscale.text import excerpt, located, printable

SUMMARY = "extrapolate your measured data to zero noise"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        metavar="FILE",
        help="a table of gain, value and optionally stderr and observable, or a saved result",
    )
    parser.add_argument(
        "--asymptote",
        metavar="VALUE",
        default="0",
        help="the value under unlimited noise, such as a Hamiltonian's constant term (default 0)",
    )
    parser.add_argument("--json", action="store_true", help="print JSON in place of the report")


def run(options: argparse.Namespace) -> str:
    with located("--asymptote"):
        asymptote = parse_number(options.asymptote)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        measurements = read_measurements(options.file)
    notes = [str(item.message) for item in caught]
    entries = []
    for series in measurements:
        labels = ({"observable": series.observable} if series.observable else {}) | series.keys
        name = ", ".join(f"{printable(key)} {excerpt(cell)}" for key, cell in labels.items())
        with located(f"{options.file}, from {series.place}" + (f" ({name})" if name else "")):
            result = qemscale.extrapolate(
                series.gains, series.values, series.stderrs, asymptote=asymptote
            )
        entries.append({"observable": series.observable, "keys": series.keys, **asdict(result)})
        entries[-1]["warnings"] += notes
    return json.dumps(entries, indent=2, allow_nan=False) if options.json else _report(entries)


def _report(entries: list[dict[str, Any]]) -> str:
    rows = [
        [
            "observable",
            *map(printable, entries[0]["keys"]),
            "value",
            "stderr",
            "95% interval",
            "model",
            "next gains",
            "shot split",
            "next stderr",
            "notes",
        ]
    ]
    # A warning that many rows share is printed once.
    notes: dict[str, int] = {}
    for entry in entries:
        marks = [str(notes.setdefault(text, len(notes) + 1)) for text in entry["warnings"]]
        advice = ["-"] * 3
        if design := entry["next_run"]:
            advice = [
                f"1, {design['gains'][1]:.3g}",
                "{:.0%}, {:.0%}".format(*design["shot_shares"]),
                _error(design["stderr"]),
            ]
        names = map(printable, [entry["observable"] or "-", *entry["keys"].values()])
        interval = "{:#.4g} to {:#.4g}".format(*entry["interval"]) if entry["interval"] else "-"
        result = [f"{entry['value']:#.5g}", _error(entry["stderr"]), interval, entry["model"]]
        rows.append([*names, *result, *advice, ", ".join(marks)])
    footnotes = [f"Warning {mark}: {text}" for text, mark in notes.items()]
    return "\n".join([*wording.columns(rows), "", *footnotes]).rstrip()


def _error(stderr: float | None) -> str:
    return "-" if stderr is None else f"{stderr:#.2g}"
