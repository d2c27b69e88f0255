"""A real `flowrig serve` under a cap on its memory. With FUZZ_DATABASE, its tables are in that PostgreSQL."""

import os
import resource
import secrets
from datetime import timedelta
from pathlib import Path

import pytest

from flowrig_platform.tokens import Caller, issue
from tests.api import Api
from tests.limits.stock import Stock
from tools.processes import Served

KEY = secrets.token_hex(32)
MOST_MEMORY = 2 << 30
INSTRUMENTS = """rig = "water"
instruments.scale = {{ driver = "mt_sics", address = "{port}", channels.scale = {{ unit = "kg" }} }}
"""


def token(lab="default", name="test", lifetime=timedelta(hours=1)):
    return issue(KEY, Caller(lab=lab, role="admin", name=name), lifetime)


@pytest.fixture(scope="package")
def served(tmp_path_factory):
    folder = tmp_path_factory.mktemp("limits")
    (instruments := folder / "instruments.toml").write_text(INSTRUMENTS.format(port=folder / "unplugged"))
    settings = {"FLOWRIG_KEY": KEY, "FLOWRIG_INSTRUMENTS": str(instruments)}
    served = Served(None, folder, settings | {"FLOWRIG_DATABASE": os.environ.get("FUZZ_DATABASE", "")})
    served.start()
    if hasattr(resource, "prlimit"):
        pages = int(Path(f"/proc/{served.pid}/statm").read_text().split()[5])  # of data, with the libraries' buffers
        cap = pages * resource.getpagesize() + MOST_MEMORY
        resource.prlimit(served.pid, resource.RLIMIT_DATA, (cap, cap))
    yield served
    assert served.stop() == 0
    assert [line for line in served.log.read_text().splitlines() if '"level": "error"' in line] == []


@pytest.fixture(scope="package")
def stock(served):
    with Api(served.url, token()) as api:
        yield Stock(api)


@pytest.fixture
def api(served):
    """Whatever a test has sent, the server goes on serving."""
    with Api(served.url, token()) as client:
        yield client
        assert client.get("/v1/properties/water?temperature_c=20").is_success
