"""One look for every figure: the Okabe-Ito colours, journal widths, no LaTeX needed."""

import matplotlib as mpl
from cycler import cycler

BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, YELLOW, GREY, BLACK = "#CC79A7", "#56B4E9", "#F0E442", "#7F7F7F", "#000000"

TECHNIQUE_NAMES = {"pec": "PEC", "zne": "ZNE", "tem": "TEM"}
TECHNIQUE_COLOURS = {"pec": RED, "zne": GREEN, "tem": BLUE}
TECHNIQUE_MARKERS = {"pec": "s", "zne": "^", "tem": "o"}
#: For series that are not techniques, such as several ε or depths.
SERIES = (BLUE, ORANGE, PURPLE, BLACK, SKY, GREY)
MARKERS = ("o", "s", "D", "^", "v", "P")

#: Inches: one column and a full page of a two-column journal.
COLUMN, PAGE = 3.4, 7.0


def use_style() -> None:
    """Apply the style to every figure made from now on."""
    mpl.rcParams.update(
        {
            "figure.figsize": (COLUMN, 2.8),
            "figure.dpi": 150,
            "figure.constrained_layout.use": True,
            "savefig.dpi": 300,
            "font.family": "STIXGeneral",
            "mathtext.fontset": "stix",
            "font.size": 9,
            "axes.titlesize": 9,
            "figure.titlesize": 9,
            "xtick.labelsize": 8,
            "ytick.labelsize": 8,
            "legend.fontsize": 7.5,
            "legend.title_fontsize": 7.5,
            "legend.frameon": False,
            "legend.labelspacing": 0.3,
            "axes.linewidth": 0.6,
            "axes.prop_cycle": cycler(color=SERIES),
            "lines.linewidth": 1.2,
            "lines.markersize": 3.5,
            "errorbar.capsize": 1.5,
            "xtick.direction": "in",
            "ytick.direction": "in",
            "xtick.top": True,
            "ytick.right": True,
            "pdf.fonttype": 42,
        }
    )


def series(index: int) -> dict[str, str]:
    """Colour and marker of the `index`-th series."""
    return {"color": SERIES[index % len(SERIES)], "marker": MARKERS[index % len(MARKERS)]}


def percent(fraction: float) -> str:
    """0.0016 as "0.16%"."""
    return f"{100 * fraction:.3g}%"
