"""One channel: from what its instrument says to readings in time."""

import logging
import math
from collections import deque

from flowrig.errors import InputError
from flowrig.events.samples import LARGEST_READING
from flowrig.units import Kind, parse_unit
from flowrig_gateway.bench.counter import Unwrapper
from flowrig_gateway.bench.own_clock import HELD_BACK, OwnClock
from flowrig_gateway.drivers.base import Channel, NoValue, Value

logger = logging.getLogger(__name__)

_REMEMBERED = 100_000


def _same_unit(said: str, wanted: str) -> bool:
    for kind in Kind:
        try:
            return parse_unit(said, kind) == parse_unit(wanted, kind)
        except InputError:
            continue
    return said == wanted


class Feed:
    def __init__(self, config: Channel, period: float | None) -> None:
        self.config, self._period = config, period
        self.latest: tuple[float, float] | None = None
        """When its last reading arrived, and that reading."""
        self.problem: str | None = None
        self.warning: str | None = None
        self.history: deque[tuple[float, float]] = deque(maxlen=_REMEMBERED)
        self._fresh: list[tuple[float, float]] = []
        self._counter = Unwrapper(config.wraps_at, config.max_rate) if config.wraps_at and config.max_rate else None
        self._clock = OwnClock(period) if period else None
        self._unit_is_known = False

    def take(self, time: float, said: Value | NoValue) -> float | None:
        """The reading; or None, with the cause in `problem`."""
        self.problem = said.reason if isinstance(said, NoValue) else self._wrong_unit(said.unit)
        if self.problem or isinstance(said, NoValue):
            return None
        count = self._counter.add(time, said.number) if self._counter else said.number
        if not abs(reading := count * self.config.scale + self.config.offset) <= LARGEST_READING:
            self.problem = f"{reading:g} is too large to be a reading"
            return None
        self.latest = time, reading
        if self._clock:
            self._clock.add(*self.latest)
        else:
            self._fresh.append(self.latest)
        return self.latest[1]

    def _wrong_unit(self, said: str | None) -> str | None:
        wanted = self.config.unit or "1"
        if said:
            self._unit_is_known = _same_unit(said, wanted)
        if said is None or self._unit_is_known:
            return None
        return (
            f"it reads in {said}, not {wanted}. Set the instrument back"
            if said
            else f"it has yet to say that it reads in {wanted}"
        )

    def settle(self, now: float) -> None:
        """Gives times to the readings that have waited long enough for their instrument's own clock."""
        if self._clock:
            self._fresh += self._clock.release(now - HELD_BACK)
            if found := self._clock.true_period:
                self.warning = f"it reads about every {found:.6g} s, not {self._period:g}. Correct `period`. "
                self.warning += "Until then, its lines are timed as they arrive"
                logger.warning("%s", self.warning)
                self._fresh += self._clock.release(math.inf)
                self._clock = self._period = None

    def disconnect(self) -> None:
        """What the instrument was like says nothing of what will be plugged in."""
        clock, self._clock = self._clock, OwnClock(self._period) if self._period else None
        self._unit_is_known = False
        if clock:
            self._fresh += clock.release(math.inf)

    def drain(self) -> list[tuple[float, float]]:
        fresh, self._fresh = self._fresh, []
        self.history += fresh
        return fresh
