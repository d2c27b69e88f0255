"""Live events over HTTP: late, repeated and out of order."""

import csv
import time

import pytest

from flowrig_cli.demo.events import marker_events
from flowrig_cli.demo.simulator import true_k_factor
from tests.conftest import GRACE
from tests.services.live import FILLS, STATUSES, Stream, numbers
from tests.support import PROVER, START, config_of
from tools.processes import wait_for


@pytest.fixture
def stream(api):
    stream = Stream()
    api.register(stream.config)
    return stream


def test_marked_runs_find_the_truth_and_form_a_calibration(api, stream):
    api.send_events(stream.rig, stream.marked)
    runs = [api.budget(run) for run in api.wait_for_runs(stream.rig, STATUSES)]
    for run, fill in zip(runs[::2], FILLS[::2], strict=True):
        assert run["results"]["k_factor"]["value"] == pytest.approx(true_k_factor(fill.flow), rel=2.1e-4)
    assert [(run["label"], run["meter"]["serial"], run["revision"]) for run in runs] == [
        (f"R{n}", "SN-1", 1) for n in (1, 2, 3)
    ]
    (listed,) = api.ok("GET", "/v1/calibrations", params={"rig": stream.rig})["items"]
    points = api.ok("GET", f"/v1/calibrations/{listed['id']}")["points"]
    assert [(point["label"], point["runs"]) for point in points] == [("15 kg/s", ["R1"]), ("5 kg/s", ["R3"])]


def test_a_stream_without_markers_gives_the_runs_of_its_log(api, stream, tmp_path):
    api.send_events(stream.rig, stream.samples, batch=20)
    runs = [api.budget(run) for run in api.wait_for_runs(stream.rig, STATUSES)]
    assert numbers(runs) == numbers(stream.as_log(tmp_path))


def test_a_run_waits_for_a_channel_then_says_that_it_is_missing_then_is_revised(api, stream):
    late = [event for event in stream.marked if event.get("channel") == "meter_temperature"]
    began = time.monotonic()
    api.send_events(stream.rig, [event for event in stream.marked if event not in late])
    first = api.wait_for_runs(stream.rig, ["incomplete"] * 3)[0]
    assert time.monotonic() - began > GRACE
    assert (first["reasons"][0].partition(":")[0], first["results"]) == ("meter_temperature", {})

    api.send_events(stream.rig, late)
    revised = api.wait_for_runs(stream.rig, STATUSES)[0]
    assert (revised["id"], revised["revision"]) == (first["id"], 2)
    assert api.ok("GET", f"/v1/runs/{first['id']}?revision=1") == first
    assert api.budget(first)["status"] == "incomplete"
    assert api.budget(revised)["results"]["k_factor"]["standard_uncertainty"] > 0


def test_markers_that_come_late_take_over_from_the_fills_that_were_found(api, stream):
    api.send_events(stream.rig, stream.samples)
    found = api.wait_for_runs(stream.rig, STATUSES)
    api.send_events(stream.rig, stream.markers)
    wait_for(lambda: [run["label"] for run in api.runs(stream.rig)] == ["R1", "R2", "R3"], "the marked runs")
    withdrawn = api.budget(found[0] | {"revision": 2})
    assert (withdrawn["withdrawn"], withdrawn["status"], withdrawn["results"]) == (True, "rejected", {})
    wait_for(
        lambda: api.get(f"/v1/calibrations/{found[0]['calibration']}").status_code == 404, "their calibration to go"
    )


def test_a_prover_runs_from_markers_and_sampled_states(api):
    """The three detectors of the EuroLoop pass overlap in time; its thermometer at the meter is a channel, in °F."""
    rig = api.register(config_of(PROVER))
    block = {
        "id": "t",
        "type": "temperature",
        "channel": "meter_temperature",
        "unit": "degF",
        "time": START.isoformat(),
    }
    events = [block | {"offsets": list(range(25)), "values": [81.2372] * 25}]
    for row in csv.DictReader((PROVER / "runs.csv").read_text().splitlines()):
        label, point, _ = row.pop("run"), row.pop("point"), row.pop("meter_temperature")
        started, finished = marker_events(START, (0, 22.2), label, point=point)
        inputs = {name: float(value) for name, value in row.items()}
        inputs["prover_length"] = {"value": 1000 * inputs["prover_length"], "unit": "mm"}
        events += [finished | {"inputs": inputs}, started]
    api.send_events(rig, events)
    k = api.budget(api.wait_for_runs(rig, ["accepted"] * 3)[0])["results"]["k_factor"]
    assert (k["value"], k["standard_uncertainty"]) == pytest.approx((1400.494762753531, 0.07386378564844952), rel=1e-10)


def test_channels_say_when_they_were_last_heard(api, stream):
    api.send_events(stream.rig, stream.samples[:7])
    heard = wait_for(lambda: api.ok("GET", "/v1/channels", params={"rig": stream.rig})["items"], "channels")
    assert {channel["channel"] for channel in heard} == set(stream.simulated.channels)
    assert all(channel["last_reading"].startswith("2026-03-01T10:00:03") for channel in heard)
