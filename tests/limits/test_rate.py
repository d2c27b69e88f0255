"""The request rate, and the limits whose real figures a test cannot wait for."""

import select
import time
from contextlib import ExitStack
from datetime import timedelta

import httpx
import pytest

from flowrig.client.transport import Transport
from flowrig.reports import pages, pdf
from flowrig_budget import drafts
from flowrig_cli.serve import serving
from flowrig_platform import tokens
from flowrig_platform.settings import load_settings
from flowrig_platform.web import bodies, rate, turns
from tests.api import Api, refusal
from tests.certificates.lifecycle import calibrate
from tests.limits.conftest import KEY, token
from tests.limits.stock import PLANS, toml
from tests.limits.test_limits import asking, status_of
from tests.support import STATIC
from tools.processes import wait_for

WATER = "/v1/properties/water?temperature_c=20"


def test_a_bucket_gives_its_burst_and_then_its_rate():
    buckets = rate.Buckets(10)
    assert [buckets.take("a", 0.0) for _ in range(22)] == [0] * 20 + [0.1] * 2
    assert sum(buckets.take("a", 0.0005 + n / 1000) == 0 for n in range(10_001)) == 100
    assert sum(buckets.take("a", 1e6) == 0 for _ in range(100)) == 20


def test_a_flood_of_callers_is_forgotten_but_not_the_busy_one():
    buckets = rate.Buckets(0.5)
    assert sum(buckets.take(str(n), 0.0) + buckets.take("busy", 0.0) == 0 for n in range(30_000)) == 1
    assert len(buckets._levels) == 10_000


def test_a_token_that_is_remembered_still_expires_and_needs_its_key(monkeypatch):
    given, now = token(lifetime=timedelta(minutes=1)), time.time()
    assert tokens.verify(KEY, given).lab == "default"
    with pytest.raises(tokens.TokenError, match="not one of this installation's"):
        tokens.verify(KEY[::-1], given)
    monkeypatch.setattr(time, "time", lambda: now + 61)
    with pytest.raises(tokens.TokenError, match="expired"):
        tokens.verify(KEY, given)


def test_each_caller_has_its_own_rate_and_probes_have_none(tmp_path):
    origin = "http://localhost:3000"
    with serving(load_settings(data=tmp_path, key=KEY, requests_per_second=0.01, origins=origin)) as url:

        def status(bearer, path=WATER):
            with Api(url, bearer) as api:
                return api.get(path).status_code

        with Api(url, token()) as api:
            before = api.metric("flowrig_requests_limited_total", limit="rate")
            assert api.get(WATER).is_success
            assert "FLOWRIG_REQUESTS_PER_SECOND" in refusal(late := api.get(WATER, headers={"Origin": origin}), 429)
            assert 50 < int(late.headers["Retry-After"]) <= 100
            assert late.headers["Access-Control-Allow-Origin"] == origin
            assert api.metric("flowrig_requests_limited_total", limit="rate") == before + 1
        assert status(token(lifetime=timedelta(hours=2))) == 429
        assert [status(token(name="other")), status(token("south"))] == [200, 200]
        assert [status(token(name="new") + "x"), status("y"), status(None)] == [401, 429, 429]
        assert status(token(name="new")) == 200
        assert {status(None, path) for path in ("/healthz", "/readyz", "/metrics", "/", "/console/api.js")} == {200}


def test_the_client_waits_out_a_429_even_for_a_post(tmp_path):
    with serving(load_settings(data=tmp_path, requests_per_second=1)) as url:
        transport = Transport(url, None, 60, 3)
        found = [transport.json("POST", "/v1/properties/water", json=[{"temperature_c": 20}]) for _ in range(3)]
        transport.close()
    assert found == found[:1] * 3


@pytest.fixture(scope="module")
def near(tmp_path_factory):
    """A server in this process, so that a test can lower its limits."""
    with serving(load_settings(data=tmp_path_factory.mktemp("near"))) as url, Api(url) as api:
        api.port = httpx.URL(url).port
        yield api


def test_a_body_that_stalls_or_trickles(near, monkeypatch):
    monkeypatch.setattr(bodies, "LONGEST_PAUSE", 0.3)
    with asking(near, "PUT", "/v1/lab", content_length=1000) as connection:
        assert status_of(connection) == 408
    with asking(near, "PUT", "/v1/lab", content_length=1000) as connection:
        while not select.select([connection], [], [], 0.05)[0]:
            connection.sendall(b" ")
        assert status_of(connection) == 408


def test_large_bodies_share_so_much_memory_and_give_it_back(near, monkeypatch):
    monkeypatch.setattr(bodies, "MOST_HELD", 4 << 20)
    body = b"[]" + b" " * (3 << 20)
    with asking(near, "POST", "/v1/properties/air", content_length=len(body)) as first:
        first.sendall(body[:-1])
        wait_for(lambda: sum(bodies._held.copy().values()) == len(body) - 1, "the first body")
        assert "large bodies" in refusal(near.post("/v1/properties/air", content=body), 429)
        first.sendall(b" ")
        assert status_of(first) == 200
    wait_for(lambda: near.post("/v1/properties/air", content=body).is_success, "room", 10)


def test_a_request_that_computes_or_waits_too_long(near, monkeypatch):
    monkeypatch.setattr(turns, "LONGEST_WORK", 0.01)
    monkeypatch.setattr(turns, "LONGEST_WAIT", 0.05)
    plan = {"rig": toml(STATIC / "rig.toml"), "plan": toml(PLANS / "capability.toml")}
    for path, body in (("/v1/plans", plan), ("/v1/properties/air", [{"temperature_c": 20}] * 10_000)):
        assert "s of computing" in refusal(near.post(path, json=body), 422)
    with ExitStack() as stack:
        for _ in range(turns.AT_ONCE):
            waiting = asking(near, "POST", "/v1/plans", content_length=2, expect="100-continue")
            assert status_of(stack.enter_context(waiting)) == 100
        assert "long requests" in refusal(near.post("/v1/plans", json=plan), 429)


def test_a_calibration_too_large_to_report_or_to_print_whole(near, monkeypatch):
    path = calibrate(near, {2: [0.1, 0.11, 0.12]})
    monkeypatch.setattr(pages, "_MOST_WORKINGS", 2)
    assert "too many to print" in near.get(f"{path}/report?format=html").text
    monkeypatch.setattr(pdf, "_MOST_CELLS", 10)
    assert "another format" in refusal(near.get(f"{path}/report?format=pdf"), 422)
    monkeypatch.setattr(drafts, "MOST_REPORTED", 2)
    assert "has 3 runs" in refusal(near.get(f"{path}/report"), 422)
    assert len(near.ok("GET", path)["runs"]) == 3
