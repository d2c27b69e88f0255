"""`GET /v1/runs` with 100,000 runs stored, against the same request with 1,000, on SQLite and on PostgreSQL.

The two reduction services run side by side and are asked in turn, over HTTP; the median of 25 requests counts. Their
rows are copies of one reduced run, a minute apart. 150 of them are of a rare rig and 150 have a rare status, spread
evenly whatever the total, so that each request gives a full page of 100 and the large table hides them best. A deep
page is the one after nine tenths of the list. Each page is checked against the list, worked out in Python.
"""

import time
from collections.abc import Iterator
from contextlib import ExitStack, closing
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import httpx
import numpy as np

from benchmarks.cluster import rig_config, scratch
from benchmarks.line import Line
from flowrig.clock import SECOND, to_datetime
from flowrig.observation import Observation
from flowrig.rig.rig import Rig
from flowrig.runs import evaluate
from flowrig.stored import StoredRun, stored_id
from flowrig_platform.database.bulk import add_rows
from flowrig_platform.settings import Settings
from flowrig_reduction.service import SERVICE
from flowrig_reduction.tables import RunRow
from tools.cluster.postgres import Postgres
from tools.cluster.services import start_all
from tools.processes import Served, free_port

_SIZES, _RARE, _PAGE, _REQUESTS = (1000, 100_000), 150, 100, 25
_START = 1_770_000_000 * SECOND
_READINGS = {"scale_start": 112.4, "scale_end": 412.4, "duration": 30.0, "pulses": 300_400.0, "air_humidity": 0.45}
_READINGS |= {"meter_temperature": 22.0, "pipe_temperature": 22.0, "air_temperature": 22.0}
_READINGS |= {"meter_pressure": 245e3, "air_pressure": 100_400.0}

_CASES: dict[str, dict[str, Any]] = {
    "the first page": {},
    "a deep page": {"deep": True},
    "newest first": {"newest_first": True},
    "a deep page, newest first": {"newest_first": True, "deep": True},
    "a common rig": {"rig": "rig-0"},
    "a rare rig": {"rig": "rare"},
    "a rare rig, newest first": {"rig": "rare", "newest_first": True},
    "a common status": {"status": "accepted"},
    "a rare status": {"status": "incomplete"},
    "a rare status, newest first": {"status": "incomplete", "newest_first": True},
    "a rig's rare status": {"rig": "rig-0", "status": "incomplete"},
    "from and to": {"from": 0.5, "to": 0.8},
    "a deep page with from and to": {"from": 0.01, "to": 0.999, "deep": True},
    "a deep page with from and to, newest first": {"from": 0.001, "to": 0.99, "deep": True, "newest_first": True},
}


class Run(NamedTuple):
    id: str
    rig: str
    status: str
    time: int


def measure() -> Iterator[Line]:
    with scratch() as (folder, stack):
        start_all(stack, [postgres := Postgres(folder, free_port())])
        for name in ("SQLite", "PostgreSQL"):
            with ExitStack() as serving:
                sides = []
                for size in _SIZES:
                    url = postgres.create(f"runs{size}") if name == "PostgreSQL" else ""
                    sides.append(_serve(serving, folder / f"{name}-{size}", url, size))
                times = {case: _times(sides, filters) for case, filters in _CASES.items()}
            worst, (small, large) = max(times.items(), key=lambda each: each[1][1] / each[1][0])
            yield Line(
                f"Listing runs on {name}, the worst of {len(_CASES)} requests: {worst}",
                f"{large * 1e3:.1f} ms with 100,000; {small * 1e3:.1f} ms with 1,000: {large / small:.2f} times",
                "at most 2 times",
                large <= 2 * small,
            )


def _serve(stack: ExitStack, folder: Path, url: str, size: int) -> tuple[httpx.Client, list[Run]]:
    spread = set(np.linspace(0, size - 2, _RARE).astype(int).tolist())
    runs = []
    for i in range(size):
        rig = "rig-0" if i in spread else "rare" if i - 1 in spread else f"rig-{i % 4}"
        runs.append(Run(stored_id(i), rig, "incomplete" if i in spread else "accepted", _START + 60 * SECOND * i))
    served = Served("reduction", folder, {"FLOWRIG_DATABASE": url})
    with closing(SERVICE.open_database(Settings.model_validate({"data": served.data, "database": url}))) as database:
        rows = list(_rows(runs))
        with database.write() as session:
            add_rows(session, RunRow, list(rows[0]), [tuple(row.values()) for row in rows])
            if url:  # as its autovacuum would within a minute. Nothing ever analyses SQLite's file.
                session.connection().exec_driver_sql("ANALYZE")
    start_all(stack, [served])
    return stack.enter_context(httpx.Client(base_url=served.url, trust_env=False, timeout=60)), runs


def _rows(runs: list[Run]) -> Iterator[dict[str, Any]]:
    reduced = evaluate(Rig.model_validate(rig_config("rig")), Observation(label="1", readings=_READINGS), "run")
    common: dict[str, Any] = {"revision": 1, "rig_revision": 1, "withdrawn": False}
    facts = {"calibration": stored_id(), "file": None, "inputs_digest": 64 * "0", "software": "0"}
    first = runs[0]._asdict() | {"time": to_datetime(_START), "results": reduced.values()}
    one = StoredRun.model_validate(reduced.facts() | common | facts | first)
    assert one.results
    for run in runs:
        shown = one.model_copy(update=run._asdict() | {"time": to_datetime(run.time)}).model_dump_json()
        place = {"lab": "default", "origin": "marked", "start_time": run.time, "end_time": run.time + 30 * SECOND}
        yield run._asdict() | common | place | {"label": "1", "digest": 64 * "0", "shown": shown}


def _times(sides: list[tuple[httpx.Client, list[Run]]], case: dict[str, Any]) -> list[float]:
    asked = [(client, _query(client, runs, case)) for client, runs in sides]
    times: list[list[float]] = [[] for _ in sides]
    for _ in range(_REQUESTS):
        for own, (client, query) in zip(times, asked, strict=True):
            began = time.perf_counter()
            client.get("/v1/runs", params=query).raise_for_status()
            own.append(time.perf_counter() - began)
    return [median(own) for own in times]


def _query(client: httpx.Client, runs: list[Run], case: dict[str, Any]) -> dict[str, Any]:
    """The case's parameters for these runs, once the page that they give has been checked."""
    query = {key: value for key, value in case.items() if key != "deep"}
    if "from" in case:
        runs = runs[int(case["from"] * len(runs)) : int(case["to"] * len(runs))]
        query |= {"from": runs[0].time // 10**6, "to": runs[-1].time // 10**6}
    listed = [
        run for run in runs if run.rig == case.get("rig", run.rig) and run.status == case.get("status", run.status)
    ]
    listed = listed[:: -1 if "newest_first" in case else 1]
    if "deep" in case:
        before, *listed = listed[int(0.9 * len(listed)) - 10 :]
        near = {"to" if "newest_first" in case else "from": before.time // 10**6, "limit": 1}
        query["cursor"] = client.get("/v1/runs", params=query | near).json()["next"]
    page = client.get("/v1/runs", params=query).json()["items"]
    assert [run["id"] for run in page] == [run.id for run in listed[:_PAGE]]
    assert len(page) == _PAGE
    return query
