"""Nothing lost and nothing doubled, on the real broker. Each test ends with the results of an undisturbed run."""

import base64
import json
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import jsonschema
import psycopg
import pytest

from flowrig_cli.demo.simulator import Fill
from tests.api import Api, refusal
from tests.cluster.conftest import tool
from tests.services.live import FILLS, STATUSES, Stream, gum, numbers
from tests.support import command_json
from tools.cluster.services import start_all
from tools.processes import Served, wait_for
from tools.schemas import FOLDER

LONG = FILLS + [Fill(10, 25)] * 3
LONG_STATUSES = STATUSES + ["accepted"] * 3


def started(cluster):
    stream = Stream(LONG, block_seconds=2)
    cluster.api.register(stream.config)
    return stream


def finish(cluster, stream, extra_events=0):
    """The budgets, once the record has each event exactly once and the reduction has nothing left to do."""

    def ask(query):
        with psycopg.connect(cluster.settings["FLOWRIG_DATABASE"]) as connection:
            return connection.execute(query, [stream.rig]).fetchone()[0]

    expected = len(stream.marked) + 1 + extra_events  # and the rig
    wait_for(lambda: ask("SELECT count(*) FROM reduction_events WHERE rig = %s") == expected, "every event", 120)
    wait_for(lambda: ask("SELECT due_at IS NULL FROM reduction_streams WHERE rig = %s"), "the reduction to rest")
    budgets = [cluster.api.budget(run) for run in cluster.api.wait_for_runs(stream.rig, LONG_STATUSES)]
    calibration = cluster.api.ok("GET", f"/v1/calibrations/{budgets[0]['calibration']}")
    return (
        numbers(calibration["runs"]),
        [gum(point) for point in calibration["points"]],
        [budget["revision"] for budget in budgets],
    )


@pytest.fixture(scope="module")
def undisturbed(cluster):
    stream = started(cluster)
    cluster.api.send_events(stream.rig, stream.marked)
    results = finish(cluster, stream)
    assert results[2] == [1] * len(LONG)
    return results


def send_during(cluster, stream, *disturbances):
    """Sends as a careful instrument does, repeating what is not acknowledged, while each disturbance takes its turn."""
    batches = [stream.marked[first : first + 8] for first in range(0, len(stream.marked), 8)]
    moments = {len(batches) * (n + 1) // (len(disturbances) + 1): each for n, each in enumerate(disturbances)}
    with ThreadPoolExecutor(1) as pool:
        running = []
        for number, batch in enumerate(batches):
            if number in moments:
                [each.result() for each in running]
                running.append(pool.submit(moments[number]))
            wait_for(
                lambda b=batch: cluster.api.post(f"/v1/rigs/{stream.rig}/events", json=b).is_success, "the gateway"
            )
            time.sleep(0.02)
        [each.result() for each in running]


@pytest.mark.parametrize("name", ["gateway", "reduction", "budget", "properties"])
def test_sigkill_of_a_service_in_mid_stream(cluster, undisturbed, name):
    stream, service = started(cluster), cluster.services[name]
    send_during(cluster, stream, lambda: (service.kill(), service.start()))
    assert finish(cluster, stream) == undisturbed
    assert cluster.api.get("/v1/properties/water?temperature_c=20").is_success


def test_kafka_down_for_30_seconds(cluster, kafka, undisturbed):
    stream = started(cluster)
    cluster.api.send_events(stream.rig, stream.marked[:400])
    kafka.kill()
    back_at = time.monotonic() + 30
    try:
        cluster.api.send_events(stream.rig, stream.marked[400:])
        waiting = len(stream.marked) - 400
        wait_for(lambda: cluster.metric("gateway", "flowrig_spool_depth") >= waiting, "the spool to show its depth")
        wait_for(lambda: cluster.metric("gateway", "flowrig_job_ok", task="publish") == 0, "the outage to show")
        time.sleep(max(back_at - time.monotonic(), 0))
        assert cluster.api.get("/readyz").is_success
        assert cluster.api.get("/v1/runs").is_success
    finally:
        kafka.start()
    assert finish(cluster, stream)[:2] == undisturbed[:2]  # a run that the outage cut in two was incomplete meanwhile
    wait_for(lambda: cluster.metric("gateway", "flowrig_spool_depth") == 0, "the spool to drain")


def test_postgresql_restarted(cluster, postgres, undisturbed):
    def restart():
        postgres.stop()
        try:
            answer = cluster.api.get("/v1/runs")
            assert "try again" in refusal(answer, 503)
            assert answer.headers["Retry-After"]
            with Api(cluster.services["reduction"].url) as reduction:
                assert (reduction.get("/readyz").status_code, reduction.get("/healthz").status_code) == (503, 200)
            time.sleep(2)
        finally:
            postgres.start()

    stream, before = started(cluster), cluster.metric("reduction", "flowrig_dead_letters_total")
    send_during(cluster, stream, restart)
    assert finish(cluster, stream) == undisturbed
    assert cluster.metric("reduction", "flowrig_dead_letters_total") == before


def test_a_second_reduction_replica_joins_and_leaves(cluster, undisturbed, tmp_path):
    """Several rigs run at once, so that some of them lie in the partitions that move."""
    replica, streams = Served("reduction", tmp_path, cluster.settings), [started(cluster) for _ in range(3)]
    fillers = [started(cluster) for _ in range(20)]

    def send(part):
        for stream in streams:
            cluster.api.send_events(stream.rig, stream.marked[part], batch=50)

    def has_worked():
        for filler in fillers:
            cluster.api.send_events(filler.rig, [filler.samples.pop(0)])
        with Api(replica.url) as api:
            return api.metric("flowrig_events_total", outcome="accepted")

    with ExitStack() as stack:
        send(slice(300))
        start_all(stack, [replica])
        send(slice(300, 500))
        wait_for(has_worked, "the replica to take partitions")
        send(slice(500, 800))
        assert replica.stop() == 0
        send(slice(800, None))
    assert [finish(cluster, stream) for stream in streams] == [undisturbed] * 3


def test_two_gateways_feed_one_rig(cluster, undisturbed, tmp_path):
    """The second learns the rig from Kafka, and sends its channels backwards; some blocks go through both."""
    stream, second = started(cluster), Served("gateway", tmp_path, cluster.settings)
    theirs = [event for event in stream.marked if event.get("channel", "").startswith(("air", "pulses"))]
    with ExitStack() as stack, Api(second.url) as api, ThreadPoolExecutor(1) as pool:
        start_all(stack, [second])
        wait_for(lambda: api.get(f"/v1/rigs/{stream.rig}").is_success, "the second gateway to hear of the rig")
        sending = pool.submit(api.send_events, stream.rig, theirs[::-1] + stream.marked[::7], 40)
        cluster.api.send_events(stream.rig, [event for event in stream.marked if event not in theirs], 40)
        sending.result()
        assert finish(cluster, stream)[:2] == undisturbed[:2]


def kcat(cluster, topic, *flags, lines=()):
    command = [tool("kcat", "kcat"), "-b", cluster.settings["FLOWRIG_KAFKA"], "-t", cluster.topic(topic), *flags]
    return subprocess.run(command, input=b"\n".join(lines), capture_output=True, check=True, timeout=60).stdout


def produce(cluster, rig, values, *flags):
    lines = [f"default/{rig}|".encode() + value for value in values]
    kcat(cluster, "measurements", "-P", "-K", "|", "-X", "partitioner=murmur2_random", *flags, lines=lines)


def on_kafka(rig, event):
    return event | {"lab": "default", "rig": rig, "schema_version": 1}


def test_every_event_sent_twice(cluster, undisturbed):
    """Over HTTP, where the gateway notices; and a third time straight to Kafka, where only the reduction can."""
    stream, before = started(cluster), cluster.metric("reduction", "flowrig_events_total", outcome="duplicate")
    cluster.api.send_events(stream.rig, [event for event in stream.marked for _ in range(2)], batch=99)
    produce(cluster, stream.rig, [json.dumps(on_kafka(stream.rig, event)).encode() for event in stream.marked])
    repeats = before + len(stream.marked)
    wait_for(lambda: cluster.metric("reduction", "flowrig_events_total", outcome="duplicate") >= repeats, "the repeats")
    assert finish(cluster, stream) == undisturbed


def test_a_client_that_is_not_ours_writes_from_the_schema_and_malformed_records_are_set_aside(cluster, undisturbed):
    stream, before = started(cluster), cluster.metric("reduction", "flowrig_dead_letters_total")
    events = [on_kafka(stream.rig, event) for event in stream.marked]
    messages = json.loads((FOLDER / "asyncapi.json").read_text())["components"]["messages"]
    for name, event in (("samples", events[0]), ("marker", on_kafka(stream.rig, stream.markers[0]))):
        reference, addressing = messages[name]["payload"]["allOf"]
        jsonschema.validate(event, json.loads((FOLDER / reference["$ref"]).read_text()))
        jsonschema.validate(event, addressing)
    block = next(event for event in events if event["type"] == "scale")
    malformed = {
        b"\xff\xfe not JSON": "not valid JSON",
        json.dumps(stream.marked[0]).encode(): "lab: missing",
        json.dumps(block | {"id": "x", "unit": "furlong"}).encode(): "unknown unit",
        json.dumps(block | {"id": "y", "schema_version": 2}).encode(): "schema_version",
        json.dumps(block | {"values": [0] * len(block["values"])}).encode(): "already used",
    }
    values = [json.dumps(event).encode() for event in events]
    produce(cluster, stream.rig, [*values[:500], *malformed, *values[500:700]], "-z", "lz4")
    produce(cluster, stream.rig, values[700:900], "-z", "zstd")
    produce(cluster, stream.rig, values[900:], "-z", "snappy")

    assert finish(cluster, stream) == undisturbed
    assert cluster.metric("reduction", "flowrig_dead_letters_total") == before + len(malformed)
    letters = [json.loads(line) for line in kcat(cluster, "dead-letters", "-C", "-c", str(len(malformed))).splitlines()]
    reasons = {base64.b64decode(letter["value_base64"]): letter["reason"] for letter in letters}
    assert all(says in reasons[value] for value, says in malformed.items())
    partitions = kcat(cluster, "measurements", "-C", "-e", "-f", r"%k %p\n").decode().splitlines()
    assert len({line for line in partitions if line.startswith(f"default/{stream.rig} ")}) == 1  # the gateway's too


def test_all_of_that_replays_without_a_difference(cluster, undisturbed):
    replayed = command_json("replay", settings=cluster.settings)
    assert replayed["runs"] >= len(undisturbed[0])
    assert replayed["differences"] == []
