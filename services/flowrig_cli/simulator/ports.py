"""A simulated instrument on a loopback socket or a pseudo-terminal, with a cable that can be pulled."""

import asyncio
import os
import re
import struct
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from flowrig_cli.simulator import speech
from flowrig_cli.simulator.plant import Plant

Send = Callable[[bytes], None]


class Port:
    """A subclass says what the instrument does with the bytes that it gets."""

    def __init__(self, plant: Plant) -> None:
        self.plant, self.address = plant, ""
        self.tamper: Callable[[bytes], bytes] = lambda sent: sent
        """For tests: what happens to each answer on its way."""
        self._loop = asyncio.get_running_loop()
        self._began = self._loop.time()
        self._received = b""
        self._send: Send | None = None
        self._closers: list[Callable[[], object]] = []
        self._link: Path | None = None
        self._port = 0

    def answer(self, received: bytes) -> bytes:
        """Deals with the whole requests in it, and returns what is left."""
        raise NotImplementedError

    def say(self, data: bytes) -> None:
        if self._send and (data := self.tamper(data)):
            self._send(data)

    def hear(self, data: bytes) -> None:
        self.plant.advance(self._loop.time() - self._began)
        self._received = self.answer(self._received + data)

    async def plug(self, link: Path | None = None) -> None:
        """On a pseudo-terminal that `link` leads to, or else on a socket. Plugged in again, it has the same address."""
        self._link, self._received = link or self._link, b""
        if self._link:
            self._plug_terminal(self._link)
            return
        server = await self._loop.create_server(lambda: _Connection(self), "127.0.0.1", self._port)
        self._port = server.sockets[0].getsockname()[1]
        self.address = f"tcp://127.0.0.1:{self._port}"
        self._closers.append(server.close)

    def _plug_terminal(self, link: Path) -> None:
        import tty  # not on Windows, where every simulated instrument is a socket

        ours, theirs = os.openpty()
        tty.setraw(theirs)
        os.set_blocking(ours, False)
        link.unlink(missing_ok=True)
        link.symlink_to(os.ttyname(theirs))

        def send(data: bytes) -> None:
            with suppress(BlockingIOError):  # nobody is reading, and the terminal's buffer is full
                os.write(ours, data)

        self.address, self._send = str(link), send
        self._loop.add_reader(ours, lambda: self.hear(os.read(ours, 4096)))
        self._closers += [
            link.unlink,
            lambda: self._loop.remove_reader(ours),
            lambda: os.close(ours),
            lambda: os.close(theirs),
        ]

    def connected(self, transport: asyncio.Transport) -> None:
        self._send, self._received = lambda data: None if transport.is_closing() else transport.write(data), b""
        self._closers.append(transport.abort)

    def pull(self) -> None:
        self._send = None
        while self._closers:
            self._closers.pop(0)()


class _Connection(asyncio.Protocol):
    def __init__(self, port: Port) -> None:
        self._port = port

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        assert isinstance(transport, asyncio.Transport)
        self._port.connected(transport)

    def data_received(self, data: bytes) -> None:
        self._port.hear(data)


class LinePort(Port):
    """It answers SIR with a line at each update of the scale."""

    def __init__(self, plant: Plant, answer: speech.Answer) -> None:
        super().__init__(plant)
        self._answer = answer
        self._timer: asyncio.TimerHandle | None = None

    def answer(self, received: bytes) -> bytes:
        *commands, rest = re.split(rb"[\r\n]+", received)
        for command in (command.decode("latin-1") for command in commands if command):
            if command == "SIR":
                self._stream()
                self.plant.on_update = lambda: self._reply("SI")
            else:
                self._reply(command)
        return rest

    def _reply(self, command: str) -> None:
        if reply := self._answer(command):
            self.say((reply if reply.endswith(">") else f"{reply}\r\n").encode("latin-1"))

    def _stream(self) -> None:
        if self._timer:
            self._timer.cancel()
        self.plant.advance(self._loop.time() - self._began + 1e-6)
        self._timer = self._loop.call_at(self._began + self.plant.next_update, self._stream)

    def pull(self) -> None:
        if self._timer:
            self._timer.cancel()
            self.plant.on_update = lambda: None
        super().pull()


class ModbusPort(Port):
    """TCP on a socket, and RTU on a pseudo-terminal."""

    def answer(self, received: bytes) -> bytes:
        while len(received) >= 8:
            if self._link:
                length = 9 + received[6] if received[1] == 16 else 8
            else:
                length = 6 + struct.unpack(">H", received[4:6])[0]
            if len(received) < length:
                break
            frame, received = received[:length], received[length:]
            if self._link:
                reply = frame[:1] + speech.modbus(self.plant, frame[1:-2])
                self.say(reply + speech.crc(reply))
            else:
                reply = frame[6:7] + speech.modbus(self.plant, frame[7:])
                self.say(frame[:4] + struct.pack(">H", len(reply)) + reply)
        return received
