"""Past a limit the refusal is quick and clear, and the server, whose memory is capped, goes on serving."""

import base64
import gzip
import json
import re
import socket
import struct
import time
import zlib
from contextlib import ExitStack

import pytest

from flowrig_platform.web.rate import MOST_STREAMS
from tests.api import Api, refusal
from tests.limits.conftest import token
from tests.limits.stock import PROTOCOL, picture
from tools.processes import wait_for

pytestmark = pytest.mark.xdist_group("limits")

LIMITS = {"files": 256 << 20, "events": 16 << 20, "references": 16 << 20, "properties": 4 << 20, "plans": 400_000}
LIMITS |= {"rigs": 200_000, "sequences": 100_000, "v1": 1_000_000}


@pytest.fixture(autouse=True)
def _quick(served, stock):
    """Without its limit, each of these would take minutes."""
    began = time.monotonic()
    yield
    assert time.monotonic() - began < 45


@pytest.fixture(scope="module")
def routes(stock):
    """Each that takes a body."""
    return list({each.route: each for each in stock.requests()}.values())


def asking(served, method, path, name="test", **headers):
    """A connection on which the head of a request has been sent."""
    connection = socket.create_connection(("127.0.0.1", served.port), timeout=40)
    lines = [f"{method} {path} HTTP/1.1", "Host: 127.0.0.1", f"Authorization: Bearer {token(name=name)}"]
    lines += [f"{key.replace('_', '-')}: {value}" for key, value in headers.items()]
    connection.sendall("\r\n".join([*lines, "", ""]).encode())
    return connection


def status_of(connection):
    return int(connection.recv(12, socket.MSG_WAITALL)[9:])


def test_every_body_has_its_limit_and_is_refused_before_it_is_sent(served, routes):
    for each in routes:
        limit = next(size for word, size in LIMITS.items() if word in each.route)
        for size, status in ((limit + 1, 413), (limit, 100)):
            with asking(served, each.method, each.path, content_length=size, expect="100-continue") as connection:
                assert status_of(connection) == status, each.route


def test_a_body_of_no_stated_length_is_counted(api):
    assert "larger than 1,000,000 bytes" in refusal(api.put("/v1/lab", content=iter([b" " * 65_536] * 100)), 413)


def test_no_route_unpacks_a_body_or_follows_deep_nesting(api, routes):
    packed = gzip.compress(bytes(10 << 20))
    for each in routes:
        sent = api.request(each.method, each.path, content=packed, headers={"Content-Encoding": "gzip"})
        assert "compressed" in refusal(sent, 415)
        for body in ("[" * 90_000, '{"a":' * 900 + "1" + "}" * 900, "[[]," * 33 + "1" + "]" * 33):
            detail = refusal(api.request(each.method, each.path, content=body), 422)
            assert "nested over 32 levels" in detail or "files" in each.route


def test_brackets_and_commas_in_text_are_text(api):
    lab = {"name": 'a\\"' + "[{" * 90, "address": "\\", "accreditation": "[," * 2000}
    assert api.ok("PUT", "/v1/lab", json=lab).items() >= lab.items()


@pytest.mark.parametrize(
    ("path", "body", "says"),
    [
        ("/v1/rigs/water/events", lambda: "[" + "{}," * 5_000_000 + "{}]", "over 500,000 arrays and objects"),
        ("/v1/references/scale", lambda: '{"setup": {"replaces": [' + "1," * 5_000_000 + "1]}}", "over 100,000 values"),
        ("/v1/references/scale", lambda: json.dumps({f"k{n}": 1 for n in range(90_000)}), "unknown key"),
        ("/v1/properties/air", lambda: json.dumps([{}] * 10_001), "up to 10000 states"),
        ("/v1/properties/air", lambda: json.dumps([{f"k{n}": 1 for n in range(30)}] * 10_000), "unknown key"),
        ("/v1/comparisons", lambda: "title = 0x" + "f" * 9000, "title"),
    ],
    ids=["parts", "values", "keys", "states", "faults", "digits"],
)
def test_a_body_with_too_much_in_it(api, path, body, says):
    assert says in refusal(api.post(path, content=body()), 422)


def test_a_comparison_with_too_many_pairs(api):
    labs = {key: [f"{key}{n}" for n in range(49)] for key in ("labs", "guests")}
    points = {str(n): {"nominal": n} for n in range(1, 12)}
    protocol = PROTOCOL | labs | {"points": points, "left_out": []}
    assert "99 labs at 11 points" in refusal(api.post("/v1/comparisons", json=protocol), 422)


@pytest.mark.parametrize("kind", ["PNG", "JPEG"])
def test_a_logo_whose_pixels_would_take_gigabytes(api, kind):
    logo = bytearray(picture(kind, progressive=True))
    api.ok("PUT", "/v1/lab", json={"name": "A", "logo": base64.b64encode(logo).decode()})
    if kind == "PNG":
        logo[16:24] = struct.pack(">II", 60_000, 60_000)
        logo[29:33] = struct.pack(">I", zlib.crc32(logo[12:29]))
    else:
        logo = re.sub(rb"(?s)(\xff\xc2...)....", lambda frame: frame[1] + struct.pack(">HH", 16_000, 16_000), logo)
    answer = api.put("/v1/lab", json={"name": "A", "logo": base64.b64encode(logo).decode()})
    assert "25 million pixels" in refusal(answer, 422)


def test_a_logo_whose_colour_profile_unpacks_to_too_much(api):
    logo = base64.b64encode(picture("PNG", icc_profile=bytes(9 << 20))).decode()
    assert "colour profile" in refusal(api.put("/v1/lab", json={"name": "A", "logo": logo}), 422)


def test_a_caller_has_so_many_live_streams(served, api):
    path = "/v1/channels/stream?rig=water&seconds=300"
    with ExitStack() as stack:
        streams = [stack.enter_context(asking(served, "GET", path, "wall")) for _ in range(MOST_STREAMS + 1)]
        assert sorted(map(status_of, streams)) == [200] * MOST_STREAMS + [429]
        assert api.get(path.replace("300", "0.01")).is_success
    with Api(served.url, token(name="wall")) as again:
        wait_for(lambda: again.get(path.replace("300", "0.01")).is_success, "a stream to be free", 30)


def test_a_labs_long_requests_take_turns_and_hold_up_nothing_else(served, api):
    with ExitStack() as stack, Api(served.url, token("other")) as other:
        head = {"content_length": 2, "expect": "100-continue"}
        working = [stack.enter_context(asking(served, "POST", "/v1/plans", **head)) for _ in range(4)]
        assert [status_of(each) for each in working] == [100] * 4
        fifth = stack.enter_context(asking(served, "POST", "/v1/plans", **head))
        assert (api.get("/v1/runs").status_code, other.post("/v1/plans", json={}).status_code) == (200, 422)
        with pytest.raises(BlockingIOError):
            fifth.setblocking(False) or fifth.recv(1)
        working[0].close()
        fifth.settimeout(40)
        assert status_of(fifth) == 100
