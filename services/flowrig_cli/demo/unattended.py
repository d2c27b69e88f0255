"""`flowrig demo --instruments`: the simulated rig calibrates its meter by itself, through the real drivers."""

import asyncio
import math
from pathlib import Path

from flowrig.documents import validate
from flowrig.errors import FlowrigError
from flowrig.events.base import Event
from flowrig.rig.load import parse_document
from flowrig.rig.rig import Rig
from flowrig_cli.remote import Remote
from flowrig_cli.simulator.rig import HERE, simulated_rig
from flowrig_gateway.bench.bench import Bench
from flowrig_gateway.bench.file import BenchFile
from flowrig_gateway.bench.loops import new_loop
from flowrig_gateway.control.desk import Desk
from flowrig_gateway.control.sequence import Sequence

SEQUENCE = validate(Sequence, parse_document((HERE / "sequence.toml").read_bytes()))

_SEED = 1
_BATCH = 500


def run_unattended(rig: Rig, remote: Remote, folder: Path) -> int:
    """Returns how many runs it made. Its clock jumps whenever nothing is left to do, so 18 minutes take seconds."""
    events: list[tuple[str, Event]] = []

    async def calibrate() -> int:
        async with simulated_rig(folder, _SEED) as simulated:
            file = validate(BenchFile, parse_document(simulated.instruments_file.encode()))
            for name, instrument in file.instruments.items():
                line = "a socket" if instrument.host_and_port else "a pseudo-terminal"
                print(f"  {name:<13} {instrument.driver:<8} on {line}")
            async with Desk(Bench(file, events.extend, true_time=None)).open() as desk:
                await asyncio.sleep(3)
                progress, shown = desk.start_sequence(SEQUENCE, rig, "demo"), 0
                while progress.state == "running":
                    await asyncio.sleep(1)
                    for line in progress.log[shown:]:
                        print(f"  {desk.bench.now() / 60:4.1f} min  {line}", flush=True)
                    shown = len(progress.log)
        if progress.reason:
            raise FlowrigError(f"the sequence was aborted: {progress.reason}")
        return sum(" run " in line for line in progress.log)

    with asyncio.Runner(loop_factory=lambda: new_loop(math.inf)) as runner:
        runs = runner.run(calibrate())
    ours = [event.model_dump(mode="json") for name, event in events if name == rig.id]
    for first in range(0, len(ours), _BATCH):
        remote.send_events(rig.id, ours[first : first + _BATCH])
    print()
    return runs
