"""Group commit: the requests that arrive during one write to the spool share the next."""

import asyncio
import time
from collections import deque
from dataclasses import dataclass

from flowrig.stored import Taken
from flowrig_gateway import live, rigs, spool
from flowrig_platform.database.engine import Database

_MOST_BYTES = 1 << 20  # of a group; a larger request goes alone, so that none waits while it is read
_GATHER = 0.04  # seconds from one write to the next, while many rigs send a little each
_MANY = 20


@dataclass(frozen=True)
class _Request:
    lab: str
    rig: str
    body: bytes
    answer: asyncio.Future[Taken]


class Intake:
    def __init__(self, database: Database, capacity: int) -> None:
        self._database, self._capacity = database, capacity
        self._waiting: list[_Request] = []
        self._worker: asyncio.Task[None] | None = None
        self._senders: deque[tuple[str, str]] = deque(maxlen=_MANY)
        """Of the latest requests. A lone sender is never kept waiting for others."""
        self._began = 0.0

    async def take(self, lab: str, rig: str, body: bytes) -> Taken:
        """Returns when the events are on disk. A request that is refused costs the rest of its group nothing."""
        request = _Request(lab, rig, body, asyncio.get_running_loop().create_future())
        if len(body) > _MOST_BYTES:
            await self._answer([request])
        else:
            self._waiting.append(request)
            self._senders.append((lab, rig))
            if self._worker is None or self._worker.done():
                self._worker = asyncio.create_task(self._work())
        return await request.answer

    async def _work(self) -> None:
        while self._waiting:
            if len(set(self._senders)) > _MANY // 2 and len(self._waiting) < _MANY:
                await asyncio.sleep(self._began + _GATHER - time.monotonic())
            self._began = time.monotonic()
            count = size = 0
            while count < len(self._waiting) and size < _MOST_BYTES:
                count, size = count + 1, size + len(self._waiting[count].body)
            group, self._waiting = self._waiting[:count], self._waiting[count:]
            await self._answer(group)

    async def _answer(self, group: list[_Request]) -> None:
        try:
            outcomes = await asyncio.to_thread(self._store, group)
        except Exception as error:
            outcomes = [error] * len(group)
        for request, outcome in zip(group, outcomes, strict=True):
            if request.answer.cancelled():
                continue
            if isinstance(outcome, Exception):
                request.answer.set_exception(outcome)
            else:
                request.answer.set_result(outcome)

    def _store(self, group: list[_Request]) -> list[Taken | Exception]:
        stored = rigs.stored_events(self._database, {(request.lab, request.rig) for request in group})
        outcomes: dict[int, Taken | Exception] = {}
        parcels: dict[int, spool.Parcel] = {}
        for number, request in enumerate(group):
            try:
                if (event := stored.get((request.lab, request.rig))) is None:
                    raise rigs.UnknownRig(request.rig)
                events = live.read_events(request.body, request.lab, rigs.event_of(event).config, rigs.fitting(event))
                parcels[number] = spool.Parcel.of(request.lab, request.rig, events)
            except Exception as error:
                outcomes[number] = error
        if parcels:
            with self._database.write() as session:
                outcomes.update(
                    zip(parcels, spool.take_each(session, [*parcels.values()], self._capacity), strict=True)
                )
        return [outcomes[number] for number in range(len(group))]
