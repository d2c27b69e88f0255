"""An 8-hour log, and one ten times as long.

Each is the log of examples/dynamic_weighing over and over, with its times and its count of pulses going on: seven
channels at their own rates, and six fills every eight minutes. Each is reduced to its runs' and points' budgets by
`flowrig.reduce` in a fresh process. The time is that of this call, after the same call on the example itself, so
neither imports nor first-use costs flatter the ratio. The long log is reduced once, which averages over the machine's
noise, so the short one's figures are the mean of four: two before it and two after. Memory is the process's peak, and
what that is above the peak before the call. Every fill must be found, judged as the example's truth says,
and have its true flow within its expanded uncertainty twice over.
"""

import json
import re
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from benchmarks.line import Line

ROOT = Path(__file__).parents[1]
EXAMPLE = ROOT / "examples" / "dynamic_weighing"
HOURS, TIMES, MOST = 8, 10, 12


class Cost(NamedTuple):
    seconds: float
    peak: float
    """In MB."""
    above_idle: float


def write_log(path: Path, hours: float) -> int:
    """Returns how many times it holds the example."""
    header, *lines = (EXAMPLE / "log.csv").read_text(encoding="utf-8").splitlines()
    rows = [(float(t), scale, pulses, rest) for t, scale, pulses, rest in (line.split(",", 3) for line in lines)]
    period, count = rows[-1][0] + 0.2, max(int(pulses or 0) for _, _, pulses, _ in rows)
    with path.open("w", encoding="utf-8") as file:
        print(header, file=file)
        for turn in range(turns := round(hours * 3600 / period)):
            file.writelines(
                f"{t + turn * period:.6f},{scale},{pulses and int(pulses) + turn * count},{rest}\n"
                for t, scale, pulses, rest in rows
            )
    return turns


def measure() -> Iterator[Line]:
    with tempfile.TemporaryDirectory() as folder:
        logs = [Path(folder) / name for name in ("short.csv", "long.csv")]
        turns = [write_log(log, hours) for log, hours in zip(logs, (HOURS, HOURS * TIMES), strict=True)]
        costs = [_in_a_process(logs[which], turns[which]) for which in (0, 0, 1, 0, 0)]
    long = costs.pop(2)
    short = [statistics.fmean(figures) for figures in zip(*costs, strict=True)]
    works = ("time", "peak memory", "peak memory above the idle process")
    for work, unit, first, second in zip(works, ("s", "MB", "MB"), short, long, strict=True):
        digits = int(unit == "s")
        measured = f"{first:.{digits}f} {unit} and {second:.{digits}f} {unit}: {second / first:.1f} times"
        yield Line(f"Logs of 8 and 80 hours: {work}", measured, f"at most {MOST} times", second <= MOST * first)


def _in_a_process(log: Path, turns: int) -> Cost:
    command = [sys.executable, "-m", "benchmarks.long_log", str(log), str(turns)]
    return Cost(*json.loads(subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE).stdout))


def _peak() -> float:
    """On Linux, `getrusage` would count the parent's peak too."""
    if (status := Path("/proc/self/status")).exists():
        return int(re.findall(r"VmHWM:\s*(\d+)", status.read_text(encoding="utf-8"))[0]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def _reduce(log: Path, turns: int) -> Cost:
    import flowrig

    rig = flowrig.load_rig(EXAMPLE / "rig.toml")
    flowrig.reduce(rig, EXAMPLE / "log.csv")
    idle, start = _peak(), time.perf_counter()
    runs = flowrig.reduce(rig, log).runs
    cost = Cost(time.perf_counter() - start, _peak(), _peak() - idle)
    for run, truth in zip(runs, json.loads((EXAMPLE / "truth.json").read_bytes()) * turns, strict=True):
        assert run.status == truth["status"], run.label
        if run.status == "accepted":
            flow = run.results["mass_flow"]
            assert abs(flow.value - truth["mass_flow"]) < 2 * flow.expanded_uncertainty, run.label
    return cost


if __name__ == "__main__":
    print(json.dumps(_reduce(Path(sys.argv[1]), int(sys.argv[2]))))
