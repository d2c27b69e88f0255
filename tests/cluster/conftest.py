"""One broker and one PostgreSQL for all of these tests, started as `make cluster` starts them."""

import os
import secrets
import shutil
import subprocess
import tempfile
import uuid
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

from tests.api import Api
from tools.cluster.front import Front
from tools.cluster.kafka import Kafka, single_broker
from tools.cluster.postgres import Postgres
from tools.cluster.services import addresses_of, each_service, start_all
from tools.processes import Missing, free_port

HERE = Path(__file__).parent


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if HERE in item.path.parents:
            item.add_marker(pytest.mark.cluster)
            item.add_marker(pytest.mark.xdist_group("cluster"))


@contextmanager
def needed():
    """A component that is missing skips the test and says so; with CI=true it fails it."""
    try:
        yield
    except Missing as missing:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(str(missing))


@contextmanager
def open_folder():
    """One that PostgreSQL's user can reach, which pytest's own are not."""
    with tempfile.TemporaryDirectory(prefix="flowrig-") as folder, ExitStack() as stack:
        Path(folder).chmod(0o755)
        yield Path(folder), stack


@pytest.fixture(scope="package")
def kafka():
    """Beside its plain listener it has one that takes only TLS with SASL; `secured` are the settings for that."""
    with open_folder() as (folder, stack), needed():
        port, secure_port, password = free_port(), free_port(), secrets.token_hex(12)
        key, certificate = folder / "key.pem", folder / "certificate.pem"
        request = [
            "req",
            "-x509",
            "-newkey",
            "rsa:2048",
            "-nodes",
            "-subj",
            "/CN=broker",
            "-addext",
            "subjectAltName=IP:127.0.0.1",
        ]
        subprocess.run(
            [tool("openssl", "openssl"), *request, "-keyout", key, "-out", certificate], check=True, capture_output=True
        )
        (folder / "both.pem").write_text(key.read_text() + certificate.read_text())
        settings = single_broker(port)
        settings["listeners"] += f",SASL_SSL://127.0.0.1:{secure_port}"
        settings |= {
            "ssl.keystore.type": "PEM",
            "ssl.keystore.location": folder / "both.pem",
            "sasl.enabled.mechanisms": "SCRAM-SHA-512",
            "listener.name.sasl_ssl.scram-sha-512.sasl.jaas.config": f"{_SCRAM} required;",
        }
        broker = Kafka(folder, port, settings, ["--add-scram", f"SCRAM-SHA-512=[name=flowrig,password={password}]"])
        broker.secured = {
            "FLOWRIG_KAFKA": f"127.0.0.1:{secure_port}",
            "FLOWRIG_KAFKA_SECURITY": "SASL_SSL",
            "FLOWRIG_KAFKA_CA_FILE": str(certificate),
            "FLOWRIG_KAFKA_USERNAME": "flowrig",
            "FLOWRIG_KAFKA_PASSWORD": password,
        }
        start_all(stack, [broker])
        yield broker


_SCRAM = "org.apache.kafka.common.security.scram.ScramLoginModule"


@pytest.fixture(scope="package")
def postgres():
    with open_folder() as (folder, stack), needed():
        start_all(stack, [server := Postgres(folder, free_port())])
        yield server


def tool(name, package):
    with needed():
        if not (found := shutil.which(name)):
            raise Missing(f"{name} is not installed: apt-get install {package}")
    return found


def fresh_settings(kafka, postgres):
    """Topics and a database that no other test has."""
    name = f"t{uuid.uuid4().hex[:8]}"
    return {"FLOWRIG_KAFKA": kafka.address, "FLOWRIG_KAFKA_PREFIX": name, "FLOWRIG_DATABASE": postgres.create(name)}


class Cluster:
    def __init__(self, folder, stack, settings):
        self.folder, self.settings = folder, settings
        self.services = each_service(folder, settings)
        self.front = Front(folder, free_port(), addresses_of(self.services))
        start_all(stack, [*self.services.values(), self.front])
        self.api = stack.enter_context(Api(self.front.url))

    def metric(self, service, name, **labels):
        with Api(self.services[service].url) as api:
            return api.metric(name, **labels)

    def topic(self, name):
        return f"{self.settings['FLOWRIG_KAFKA_PREFIX']}.{name}"


@pytest.fixture(scope="package")
def cluster(kafka, postgres, tmp_path_factory):
    with ExitStack() as stack, needed():
        started = Cluster(tmp_path_factory.mktemp("cluster"), stack, fresh_settings(kafka, postgres))
        yield started
        assert [service.stop() for service in started.services.values()] == [0] * len(started.services)
        for service in started.services.values():
            assert postgres.password not in service.log.read_text()
            assert [line for line in service.log.read_text().splitlines() if '"level": "error"' in line] == []
