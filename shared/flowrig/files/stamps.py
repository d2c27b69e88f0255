"""A column of times, read a block at once.

Cells that differ only in their digits have their fields in the same places. So the pattern is matched once for each
such shape, and the digits are summed as arrays. A cell that this cannot vouch for goes to `TimeFormat.parse`.
"""

import re
from collections.abc import Callable
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from flowrig.arrays import Integers
from flowrig.clock import HOUR, LATEST, SECOND
from flowrig.errors import Fault, InputError
from flowrig.files import limits
from flowrig.files.column import GAP, Cells
from flowrig.files.stated import Doubt
from flowrig.files.times import PATTERNS, TimeFormat

Digits = NDArray[np.uint8]
"""One row a cell, and one column a character, less that of 0."""

_SHAPE = bytes.maketrans(b"123456789", b"000000000")
_NUMBER = {mark: re.compile(rf"(-?)(0{{1,18}})(?:\{mark}(0*))?") for mark in ".,"}
_PLACES = {1.0: 9, 1e-3: 6, 1e-6: 3, 1e-9: 0}  # of a unit's decimals, how many are whole nanoseconds
_UNSURE = np.iinfo(np.int64).min
_FEWEST = 16


def read_stamps(form: TimeFormat, cells: Cells, place: Callable[[int], str], faults: list[Fault]) -> Integers:
    """In nanoseconds. What cannot be read is added to `faults`."""
    times = np.full(len(cells), _UNSURE)
    for first, text in cells.blocks():
        block = times[first : first + text.count(GAP) + 1]
        if len(block) >= _FEWEST:
            _by_shape(form, text.encode(errors="replace"), block)
        unsure = np.flatnonzero(block == _UNSURE).tolist()
        written = text.split(GAP) if unsure else []
        for row in unsure:
            try:
                block[row] = form.parse(written[row])
            except Doubt as doubt:
                raise InputError(*faults, Fault(place(first + row), str(doubt))) from None
            except InputError as error:
                limits.note(faults, place(first + row), str(error))
    return times


def _by_shape(form: TimeFormat, text: bytes, times: Integers) -> None:
    shapes = text.translate(_SHAPE).split(b"\x00")
    numbers = {shape: number for number, shape in enumerate(set(shapes))}
    kinds = np.fromiter(map(numbers.__getitem__, shapes), np.int64, len(shapes))
    characters, counts = np.frombuffer(b"\x00" + text, np.uint8), np.bincount(kinds)
    starts = np.flatnonzero(characters == 0) + 1
    pattern = _NUMBER[form.mark] if form.form == "number" else PATTERNS[form.form]
    for shape, number in numbers.items():
        if counts[number] >= _FEWEST and len(shape) < 60 and (match := pattern.fullmatch(shape.decode("latin-1"))):
            rows = np.flatnonzero(kinds == number)
            digits = characters[starts[rows, None] + np.arange(len(shape))] - np.uint8(ord("0"))
            times[rows] = _number(form, match, digits) if form.form == "number" else _clock(form, match, digits)


def _whole(digits: Digits, start: int, end: int) -> Integers:
    return digits[:, start:end] @ 10 ** np.arange(end - start, dtype=np.int64)[::-1]


def _fraction(digits: Digits, start: int, end: int, places: int) -> tuple[Integers, NDArray[np.bool_]]:
    """Rounded to so many places, and whether it lay halfway."""
    kept = min(end - start, places)
    value, rest = _whole(digits, start, start + kept) * 10 ** (places - kept), digits[:, start + kept : end]
    if not rest.size:
        return value, np.zeros(len(value), dtype=bool)
    return value + (rest[:, 0] >= 5), (rest[:, 0] == 5) & ~rest[:, 1:].any(axis=1)


def _number(form: TimeFormat, match: re.Match[str], digits: Digits) -> Integers | int:
    if (places := _PLACES.get(form.seconds_per_unit)) is None:
        return _UNSURE
    whole, (part, is_half) = _whole(digits, *match.span(2)), _fraction(digits, *match.span(3), places)
    times = (whole * 10**places + part) * (-1 if match[1] else 1)
    return np.where(is_half | (whole >= LATEST // 10**places), _UNSURE, times)


def _clock(form: TimeFormat, match: re.Match[str], digits: Digits) -> Integers:
    hours, minutes = _whole(digits, *match.span("h")), _whole(digits, *match.span("m"))
    start, end = match.span("s")
    seconds = _whole(digits, start, min(start + 2, end))
    part, is_unsure = _fraction(digits, min(start + 3, end), end, 9)
    if match["half"]:
        hours = hours % 12 + 12 * (match["half"][0] in "Pp")
    is_unsure |= (seconds > 59) | ((minutes > 59) & (form.form != "minutes"))
    times = hours * HOUR + (60 * minutes + seconds) * SECOND + part
    if form.form == "dated":
        days = np.zeros(len(times), dtype=np.int64)
        for field in ("a", "b", "c", "zh", "zm"):
            if (match[field] or "").isdigit():
                days = days * 10 ** len(match[field]) + _whole(digits, *match.span(field))
        _, examples, which = np.unique(np.where(is_unsure, -1, days), return_index=True, return_inverse=True)
        midnights = np.array([_midnight(form, digits[row]) for row in examples])[which]
        times, is_unsure = times + midnights, is_unsure | (midnights == _UNSURE)
    return np.where(is_unsure, _UNSURE, times)


def _midnight(form: TimeFormat, digits: Digits) -> int:
    match = PATTERNS["dated"].fullmatch((digits + np.uint8(ord("0"))).tobytes().decode("latin-1"))
    with suppress(InputError):
        if match and abs(midnight := form.midnight(match)) < LATEST - 1000 * HOUR:
            return midnight
    return _UNSURE
