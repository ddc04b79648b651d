"""One HTML file that holds a whole run and loads nothing from outside."""

import base64
import json
from collections.abc import Iterator, Mapping
from html import unescape
from pathlib import Path
from typing import Any

import mistune
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from latex2mathml.converter import convert
from markupsafe import Markup

_TYPES = {
    ".png": "image/png",
    ".pdf": "application/pdf",
    ".csv": "text/csv",
    ".ipynb": "application/x-ipynb+json",
}


def render(templates: Path, contents: Mapping[str, Any]) -> str:
    """Fill in the report's template. Text is escaped unless a filter here has made it HTML."""
    environment = Environment(
        loader=FileSystemLoader(templates),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"embedded": _embedded, "markdown": _markdown, "cells": _cells}
    return environment.get_template("report.html").render(contents)


def _embedded(path: Path) -> str:
    kind = _TYPES.get(path.suffix, "text/plain")
    return f"data:{kind};base64,{base64.b64encode(path.read_bytes()).decode()}"


class _MathRenderer(mistune.HTMLRenderer):
    """Mathematics as MathML, which browsers draw without a script."""

    def inline_math(self, text: str) -> str:
        return convert(unescape(text))

    def block_math(self, text: str) -> str:
        return convert(unescape(text), display="block")


def _markdown(text: str) -> Markup:
    parser = mistune.create_markdown(renderer=_MathRenderer(escape=True), plugins=["table", "math"])
    return Markup(parser(text))


def _cells(notebook: Path) -> Iterator[tuple[str, str]]:
    """(kind, text) of each cell and textual output. The figure stands above the notebook."""
    for cell in json.loads(notebook.read_text(encoding="utf-8"))["cells"]:
        yield cell["cell_type"], "".join(cell["source"])
        for output in cell.get("outputs", []):
            if "text" in output:
                yield "output", "".join(output["text"])
            elif "text/markdown" in output.get("data", {}):
                yield "markdown", "".join(output["data"]["text/markdown"])
