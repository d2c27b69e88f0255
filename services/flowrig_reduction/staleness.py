"""How long each channel has been silent."""

import asyncio
import time
from datetime import UTC, datetime

from prometheus_client import Gauge
from sqlmodel import select

from flowrig.clock import to_datetime
from flowrig.results import Shape
from flowrig_platform.database.engine import Database
from flowrig_platform.jobs import Job
from flowrig_reduction.progress import Progress
from flowrig_reduction.tables import LIVE, StreamRow

STALENESS = Gauge(
    "flowrig_channel_staleness_seconds",
    "The longest that a channel of this name has been silent on any rig that is sending.",
    ["channel"],
)

_SENDING = 60  # seconds; a rig that has been silent as a whole for longer is taken as switched off
_RETIRED = 86_400


class ChannelHealth(Shape):
    channel: str
    """The input that it feeds."""
    last_reading: datetime
    """The time of its latest reading, by the rig's clock."""
    heard_at: datetime
    """When its latest block arrived."""
    silent_seconds: float
    """How long ago that was."""


def health_of(stream: StreamRow) -> list[ChannelHealth]:
    return [
        ChannelHealth(
            channel=name,
            last_reading=to_datetime(channel.last),
            heard_at=datetime.fromtimestamp(channel.heard_at, UTC),
            silent_seconds=max(time.time() - channel.heard_at, 0.0),
        )
        for name, channel in sorted(Progress.model_validate_json(stream.progress).channels.items())
    ]


class WatchChannels(Job):
    def __init__(self, database: Database) -> None:
        super().__init__("reduction", "watch")
        self._database = database
        self._worst: dict[str, float] = {}

    async def step(self) -> float:
        await asyncio.to_thread(self._measure)
        return 2

    def _measure(self) -> None:
        self._worst = dict.fromkeys(self._worst, 0.0)
        sending = select(StreamRow.progress).where(StreamRow.heard_at > time.time() - _SENDING, StreamRow.file == LIVE)
        with self._database.read() as session:
            now, streams = time.time(), session.exec(sending).all()
        for progress in map(Progress.model_validate_json, streams):
            for name, channel in progress.channels.items():
                if (silent := now - channel.heard_at) < _RETIRED:
                    self._worst[name] = max(self._worst.get(name, 0.0), silent)
        for name, seconds in self._worst.items():
            STALENESS.labels(name).set(seconds)
