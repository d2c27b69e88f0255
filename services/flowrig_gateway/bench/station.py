"""One instrument, kept connected. Nothing that it does can stop another."""

import asyncio
import logging
from collections.abc import Callable
from contextlib import aclosing

from prometheus_client import Counter, Gauge

from flowrig.results import Shape
from flowrig_gateway.bench.feed import Feed
from flowrig_gateway.drivers.base import Heard, Instrument, LinkDown, Session, heed_cancellation

logger = logging.getLogger(__name__)

# These labels come from the instruments file, so they are few. It names no lab and no rig.
UP = Gauge("flowrig_instrument_up", "Whether an instrument is connected and answering.", ["instrument"])
DROPS = Counter(
    "flowrig_instrument_disconnects_total", "Times that a connection failed or could not be made.", ["instrument"]
)
LINES = Counter("flowrig_instrument_readings_total", "What instruments said, by outcome.", ["instrument", "outcome"])

_LONGEST_PAUSE = 15.0

Watcher = Callable[[str, Heard, dict[str, float | str]], None]
"""Gets the instrument's name, what was heard, and for each channel its reading or why there is none."""


class ChannelStatus(Shape):
    channel: str
    """The input that it feeds."""
    value: float | None
    """Its last reading."""
    unit: str
    """Of that reading."""
    age_seconds: float | None
    """How long ago that was."""
    problem: str | None
    """Why the instrument's last word on it was no reading."""
    warning: str | None
    """What is wrong with its settings."""


class InstrumentStatus(Shape):
    name: str
    """As in the instruments file."""
    driver: str
    """As in the instruments file."""
    connected: bool
    """And answering."""
    problem: str | None
    """Why it is not connected, or why its last line could not be read."""
    channels: list[ChannelStatus]
    """In the order of the file."""


class Station:
    def __init__(self, name: str, instrument: Instrument, watcher: Watcher | None = None) -> None:
        self.name, self.instrument, self._watcher = name, instrument, watcher
        self.feeds = {
            channel: Feed(config, getattr(instrument, "period", None))
            for channel, config in instrument.channels.items()
        }
        self.session: Session | None = None
        self.problem: str | None = "not yet connected"
        self._is_up = False
        self._now = asyncio.get_running_loop().time
        DROPS.labels(name)
        UP.labels(name).set(0)

    async def run(self) -> None:
        pause = self.instrument.timeout  # so that an answer which was late has come and gone
        while True:
            began, failure = self._now(), "the session has ended"
            try:
                async with self.instrument.connect() as self.session, aclosing(self.session.listen()) as lines:  # type: ignore[type-var]
                    self._set_up(not self.instrument.fields() and bool(getattr(self.instrument, "outputs", None)))
                    async for heard in lines:
                        self._take(heard)
            except LinkDown as error:
                failure = str(error)
            except OSError as error:
                cause = str(error) or "no connection in time"
                failure = f"{cause}. Check the cable and the address, and that no other program has the port"
            except Exception as error:
                failure = f"its driver has failed: {error!r}"
                logger.debug("a driver has failed", exc_info=True)
            finally:
                self.session = None
                for feed in self.feeds.values():
                    feed.disconnect()
            heed_cancellation()
            self._fail(failure)
            pause = self.instrument.timeout if self._now() - began > 2 * _LONGEST_PAUSE else pause
            await asyncio.sleep(pause)
            pause = max(min(2 * pause, _LONGEST_PAUSE), self.instrument.timeout)

    def _take(self, heard: Heard) -> None:
        read: dict[str, float | str] = {}
        for channel, feed in self.feeds.items():
            if (said := heard.fields.get(self.instrument.field_of(channel))) is not None:
                reading = feed.take(heard.time, said)
                read[channel] = feed.problem or "" if reading is None else reading
                LINES.labels(self.name, "refused" if reading is None else "taken").inc()
        if heard.problem:
            LINES.labels(self.name, "unreadable").inc()
        else:
            self._set_up(True)
        self.problem = heard.problem and f"{heard.raw!r:.80}: {heard.problem}"
        if self._watcher:
            self._watcher(self.name, heard, read)
        for feed in self.feeds.values():
            feed.settle(self._now())

    def _set_up(self, is_up: bool) -> None:
        if is_up and not self._is_up:
            self.problem = None
            logger.info("connected", extra={"instrument": self.name})
        self._is_up = is_up
        UP.labels(self.name).set(is_up)

    def _fail(self, failure: str) -> None:
        if failure != self.problem:
            logger.warning("disconnected: %s", failure, extra={"instrument": self.name})
        self._set_up(False)
        self.problem = failure
        DROPS.labels(self.name).inc()
        if self._watcher:
            self._watcher(self.name, Heard(self._now(), "", problem=failure), {})

    def status(self) -> InstrumentStatus:
        channels = [
            ChannelStatus(
                channel=name,
                value=feed.latest and feed.latest[1],
                unit=feed.config.unit or "1",
                age_seconds=feed.latest and self._now() - feed.latest[0],
                problem=feed.problem,
                warning=feed.warning,
            )
            for name, feed in self.feeds.items()
        ]
        return InstrumentStatus(
            name=self.name,
            driver=self.instrument.driver,
            connected=self._is_up,
            problem=self.problem,
            channels=channels,
        )
