"""Which library files a script or notebook uses, so that editing one reruns only its users."""

import ast
import json
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]


def library_files(path: Path) -> list[str]:
    """Every qemscale module that `path` imports at its top level, directly or through others."""
    found: set[Path] = set()
    waiting = set(_imports(path))
    while waiting:
        module = waiting.pop()
        found.add(module)
        waiting |= _imports(module) - found
    return sorted(map(str, found))


@cache
def _imports(path: Path) -> frozenset[Path]:
    if not path.is_file():
        return frozenset()
    source = path.read_text(encoding="utf-8")
    if path.suffix == ".ipynb":
        cells = (cell for cell in json.loads(source)["cells"] if cell["cell_type"] == "code")
        pieces = ["".join(cell["source"]) for cell in cells]
    else:
        pieces = [source]
    names = [name for piece in pieces for name in _imported_names(piece)]
    files = (
        _PACKAGE.joinpath(*name.split(".")[1:]).with_suffix(".py")
        for name in names
        if name.startswith("qemscale.")
    )
    return frozenset(file for file in files if file.is_file())


def _imported_names(source: str) -> list[str]:
    try:
        statements = ast.parse(source).body
    except SyntaxError:
        # IPython magics, or a slip that the job itself will report better.
        return []
    names = []
    for node in statements:
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module:
            names += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
    return names
