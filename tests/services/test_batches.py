"""What is done in batches, for speed, gives what it would one at a time."""

import asyncio
import json
import math
import struct
import time
from contextlib import closing
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sqlmodel import select

from flowrig.errors import InputError
from flowrig.events.base import IdUsedTwice
from flowrig.events.plain import PlainBlock, plain_block
from flowrig.events.samples import SampleBlock
from flowrig.rig.rig import Rig
from flowrig_gateway import rigs, spool
from flowrig_gateway import tables as gateway
from flowrig_gateway.intake import Intake
from flowrig_platform.database.engine import Database
from flowrig_platform.log.contract import Record, Topic
from flowrig_platform.outbox import Relay
from flowrig_reduction import tables as reduction
from flowrig_reduction.ingest import ingest
from tests.support import DYNAMIC, config_of

START = datetime(2026, 3, 1, tzinfo=UTC)


def block(id_, second=0, values=(1.0,), **more):
    time = (START + timedelta(seconds=second)).isoformat()
    offsets = [i / len(values) for i in range(len(values))]
    facts = {"id": id_, "type": "scale", "channel": "scale", "unit": "kg", "time": time}
    return facts | {"offsets": offsets, "values": list(values)} | more


def record(rig, event):
    return Record(Topic.MEASUREMENTS, "", json.dumps(event | {"lab": "lab", "rig": rig, "schema_version": 1}).encode())


@pytest.fixture
def database(tmp_path):
    with closing(Database.local(tmp_path, "both")) as opened:
        gateway.TABLES.migrate(opened)
        reduction.TABLES.migrate(opened)
        yield opened


READINGS = st.floats(-1e100, 1e100)
TIMES = [
    *("2026-03-01T01:00:00+01:00", "2026-03-01 00:00:00.9999999z", "2026-03-01T00:00:00", "2026-02-30T00:00:00Z"),
    *("2400-01-01T00:00:00Z", "1772323200", 1772323200, "", None),
]
ODD = st.sampled_from([None, "", "a\0", "a\n", "é" * 201, "a" * 65, "flow", "pulses", "degC", 1, 1.0, 2, True, [], {}])
NUMBERS = READINGS | st.sampled_from([1e6, 1000001, -1e101, 2**53 + 1, 10**30, 10**400, math.nan, "1", True, None])


def assert_read_alike(event):
    """Says whether the quick way took it."""
    if (quick := plain_block(text := json.dumps(event).encode())) is None:
        return False
    model = SampleBlock.model_validate_json(text)
    assert quick.span == model.span
    digest, value = quick.sealed("lab", "rig")
    assert json.loads(value) == json.loads(model.addressed("lab", "rig"))
    assert digest == PlainBlock.of(model).sealed("other", "other")[0]
    return True


@settings(max_examples=500)
@given(
    st.dictionaries(st.sampled_from([*SampleBlock.model_fields, "other"]), ODD, max_size=1)
    | st.fixed_dictionaries({"id": st.text(max_size=20)})
    | st.fixed_dictionaries({"time": st.sampled_from(TIMES)})
    | st.dictionaries(st.sampled_from(["offsets", "values"]), st.lists(NUMBERS, max_size=2))
    | st.fixed_dictionaries({"clock_offset": NUMBERS})
)
def test_the_quick_way_takes_no_block_that_the_model_refuses_or_reads_otherwise(changes):
    assert_read_alike(block("a") | changes)


def test_the_quick_way_takes_every_field_and_size_of_number():
    full = block("a", clock_offset=0, file="f", lab="l", rig="r", schema_version=1)
    assert set(full) == set(SampleBlock.model_fields) == set(PlainBlock.__struct_fields__)
    assert assert_read_alike(full)
    assert assert_read_alike(block("a", type="pulse", channel="pulses", unit=None))
    random = np.random.default_rng(1)
    for exponent in range(-30, 70):  # random bits, and those ends that lie half-way between two decimals
        bits = [(exponent + 1023) << 52 | int(mantissa) for mantissa in [*random.integers(0, 2**52, 200), *range(9)]]
        values = struct.unpack(f"{len(bits)}d", struct.pack(f"{len(bits)}Q", *bits))
        assert assert_read_alike(block("a", values=values))


def test_a_blocks_digest_tells_all_that_it_says_and_nothing_else():
    def digest(**changes):
        return plain_block(json.dumps(block("a") | changes).encode()).sealed("lab", "rig")[0]

    assert digest() == digest(time=TIMES[0], values=[1], lab="lab", rig="rig", schema_version=1, file=None)
    others = {"id": "b", "time": TIMES[1], "file": "f", "unit": "g", "offsets": [1], "values": [2], "clock_offset": 0}
    names = "duration", "pulse_duration"
    kinds = [{"type": kind, "channel": name, "unit": "s"} for kind in ("flow", "scale") for name in names]
    assert len({digest(), *(digest(**{key: value}) for key, value in others.items())}) == 1 + len(others)
    assert len({digest(**kind) for kind in kinds}) == 4


def test_a_receipt_of_an_earlier_release_still_tells_a_repeat_from_an_id_used_twice(database):
    event, other = (SampleBlock.model_validate(block("a", values=[x])) for x in (1.0, 2.0))
    with database.write() as session:
        session.add(gateway.Receipt(lab="lab", rig="r", id="a", digest=event.digest(), taken_at=time.time()))
    with database.write() as session:
        assert spool.take(session, "lab", "r", [event], 10) == 0
        with pytest.raises(IdUsedTwice):
            spool.take(session, "lab", "r", [other], 10)


def test_requests_that_share_a_write_are_each_taken_whole_or_not_at_all(database):
    with database.write() as session:
        for name in "ab":
            rigs.register(session, "lab", Rig.model_validate(config_of(DYNAMIC) | {"id": name}))
    requests = [
        ("a", [block("1"), block("2")]),
        ("a", [block("3"), block("1", values=[2.0])]),
        ("b", [block("1", values=[2.0])]),
        ("c", [block("1")]),
        ("a", [block("4"), block("5", unit="stone")]),
        ("a", [block("2"), block("3", values=[3.0])]),
        ("b", [block("6"), block("7"), block("8")]),
        ("b", [block("6", values=[6.0])]),
    ]
    writes = []
    database.on_commit.append(lambda: writes.append(1))

    async def together():
        intake = Intake(database, capacity=10)
        taking = [intake.take("lab", rig, json.dumps(events).encode()) for rig, events in requests]
        return await asyncio.gather(*taking, return_exceptions=True)

    found = [type(x) if isinstance(x, Exception) else (x.accepted, x.duplicates) for x in asyncio.run(together())]
    assert found == [(2, 0), IdUsedTwice, (1, 0), rigs.UnknownRig, InputError, (1, 1), spool.SpoolFull, (1, 0)]
    assert len(writes) == 1
    with database.read() as session:
        spooled = [json.loads(row.value) for row in session.exec(select(gateway.Spool))][4:]
    assert [event["rig"] + event["id"] for event in spooled] == ["a1", "a2", "b1", "a3", "b6"]


def test_the_relay_keeps_a_row_that_was_committed_between_two_that_it_sent(database):
    def put(*positions):
        with database.write() as session:
            session.add_all(gateway.Spool(position=n, topic="runs", key="k", value=b"%d" % n) for n in positions)

    class Log(list):
        async def append(self, records):
            if not self:
                put(2)
            self.extend(record.value for record in records)

    async def relay():
        await Relay("gateway", database, gateway.Spool, log).finish()

    log = Log()
    put(1, 3)
    asyncio.run(relay())
    assert log == [b"1", b"3", b"2"]


def assert_each_is_stored_once(database):
    awkward = 'tab\t, line\n, \\N, "é"'
    first = [record(rig, block(id_)) for rig in "ab" for id_ in ("1", "2", awkward)]
    respelt = [record("a", block("1", time=TIMES[0], values=[1]))]
    for records, new in ((first + first[:2], 6), ([record("a", block("3")), *first], 1), (first + respelt, 0)):
        with database.write() as session:
            assert ingest(session, records) == new
    with pytest.raises(IdUsedTwice), database.write() as session:
        ingest(session, [*(record("b", block(id_)) for id_ in "456"), record("b", block("1", values=[2.0]))])
    with database.read() as session:
        rows = session.exec(select(reduction.EventRow).order_by(reduction.EventRow.position)).all()
    assert [row.rig + row.id for row in rows] == ["a1", "a2", f"a{awkward}", "b1", "b2", f"b{awkward}", "a3"]
    assert [json.loads(row.event)["id"] for row in rows] == [row.id for row in rows]


def test_a_batch_from_many_rigs_stores_each_event_once(database):
    assert_each_is_stored_once(database)


def test_a_stream_whose_run_has_ended_goes_before_those_that_only_have_samples(database):
    def marker(kind, second):
        return {"id": kind, "type": kind, "run": "1", "time": (START + timedelta(seconds=second)).isoformat()}

    filling = [block(str(s), s, 100 + np.arange(5 * s, 5 * s + 5) / 5) for s in range(10)]
    streams = {
        "filling": filling,
        "started": [marker("run_started", 0), *filling],
        "finished": [marker("run_started", 0), *filling, marker("run_finished", 9)],
        "drained": [*filling, block("10", 10, [108, 106, 104, 102, 100])],
    }
    before = time.time()
    with database.write() as session:
        ingest(session, [record(rig, event) for rig, events in streams.items() for event in events])
        due = {row.rig: row.due_at for row in session.exec(select(reduction.StreamRow))}
    assert {rig for rig in streams if due[rig] < before} == {"finished", "drained"}
