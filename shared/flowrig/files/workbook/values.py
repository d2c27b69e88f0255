"""A workbook's cell as the text that means what a person sees in it, with every digit."""

import re
from datetime import datetime, timedelta
from decimal import Decimal
from typing import Literal

from flowrig.files.column import AsText

Style = Literal["number", "percent", "date", "date and time", "time"]

_BUILT_IN: dict[int, Style] = {
    **dict.fromkeys((9, 10), "percent"),
    **dict.fromkeys((14, 15, 16, 17, *range(27, 32), 36, *range(50, 59)), "date"),
    **dict.fromkeys((18, 19, 20, 21, *range(32, 36), 45, 46, 47), "time"),
    22: "date and time",
}
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general|am/pm')
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
_MARKED = re.compile(r"[-+−]?[\d '’\xa0\u202f\u2009]*[.,][-+\d.,eE %]*")
_LONGEST_CLOCK = 41  # days: a larger number is a date, though its format shows only the time


def style_of(number: int, code: str | None) -> Style:
    """Of a number format: a built-in one, or one with its code.

    >>> [style_of(164, code) for code in ('0.0%', '0.0" %"', '[Red]0.0 "s"', '[h]:mm', 'dd.mm.yyyy')]
    ['percent', 'number', 'number', 'time', 'date']
    """
    if code is None:
        return _BUILT_IN.get(number, "number")
    bare = _LITERAL.sub("", code[:255].lower()).partition(";")[0]
    has_date, has_time = bool(re.search("[dy]|mmm", bare)), bool(re.search("[hs]", bare))
    if has_date:
        return "date and time" if has_time else "date"
    return "time" if has_time else "percent" if "%" in bare else "number"


def as_text(written: str) -> str:
    if "_x" in written:
        written = _ESCAPE.sub(lambda match: chr(int(match[1], 16)), written).replace("\x00", "")
        written = written.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    text = written.strip()
    return AsText(text) if _MARKED.fullmatch(text) else text


def as_number(written: str, style: Style, from_1904: bool) -> str:
    """
    >>> as_number("0.45", "percent", False), as_number("46082.75", "date and time", False)
    ('45%', '2026-03-01 18:00:00')
    """
    try:
        value = float(written)
        shortest = repr(value).removesuffix(".0")
        if style == "number":
            return shortest
        if style == "percent":
            return f"{Decimal(shortest).scaleb(2):f}%"
        return _moment(value, style, from_1904)
    except (ValueError, OverflowError):
        return written.strip() if style == "number" else f"#{written.strip()}!"


def _moment(days: float, style: Style, from_1904: bool) -> str:
    if days < 0:
        raise ValueError(days)
    whole, part = divmod(days, 1)
    micro = round(part * 86_400e6)
    if whole >= _LONGEST_CLOCK and abs(micro - round(micro, -3)) <= 5:  # 15 digits of a date end at 9 µs
        micro = round(micro, -3)
    if whole < (_LONGEST_CLOCK if style == "time" else 1):
        seconds, micro = divmod(int(whole) * 86_400_000_000 + micro, 1_000_000)
        return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}" + f".{micro:06}" * bool(micro)
    zero = datetime(1904, 1, 1) if from_1904 else datetime(1899, 12, 30)  # noqa: DTZ001
    moment = zero + timedelta(days=whole, microseconds=micro)
    return moment.date().isoformat() if style == "date" and not micro else moment.isoformat(" ")
