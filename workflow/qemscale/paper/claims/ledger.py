"""Running the checks that paper_claims.yaml names, and writing down their verdicts."""

import json
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from types import ModuleType
from typing import Any, cast

import yaml

from qemscale import store
from qemscale.paper.claims.evidence import Evidence, Finding, OutOfScale, Points
from qemscale.paper.claims.tally import COUNTING, OUR_OUTCOMES, outcome, tally_rows
from qemscale.paper.claims.tally import tally as tally
from qemscale.paper.claims.verdict import accepted_range, judge, printed_value, worst

#: An item of paper_claims.yaml, and one of claims.json.
Claim = dict[str, Any]
Entry = dict[str, Any]

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


def read_claims(path: Path) -> list[Claim]:
    return list(yaml.load(path.read_text(encoding="utf-8"), _LOADER)["claims"])


def measure(claim: Claim, evidence: Evidence) -> Finding:
    """Our value for a claim: at its worst point, if it has several."""
    finding = _check(claim.get("check") or claim["id"])(evidence, **claim.get("given", {}))
    if not isinstance(finding, Finding):
        finding = worst(claim["paper"], claim["tolerance"], finding)
    if not math.isfinite(finding.value):
        raise OutOfScale("These settings leave it undefined.")
    return finding


def evaluate(claim: Claim, evidence: Evidence) -> Entry:
    """Compute one claim and judge it."""
    entry = {"id": claim["id"], "where": claim["where"], "paper": printed_value(claim["paper"])}
    about = {
        "claim": claim["says"],
        "basis": claim.get("basis"),
        "printed": claim["paper"],
        "tolerance": claim["tolerance"],
        "format_version": store.FORMAT_VERSION,
    } | {key: claim[key] for key in ("ours", "headline", "figure") if key in claim}
    try:
        finding = measure(claim, evidence)
        verdict = judge(claim["paper"], claim["tolerance"], finding)
    except OutOfScale as reason:
        unjudged = {
            "computed": None,
            "verdict": "out_of_scale",
            "may_be_settings": False,
            "note": str(reason),
            "accepted": None,
        }
        return entry | unjudged | about
    cause = claim.get("cause", "") if verdict == "differs" else ""
    if claim.get("ours") or "headline" in claim:
        about |= {"holds": verdict != "differs", "found": finding.note}
    if claim.get("ours"):
        verdict = "not_counted"
    elif verdict == "not_counted":
        cause = "It agrees, but circuits scatter too widely for one of them to be a test."
    elif verdict == "reproduced" and "repeats" in claim:
        verdict, cause = "not_counted", f"It agrees, but only repeats {claim['repeats']}."
    elif verdict == "reproduced" and "refuted_by" in claim:
        verdict = "not_counted"
        cause = f"This value is right, but the formula differs: see {claim['refuted_by']}."
    limits = accepted_range(claim["paper"], claim["tolerance"], finding.spread)
    return (
        entry
        | {
            "computed": float(f"{float(finding.value):.10g}"),
            "verdict": verdict,
            "may_be_settings": verdict == "differs" and claim.get("settings", False),
            "note": f"{finding.note} {cause}".strip(),
            "accepted": [float(f"{x:.10g}") if math.isfinite(x) else None for x in limits],
        }
        | about
    )


def cells(entry: Entry) -> dict[str, str]:
    """An entry as the text of a table's row."""
    low, high = entry["accepted"] or (None, None)
    if entry["tolerance"] == "exact" or not entry["accepted"]:
        accepted = entry["tolerance"].replace("_", " ")
    elif low is None or high is None:
        accepted = f"≥ {low:.4g}" if high is None else f"≤ {high:.4g}"
    else:
        accepted = (
            f"{low:.6g} to {high:.6g}" if high - low < high / 500 else f"{low:.3g} to {high:.3g}"
        )
    value, percent = entry["computed"], entry["printed"].endswith("%")
    digits = 6 if value and 1e4 <= value < 1e6 else 4
    computed = "" if value is None else f"{100 * value:.4g}%" if percent else f"{value:.{digits}g}"
    name = f"{entry['claim']} ({entry['id']})"
    if entry.get("ours"):
        result, bound = OUR_OUTCOMES[outcome(entry)], accepted * bool(entry["accepted"])
        return {
            "Finding": name,
            "Computed": computed,
            "Our bound": bound,
            "Result": result,
            "Note": entry["note"],
        }
    return {
        "Claim": name,
        "Where": entry["where"],
        "Basis": entry.get("basis") or "",
        "Paper": entry["printed"],
        "Computed": computed,
        "Accepted": accepted,
        "Verdict": entry["verdict"] + " (our settings?)" * (outcome(entry) == "settings"),
        "Note": entry["note"],
    }


def tables(entries: Sequence[Entry]) -> dict[str, list[dict[str, str]]]:
    """The paper's claims and our own findings, each under its heading, if there are any."""
    found = {
        heading: [cells(entry) for entry in entries if bool(entry.get("ours")) == ours]
        for heading, ours in (("The paper's claims", False), ("Our own findings", True))
    }
    return {heading: rows for heading, rows in found.items() if rows}


def markdown_table(rows: Sequence[Mapping[str, Any]]) -> str:
    escapes = str.maketrans({mark: "\\" + mark for mark in "|*<$"})
    lines = [list(rows[0]), ["---"] * len(rows[0])]
    lines += [[str(text).translate(escapes) for text in row.values()] for row in rows]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def markdown(entries: Sequence[Entry]) -> str:
    return "\n".join(
        f"## {name}\n\n{markdown_table(rows)}" for name, rows in tables(entries).items()
    )


def write(entries: Sequence[Entry], preset: str, as_json: Path, as_table: Path) -> None:
    text = json.dumps(entries, indent=1, ensure_ascii=False, allow_nan=False)
    store.write_text(as_json, text + "\n")
    counts = markdown_table(rows) if (rows := tally_rows(entries)) else ""
    heading = f"# Ledger of the preset `{preset}`\n\n{COUNTING}\n\n{counts}"
    store.write_text(as_table, f"{heading}\n{markdown(entries)}")


def _check(name: str) -> Callable[..., Finding | Points]:
    for module in _modules():
        if getattr(found := getattr(module, name, None), "__module__", "") == module.__name__:
            return cast("Callable[..., Finding | Points]", found)
    raise ValueError(f"no check is called {name}")


def _modules() -> Iterator[ModuleType]:
    """Those that are slow to import come last, and most notebooks never need them."""
    from qemscale.paper.claims import budgets, maps, noise_model, propositions

    yield from (budgets, noise_model, propositions, maps)
    from qemscale.paper.claims import local, point, race, simulations, verifiable

    yield from (local, simulations, verifiable, point, race)
