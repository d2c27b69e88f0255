"""Damaged lines, files and events: only our errors escape, nothing hangs or grows, and no wrong reading is taken."""

import asyncio
import json
import math
import random
from contextlib import suppress

import pytest

from flowrig.documents import validate
from flowrig.errors import InputError
from flowrig.events.parse import LIVE, MEASUREMENTS, parse_event, parse_json, parse_record
from flowrig.rig.load import parse_document
from flowrig_gateway.bench.feed import Feed
from flowrig_gateway.bench.file import BenchFile
from flowrig_gateway.control.sequence import Sequence
from flowrig_gateway.drivers import a_and_d, dma, mt_sics, pattern, ptu300, sbi, scpi
from flowrig_gateway.drivers.base import Channel, LinkDown, Unreadable, Value
from flowrig_gateway.drivers.columns import Columns
from flowrig_gateway.drivers.lines import hear
from flowrig_gateway.drivers.link import Link
from flowrig_gateway.drivers.registers import Register
from flowrig_gateway.drivers.registry import instrument_of
from tests.bench.harness import fast
from tests.bench.test_drivers import alone
from tests.bench.test_parsers import HEADINGS, READINGS, UNITS
from tests.limits.mutation import EFFORT, SEED, damaged, mutated
from tests.limits.stock import EVENTS, SEQUENCE, TIME
from tests.support import ROOT, config_of
from tests.test_manual import blocks

SIMULATORS = ROOT / "services" / "flowrig_cli" / "simulator" / "instruments.toml"
AIR = "P= 1013.2 hPa T= -31.1 'C RH= 38.3 %RH"
FIXED = [
    (mt_sics, "S S    -123.45 kg"),
    (mt_sics, "S D      99.87 g"),
    (sbi, "-   123.56 kg "),
    (sbi, "N     +   123.56    "),
    (a_and_d, "US,-00183.69  g"),
    (a_and_d, "ST,+000183.69 kg"),
    (ptu300, AIR),
]


@pytest.fixture
def chance():
    return random.Random(SEED)


def test_a_parser_gives_a_finite_number_or_says_that_it_cannot(chance):
    parsers = [(driver.parse, line) for driver, line, *_ in [*READINGS, (ptu300, AIR)]]
    parsers += [(lambda line: pattern.parse(line, r"T=(?P<t>\S+) ?(?P<t_unit>\w+)?", (-999,)), "T=-20.5 K")]
    for parse, line in parsers * 150 * EFFORT:
        for _ in range(chance.randint(1, 3)):
            line = damaged(line, chance)
        said = hear(0.0, line, parse).fields.values()
        assert all(math.isfinite(each.number) for each in said if isinstance(each, Value)), line


def test_the_dmas_lines(chance):
    for _ in range(300 * EFFORT):
        lines = [HEADINGS, UNITS, "0.998203;1.000000;20.001;valid"]
        lines[which] = damaged(lines[which := chance.randrange(3)], chance)
        with suppress(Unreadable):
            assert all(map(math.isfinite, dma.parse(*lines))), lines


def test_any_words_in_a_register(chance):
    for kind in ("int16", "uint32", "float32", "int64", "float64") * 100 * EFFORT:
        register = Register(address=0, type=kind, no_reading=(1e308, -1))
        said = register.decode(
            [chance.choice([0, 0x7F80, 0xFFFF, chance.getrandbits(16)]) for _ in range(register.count)]
        )
        assert not isinstance(said, Value) or math.isfinite(said.number)


@pytest.mark.parametrize(("driver", "line"), FIXED)
def test_no_character_that_is_lost_added_or_garbled_gives_another_reading(driver, line):
    """Nothing shows noise that turns one digit, sign or blank into another. The instrument's parity is for that."""
    truth, places = driver.parse(line), range(len(line))
    lost = [line[:at] + line[at + count :] for at in places for count in (1, 2, 3)]
    doubled = [line[: at + 1] + line[at:] for at in places]
    noise = [chr(code) for code in range(256) if chr(code) not in "0123456789+-., \t\r\n"]
    garbled = [line[:at] + new + line[at + 1 :] for at in places for new in noise]
    added = [line[:at] + new + line[at:] for at in places for new in "5-., e\x1c"]
    for bad in lost + doubled + garbled + added:
        columns = Columns()
        assert [columns.checked(line, truth) for _ in range(2)] == [truth] * 2
        for name, said in columns.checked(bad, hear(0.0, bad, driver.parse).fields).items():
            if isinstance(said, Value) and name in truth and said.unit in (truth[name].unit, ""):
                assert said.number == truth[name].number, bad
        assert columns.checked(line, truth) == truth


@pytest.mark.parametrize(
    ("lines", "taken"),
    [
        (["S S     599.98 kg"] * 2 + ["S S      600.1 kg"] * 2, [True, True, False, True]),
        (["S S       9.99 kg"] * 2 + ["S S      10.01 kg", "S D      -0.01 kg"], [True] * 4),
        (["S S 9.99 kg"] * 2 + ["S S 10.01 kg"], [True] * 3),
    ],
    ids=["a new range costs one reading", "more digits in the same columns", "no padding, so no fixed width"],
)
def test_sound_lines_are_taken(lines, taken):
    columns = Columns()
    assert [isinstance(columns.checked(line, mt_sics.parse(line))["value"], Value) for line in lines] == taken


def test_a_blank_that_is_noise_is_no_padding():
    with pytest.raises(Unreadable):
        scpi.parse("\x1d2.50E+01")  # a minus with two bits changed


def test_a_number_that_no_event_could_hold_is_refused():
    feed = Feed(Channel(scale=1e50), None)
    assert (feed.take(0.0, Value(1e99)), feed.drain()) == (None, [])


@fast
async def test_a_line_without_end_and_a_flood_of_lines_take_bounded_memory():
    link = Link("latin-1", 2.0)
    for _ in range(200):
        link.data_received(b"1" * 65_536)
        assert len(link._partial) <= 1000
    link.data_received(b"5\r\n")
    assert hear(*await link.line(1e12), scpi.parse).problem == "a part of it is lost"
    link.data_received(b"1\n" * 50_000)
    assert len(link._lines) == 1000


@fast
async def test_a_pattern_that_would_take_years_ends_the_connection_and_says_why(tmp_path):
    async with alone("pattern", tmp_path, pattern=r"(?P<w>(.|..|\S|\s|[^!]|(.))*(.*)*)\2\3\d{9}") as (seen, _):
        await asyncio.sleep(1)
        assert "the pattern takes over" in seen.station("it").problem
    with pytest.raises(LinkDown):
        pattern.parse("1" * 999 + "!", r"(?P<x>(\d|\d\d)+)")


@pytest.mark.parametrize("rule", ["(?P<x>((1{999}){999}){999})", "(?P<x>1{9999999999})", "(" * 490 + ")" * 490])
def test_a_pattern_that_cannot_be_compiled_is_refused(rule):
    with pytest.raises(InputError, match="pattern"):
        instrument_of({"driver": "pattern", "address": "COM3", "ask": "?", "pattern": rule})


def test_instruments_and_sequence_files(chance):
    """They are only read: nothing connects to an address in them."""
    texts = blocks("toml", ROOT / "docs" / "instruments.md")
    files = [
        (BenchFile, text if text.startswith("rig") else f'rig = "a"\n{text}')
        for text in texts
        if "[instruments." in text
    ]
    files += [(BenchFile, SIMULATORS.read_text())] * 5 + [(Sequence, json.dumps(SEQUENCE))]
    for model, text in files:
        validate(model, document := parse_document(text.encode()))
        for _ in range(6 * EFFORT):
            with suppress(InputError):
                validate(model, mutated(document, chance))
            with suppress(InputError):
                validate(model, parse_document(damaged(text, chance).encode()))


def test_events(chance):
    rig = json.loads(json.dumps(config_of(id="a"), default=str))
    recall = {"certificate": "D-1", "value": 1.5, "unit": "mm", "reason": "Worn"}
    run = {"id": "a", "label": "1", "rig_revision": 1, "day": "2026-03-01"} | TIME
    others = [
        {"type": "rig_configured", "revision": 1, "config": rig},
        {"type": "file_received", "file": "f", "source": "s", "rig_event": "r", "events": 3, "windows": [[0, 5]]},
        {"type": "reference_recalled", "recall": recall, "runs": [run]},
    ]
    address = {"lab": "north", "rig": "a", "schema_version": 1}
    for event in EVENTS + [{"id": "e"} | TIME | other for other in others]:
        for _ in range(60 * EFFORT):
            with suppress(InputError):
                taken = parse_record(json.dumps(mutated(event | address, chance)), MEASUREMENTS)[2]
                assert parse_record(taken.addressed("north", "a"), MEASUREMENTS)[2].digest() == taken.digest()
            with suppress(InputError):
                parse_event(parse_json(damaged(json.dumps(event), chance).encode("latin-1")), LIVE)
