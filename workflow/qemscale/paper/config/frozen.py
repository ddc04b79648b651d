"""The config of a run, with copies in place of the user's files."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from qemscale.errors import InputError
from qemscale.paper.config.device import fingerprint, locate
from qemscale.paper.config.keys import Settings, dotted, merge, nested
from qemscale.paper.config.model import Config
from qemscale.paper.config.points import changed, value_of
from qemscale.paper.config.settings import load_config, typed_settings
from qemscale.paper.jobs import user_files

#: The keys that name a file.
FILE_KEYS = ("device.noise", "device.calibration", "circuit.file")


def files_of(config: Config) -> dict[str, str]:
    """The path under each key that names a file."""
    settings = config.model_dump(include={key.partition(".")[0] for key in FILE_KEYS})
    return {key: path for key in FILE_KEYS if (path := value_of(settings, key))}


def freeze(
    overrides: Mapping[str, Any], started_in: Path, point: Mapping[str, Any] | None = None
) -> Config:
    """Load the config of the working folder. What is saved in its files later changes nothing."""
    config = load_config(Path.cwd(), overrides, started_in, point)
    if not (files := files_of(config)):
        return config
    try:
        copies = {key: str(user_files.keep(path)) for key, path in files.items()}
    except OSError as error:
        raise InputError(f"cannot copy the input files into {user_files.FOLDER}: {error}") from None
    # Settings such as ε were taken from the files before they were copied.
    if load_config(Path.cwd(), overrides, started_in, point) != config or any(
        user_files.key(files[key]) != Path(copy).parent.name for key, copy in copies.items()
    ):
        raise InputError(f"{' or '.join(files.values())} changed while it was read; run again")
    config = changed(config, copies)
    if name := fingerprint(config):
        options = config.device.model_dump(include={"qubit_order", "rescale", "chain"})
        user_files.keep_options(name, copies["device.noise"], options)
    return config


def portable_settings(overrides: Mapping[str, Any], started_in: Path) -> Settings:
    """The settings as they were typed, with copies in place of the files that they name."""
    given, folders = typed_settings(Path.cwd(), overrides, started_in)

    def copy(name: Any) -> Any:
        if isinstance(name, list):
            return list(map(copy, name))
        # A preset that is not in use may name a file that is not there.
        with suppress(InputError):
            if (path := locate(str(name), folders)).is_file():
                return str(user_files.keep(path))
        return name

    # Presets and the sweep name files too.
    files = {key: copy(value) for key, value in dotted(given) if key.endswith(FILE_KEYS)}
    return merge(given, nested(files))
