"""The columns that a reader wants, whatever the file's format."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from flowrig.arrays import Integers
from flowrig.files.column import Column

LONGEST_HEADING = 300
_UNIT = re.compile(r"(?:\[([^\[\]]*)\]|[(（]([^()（）]*(?:\([ga]\))?)[)）])$")
_AFTER_A_WORD = re.compile(r"(?<!ulses)(?: / | in |, | (?=[°%]))(\S+)$", re.IGNORECASE)  # pulses / L is a K-factor
_SUMMARY = re.compile(
    r"totals?|sum|summe"
    r"|(?:mean|average|avg|median|mittel(?:wert)?|moyenne|sd|std?\.?_?dev|standard_?(?:deviation|abweichung))(?:[_(].*)?"
)
_ANY_CASE = (  # not mg, mL or ms, as a capital M may be meant
    "kg g lb s min mm degC degF °C °F Pa hPa kPa MPa bar barg bara mbar psi psig psia gal ppm "
    "kg/m3 g/mL kg/s kg/h t/h m3 m3/h m3/s L/min L/h L/s"
)
_SPELLINGS = {unit.lower(): unit for unit in _ANY_CASE.split()} | {
    **dict.fromkeys(("deg c", "deg. c", "° c", "degrees c", "celsius"), "degC"),
    **dict.fromkeys(("deg f", "deg. f", "° f", "degrees f", "fahrenheit"), "degF"),
    **dict.fromkeys(("%rh", "% rh", "%r.h.", "% r.h.", "rh%"), "%"),
    "kelvins": "K",
    "pascals": "Pa",
    "seconds": "s",
    "sec": "s",
    "secs": "s",
    "msec": "ms",
    "kilograms": "kg",
    "grams": "g",
    "pounds": "lb",
    "counts": "1",
    "ticks": "1",
    "pulses": "1",
    "imp": "1",
    "#": "1",
}
_WITHOUT_BRACKETS = {*_SPELLINGS.values(), "%", "h", "m", "mg", "L", "l", "mL", "ml"} - {"1"}


class Timing(NamedTuple):
    """The times that a format gives its rows, apart from any column."""

    times: Integers
    """In nanoseconds from `zero`."""
    zero: int | None = None
    """In nanoseconds since 1970, if the file tells."""
    is_utc: bool = False


@dataclass
class Table:
    columns: dict[str, Column] = field(default_factory=dict)
    """By our name."""
    lines: Sequence[int] = ()
    """The file's number for each row."""
    unused: list[str] = field(default_factory=list)
    """The headings that feed nothing."""
    source: str = ""
    """Which file of several, and which sheet or group."""
    row_word: str = "line"
    delimiter: str = ""
    mark: str | None = None
    """The decimal mark, where the format fixes it."""
    timing: Timing | None = None
    guessed: bool = False
    """Its text was read as Windows-1252, for want of a named encoding."""
    warnings: list[str] = field(default_factory=list)

    @property
    def timing_doubts(self) -> list[str]:
        """They matter only to a reader that uses the format's own times."""
        columns = self.columns.items() if self.timing else ()
        return [f"{self.at_column(name)}: {doubt}" for name, column in columns for doubt in column.timing_doubts]

    def within(self, place: str) -> str:
        return f"{self.source}, {place}" if self.source else place

    def at_line(self, line: int) -> str:
        return self.within(f"{self.row_word} {line}")

    def at_column(self, name: str) -> str:
        return self.within(f"column {self.columns[name].heading!r}")

    def place(self, row: int, name: str) -> str:
        return f"{self.at_line(self.lines[row])}, column {self.columns[name].heading!r}"


def key_of(heading: str) -> str:
    """A heading without regard to case, spaces and hyphens.

    >>> key_of(" Meter  Temperature")
    'meter_temperature'
    """
    return re.sub(r"[\s_-]+", "_", unicodedata.normalize("NFKC", heading).casefold().strip(" \t#\"'\u200b\ufeff"))


def is_summary(label: str) -> bool:
    """
    >>> is_summary("Mean of Q1"), is_summary("Total:"), is_summary("Meander")
    (True, True, False)
    """
    return label[:1].isalpha() and bool(_SUMMARY.fullmatch(key_of(label[:100]).rstrip(":.")))


def spelt(unit: str) -> str:
    """A unit that is in capitals with its heading, or in a logger's words, as a rig file has it.

    >>> spelt("KG"), spelt("Deg C"), spelt("ML")
    ('kg', 'degC', 'ML')
    """
    return _SPELLINGS.get(unit.lower(), unit)


def split_unit(heading: str) -> tuple[str, str | None]:
    """
    >>> split_unit("scale [g]"), split_unit("scale (g)"), split_unit("scale")
    (('scale', 'g'), ('scale', 'g'), ('scale', None))
    >>> split_unit("scale / g"), split_unit("scale in g"), split_unit("water in tank")
    (('scale', 'g'), ('scale', 'g'), ('water in tank', None))
    """
    heading = heading.strip()
    if match := _UNIT.search(heading):
        return heading[: match.start()].rstrip(), (match[1] or match[2] or "").strip() or None
    if (match := _AFTER_A_WORD.search(heading)) and spelt(match[1]) in _WITHOUT_BRACKETS:
        return heading[: match.start()].rstrip(), match[1]
    return heading, None
