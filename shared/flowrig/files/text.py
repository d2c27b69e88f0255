"""From a file's bytes to its text."""

import codecs
import os
import re
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from flowrig.errors import InputError
from flowrig.files import limits

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SINGLE_BYTES = ("cp125", "iso8859", "cp437", "cp8", "koi8", "mac")
_BINARY = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"%PDF", b"\x1f\x8b", b"TDSm")

# What has the same byte in the Western, Central European and Turkish code pages.
_SHARED_LETTERS = "äëöüßáéíóúâîôçšÄËÖÜÁÉÍÓÚÎÔÇŠ"
_SURE = re.compile(rf"[\x00-\x7f{_SHARED_LETTERS}\xa0°±µ§©®×·«»–—‘’“”„…€‰™]|(?<=m)[²³]|º(?=[CF]\b)")
_OTHER_SCRIPT = re.compile(
    rf"[{_SHARED_LETTERS}]{{3}}|(?<![^\W\d])[{_SHARED_LETTERS}µ]{{1,2}}(?![^\W\d])|[°±µ·«»×]{{2}}"
)


class Decoded(NamedTuple):
    text: str
    guessed: bool
    """The bytes were not UTF-8 and nothing named their encoding, so they were read as Windows-1252."""


def read_bytes(path: str | PathLike[str]) -> bytes:
    try:
        with Path(path).open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            parts = [file.read(size)] if size <= limits.FILE_BYTES else []
            while size <= limits.FILE_BYTES and (more := file.read(limits.MIB)):  # a pipe has no size
                parts.append(more)
                size += len(more)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', error)}. Check the path.") from None
    if size > limits.FILE_BYTES:
        raise limits.too_large(limits.FILE_BYTES)
    return b"".join(parts)


def decode(content: bytes, encoding: str | None = None) -> Decoded:
    """A mark outranks `encoding`. Sound UTF-8 outranks a code page of single bytes, which never passes for it."""
    if content.startswith(_BINARY):
        raise InputError("this is not a text file. Save data as CSV or XLSX, and a rig as TOML.")
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    named = marked or (encoding if encoding and not encoding.startswith(_SINGLE_BYTES) else _unmarked_utf16(content))
    try:
        try:
            decoded = Decoded(content.decode(named or "utf-8"), guessed=False)
        except UnicodeError:
            if named:
                raise
            named = encoding
            decoded = Decoded(content.decode(named or "cp1252", "strict" if named else "replace"), guessed=not named)
    except UnicodeError as error:
        raise InputError(f"this is not {named} text ({error}). Save it as UTF-8.") from None
    text = decoded.text.replace("\ufeff", "").rstrip("\x00\x1a")  # files that were joined have a mark each
    if not text or text.isspace():
        raise InputError("the file is empty. Check that it was saved, and that it is the right one.")
    if "\x00" in text:
        raise InputError("this is not a text file: it holds NUL bytes. Save it again as UTF-8.")
    return decoded._replace(text=text)


def depends_on_code_page(guessed: str) -> bool:
    """Whether text that was read as Windows-1252 may well be other text.

    >>> [depends_on_code_page(t.encode(page).decode("cp1252")) for t, page in
    ...  [("Größe 2 m³/h", "cp1252"), ("Průtok", "cp1250"), ("Вода", "cp1251")]]
    [False, True, True]
    """
    return not guessed.isascii() and bool(_SURE.sub("", guessed) or _OTHER_SCRIPT.search(guessed))


def _unmarked_utf16(content: bytes) -> str | None:
    head = content[:400]
    for name, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > 0.6 * len(high_bytes):
            return name
    return None
