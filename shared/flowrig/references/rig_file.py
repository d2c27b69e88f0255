"""A rig file with a reference's revision in it, and its comments kept."""

import datetime
import json
from typing import Any

import tomlkit

from flowrig.references.results import Reference
from flowrig.references.revision import apply
from flowrig.rig.load import document_text

_DAYS = ("date", "due", "used")


def revised_file(content: bytes, found: Reference) -> bytes:
    text = document_text(content)
    if text.lstrip().startswith("{"):
        return json.dumps(found.rig, indent=2, ensure_ascii=False).encode() + b"\n"
    document = tomlkit.parse(text)
    is_inline = isinstance(document.get("inputs"), tomlkit.items.InlineTable)
    changes = {key: _written(key, value, False) for key, value in found.revision.items() if key != "inputs"}
    changes["inputs"] = {name: _written(name, table, is_inline) for name, table in found.revision["inputs"].items()}
    apply(changes, document)
    return tomlkit.dumps(document).encode()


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
