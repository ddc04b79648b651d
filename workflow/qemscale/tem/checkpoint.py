"""A build's state on disk, from which it resumes to the same result."""

import hashlib
import time
from dataclasses import asdict, dataclass
from pathlib import Path

from qemscale import store
from qemscale.errors import InputError
from qemscale.tem.fuse import Schedule
from qemscale.tem.tolerance import Account
from qemscale.tensor.chain import Chain

_KIND = "tem_checkpoint"


@dataclass
class BuildState:
    """Everything that the remaining stages depend on."""

    chain: Chain
    account: Account
    stages_done: int = 0


class Checkpoint:
    """Saves at most once in `interval` seconds, and only ever to or from its own build."""

    def __init__(
        self, path: store.PathLike, interval: float, schedule: Schedule, settings: str
    ) -> None:
        self._path, self._interval = Path(path).expanduser(), interval
        self._saved = time.monotonic()
        digest = hashlib.sha256(settings.encode())
        for stage in schedule.stages:
            for update in stage:
                # Rounded, so that another processor's last digits do not disown the file.
                digest.update(b"%d" % update.site + (update.sides.astype("f4") + 0).tobytes())
                if group := update.group:
                    digest.update(group.strings.tobytes() + group.rates.astype("f4").tobytes())
        self._build = digest.hexdigest()

    def load(self) -> BuildState | None:
        if not self._path.exists():
            return None
        stored = store.load(self._path, _KIND, remedy="delete it to start the build afresh")
        facts = stored.parameters
        if facts["build"] != self._build:
            raise InputError(
                f"the checkpoint {self._path} belongs to another circuit, noise, max_bond or "
                "method; delete it or choose another path"
            )
        sites = range(len(stored.arrays) // 2)
        tensors, values = ([stored[f"{name}{k}"] for k in sites] for name in ("tensor", "values"))
        chain = Chain(tensors, values, facts["log_scale"], facts["centre"])
        return BuildState(chain, Account(**facts["account"]), facts["stages_done"])

    def save_if_due(self, state: BuildState) -> None:
        if time.monotonic() - self._saved < self._interval:
            return
        chain = state.chain
        facts = {
            "build": self._build,
            "stages_done": state.stages_done,
            "account": asdict(state.account),
            "log_scale": chain.log_scale,
            "centre": chain.centre,
        }
        arrays = {f"tensor{site}": tensor for site, tensor in enumerate(chain.tensors)}
        arrays |= {f"values{site}": values for site, values in enumerate(chain.values)}
        store.save(self._path, _KIND, facts, arrays)
        self._saved = time.monotonic()

    def remove(self) -> None:
        self._path.unlink(missing_ok=True)
