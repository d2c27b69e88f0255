"""docker-compose.yml and the monitoring. No container is started: their commands and settings run on loopback."""

import json
import re
import secrets
import shutil
import subprocess
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path
from types import SimpleNamespace

import pytest
import yaml

from flowrig_cli.services import NAMES
from tests.api import Api, refusal
from tests.cluster.conftest import needed, open_folder, tool
from tests.cluster.deployment import DOCKERFILE, container, owners
from tests.services.live import STATUSES, Stream
from tests.support import PROVER, ROOT, assert_same_numbers, command, command_json
from tools.cluster.front import Front, relocated
from tools.cluster.kafka import Kafka
from tools.cluster.postgres import Postgres
from tools.cluster.services import start_all
from tools.processes import Process, answers, free_port, wait_for

COMPOSE = (ROOT / "docker-compose.yml").read_text()
PROMETHEUS = ROOT / "deploy" / "prometheus"
BIN = Path(sys.executable).parent


def succeeds(*command):
    done = subprocess.run(command, capture_output=True, text=True, cwd=ROOT)
    assert done.returncode == 0, done.stdout + done.stderr


def test_the_compose_file_is_valid_and_gives_no_secret_a_default():
    succeeds(BIN / "check-jsonschema", "--builtin-schema", "vendor.compose-spec", "docker-compose.yml")
    assert set(re.findall(r"\$\{(\w+):\?", COMPOSE)) == {"FLOWRIG_KEY", "POSTGRES_PASSWORD"}
    assert re.findall(r"\$\{(\w+):-", COMPOSE) == ["FLOWRIG_PUBLISH"]
    services = yaml.safe_load(COMPOSE)["services"]
    assert {name for name, service in services.items() if "ports" in service} == {"front", "prometheus"}
    mounted = [volume.partition(":")[0] for service in services.values() for volume in service.get("volumes", [])]
    assert all((ROOT / source).exists() for source in mounted if source.startswith("."))


@pytest.mark.skipif(sys.platform != "linux", reason="hadolint is installed on Linux only")
def test_the_dockerfile_is_clean_copies_what_exists_and_is_not_root():
    succeeds(BIN / "hadolint", "Dockerfile")
    sources = [
        name for line in re.findall(r"^COPY (?!--from)(.*) \S+$", DOCKERFILE, re.MULTILINE) for name in line.split()
    ]
    allowed = re.findall(r"^!(.*)", (ROOT / ".dockerignore").read_text(), re.MULTILINE)
    assert sorted(sources) == sorted(allowed)
    assert all((ROOT / source).exists() for source in sources)
    assert re.findall(r"^USER (.*)", DOCKERFILE, re.MULTILINE) == ["10001:10001"]


def test_the_alert_rules_pass_their_tests_and_each_has_one():
    succeeds(tool("promtool", "prometheus"), "check", "config", PROMETHEUS / "prometheus.yml")
    succeeds("promtool", "test", "rules", PROMETHEUS / "alerts.test.yml")
    alerts, tested = (
        set(re.findall(r"Flowrig\w+", (PROMETHEUS / f).read_text())) for f in ("alerts.yml", "alerts.test.yml")
    )
    assert alerts == tested


@pytest.fixture(scope="module")
def composed():
    env = {"FLOWRIG_KEY": secrets.token_hex(32), "POSTGRES_PASSWORD": secrets.token_hex(32)}
    services = yaml.safe_load(re.sub(r"\$\{(\w+):\?[^}]*\}", lambda match: env[match[1]], COMPOSE))["services"]
    hosts = ["kafka:9092", "kafka:9093", "postgres:5432", "prometheus:9090", *(f"{name}:8000" for name in NAMES)]
    ports = {host: free_port() for host in hosts}
    addresses = {host: f"127.0.0.1:{port}" for host, port in ports.items()}
    with open_folder() as (folder, stack), needed():
        # The Kafka image turns KAFKA_A_B into the property a.b, and the PostgreSQL image makes this user and database.
        broker = {
            k[6:].lower().replace("_", "."): relocated(v, addresses)
            for k, v in services["kafka"]["environment"].items()
        }
        given = services["postgres"]["environment"]
        postgres = Postgres(folder, ports["postgres:5432"], given["POSTGRES_USER"], given["POSTGRES_PASSWORD"])
        start_all(stack, [Kafka(folder, ports["kafka:9092"], broker), postgres])
        postgres.create(given["POSTGRES_DB"])

        ours = {
            n: container(n, s["command"], s["environment"], folder, addresses)
            for n, s in services.items()
            if "build" in s
        }
        (migration := ours.pop("migrate")).launch()
        wait_for(lambda: not migration.is_running, "the migration")
        assert migration.stop() == 0, migration.log.read_text()

        config = Path(shutil.copytree(PROMETHEUS, folder / "config")) / "prometheus.yml"
        config.write_text(relocated(config.read_text(), addresses | {"15s": "1s"}))
        paths = {"=/etc/prometheus": f"={config.parent}", "=/prometheus": f"={folder / 'tsdb'}"}
        flags = [relocated(flag, addresses | paths) for flag in services["prometheus"]["command"]]
        url = f"http://{addresses['prometheus:9090']}"
        prometheus = Process(
            [tool("prometheus", "prometheus"), *flags], folder / "prometheus.log", lambda: answers(f"{url}/-/ready")
        )
        front = Front(folder, free_port(), addresses)
        start_all(stack, [*ours.values(), prometheus, front])
        token = command("token", "--lab", "north", "--role", "operator", settings=env).stdout.strip()
        api, query = stack.enter_context(Api(front.url, token)), stack.enter_context(Api(url))
        yield SimpleNamespace(
            url=front.url, token=token, api=api, prometheus=query, addresses=addresses, services=services
        )


def test_the_front_door_leads_to_every_route_and_to_no_metrics(composed):
    files = (PROVER / "rig.toml", PROVER / "runs.csv")
    served = command_json("send", *files, "--to", composed.url, settings={"FLOWRIG_TOKEN": composed.token})
    assert_same_numbers(served, command_json("reduce", *files))
    with Api(composed.url) as anonymous:
        for path in owners():
            assert anonymous.get(re.sub(r"\{\w+\}", "x", path)).status_code in (401, 405), (
                path
            )  # only its service knows it
        refusal(anonymous.get("/metrics"), 404)
        assert [anonymous.get(path).status_code for path in ("/", "/console/main.js")] == [200, 200]
    for name in NAMES:
        _, _, *check = composed.services[name]["healthcheck"]["test"]
        succeeds(
            sys.executable, *(part.replace("localhost:8000", composed.addresses[f"{name}:8000"]) for part in check)
        )


def test_prometheus_scrapes_the_suite_and_has_what_the_alerts_and_the_dashboard_ask_for(composed):
    def query(expression):
        return composed.prometheus.ok("GET", "/api/v1/query", params={"query": expression})["data"]["result"]

    def value(expression):
        return sum(float(series["value"][1]) for series in query(expression))

    stream = Stream(start=datetime.now(UTC) - timedelta(minutes=3))
    composed.api.send_events(composed.api.register(stream.config), stream.marked)
    composed.api.wait_for_runs(stream.rig, STATUSES)
    wait_for(lambda: value('up{job="flowrig"}') == len(NAMES), "every target")
    wait_for(lambda: value('flowrig_runs_total{status="rejected"}') == 1, "the rejected run")
    wait_for(lambda: value("flowrig_run_to_budget_seconds_count") == 3, "the live runs' budgets")
    wait_for(lambda: len(query("flowrig_channel_staleness_seconds")) == 7, "the channels")
    accepted = 'flowrig_events_total{service="gateway", outcome="accepted"}'
    wait_for(lambda: value(accepted) >= len(stream.marked), "the gateway's next scrape")
    assert {series["metric"]["service"] for series in query("flowrig_service_info")} == set(NAMES)

    with Api(f"http://{composed.addresses['gateway:8000']}") as gateway:
        gateways_own = "".join(re.findall(r"# TYPE flowrig_instrument_.*", gateway.get("/metrics").text))
    for name in set(re.findall(r"flowrig_\w+", (PROMETHEUS / "alerts.yml").read_text())):
        assert query(name) or f"# TYPE {name} " in gateways_own, name  # with no instrument, some have no series
    for panel in json.loads((ROOT / "deploy" / "grafana" / "flowrig.json").read_text())["panels"]:
        for target in panel["targets"]:
            wait_for(lambda t=target: query(re.sub(r"\$__\w+", "1m", t["expr"])), panel["title"], 20)
    rules = composed.prometheus.ok("GET", "/api/v1/rules")["data"]["groups"][0]["rules"]
    assert {(rule["health"], rule["state"] == "firing") for rule in rules} == {("ok", False)}
