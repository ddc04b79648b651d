"""The base class and value types of every config section."""

import re
from collections.abc import Callable
from typing import Annotated, Any, ClassVar, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from qemscale.formats.units import parse_count, parse_duration, parse_fraction

_RUN_ON = re.compile(r"^[-+.\de%]+[ ,;]+[-+.]?\d")
#: No list of ours starts with a zero and goes on without a space, so this comma is a decimal mark.
_DECIMAL = re.compile(r" *0,[0-9]+[^,;.]*")


class Section(BaseModel):
    """Settings that belong together. The docstring and each description end up in config.yaml."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, validate_default=True
    )

    #: What `quick`, `large` and `paper` change. The defaults are `laptop`.
    presets: ClassVar[dict[str, dict[str, Any]]] = {}

    def peak_memory(self) -> dict[str, float]:
        """Bytes that the largest job needs, under the key to blame if that is too many."""
        return {}


def _number(parse: Callable[[Any], Any] | None = None) -> BeforeValidator:
    def read(value: Any) -> Any:
        if isinstance(value, bool):
            raise ValueError("write a number here, not true or false")
        return parse(value) if parse and isinstance(value, str) else value

    return BeforeValidator(read)


def _seconds(text: str) -> float:
    # 86.400 may be a day. A last zero has no other use, so only then is the user asked.
    return parse_count(text) if re.fullmatch(r"\d+\.\d\d0", text) else parse_duration(text)


def listed(value: Any) -> list[Any]:
    """A bare value is a list of one. Without brackets, 64,128 could also be a single number."""
    values = list(value) if isinstance(value, list | tuple) else [value]
    for item in values:
        if isinstance(item, str) and _RUN_ON.search(item) and not _DECIMAL.fullmatch(item):
            items = ", ".join(re.split(r"[ ,;]+", item.strip()))
            raise ValueError(
                f"write a list as [{items:.60}], or one number with a decimal point and no other "
                "marks"
            )
    return values


def _distinct(values: list[Any]) -> list[Any]:
    return sorted(set(values))


Number = Annotated[float, _number()]
Whole = Annotated[int, _number(parse_count), Field(ge=0)]
Count = Annotated[int, _number(parse_count), Field(ge=1, le=10**12)]
Qubits = Annotated[int, _number(parse_count), Field(ge=2, le=2000)]
Depth = Annotated[int, _number(parse_count), Field(ge=1, le=2000)]
Fraction = Annotated[float, _number(parse_fraction), Field(ge=0, le=1)]
ErrorRate = Annotated[float, _number(parse_fraction), Field(gt=0, le=0.25)]
Seconds = Annotated[float, _number(_seconds), Field(ge=0)]
Amount = Annotated[float, _number(parse_count), Field(gt=0)]

Item = TypeVar("Item")
#: One value or up to 24, sorted and without repeats.
Several = Annotated[
    list[Item],
    Field(min_length=1, max_length=24),
    BeforeValidator(listed),
    AfterValidator(_distinct),
]
