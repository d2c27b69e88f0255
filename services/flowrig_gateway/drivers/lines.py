"""Instruments that answer in lines of text, when asked or of their own accord."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from dataclasses import replace
from typing import Annotated, ClassVar, Self

from pydantic import Field, model_validator

from flowrig.documents import Flag
from flowrig.errors import fault
from flowrig.rig.format import Encoding
from flowrig_gateway.drivers.base import Fields, Heard, Instrument, Seconds, Session, Unreadable, every
from flowrig_gateway.drivers.columns import Columns
from flowrig_gateway.drivers.link import Link, open_link

Parser = Callable[[str], Fields]


class LineInstrument(Instrument):
    """A driver sets `ASK`, and perhaps `START` and `FIELDS`, and writes `parse`."""

    ASK: ClassVar[str] = ""
    """Asks for one reading."""
    START: ClassVar[str] = ""
    """Makes the instrument stream, if it is not set up to do so by itself."""
    FIXED_WIDTH: ClassVar[bool] = False
    """Its numbers stand in the same columns in every line, which shows a damaged one."""

    terminator: Annotated[str, Field(max_length=4)] = "\r\n"
    """Ends each command. Any of CR, LF and CR LF may end an answer."""
    encoding: Encoding = "latin-1"
    """Of the instrument's text."""
    stream: Flag = False
    """The instrument sends its readings unasked."""
    period: Seconds | None = None
    """With `stream`: the seconds between its readings by its own clock, which then times them."""

    @model_validator(mode="after")
    def _paced(self) -> Self:
        if self.period and not self.stream:
            raise fault("period", "has no effect on an instrument that is asked. Add stream = true, or remove it.")
        if self.stream and "interval" in self.model_fields_set:
            raise fault("interval", "has no effect on an instrument that streams. Remove it.")
        return self

    @model_validator(mode="after")
    def _can_be_sent(self) -> Self:
        try:
            b"\xff".decode(self.encoding, "replace")
            for question, _ in self.questions():
                (question + self.terminator).encode(self.encoding)
        except UnicodeError:
            raise fault(
                "encoding", "cannot write this instrument's commands, or read its lines. Name another."
            ) from None
        return self

    @property
    def pace(self) -> float:
        return self.period or 0.0 if self.stream else self.interval

    def parse(self, line: str) -> Fields:
        """A pure function. It gives no fields for a line that is no reading, and raises `Unreadable` for garbage."""
        raise NotImplementedError

    def questions(self) -> list[tuple[str, Parser]]:
        """One round."""
        return [(self.ASK, self.parse)]

    @asynccontextmanager
    async def connect(self) -> AsyncIterator[Session]:
        async with open_link(self, self.encoding) as link:
            yield self.session(link)

    def session(self, link: Link) -> Session:
        return LineSession(self, link)


def hear(time: float, line: str, parse: Parser) -> Heard:
    try:
        if "\x00" in line:
            raise Unreadable("a part of it is lost")
        return Heard(time, line, parse(line))
    except Unreadable as error:
        return Heard(time, line, problem=str(error))


class LineSession(Session):
    def __init__(self, instrument: LineInstrument, link: Link) -> None:
        self.instrument, self.link, self.now = instrument, link, asyncio.get_running_loop().time
        self._columns = Columns() if instrument.FIXED_WIDTH else None

    def _hear(self, time: float, line: str, parse: Parser) -> Heard:
        heard = hear(time, line, parse)
        return replace(heard, fields=self._columns.checked(line, heard.fields)) if self._columns else heard

    def listen(self) -> AsyncIterator[Heard]:
        return self._stream() if self.instrument.stream else self._poll()

    async def _stream(self) -> AsyncIterator[Heard]:
        instrument = self.instrument
        if instrument.START:
            self.link.send(instrument.START + instrument.terminator)
        time, line = await self.link.line(self.now() + instrument.timeout)
        yield Heard(time, line, problem="the first line is never taken, as its start may be missing")
        while True:
            yield self._hear(*await self.link.line(self.now() + instrument.timeout), instrument.parse)
            await asyncio.sleep(0)  # a flood of lines must not hold up the control

    async def _poll(self) -> AsyncIterator[Heard]:
        """A question without its answer ends the session: a late answer must not pass for the next one's."""
        async for _ in every(self.instrument.interval):
            for question, parse in self.instrument.questions():
                asked, heard = self.link.send(question + self.instrument.terminator), None
                while not (heard and heard.fields):
                    time, line = await self.link.line(asked + self.instrument.timeout)
                    yield (heard := self._hear((asked + time) / 2, line, parse))
