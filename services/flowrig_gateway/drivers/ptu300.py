"""The Vaisala PTU300 air monitor."""

import re

from flowrig_gateway.drivers.base import Fields, NoValue, Unreadable, Value, number
from flowrig_gateway.drivers.lines import LineInstrument

# The layout is the user's to set, so each quantity is found by its name, and must have its unit.
_UNIT = r"'[CF]|%RH|%|[A-Za-z][A-Za-z0-9/]*"
_QUANTITY = re.compile(rf"(?<![A-Za-z0-9])([A-Za-z][A-Za-z0-9]*) ?= *([-+]?[\d.]+|[*.]+) *({_UNIT})(?=\s|$)(?! ?=)")


def parse(line: str) -> Fields:
    text = line.strip("> \t")
    found: Fields = {
        name: NoValue("it has no value") if "*" in digits else Value(number(digits), unit.replace("'", "°"))
        for name, digits, unit in _QUANTITY.findall(text)
    }
    if not found and text not in ("", "SEND"):  # its prompt, and its echo
        raise Unreadable("not a line of the PTU300")
    return found


class Ptu300(LineInstrument):
    ASK = "SEND"
    FIELDS = ("P", "T", "RH")
    FIXED_WIDTH = True

    def parse(self, line: str) -> Fields:
        return parse(line)

    def field_of(self, channel: str) -> str:
        usual = {"air_pressure": "P", "air_temperature": "T", "air_humidity": "RH"}
        return self.channels[channel].field or usual.get(channel, channel)
