"""A digest of what a job's code means, so that a rule reruns when that changes and only then.

The digest covers every library module that the code can reach through its imports, those inside
functions included. Comments, docstrings, formatting and the folder's location are left out.
"""

import ast
import hashlib
import json
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

import yaml

import qemscale
from qemscale.moved import present_name
from qemscale.paper.jobs.places import PACKAGE

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_HAS_DOCSTRING = ast.Module | ast.ClassDef | ast.FunctionDef | ast.AsyncFunctionDef


class _Source(NamedTuple):
    meaning: str
    imports: frozenset[Path]


def digest(*paths: Path) -> str:
    """Twelve hexadecimal digits for these files and the library modules that they reach."""
    meanings = sorted(_read(path).meaning for path in reached(*paths))
    return hashlib.sha256("\0".join(meanings).encode()).hexdigest()[:12]


def reached(*paths: Path) -> set[Path]:
    """These files, and every library module that they import, directly or through others."""
    found, waiting = set(paths), list(paths)
    while waiting:
        new = _read(waiting.pop()).imports - found
        found |= new
        waiting += new
    return found


@cache
def _read(path: Path) -> _Source:
    try:
        text = path.read_text(encoding="utf-8-sig")
        if path.suffix == ".py":
            return _code(text, path)
        if path.suffix == ".ipynb":
            return _notebook(text, path)
        return _Source(
            repr(yaml.load(text, _LOADER)) if path.suffix == ".yaml" else text, frozenset()
        )
    except (OSError, ValueError, KeyError, yaml.YAMLError):
        # Only the jobs that need this file should fail, and they name the cause better.
        return _Source(f"unreadable {path.name}", frozenset())


def _notebook(text: str, path: Path) -> _Source:
    """Its prose counts, because the report shows it. Stored outputs do not."""
    parts = []
    for cell in json.loads(text)["cells"]:
        source = "".join(cell["source"])
        is_code = cell["cell_type"] == "code"
        parts.append(_code(source, path) if is_code else _Source(source, frozenset()))
        parts.append(_Source(repr(cell["metadata"].get("tags", [])), frozenset()))
    imports = frozenset(module for part in parts for module in part.imports)
    return _Source("\0".join(part.meaning for part in parts), imports)


def _code(text: str, path: Path) -> _Source:
    try:
        tree = ast.parse(text)
    except SyntaxError:
        # IPython's magics, or a slip. The text counts as it stands, and so do the other lines.
        lines = [line for line in text.splitlines() if not line.lstrip().startswith(("%", "!"))]
        has_magics = len(lines) < len(text.splitlines())
        return _Source(text, _code("\n".join(lines), path).imports if has_magics else frozenset())
    names = set(_strip_and_list_imports(tree, path))
    imports = frozenset(file for name in names for file in modules(name))
    return _Source(f"{path.name}\n{ast.unparse(tree)}", imports)


def _strip_and_list_imports(node: ast.AST, path: Path) -> Iterator[str]:
    """Yield the dotted names that `node` imports when it runs, and delete its docstrings."""
    if isinstance(node, _HAS_DOCSTRING) and ast.get_docstring(node, clean=False) is not None:
        del node.body[0]
    elif isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
        if any(alias.name == "qemscale" for alias in node.names):
            # Any public name may be used, under any alias.
            yield from (f"qemscale.{name}" for name in qemscale.__all__)
    elif isinstance(node, ast.ImportFrom):
        folder = path.parents[node.level - 1].parts if node.level else ()
        parts = [*folder[len(PACKAGE.parent.parts) :], *filter(None, [node.module])]
        yield from (".".join([*parts, alias.name]) for alias in node.names)
    elif isinstance(node, ast.If) and getattr(node.test, "id", "") == "TYPE_CHECKING":
        node.body = []
    for block in ("body", "orelse", "finalbody", "handlers", "cases"):
        for statement in getattr(node, block, []):
            yield from _strip_and_list_imports(statement, path)


@cache
def modules(name: str) -> list[Path]:
    """The modules that run when `name` is imported. The package's list of exports is left out."""
    top, *parts = present_name(name).split(".")
    if top != "qemscale" or not parts:
        return []
    if parts[0] in qemscale.__all__:
        parts = qemscale._MODULES[parts[0]].split(".")
    stems = [PACKAGE.joinpath(*parts[:length]) for length in range(1, len(parts) + 1)]
    files = (file for stem in stems for file in (stem / "__init__.py", stem.with_suffix(".py")))
    return [file for file in files if file.is_file()]
