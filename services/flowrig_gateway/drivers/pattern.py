"""Any instrument whose lines a regular expression can read."""

import math
from typing import Annotated, Literal, Self

import regex
from pydantic import Field, model_validator

from flowrig.documents import Text
from flowrig.errors import fault
from flowrig_gateway.drivers.base import Fields, LinkDown, NoValue, Unreadable, Value, number
from flowrig_gateway.drivers.lines import LineInstrument, Parser

_UNIT = "_unit"
_LONGEST_MATCH = 0.05  # s. `re` cannot be stopped, and would hold every thread of the gateway, the control's too
_MOST_REPEATS = 100_000


def _unrolled(pattern: str) -> int:
    """A bound on the copies of one part that compiling makes, as it writes out each {N}."""
    counts = [(after, max(int(least), 1)) for after, least in regex.findall(r"(\)?)\s*\{(\d+)", pattern)]
    return math.prod(n for after, n in counts if after) * max((n for after, n in counts if not after), default=1)


def parse(line: str, pattern: str, no_reading: tuple[float, ...] = (), decimal: str = ".") -> Fields:
    try:
        match = regex.fullmatch(pattern, line.strip(), timeout=_LONGEST_MATCH, concurrent=False)
    except TimeoutError:
        mend = "Write it without a repeat inside a repeat, and with fewer .*"
        raise LinkDown(f"the pattern takes over {_LONGEST_MATCH} s on the line {line!r:.40}. {mend}") from None
    if not match:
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
        if _unrolled(self.pattern) > _MOST_REPEATS:
            raise fault("pattern", "repeats a part far more often than a line has room for. Lower the numbers in { }.")
        try:
            names = tuple(name for name in regex.compile(self.pattern).groupindex if not name.endswith(_UNIT))
        except (regex.error, ValueError, KeyError, OverflowError, RecursionError) as error:
            raise fault("pattern", f"is not a regular expression: {error}. Write it in single quotes.") from None
        if not names:
            raise fault("pattern", r"has no named group. Mark the number as in (?P<value>[-+\d.]+).")
        return names

    def parse(self, line: str) -> Fields:
        return parse(line, self.pattern, self.no_reading, self.decimal)

    def questions(self) -> list[tuple[str, Parser]]:
        return [(self.ask or "", self.parse)]
