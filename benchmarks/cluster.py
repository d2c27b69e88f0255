"""What the benchmarks of the services share: a cluster on loopback, and a sender that costs next to nothing."""

import asyncio
import json
import secrets
import tempfile
import tomllib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path
from typing import Any

import httpx
import psutil
import psycopg

from flowrig_cli.demo.simulator import RIG_FILE
from flowrig_platform.tokens import Caller, Role, issue
from tools.cluster.kafka import Kafka, single_broker
from tools.cluster.postgres import Postgres
from tools.cluster.services import each_service, start_all
from tools.processes import Process, Served, free_port, wait_for

LAB = "lab"


def rig_config(name: str) -> dict[str, Any]:
    """The demo's rig, with a thermometer of its own in the pipe, which makes eight channels."""
    config = tomllib.loads(RIG_FILE.read_text(encoding="utf-8"))
    config["inputs"]["pipe_temperature"] = {"unit": "degC", "sources": [{"name": "calibration", "standard": 0.03}]}
    return config | {"id": name}


@dataclass
class Cluster:
    kafka: Kafka
    postgres: Postgres
    services: dict[str, Served]
    database: psycopg.Connection[Any]
    key: str

    def token(self, name: str, role: Role = "instrument") -> str:
        return issue(self.key, Caller(lab=LAB, role=role, name=name), timedelta(days=1))

    def register(self, rigs: list[str]) -> None:
        headers = {"Authorization": f"Bearer {self.token('operator', 'operator')}"}
        with httpx.Client(base_url=self.services["gateway"].url, headers=headers, trust_env=False) as gateway:
            for rig in rigs:
                gateway.put(f"/v1/rigs/{rig}", json=rig_config(rig)).raise_for_status()
        arrived = "SELECT count(*) FROM reduction_streams WHERE rig = ANY(%s)"
        wait_for(lambda: self.ask(arrived, rigs) == len(rigs), "the rigs")

    def ask(self, query: str, *parameters: object) -> Any:
        return self.database.execute(query, parameters).fetchall()[0][0]

    def last_position(self) -> int:
        """It rises by one with each event that is stored, and is far cheaper to watch than a count."""
        return int(self.ask("SELECT max(position) FROM reduction_events"))

    def cpu_seconds(self) -> dict[str, float]:
        processes: dict[str, Process] = {**self.services, "Kafka": self.kafka, "PostgreSQL": self.postgres}
        return {name: _cpu_seconds(psutil.Process(process.pid)) for name, process in processes.items()}


def _cpu_seconds(process: Any) -> float:
    try:
        return float(sum(process.cpu_times()[:4]) + sum(map(_cpu_seconds, process.children())))
    except psutil.NoSuchProcess:
        return 0.0


@contextmanager
def scratch() -> Iterator[tuple[Path, ExitStack]]:
    """A folder that PostgreSQL's user can reach, and the stack of what runs in it."""
    with tempfile.TemporaryDirectory(prefix="flowrig-") as folder, ExitStack() as stack:
        Path(folder).chmod(0o755)
        yield Path(folder), stack


@contextmanager
def running() -> Iterator[Cluster]:
    """As `make cluster` starts it, with tokens and without the front door. PostgreSQL notes when it commits."""
    with scratch() as (folder, stack):
        port, key = free_port(), secrets.token_hex(32)
        kafka, postgres = Kafka(folder, port, single_broker(port)), Postgres(folder, free_port())
        postgres.command += ["-c", "track_commit_timestamp=on"]
        start_all(stack, [kafka, postgres])
        url = postgres.create("flowrig")
        services = each_service(folder, {"FLOWRIG_KAFKA": kafka.address, "FLOWRIG_DATABASE": url, "FLOWRIG_KEY": key})
        start_all(stack, services.values())
        database = stack.enter_context(psycopg.connect(url, autocommit=True, prepare_threshold=None))
        yield Cluster(kafka, postgres, services, database, key)


class Sender:
    """One rig's connection to the gateway, which is kept open."""

    def __init__(self, cluster: Cluster, rig: str) -> None:
        self._port = cluster.services["gateway"].port
        self._head = (
            f"POST /v1/rigs/{rig}/events HTTP/1.1\r\nHost: 127.0.0.1\r\nContent-Type: application/json\r\n"
            f"Authorization: Bearer {cluster.token(rig)}\r\nContent-Length: %d\r\n\r\n"
        ).encode()
        self._streams: tuple[asyncio.StreamReader, asyncio.StreamWriter] | None = None

    async def post(self, body: bytes) -> int:
        """How many events were acknowledged as new. Any refusal ends the benchmark."""
        self._streams = self._streams or await asyncio.open_connection("127.0.0.1", self._port)
        reader, writer = self._streams
        writer.write(self._head % len(body) + body)
        head = (await reader.readuntil(b"\r\n\r\n")).lower()
        answer = await reader.readexactly(int(head.partition(b"content-length:")[2].partition(b"\r")[0]))
        if not head.startswith(b"http/1.1 202"):
            raise RuntimeError(f"the gateway refused events: {answer.decode()}")
        return int(json.loads(answer)["accepted"])

    def close(self) -> None:
        if self._streams:
            self._streams[1].close()
        self._streams = None
