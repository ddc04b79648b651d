"""Names, colours and markers of the ways to compute in the advantage figures."""

from typing import Any

from qemscale.plotting import style

METHODS: dict[str, dict[str, Any]] = {
    "q": {"label": "q: unmitigated", "color": style.GREY, "marker": "v"},
    "c": {"label": "c: MPS", "color": style.PURPLE, "marker": "D"},
    "C": {"label": "C: MPS, supercomputer", "color": style.BLACK, "marker": "D"},
    **{
        name: {
            "label": f"q+c: {style.TECHNIQUE_NAMES[name]}",
            "color": style.TECHNIQUE_COLOURS[name],
            "marker": style.TECHNIQUE_MARKERS[name],
        }
        for name in style.TECHNIQUE_NAMES
    },
}
SIGNALS = ("parity", "correlator")


def line(method: str) -> dict[str, Any]:
    """The method's look without its marker."""
    return {**METHODS[method], "marker": ""}
