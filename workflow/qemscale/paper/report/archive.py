"""One archive of what has been built, from which the same figures can be drawn again."""

import hashlib
import shlex
import zipfile
from pathlib import Path

import yaml

from qemscale import __version__, store
from qemscale.errors import InputError
from qemscale.paper.config.catalogue import FIGURES
from qemscale.paper.config.model import Config
from qemscale.paper.jobs import places, records, user_files
from qemscale.paper.jobs.records import Record
from qemscale.paper.report import contents, html
from qemscale.paper.report.holdings import figure_records, shows

_README = """\
Results of qemscale {version}. To check the files: sha256sum --check SHA256SUMS

{folder}/manifest.json says what made each result, and {folder}/report.html shows them.
requirements.lock lists the packages that this qemscale was released with.

With qemscale installed, these commands draw the figures again from the data in this folder:

{commands}
"""


def export(config: Config, archive: Path) -> None:
    """Write the intact results of the preset's folder, with all that they rest on."""
    folder = archive.parent
    # The archive gets a report of its own, on just what it holds.
    results = {name: r for name, r in records.built(folder).items() if name != "report.html"}
    report = html.render(places.REPORT, contents.gather(config))
    files: dict[Path, None] = {}
    for record in results.values():
        _gather(folder, record, files)
    texts = {"requirements.lock": (places.HOME / "requirements.lock").read_text(encoding="utf-8")}
    texts[f"{folder}/report.html"] = report
    texts[f"{folder}/{records.MANIFEST}"] = records.manifest_text(results)
    commands = []
    for number, (settings, targets) in enumerate(_by_config(config, folder, results), start=1):
        name = "config.yaml" if number == 1 else f"config-{number}.yaml"
        texts[name] = _config_text(settings)
        more = [] if number == 1 else ["--configfile", name]
        options = ["--force", "--rerun-triggers", "mtime", *more]
        commands.append("    " + shlex.join(["qemscale", "run", *targets, *options]))
    texts["README.txt"] = _README.format(
        version=__version__, folder=folder, commands="\n".join(commands)
    )
    _write(archive, list(files), texts)


def _gather(folder: Path, record: Record, files: dict[Path, None]) -> None:
    """Add a result's files after those that it was made from, so that they unpack in that order."""
    for name in record["user_files"]:
        if Path(name).exists():
            files |= dict.fromkeys([Path(name), *user_files.notes_on(Path(name))])
    for name, stated in record["inputs"].items():
        if (path := Path(name)) in files or not path.exists():
            continue
        if records.checksum(path) != stated:
            raise InputError(
                f"{path} has changed since it was used; run the figures that read it again, "
                "and then export"
            )
        if path.suffix == ".npz":
            if earlier := records.of_data(path):
                _gather(folder, {**earlier, "files": []}, files)
        elif (home := records.home(path)) != folder:
            for point in records.built(home).values():
                _gather(home, point, files)
            files[home / records.MANIFEST] = None
        files[path] = None
    files |= dict.fromkeys(folder / name for name in record["files"])


def _by_config(
    config: Config, folder: Path, results: dict[str, Record]
) -> list[tuple[Config, list[str]]]:
    """As few configs as give every result, each with its targets, the most used first."""
    left = {FIGURES[name].target: record for name, record in figure_records(folder).items()}
    figures = {figure.target: figure for figure in FIGURES.values()}
    made = [Config.model_validate(record["config"]) for record in left.values()]
    groups = []
    while left:
        fits = [
            (each, [name for name, record in left.items() if shows(record, figures[name], each)])
            for each in [config, *made]
        ]
        best, targets = max(fits, key=lambda fit: len(fit[1]))
        if not targets:
            # Drawn by another version of qemscale, which read its settings otherwise.
            targets = [next(iter(left))]
            best = Config.model_validate(left[targets[0]]["config"])
        groups.append((best.model_copy(update={"sweep": {}}), targets))
        left = {name: record for name, record in left.items() if name not in targets}
    for name, record in results.items():
        if name.startswith("sweep/"):
            target = f"sweep_{FIGURES[Path(name).stem].target}"
            swept = Config.model_validate(record["config"])
            same = [targets for each, targets in groups if each == swept]
            same[0].append(target) if same else groups.append((swept, [target]))
    return groups or [(config, ["claims"])]


def _config_text(config: Config) -> str:
    """Under `presets`, where a value holds even if it equals its default."""
    settings = config.model_dump(exclude={"preset"})
    whole = {"format_version": 1, "preset": config.preset, "presets": {config.preset: settings}}
    return yaml.safe_dump(whole, sort_keys=False, default_flow_style=None, allow_unicode=True)


def _write(archive: Path, files: list[Path], texts: dict[str, str]) -> None:
    sums = []
    with (
        store.atomic(archive) as scratch,
        zipfile.ZipFile(scratch, "w", zipfile.ZIP_DEFLATED) as out,
    ):
        for path in files:
            out.write(path)
            sums.append(f"{hashlib.sha256(path.read_bytes()).hexdigest()}  {path}\n")
        for name, text in texts.items():
            out.writestr(name, text)
            sums.append(f"{hashlib.sha256(text.encode()).hexdigest()}  {name}\n")
        out.writestr("SHA256SUMS", "".join(sums))
