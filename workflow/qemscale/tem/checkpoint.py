"""A build's state on disk, from which it resumes to the same result."""

import hashlib
import time
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, NamedTuple

from qemscale import store
from qemscale.errors import InputError
from qemscale.tem.discarded_weight import Account
from qemscale.tem.schedule.fusion import UpdateSchedule
from qemscale.tensor.chain import Chain

_KIND = "tem_checkpoint"


@dataclass
class BuildState:
    """Everything that the remaining stages depend on."""

    chain: Chain
    account: Account
    stages_done: int = 0
    #: What χ forced out of one update, averaged over the last few stages, if that is followed.
    recent_loss: float | None = None


class Resumed(NamedTuple):
    """The state of each schedule, and the χ of the attempt if a build may make several."""

    states: list[BuildState]
    max_bond: int | None


class Checkpoint:
    """Saves at most once in `interval` seconds, and only ever to or from its own build."""

    def __init__(
        self,
        path: store.PathLike,
        interval: float,
        schedules: Sequence[UpdateSchedule],
        settings: str,
    ) -> None:
        self._path, self._interval = Path(path).expanduser(), interval
        self._saved = time.monotonic()
        digest = hashlib.sha256(settings.encode())
        for update in (u for schedule in schedules for stage in schedule.stages for u in stage):
            # Rounded, so that another processor's last digits do not disown the file.
            digest.update(b"%d" % update.site + (update.transfers.astype("f4") + 0).tobytes())
            if group := update.group:
                digest.update(group.strings.tobytes() + group.rates.astype("f4").tobytes())
        self._build = digest.hexdigest()

    @property
    def is_foreign(self) -> bool:
        """Whether another build has saved to the same path."""
        return self._path.exists() and self._stored().parameters["build"] != self._build

    def _stored(self) -> store.Result:
        return store.load(self._path, _KIND, remedy="delete it to start the build afresh")

    def load(self) -> Resumed | None:
        if not self._path.exists():
            return None
        stored = self._stored()
        facts = stored.parameters
        if facts["build"] != self._build:
            raise InputError(
                f"the checkpoint {self._path} belongs to another circuit, noise, observable, "
                "max_bond or method; delete it or choose another path"
            )
        states = []
        for index, own in enumerate([facts, *facts.get("others", [])]):
            tensors, values = (_series(stored, _name(index, leg)) for leg in ("tensor", "values"))
            chain = Chain(tensors, values, own["log_scale"], own["centre"])
            account, recent = Account(**own["account"]), own.get("recent_loss")
            states.append(BuildState(chain, account, own["stages_done"], recent))
        return Resumed(states, facts.get("max_bond"))

    def save_if_due(self, states: Sequence[BuildState], max_bond: int | None = None) -> None:
        if time.monotonic() - self._saved < self._interval:
            return
        facts: list[dict[str, Any]] = []
        arrays: dict[str, Any] = {}
        for index, state in enumerate(states):
            chain = state.chain
            facts.append(
                {
                    "stages_done": state.stages_done,
                    "recent_loss": state.recent_loss,
                    "account": asdict(state.account),
                    "log_scale": chain.log_scale,
                    "centre": chain.centre,
                }
            )
            for leg, series in (("tensor", chain.tensors), ("values", chain.values)):
                arrays |= {f"{_name(index, leg)}{site}": item for site, item in enumerate(series)}
        shared = {"build": self._build, "max_bond": max_bond, "others": facts[1:]}
        store.save(self._path, _KIND, facts[0] | shared, arrays)
        self._saved = time.monotonic()

    def remove(self) -> None:
        self._path.unlink(missing_ok=True)


def _name(index: int, leg: str) -> str:
    return f"piece{index}_{leg}" if index else leg


def _series(stored: store.Result, name: str) -> list[Any]:
    count = sum(key.startswith(name) for key in stored.arrays)
    return [stored[f"{name}{site}"] for site in range(count)]
