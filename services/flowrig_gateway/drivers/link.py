"""Lines of text over TCP or a serial port."""

import asyncio
import re
from collections import deque
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from serial_asyncio_fast import create_serial_connection

from flowrig_gateway.drivers.base import Instrument, LinkDown

_LONGEST_LINE = 1000
_MOST_WAITING = 1000


class Link(asyncio.Protocol):
    """Each line is timed as it arrives, not when it is read."""

    def __init__(self, encoding: str, timeout: float) -> None:
        self._encoding, self._timeout, self._now = encoding, timeout, asyncio.get_running_loop().time
        self._lines: deque[tuple[float, bytes]] = deque(maxlen=_MOST_WAITING)
        self._partial, self._partial_since = b"", 0.0
        self._changed = asyncio.Event()
        self._lost: str | None = None

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        assert isinstance(transport, asyncio.Transport)
        self._transport = transport

    def data_received(self, data: bytes) -> None:
        now = self._now()
        if self._partial.strip(b"> ") and now - self._partial_since > self._timeout:
            self._partial += b"\x00"  # its end was lost, and no driver reads what it would join up with
        *whole, rest = re.split(rb"[\r\n]", self._partial + data)
        if whole or not self._partial:
            self._partial_since = now
        self._partial = rest if len(rest) <= _LONGEST_LINE else b"\x00"
        self._lines.extend(
            (now, line[:_LONGEST_LINE] + b"\x00" * (len(line) > _LONGEST_LINE)) for line in whole if line.strip()
        )
        self._changed.set()

    def connection_lost(self, exc: Exception | None) -> None:
        self._lost = str(exc or "") or "the instrument has closed the connection"
        self._changed.set()

    def send(self, text: str) -> float:
        """Drops what has come unasked, so that it is not taken for the answer. Returns the time."""
        self._lines.clear()
        self._partial = b"\x00" if self._partial.strip(b"> ") else b""
        self._transport.write(text.encode(self._encoding))
        return self._now()

    async def line(self, deadline: float) -> tuple[float, str]:
        try:
            async with asyncio.timeout_at(deadline):
                while not self._lines:
                    if self._lost:
                        raise LinkDown(self._lost)
                    self._changed.clear()
                    await self._changed.wait()
        except TimeoutError:
            raise LinkDown("no answer in time. Check the cable, and the baud rate") from None
        time, line = self._lines.popleft()
        return time, line.decode(self._encoding, "replace")


@asynccontextmanager
async def open_link(instrument: Instrument, encoding: str) -> AsyncIterator[Link]:
    loop, link = asyncio.get_running_loop(), Link(encoding, instrument.timeout)
    transport: asyncio.BaseTransport
    async with asyncio.timeout(max(instrument.timeout, 5)):
        if place := instrument.host_and_port:
            transport, _ = await loop.create_connection(lambda: link, *place)
        else:
            line = {"baudrate": instrument.baud, "bytesize": instrument.bits, "stopbits": instrument.stop_bits}
            parity = instrument.parity[0].upper()
            transport, _ = await create_serial_connection(
                loop, lambda: link, instrument.address, parity=parity, exclusive=True, **line
            )
            link.connection_made(transport)
    try:
        yield link
    finally:
        transport.close()
