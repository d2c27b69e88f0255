"""A rig file with a reference's revision in it, and its comments kept."""

import datetime
import json
from contextlib import suppress
from typing import Any

import tomlkit

from flowrig.errors import InputError
from flowrig.references.results import Reference
from flowrig.references.revision import apply
from flowrig.rig.load import document_text, load_rig, parse_rig

_DAYS = ("date", "due", "used", "used_from")


def revised_file(content: bytes, found: Reference) -> bytes:
    text = document_text(content)
    if text.lstrip().startswith("{"):
        return json.dumps(found.rig, indent=2, ensure_ascii=False).encode() + b"\n"
    for document in (tomlkit.parse(text), tomlkit.document()):
        # tomlkit can misplace a table among dotted keys. Such a file is written anew, without its comments.
        changes = found.revision if document else found.rig or {}
        is_inline = isinstance(document.get("inputs"), tomlkit.items.InlineTable)
        written = {key: _written(key, value, False) for key, value in changes.items() if key != "inputs"}
        written["inputs"] = {name: _written(name, table, is_inline) for name, table in changes["inputs"].items()}
        apply(written, document)
        if _says(content := tomlkit.dumps(document).encode(), found):
            return content
    raise InputError("the revised rig cannot be written as TOML. Take `rig` from the output of --json.")


def _says(content: bytes, found: Reference) -> bool:
    with suppress(InputError):
        return parse_rig(content).digest == load_rig(found.rig or {}).digest
    return False


def _written(key: str, value: Any, is_inline: bool) -> Any:
    """As people write a rig file: a list of tables has one on each line."""
    if isinstance(value, dict):
        table = tomlkit.inline_table() if is_inline else tomlkit.table()
        table.update({name: _written(name, each, is_inline) for name, each in value.items()})
        return table
    if isinstance(value, list) and value and isinstance(value[0], dict):
        array = tomlkit.array()
        array.extend(_written(key, each, True) for each in value)
        return array.multiline(not is_inline)
    return datetime.date.fromisoformat(value) if key in _DAYS and isinstance(value, str) else value
