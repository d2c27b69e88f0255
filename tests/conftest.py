import os

import pytest
from hypothesis import settings

from tests.api import Api
from tools.processes import Served

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")

for name in [name for name in os.environ if name.startswith("FLOWRIG_")]:
    del os.environ[name]  # a developer's own settings must never point a test at real data

GRACE = 3


@pytest.fixture(scope="session")
def suite(tmp_path_factory):
    """`flowrig serve` as a user starts it, with a short grace time. Tests keep apart by their rigs' ids."""
    served = Served(None, tmp_path_factory.mktemp("suite"), {"FLOWRIG_GRACE_SECONDS": str(GRACE)})
    served.start()
    yield served
    assert served.stop() == 0
    assert '"level": "error"' not in served.log.read_text()


@pytest.fixture
def api(suite):
    with Api(suite.url) as client:
        yield client
