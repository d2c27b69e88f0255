"""The simulated rig with all its instruments plugged in."""

import asyncio
import json
import os
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass
from pathlib import Path

from flowrig_cli.simulator import speech
from flowrig_cli.simulator.plant import Plant
from flowrig_cli.simulator.ports import LinePort, ModbusPort, Port

HERE = Path(__file__).parent

_SERIAL = ("scale", "air", "densitometer") if hasattr(os, "openpty") else ()


@dataclass(frozen=True)
class SimulatedRig:
    plant: Plant
    ports: dict[str, Port]

    @property
    def instruments_file(self) -> str:
        text = (HERE / "instruments.toml").read_text(encoding="utf-8")
        for name, port in self.ports.items():
            text = text.replace(f'"{name.upper()}"', json.dumps(port.address, ensure_ascii=False))
        return text


@asynccontextmanager
async def simulated_rig(folder: Path, seed: int = 0) -> AsyncIterator[SimulatedRig]:
    """The links to its pseudo-terminals go in the folder."""
    plant = Plant(seed)
    ports: dict[str, Port] = {
        "scale": LinePort(plant, speech.mt_sics(plant)),
        "thermometer": LinePort(plant, speech.scpi(plant)),
        "air": LinePort(plant, speech.ptu300(plant)),
        "densitometer": LinePort(plant, speech.dma(plant)),
        "plc": ModbusPort(plant),
    }
    try:
        for name, port in ports.items():
            await port.plug(folder.resolve() / f"tty-{name}" if name in _SERIAL else None)
        yield SimulatedRig(plant, ports)
    finally:
        for port in ports.values():
            port.pull()
        await asyncio.sleep(0)  # in which the sockets close
