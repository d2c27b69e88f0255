"""Reading a rig file."""

import json
import re
import tomllib
from collections.abc import Iterator, Mapping
from itertools import accumulate
from os import PathLike
from pathlib import Path
from typing import Any

from flowrig.documents import validate
from flowrig.errors import InputError, fault
from flowrig.files import limits
from flowrig.files.text import decode, depends_on_code_page, read_bytes
from flowrig.rig.format import Format
from flowrig.rig.rig import Rig

RigSource = Rig | str | PathLike[str] | Mapping[str, Any]

_STRING_OR_COMMENT = re.compile(
    r'"""(?:[^"\\]++|\\.|"(?!""))*+"{0,5}|"(?:[^"\\\n]++|\\.)*+"?|#[^\n]*+|'
    r"'''(?:[^']++|'(?!''))*+'{0,5}|'[^'\n]*+'?",
    re.DOTALL,
)
_ENCODING = re.compile(r"""\bencoding"? {0,20}[=:] {0,20}["']([\w-]{1,40})""")
_LONG_KEY = re.compile(rf"\.(?:[^.\n=,]*+\.){{{limits.NESTING}}}")


def load_rig(rig: RigSource) -> Rig:
    """The rig in a TOML or JSON file, or in a dict of its keys. An `InputError` names the key and the mend."""
    if isinstance(rig, Rig):
        return rig
    if isinstance(rig, Mapping):
        return validate(Rig, dict(rig))
    try:
        data = parse_document(read_bytes(rig))
        if (
            isinstance(table := data.get("densitometer"), dict)
            and isinstance(table.get("file"), str)
            and len(table) == 1
        ):
            from flowrig.files.pairs import read_pairs

            data["densitometer"] = read_pairs(
                Path(rig).parent / table["file"], validate(Rig, data | {"densitometer": None})
            )
        return validate(Rig, data)
    except InputError as error:
        raise error.within(str(rig)) from None


def parse_rig(content: bytes) -> Rig:
    return validate(Rig, parse_document(content))


def document_text(content: bytes) -> str:
    return _read(content)[0]


def parse_document(content: bytes) -> dict[str, Any]:
    return _read(content)[1]


def _read(content: bytes, encoding: str | None = None) -> tuple[str, dict[str, Any]]:
    """A file that is not UTF-8 is read in the code page that its own `[format]` names."""
    if len(content) > limits.DOCUMENT_BYTES:
        raise limits.too_large(limits.DOCUMENT_BYTES)
    text, guessed = decode(content, encoding)
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ")
    _check_brackets(text)
    try:
        document = _parse(text)
    except InputError as error:  # in Shift JIS and GBK, the second byte of a letter may be that of a backslash
        if not (guessed and depends_on_code_page(text)):
            raise
        if named := _ENCODING.search(text):
            return _read(content, validate(Format, {"encoding": named[1]}).encoding)
        raise InputError(
            *error.faults, "the file's encoding is not UTF-8, which may be the cause. Save it so."
        ) from None
    texts = list(_texts(document, "", 1))
    if guessed and isinstance(table := document.get("format"), dict) and table.get("encoding"):
        return _read(content, validate(Format, {"encoding": table["encoding"]}).encoding)
    for key, each in texts if guessed else ():
        if depends_on_code_page(each):
            raise fault(
                key, f"{each!r:.60} may be other letters, as the file's encoding is not UTF-8. Save it as UTF-8."
            )
    return text, document


def _check_brackets(text: str) -> None:
    """Before the parsers recurse."""
    bare = _STRING_OR_COMMENT.sub("", text)
    depths = accumulate(1 if bracket in "[{" else -1 for bracket in re.sub(r"[^][{}]+", "", bare))
    if any(depth > limits.NESTING for depth in depths) or _LONG_KEY.search(bare):
        raise _too_deep()


def _texts(value: object, place: str, depth: int) -> Iterator[tuple[str, str]]:
    """The keys and values that are not ASCII, with their places. Dotted keys and brackets may add up to too deep."""
    if isinstance(value, dict | list) and depth > limits.NESTING:
        raise _too_deep()
    if isinstance(value, str) and not value.isascii():
        yield place, value
    elif isinstance(value, dict):
        for key, inner in value.items():
            yield from _texts(key, place, depth)
            yield from _texts(inner, f"{place}.{key:.100}".removeprefix("."), depth + 1)
    elif isinstance(value, list):
        for inner in value:
            yield from _texts(inner, place, depth + 1) if isinstance(inner, str | dict | list) else ()


def _too_deep() -> InputError:
    return limits.past(limits.NESTING, "levels of nesting", "Check its brackets and its dotted keys.")


def _parse(text: str) -> dict[str, Any]:
    is_json = text.lstrip().startswith("{")
    try:
        return dict(json.loads(text, object_pairs_hook=_without_repeats) if is_json else tomllib.loads(text))
    except ValueError as error:
        mend = 'Text needs straight quotes ("), numbers a decimal point, and each key stands once.'
        raise InputError(f"not valid {'JSON' if is_json else 'TOML'}: {error}. {mend}") from None


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    table: dict[str, object] = {}
    for key, value in pairs:
        if key in table:
            raise ValueError(f"the key {key!r} is there twice")
        table[key] = value
    return table
