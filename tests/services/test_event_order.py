"""The reduction service on a real database, stepped by hand, so that any order and any delay can be tried."""

import json
import random
import time
from datetime import UTC, datetime, timedelta

import pytest
from sqlmodel import select

from flowrig.events.configured import RigConfigured
from flowrig.files.data import read_data
from flowrig_cli.demo.events import marker_events
from flowrig_cli.demo.simulator import Fill
from flowrig_gateway.files import events_of
from flowrig_platform.database.engine import Database
from flowrig_platform.log.contract import Record, Topic
from flowrig_reduction.ingest import ingest
from flowrig_reduction.replay import standing_runs
from flowrig_reduction.settle import settle
from flowrig_reduction.tables import TABLES, StreamRow
from tests.services.live import STATUSES, Stream, numbers
from tests.support import DYNAMIC, START, config_of, rig_of

GRACE = 30


class Reduction:
    def __init__(self, folder, config):
        self.database, self.rig = Database.local(folder, "reduction"), config["id"]
        TABLES.migrate(self.database)

    def feed(self, events, batch=10_000, later=0):
        """After each batch, the service takes its turn as if so many seconds had passed."""
        address = {"lab": "lab", "rig": self.rig, "schema_version": 1}
        with self.database.write() as session:
            for first in range(0, max(len(events), 1), batch):
                values = [json.dumps(event | address).encode() for event in events[first : first + batch]]
                ingest(session, [Record(Topic.MEASUREMENTS, "", value) for value in values])
                for row in session.exec(select(StreamRow)).all():
                    settle(session, row, time.time() + later, GRACE)
            return [event.run.model_dump(mode="json") for event in standing_runs(session, "lab", self.rig)]

    def after_grace(self):
        return self.feed([], later=2 * GRACE)


def configured(config, revision=1, at=START - timedelta(days=1)):
    return {
        "id": f"rig{revision}",
        "type": "rig_configured",
        "time": at.isoformat(),
        "revision": revision,
        "config": config,
    }


@pytest.fixture
def reduction(tmp_path_factory):
    made = []

    def make(config, with_rig=True):
        made.append(Reduction(tmp_path_factory.mktemp("reduction"), config))
        if with_rig:
            made[-1].feed([configured(config)])
        return made[-1]

    yield make
    for each in made:
        each.database.close()


def values(runs):
    return [
        (run["label"], run["status"], run["window"], {n: r["value"] for n, r in run["results"].items()}) for run in runs
    ]


@pytest.mark.parametrize("kind", ["samples", "marked"])
def test_events_in_order_give_each_run_once_with_no_revision(reduction, kind, tmp_path):
    stream = Stream()
    runs = reduction(stream.config).feed(getattr(stream, kind), batch=3)
    assert [(run["status"], run["revision"]) for run in runs] == [(status, 1) for status in STATUSES]
    if kind == "samples":
        assert values(runs) == values(stream.as_log(tmp_path))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", ["samples", "marked"])
def test_any_order_with_repeats_and_delays_ends_in_the_same_runs(reduction, kind, seed):
    stream = Stream()
    events = getattr(stream, kind)
    expected = reduction(stream.config).feed(events)
    shuffled = random.Random(seed).sample(2 * [configured(stream.config), *events], 2 * len(events) + 2)
    disturbed = reduction(stream.config, with_rig=False)
    for first in range(0, len(shuffled), 60):
        disturbed.feed(shuffled[first : first + 60], batch=30)
        if seed % 2:
            disturbed.after_grace()
    assert numbers(disturbed.after_grace()) == numbers(expected)


def test_a_gateway_that_lags_by_minutes_changes_nothing(reduction):
    stream = Stream()
    by_gateway = sorted(stream.samples, key=lambda event: event["channel"] != "scale")
    assert reduction(stream.config).feed(by_gateway, batch=5) == reduction(stream.config).feed(stream.samples)


def test_a_late_block_inside_a_run_makes_a_new_revision(reduction):
    stream = Stream(block_seconds=1)
    late = next(event for event in stream.marked if event["id"].endswith("-scale-25"))
    service = reduction(stream.config)
    before = service.feed([event for event in stream.marked if event is not late])
    assert "a gap" in before[0]["warnings"][0]
    after = service.feed([late])
    assert [run["revision"] for run in after] == [2, 1, 1]
    assert numbers(after) == numbers(reduction(stream.config).feed(stream.marked))


def test_a_stream_that_stops_in_mid_fill_gives_that_fill_after_the_grace_time(reduction):
    stream = Stream([Fill(15, 40)])
    service = reduction(stream.config)
    assert service.feed([e for e in stream.samples if e["time"] < (START + timedelta(seconds=36)).isoformat()]) == []
    (early,) = service.after_grace()
    (whole,) = service.feed(stream.samples)
    assert (whole["id"], whole["revision"], whole["status"]) == (early["id"], 2, "accepted")
    assert whole["window"]["to"] > early["window"]["to"] + 5


def test_fills_across_midnight_are_numbered_by_day(reduction):
    stream = Stream(start=datetime(2026, 3, 1, 23, 59, 20, tzinfo=UTC))
    runs = reduction(stream.config).feed(stream.samples, batch=7)
    assert [(run["label"], run["status"]) for run in runs] == list(zip("112", STATUSES, strict=True))
    backwards = reduction(stream.config)
    backwards.feed(stream.samples[::-1], batch=40)
    assert numbers(backwards.after_grace()) == numbers(runs)


@pytest.mark.parametrize("lost", [0, 1], ids=["run_started", "run_finished"])
def test_a_lost_marker_leaves_its_run_incomplete_until_it_comes(reduction, lost):
    stream = Stream()
    service = reduction(stream.config)
    service.feed([event for event in stream.marked if event is not stream.markers[lost]])
    first = next(run for run in service.after_grace() if run["label"] == "R1")
    assert first["reasons"][0].startswith(f"{stream.markers[lost]['type']}: has not arrived")
    runs = service.feed([stream.markers[lost]])
    assert ([run["status"] for run in runs], runs[0]["id"]) == (STATUSES, first["id"])


def test_a_label_may_be_used_again_at_the_moment_that_its_run_finishes(reduction):
    stream = Stream([Fill(15, 60)])
    markers = [
        e | {"id": f"{span}{e['type']}"} for span in ((8, 36), (36, 64)) for e in marker_events(START, span, "1")
    ]
    runs = reduction(stream.config).feed(markers[::-1] + stream.samples, batch=1 + len(stream.samples) // 4)
    assert [(run["label"], run["status"]) for run in runs] == [("1", "accepted")] * 2


def test_a_total_in_a_marker_is_never_set_against_a_window(reduction):
    stream = Stream()
    stream.markers[1]["inputs"] = {"pulses": 450_000}
    first = reduction(stream.config).feed(stream.marked)[0]
    assert (first["status"], first["reasons"][0].partition(":")[0]) == ("rejected", "pulses")


def test_a_run_keeps_the_rig_that_was_in_force_when_it_began(reduction):
    stream = Stream()
    service = reduction(stream.config)
    changed = stream.config | {"coverage_factor": 3}
    service.feed([configured(changed, 2, START + timedelta(seconds=50))])
    assert [run["rig_revision"] for run in service.feed(stream.marked)] == [1, 2, 2]
    service.feed([configured(stream.config, 3, START - timedelta(hours=1))])
    again = service.feed([event | {"id": f"again-{event['id']}"} for event in stream.samples])
    assert [(run["rig_revision"], run["revision"]) for run in again] == [(1, 1), (2, 1), (2, 1)]


def test_a_file_is_not_reduced_until_its_last_event_is_there(reduction):
    config, content = config_of(DYNAMIC), (DYNAMIC / "log.csv").read_bytes()
    parts, closing = events_of(read_data(rig_of(config), content), content, None, RigConfigured(**configured(config)))
    events = [event.model_dump(mode="json") for event in (closing, *parts)]
    service = reduction(config)
    service.feed(events[:-1])
    assert service.after_grace() == []
    assert len(service.feed(events[-1:])) == 6


def test_another_meter_in_the_rig_file_begins_another_calibration(reduction):
    stream = Stream()
    service, changed = reduction(stream.config), json.loads(json.dumps(stream.config))
    changed["inputs"]["nominal_k_factor"]["value"] = 500
    service.feed([configured(changed, 2, START + timedelta(seconds=50))])
    first, second, third = (run["calibration"] for run in service.feed(stream.samples))
    assert first != second == third


def test_a_scale_that_is_silent_at_rest_serves_and_one_that_stops_in_mid_fill_does_not(reduction):
    stream = Stream([Fill(15, 30)], block_seconds=1)
    for kept, status in ((range(6, 60), "accepted"), (range(25), "incomplete")):
        samples = [e for e in stream.samples if e["channel"] != "scale" or int(e["id"].rpartition("-")[2]) in kept]
        service = reduction(stream.config)
        service.feed(marker_events(START, (0, stream.simulated.shut[0][1]), "1") + samples)
        assert [run["status"] for run in service.after_grace()] == [status]
