"""A bench on simulated instruments, over real sockets and pseudo-terminals, on a clock that jumps."""

import asyncio
import functools
import math
from contextlib import asynccontextmanager
from dataclasses import dataclass, field

from flowrig.documents import validate
from flowrig.events.markers import Marker
from flowrig.events.samples import SampleBlock
from flowrig.rig.load import load_rig, parse_document
from flowrig_cli.demo.simulator import RIG_FILE
from flowrig_cli.simulator.rig import simulated_rig
from flowrig_gateway.bench.bench import Bench
from flowrig_gateway.bench.file import BenchFile
from flowrig_gateway.bench.loops import new_loop
from flowrig_gateway.control.desk import Desk
from flowrig_gateway.control.sequence import Sequence

RIG = load_rig(RIG_FILE)
SAFE = {"pump": 0, "valve": 0, "dump_valve": 1, "bypass_valve": 0}


def fast(test):
    """Runs an async test, and fails it after an hour of its own time."""

    @functools.wraps(test)
    def run(*arguments, **named):
        async def limited():
            async with asyncio.timeout(3600):
                await test(*arguments, **named)

        with asyncio.Runner(loop_factory=lambda: new_loop(math.inf)) as runner:
            runner.run(limited())

    return run


async def until(condition):
    while not condition():
        await asyncio.sleep(0.05)


@dataclass
class Seen:
    desk: Desk = None
    plant: object = None
    ports: dict = None
    events: list = field(default_factory=list)

    def samples(self, channel, rig="demo"):
        blocks = [e for r, e in self.events if r == rig and isinstance(e, SampleBlock) and e.channel == channel]
        return [(b.time.timestamp() + t, x) for b in blocks for t, x in zip(b.offsets, b.values, strict=True)]

    def values(self, channel):
        return [value for _, value in self.samples(channel)]

    @property
    def markers(self):
        return [event for _, event in self.events if isinstance(event, Marker)]

    @property
    def outputs(self):
        return {name: self.plant.outputs[name] for name in SAFE}

    def station(self, name):
        return self.desk.bench.stations[name].status()

    def start(self, rig=RIG, **sequence):
        return self.desk.start_sequence(validate(Sequence, {"flows": [15], "repeats": 1} | sequence), rig, "test")

    async def send_to(self, api, rig, name="demo"):
        events = [event.model_dump(mode="json") for of, event in self.events if of == name]
        await asyncio.to_thread(api.send_events, rig, events)


@asynccontextmanager
async def bench_of(document, seen=None, true_time=None):
    seen = seen or Seen()
    async with Desk(Bench(validate(BenchFile, document), seen.events.extend, true_time)).open() as seen.desk:
        yield seen


@asynccontextmanager
async def whole_rig(folder, true_time=None, **control):
    """The simulator's own file, with a shorter wait for a steady flow."""
    async with simulated_rig(folder) as simulated:
        document = parse_document(simulated.instruments_file.encode())
        stability = {"seconds": 9, "smoothing": 3, "first_derivative": 1e-3}
        document["control"] |= {"stability": stability} | control
        async with bench_of(document, Seen(plant=simulated.plant, ports=simulated.ports), true_time) as seen:
            await asyncio.sleep(2)
            yield seen
