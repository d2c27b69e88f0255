"""The embedded suite, killed and stopped; a full spool; replay."""

import json
import sqlite3
from contextlib import ExitStack, closing

from tests.api import Api, refusal
from tests.services.live import STATUSES, Stream, numbers
from tests.support import DYNAMIC, command, command_json
from tools.cluster.services import start_all
from tools.processes import Served, free_port


def test_sigkill_just_after_an_acknowledgement_loses_nothing_and_the_record_replays(tmp_path):
    suite, stream = Served(None, tmp_path, {}), Stream()
    with ExitStack() as stack, Api(suite.url) as api:
        start_all(stack, [suite])
        api.register(stream.config)
        for part in (stream.samples[:150], stream.samples[150:]):
            api.send_events(stream.rig, part)
            suite.kill()
            suite.start()
        runs = [api.budget(run) for run in api.wait_for_runs(stream.rig, STATUSES)]
        assert numbers(runs) == numbers(stream.as_log(tmp_path))
        command_json("send", DYNAMIC / "rig.toml", DYNAMIC / "log.csv", "--to", suite.url)
        assert command_json("replay", "--data", suite.data) == {"runs": 9, "differences": []}

    with closing(sqlite3.connect(suite.data / "budget.sqlite3")) as connection, connection:
        changed = "json_set(shown, '$.results.error.standard_uncertainty', 1e-9)"
        connection.execute(f"UPDATE budget_runs SET shown = {changed} WHERE run = ?", [runs[0]["id"]])
    done = command("replay", "--data", suite.data, "--rig", stream.rig)
    assert done.returncode == 1
    assert "budget.results.error.standard_uncertainty" in done.stdout
    assert "3 stored runs recomputed from their record: 1 differences" in done.stdout


def test_sigterm_publishes_what_was_acknowledged_and_the_log_is_json(tmp_path):
    gateway, stream = Served("gateway", tmp_path, {}), Stream(block_seconds=0.5)
    with ExitStack() as stack, Api(gateway.url) as api:
        start_all(stack, [gateway])
        api.send_events(api.register(stream.config), stream.marked, batch=10_000)
        assert gateway.stop() == 0
    with closing(sqlite3.connect(gateway.data / "log.sqlite3")) as log:
        assert log.execute("SELECT count(*) FROM log_records WHERE topic = 'measurements'").fetchone() == (
            len(stream.marked) + 1,
        )
    assert all({"time", "level", "message"} <= set(json.loads(line)) for line in gateway.log.read_text().splitlines())


def test_a_full_spool_answers_503_and_keeps_what_it_has(tmp_path):
    no_broker = {"FLOWRIG_KAFKA": f"127.0.0.1:{free_port()}", "FLOWRIG_SPOOL_EVENTS": "100"}
    gateway, stream = Served("gateway", tmp_path, no_broker), Stream()
    with ExitStack() as stack, Api(gateway.url) as api:
        start_all(stack, [gateway])
        path = f"/v1/rigs/{api.register(stream.config)}/events"
        api.send_events(stream.rig, stream.marked[:90])
        full = api.post(path, json=stream.marked[90:])
        assert "The spool is full" in refusal(full, 503)
        assert int(full.headers["Retry-After"]) > 0
        assert api.ok("POST", path, json=stream.marked[:90])["duplicates"] == 90
        assert api.metric("flowrig_events_total", outcome="refused") == 1
        assert gateway.stop() == 0

    suite = Served(None, tmp_path, {})  # the same spool, now with a log to drain into
    with ExitStack() as stack, Api(suite.url) as api:
        start_all(stack, [suite])
        assert api.ok("POST", path, json=stream.marked[90:])["duplicates"] == 0
        assert [run["revision"] for run in api.wait_for_runs(stream.rig, STATUSES)] == [1, 1, 1]
