"""A&D scales, in their standard format."""

import re

from flowrig_gateway.drivers.base import Fields, NoValue, Unreadable, Value, number
from flowrig_gateway.drivers.lines import LineInstrument


def parse(line: str) -> Fields:
    text = line.strip(" \x06")  # it may acknowledge a command first
    if re.match(r"OL[,;]", text):  # the rest of such a line reads as a number
        return {"value": NoValue("underload" if text[3:4] == "-" else "overload")}
    if re.fullmatch(r"EC[,;] ?E\d+", text):
        return {"value": NoValue(f"it says {text}")}
    if match := re.fullmatch(r"(?:ST|US)[,;]([-+][\d., ]{7,9}[\d.,]) *([A-Za-z]+)", text):
        return {"value": Value(number(match[1]), match[2])}
    if text:
        raise Unreadable("not a line of A&D's standard format")
    return {}


class AAndD(LineInstrument):
    ASK = "Q"  # at once; S would wait for a stable reading, which a filling tank never gives
    FIXED_WIDTH = True

    def parse(self, line: str) -> Fields:
        return parse(line)
