"""One run of a rule, as its script sees it."""

from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from qemscale import store


@dataclass(frozen=True)
class Job:
    """Index it by the names of the parameters in its data file's name."""

    parameters: dict[str, Any]
    #: The rule's named inputs.
    inputs: SimpleNamespace
    outputs: list[Path]
    #: What the rule passes beside the parameters.
    options: dict[str, Any]
    threads: int
    log: Path
    #: A digest of the code that the job reaches.
    code: str

    def __getitem__(self, name: str) -> Any:
        return self.parameters[name]


def load(path: store.PathLike) -> store.Result:
    """Read a rule's result; if it is damaged, say how to get it back."""
    return store.load(path, remedy="delete that file and run the same command again to rebuild it")
