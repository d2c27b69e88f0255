"""`flowrig simulate`."""

import asyncio
import shutil
import signal
from contextlib import suppress
from pathlib import Path

from flowrig.errors import fault
from flowrig_cli.demo.simulator import RIG_FILE
from flowrig_cli.simulator.rig import HERE, simulated_rig
from flowrig_gateway.bench.loops import new_loop

_COPIED = {"rig.toml": RIG_FILE, "bypass_rig.toml": HERE / "bypass_rig.toml", "sequence.toml": HERE / "sequence.toml"}


def run_simulator(folder: Path, speed: float) -> None:
    file = folder / "instruments.toml"
    first_line = (HERE / file.name).read_text(encoding="utf-8").partition("\n")[0]
    if file.exists() and not file.read_bytes().startswith(first_line.encode()):
        raise fault(str(file), "is not the simulator's own, and would be overwritten. Choose another folder.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, source in _COPIED.items():
            if not (folder / name).exists():
                shutil.copyfile(source, folder / name)
    except OSError as error:
        raise fault(str(folder), f"cannot be written: {error.strerror}. Choose another folder.") from None

    async def serve() -> None:
        async with simulated_rig(folder) as rig:
            text = rig.instruments_file
            text = (
                text
                if speed == 1
                else text.replace('rig = "demo"\n', f'rig = "demo"\nsimulated_speed = {speed:g}\n', 1)
            )
            file.write_text(text, encoding="utf-8")
            print(*(f"  {name:<13} {port.address}" for name, port in rig.ports.items()), sep="\n")
            print(f"Ready. Try: flowrig probe {file}\nCtrl-C stops the simulator.", flush=True)
            await asyncio.Event().wait()

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt), asyncio.Runner(loop_factory=lambda: new_loop(speed)) as runner:
        runner.run(serve())
