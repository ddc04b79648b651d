"""ZNE data saved as JSON: EstimatorV2's results, Mitiq's lists, or a data frame."""

import base64
import math
import re
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from qemscale.arrays import Floats
from qemscale.errors import InputError
from qemscale.formats import json_file
from qemscale.formats.columns import Table
from qemscale.formats.table import MAX_COLUMNS, MAX_LINES
from qemscale.text import located

_NPY_HEADER = re.compile(rb"'fortran_order': (True|False), 'shape': \(([\d, ]*)\)")
_PACKED = re.compile(r"eJ[\w+/=]{40,}")


def json_table(text: str) -> Table:
    """One row for each measured point. The rows' numbers stand in for lines."""
    document = json_file.parse_json(text)
    records = list(_estimator_records(document)) or _plain_records(document)
    header = list(dict.fromkeys(name for record in records for name in record))
    if len(records) > MAX_LINES or len(header) > MAX_COLUMNS:
        raise InputError(f"more than {MAX_LINES:,} points or {MAX_COLUMNS} columns; split the file")
    rows = [
        (number, ["" if record.get(name) is None else str(record[name]) for name in header])
        for number, record in enumerate(records, 1)
    ]
    return Table(1, header, rows)


def _estimator_records(document: Any) -> Iterator[dict[str, Any]]:
    """The points of a PrimitiveResult, or of one or several of its PubResults."""
    pubs = document.get("pub_results", [document]) if isinstance(document, dict) else document
    if not isinstance(pubs, list):
        return
    room = MAX_LINES
    for number, pub in enumerate(pubs):
        data = pub.get("data") if isinstance(pub, dict) else None
        if not isinstance(data, dict) or "fields" not in data:
            continue
        with located(f"PUB {number}"):
            fields = json_file.field(data, "fields", dict)
            if "evs_noise_factors" not in fields:
                raise InputError(
                    "holds no evs_noise_factors; run EstimatorV2 with zne_mitigation = True"
                )
            shared = document.get("metadata") if isinstance(document, dict) else None
            listed = _noise_factors(pub.get("metadata")) or _noise_factors(shared)
            if listed in (None, "auto"):
                raise InputError(
                    "its metadata lists no noise_factors; save the whole of job.result(), not one "
                    "PUB, or write a table of gain, value and stderr"
                )
            gains, values = _array(listed, room), _array(fields["evs_noise_factors"], room)
            errors = _array(fields.get("stds_noise_factors", np.zeros_like(values).tolist()), room)
            if gains.ndim != 1 or values.shape[-1:] != gains.shape or errors.shape != values.shape:
                raise InputError(
                    f"has {gains.size} noise factors, values of shape {values.shape} and errors of "
                    f"shape {errors.shape}; save the result again"
                )
        room -= values.size
        for index in np.ndindex(values.shape):
            place = f"[{', '.join(map(str, index[:-1]))}]" if values.ndim > 1 else ""
            yield {
                "observable": f"result[{number}].data.evs{place}",
                "gain": gains[index[-1]],
                "value": values[index],
                "stderr": errors[index],
            }


def _noise_factors(metadata: Any) -> Any:
    """The setting, at whatever depth this version of the runtime keeps it."""
    if not isinstance(metadata, dict):
        return None
    inner = filter(None, map(_noise_factors, metadata.values()))
    return metadata.get("noise_factors") or next(inner, None)


def _array(saved: Any, most: int) -> Floats:
    """Nested lists, or RuntimeEncoder's base64 of zlib of .npy."""
    try:
        if not isinstance(saved, str):
            return np.array(saved, dtype=float)
        start = zlib.decompressobj().decompress(base64.b64decode(saved), 1024)
        (fortran, sizes), *_ = _NPY_HEADER.findall(start)
        shape = [int(size) for size in re.findall(rb"\d+", sizes)]
        if math.prod(shape) <= most:
            flat = json_file.decode_floats(saved, math.prod(shape))
            return np.reshape(flat, shape, order="F" if fortran == b"True" else "C")
    except (ValueError, TypeError, OverflowError, zlib.error):
        raise InputError("an array is damaged, or not of real numbers; save it again") from None
    raise InputError(f"more than {MAX_LINES:,} points; split the file")


def _plain_records(document: Any) -> list[dict[str, Any]]:
    """A list of rows, or a dictionary of columns with any single settings beside them."""
    if isinstance(document, dict) and isinstance(document.get("_instack"), list):
        # The attributes of a Mitiq factory.
        document = {
            "gain": [
                json_file.field(item, "scale_factor", object) for item in document["_instack"]
            ],
            "value": document.get("_outstack"),
        }
    if isinstance(document, list) and document and all(isinstance(row, dict) for row in document):
        return [record for row in document for record in _rows(row) or [row]]
    if isinstance(document, dict) and (records := _rows(document)):
        return records
    raise InputError(
        'holds no ZNE data; save a result of EstimatorV2, or lists such as {"scale_factors": '
        '[1, 3], "exp_values": [0.8, 0.5]}'
    )


def _rows(record: dict[str, Any]) -> list[dict[str, Any]]:
    lists = {}
    for name, column in record.items():
        if isinstance(column, str) and _PACKED.fullmatch(column):
            column = _array(column, MAX_LINES).tolist()
        # pandas writes a column as {index: cell}.
        if isinstance(column, dict) and column and all(map(str.isdecimal, column)):
            column = list(column.values())
        if isinstance(column, list):
            lists[name] = column
    if len(lengths := {len(column) for column in lists.values()}) > 1:
        raise InputError(
            f"the lists have {min(lengths)} to {max(lengths)} entries; keep only those with one "
            "entry for each measured point"
        )
    if len(record) > MAX_COLUMNS or max(lengths, default=0) > MAX_LINES:
        raise InputError(f"more than {MAX_LINES:,} points or {MAX_COLUMNS} columns; split the file")
    return [
        record | dict(zip(lists, cells, strict=True)) for cells in zip(*lists.values(), strict=True)
    ]
