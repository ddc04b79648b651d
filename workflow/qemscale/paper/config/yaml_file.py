"""YAML settings files, read without the surprises of YAML 1.1."""

import re
from collections.abc import Hashable
from copy import deepcopy
from functools import lru_cache
from typing import Any

import yaml

from qemscale.errors import InputError
from qemscale.text import FilePath, excerpt, read_text

MAX_BYTES = 2**18
MAX_NESTING = 32
#: Values after every alias is expanded.
MAX_VALUES = 20_000

_TAG = "tag:yaml.org,2002:"
_INTEGER = re.compile(r"[-+]?[0-9]+(_[0-9]+)*$")
_FLOAT = re.compile(r"[-+]?([0-9]+(_[0-9]+)*(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?$")
#: It stays text, and the key's own reader decides whether the point might separate thousands.
_GROUPED = re.compile(r"[1-9][0-9]{0,2}\.[0-9]{3}$")
_KINDS = ("str", "int", "float", "bool", "null", "seq", "map", "merge")


def read_yaml(path: FilePath) -> dict[str, Any]:
    """The file's settings. Keys are text; `1e-3` is a number; `1:30` and dates stay text."""
    settings = parse_yaml(read_text(path, MAX_BYTES), str(path))
    if settings is None:
        return {}
    if not isinstance(settings, dict):
        raise InputError(
            f"{path}: expected lines of 'key: value', with a space after the colon, "
            f"not {excerpt(settings)}"
        )
    return settings


def parse_yaml(text: str, place: str) -> Any:
    """The value that `text` stands for. Messages begin with `place`."""
    return deepcopy(_parse(text.replace("\xa0", " "), place))


@lru_cache(maxsize=32)
def _parse(text: str, place: str) -> Any:
    tab = re.search(r"^ *\t[ \t]*[^\s#]", text, re.MULTILINE)
    # In JSON the indentation means nothing.
    if tab and not text.lstrip().startswith("{"):
        line = text.count("\n", 0, tab.start()) + 1
        raise InputError(f"{place}, line {line}: indented with a tab; YAML needs spaces")
    try:
        return yaml.load(text.replace("\t", " "), _Loader)
    except yaml.MarkedYAMLError as error:
        raise InputError(f"{place}, {_explain(error)}") from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError(f"{place}, line {line}: an unprintable character; delete it") from None


class _Refusal(yaml.MarkedYAMLError):
    def __init__(self, problem: str, mark: Any) -> None:
        super().__init__(problem=problem, problem_mark=mark)


def _explain(error: yaml.MarkedYAMLError) -> str:
    where = f"line {error.problem_mark.line + 1 if error.problem_mark else 1}"
    if isinstance(error, _Refusal):
        return f"{where}: {error.problem}"
    context = ""
    if error.context and error.context_mark:
        context = f" ({error.context} from line {error.context_mark.line + 1})"
    return (
        f"{where}: not valid YAML: {error.problem}{context}; check the indentation, colons, "
        "quotes and brackets there, and start any title or note with #"
    )


class _Loader(yaml.SafeLoader):
    def __init__(self, text: str) -> None:
        super().__init__(text)
        self.nesting = self.values = 0
        #: For each finished node, how many values it stands for and how deep they go.
        self.extent: dict[yaml.Node, tuple[int, int]] = {}

    def resolve(self, kind: Any, value: Any, implicit: Any) -> str:
        tag = str(super().resolve(kind, value, implicit))
        if kind is not yaml.ScalarNode or not implicit[0]:
            return tag
        if _FLOAT.match(value) and not _GROUPED.match(value):
            return _TAG + ("int" if _INTEGER.match(value) else "float")
        return tag if tag.removeprefix(_TAG) in ("bool", "null", "merge") else _TAG + "str"

    def compose_node(self, parent: Any, index: Any) -> Any:
        event, before = self.peek_event(), self.values
        self.nesting += 1
        if self.nesting > MAX_NESTING:
            raise _Refusal(f"nested more than {MAX_NESTING} deep; flatten it", event.start_mark)
        node: Any = super().compose_node(parent, index)
        self.nesting -= 1
        if not isinstance(event, yaml.AliasEvent):
            self.values += 1
            self.extent[node] = (self.values - before, 1 + self._check(node))
        elif node in self.extent:
            self.values += self.extent[node][0]
        else:
            raise _Refusal(f"*{event.anchor} refers to itself; write it out", event.start_mark)
        if self.values > MAX_VALUES or self.extent[node][1] > MAX_NESTING:
            raise _Refusal(
                f"more than {MAX_VALUES:,} values or {MAX_NESTING} levels, aliases included; "
                "shorten the file",
                event.start_mark,
            )
        return node

    def _check(self, node: yaml.Node) -> int:
        """Refuse what would be misread in `node`, and return the depth of its contents."""
        if node.tag.removeprefix(_TAG) not in _KINDS:
            raise _Refusal(f"the tag {excerpt(node.tag)} is not read; remove it", node.start_mark)
        if isinstance(node, yaml.ScalarNode):
            if node.tag == _TAG + "int" and re.match(r"[-+]?0[0-9_]", node.value):
                raise _Refusal(
                    f"{excerpt(node.value)} starts with a zero, which YAML takes for octal; "
                    "drop the zero, write decimals with a point, and thousands without a comma",
                    node.start_mark,
                )
            return 0
        children = node.value
        if isinstance(node, yaml.MappingNode):
            _check_keys(node)
            children = [value for _, value in node.value]
        return max((self.extent[child][1] for child in children), default=0)

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Hashable, Any]:
        self.flatten_mapping(node)
        return {key.value: self.construct_object(value, deep) for key, value in node.value}

    def construct_object(self, node: yaml.Node, deep: bool = False) -> Any:
        try:
            return super().construct_object(node, deep)
        except (ValueError, KeyError, IndexError, TypeError, AttributeError):
            problem = f"{excerpt(node.value)} is not a readable {node.tag.removeprefix(_TAG)}"
            raise _Refusal(problem, node.start_mark) from None


def _check_keys(node: yaml.MappingNode) -> None:
    lines: dict[str, int] = {}
    for key, _ in node.value:
        if not isinstance(key, yaml.ScalarNode):
            raise _Refusal("a key must be a plain name", key.start_mark)
        if key.value in lines:
            raise _Refusal(
                f"{excerpt(key.value)} is already set on line {lines[key.value]}; keep one of them",
                key.start_mark,
            )
        lines[key.value] = key.start_mark.line + 1
