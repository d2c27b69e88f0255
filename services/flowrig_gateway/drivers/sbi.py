"""Sartorius scales, by SBI."""

import re

from flowrig_gateway.drivers.base import Fields, NoValue, Unreadable, Value, number, single_spaced
from flowrig_gateway.drivers.lines import LineInstrument

_STATES = {"High": "overload", "H": "overload", "Low": "underload", "L": "underload"}
_WEIGHTS = ("N", "G", "G#", "B")  # net and gross; a line with another id, such as the tare's, is no reading
_LENGTH, _ID_LENGTH = 14, 6


def parse(line: str) -> Fields:
    """A moving scale leaves its unit out."""
    text = single_spaced(line).removeprefix("Stat ")
    if text in _STATES or re.fullmatch(r"(ERR|Err) ?\d+|Cal\b.*|--", text):
        return {"value": NoValue(_STATES.get(text, f"it says {text}"))}
    match = re.fullmatch(r"(?:([A-Za-z][A-Za-z0-9#]*) ?)?([-+]?) ?([\d.,]+) ?([A-Za-z]*)", text)
    if not match:
        raise Unreadable("not a line of SBI")
    if not (match[2] and match[4]) and len(line) != _LENGTH + _ID_LENGTH * bool(match[1]):
        raise Unreadable("it is cut short, and lacks its sign or its unit")
    return {"value": Value(number(match[2] + match[3]), match[4])} if match[1] in (None, *_WEIGHTS) else {}


class Sbi(LineInstrument):
    ASK = "\x1bP"
    FIXED_WIDTH = True

    def parse(self, line: str) -> Fields:
        return parse(line)
