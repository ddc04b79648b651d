"""The entry point. Each command imports what it needs only once it is chosen."""

import argparse
import io
import os
import re
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Any, NoReturn

import qemscale
from qemscale.cli.search_path import prefer_installed
from qemscale.errors import InputError, suggestion

#: These take their arguments untouched, and live in cli/workflow.py.
_WORKFLOW_COMMANDS = {
    "run": "rebuild the paper's tables and figures in the current folder",
    "init": "write a config.yaml to edit",
    "lab": "open the notebooks in JupyterLab",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status: 2 for bad input."""
    arguments = list(sys.argv[1:] if argv is None else argv)
    if argv is None:
        prefer_installed()
    for stream in (sys.stdout, sys.stderr):
        # A console without Greek letters must still get its answer.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    try:
        if arguments and arguments[0] in _WORKFLOW_COMMANDS:
            command = getattr(import_module("qemscale.cli.workflow"), arguments[0])
            return int(command(arguments[1:]))
        _dispatch(arguments)
    except InputError as error:
        print(f"qemscale: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        # The reader has gone, as after `| head`; keep Python from complaining at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    return 0


def _dispatch(arguments: list[str]) -> None:
    from qemscale.cli import plan, zne

    parser = _Parser(
        prog="qemscale",
        description="How large a circuit can error mitigation rescue, how, and at what cost?",
    )
    parser.add_argument("--version", action="store_true", help="print the version")
    commands = parser.add_subparsers(dest="command", title="commands", metavar="COMMAND")
    for name, module in {"plan": plan, "zne": zne}.items():
        command = commands.add_parser(name, help=module.SUMMARY, description=module.__doc__)
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    for name, summary in _WORKFLOW_COMMANDS.items():
        commands.add_parser(name, help=summary)
    try:
        options, unknown = parser.parse_known_args(arguments)
    except SystemExit:  # After --help.
        return
    if unknown:
        chosen = commands.choices.get(options.command, parser)
        flags = re.findall(r"--[a-z-]+", chosen.format_help())
        hint = "write a value with its unit as one word, like 24h"
        if unknown[0].startswith("-"):
            hint = suggestion(unknown[0].partition("=")[0], dict.fromkeys(flags))
        raise InputError(f"unknown argument {unknown[0]!r}; {hint}")
    if options.version:
        print(f"qemscale {qemscale.__version__}")
    elif options.command is None:
        parser.print_help()
    else:
        print(options.run(options), flush=True)


class _Parser(argparse.ArgumentParser):
    """Reports a mistake in one message. Flags are never abbreviated, so that more can be added."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(allow_abbrev=False, **settings)
        # Lets "-1%" and "-ZZ" reach the readers, which know what to say about them.
        self._negative_number_matcher = re.compile(r"-[\d.IXYZ]")

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see '{self.prog} --help'")
