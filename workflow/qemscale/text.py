"""The one place that turns a user's file into text."""

import codecs
import os
import re
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from qemscale.errors import InputError, suggestion

MAX_BYTES = 32 * 2**20

FilePath = str | os.PathLike[str]

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_NOT_TEXT = {
    b"PK\x03\x04": "a workbook or zip archive; export the data as CSV or JSON",
    b"\xd0\xcf\x11\xe0": "an Excel workbook; export the sheet as CSV",
    b"\x1f\x8b": "compressed with gzip; unpack it first",
    b"\x93NUMPY": "a NumPy array; save the data as CSV",
    b"QISKIT": "a QPY file; load it with qiskit.qpy.load, or export the circuit as OpenQASM",
    b"\x80\x04": "a pickle, which is never loaded; save the data as CSV or JSON",
    b"\x80\x05": "a pickle, which is never loaded; save the data as CSV or JSON",
}
_WINDOWS_1252 = {
    0xDC00 + code: bytes([code]).decode("cp1252", "replace") for code in range(128, 256)
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1a\x1c-\x1f]")


def read_text(path: FilePath, max_bytes: int = MAX_BYTES) -> str:
    """The file's text, with "\\n" for every line end and no byte-order mark."""
    data = _read_bytes(path, max_bytes)
    for start, kind in _NOT_TEXT.items():
        if data.startswith(start):
            raise InputError(f"{path}: this is {kind}")
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8" or data.startswith(codecs.BOM_UTF8):
            raise InputError(
                f"{path}: byte {error.start} is not valid {encoding.upper()}; the file is damaged "
                "or mixes encodings, so save it again as UTF-8"
            ) from None
        # Only the bytes that are not UTF-8, so that one stray byte does not spoil the rest.
        text = data.decode(encoding, "surrogateescape").translate(_WINDOWS_1252)
        if not _CONTROL.search(text):
            line = data.count(b"\n", 0, error.start) + 1
            warnings.warn(
                f"{path}, line {line}: not UTF-8, so read as Windows-1252; "
                "if a name looks wrong, save the file as UTF-8",
                stacklevel=2,
            )
    # Marks also stand inside files that were joined; DOS tools end a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x1a\x00")
    if _CONTROL.search(text):
        raise InputError(f"{path}: this is not a text file; save it as plain text in UTF-8")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def excerpt(value: object, width: int = 40) -> str:
    """A user's value, quoted and cut short enough for a message."""
    text = repr(value)
    return text if len(text) <= width else text[: width - 3] + "..."


def printable(text: str) -> str:
    """A name from a file, safe to show on one line of a terminal."""
    return "".join(char if char.isprintable() else " " for char in text)


def require_choice(name: str, value: object, known: Collection[str]) -> None:
    if not isinstance(value, str) or value not in known:
        raise InputError(f"unknown {name} {excerpt(value)}; {suggestion(str(value), known)}")


@contextmanager
def located(where: object) -> Iterator[None]:
    """Put `where` (a file, a line, a setting) before the message of any InputError."""
    try:
        yield
    except InputError as error:
        message = str(error)
        joint = ", " if re.match(r"(line|layer|term) \d", message) else ": "
        raise InputError(f"{where}{joint}{message}") from None


def _read_bytes(path: FilePath, max_bytes: int) -> bytes:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a file, not {excerpt(path)}")
    try:
        with Path(path).expanduser().open("rb") as file:
            data = file.read(max_bytes + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file; check the name and the folder") from None
    except IsADirectoryError:
        raise InputError(f"{path}: this is a folder; name a file in it") from None
    except (OSError, ValueError, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot be read ({reason})") from None
    if len(data) > max_bytes:
        raise InputError(
            f"{path}: larger than the limit of {max_bytes / 2**20:g} MiB; "
            "check that it is the right file, or split it"
        )
    return data


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte beside each ASCII character.
    head = data[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"
