"""JSON files, with limits, and the array encodings of qiskit-ibm-runtime."""

import base64
import io
import json
import re
import zlib
from typing import Any

import numpy as np

from qemscale.errors import InputError, whole_number
from qemscale.text import excerpt

MAX_NESTING = 64
MAX_VALUES = 2_000_000
#: Room for the header of a .npy file, which NumPy pads to 128 bytes.
_HEADER_BYTES = 4096


def parse_json(text: str) -> Any:
    """The document, with each of RuntimeEncoder's {"__value__": …} wrappers removed."""
    if not text.strip():
        raise InputError("the file is empty; write it again")
    if sum(map(text.count, ",[{")) > MAX_VALUES:
        raise InputError(f"more than {MAX_VALUES:,} values; keep only the part that is needed")
    too_deep = InputError(f"nested more than {MAX_NESTING} deep; check that it is the right file")
    try:
        document = json.loads(text, object_pairs_hook=_unwrap)
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}: not valid JSON at column {error.colno} ({error.msg}); "
            "write the file again with json.dump, without comments or trailing commas"
        ) from None
    except RecursionError:
        raise too_deep from None
    except InputError:
        raise
    except ValueError:
        raise InputError("holds a number of thousands of digits; correct it") from None
    level = [document]
    for _ in range(MAX_NESTING + 1):
        level = [
            child
            for node in level
            if isinstance(node, dict | list)
            for child in (node.values() if isinstance(node, dict) else node)
        ]
    if level:
        raise too_deep
    return document


def field(record: Any, key: str, kind: type) -> Any:
    """`record[key]`, refused unless it is there and a `kind`."""
    value = record.get(key) if isinstance(record, dict) else None
    if not isinstance(value, kind):
        raise InputError(
            f"'{key}' should be a {kind.__name__} in {excerpt(record, 60)}; "
            "write the file again from Qiskit"
        )
    return value


def whole(name: str, value: Any, minimum: int) -> int:
    """A whole number, which other tools may have rewritten as 3.0 or "3"."""
    if isinstance(value, str | float) and re.fullmatch(r"[0-9]{1,9}(\.0*)?", str(value)):
        value = int(float(value))
    return whole_number(name, value, minimum)


def qubit_list(record: Any) -> list[int]:
    return [whole("a qubit index", qubit, 0) for qubit in field(record, "qubits", list)]


def decode_floats(encoded: Any, count: int) -> list[Any]:
    """`count` numbers from a list, a base64 tensor, or base64 of zlib of .npy."""
    try:
        if isinstance(encoded, str):
            encoded = _unpack_npy(base64.b64decode(encoded), count)
        elif isinstance(encoded, dict):
            encoded = np.frombuffer(base64.b64decode(encoded["data"]), "<f8").tolist()
    except InputError:
        raise
    except Exception:  # NumPy's header parser lets errors of many kinds through.
        raise InputError("the encoded rates are damaged; write the file again") from None
    if not isinstance(encoded, list) or len(encoded) != count:
        raise InputError(f"expected {count} rates, one per generator; write the file again")
    return encoded


def _unpack_npy(packed: bytes, count: int) -> list[float]:
    limit = _HEADER_BYTES + 8 * count
    inflater = zlib.decompressobj()
    stream = io.BytesIO(inflater.decompress(packed, limit))
    if inflater.unconsumed_tail:
        raise InputError(
            f"the compressed rates unpack to more than {limit:,} bytes, too many for "
            f"{count} generators; write the file again"
        )
    if not inflater.eof or np.lib.format.read_magic(stream) != (1, 0):
        raise ValueError
    # Not np.load, which allocates whatever size the header declares.
    _, _, dtype = np.lib.format.read_array_header_1_0(stream)
    if dtype.kind not in "fiu":
        raise InputError("the rates are not real numbers (pickles are never loaded); save floats")
    return np.frombuffer(stream.read(), dtype).astype(float).tolist()


def _unwrap(pairs: list[tuple[str, Any]]) -> Any:
    record: dict[str, Any] = {}
    for key, value in pairs:
        if record.setdefault(key, value) is not value and record[key] != value:
            raise InputError(f"the key {excerpt(key)} has two values in one object; keep one")
    return record.get("__value__", record)
