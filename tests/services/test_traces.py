"""The data behind the console and dashboards, against the simulator's readings."""

import json
import time
from datetime import timedelta

import numpy as np
import pytest

from flowrig.errors import InputError
from flowrig_cli.demo.live import check_demo
from flowrig_cli.demo.simulator import Fill, true_k_factor
from flowrig_cli.token import make_token
from flowrig_platform.settings import load_settings
from tests.api import Api, refusal
from tests.services.live import Stream
from tests.support import PROVER, START, command, config_of, data_of, log_text
from tools.processes import Served, wait_for

KEY = "k" * 32
DASHBOARD = "https://grafana.example.org"
FILLS = [Fill(15, 30), Fill(5, 45)]
POUND = 0.45359237
EPOCH = START.timestamp()


@pytest.fixture(scope="module")
def keyed(tmp_path_factory):
    settings = {"FLOWRIG_KEY": KEY, "FLOWRIG_GRACE_SECONDS": "1", "FLOWRIG_ORIGINS": f"http://a.test, {DASHBOARD}:443/"}
    served = Served(None, tmp_path_factory.mktemp("traces"), settings)
    served.start()
    yield served
    assert served.stop() == 0
    assert '"level": "error"' not in served.log.read_text()


def client(served, lab):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("FLOWRIG_KEY", KEY)
        return Api(served.url, make_token(lab, "operator", "tester", "1h"))


@pytest.fixture(scope="module")
def north(keyed):
    with client(keyed, "north") as api:
        yield api


@pytest.fixture(scope="module")
def marked(north):
    """A rig that thinks in pounds, whose scale sends kilograms."""
    stream = Stream(FILLS)
    stream.config["inputs"]["scale"]["unit"] = "lb"
    north.register(stream.config)
    north.send_events(stream.rig, stream.marked)
    stream.runs = north.wait_for_runs(stream.rig, ["accepted"] * 2)
    return stream


def assert_is_the_fill(trace, run, stream, origin, unit=1.0):
    """The second fill's trace has the simulator's readings, and the residuals of NumPy's line through them."""
    times, mass = stream.simulated.channels["scale"]
    times, mass, window = times - origin, mass / unit, run["window"]
    shown = (times > trace["times"][0] - 1e-5) & (times < trace["times"][-1] + 1e-5)
    assert (trace["channel"], trace["window"]) == ("scale", window)
    assert trace["times"] == pytest.approx(times[shown], abs=1e-5)
    assert trace["values"] == pytest.approx(mass[shown])
    assert trace["times"][0] < window["from"] - 5 < window["to"] + 5 < trace["times"][-1]
    inside = (times > window["from"] - 1e-5) & (times < window["to"] + 1e-5)
    line = np.polyfit(times[inside], mass[inside], 1)
    assert line[0] * unit == pytest.approx(FILLS[1].flow, rel=2e-3)
    assert trace["residuals"]["times"] == pytest.approx(times[inside], abs=1e-5)
    assert trace["residuals"]["values"] == pytest.approx(mass[inside] - np.polyval(line, times[inside]), abs=1e-7)


def test_a_marked_run_has_its_trace_in_the_rigs_unit(north, marked):
    run = marked.runs[1]
    trace = north.ok("GET", f"/v1/runs/{run['id']}/trace")
    assert trace["unit"] == "lb"
    assert_is_the_fill(trace, run, marked, marked.simulated.shut[1][0], POUND)
    few = north.ok("GET", f"/v1/runs/{run['id']}/trace?limit=20")
    for thin, whole in ((few, trace), (few["residuals"], trace["residuals"])):
        assert 10 < len(thin["times"]) == len(thin["values"]) <= 20
        assert (min(thin["values"]), max(thin["values"])) == (min(whole["values"]), max(whole["values"]))


@pytest.mark.parametrize("way", ["unmarked", "uploaded"])
def test_a_found_fill_has_its_trace(north, way):
    stream = Stream(FILLS)
    north.register(stream.config)
    if way == "uploaded":
        north.ok("POST", f"/v1/rigs/{stream.rig}/files", content=log_text(stream.simulated.channels))
    else:
        north.send_events(stream.rig, stream.samples)
    run = north.wait_for_runs(stream.rig, ["accepted"] * 2)[1]
    assert_is_the_fill(north.ok("GET", f"/v1/runs/{run['id']}/trace"), run, stream, 0)


@pytest.mark.parametrize("example", [PROVER, PROVER.with_name("static_weighing")])
def test_a_run_from_a_sheet_has_an_empty_trace(north, example):
    rig = north.register(config_of(example))
    north.ok("POST", f"/v1/rigs/{rig}/files", content=data_of(example).read_bytes())
    trace = north.ok("GET", f"/v1/runs/{wait_for(lambda: north.runs(rig), 'runs')[0]['id']}/trace")
    assert (trace["times"], trace["values"], trace["window"]) == ([], [], None)
    assert trace["residuals"] == {"times": [], "values": []}


def send_temperatures(api, rig, first, values):
    """One a second from `first` seconds after START, in blocks of four, the last block first."""
    blocks = [
        {"id": f"t{first + i}", "type": "temperature", "channel": "meter_temperature", "unit": "degC"}
        | {"time": (START + timedelta(seconds=first + i)).isoformat(), "offsets": [0.0, 1.0, 2.0, 3.0]}
        | {"values": list(values[i : i + 4])}
        for i in range(0, len(values), 4)
    ]
    api.send_events(rig, blocks[::-1], batch=1000)


def warm_rig(api, values):
    """A rig in °F that has heard these temperatures in °C. Gives the query for them."""
    config = config_of()
    config["inputs"]["meter_temperature"]["unit"] = "degF"
    query = {"rig": api.register(config), "channel": "meter_temperature"}
    send_temperatures(api, query["rig"], 0, values)
    whole = query | {"from": 0, "limit": 20_000}
    wait_for(lambda: len(api.get("/v1/channels/trace", params=whole).json().get("times", [])) == len(values), "samples")
    return query


def test_a_channel_is_cut_to_a_period_and_thinned_without_losing_a_spike(north):
    celsius = 20 + np.sin(np.arange(1200) / 50)
    celsius[[333, 777]] = 35, 5
    query = warm_rig(north, celsius)

    def trace(**more):
        return north.ok("GET", "/v1/channels/trace", params=query | more)

    recent = trace()
    assert (recent["unit"], recent["thinned"]) == ("degF", False)
    assert recent["times"] == (EPOCH + np.arange(899, 1200)).tolist()
    assert recent["values"] == pytest.approx(celsius[899:] * 1.8 + 32)
    for end in (int(EPOCH + 13) * 1000, "2026-03-01T11:00:13+01:00", "2026-03-01T11:00:13 01:00"):
        assert trace(to=end, **{"from": "2026-03-01T10:00:10Z"})["times"] == [EPOCH + s for s in (10, 11, 12, 13)]
    assert trace(to=0)["times"] == trace(channel="scale")["times"] == []

    thin = trace(limit=30, **{"from": 0})
    seconds = (np.array(thin["times"]) - EPOCH).astype(int)
    assert thin["thinned"]
    assert 25 < len(seconds) <= 30
    assert {0, 333, 777, 1199} <= set(seconds)
    assert (np.diff(seconds) > 0).all()
    assert thin["values"] == pytest.approx(celsius[seconds] * 1.8 + 32)


def test_the_stream_gives_two_minutes_then_what_is_new_and_ends(north):
    rig = warm_rig(north, [20.0] * 200)["rig"]
    began = time.monotonic()
    with north.stream("GET", "/v1/channels/stream", params={"rig": rig, "seconds": 2.5}) as answer:
        assert answer.headers["content-type"].startswith("text/event-stream")
        assert answer.headers["x-accel-buffering"] == "no"
        lines = answer.iter_lines()
        assert next(lines).startswith(":")
        send_temperatures(north, rig, 200, [25.0] * 4)
        events = [json.loads(line.removeprefix("data:")) for line in lines if line.startswith("data:")]
    assert 2.5 <= time.monotonic() - began < 10
    named = {"channel": "meter_temperature", "unit": "degF"}
    assert events == [
        named | {"times": [EPOCH + s for s in range(80, 200)], "values": pytest.approx([68] * 120)},
        named | {"times": [EPOCH + s for s in range(200, 204)], "values": pytest.approx([77] * 4)},
    ]


def test_runs_are_listed_by_period_and_newest_first(north, marked):
    def page(**more):
        found = north.ok("GET", "/v1/runs", params={"rig": marked.rig} | more)
        return [run["label"] for run in found["items"]], found["next"]

    between = int(EPOCH + marked.simulated.shut[0][1]) * 1000
    assert page(to=between) == (["R1"], None)
    assert page(**{"from": between}) == (["R2"], None)
    assert page(**dict.fromkeys(["from", "to"], marked.runs[1]["time"])) == (["R2"], None)
    for newest_first, order in ((True, ["R2", "R1"]), (False, ["R1", "R2"])):
        first, cursor = page(newest_first=newest_first, limit=1)
        assert (first, page(newest_first=newest_first, limit=1, cursor=cursor)) == (order[:1], (order[1:], None))


@pytest.mark.parametrize(
    ("query", "said"),
    [
        ("trace?channel=scael", "scale"),
        ("trace?channel=scale&from=yesterday", "from: 'yesterday' is not a time. Write"),
        ("trace?channel=scale&to=2026-03-01T10:00:00", "to: '2026-03-01T10:00:00' has no zone"),
        ("trace?channel=scale&from=2&to=1", "to: is before `from`"),
        ("trace?channel=scale&to=1772359200000000000", "centuries away"),
        ("trace?channel=scale&limit=1", "limit"),
        ("stream?seconds=301", "seconds"),
        ("stream?seconds=nan", "seconds"),
    ],
)
def test_a_bad_query_is_refused(north, marked, query, said):
    assert said in refusal(north.get(f"/v1/channels/{query}&rig={marked.rig}"), 422)


def test_another_lab_gets_nothing(keyed, marked):
    trace, stream = (f"/v1/channels/{path}&rig={marked.rig}" for path in ("trace?channel=scale", "stream?seconds=0.1"))
    with client(keyed, "south") as south, Api(keyed.url) as nobody:
        for path in (f"/v1/runs/{marked.runs[0]['id']}/trace", trace, stream):
            assert "There is no" in refusal(south.get(path), 404)
            assert "token" in refusal(nobody.get(path), 401)
        assert south.ok("GET", "/v1/runs?from=0&newest_first=true")["items"] == []
        south.register(marked.config)
        wait_for(lambda: south.get(trace).is_success, "the rig of the same name")
        assert south.ok("GET", trace)["times"] == []
        assert "data:" not in south.get(stream).text


def assert_only_the_dashboard_reads(api):
    def preflight(origin, method):
        asked = {"Access-Control-Request-Method": method, "Access-Control-Request-Headers": "authorization"}
        with Api(api.base_url) as browser:
            return browser.options("/v1/runs", headers={"Origin": origin} | asked)

    allowed = preflight(DASHBOARD, "GET")
    assert (allowed.status_code, allowed.headers["access-control-allow-origin"]) == (204, DASHBOARD)
    assert "Authorization" in allowed.headers["access-control-allow-headers"]
    assert "only read" in refusal(preflight(DASHBOARD, "PUT"), 403)
    for path, status in (("/v1/runs", 200), ("/v1/runs/none", 404)):
        answer = api.get(path, headers={"Origin": DASHBOARD})
        assert (answer.status_code, answer.headers["access-control-allow-origin"]) == (status, DASHBOARD)
        assert answer.headers["vary"] == "Origin"
    for other in (f"{DASHBOARD}.test", f"{DASHBOARD}:8443", "null"):
        assert "FLOWRIG_ORIGINS" in refusal(preflight(other, "GET"), 403)
        assert "access-control-allow-origin" not in api.get("/v1/runs", headers={"Origin": other}).headers


def test_a_listed_origin_reads_with_a_token(north):
    assert_only_the_dashboard_reads(north)


@pytest.mark.parametrize("entry", ["*", "https://*.example.org", "example.org", "https://example.org/d/1", "null"])
def test_an_origin_must_be_exact(entry):
    with pytest.raises(InputError, match="FLOWRIG_ORIGINS: entry 2 is not an origin"):
        load_settings(origins=f"{DASHBOARD},{entry}")


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    served = Served(None, tmp_path_factory.mktemp("demo"), {"FLOWRIG_ORIGINS": DASHBOARD})
    served.command.append("--demo")
    served.start()
    yield served
    assert served.stop() == 0
    assert not {json.loads(line)["level"] for line in served.log.read_text().splitlines()} - {"info"}


def test_without_a_key_a_listed_origin_reads_and_cannot_write(demo):
    with Api(demo.url) as api:
        assert_only_the_dashboard_reads(api)
        refusal(api.post("/v1/rigs/demo/events", json=[], headers={"Origin": DASHBOARD}), 403)
        refusal(api.get("/v1/runs", headers={"Origin": "http://a.test"}), 403)
        refusal(api.get("/v1/runs", headers={"Origin": DASHBOARD, "Host": "a.test"}), 403)


def test_the_demo_has_a_calibration_runs_live_and_restarts_under_an_open_stream(demo):
    def wait_until_live(api):
        since = int(time.time() * 1000)
        path = f"/v1/channels/trace?rig=demo&channel=scale&from={since}"
        assert wait_for(lambda: api.get(path).json().get("times"), "live samples", 30)[-1] <= time.time()

    with Api(demo.url) as api:
        runs = api.wait_for_runs("demo", ["accepted"] * 4 + ["rejected"] + ["accepted"] * 8)
        assert len({run["calibration"] for run in runs}) == 1
        assert runs[0]["results"]["k_factor"]["value"] == pytest.approx(true_k_factor(15), rel=2.1e-4)
        wait_until_live(api)
        with api.stream("GET", "/v1/channels/stream?rig=demo&seconds=300") as answer:
            began = time.monotonic()
            assert demo.stop() == 0
            assert time.monotonic() - began < 8
            assert b'"channel":"scale"' in answer.read()
        demo.start()
        wait_until_live(api)
        assert api.runs("demo")[:13] == runs


@pytest.mark.parametrize(
    ("name", "value"), [("key", KEY), ("kafka", "127.0.0.1:1"), ("database", "sqlite:///lab.sqlite3")]
)
def test_the_demo_keeps_out_of_a_labs_installation(name, value):
    with pytest.raises(InputError, match=f"--demo: .* Unset FLOWRIG_{name.upper()}"):
        check_demo(load_settings(**{name: value}), None)


def test_a_refused_demo_stores_nothing(tmp_path):
    done = command("serve", "--demo", "--port", 0, "--data", tmp_path / "data", settings={"FLOWRIG_KEY": KEY})
    assert (done.returncode, list(tmp_path.iterdir())) == (2, [])
    assert "Unset FLOWRIG_KEY" in done.stderr
