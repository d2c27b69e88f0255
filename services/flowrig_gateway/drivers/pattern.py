"""Any instrument whose lines a regular expression can read."""

import re
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from flowrig.documents import Text
from flowrig.errors import fault
from flowrig_gateway.drivers.base import Fields, NoValue, Unreadable, Value, number
from flowrig_gateway.drivers.lines import LineInstrument, Parser

_UNIT = "_unit"


def parse(line: str, pattern: str, no_reading: tuple[float, ...] = (), decimal: str = ".") -> Fields:
    if not (match := re.fullmatch(pattern, line.strip())):
        raise Unreadable("the pattern does not match the whole line")
    groups, found = match.groupdict(), Fields()
    for name, text in groups.items():
        if text is not None and not name.endswith(_UNIT):
            if (other := "," if decimal == "." else ".") in text:
                raise Unreadable(f"{text!r:.40} has a {other!r}. If that is its decimal mark, set `decimal`")
            unit = (groups[name + _UNIT] or "") if name + _UNIT in groups else None
            found[name] = NoValue(f"it says {text}") if (value := number(text)) in no_reading else Value(value, unit)
    return found


class Pattern(LineInstrument):
    pattern: Annotated[str, Field(max_length=1000)]
    """Must match a whole line. Each named group is a field, and a group `NAME_unit` is that field's unit."""
    ask: Text | None = None
    """Asks for a reading. Without it, set `stream`."""
    no_reading: tuple[float, ...] = ()
    """Numbers by which the instrument says that it has none, such as -999."""
    decimal: Literal[".", ","] = "."
    """The decimal mark. A number with the other is not read, as that may group thousands."""

    @model_validator(mode="after")
    def _asked_or_streaming(self) -> Self:
        if (self.ask is not None) == self.stream:
            raise fault("ask", "give either this or stream = true.")
        self.fields()
        return self

    def fields(self) -> tuple[str, ...]:
        try:
            names = tuple(name for name in re.compile(self.pattern).groupindex if not name.endswith(_UNIT))
        except re.error as error:
            raise fault("pattern", f"is not a regular expression: {error}. Write it in single quotes.") from None
        if not names:
            raise fault("pattern", r"has no named group. Mark the number as in (?P<value>[-+\d.]+).")
        return names

    def parse(self, line: str) -> Fields:
        return parse(line, self.pattern, self.no_reading, self.decimal)

    def questions(self) -> list[tuple[str, Parser]]:
        return [(self.ask or "", self.parse)]
