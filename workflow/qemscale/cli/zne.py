"""Extrapolate measured values to zero noise, and suggest the gains for the next run."""

import argparse
import json
import warnings
from dataclasses import asdict
from typing import Any

import qemscale
from qemscale.formats.measurements import read_measurements
from qemscale.planner import wording
from qemscale.text import excerpt, located, printable

SUMMARY = "extrapolate your measured data to zero noise"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", help="a table of gain, value and optionally stderr and observable"
    )
    parser.add_argument("--json", action="store_true", help="print JSON in place of the report")


def run(options: argparse.Namespace) -> str:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        measurements = read_measurements(options.file)
    notes = [str(item.message) for item in caught]
    entries = []
    for series in measurements:
        name = f" (observable {excerpt(series.observable)})" if series.observable else ""
        with located(f"{options.file}, from line {series.first_line}{name}"):
            result = qemscale.extrapolate(series.gains, series.values, series.stderrs)
        entries.append({"observable": series.observable, **asdict(result)})
        entries[-1]["warnings"] += notes
    return json.dumps(entries, indent=2, allow_nan=False) if options.json else _report(entries)


def _report(entries: list[dict[str, Any]]) -> str:
    rows = [
        [
            "observable",
            "value",
            "stderr",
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
        name = printable(entry["observable"] or "-")
        result = [f"{entry['value']:#.5g}", _error(entry["stderr"]), entry["model"]]
        rows.append([name, *result, *advice, ", ".join(marks)])
    footnotes = [f"Warning {mark}: {text}" for text, mark in notes.items()]
    return "\n".join([*wording.columns(rows), "", *footnotes]).rstrip()


def _error(stderr: float | None) -> str:
    return "-" if stderr is None else f"{stderr:#.2g}"
