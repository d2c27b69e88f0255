"""A rig's new samples as server-sent events. They are read from the record, so any replica can serve them."""

import asyncio
import time
from collections.abc import AsyncIterator, Callable

from sqlalchemy.exc import SQLAlchemyError

from flowrig.clock import SECOND
from flowrig_platform.database.engine import Database, is_outage
from flowrig_reduction.channel_trace import LiveChannels

_LOOK_BACK = 120 * SECOND
_MOST_AT_ONCE = 5000
_PAUSE = 0.5
_KEEP_ALIVE = 5.0


class Follower:
    def __init__(self, database: Database, lab: str, rig: str) -> None:
        self._database, self._lab, self._rig = database, lab, rig
        self._sent: dict[str, int] = {}

    def news(self) -> str:
        """An event for each channel with readings after those that it last gave. Blocking."""
        events = []
        with self._database.read() as session:
            channels = LiveChannels(session, self._lab, self._rig)
            for name, last in channels.latest.items():
                if (sent := self._sent.get(name, last - _LOOK_BACK)) < last:
                    trace, self._sent[name] = channels.trace(name, sent + 1, last, _MOST_AT_ONCE), last
                    if trace.times:
                        events.append(f"data: {trace.model_dump_json(exclude={'thinned'})}\n\n")
        return "".join(events)

    async def events(self, first: str, seconds: float, is_stopping: Callable[[], bool]) -> AsyncIterator[str]:
        """Ends after so many seconds, when the server stops, or when the database is away."""
        spoke_at = time.monotonic()
        deadline = spoke_at + seconds
        yield f": keep-alive\n\n{first}"
        while (left := deadline - time.monotonic()) > 0 and not is_stopping():
            await asyncio.sleep(min(_PAUSE, left))
            try:
                news = await asyncio.to_thread(self.news)
            except SQLAlchemyError as error:
                if is_outage(error):
                    return  # the client's next request gets the 503
                raise
            if news or time.monotonic() - spoke_at >= _KEEP_ALIVE:
                yield news or ": keep-alive\n\n"
                spoke_at = time.monotonic()
