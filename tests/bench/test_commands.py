"""The bench as its users meet it: separate processes, the command line and the API."""

import json
import re
import secrets
import time
from contextlib import ExitStack
from datetime import timedelta

import pytest

from flowrig_cli.demo.simulator import RIG_FILE, TARE, true_k_factor
from flowrig_platform.tokens import Caller, issue
from tests.api import Api, refusal
from tests.bench.simulated import Simulator
from tests.support import command
from tools.cluster.services import start_all
from tools.processes import Served, wait_for


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def simulator(tmp_path, stack):
    start_all(stack, [simulator := Simulator(tmp_path)])
    return simulator


def test_the_demo_calibrates_at_three_flows_through_the_drivers(tmp_path):
    done = command("demo", "--instruments", cwd=tmp_path)
    rows = re.findall(r"^(\d+) kg/s +([\d.]+) ± ([\d.]+) +[\d.]+ +yes$", done.stdout, re.M)
    assert (done.returncode, done.stderr, len(rows)) == (0, "", 3)
    for flow, found, expanded in rows:
        assert abs(float(found) - true_k_factor(float(flow))) <= float(expanded) < 0.1


def test_probe_shows_each_line_and_how_it_was_read(simulator):
    done = command("probe", simulator.file)
    assert done.returncode == 0, done.stdout
    assert re.search(r"scale +'S S +(\d+\.\d)\d kg' +scale = \1", done.stdout)
    simulator.file.write_text(simulator.file.read_text().replace('unit = "kg" }', 'unit = "lb" }'))
    done = command("probe", simulator.file, "scale", "--json")
    (scale,) = json.loads(done.stdout)["instruments"][0]["channels"]
    assert (done.returncode, scale["value"], "reads in kg, not lb" in scale["problem"]) == (1, None, True)
    simulator.stop()
    done = command("probe", simulator.file, "scale")
    assert (done.returncode, "could not open port" in done.stdout) == (1, True)


def test_a_sequence_is_started_watched_and_aborted_and_a_shutdown_ends_it(simulator, stack):
    start_all(stack, [suite := simulator.gateway(None)])
    api, folder = stack.enter_context(Api(suite.url)), simulator.folder
    wait_for(lambda: all(each["connected"] for each in api.ok("GET", "/v1/bench")["instruments"]), "the instruments")
    assert api.metric("flowrig_instrument_up") == 5
    assert "flows" in refusal(api.post("/v1/bench/sequences", json={"flows": []}), 422)

    done = command("bench", "start", folder / "one.toml", "--rig", folder / "rig.toml", "--to", suite.url, "--watch")
    assert (done.returncode, "is accepted" in done.stdout) == (0, True), done
    run = wait_for(lambda: [run for run in api.runs("demo") if run["status"] == "accepted"], "its run")[0]
    assert api.budget(run)["results"]["k_factor"]["value"] == pytest.approx(true_k_factor(15), rel=2e-3)

    assert 'fluid = "measured"' in command("bench", "density", "--to", suite.url).stderr
    task = api.ok("POST", "/v1/bench/sequences", json={"flows": [3]})
    assert task["id"] in refusal(api.post("/v1/bench/sequences", json={"flows": [3]}), 409)
    assert f"{task['id']} is aborted" in command("bench", "abort", "--to", suite.url).stdout
    assert command("bench", "watch", "--to", suite.url).returncode == 1

    task = api.ok("POST", "/v1/bench/sequences", json={"flows": [8]})
    wait_for(lambda: "collecting" in api.ok("GET", f"/v1/bench/tasks/{task['id']}")["step"], "a fill")
    assert suite.stop() == 0
    time.sleep(3)
    probed = json.loads(command("probe", simulator.file, "--json").stdout)["instruments"]
    values = {channel["channel"]: channel["value"] for each in probed for channel in each["channels"]}
    assert (values["reference_flow"], values["scale"]) == pytest.approx((0, TARE), abs=0.1)
    suite.start()
    wait_for(lambda: "shutdown" in str(api.runs("demo")[-1]["reasons"]), "the run that was cut short")


def test_a_gateway_at_the_bench_spools_while_the_suite_is_away(simulator, stack):
    key = secrets.token_hex(32)
    admin, instrument = (
        issue(key, Caller(lab="north", role=role, name="x"), timedelta(hours=1)) for role in ("admin", "instrument")
    )
    suite = Served(None, simulator.folder / "suite", {"FLOWRIG_KEY": key, "FLOWRIG_MONTE_CARLO": "false"})
    gateway = simulator.gateway(FLOWRIG_UPSTREAM=suite.url, FLOWRIG_TOKEN=instrument)
    start_all(stack, [suite])
    lab, bench = stack.enter_context(Api(suite.url, admin)), stack.enter_context(Api(gateway.url))
    lab.ok("PUT", "/v1/rigs/demo", content=RIG_FILE.read_bytes())
    start_all(stack, [gateway])
    wait_for(lambda: bench.get("/v1/rigs/demo").is_success, "the gateway to learn the rig")
    suite.stop()
    done = command("bench", "start", simulator.folder / "one.toml", "--to", gateway.url, "--watch")
    assert done.returncode == 0, done
    gateway.kill()
    start_all(stack, [suite, gateway])
    run = wait_for(lambda: [run for run in lab.runs("demo") if run["status"] == "accepted"], "its run")[0]
    assert lab.budget(run)["results"]["k_factor"]["value"] == pytest.approx(true_k_factor(15), rel=2e-3)
    assert bench.metric("flowrig_dead_letters_total") > 0  # those of the bypass rig, which is not registered
    assert instrument not in gateway.log.read_text()
