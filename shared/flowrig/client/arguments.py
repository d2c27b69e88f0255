"""A caller's arguments as parts of a request."""

import re
from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import Any

import numpy as np
from pydantic import BaseModel
from pydantic_core import PydanticSerializationError, to_json

from flowrig.errors import fault


def segment(place: str, id_: str) -> str:
    """An id for a path, where a slash or ".." would name another route."""
    if not (isinstance(id_, str) and re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_.-]*", id_)):
        raise fault(place, "is not an id. Give text of letters, digits, '_', '.' and '-'.")
    return id_


def moment(place: str, time: datetime | None) -> str | None:
    if time and time.utcoffset() is None:
        raise fault(place, "has no zone. Give it one, such as tzinfo=datetime.UTC.")
    return time.isoformat() if time else None


def json_array(place: str, items: Iterable[Mapping[str, Any] | BaseModel]) -> dict[str, Any]:
    """The options of a request with that body. Date-times and NumPy's numbers and arrays may stand in it."""
    if isinstance(items, Mapping | BaseModel | str):
        raise fault(place, "is one item. Give a list.")
    plain = [item.model_dump(exclude_none=True) if isinstance(item, BaseModel) else item for item in items]
    try:
        return {"content": to_json(plain, fallback=_plain), "headers": {"Content-Type": "application/json"}}
    except (PydanticSerializationError, TypeError) as error:
        raise fault(place, f"cannot be written as JSON ({error}). Give numbers, text, lists and dicts.") from None


def _plain(value: object) -> object:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, Mapping):
        return dict(value)
    raise TypeError(f"it has a {type(value).__name__}")
