"""Lines of fixed width have no checksum. But a character that is lost or added moves the number in its line."""

import re

from flowrig_gateway.drivers.base import Fields, NoValue, Value

_NUMBER = re.compile(r"\d+([.,]\d*)?")
_PADDING = re.compile(r"  |= |[-+]0\d")

Layout = list[tuple[int, int]]
"""For each number in a line: where it ends, and the length of its decimals."""


class Columns:
    """Learns an instrument's layout from two padded lines. One line that departs from it is refused.

    A second like that one is taken: the scale has changed its range, or someone its settings.
    """

    def __init__(self) -> None:
        self._usual: dict[tuple[str, ...], Layout | None] = {}
        self._last: dict[tuple[str, ...], Layout] = {}

    def checked(self, line: str, fields: Fields) -> Fields:
        names = tuple(name for name, said in fields.items() if isinstance(said, Value))
        if not names:
            return fields
        text = line.lstrip(">\x06")  # a prompt or an acknowledgement may come first
        layout = [(number.end(), len(number[1] or "")) for number in _NUMBER.finditer(text)]
        if len(self._last) > 100:  # garbage has made up names
            self._usual.clear()
            self._last.clear()
        if layout == self._last.get(names):
            self._usual[names] = layout if _PADDING.search(text) else None
        self._last[names] = layout
        if self._usual.get(names) in (None, layout):
            return fields
        return fields | dict.fromkeys(names, NoValue("its number is not in the usual columns, so the line is damaged"))
