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
OUR_OUTCOMES = {"holds": "holds", "fails": "fails", "out_of_scale": "out of scale"}
COUNTING = (
    "The tally counts the paper's claims by the strength of our evidence. A claim that agrees is "
    "not counted if it repeats another, or could hardly have failed. One is out of scale if this "
    "run has other sizes or settings than it needs. Our own findings are listed apart."
)


def outcome(entry: Mapping[str, Any]) -> str:
    """An entry's verdict, but "settings" for a difference that may lie in our settings.

    A finding of our own "holds" or "fails".
    """
    if entry.get("ours") and entry["verdict"] != "out_of_scale":
        # Older ledgers say so only in their note.
        return "holds" if entry.get("holds", "which holds" in entry["note"]) else "fails"
    return "settings" if entry.get("may_be_settings") else str(entry["verdict"])


def _counts(entries: Sequence[Mapping[str, Any]]) -> dict[str, Counter[str]]:
    """The outcomes of the paper's claims for each basis. Older ledgers name none."""
    claims = [entry for entry in entries if not entry.get("ours")]
    counts = {
        title: Counter(outcome(entry) for entry in claims if entry.get("basis") == basis)
        for basis, title in [*BASES.items(), (None, "With no basis on record")]
    }
    return {title: count for title, count in counts.items() if count}


def tally_rows(entries: Sequence[Mapping[str, Any]]) -> list[dict[str, str | int]]:
    """The tally as a table, with a row for each basis."""
    return [
        {"Basis": title, **{words.capitalize(): counts[name] for name, words in _OUTCOMES.items()}}
        for title, counts in _counts(entries).items()
    ]


def tally(entries: Sequence[Mapping[str, Any]]) -> str:
    """A sentence of counts for each basis."""
    ours = sum(bool(entry.get("ours")) for entry in entries)
    sentences = [f"{len(entries) - ours} claims."]
    for title, counts in _counts(entries).items():
        parts = (f"{counts[name]} {words}" for name, words in _OUTCOMES.items() if counts[name])
        sentences.append(f"{title}: {', '.join(parts)}.")
    if ours:
        sentences.append(f"Findings of our own, which are not counted: {ours}.")
    return " ".join(sentences)
