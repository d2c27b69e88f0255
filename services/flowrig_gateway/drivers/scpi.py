"""Thermometers, gauges and counters that speak SCPI."""

from functools import partial
from typing import Annotated, Self

from pydantic import Field, model_validator

from flowrig.documents import Name, Text
from flowrig.errors import fault
from flowrig_gateway.drivers.base import Fields, NoValue, Unreadable, Value, number
from flowrig_gateway.drivers.lines import LineInstrument, Parser

_NO_READING = 9e37  # SCPI's infinity is 9.9E37, and its not-a-number 9.91E37


def parse(line: str, field: str = "value") -> Fields:
    if "," in line:
        raise Unreadable("several values. Ask for one at a time")
    value = number(line)
    return {field: NoValue("out of range, or no reading") if abs(value) >= _NO_READING else Value(value)}


class Scpi(LineInstrument):
    terminator: Annotated[str, Field(max_length=4)] = "\n"
    """Ends each command."""
    queries: Annotated[dict[Name, Text], Field(min_length=1)]
    """By channel: the query that gives its one number."""

    @model_validator(mode="after")
    def _asked(self) -> Self:
        if self.stream:
            raise fault("stream", "has no effect: an SCPI instrument is asked. Remove it.")
        return self

    def fields(self) -> tuple[str, ...]:
        return tuple(self.queries)

    def questions(self) -> list[tuple[str, Parser]]:
        return [(query, partial(parse, field=name)) for name, query in self.queries.items()]
