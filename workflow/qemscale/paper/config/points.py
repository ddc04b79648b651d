"""Configs that differ in a few keys: the points of a sweep."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

from qemscale.paper.config.dotted import value_of as value_of
from qemscale.paper.config.keys import merge, nested
from qemscale.paper.config.model import Config
from qemscale.paper.config.validation import validate

#: The values of one point, by dotted key.
Values = dict[str, Any]


def combinations(sweep: Mapping[str, Sequence[Any]]) -> list[Values]:
    """Every combination of the keys' values. The last key changes fastest."""
    return [dict(zip(sweep, values, strict=True)) for values in product(*sweep.values())]


def changed(config: Config, values: Mapping[str, Any]) -> Config:
    """The config with exactly these dotted keys changed. No preset or device is applied again."""
    return validate(merge(config.model_dump(), nested(values)))
