"""200 rigs at once, on one machine with Kafka, PostgreSQL, every service and the senders.

Each rig has a token and a connection of its own, and posts its 8 channels at 5 Hz each second, for SOAK_SECONDS (300).
Each makes a dynamic weighing run a minute, at a flow and a phase of its own. The rigs have three habits:

- 90 are prompt: at a run's end they close their blocks early, once each channel has a reading past it.
- 90 are steady: they post only whole seconds, and so hold a run's last readings back for up to 1.2 s.
- 20 send no markers. Their fills are found, which is possible only once the tank drains.

Lag is the events that are due by the timetable less those stored, twice a second. It grows if its mean over the last
third is 0.25 s above that over the first. A budget's time is that at which PostgreSQL committed it. Each run must be
accepted, with the simulated mass flow to within 0.05 %. Memory is the largest resident size that was seen.
"""

import asyncio
import json
import os
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime

import numpy as np
import psutil

from benchmarks.cluster import Cluster, Sender, running
from benchmarks.fleet import Habit, Plan, plan_of
from benchmarks.line import Line
from tools.processes import wait_for

RIGS = 200
_EVENTS_A_SECOND = 8 * RIGS
_TOLERANCE = 5e-4


@dataclass
class Watch:
    began: float = 0.0
    acknowledged: int = 0
    lags: list[float] = field(default_factory=list)
    memory: dict[str, int] = field(default_factory=dict)


def measure() -> Iterator[Line]:
    seconds, start = float(os.environ.get("SOAK_SECONDS", "300")), datetime.now(UTC)
    plans = [plan_of(number, _habit(number), seconds, start) for number in range(RIGS)]
    with running() as cluster:
        cluster.register([plan.rig for plan in plans])
        watch = Watch()
        asyncio.run(_send_history(cluster, plans, watch))
        _catch_up(cluster, plans, watch, 0)
        before = cluster.cpu_seconds()
        asyncio.run(_soak(cluster, plans, watch, seconds))
        cpu = {name: (used - before[name]) / seconds for name, used in cluster.cpu_seconds().items()}
        with suppress(TimeoutError):  # the lines say what is lacking
            _catch_up(cluster, plans, watch, seconds)

        work, third = f"{RIGS} rigs for {seconds:g} s", len(watch.lags) // 3
        first, last = float(np.mean(watch.lags[:third])), float(np.mean(watch.lags[-third:]))
        lag = f"{first:.2f} s in the first third, {last:.2f} s in the last, {max(watch.lags):.2f} s at most"
        yield Line(f"{work}: lag", lag, "not growing", last < first + 0.25)
        stored, sent = _stored(cluster), watch.acknowledged
        yield Line(f"{work}: events", f"{stored:,} stored of {sent:,} acknowledged", "nothing lost", stored == sent)
        memory = ", ".join(f"{name} {size / 1e6:.0f} MB" for name, size in watch.memory.items())
        yield Line(f"{work}: memory", memory, "under 250 MB a service", max(watch.memory.values()) < 250e6)
        yield from _runs(cluster, plans, watch.began, work)
        yield Line(f"{work}: share of a core", ", ".join(f"{name} {share:.0%}" for name, share in cpu.items()))


def _habit(number: int) -> Habit:
    return "unmarked" if number % 20 < 2 else "prompt" if number % 2 else "steady"


def _stored(cluster: Cluster) -> int:
    return int(cluster.ask("SELECT count(*) FROM reduction_events WHERE kind <> 'rig_configured'"))


def _catch_up(cluster: Cluster, plans: list[Plan], watch: Watch, until: float) -> None:
    wait_for(lambda: cluster.last_position() >= watch.acknowledged + RIGS, "the events", 120)
    ended = {plan.rig: sum(end < until - 8 * (until == 0) for end, _ in plan.runs) for plan in plans}
    wait_for(lambda: (found := _budgets(cluster)) and all(len(found[r]) >= n for r, n in ended.items()), "budgets", 120)


async def _send_history(cluster: Cluster, plans: list[Plan], watch: Watch) -> None:
    for plan in plans:
        with closing(Sender(cluster, plan.rig)) as sender:
            watch.acknowledged += await sender.post(plan.history)


async def _soak(cluster: Cluster, plans: list[Plan], watch: Watch, seconds: float) -> None:
    async def send(plan: Plan) -> None:
        with closing(Sender(cluster, plan.rig)) as sender:
            for post in plan.posts:
                await asyncio.sleep(watch.began + post.at - time.time())
                accepted = await sender.post(post.body)
                watch.acknowledged += accepted

    times, counts = np.array(sorted((post.at, post.events) for plan in plans for post in plan.posts)).T
    due, before = np.cumsum([0, *counts]), cluster.last_position()
    processes = {name: psutil.Process(service.pid) for name, service in cluster.services.items()}
    watch.began = time.time() + 0.1
    async with asyncio.TaskGroup() as senders:
        for plan in plans:
            senders.create_task(send(plan))
        while time.time() < watch.began + seconds:
            await asyncio.sleep(0.5)
            stored = await asyncio.to_thread(cluster.last_position) - before
            watch.lags.append((due[np.searchsorted(times, time.time() - watch.began)] - stored) / _EVENTS_A_SECOND)
            for name, process in processes.items():
                watch.memory[name] = max(watch.memory.get(name, 0), process.memory_info().rss)


def _budgets(cluster: Cluster) -> dict[str, list[tuple[float, float]]]:
    """For each rig's runs in order: when the budget that stands was committed, and its mass flow if accepted."""
    found = defaultdict(list)
    query = "SELECT pg_xact_commit_timestamp(xmin), shown FROM budget_runs WHERE stands ORDER BY time"
    for committed, shown in cluster.database.execute(query):
        run = json.loads(shown)
        flow = run["results"]["mass_flow"]["value"] if run["status"] == "accepted" else np.inf
        found[run["rig"]].append((committed.timestamp(), flow))
    return found


def _runs(cluster: Cluster, plans: list[Plan], began: float, work: str) -> Iterator[Line]:
    budgets, errors = _budgets(cluster), []
    delays: defaultdict[str, list[float]] = defaultdict(list)
    for plan in plans:
        for number, (end, whole) in enumerate(plan.runs):
            at, flow = budgets[plan.rig][number] if number < len(budgets[plan.rig]) else (np.inf, np.inf)
            errors.append(abs(flow / plan.flow - 1))
            if end > 0:
                delays[plan.habit].append(at - began - end)
                delays["posted"] += [at - began - whole] * (plan.habit != "unmarked")
    found = [error for error in errors if np.isfinite(error)]
    right = f"{len(found)} of {len(errors)} accepted by the end of the wait, the worst {max(found, default=0):.3%} off"
    yield Line(f"{work}: runs", right, "all within 0.05 % of the truth", max(errors) < _TOLERANCE)
    for name, what, is_judged in (
        ("prompt", "a run's end to its GUM budget, where the rig posts at the end", True),
        ("posted", "the post of a marked run's last readings to its GUM budget", True),
        ("steady", "a run's end to its GUM budget, where the rig holds its readings for up to 1.2 s", False),
        ("unmarked", "a fill's end to its GUM budget, without markers", False),
    ):
        median, high = np.percentile(delays[name] or [np.inf], [50, 95], method="higher")
        measured = f"{high:.2f} s at the 95th percentile of {len(delays[name])} runs; median {median:.2f} s"
        yield Line(f"{work}: {what}", measured, *(("under 1 s", bool(high < 1)) if is_judged else ("", None)))
    done = "SELECT count(*) FROM budget_runs r JOIN budget_simulations s ON s.key = r.run || '-' || r.revision"
    total = cluster.ask("SELECT count(*) FROM budget_runs")
    yield Line(f"{work}: Monte Carlo, in the background", f"done for {cluster.ask(done)} of {total} runs by the end")
