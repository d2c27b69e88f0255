"""Reading a rig file."""

import json
import tomllib
from os import PathLike

from flowrig.documents import validate
from flowrig.errors import InputError
from flowrig.files.text import decode, read_bytes
from flowrig.rig.rig import Rig


def load_rig(path: str | PathLike[str]) -> Rig:
    """The rig in a TOML or JSON file. Raises `InputError`, naming the file, the key and the mend."""
    try:
        return parse_rig(read_bytes(path))
    except InputError as error:
        raise error.within(str(path)) from None


def parse_rig(content: bytes) -> Rig:
    text = decode(content).text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ")
    is_json = text.lstrip().startswith("{")
    try:
        data = json.loads(text, object_pairs_hook=_without_repeats) if is_json else tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        mend = 'Text needs straight quotes ("), numbers a decimal point, and each key stands once.'
        raise InputError(f"not valid {'JSON' if is_json else 'TOML'}: {error}. {mend}") from None
    return validate(Rig, data)


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    table: dict[str, object] = {}
    for key, value in pairs:
        if key in table:
            raise ValueError(f"the key {key!r} is there twice")
        table[key] = value
    return table
