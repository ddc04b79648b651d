"""One archive of what has been built, from which the same figures can be drawn again."""

import hashlib
import json
import zipfile
from pathlib import Path

import yaml

from qemscale import __version__, store
from qemscale.errors import InputError
from qemscale.paper.config.catalogue import FIGURES
from qemscale.paper.config.keys import Settings, dotted
from qemscale.paper.config.model import Config
from qemscale.paper.jobs import places, records, user_files
from qemscale.paper.jobs.records import Record
from qemscale.paper.report import contents, html
from qemscale.paper.report.holdings import figure_records, shows
from qemscale.paper.sweep.overlays import OVERLAYS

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
    commands, groups = [], _by_config(folder, results)
    for number, (typed, targets) in enumerate(groups, start=1):
        name = f"config-{number}.yaml" if len(groups) > 1 else "config.yaml"
        texts[name] = yaml.safe_dump(typed, sort_keys=False, allow_unicode=True)
        texts.setdefault("config.yaml", texts[name])
        # As a --configfile, a key holds even where its value is the default.
        options = "--configfile config.yaml --force --rerun-triggers mtime"
        copy = f"cp {name} config.yaml && " * (len(groups) > 1)
        commands.append(f"    {copy}qemscale run {' '.join(targets)} {options}")
        for _, value in dotted(typed):
            for path in map(Path, map(str, value if isinstance(value, list) else [value])):
                if path.is_relative_to(user_files.FOLDER) and path.is_file():
                    files[path] = None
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


def _by_config(folder: Path, results: dict[str, Record]) -> list[tuple[Settings, list[str]]]:
    """Few typed settings that give all the results, each with its targets, the most used first."""
    made = {json.dumps(r["typed"]): Config.model_validate(r["config"]) for r in results.values()}
    # For each of those, the results that it gives, with their targets.
    gives: dict[str, dict[str, str]] = {typed: {} for typed in made}
    figures = figure_records(folder)
    for name, record in results.items():
        figure = FIGURES.get(Path(name).stem)
        for typed, config in made.items():
            is_own = typed == json.dumps(record["typed"])
            if figure and figures.get(figure.name) == record:
                if is_own or shows(record, figure, config):
                    swept = bool(config.sweep) and figure.target in OVERLAYS
                    gives[typed][name] = figure.target + "_alone" * swept
            elif is_own:
                gives[typed][name] = f"sweep_{figure.target}" if figure else Path(name).stem
    groups, left = [], set(results)
    while left:
        best = max(gives, key=lambda typed: len(left & gives[typed].keys()))
        groups.append((json.loads(best), [t for name, t in gives[best].items() if name in left]))
        left -= gives[best].keys()
    return groups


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
