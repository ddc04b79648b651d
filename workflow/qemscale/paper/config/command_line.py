"""Settings from `--configfile` and `--config`. Repeats of either add up, and later wins."""

import json
import re
import shlex
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from qemscale.errors import InputError
from qemscale.paper.config.keys import Settings, merge, nested
from qemscale.paper.config.model import sections
from qemscale.paper.config.yaml_file import parse_yaml, read_yaml
from qemscale.text import excerpt, located

SETTING_OPTIONS = ("--config", "-C")
FILE_OPTIONS = ("--configfile", "--configfiles")


def read_file(path: Path) -> Settings:
    """The nested settings of one file."""
    values = read_yaml(path)
    with located(path):
        return nested(values)


def read_setting(word: str) -> Settings:
    """The nested form of `key=value`, or of `section.key=value`."""
    if not (found := re.fullmatch(r"([a-zA-Z_][\w-]*\w(?:\.[^=]+)?)=(.*)", word, re.DOTALL)):
        raise InputError(f"--config {excerpt(word)}: write key=value, such as preset=quick")
    key, text = found[1], found[2].strip()
    if text.startswith(("[", "{")) and not text.endswith(("]", "}")):
        raise InputError(
            f"--config {excerpt(word)}: the bracket is not closed; put quotes around a setting "
            "that has spaces in it"
        )
    is_heading = key.lower() in (*sections(), "presets", "sweep")
    # Anything else is text, such as a file's name with a # or a colon in it.
    if is_heading or re.fullmatch(r"[\[{\"'].*|[\w.+~-]*", text, re.DOTALL):
        return nested({key: parse_yaml(text, f"--config {key}")})
    return nested({key: text})


def as_words(settings: Settings) -> list[str]:
    """Settings as Snakemake's `--config` takes them, which is without dots."""
    return [f"{name}={json.dumps(value, ensure_ascii=False)}" for name, value in settings.items()]


def overrides(given: Any, config: Mapping[str, Any], started_in: Path = Path()) -> Settings:
    """What a Snakefile's `config` should have held; `given` is `workflow.config_settings`.

    Snakemake keeps only the last `--config` and the last `--configfile`, and reads `10.000` as 10.
    So both are read again from the command line, and `given` is made to pass all on to the jobs.
    """
    words, paths = list(given.config_args or ()), list(given.configfiles)
    if given.config and not words:
        return dict(config)
    *earlier, last = _groups(sys.argv, SETTING_OPTIONS) or [[]]
    if earlier and last == words:
        words = [word for group in (*earlier, last) for word in group]
    settings = merge(*map(read_setting, words))
    # Snakemake's own quoting, for a cluster job's shell, fails on an apostrophe.
    given.config_args = [shlex.quote(word) for word in as_words(settings)]
    *earlier, last = _groups(sys.argv, FILE_OPTIONS) or [[]]
    if earlier and [Path(name).name for name in last] == [path.name for path in paths]:
        paths = [(started_in / name).absolute() for group in earlier for name in group] + paths
        given.configfiles = paths
    return merge(*map(read_file, paths), settings)


def _groups(arguments: Sequence[str], options: Sequence[str]) -> list[list[str]]:
    """The words after each use of one of the `options`."""
    groups: list[list[str]] = []
    is_open = False
    for argument in arguments:
        if argument.startswith("-"):
            option, joined, word = argument.partition("=")
            is_open = option in options and not joined
            if option in options:
                groups.append([word] if joined else [])
        elif is_open:
            groups[-1].append(argument)
    return groups
