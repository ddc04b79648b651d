"""Install uv with pip, and run it with these arguments on the indexes that pip is set to use.

For setup.sh, before any package is there. It fails if pip has a setting that uv would pass over.
"""

import ast
import os
import subprocess
import sys

PIP = [sys.executable, "-m", "pip", "--disable-pip-version-check"]
#: pip's settings, with uv's variable for each and what stands between several values in that.
VARIABLES = {
    "index-url": ("UV_DEFAULT_INDEX", " "),
    "extra-index-url": ("UV_INDEX", " "),
    "find-links": ("UV_FIND_LINKS", ","),
    "trusted-host": ("UV_INSECURE_HOST", " "),
    "constraint": ("UV_CONSTRAINT", " "),
    "cert": ("SSL_CERT_FILE", " "),
    "no-cache-dir": ("UV_NO_CACHE", " "),
}
#: Those that have no bearing on what is installed, or from where.
HARMLESS = {
    *("timeout", "default-timeout", "retries", "quiet", "verbose", "progress-bar", "no-color"),
    *("disable-pip-version-check", "root-user-action", "require-virtualenv", "no-input"),
    *("break-system-packages", "config-file"),
}


def uv_variables(listing: str) -> dict[str, str] | None:
    """From the output of `pip config list`; None if uv cannot do as pip would."""
    rows = [line.partition("=") for line in listing.splitlines()]
    # Like pip, take the best version that any index has.
    variables = {"UV_INDEX_STRATEGY": "unsafe-best-match", "UV_NO_CONFIG": "1"}
    for section in ("global.", "install.", ":env:."):
        for key, _, value in rows:
            name = key.removeprefix(section)
            if name in VARIABLES:
                variable, between = VARIABLES[name]
                variables[variable] = between.join(ast.literal_eval(value).split())
            elif key.startswith(section) and name not in HARMLESS:
                return None
    return variables


def main(arguments: list[str]) -> int:
    listing = subprocess.check_output([*PIP, "config", "list"], text=True)
    if (variables := uv_variables(listing)) is None:
        return 1
    if subprocess.call([*PIP, "install", "-qq", "--only-binary=:all:", "uv>=0.9,<0.14"]):
        return 1
    command = [sys.executable, "-m", "uv", "--quiet", *arguments]
    return subprocess.call(command, env=os.environ | variables)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
