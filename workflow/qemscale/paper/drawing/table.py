"""Table I as LaTeX and Markdown."""

import re
import textwrap
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from qemscale.theory import table1

_SYMBOLS = {"ε": r"\varepsilon", "Θ": r"\Theta", "µ": r"\mu", "\\": r"\backslash", "~": r"\sim"}
_SYMBOLS |= {"^": r"\wedge", "<": "<", ">": ">", "|": "|"}


class FormulaRow(NamedTuple):
    """A name, and for each technique mathematics in LaTeX, or "" where it does not apply."""

    name: str
    cells: Sequence[str]


def formula_rows() -> list[FormulaRow]:
    """The seven rows, with every constant taken from the library's own formulas."""
    errors = r"\varepsilon NL"
    prefactor = f"(1+{table1.ZNE_PREFACTOR:.4f}\\,{errors})"
    gain = f"1+{table1.ZNE_GAIN_STEP:.4f}/({errors})"
    ratio = table1.SECOND_MOMENT / table1.MEAN_RATE**2
    scale = 2 / (table1.THRESHOLD_COEFFICIENT * table1.SECOND_MOMENT)
    excess = (
        rf"\varepsilon L\sqrt{{\frac{{N({ratio:g}N)^{{-\chi/\chi^*}}-1/{ratio:g}}}"
        rf"{{{scale:g}\ln\sqrt{{{ratio:g}N}}}}}}"
    )
    halved, floor = 2 / table1.SECOND_MOMENT, 1 / table1.compression_floor(1, 1)
    threshold = f"\\chi^*=L^2/{1 / table1.THRESHOLD_COEFFICIENT:g}"
    return [
        FormulaRow(
            r"Overhead $\Gamma^*$",
            [f"e^{{2{errors}}}", f"{prefactor}^2e^{{{errors}}}", f"e^{{{errors}}}"],
        ),
        FormulaRow(r"Gains $G_1^*$, $G_2^*$", ["", f"1,\\ {gain}", ""]),
        FormulaRow(
            "Random error",
            [
                rf"{x}/\sqrt{{M}}"
                for x in (f"e^{{{errors}}}", f"{prefactor}e^{{{errors}/2}}", f"e^{{{errors}/2}}")
            ],
        ),
        FormulaRow("Bias 1: drift", [r"\varepsilon N\sqrt{L}\,\Theta/2"] * 3),
        FormulaRow("Bias 2: extrapolation", ["", rf"G_2^*\,NL\varepsilon^2/{halved:g}", ""]),
        FormulaRow(
            f"Bias 3: compression at ${threshold}$", ["", "", rf"NL\varepsilon^2/{floor:g}"]
        ),
        FormulaRow(r"Bias $3^\prime$: extra for $\chi<\chi^*$", ["", "", excess]),
    ]


def number(value: float | Decimal | None) -> str:
    """Three digits, in LaTeX."""
    if value is None:
        return ""
    digits, _, exponent = f"{value:.3g}".partition("e")
    return rf"{digits}\times10^{{{int(exponent)}}}" if exponent else digits


def markdown(blocks: dict[str, list[FormulaRow]], departures: Sequence[str] = ()) -> str:
    """One table for each heading, and below them the settings that are not the paper's."""
    lines = []
    for heading, rows in blocks.items():
        lines += [f"**{heading}**", "", "| | PEC | ZNE | TEM |", "|---|:-:|:-:|:-:|"]
        lines += [f"| {' | '.join(_cells(row))} |" for row in rows]
        lines.append("")
    # Markdown would read two stars as emphasis.
    tables = "\n".join(lines).replace("^*", r"^{\ast}")
    note = re.sub(r"[\\`*_$<>&|~\[\]]", r"\\\g<0>", _note(departures))
    return f"{tables}\n{note}\n" if departures else tables


def latex(blocks: dict[str, list[FormulaRow]], departures: Sequence[str] = ()) -> str:
    """One tabular that needs no package."""
    lines = [
        r"{\renewcommand{\arraystretch}{1.3}\small",
        r"\begin{tabular}{lccc}",
        r"\hline",
        r" & PEC & ZNE & TEM \\",
    ]
    for heading, rows in blocks.items():
        lines += [r"\hline", rf"\multicolumn{{4}}{{l}}{{\emph{{{heading}}}}} \\"]
        lines += [" & ".join(_cells(row)) + r" \\" for row in rows]
    lines.append(r"\hline")
    for line in textwrap.wrap(_note(departures), 100) if departures else ():
        lines.append(rf"\multicolumn{{4}}{{l}}{{{''.join(map(_escaped, line))}}} \\")
    return "\n".join([*lines, r"\end{tabular}}", ""])


def _note(departures: Sequence[str]) -> str:
    return " ".join(f"Unlike the paper: {'; '.join(departures)}.".split())


def _escaped(letter: str) -> str:
    """A letter of plain text for LaTeX. Others than ASCII and our symbols would need a package."""
    if letter in _SYMBOLS:
        return f"${_SYMBOLS[letter]}$"
    if letter in "#$%&_{}":
        return f"\\{letter}"
    return letter if letter.isascii() and letter.isprintable() else "?"


def _cells(row: FormulaRow) -> list[str]:
    return [row.name, *(f"${cell}$" if cell else "" for cell in row.cells)]
