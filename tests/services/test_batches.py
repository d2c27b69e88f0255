"""What is done in batches, for speed, gives what it would one at a time."""

import asyncio
import json
import struct
import time
from contextlib import closing
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sqlmodel import select

from flowrig.errors import InputError
from flowrig.events.base import Event, IdUsedTwice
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


def assert_plain_digest(event):
    parsed = SampleBlock.model_validate(event)
    assert parsed.sealed("lab", "rig") == (Event.digest(parsed), parsed.addressed("lab", "rig"))
    assert parsed.digest() == Event.digest(parsed)


READINGS = st.floats(-1e100, 1e100)


@given(
    st.text(st.characters(codec="utf-8", min_codepoint=1), min_size=1, max_size=20) | st.just('x,"values":[1]'),
    st.lists(READINGS | st.floats(-1e3, 1e3) | st.integers(-9, 9), min_size=1, max_size=4),
    st.fixed_dictionaries({}, optional={"clock_offset": READINGS, "file": st.just("f")}),
)
def test_a_blocks_digest_is_that_of_any_event(id_, values, more):
    assert_plain_digest(block(id_, values=values, **more))


def test_a_blocks_digest_holds_for_every_field_and_size_of_number():
    full = block("a", clock_offset=0, file="f", lab="l", rig="r", schema_version=1)
    assert set(full) == set(SampleBlock.model_fields)
    assert_plain_digest(full)
    assert_plain_digest(block("a", type="pulse", channel="pulses", unit=None))
    random = np.random.default_rng(1)
    for exponent in range(-30, 70):  # random bits, and those ends that lie half-way between two decimals
        bits = [(exponent + 1023) << 52 | int(mantissa) for mantissa in [*random.integers(0, 2**52, 200), *range(9)]]
        assert_plain_digest(block("a", values=struct.unpack(f"{len(bits)}d", struct.pack(f"{len(bits)}Q", *bits))))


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
    for records, new in ((first + first[:2], 6), ([record("a", block("3")), *first], 1), (first, 0)):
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
