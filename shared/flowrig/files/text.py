"""From a file's bytes to its text."""

import codecs
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from flowrig.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BINARY = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"%PDF", b"\x1f\x8b", b"TDSm")


class Decoded(NamedTuple):
    text: str
    guessed: bool
    """The bytes were not UTF-8 and nothing named their encoding, so they were read as Windows-1252."""


def read_bytes(path: str | PathLike[str]) -> bytes:
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}. Check the path.") from None


def decode(content: bytes, encoding: str | None = None) -> Decoded:
    if content.startswith(_BINARY):
        raise InputError("this is not a text file. Save it as CSV, or a rig as TOML.")
    named = next((name for mark, name in _MARKS if content.startswith(mark)), encoding) or _unmarked_utf16(content)
    try:
        decoded = Decoded(content.decode(named or "utf-8"), guessed=False)
    except UnicodeError as error:
        if named:
            raise InputError(f"this is not {named} text ({error}). Save it as UTF-8.") from None
        decoded = Decoded(content.decode("cp1252", "replace"), guessed=True)
    text = decoded.text.lstrip("\ufeff").rstrip("\x00\x1a")
    if not text.strip():
        raise InputError("the file is empty. Check that it was saved, and that it is the right one.")
    if "\x00" in text:
        raise InputError("this is not a text file: it holds NUL bytes. Save it again as UTF-8.")
    return decoded._replace(text=text)


def _unmarked_utf16(content: bytes) -> str | None:
    head = content[:400]
    for name, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > 0.6 * len(high_bytes):
            return name
    return None
