"""The cluster against the offline command."""

import json

import psycopg
import pytest

from flowrig_cli.services import load_services
from flowrig_platform.settings import Settings
from tests.api import refusal
from tests.cluster.conftest import fresh_settings
from tests.services.test_migrations import assert_tables_match
from tests.support import (
    CASES,
    LOAD_CELL,
    PROVER,
    assert_same_numbers,
    command,
    command_json,
    config_of,
    data_of,
    window_flags,
)
from tools.processes import Served
from tools.validation.examples import LOAD_CELL_FLOWS


@pytest.mark.parametrize("example", CASES, ids=lambda path: path.name)
def test_send_gives_the_numbers_of_reduce(cluster, example):
    arguments = (example / "rig.toml", data_of(example), *window_flags(LOAD_CELL_FLOWS if example == LOAD_CELL else []))
    assert_same_numbers(command_json("send", *arguments, "--to", cluster.front.url), command_json("reduce", *arguments))


def test_the_migrations_give_the_models_tables_on_postgresql(postgres):
    for service in load_services():
        if service.tables and not service.stands_alone:
            assert_tables_match(service.tables, service.open_database(Settings(database=postgres.create("migrated"))))


def test_tls_and_sasl_are_settings_and_replay_reads_postgresql(kafka, postgres, tmp_path):
    settings = fresh_settings(kafka, postgres) | kafka.secured | {"FLOWRIG_LOG_LEVEL": "debug"}
    files, suite = (PROVER / "rig.toml", PROVER / "runs.csv"), Served(None, tmp_path, settings)
    suite.start()
    try:
        assert_same_numbers(command_json("send", *files, "--to", suite.url), command_json("reduce", *files))
    finally:
        assert suite.stop() == 0
    assert settings["FLOWRIG_KAFKA_PASSWORD"] not in suite.log.read_text()
    assert postgres.password not in suite.log.read_text()

    assert command_json("replay", settings=settings) == {"runs": 3, "differences": []}
    with psycopg.connect(settings["FLOWRIG_DATABASE"]) as connection:
        connection.execute("UPDATE reduction_events SET event = replace(event, '33205', '33206')")
    done = command("replay", "--json", settings=settings)
    assert (done.returncode, {difference["label"] for difference in json.loads(done.stdout)["differences"]}) == (
        1,
        {"2"},
    )


def test_a_wrong_password_is_a_message_that_does_not_hold_it(postgres, tmp_path):
    url = postgres.url("postgres").replace(postgres.password, "not-the-password")
    done = command("serve", "budget", "--port", 0, settings={"FLOWRIG_DATABASE": url}, cwd=tmp_path)
    assert (done.returncode, "not-the-password" in done.stderr) == (2, False)
    assert "FLOWRIG_DATABASE" in done.stderr


def test_a_gateway_that_is_behind_on_a_rig_asks_for_patience(cluster):
    response = cluster.api.post(f"/v1/rigs/{cluster.api.register(config_of())}/files?rig_revision=2", content="time")
    assert "yet to hear" in refusal(response, 503)
    assert response.headers["Retry-After"] == "1"
