"""Where the workflow's own files are, in a checkout and in an installed package."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
_CHECKOUT = _PACKAGE.parents[1]

#: The folder that holds the Snakefile, `workflow`, `notebooks` and the default config.yaml.
HOME = _PACKAGE / "bundle" if (_PACKAGE / "bundle").is_dir() else _CHECKOUT
NOTEBOOKS = HOME / "notebooks"
SCRIPTS = HOME / "workflow" / "scripts"
PAPER_CLAIMS = HOME / "data" / "paper_claims.yaml"
