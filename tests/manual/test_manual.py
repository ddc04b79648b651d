"""The manual says what the code does."""

import pkgutil
import re
import tomllib

import nbformat
import pytest

from running import ROOT

PAGES = sorted([ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("figures/reference/*.md")])


def read(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


@pytest.mark.parametrize("name", sorted(set(re.findall(r"`(\w+\.[\w.]+)`", read("equations.md")))))
def test_every_equation_leads_to_a_function(name):
    found = pkgutil.resolve_name(f"qemscale.{name}")
    assert callable(found) or hasattr(found, "__get__")


def test_the_architecture_lists_the_import_layers():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    library, *_, paper = project["tool"]["importlinter"]["contracts"]
    rows = re.findall(r"(?m)^\| (`.*?`) \|", read("contributing.md").partition("## The library")[2])
    listed = [" | ".join(re.findall(r"\w+", row)) for row in rows]
    assert ["__main__", *listed][: len(library["layers"])] == library["layers"]
    assert listed[-len(paper["layers"]) :] == paper["layers"]


def prose(page):
    """A page's Markdown without its blocks of code."""
    if page.suffix == ".ipynb":
        cells = nbformat.read(page, as_version=4).cells
        return "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    return re.sub(r"(?ms)^ *```.*?^ *```", "", page.read_text(encoding="utf-8"))


def anchors(page):
    """GitHub's names for the headings."""
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize(
    "page", [*PAGES, ROOT / "notebooks" / "tutorial.ipynb"], ids=lambda p: str(p.relative_to(ROOT))
)
def test_links_and_their_anchors_lead_somewhere(page):
    broken = []
    for link in re.findall(r'(?:\]\(|src=")(?!https?:)([^)"\s]+)', prose(page)):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []
