"""Mettler Toledo scales, by MT-SICS."""

import re

from flowrig_gateway.drivers.base import Fields, NoValue, Unreadable, Value, number, single_spaced
from flowrig_gateway.drivers.lines import LineInstrument

_STATES = {
    "S +": "overload",
    "S -": "underload",
    "S I": "busy",
    "ES": "the command was not understood",
    "ET": "the command was garbled",
    "EL": "the command cannot be carried out",
}


def parse(line: str) -> Fields:
    text = single_spaced(line)
    if text in _STATES:
        return {"value": NoValue(_STATES[text])}
    if match := re.fullmatch(r"S [SD] ([-+]?[\d.,]+) ([A-Za-zµ]+)", text):
        return {"value": Value(number(match[1]), match[2])}
    if re.fullmatch(r"[A-Z][A-Z0-9]* [ABI]( .*)?", text):  # the answer to another command, such as I4 A "123"
        return {}
    raise Unreadable("not a line of MT-SICS")


class MtSics(LineInstrument):
    ASK = "SI"
    START = "SIR"
    FIXED_WIDTH = True

    def parse(self, line: str) -> Fields:
        return parse(line)
