"""Snakemake's rule graph as SVG, drawn without Graphviz."""

import re
from collections import defaultdict
from graphlib import TopologicalSorter
from html import escape

_COLUMN, _ROW, _WIDTH, _HEIGHT = 300, 29, 205, 21


def svg(dot: str) -> str:
    """Draw the output of `snakemake --rulegraph` in columns, each rule just left of its users."""
    names = dict(re.findall(r'(\d+)\[label = "(\w+)"', dot))
    edges = [(names[a], names[b]) for a, b in re.findall(r"(\d+) -> (\d+)", dot)]
    users: dict[str, list[str]] = {name: [] for name in names.values()}
    for source, target in edges:
        users[source].append(target)
    columns, level = defaultdict(list), dict[str, int]()
    for name in TopologicalSorter(users).static_order():
        level[name] = 1 + max((level[user] for user in users[name]), default=-1)
        columns[level[name]].append(name)

    rows, place = max(map(len, columns.values())), dict[str, tuple[float, float]]()
    for index in sorted(columns):
        # Ordered by their topmost user in the next column, which keeps crossings few.
        near = {
            n: [place[u][1] for u in users[n] if level[u] == index - 1 and u != "claims"]
            for n in columns[index]
        }
        for row, name in enumerate(sorted(near, key=lambda n: (min(near[n], default=0), n))):
            y = (row + 0.5) * rows / len(near) * _ROW
            place[name] = ((len(columns) - 1 - index) * _COLUMN + 1, y)

    parts = []
    for source, target in edges:
        (x, y), (u, v) = place[source], place[target]
        x, look = x + _WIDTH, "faint" if target in ("claims", "report") else "edge"
        curve = f"M{x},{y:.0f} C{x + 30},{y:.0f} {u - 30},{v:.0f} {u},{v:.0f}"
        parts.append(f'<path class="{look}" d="{curve}"/>')
    for name, (x, y) in place.items():
        parts.append(
            f'<rect x="{x}" y="{y - _HEIGHT / 2:.0f}" width="{_WIDTH}" height="{_HEIGHT}" rx="4"/>'
            f'<text x="{x + _WIDTH / 2}" y="{y + 4:.0f}">{escape(name)}</text>'
        )
    box = f"0 0 {(len(columns) - 1) * _COLUMN + _WIDTH + 2} {rows * _ROW}"
    label = 'class="graph" role="img" aria-label="Rule graph"'
    return f'<svg {label} viewBox="{box}">{"".join(parts)}</svg>'
