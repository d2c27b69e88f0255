"""`flowrig.Client` against real installations, and against a scripted server for what they do not do on demand."""

import json
import pickle
import subprocess
import sys
import time
import traceback
import uuid
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime
from http.server import BaseHTTPRequestHandler, HTTPServer
from threading import Thread
from types import SimpleNamespace

import kubernetes_validate
import numpy as np
import pytest
import yaml

import flowrig
from flowrig.client import transport
from flowrig.comparison.inputs import Entry
from flowrig_cli.remote import Remote
from flowrig_platform.tokens import Caller, issue
from tests.api import Api
from tests.certificates.lifecycle import calibrate
from tests.certificates.plain import RIG, sheet
from tests.support import EXAMPLES, ROOT
from tools.processes import Served, environment, free_port

KEY, TOKEN = "k" * 64, "a-secret-token"
NO_ITEMS = (200, {}, {"items": [], "next": None})


def token(role, lab="south"):
    return issue(KEY, Caller(lab=lab, role=role, name="test"), timedelta(hours=1))


def new_rig():
    return RIG | {"id": f"client-{uuid.uuid4().hex[:8]}"}


def certify(api, errors, **details):
    return api.ok("POST", f"{calibrate(api, errors, **details)}/certificates")


@pytest.fixture(scope="module")
def south(tmp_path_factory):
    """A second installation, which has a key."""
    served = Served(None, tmp_path_factory.mktemp("south"), {"FLOWRIG_KEY": KEY})
    served.start()
    yield served
    assert served.stop() == 0


@pytest.fixture
def client(suite):
    with flowrig.Client(suite.url) as client:
        yield client


@pytest.fixture
def scripted(monkeypatch):
    """Gives its `answers` in turn, and hangs up for a None. Pauses are noted, not made."""
    script = SimpleNamespace(answers=[], requests=[], pauses=[])

    class Handler(BaseHTTPRequestHandler):
        def answer(self):
            script.requests.append((self.path, self.rfile.read(int(self.headers.get("Content-Length", 0)))))
            if answer := script.answers.pop(0):
                status, headers, body = answer
                self.send_response_only(status)
                for name, value in headers.items():
                    self.send_header(name, value)
                self.end_headers()
                self.wfile.write(body if isinstance(body, bytes) else json.dumps(body).encode())

        do_GET = do_PUT = do_POST = answer

    monkeypatch.setattr(transport, "time", SimpleNamespace(sleep=script.pauses.append))
    with HTTPServer(("127.0.0.1", 0), Handler) as server, ExitStack() as stack:
        Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        stack.callback(server.shutdown)
        script.url = f"http://127.0.0.1:{server.server_port}"
        script.client = stack.enter_context(flowrig.Client(script.url, TOKEN))
        yield script


def test_the_manual_s_example_gives_the_library_s_figures(suite, monkeypatch):
    code = (ROOT / "docs/library.md").read_text(encoding="utf-8").split("```python\n")[-1].split("```")[0]
    monkeypatch.chdir(ROOT)
    rig = flowrig.load_rig("examples/piston_prover/rig.toml").model_copy(update={"id": new_rig()["id"]})
    code = code.replace("http://127.0.0.1:8000", suite.url).replace('"examples/piston_prover/rig.toml"', "own")
    exec(code, names := {"own": rig})
    expected = flowrig.reduce(rig, "examples/piston_prover/runs.csv").points[0].results["k_factor"]
    assert names["k"].value == pytest.approx(expected.value, rel=1e-12)
    assert names["k"].expanded_uncertainty == pytest.approx(expected.expanded_uncertainty)
    assert names["sent"].runs == 3


def test_runs_come_through_all_pages_and_a_file_sent_twice_is_stored_once(south):
    with flowrig.Client(south.url, token("operator", "paged")) as client:
        rig, content = client.register_rig(new_rig()), sheet({1: [0.1] * 101}).encode()
        sent = client.send_file(rig, content, name="many.csv")
        assert client.send_file(rig.id, content, name="many.csv").accepted == 0
        whole = client.wait_for_calibration(sent)
        runs = list(client.runs(rig=rig.id, status="accepted"))
        assert sorted(run.id for run in runs) == sorted(run.id for run in whole.runs)
        assert len(runs) == 101
        assert list(client.runs(rig=rig.id, start=datetime.now(UTC) + timedelta(days=1))) == []
        assert [(each.id, each.file) for each in client.calibrations(rig=rig.id)] == [(whole.id, "many.csv")]
        assert client.wait_for_budget(runs[0]).results["error"].expanded_uncertainty == pytest.approx(2e-4, rel=0.01)
        assert len(client.calibration(whole.id).runs) == 101


def test_events_may_hold_times_and_arrays_and_a_refusal_has_its_faults(client):
    rig = client.register_rig(new_rig())
    event = {"id": "a", "type": "pulse", "channel": "pulses", "time": datetime.now(UTC)}
    event |= {"offsets": np.arange(3.0), "values": np.array([0, 5, 10])}
    assert [client.send_events(rig, iter([event])).duplicates for _ in range(2)] == [0, 1]
    with pytest.raises(flowrig.RefusedError) as raised:
        client.send_events(rig, [event | {"id": "b", "time": "noon"}])
    error = pickle.loads(pickle.dumps(raised.value))
    assert (error.status, ["time" in each.place for each in error.faults]) == (422, [True])


def test_a_wait_ends(client):
    started = time.monotonic()
    with pytest.raises(flowrig.NotReadyError, match=r"no results within 0\.2 s"):
        client.wait_for_budget("nothing", timeout=0.2)
    assert time.monotonic() - started >= 0.2


def test_a_certificate_is_listed_and_fetched(client, api):
    issued = certify(api, {1: [0.1, 0.11]})
    (listed,) = client.certificates(calibration=issued["calibration"])
    assert listed.model_dump(mode="json") == issued
    assert client.certificate(listed.id).points[0].results["error"].value == pytest.approx(0.00105)
    assert client.certificate_file(listed.id).startswith(b"%PDF")
    assert json.loads(client.certificate_file(listed.id, "json"))["issue"]["digest"] == listed.digest


def test_two_labs_submit_and_get_the_evaluation_once_it_has_closed(south):
    protocol = {"title": "Two labs", "meter": {"serial": "T-1"}, "labs": ["west"], "flow_unit": "kg/s"}
    result = {"point": "Q1", "standard_uncertainty": 0.01, "unit": "%", "flow": 1}
    with (
        Api(south.url, token("operator", "east")) as pilot,
        flowrig.Client(south.url, token("operator", "east")) as east,
        flowrig.Client(south.url, token("operator", "west")) as west,
    ):
        id_ = pilot.ok("POST", "/v1/comparisons", json=protocol | {"points": {"Q1": {"nominal": 1}}})["id"]
        east.submit_results(id_, [Entry(lab="east", value=0.1, **result)])
        for value in (0.5, 0.11):
            seen = west.submit_results(id_, [result | {"lab": "west", "value": value}])
        assert [each.value for each in seen.results] == [0.11]
        with pytest.raises(flowrig.RefusedError) as raised:
            west.evaluation(id_)
        assert raised.value.status == 409
        pilot.ok("POST", f"/v1/comparisons/{id_}/close")
        (point,) = west.evaluation(id_).points
    assert abs(point.pairs[0].en) == pytest.approx(0.01 / (2 * 0.01 * 2**0.5))


@pytest.mark.parametrize(
    ("call", "place"),
    [
        (lambda client: client.certificate("../runs"), "certificate"),
        (lambda client: client.certificate_file("2026-0001", "doc"), "format"),
        (lambda client: client.runs(start=datetime.fromisoformat("2026-03-01T10:00")), "start"),
        (lambda client: client.send_events("a", {"id": "a"}), "events"),
        (lambda client: client.send_events("a", [{"id": object()}]), "events"),
        (lambda client: client.send_file("a", "nowhere.csv"), "nowhere.csv"),
        (lambda _: flowrig.Client("localhost:8000"), "url"),
        (lambda _: flowrig.Client("http://127.0.0.1", "two\nlines"), "token"),
    ],
)
def test_a_bad_argument_is_named_and_nothing_is_sent(scripted, call, place):
    with pytest.raises(flowrig.InputError) as raised:
        call(scripted.client)
    assert (raised.value.faults[0].place, scripted.requests) == (place, [])


@pytest.mark.parametrize("failure", [None, *((status, {}, b"") for status in (429, 502, 503, 504))])
def test_a_passing_failure_is_met_with_the_same_request_and_growing_pauses(scripted, failure):
    scripted.answers += [failure] * 3 + [(202, {}, {"accepted": 1, "duplicates": 0})]
    assert scripted.client.send_events("a", iter([{"id": "a"}])).accepted == 1
    assert scripted.requests == [("/v1/rigs/a/events", b'[{"id":"a"}]')] * 4
    assert [most / 2 <= pause <= most for pause, most in zip(scripted.pauses, (0.5, 1, 2), strict=True)] == [True] * 3


def test_retry_after_is_obeyed_in_seconds_and_as_a_date(scripted):
    date = format_datetime(datetime.now(UTC) + timedelta(seconds=40), usegmt=True)
    scripted.answers += [*((429, {"Retry-After": after}, b"") for after in ("7", date, "soon")), NO_ITEMS]
    assert list(scripted.client.runs()) == []
    assert scripted.pauses == [7, pytest.approx(35, abs=5), pytest.approx(1.5, abs=0.5)]


@pytest.mark.parametrize(
    ("status", "headers", "tries"),
    [(503, {}, 4), (503, {"Retry-After": "3600"}, 1), (500, {}, 1), (404, {}, 1), (302, {"Location": "/else"}, 1)],
)
def test_retries_end(scripted, status, headers, tries):
    scripted.answers += [(status, headers, b"<html>")] * 5
    with pytest.raises(flowrig.RefusedError) as raised:
        scripted.client.calibration("a")
    assert (raised.value.status, len(scripted.requests)) == (status, tries)


@pytest.mark.parametrize("failure", [None, (503, {}, b"")])
def test_a_request_that_starts_something_is_sent_once(scripted, failure):
    scripted.answers += [failure] * 2
    with Remote(scripted.url) as remote, pytest.raises(flowrig.ClientError):
        remote.request("POST", "/v1/bench/sequences", json={})
    assert len(scripted.requests) == 1


@pytest.mark.parametrize("method", ["certificate", "certificate_file"])
def test_a_foreign_page_is_not_taken_for_an_answer(scripted, method):
    scripted.answers.append((200, {"Content-Type": "text/html"}, b"<html>Sign in"))
    with pytest.raises(flowrig.RefusedError, match="no answer of flowrig's"):
        getattr(scripted.client, method)("2026-0001")


def test_no_message_holds_the_token(scripted):
    scripted.answers.append((401, {}, {"detail": f"Bad: {TOKEN}", "errors": [{"place": "", "message": TOKEN}]}))
    with pytest.raises(flowrig.RefusedError) as refused:
        scripted.client.calibration("a")
    with (
        flowrig.Client(f"http://me:{TOKEN}@127.0.0.1:{free_port()}", TOKEN) as away,
        pytest.raises(flowrig.UnreachableError) as unreachable,
    ):
        away.calibration("a")
    assert (len(refused.value.faults), unreachable.value.status) == (1, None)
    for error in (refused.value, unreachable.value):
        assert TOKEN not in f"{error!r} {error.faults} {away!r} {traceback.format_exception(error)}"


def test_the_command_line_says_where_its_token_goes(south):
    with pytest.raises(flowrig.RefusedError, match=r"401: .* set FLOWRIG_TOKEN"), Remote(south.url) as remote:
        remote.calibration("a")


def test_importing_flowrig_loads_no_http_code():
    subprocess.run([sys.executable, "-c", "import sys, flowrig; assert 'httpx' not in sys.modules"], check=True)


def test_the_example_finds_the_flow_at_which_two_installations_disagree(suite, api, south):
    meter = uuid.uuid4().hex
    settings = {"METER": meter, "A_URL": suite.url, "B_URL": south.url, "B_TOKEN": token("viewer")}

    def run(**more):
        script = [sys.executable, EXAMPLES / "compare_installations.py"]
        return subprocess.run(script, capture_output=True, text=True, env=environment(settings | more), timeout=60)

    def rows(done):
        return [line.split()[-2:] for line in done.stdout.splitlines() if line.endswith(("pass", "fail"))]

    certify(api, {1: [0.1, 0.1], 5: [0.1, 0.1], 20: [0.1, 0.1]}, meter=meter)
    with Api(south.url, token("approver")) as other:
        certify(other, {1: [0.11, 0.11], 5: [0.2, 0.2]}, meter=meter)
        certify(other, {1: [0.1, 0.1], 5: [0.1, 0.1]}, meter=meter, date="2025-03-01")
        done = run()
        # 0.01 % and 0.1 % over √2 times 0.02 %
        assert (done.returncode, rows(done)) == (1, [["-0.35", "pass"], ["-3.53", "fail"]]), done
        assert "has no partner" in done.stdout
        certify(other, {1.02: [0.1, 0.1], 4.9: [0.1, 0.1]}, meter=meter, date="2026-04-01")
    done = run(TRANSFER_UNCERTAINTY="0.002")
    assert (done.returncode, [verdict for _, verdict in rows(done)]) == (0, ["pass", "pass"]), done
    done = run(METER="unknown")
    assert (done.returncode, "A has no certificate of the meter unknown" in done.stderr) == (2, True)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")  # the validator's own use of jsonschema
def test_the_cron_job_is_valid_and_reaches_its_script():
    text = (ROOT / "k8s/examples/compare-cronjob.yaml").read_text()
    job, policy = yaml.safe_load_all(text)
    assert [kubernetes_validate.validate(each, "1.36", strict=True) for each in (job, policy)] == ["1.36"] * 2
    pod = job["spec"]["jobTemplate"]["spec"]["template"]
    assert policy["spec"]["podSelector"]["matchLabels"] == pod["metadata"]["labels"]
    (only,) = pod["spec"]["containers"]
    assert (only["image"], pod["spec"]["securityContext"]["runAsNonRoot"]) == (f"flowrig:{flowrig.__version__}", True)
    folder, _, script = only["command"][1].rpartition("/")
    (mount,) = (each["name"] for each in only["volumeMounts"] if each["mountPath"] == folder)
    (source,) = (each["configMap"]["name"] for each in pod["spec"]["volumes"] if each["name"] == mount)
    assert f"create configmap {source} --from-file=examples/{script}" in text
    assert all(each["name"] in (EXAMPLES / script).read_text() for each in only["env"])
    assert [each["name"] for each in only["env"] if "valueFrom" in each] == ["A_TOKEN", "B_TOKEN"]
