"""What every driver has: its table in the instruments file, and a session with the instrument."""

import asyncio
import re
from collections.abc import AsyncIterator
from contextlib import AbstractAsyncContextManager
from dataclasses import dataclass, field
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from flowrig.documents import Document, Flag, Name, Number, Text
from flowrig.errors import FlowrigError, fault, suggest
from flowrig.events.base import UnitText

Seconds = Annotated[Number, Field(gt=0, le=3600)]

_TCP = re.compile(r"tcp://(\[[0-9a-fA-F:]+\]|[\w.-]+):(\d{1,5})")


@dataclass(frozen=True)
class Value:
    number: float
    unit: str | None = None
    """As the instrument says it. None where it never does; empty where it usually does, but has not here."""


@dataclass(frozen=True)
class NoValue:
    """The instrument has answered that it has no reading."""

    reason: str


Fields = dict[str, Value | NoValue]
"""What one line says, by field. An instrument with one reading calls it "value"."""


class Unreadable(FlowrigError):
    """A line that the instrument does not send."""


class LinkDown(FlowrigError):
    """The connection is of no more use."""


@dataclass(frozen=True)
class Heard:
    time: float
    """On the event loop's clock, which does not step."""
    raw: str
    fields: Fields = field(default_factory=dict)
    problem: str | None = None


class Channel(Document):
    """One reading of an instrument, and the input that it feeds."""

    unit: UnitText | None = None
    """Of the reading. A line in another unit is not taken."""
    field: Text | None = None
    """Which of a line's readings, where it has several."""
    scale: Number = 1.0
    """The reading is the instrument's number times this, plus `offset`."""
    offset: Number = 0.0
    """In the channel's unit."""
    wraps_at: Annotated[Number, Field(gt=0)] | None = None
    """For a counter: the number at which the instrument's own count starts again from zero."""
    max_rate: Annotated[Number, Field(gt=0)] | None = None
    """With `wraps_at`: the most that this count can rise in a second, which tells a wrap from a reset."""
    rigs: tuple[Name, ...] | None = None
    """The rigs that it is sent to; when absent, the file's `rig`."""
    local: Flag = False
    """It serves the control alone, and is sent nowhere."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.wraps_at is None) != (self.max_rate is None):
            raise fault("wraps_at", "goes with max_rate, which tells a wrap from a reset. Give both.")
        if self.local and self.rigs is not None:
            raise fault("rigs", "has no effect on a local channel. Remove one of the two.")
        return self


class Session:
    """An open connection."""

    def listen(self) -> AsyncIterator[Heard]:
        """Ends only by raising."""
        raise NotImplementedError


class Instrument(Document):
    """One table of the instruments file."""

    FIELDS: ClassVar[tuple[str, ...]] = ("value",)

    driver: Text
    """Which protocol it speaks."""
    address: Text
    """`tcp://HOST:PORT`, or a serial port such as `/dev/ttyUSB0` or `COM3`."""
    baud: Annotated[int, Field(strict=True, gt=0)] = 9600
    """For a serial port, as are the next three."""
    bits: Literal[7, 8] = 8
    """Data bits."""
    parity: Literal["none", "even", "odd"] = "none"
    """Of the serial line."""
    stop_bits: Literal[1, 2] = 1
    """Of the serial line."""
    interval: Seconds = 1.0
    """Seconds from one question to the next."""
    timeout: Seconds = 2.0
    """Seconds of silence after which the connection is made anew."""
    channels: dict[Name, Channel] = {}
    """By the name of the input that each feeds."""

    @model_validator(mode="after")
    def _sound(self) -> Self:
        if "://" in self.address and not (self.host_and_port and 0 < self.host_and_port[1] < 65536):
            raise fault(
                "address", f"{self.address!r} is not an address. Write tcp://HOST:PORT, or a serial port's name."
            )
        if self.host_and_port and (idle := self.model_fields_set & {"baud", "bits", "parity", "stop_bits"}):
            raise fault(min(idle), "has no effect over TCP. Set it in the serial adapter, and remove it here.")
        for name in self.channels:
            if (wanted := self.field_of(name)) not in (known := self.fields()):
                raise fault(f"channels.{name}.field", f"the instrument has no {wanted!r}. {suggest(wanted, known)}")
            wraps_at, max_rate = self.channels[name].wraps_at, self.channels[name].max_rate
            if wraps_at and max_rate and 2 * max_rate * self.pace >= wraps_at:
                mend = f"Read it more often than every {wraps_at / max_rate / 2:.3g} s."
                raise fault(f"channels.{name}.wraps_at", f"the counter could go round unseen. {mend}")
        return self

    @property
    def pace(self) -> float:
        """Seconds between its readings; 0 if that is not known."""
        return self.interval

    @property
    def host_and_port(self) -> tuple[str, int] | None:
        match = _TCP.fullmatch(self.address)
        return (match[1].strip("[]"), int(match[2])) if match else None

    def fields(self) -> tuple[str, ...]:
        return self.FIELDS

    def field_of(self, channel: str) -> str:
        """The field that it names; or else one of its own name; or else the only one."""
        known = self.fields()
        return self.channels[channel].field or (known[0] if len(known) == 1 and channel not in known else channel)

    def connect(self) -> AbstractAsyncContextManager[Session]:
        raise NotImplementedError


def heed_cancellation() -> None:
    """Python 3.11's `wait_for`, which pymodbus uses, swallows a cancellation that comes together with the answer."""
    if (task := asyncio.current_task()) and task.cancelling():
        raise asyncio.CancelledError


async def every(seconds: float) -> AsyncIterator[None]:
    """Keeps its pace, and does not hurry to catch up."""
    now = asyncio.get_running_loop().time
    due = now()
    while True:
        yield
        heed_cancellation()
        due = max(due + seconds, now())
        await asyncio.sleep(due - now())


def number(text: str) -> float:
    """A decimal number as instruments pad it, with a point or a comma."""
    bare = text.strip(" \t")  # any other blank may be what noise has made of a digit or the sign
    if not re.fullmatch(r"[-+]? *(\d{1,100}([.,]\d*)?|[.,]\d+)([eE][-+]?\d{1,2})?", bare, re.ASCII):
        raise Unreadable(f"{bare!r:.40} is not a number")
    return float(bare.replace(" ", "").replace(",", "."))


def single_spaced(line: str) -> str:
    """Without its padding. `str.split` would take some control characters for padding too."""
    return re.sub(r"[ \t]+", " ", line).strip(" ")
