"""A simulation as the events that the rig's gateway would send while it runs."""

from datetime import datetime, timedelta
from typing import Any

import numpy as np

from flowrig.events.samples import type_of
from flowrig.rig.rig import Rig
from flowrig_cli.demo.simulator import Simulated

Event = dict[str, Any]


def sample_events(rig: Rig, simulated: Simulated, start: datetime, block_seconds: float) -> list[Event]:
    """Each channel in blocks, in time order."""
    events = []
    for channel, (times, values) in simulated.channels.items():
        blocks = (times // block_seconds).astype(int)
        for block in np.unique(blocks).tolist():
            events.append(
                {
                    "id": f"{start:%Y%m%dT%H%M%S}-{channel}-{block}",
                    "type": type_of(channel),
                    "channel": channel,
                    "unit": rig.unit_text(channel),
                    "time": _time(start, block * block_seconds),
                    "offsets": np.round(times[blocks == block] - block * block_seconds, 6).tolist(),
                    "values": values[blocks == block].tolist(),
                }
            )
    return sorted(events, key=lambda event: event["time"])


def marker_events(start: datetime, span: tuple[float, float], run: str, **facts: object) -> list[Event]:
    return [
        {"id": f"{start:%Y%m%dT%H%M%S}-{run}-{kind}", "type": kind, "time": _time(start, seconds), "run": run, **facts}
        for kind, seconds in zip(("run_started", "run_finished"), span, strict=True)
    ]


def _time(start: datetime, seconds: float) -> str:
    return (start + timedelta(seconds=seconds)).isoformat(timespec="microseconds")
