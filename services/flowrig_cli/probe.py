"""`flowrig probe`: what each instrument says, and how that is read. It sets no output and sends nothing on."""

import asyncio
import json
import logging
from collections import Counter
from contextlib import suppress
from pathlib import Path

from flowrig.errors import fault, suggest
from flowrig_cli.output import print_table, printable
from flowrig_gateway.bench.file import BenchFile, load_bench
from flowrig_gateway.bench.loops import new_loop
from flowrig_gateway.bench.station import InstrumentStatus, Station
from flowrig_gateway.drivers.base import Heard

_LINES_A_SECOND = 2  # of one instrument that are printed; a problem always is


def run_probe(path: Path, only: tuple[str, ...], seconds: float, as_json: bool) -> bool:
    """Whether every instrument is connected and every channel has a reading."""
    file = load_bench(path)
    for name in only:
        if name not in file.instruments:
            raise fault(name, f"is not an instrument of {path}. {suggest(name, file.instruments)}")
    logging.disable()  # all that would be logged is printed
    with asyncio.Runner(loop_factory=lambda: new_loop(file.simulated_speed)) as runner:
        found = runner.run(_listen(file, only, seconds, as_json))
    if as_json:
        print(json.dumps({"instruments": [status.model_dump(mode="json") for status in found]}, indent=2))
    else:
        rows = [row for status in found for row in _rows(status)]
        print()
        print_table("In the end", ["Instrument", "Channel", "State", "Last reading"], rows, 4)
    return all(
        each.connected and all(c.value is not None and not (c.problem or c.warning) for c in each.channels)
        for each in found
    )


async def _listen(file: BenchFile, only: tuple[str, ...], seconds: float, is_quiet: bool) -> list[InstrumentStatus]:
    began, printed = asyncio.get_running_loop().time(), Counter[tuple[str, int, str]]()

    def show(name: str, heard: Heard, read: dict[str, float | str]) -> None:
        parts = [
            f"{channel}: no reading, {x}"
            if isinstance(x, str)
            else f"{channel} = {x:.10g} {file.channels[channel].unit or ''}"
            for channel, x in read.items()
        ]
        said = heard.problem or "; ".join(part.strip() for part in parts) or "feeds no channel"
        kind = heard.problem or str([(c, isinstance(x, str) and x) for c, x in read.items()])
        key = name, int(heard.time - began), kind
        printed[key] += 1
        if printed[key] <= _LINES_A_SECOND:
            print(
                printable(f"{heard.time - began:6.2f} s  {name:<13} {repr(heard.raw) if heard.raw else '':<46} {said}"),
                flush=True,
            )

    stations = [
        Station(name, each, None if is_quiet else show)
        for name, each in file.instruments.items()
        if not only or name in only
    ]
    tasks = [asyncio.create_task(station.run()) for station in stations]
    with suppress(asyncio.CancelledError):  # Ctrl-C ends the listening early
        await asyncio.sleep(seconds)
    found = [station.status() for station in stations]
    for task in tasks:
        task.cancel()
    await asyncio.wait(tasks)
    return found


def _rows(status: InstrumentStatus) -> list[list[str]]:
    state = "ok" if status.connected else status.problem or ""
    rows = []
    for channel in status.channels:
        problem = (
            channel.problem or channel.warning or ("no line has had this reading" if channel.value is None else "ok")
        )
        reading = "" if channel.value is None else f"{channel.value:.10g} {channel.unit.removeprefix('1')}"
        rows.append([status.name, channel.channel, problem if status.connected else state, reading])
    return rows or [[status.name, "", state, ""]]
