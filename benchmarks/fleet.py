"""What each of the soak's rigs sends, and when. It is all made beforehand, so that sending costs little."""

import json
import math
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Any, Literal

import numpy as np

from benchmarks.cluster import rig_config
from flowrig.events.samples import type_of
from flowrig_cli.demo.simulator import AIR, Fill, Scale, simulate

Habit = Literal["prompt", "steady", "unmarked"]

_INTERVAL = 0.2
_FILL, _CYCLE = 44.5, 60.0  # with the simulator's settling and draining, a run a minute


@dataclass(frozen=True)
class Post:
    at: float
    """Seconds from the start of the soak."""
    events: int
    body: bytes


@dataclass(frozen=True)
class Plan:
    rig: str
    habit: Habit
    flow: float
    """The truth, in kg/s."""
    history: bytes
    """All that it has measured before the soak starts, so that the rigs are at every stage of a run."""
    posts: list[Post]
    runs: list[tuple[float, float]]
    """When each ends, and when the post is due that takes every channel past that."""


def plan_of(number: int, habit: Habit, seconds: float, start: datetime) -> Plan:
    random, rig = np.random.default_rng(number), f"rig-{number:03}"
    flow, ahead = float(random.uniform(3, 15)), float(random.uniform(1, 1 + _CYCLE))
    fills = [Fill(flow, _FILL)] * (math.ceil((ahead + seconds) / _CYCLE) + 1)
    simulated = simulate(fills, number, Scale(interval=_INTERVAL))
    channels = dict(simulated.channels)
    times, temperatures = channels["meter_temperature"]
    channels |= {name: (times, np.full(len(times), value)) for name, value in AIR.items()}
    channels["pipe_temperature"] = times, np.round(temperatures + random.normal(0, 0.003, len(times)), 3)

    last = math.floor(ahead + seconds)
    runs = [(a, b) for a, b in simulated.shut if b + (8 if habit == "unmarked" else 2) < last]
    passed = [max(float(t[np.searchsorted(t, end)]) for t, _ in channels.values()) + 1e-3 for _, end in runs]
    edges = sorted({*map(float, range(last + 1)), *(passed if habit == "prompt" else [])})

    def stamp(at: float) -> str:
        return (start + timedelta(seconds=at - ahead)).isoformat(timespec="microseconds")

    due: list[list[dict[str, Any]]] = [[] for _ in edges[1:]]
    stamps, inputs = [stamp(edge) for edge in edges], rig_config(rig)["inputs"]
    for name, (t, values) in channels.items():
        facts = {"type": type_of(name), "channel": name, "unit": inputs[name].get("unit")}
        cuts, every_time, every_value = np.searchsorted(t, edges).tolist(), t.tolist(), values.tolist()
        for i, (a, b) in enumerate(pairwise(cuts)):
            if a < b:
                offsets = [round(time - edges[i], 6) for time in every_time[a:b]]
                block = {"time": stamps[i], "offsets": offsets, "values": every_value[a:b]}
                due[i].append({"id": f"{name}-{i}", **facts, **block})
    for label, span in enumerate([] if habit == "unmarked" else simulated.shut, 1):
        for kind, at in zip(("run_started", "run_finished"), span, strict=True):
            if at < last:
                marker = {"id": f"{label}-{kind}", "type": kind, "time": stamp(at), "run": label, "point": "Q"}
                due[int(np.searchsorted(edges, at, "right")) - 1].append(marker)

    timed = [(edge - ahead, events) for edge, events in zip(edges[1:], due, strict=True) if events]
    history = _body([event for at, events in timed if at < 0 for event in events])
    posts = [Post(at, len(events), _body(events)) for at, events in timed if at >= 0]
    whole = [edges[int(np.searchsorted(edges, at))] for at in passed]
    return Plan(
        rig, habit, flow, history, posts, [(b - ahead, w - ahead) for (_, b), w in zip(runs, whole, strict=True)]
    )


def _body(events: list[dict[str, Any]]) -> bytes:
    return json.dumps(events, separators=(",", ":")).encode()
