"""Modbus TCP and RTU, through pymodbus. This is the only driver that can write."""

import asyncio
import struct
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from functools import partial
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator
from pymodbus import FramerType, ModbusException
from pymodbus.client import AsyncModbusSerialClient, AsyncModbusTcpClient

from flowrig.documents import Document, Flag, Name, Number
from flowrig.errors import fault
from flowrig_gateway.drivers.base import Heard, Instrument, LinkDown, NoValue, Session, every
from flowrig_gateway.drivers.registers import Register

OutputName = Literal["pump", "valve", "dump_valve", "bypass_valve", "heartbeat"]


class Output(Document):
    """A coil or a register that the control sets, from 0 (stopped, or shut) to 1 (full speed, or open)."""

    coil: Annotated[int, Field(strict=True, ge=0, le=65535)] | None = None
    """Its address. It is on from one half up."""
    holding: Register | None = None
    """Or a register."""
    span: tuple[Number, Number] = (0.0, 1.0)
    """What is written for 0 and for 1. For a valve that shuts when it is energised, [1, 0]."""

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        if (self.coil is None) == (self.holding is None):
            raise fault("coil", "give either this or `holding`.")
        if self.holding and self.holding.table == "input":
            raise fault("holding.table", "an input register cannot be written. Remove this key.")
        try:
            stopped, running = (self.holding.encode(end) if self.holding else end >= 0.5 for end in self.span)
        except (struct.error, OverflowError):
            raise fault("span", "does not fit the register's type. Correct one of the two.") from None
        if stopped == running:
            raise fault("span", "writes the same for 0 and for 1, so the output would never move. Correct it.")
        return self


class Modbus(Instrument):
    device: Annotated[int, Field(strict=True, ge=0, le=255)] = 1
    """Its unit identifier."""
    rtu_over_tcp: Flag = False
    """For a serial adapter that passes RTU frames on as they are."""
    registers: dict[Name, Register] = {}
    """By channel."""
    write: Flag = False
    """Nothing is ever written to an instrument without this."""
    outputs: dict[OutputName, Output] = {}
    """What the control sets here."""

    @model_validator(mode="after")
    def _may_write(self) -> Self:
        if self.outputs and not self.write:
            raise fault("outputs", "are not enabled. Add write = true to let flowrig drive this instrument.")
        owners: dict[tuple[int | None, int | None], str] = {}
        for name, output in self.outputs.items():
            held = output.holding
            device = self.device_of(held)
            for place in [(device, held.address + n) for n in range(held.count)] if held else [(None, output.coil)]:
                if owners.setdefault(place, name) != name:
                    raise fault(f"outputs.{name}", f"its address is {owners[place]}'s too. Give each its own.")
        return self

    def device_of(self, register: Register | None) -> int:
        return self.device if register is None or register.device is None else register.device

    def fields(self) -> tuple[str, ...]:
        return tuple(self.registers)

    @asynccontextmanager
    async def connect(self) -> AsyncIterator[Session]:
        options: dict[str, Any] = {"timeout": self.timeout, "retries": 0, "reconnect_delay": 0}
        client: AsyncModbusTcpClient | AsyncModbusSerialClient
        if place := self.host_and_port:
            framer = FramerType.RTU if self.rtu_over_tcp else FramerType.SOCKET
            client = AsyncModbusTcpClient(place[0], port=place[1], framer=framer, **options)
        else:
            line: dict[str, Any] = {"baudrate": self.baud, "bytesize": self.bits, "stopbits": self.stop_bits}
            client = AsyncModbusSerialClient(self.address, parity=self.parity[0].upper(), **line, **options)
        try:
            if not await client.connect():
                raise LinkDown("it cannot be connected to. Check the cable and the address")
            yield ModbusSession(self, client)
        finally:
            client.close()


class ModbusSession(Session):
    def __init__(self, instrument: Modbus, client: AsyncModbusTcpClient | AsyncModbusSerialClient) -> None:
        self._instrument, self._client, self._now = instrument, client, asyncio.get_running_loop().time
        self._turn = asyncio.Lock()
        self._failure: str | None = None

    async def _exchange(self, request: Callable[[], Awaitable[Any]]) -> tuple[float, Any]:
        """After one failure nothing more is asked: a late answer must not pass for the next one's."""
        async with self._turn:
            asked = self._now()
            try:
                if self._failure is None:
                    answer = await request()
                    return (asked + self._now()) / 2, answer
            except (ModbusException, OSError) as error:
                self._failure = f"no answer ({error}). Check the cable, and the device's number"
            raise LinkDown(self._failure)

    async def listen(self) -> AsyncIterator[Heard]:
        async for _ in every(self._instrument.interval):
            if self._failure:
                raise LinkDown(self._failure)
            for name, register in self._instrument.registers.items():
                read = (
                    self._client.read_input_registers
                    if register.table == "input"
                    else self._client.read_holding_registers
                )
                time, answer = await self._exchange(
                    partial(
                        read, register.address, count=register.count, device_id=self._instrument.device_of(register)
                    )
                )
                if answer.isError() or len(answer.registers) != register.count:
                    why = NoValue(
                        f"the device refuses register {register.address}, with exception {answer.exception_code}"
                    )
                    yield Heard(time, f"{register.address}: refused", {name: why})
                else:
                    words = " ".join(f"{word:04X}" for word in answer.registers)
                    yield Heard(time, f"{register.address}: {words}", {name: register.decode(answer.registers)})

    async def write(self, name: OutputName, share: float) -> None:
        output, client = self._instrument.outputs[name], self._client
        value, device = (
            output.span[0] + share * (output.span[1] - output.span[0]),
            self._instrument.device_of(output.holding),
        )
        if output.holding:
            request = partial(
                client.write_registers, output.holding.address, output.holding.encode(value), device_id=device
            )
        else:
            request = partial(client.write_coil, output.coil or 0, value >= 0.5, device_id=device)
        if (answer := (await self._exchange(request))[1]).isError():
            raise LinkDown(f"the device refuses the output {name}, with exception {answer.exception_code}")
