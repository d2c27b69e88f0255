"""Anton Paar DMA M densitometers. They measure on command, so they have no channels."""

import asyncio
from collections.abc import AsyncIterator
from typing import Annotated

from pydantic import Field

from flowrig.documents import Number
from flowrig.errors import InputError
from flowrig.properties.measured import FEWEST_PAIRS
from flowrig.units import Kind, parse_unit
from flowrig_gateway.drivers.base import Heard, LinkDown, Seconds, Session, Unreadable, every, number
from flowrig_gateway.drivers.lines import LineInstrument
from flowrig_gateway.drivers.link import Link

_SET_POINT_MET = 0.1  # K


def parse(headings: str, units: str, data: str) -> tuple[float, float]:
    """The temperature in °C and the density in kg/m³. The columns are the user's to set, so they go by heading."""
    rows = [[cell.strip() for cell in line.split(";")] for line in (headings, units, data)]
    if len({len(row) for row in rows}) != 1:
        raise Unreadable(f"{data!r:.60} does not fit the headings")
    columns = {heading.casefold(): (unit, cell) for heading, unit, cell in zip(*rows, strict=True)}
    if (condition := columns.get("density condition", ("", "valid"))[1]) != "valid":
        raise Unreadable(f"the density's condition is {condition!r:.40}")
    try:
        temperature, density = (
            parse_unit(columns[heading][0], kind).to_si(number(columns[heading][1]))
            for heading, kind in (("density temperature", Kind.TEMPERATURE), ("density", Kind.DENSITY))
        )
    except KeyError as error:
        raise Unreadable(f"there is no column {error}. Add it to the instrument's data output") from None
    except InputError as error:
        raise Unreadable(f"{error} Or check the driver's `encoding`") from None
    return temperature, density


class Dma(LineInstrument):
    FIELDS = ()

    interval: Seconds = 5.0
    """Seconds between asking whether it is there, or has finished."""
    temperatures: Annotated[tuple[Number, ...], Field(min_length=FEWEST_PAIRS, max_length=200)] = tuple(
        map(float, range(10, 35, 2))
    )
    """Of a series, in °C; by default the PTB paper's 13."""
    patience: Seconds = 1800.0
    """Seconds that one measurement may take."""

    def session(self, link: Link) -> Session:
        return DmaSession(self, link)


class DmaSession(Session):
    def __init__(self, instrument: Dma, link: Link) -> None:
        self._instrument, self._link, self._now = instrument, link, asyncio.get_running_loop().time
        self._turn = asyncio.Lock()

    async def _ask(self, command: str) -> str:
        async with self._turn:
            asked = self._link.send(command + self._instrument.terminator)
            return (await self._link.line(asked + self._instrument.timeout))[1].strip()

    async def listen(self) -> AsyncIterator[Heard]:
        """Never asks for the data, which the instrument gives only once."""
        async for _ in every(self._instrument.interval):
            answer = await self._ask("finished")
            yield Heard(
                self._now(), answer, problem=None if "measurement" in answer.casefold() else "not a DMA's answer"
            )

    async def measure(self, temperature: float) -> tuple[float, float]:
        await self._ask("getdata")  # a result that someone left is not this measurement's
        for command, expected in ((f"set temperature {temperature:.3f}", "accepted"), ("start", "measurement started")):
            if (answer := await self._ask(command)).casefold() != expected:
                raise Unreadable(f"{command!r} was answered with {answer!r:.60}")
        deadline = self._now() + self._instrument.patience
        while (await self._ask("finished")).casefold() != "measurement finished":
            if self._now() > deadline:
                raise LinkDown(f"no result at {temperature:g} °C within {self._instrument.patience:g} s")
            await asyncio.sleep(self._instrument.interval)
        found = parse(await self._ask("getdatahead"), await self._ask("getdataunit"), await self._ask("getdata"))
        if abs(found[0] - temperature) > _SET_POINT_MET:
            raise Unreadable(f"it has measured at {found[0]:g} °C, not {temperature:g}")
        return found
