"""Counting a ledger's verdicts by what they rest on."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

#: What a row may rest on, strongest evidence first, and how a tally introduces those rows.
BASES = {
    "simulation": "Tested by simulation",
    "analytic": "Checked analytically",
    "timing": "Timed",
    "arithmetic": "The paper's arithmetic, redone",
}
_OUTCOMES = {
    "reproduced": "reproduced",
    "differs": "different",
    "settings": "different perhaps through our settings",
    "not_counted": "not counted",
    "out_of_scale": "out of scale",
}


def outcome(entry: Mapping[str, Any]) -> str:
    """An entry's verdict, but "settings" for a difference that may lie in our settings."""
    return "settings" if entry.get("may_be_settings") else str(entry["verdict"])


def tally(entries: Sequence[Mapping[str, Any]]) -> str:
    """A sentence of counts for each basis. Older ledgers name none, and get one for all rows."""
    ours = sum(bool(entry.get("ours")) for entry in entries)
    entries = [entry for entry in entries if not entry.get("ours")]
    sentences = [f"{len(entries)} claims."]
    for basis, title in [*BASES.items(), (None, "With no basis on record")]:
        if counts := Counter(outcome(entry) for entry in entries if entry.get("basis") == basis):
            parts = (f"{counts[name]} {words}" for name, words in _OUTCOMES.items() if counts[name])
            sentences.append(f"{title}: {', '.join(parts)}.")
    if ours:
        sentences.append(f"Findings of our own, which are not counted: {ours}.")
    return " ".join(sentences)
