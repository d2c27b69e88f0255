"""Work that the bench does on command, and how it can be followed."""

import asyncio
import logging
import uuid
from collections.abc import Callable, Coroutine
from datetime import UTC, datetime
from typing import Any, Literal

from prometheus_client import Counter
from pydantic import BaseModel, ConfigDict, Field

from flowrig.errors import FlowrigError

logger = logging.getLogger(__name__)

ENDED = Counter("flowrig_bench_tasks_total", "Sequences and density series that have ended.", ["kind", "state"])

Kind = Literal["sequence", "density_series"]

_KEPT = 100


class Aborted(FlowrigError):
    """The work cannot go on. The message is for the operator."""


class Busy(FlowrigError):
    pass


class Progress(BaseModel):
    """A sequence or a density series. A gateway remembers the last 100 since it started."""

    model_config = ConfigDict(use_attribute_docstrings=True, json_schema_serialization_defaults_required=True)

    id: str = Field(default_factory=lambda: uuid.uuid4().hex[:12])
    """For a sequence, also its runs' calibration label, unless it names one."""
    kind: Kind
    """What it is."""
    started_by: str
    """The name in the token."""
    started_at: datetime = Field(default_factory=lambda: datetime.now(UTC))
    """By the gateway's clock."""
    state: Literal["running", "finished", "aborted"] = "running"
    """Once a sequence is no longer running, the safe state has been written, or `reason` says that it has not."""
    step: str = "starting"
    """What it is doing."""
    reason: str | None = None
    """Why it was aborted."""
    given_up: list[str] = []
    """The points of a sequence that have fewer accepted runs than it asked for."""
    log: list[str] = []
    """What it has done, oldest first."""

    def say(self, line: str) -> None:
        self.log.append(line)
        logger.info("%s", line, extra={"task": self.id})


class Tasks:
    """One of each kind at a time. All of it runs on the bench's loop."""

    def __init__(self) -> None:
        self.all: dict[str, Progress] = {}
        self._running: dict[str, asyncio.Task[None]] = {}
        ENDED.labels("sequence", "aborted")

    def start(self, progress: Progress, work: Callable[[Progress], Coroutine[Any, Any, None]]) -> Progress:
        if busy := [other for other in self.all.values() if other.kind == progress.kind and other.state == "running"]:
            raise Busy(f"{busy[0].id} is still running. Wait for it, or abort it.")
        self.all = dict(list(self.all.items())[1 - _KEPT :]) | {progress.id: progress}
        task = self._running[progress.id] = asyncio.create_task(work(progress))
        task.add_done_callback(lambda _: self._ended(progress, task))
        return progress

    def _ended(self, progress: Progress, task: asyncio.Task[None]) -> None:
        del self._running[progress.id]
        if error := None if task.cancelled() else task.exception():
            is_ours = isinstance(error, Aborted)
            progress.reason = " ".join(
                filter(None, [progress.reason, str(error) if is_ours else f"flowrig has failed: {error!r}"])
            )
            logger.warning(
                "aborted: %s", progress.reason, exc_info=None if is_ours else error, extra={"task": progress.id}
            )
        progress.state = progress.step = "aborted" if progress.reason else "finished"
        ENDED.labels(progress.kind, progress.state).inc()

    async def abort(self, id_: str, reason: str) -> None:
        """Returns when it has ended. A second abort does not cut the first one's way to safety short."""
        if task := self._running.get(id_):
            if self.all[id_].reason is None:
                self.all[id_].reason = reason
                task.cancel()
            await asyncio.wait([task])

    async def abort_all(self, reason: str) -> None:
        await asyncio.gather(*(self.abort(id_, reason) for id_ in list(self._running)))
