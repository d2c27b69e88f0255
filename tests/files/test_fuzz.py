"""Damaged files give data or an `InputError`, and whole ones come back as they were written.

`FUZZ_CASES=20000 pytest tests/files/test_fuzz.py` is the long form.
"""

import os
import random
import re
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone
from fractions import Fraction

import numpy as np
import pytest

from flowrig import InputError
from flowrig.comparison.files import read_with_warnings
from flowrig.files.data import read_data
from flowrig.files.peek import peek
from flowrig.references.data import read_data as read_reference
from flowrig.rig.format import Format
from flowrig.rig.load import parse_document
from tests.files.writers import (
    PROVER_RIG,
    SCALE_RIG,
    SHEET,
    lvm,
    moment,
    tdms,
    text,
    typed,
    unzipped,
    with_format,
    workbook,
    zipped,
)
from tests.support import EXAMPLES, PROVER

CASES, SEED = int(os.environ.get("FUZZ_CASES", "120")), os.environ.get("FUZZ_SEED", "0")
PIECES = [
    *(bytes([byte]) for byte in b"\x00\xff\xb0\r\n\t ,;|\"'#%.:-+/[](){}<>=eE019TZ"),
    *(b"", b"NaN", b"Inf", b"1e999", b"1e-999", b"9" * 25, b"-1", b"0000", b"\xff" * 8, b"\x00" * 8, b"time", b"scale"),
    *(b"X_Value", b"\nDelta_X\t0\n", b"\n***End_of_Header***\n", b"***Start_Special***", b"_xD800_", b"date", b"PM"),
    *(each.encode() for each in "²٣−\u2028\xa0\x1c"),
]


def log(write):
    return [["time", "scale [g]", "air_humidity"], *([write(n / 4), n * 1.5, "45" * (n % 2)] for n in range(20))]


def seeds():
    tags = {"Date": ["2026/03/01"] * 2, "Time": ["10:00:00.5"] * 2, "X0": ["0", "0"], "Delta_X": ["0.25", "0.5"]}
    later, names = tags | {"Time": ["10:01:00"] * 2}, ["X_Value", "scale", "air_humidity"]
    wave = {"wf_increment": 0.25, "wf_start_time": np.datetime64(moment(0)), "unit_string": "g"}
    stamps = np.array([moment(0), moment(1)], "datetime64[us]")
    return {
        "sheet": text(SHEET, ";"),
        "seconds": text(log(str)),
        "clock": text(log(lambda t: f"{moment(t):%H:%M:%S.%f}"), "\t"),
        "dated": b"date," + text(log(lambda t: f"{moment(t):%d.%m.%Y,%H:%M:%S.%f}+01:00")),
        "comparison": (EXAMPLES / "comparison" / "results.csv").read_bytes(),
        "lvm": lvm((tags, names, log(str)[1:]), (later, names, log(lambda _: "")[1:5])),
        "tdms": tdms(
            ("a", "scale", [1.0, 2], wave), ("b", "time", stamps, {}), ("b", "air_humidity", np.float32([4, 5]), {})
        ),
        "workbook": workbook(lambda book: book["Log"].merge_cells("C3:C4"), Log=log(moment)[:6], Notes=[["=1+1"]]),
        "workbook of runs": workbook(Runs=typed(SHEET[:2]) + SHEET[2:]),
        "zip": zipped({f"scale_{n}.csv": text(log(lambda t, n=n: f"{n * 23:02}:59:{t:05.2f}")[:4]) for n in (0, 1)}),
    }


SEEDS = seeds()


def damaged(content, chance):
    if content.startswith(b"PK") and chance.random() < 0.8:
        parts = unzipped(content)
        name = chance.choice([name for name in parts if re.search("sheet|workbook|styles|Strings|csv", name)])
        return zipped(parts | {name: damaged(parts[name], chance)}, 0)
    for _ in range(chance.randint(1, 4)):
        words = [match.span() for match in re.finditer(rb"[\w.]+", content)]
        at = chance.randrange(len(content) + 1)
        start, end = (
            chance.choice(words) if words and chance.random() < 0.5 else (at, at + chance.choice((0, 1, 8, 60)))
        )
        piece = chance.choice([chance.choice(PIECES), chance.choice(PIECES), content[at : at + chance.randrange(40)]])
        if content.startswith((b"TDSm", b"PK")) and chance.random() < 0.8:
            end = start + len(piece)
        content = content[:start] + piece + content[end:]
    return content


@pytest.mark.parametrize("name", SEEDS)
def test_a_damaged_file_gives_data_or_a_message(name):
    rig = PROVER_RIG if name in ("sheet", "workbook of runs") else SCALE_RIG

    def read(content):
        return read_with_warnings(content, None, None) if name == "comparison" else read_data(rig, content).in_si(rig)

    others = [
        lambda content: peek(content, Format()),
        lambda content: read_reference(content, ["time", "date", "scale"], {}, {}, Format()),
        lambda content: read_data(SCALE_RIG, content, [("1", "00:00:02")]),
    ]
    read(SEEDS[name])
    refused = 0
    for case in range(CASES):
        content = damaged(SEEDS[name], random.Random(f"{SEED} {name} {case}"))
        with suppress(InputError):
            others[case % len(others)](content)
        try:
            read(content)
        except InputError as error:
            refused += bool(str(error))
    assert 0 < refused < CASES


def test_a_damaged_document_gives_a_table_or_a_message():
    whole, read = (PROVER / "rig.toml").read_bytes(), []
    for case in range(CASES):
        with suppress(InputError):
            read.append(parse_document(damaged(whole, random.Random(f"{SEED} {case}"))))
    assert 0 < len(read) < CASES


def written_times(chance, mark):
    """Times in one form, and their nanoseconds by exact arithmetic or by Python's own calendar."""
    if chance.random() < 0.5:
        places, unit = chance.randrange(14), chance.choice(["s", "ms", "min"])
        size = chance.choice([100, 10**7])
        cells = [f"{chance.uniform(-size, size):.{places}f}" for _ in range(80)]
        factor = {"s": 10**9, "ms": 10**6, "min": 60 * 10**9}[unit]
        return f"time [{unit}]", [c.replace(".", mark) for c in cells], [round(Fraction(c) * factor) for c in cells]
    zone, epoch = timezone(timedelta(minutes=15 * chance.randrange(-40, 40))), datetime(1970, 1, 1, tzinfo=UTC)
    micros = [chance.randrange(4 * 10**15) for _ in range(80)]
    form = chance.choice(["%Y-%m-%dT%H:%M:%S.%f%z", "%d.%m.%Y %H:%M:%S.%f %z", "%d %b %Y %I:%M:%S.%f %p %z"])
    cells = [(epoch + timedelta(microseconds=each)).astimezone(zone).strftime(form) for each in micros]
    return "time", cells, [1000 * each for each in micros]


def test_what_was_written_comes_back():
    rigs = {mark: with_format(SCALE_RIG, decimal=name) for mark, name in ((".", "point"), (",", "comma"))}
    for case in range(CASES):
        chance = random.Random(f"{SEED} {case}")
        mark, delimiter = chance.choice([".,", ".;", ".\t", ",;", ",\t", ",|"])
        heading, cells, times = written_times(chance, mark)
        values = [chance.choice([None, chance.uniform(-1, 1) * 10 ** chance.randint(-20, 20)]) for _ in times[1:]] + [
            1.0
        ]
        rows = [[cell, "" if x is None else repr(x).replace(".", mark)] for cell, x in zip(cells, values, strict=True)]
        wrap = chance.choice(["{}", " {} ", '"{}"']).format
        lines = [delimiter.join(map(wrap, row)) for row in [["Bench 1"], [heading, "scale"], *rows]]
        content = (
            chance.choice(["\n", "\r\n", "\r"]).join(lines).encode(chance.choice(["utf-8-sig", "utf-16", "ascii"]))
        )
        scale = read_data(rigs[mark], content).written.channels["scale"]
        expected = sorted((time, x) for time, x in zip(times, values, strict=True) if x is not None)
        assert list(zip(scale.times.tolist(), scale.values.tolist(), strict=True)) == expected, case
