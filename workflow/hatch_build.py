"""Writes the commit into a wheel, so that its results can record it."""

import subprocess
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class CommitHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable" or not Path(self.root, ".git").exists():
            return
        command = ["git", "describe", "--always", "--dirty", "--abbrev=12", "--exclude=*"]
        with suppress(OSError, subprocess.CalledProcessError):
            self._folder = tempfile.TemporaryDirectory()
            note = Path(self._folder.name, "COMMIT")
            note.write_bytes(subprocess.check_output(command, cwd=self.root))
            build_data["force_include"][str(note)] = "qemscale/bundle/COMMIT"
