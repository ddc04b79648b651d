"""Measured bits, in the forms that devices and simulators return them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from qemscale.arrays import Codes, Floats
from qemscale.errors import InputError, whole_number
from qemscale.formats.packages import is_instance


def unpack(outcomes: Any) -> Any:
    """Qiskit's shots, which have bit 0 last, with bit 0 first; anything else as it is."""
    if is_instance(outcomes, "Counts"):
        return {key[::-1]: count for key, count in outcomes.items()}
    if is_instance(outcomes, "SamplerPubResult"):
        outcomes = outcomes.join_data()
    if is_instance(outcomes, "DataBin"):
        raise InputError("give the PUB's whole result, or one register such as result.data.meas")
    if not is_instance(outcomes, "BitArray"):
        return outcomes
    bits = np.unpackbits(outcomes.array[..., ::-1], axis=-1, bitorder="little")
    return bits[..., : outcomes.num_bits]


def read_twirls(entry: Any, width: int) -> list[tuple[Codes, Floats]]:
    """The shots of one basis, for each twirl: rows of bits, and how often each row came up."""
    entry = unpack(entry)
    if isinstance(entry, np.ndarray):
        nested = entry.ndim > (1 if entry.dtype.kind in "SU" else 2)
    else:
        nested = isinstance(entry, list | tuple) and len(entry) > 0 and _is_many(entry[0])
    if nested and len(entry):
        return [twirl for part in entry for twirl in read_twirls(part, width)]
    if isinstance(entry, Mapping):
        counts = np.array([whole_number("a count", n, minimum=0) for n in entry.values()], float)
        if not counts.any():
            raise InputError("a basis has no shots; leave it out")
        if not all(isinstance(key, str) for key in entry):
            raise InputError("the keys of counts must be bitstrings such as '010'")
        return [(read_bits(list(entry), width), counts)]
    bits = read_bits(entry, width)
    return [(bits, np.ones(len(bits)))]


def read_bits(outcomes: Any, width: int) -> Codes:
    """Shape (shots, width), from bitstrings or from rows of 0 and 1."""
    try:
        rows = np.asarray(outcomes)
        if rows.dtype.kind in "OSU":
            texts = [str(text).replace(" ", "") for text in rows.astype(str).ravel()]
            if len({len(text) for text in texts}) > 1:
                raise ValueError
            digits = np.frombuffer("".join(texts).encode("ascii", "replace"), np.uint8)
            rows = digits.reshape(len(texts), -1) - ord("0") if digits.size else digits
    except ValueError:
        raise InputError(f"the outcomes differ in length; give {width} bits per shot") from None
    if rows.size == 0:
        raise InputError("a basis has no shots; leave it out")
    if rows.ndim not in (1, 2) or rows.shape[-1] != width:
        raise InputError(f"an entry of outcomes has shape {rows.shape}; give {width} bits per shot")
    whole = rows.dtype.kind in "biu"
    if not (rows.min() >= 0 and rows.max() <= 1 if whole else np.isin(rows, (0, 1)).all()):
        raise InputError("outcomes must be bits, 0 or 1; turn eigenvalues ±1 into (1 - value) // 2")
    return rows.astype(np.uint8, copy=False).reshape(-1, width)


def _is_many(item: Any) -> bool:
    """Whether `item` holds several shots, and so is a twirl, not one shot."""
    item = unpack(item)
    if isinstance(item, Mapping):
        return True
    if not isinstance(item, list | tuple | np.ndarray) or not len(item):
        return False
    return len(item[0]) > 1 if isinstance(item[0], str) else np.ndim(item[0]) > 0
