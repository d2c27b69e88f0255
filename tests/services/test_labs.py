"""Labs stay apart. The routes come from the OpenAPI document, so a new one cannot go untested."""

import json
import re
import secrets
import time
from contextlib import ExitStack
from datetime import timedelta
from types import SimpleNamespace

import jwt
import pytest

from flowrig_cli.simulator.rig import HERE
from flowrig_platform.tokens import Caller, issue
from tests.api import Api, refusal
from tests.certificates.details import DETAILS
from tests.services.live import Stream
from tests.support import PROVER, command, config_of, measured
from tools.cluster.services import start_all
from tools.processes import Served, free_port, wait_for
from tools.schemas import FOLDER

pytestmark = pytest.mark.xdist_group("labs")
KEY = secrets.token_hex(32)
SHEET = (PROVER / "runs.csv").read_text()
PATHS = json.loads((FOLDER / "openapi.json").read_text(encoding="utf-8"))["paths"]
OPEN = {"/healthz", "/readyz", "/metrics"}
ROUTES = [(method.upper(), path) for path in PATHS if path not in OPEN for method in PATHS[path]]
SECRET_RIG = "north-secret"
INSTRUMENTS = (HERE / "instruments.toml").read_text(encoding="utf-8")
OF_A_RIG = {"rig": SECRET_RIG, "channel": "meter_temperature", "seconds": 0.1}
STATES = {"water": {"formula": "measured", "rig": SECRET_RIG}, "oil": {"commodity": "crude", "api_gravity": 30}}
PLAN = {"flow": "3000 m3/h", "assume": dict.fromkeys([*SHEET.split("\n")[0].split(",")[6:], "prover_length"], 20)}

PROTOCOL = {"title": "open", "meter": "T-1", "flow_unit": "kg/s", "points": {"1": {"nominal": 1}}, "guests": ["Guest"]}
RECALL = {"rig": SECRET_RIG, "inputs": ["prover_length"], "factor": 1.0001, "reason": "a test"}
STAGES = ("open", "closed")
RESULTS = "lab,value,standard_uncertainty\nnorth,0.1,0.02\nGuest,0.12,0.02"


def token(lab, role="admin", lifetime=timedelta(hours=1), key=KEY):
    return issue(key, Caller(lab=lab, role=role, name="test"), lifetime)


@pytest.fixture(scope="module")
def north(tmp_path_factory):
    """A suite with a key, in which the lab `north` has one of everything."""
    folder = tmp_path_factory.mktemp("keyed")
    unplugged = f"tcp://127.0.0.1:{free_port()}"
    (file := folder / "instruments.toml").write_text(re.sub('"[A-Z]{3,}"$', f'"{unplugged}"', INSTRUMENTS, flags=re.M))
    bench = {"FLOWRIG_INSTRUMENTS": str(file), "FLOWRIG_LAB": "north"}
    suite = Served(
        None, folder, {"FLOWRIG_KEY": KEY, "FLOWRIG_LOG_LEVEL": "debug", "FLOWRIG_MONTE_CARLO": "false"} | bench
    )
    with ExitStack() as stack, Api(suite.url, own := token("north")) as api:
        start_all(stack, [suite])
        api.register(config := measured(config_of(PROVER, id=SECRET_RIG), inline=True))
        block = Stream().samples[2] | {"type": "temperature", "channel": "meter_temperature", "unit": "degC"}
        api.send_events(SECRET_RIG, [block])
        api.ok("POST", f"/v1/rigs/{SECRET_RIG}/files", content=SHEET)
        run = api.budget(api.wait_for_runs(SECRET_RIG, ["accepted"] * 3)[0])
        wait_for(lambda: api.ok("GET", f"/v1/properties/curves?rig={SECRET_RIG}")["items"], "its curve")
        api.register(measured(config_of(id="demo"), inline=True))
        task = api.ok("POST", "/v1/bench/density-series")
        api.ok("PUT", "/v1/lab", json=DETAILS["lab"])
        api.ok("PUT", f"/v1/calibrations/{run['calibration']}/details", json=DETAILS)
        api.ok("POST", f"/v1/calibrations/{run['calibration']}/certificates")
        api.ok("POST", "/v1/recalls", json=RECALL)
        run = api.budget(run | {"revision": 2})
        ids = {state: api.ok("POST", "/v1/comparisons", json=PROTOCOL | {"title": state})["id"] for state in STAGES}
        api.ok("PUT", f"/v1/comparisons/{ids['closed']}/results", content=RESULTS)
        api.ok("POST", f"/v1/comparisons/{ids['closed']}/close")
        yield SimpleNamespace(url=suite.url, api=api, task=task, run=run, config=config, block=block, comparisons=ids)
    assert KEY not in suite.log.read_text()
    assert own not in suite.log.read_text()


def call(api, north, method, path):
    """A request that names north's own rig, run or calibration wherever the route takes one."""
    id_ = north.run["calibration" if path.startswith("/v1/calibrations") else "id"]
    id_ = north.task["id"] if path.startswith("/v1/bench") else id_
    certificate = north.api.ok("GET", "/v1/certificates")["items"][-1]["id"]
    id_ = certificate if path.startswith("/v1/certificates") else id_
    if path.startswith("/v1/comparisons"):
        id_ = north.comparisons["closed" if path.endswith(("close", "report")) else "open"]
    id_ = north.run["recalls"][0] if path.startswith("/v1/recalls") else id_
    named = {p["name"] for p in PATHS[path][method.lower()].get("parameters", []) if p["in"] == "query"}
    state = {"temperature_c": 20} | STATES.get(path.rpartition("/")[2], {})
    query = {name: value for name, value in (state if "temperature_c" in named else OF_A_RIG).items() if name in named}
    bodies = {"{rig}": json.dumps(north.config), "events": json.dumps([north.block]), "files": SHEET}
    bodies |= dict.fromkeys(("plans", "plot"), json.dumps({"rig": north.config, "plan": PLAN}))
    bodies |= {"sequences": "flows = [15]", "comparisons": json.dumps(PROTOCOL), "results": RESULTS}
    bodies |= {"lab": json.dumps(DETAILS["lab"]), "details": json.dumps(DETAILS)}
    bodies["exclusions"] = json.dumps({"run": north.run["id"], "reason": "none", "excluded": False})
    bodies["certificates"] = json.dumps({"supersedes": certificate, "reason": "a test"})
    bodies |= {"recalls": json.dumps(RECALL), "{kind}": json.dumps({"calibration": north.run["calibration"]})}
    body = bodies.get(path.rpartition("/")[2], json.dumps([state])) if method != "GET" else None
    return api.request(method, path.format(rig=SECRET_RIG, id=id_, kind="master"), params=query, content=body)


@pytest.mark.parametrize(("method", "path"), ROUTES)
def test_a_route_needs_a_token_and_gives_another_lab_nothing(north, method, path):
    with Api(north.url) as anonymous, Api(north.url, token(f"south-{secrets.token_hex(4)}")) as south:
        assert "token" in refusal(refused := call(anonymous, north, method, path), 401)
        assert refused.headers["WWW-Authenticate"] == "Bearer"
        ours, theirs = (call(api, north, method, path) for api in (north.api, south))
        # North's one pass is found, and is too little for a curve.
        assert "2 to 100 points" in refusal(ours, 422) if "{kind}" in path else ours.is_success, ours.text
        if path == "/v1/properties/water":  # asked for north's own curve
            refusal(theirs, 404)
        elif path.startswith(("/v1/properties/", "/v1/plans")) and "curves" not in path:
            assert theirs.is_success  # physics belongs to no lab, and the request names nothing of north's
            assert "svg" in ours.headers["content-type"] or theirs.json() == ours.json()
        elif path == "/v1/lab":
            south.ok("PUT", path, json={"name": "South"})
            assert (north.api.ok("GET", path)["name"], method == "PUT" or theirs.json() is None) == (
                "Example Lab",
                True,
            )
        elif path in ("/v1/channels/trace", "/v1/channels/stream"):
            assert theirs.status_code == 404 or "meter_temperature" not in theirs.text
        elif (method, path) == ("PUT", "/v1/rigs/{rig}"):
            changed = south.ok("PUT", f"/v1/rigs/{SECRET_RIG}", json=north.config | {"coverage_factor": 3})
            assert (changed["revision"], call(north.api, north, "GET", path).json()) == (2, ours.json())
        elif (method, path) == ("POST", "/v1/comparisons"):
            assert (theirs.json()["id"] != ours.json()["id"], theirs.json()["submitted"]) == (True, [])
            refusal(north.api.get(f"{path}/{theirs.json()['id']}"), 404)
        elif (method, path) == ("POST", "/v1/recalls"):
            assert "no stored run" in refusal(theirs, 422)
        elif "{" in path or path.startswith("/v1/bench"):
            refusal(theirs, 404)
        else:
            assert (bool(ours.json()["items"]), theirs.json()["items"]) == (True, [])
            assert south.get(path).json().get("items", []) == []


def test_two_labs_can_have_the_same_rig_file_and_event_ids(north):
    with Api(north.url, token("east")) as east:
        east.register(north.config)
        assert east.ok("POST", f"/v1/rigs/{SECRET_RIG}/events", json=[north.block | {"unit": "K"}])["accepted"] == 1
        assert east.ok("POST", f"/v1/rigs/{SECRET_RIG}/files", content=SHEET)["duplicates"] == 0
        theirs = east.wait_for_runs(SECRET_RIG, ["accepted"] * 3)
        refusal(east.get(f"/v1/budgets/{north.run['id']}?revision=1"), 404)
        refusal(east.post(f"/v1/rigs/{SECRET_RIG}/events", json=[north.block | {"id": "x", "lab": "north"}]), 422)
    ours = north.api.runs(SECRET_RIG)
    assert len({run["id"] for run in ours + theirs}) == 6


@pytest.mark.parametrize("role", ["viewer", "instrument", "operator", "approver", "admin"])
def test_a_role_may_do_what_the_manual_says(north, role):
    with Api(north.url, token("north", role)) as api:
        refused = {route for route in ROUTES if call(api, north, *route).status_code == 403}
    writes = {
        (method, path)
        for method, path in ROUTES
        if method != "GET" and not path.startswith(("/v1/properties", "/v1/plans", "/v1/references"))
    }
    results = {
        (method, path) for method, path in ROUTES if not path.startswith(("/v1/rigs", "/v1/properties", "/v1/plans"))
    }
    results.add(("GET", "/v1/properties/curves"))
    results -= {("GET", "/v1/bench"), ("POST", "/v1/bench/tasks/{id}/abort")}
    profile, approval = ("PUT", "/v1/lab"), ("POST", "/v1/calibrations/{id}/certificates")
    forbidden = {"viewer": writes, "instrument": results | {("PUT", "/v1/rigs/{rig}")}, "admin": set()}
    assert (
        refused == (forbidden | {"operator": {profile, approval, ("POST", "/v1/recalls")}, "approver": {profile}})[role]
    )


CLAIMS = {"lab": "north", "role": "admin", "sub": "x", "aud": "flowrig", "exp": time.time() + 3600}


@pytest.mark.parametrize(
    "bad",
    [
        lambda: token("north", lifetime=timedelta(seconds=-1)),
        lambda: token("north", key=secrets.token_hex(32)),
        lambda: jwt.encode(CLAIMS, None, "none"),
        lambda: jwt.encode({key: value for key, value in CLAIMS.items() if key != "exp"}, KEY),
        lambda: jwt.encode(CLAIMS | {"role": "root"}, KEY),
        lambda: jwt.encode(CLAIMS | {"lab": "north/x"}, KEY),
        lambda: "words",
    ],
    ids=["expired", "other key", "unsigned", "no expiry", "unknown role", "bad lab", "no token"],
)
def test_a_token_that_proves_nothing_is_refused(north, bad):
    with Api(north.url, bad()) as api:
        assert "flowrig token" in refusal(api.get("/v1/runs"), 401)


def test_an_instrument_can_send_a_file_for_a_rig_that_is_registered_and_unchanged(north, tmp_path):
    def send(config):
        (tmp_path / "rig.json").write_text(json.dumps(config))
        settings = {"FLOWRIG_TOKEN": token("north", "instrument")}
        return command("send", tmp_path / "rig.json", PROVER / "runs.csv", "--to", north.url, settings=settings)

    assert "already sent" in send(north.config).stdout
    assert "403: The role instrument may not" in send(north.config | {"coverage_factor": 3}).stderr


def test_the_token_command_makes_one_that_works_until_it_expires(north):
    made = command("token", "--lab", "north", "--role", "viewer", "--expires", "4s", settings={"FLOWRIG_KEY": KEY})
    with Api(north.url, made.stdout.strip()) as api:
        assert len(api.runs(SECRET_RIG)) == 3
        wait_for(lambda: "expired" in api.get("/v1/runs?limit=1").text, "the token to expire", 10)


def test_metrics_hold_nothing_of_a_lab_and_do_not_grow_with_what_is_asked(north):
    def series():
        return {line.rpartition(" ")[0] for line in north.api.get("/metrics").text.splitlines() if "http" in line}

    def ask(name):
        return [
            north.api.get(f"/v1/runs/{name}"),
            north.api.get(f"/{name}"),
            north.api.request(name.upper(), "/v1/runs"),
        ]

    ask("first"), series()
    before = series()
    ask("second")
    assert series() == before
    assert "north" not in north.api.get("/metrics").text


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "lab.example"},
        {"Host": "127.0.0.1.example"},
        {"Origin": "https://page.example"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
    ],
)
def test_without_a_key_a_foreign_host_or_origin_is_refused(api, suite, headers):
    assert "FLOWRIG_KEY" in refusal(api.get("/v1/runs", headers=headers), 403)
    assert api.get("/v1/runs", headers={"Origin": suite.url}).is_success
    assert api.get("/v1/runs", headers={"Host": f"localhost:{suite.port}"}).is_success


@pytest.mark.parametrize(
    ("arguments", "settings", "says"),
    [
        (("serve", "--host", "0.0.0.0"), {}, "without a key, flowrig serves loopback only"),
        (("serve", "--host", ""), {"FLOWRIG_KEY": ""}, "without a key, flowrig serves loopback only"),
        (("serve",), {"FLOWRIG_KEY": "hunter2"}, "FLOWRIG_KEY: is shorter than 32 characters"),
        (
            ("serve", "--port", 0),
            {"FLOWRIG_DATABASE": "mysql://me:hunter2@127.0.0.1/x"},
            "FLOWRIG_DATABASE: is not the URL",
        ),
        (("serve",), {"FLOWRIG_KAFKA_PASSWORD": "hunter2"}, "would go unused"),
        (("token", "--lab", "a", "--role", "admin"), {}, "FLOWRIG_KEY: is not set"),
        (("token", "--lab", "a", "--role", "operater"), {"FLOWRIG_KEY": KEY}, "Did you mean 'operator'?"),
    ],
    ids=range(7),
)
def test_an_unsafe_or_wrong_setting_stops_the_command_and_repeats_no_secret(tmp_path, arguments, settings, says):
    done = command(*arguments, settings=settings, cwd=tmp_path)
    assert (done.returncode, says in done.stderr, "hunter2" in done.stderr) == (2, True, False), done.stderr
