"""config.yaml, its schema and its reference page, all written from the config model.

Run `python -m qemscale.paper.config.describe` after changing a section.
"""

import json
from typing import Any

from qemscale import store
from qemscale.paper.config.model import PRESETS, Config, built_in_preset, sections, shared_defaults
from qemscale.paper.jobs.places import HOME

_YAML_HEAD = """\
# Settings of the qemscale workflow; docs/configuration.md explains them.
# The sections below hold what all presets share, and `presets` the sizes that tell them apart.
# A key that you change or add here wins over the preset, and the command line wins over both.
"""

_PAGE_HEAD = """\
# Configuration

<!-- Written by `python -m qemscale.paper.config.describe`; edit the sections in the library. -->

Settings come from `config.yaml` in the working folder. Later wins: the defaults, the chosen
preset, what you change or add in the rest of `config.yaml`, `--configfile`, `--config`. Repeats of
those two options add up. Plain `snakemake` refuses a dotted key after `--config`; there, write
`'machine={wall_time: 2h}'`.

```sh
./run --config preset=quick seed=7 machine.wall_time=2h
./run fig08 --config 'bond_scan={error_rates: [0.001, 0.5%], max_bonds: [2, 64, 256]}'
./run --configfile examples/heavy_hex.yaml
```

Rates may be written as `0.16%`, times as `24h` or `0.5ms`, and a list of one as a bare value. An
unknown key, a value out of range, or a job too large for the memory stops the run before any job
starts. Data files are named by their parameters, so presets share them and a changed value
recomputes only what depends on it. To add a preset, name it under `presets`. It starts from the
preset that it `extends`, or else from the defaults below, and its figures go to `figures/<name>/`.
[Rerunning the paper](rerun-for-your-device.md) shows presets, `device` and `sweep` at work.
"""


def generated_files() -> dict[str, str]:
    """The text of each file, by its path in the checkout."""
    return {
        "config.yaml": _yaml(),
        "workflow/schemas/config.schema.json": _schema(),
        "docs/configuration.md": _page(),
    }


def _text(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_text, value))}]"
    if isinstance(value, float):
        return f"{value:g}" if float(f"{value:g}") == value else f"{value:.15g}"
    return value if isinstance(value, str) else json.dumps(value)


def _yaml() -> str:
    defaults, shared = Config.model_validate({}).model_dump(), shared_defaults()

    def entry(model: Any, key: str, value: Any, depth: int) -> str:
        setting = f"{'  ' * depth}{key}: {_text(value)}"
        return f"{setting:<38}  # {model.model_fields[key].description}"

    def block(section: str, values: dict[str, Any], depth: int) -> list[str]:
        entries = [entry(sections()[section], *item, depth + 1) for item in values.items()]
        return [f"{'  ' * depth}{section}:", *entries] if entries else []

    lines = [_YAML_HEAD]
    lines += [entry(Config, *item, 0) for item in defaults.items() if item[0] not in sections()]
    for section, model in sections().items():
        if shared[section]:
            lines += ["", f"# {model.__doc__}", *block(section, shared[section], 0)]
    lines += ["", "presets:"]
    for name, purpose in PRESETS.items():
        lines += [f"  # {purpose}", f"  {name}:"]
        for section in sections():
            sizes = {k: v for k, v in defaults[section].items() if k not in shared[section]}
            own = sizes if name == "laptop" else built_in_preset(name).get(section, {})
            lines += block(section, own, 2)
        lines.append("")
    return "\n".join(lines)


def _schema() -> str:
    schema = Config.model_json_schema()
    schema["properties"]["presets"] = {"type": "object", "additionalProperties": {"$ref": "#"}}
    return json.dumps(schema, indent=1, ensure_ascii=False) + "\n"


def _page() -> str:
    defaults = Config.model_validate({}).model_dump()
    lines = [_PAGE_HEAD, "| Preset | For |", "|---|---|"]
    lines += [f"| `{name}` | {purpose} |" for name, purpose in PRESETS.items()]
    lines += ["", "## Top level", "", "| Key | Default | Meaning |", "|---|---|---|"]
    for key, field in Config.model_fields.items():
        if key not in sections():
            lines.append(f"| `{key}` | `{_text(defaults[key])}` | {field.description} |")
    for section, model in sections().items():
        lines += ["", f"## `{section}`", "", str(model.__doc__), ""]
        lines += ["| Key | Default | Other presets | Meaning |", "|---|---|---|---|"]
        for key, field in model.model_fields.items():
            others = "<br>".join(
                f"{name}: `{_text(values[key])}`"
                for name, values in model.presets.items()
                if key in values
            )
            lines.append(
                f"| `{key}` | `{_text(defaults[section][key])}` | {others} | {field.description} |"
            )
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    for name, text in generated_files().items():
        store.write_text(HOME / name, text)
