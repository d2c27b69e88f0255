"""The base of every document that people or programs write for flowrig: rig files and events."""

import datetime
import hashlib
import json
import re
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from flowrig.errors import MOST_FAULTS, Fault, InputError, suggest

Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Flag = Annotated[bool, Field(strict=True)]
_NAME, _LONGEST_NAME = re.compile(r"^[A-Za-z0-9][A-Za-z0-9_.-]*$"), 64
Name = Annotated[str, Field(pattern=_NAME.pattern, max_length=_LONGEST_NAME)]
Text = Annotated[str, Field(pattern=r"^[^\x00]*$", min_length=1, max_length=200)]

D = TypeVar("D", bound=BaseModel)

_QUOTES = "'\""


def is_name(text: str) -> bool:
    return len(text) <= _LONGEST_NAME and _NAME.fullmatch(text) is not None


def quoted(value: object) -> str:
    """The start of what was given, for a message."""
    try:
        return f"{value!r:.60}"
    except (ValueError, RecursionError):  # Python prints no integer of over 4300 digits, and TOML can hold one
        return "a value that is too long to show"


def _written_out(day: object) -> object:
    if not (isinstance(day, datetime.date) or (isinstance(day, str) and "-" in day[1:])):
        raise InputError(f"{quoted(day)} is not a date. Write one such as 2026-03-01.")
    return day


Day = Annotated[datetime.date, BeforeValidator(_written_out)]


class Document(BaseModel):
    """Immutable, and refuses a key that it does not know, naming the nearest one."""

    model_config = ConfigDict(extra="forbid", frozen=True, use_attribute_docstrings=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if isinstance(data, dict) and not data.keys() <= cls.__pydantic_fields__.keys():
            unknown = [str(key) for key in data if key not in cls.model_fields]
            mends = {key: suggest(key, cls.model_fields) for key in unknown[:MOST_FAULTS]}
            raise InputError(*(Fault(key, f"unknown key. {mend}") for key, mend in mends.items()))
        return data


def digest_of(*parts: object) -> str:
    """SHA-256 of JSON values, whatever the order of their keys."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()


def validate(model: type[D], data: object) -> D:
    """`model.model_validate`, failing with an `InputError` that names each key and its mend."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        raise InputError(*faults_of(error.errors())) from None


def faults_of(details: Iterable[Mapping[str, Any]]) -> list[Fault]:
    """Pydantic's error details in flowrig's wording."""
    faults: list[Fault] = []
    for detail in details:
        if len(faults) >= MOST_FAULTS:
            break
        path = "".join(f"[{p}]" if isinstance(p, int) else f".{p}" for p in detail["loc"]).lstrip(".")
        cause = detail.get("ctx", {}).get("error")
        if isinstance(cause, InputError):
            faults += [Fault(".".join(filter(None, (path, f.place))), f.message) for f in cause.faults]
        else:
            faults.append(Fault(path, _message(detail)))
    return faults


def _message(detail: Mapping[str, Any]) -> str:
    if detail["type"] == "missing":
        return "missing. Add this key."
    given = quoted(detail.get("input"))
    match detail["type"]:
        case "literal_error":
            known = [name.strip("' ") for name in detail["ctx"]["expected"].replace(" or ", ",").split(",")]
            return f"{given} is not known. {suggest(given.strip(_QUOTES), known)}"
        case "float_type" | "float_parsing" | "finite_number":
            return f"{given} is not a finite number. Write one with a decimal point, and without quotes or a unit."
        case "string_pattern_mismatch" if "A-Z" in detail["ctx"]["pattern"]:
            return f"{given} is not a valid name. Use letters, digits, '-', '_' and '.'."
        case "model_type" | "dict_type" | "model_attributes_type":
            return f"{given} is not a table. Write keys with values."
        case _:
            return f"{given} will not do. {detail['msg']}."
