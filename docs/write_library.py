"""Rewrites library.md from the docstrings of the public names: `python docs/write_library.py`."""

import inspect
import re
import textwrap
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import qemscale
import qemscale.qiskit

PAGE = Path(__file__).with_name("library.md")
TOPICS = {
    "Circuits and noise": "bind_noise Circuit NoiseLayer read_noise random_brickwork sample_noise"
    " damping sample_stabilizers LearnedModel load_model",
    "Mitigating an observable": "modify_observable ModifiedObservable load_observable Readout"
    " forecast_cost",
    "Qiskit's estimator": "qiskit.MitigatedEstimator qiskit.TemEstimator qiskit.learn_noise"
    " qiskit.Cost qiskit.MitigatedJob qiskit.ShotRecord qiskit.load_shots qiskit.process_shots",
    "The paper's map": "build_tem TemMap load_tem estimate_build threshold_bond_dimension"
    " estimate_rescaled estimate_from_shots first_order_spectrum",
    "Planning, ZNE and the verifiable model": "plan extrapolate optimal_gains"
    " kicked_heisenberg_parity",
    "Errors": "InputError",
}
#: The pages that explain each topic.
GUIDES = {
    "Circuits and noise": "[your own noise](mitigate-a-circuit.md#bring-your-own-noise),"
    " [file formats](file-formats.md)",
    "Mitigating an observable": "[step by step](mitigate-a-circuit.md#tem-step-by-step),"
    " [method](method.md)",
    "Qiskit's estimator": "[mitigate a circuit](mitigate-a-circuit.md)",
    "The paper's map": "[its use](mitigate-a-circuit.md#the-papers-map), [method](method.md)",
    "Planning, ZNE and the verifiable model": "[planning](plan-and-extrapolate.md),"
    " [advantage](advantage-experiment.md)",
    "Errors": "[file formats](file-formats.md)",
}
#: Members that the library uses among its own modules, or that Qiskit's interface defines.
UNLISTED = {
    "Readout": "from_layer from_target variance twirled on contrast signs joint_factor to_json",
    "ShotRecord": "batches fill",
    "MitigatedJob": "status done running cancelled in_final_state cancel errored"
    " wait_for_final_state",
}
OPENING = """\
# The Python library

<!-- Written by `python docs/write_library.py`; edit the docstrings in the library. -->

These names, imported from `qemscale` and `qemscale.qiskit`, are the public interface and will keep
working. Other modules are internal. For a first walk through, read
[the tutorial](../notebooks/tutorial.ipynb). `help(name)` shows an example of any of them, and the
tests run every example.
"""
#: The page has room for the examples of the main calls only.
WITH_EXAMPLE = {"bind_noise", "modify_observable", "build_tem", "plan", "extrapolate"}
_SECTION = re.compile(r"^(Args|Attributes|Returns|Raises|Warns|Example):\n", re.MULTILINE)


def find(name: str) -> Any:
    module, _, name = name.rpartition(".")
    return getattr(qemscale.qiskit if module else qemscale, name)


def sections(thing: Any) -> dict[str, str]:
    """The parts of a Google-style docstring; the opening text is under the key ""."""
    opening, *rest = _SECTION.split(inspect.cleandoc(thing.__doc__ or ""))
    bodies = (textwrap.dedent(body).strip() for body in rest[1::2])
    return {"": opening.strip(), **dict(zip(rest[::2], bodies, strict=True))}


def members(cls: type) -> dict[str, Any]:
    """The methods and properties that a class defines for its users."""
    kinds = (property, cached_property, classmethod, staticmethod)
    unlisted = UNLISTED.get(cls.__name__, "").split()
    return {
        name: getattr(cls, name)
        for name, member in vars(cls).items()
        if not name.startswith("_") and name not in unlisted
        if inspect.isfunction(member) or isinstance(member, kinds)
    }


def page() -> str:
    lines = [OPENING, "| Topic | Names | Explained in |", "|---|---|---|"]
    for topic, names in TOPICS.items():
        links = (f"[`{name}`](#{name.replace('.', '').lower()})" for name in names.split())
        lines.append(f"| {topic} | {', '.join(links)} | {GUIDES[topic]} |")
    for topic, names in TOPICS.items():
        lines.append(f"\n## {topic}")
        for name in names.split():
            lines += [f"\n{block}" for block in _entry(name, find(name))]
    return "\n".join(lines) + "\n"


def _entry(name: str, thing: Any) -> Iterator[str]:
    yield f"### {name}"
    # A class without arguments in its docstring is made by a function, not by its user.
    if "Args" in sections(thing):
        yield f"`{_call(name, thing)}`"
    yield from _blocks(thing)
    if not inspect.isclass(thing):
        return
    brief = {key: member for key, member in members(thing).items() if len(sections(member)) == 1}
    if brief:
        yield "\n".join(_item(_call(key, m), sections(m)[""]) for key, m in brief.items())
    for key, member in members(thing).items():
        if key not in brief:
            yield f"#### `{_call(f'{thing.__name__}.{key}', member)}`"
            yield from _blocks(member)


def _blocks(thing: Any) -> Iterator[str]:
    for title, body in sections(thing).items():
        if title == "Example":
            if thing.__qualname__ in WITH_EXAMPLE:
                yield f"```pycon\n{body}\n```"
        elif title in ("Args", "Attributes"):
            entries = (entry.split(":", 1) for entry in re.split(r"\n(?=\S)", body))
            yield "\n".join(_item(key, text) for key, text in entries)
        elif title:
            yield _wrapped(f"**{title}:** {_without_kind(body)}")
        else:
            yield body


def _without_kind(text: str) -> str:
    return re.sub(r"^(\w+(?:Error|Warning)): (\w)", lambda m: f"`{m[1]}` {m[2].lower()}", text)


def _item(key: str, text: str) -> str:
    return _wrapped(f"- `{key}`: {text}", subsequent_indent="  ")


def _wrapped(text: str, **options: Any) -> str:
    return textwrap.fill(" ".join(text.split()), 100, break_on_hyphens=False, **options)


def _call(name: str, thing: Any) -> str:
    """The signature without types, which the text explains."""
    if not callable(thing):
        return name
    parameters = inspect.signature(thing).parameters.values()
    bare = [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
    return f"{name}{inspect.Signature(bare)}"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
