"""Reading a rig file."""

import json
import tomllib
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from flowrig.documents import validate
from flowrig.errors import InputError
from flowrig.files.pairs import read_pairs
from flowrig.files.text import decode, read_bytes
from flowrig.rig.rig import Rig

RigSource = Rig | str | PathLike[str] | Mapping[str, Any]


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
            data["densitometer"] = read_pairs(
                Path(rig).parent / table["file"], validate(Rig, data | {"densitometer": None})
            )
        return validate(Rig, data)
    except InputError as error:
        raise error.within(str(rig)) from None


def parse_rig(content: bytes) -> Rig:
    return validate(Rig, parse_document(content))


def document_text(content: bytes) -> str:
    return decode(content).text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ")


def parse_document(content: bytes) -> dict[str, Any]:
    text = document_text(content)
    is_json = text.lstrip().startswith("{")
    try:
        return dict(json.loads(text, object_pairs_hook=_without_repeats) if is_json else tomllib.loads(text))
    except (ValueError, RecursionError) as error:
        mend = 'Text needs straight quotes ("), numbers a decimal point, and each key stands once.'
        raise InputError(f"not valid {'JSON' if is_json else 'TOML'}: {error}. {mend}") from None


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    table: dict[str, object] = {}
    for key, value in pairs:
        if key in table:
            raise ValueError(f"the key {key!r} is there twice")
        table[key] = value
    return table
