"""`make bench`, or `make bench ONLY="gum listing"`. A whole run writes its table into docs/performance.md."""

import importlib
import os
import platform
import re
import sys
from pathlib import Path

NAMES = ("monte_carlo", "gum", "ingest", "soak", "long_log", "listing", "startup")
"""Each is a module here, with `measure() -> Iterator[Line]`."""

PAGE = Path(__file__).parents[1] / "docs" / "performance.md"

if unknown := set(chosen := sys.argv[1:]) - set(NAMES):
    sys.exit(f"There is no benchmark {', '.join(sorted(unknown))}. Choose from: {' '.join(NAMES)}")
machine = f"{os.cpu_count()} cores ({platform.machine()}), {platform.system()}, Python {platform.python_version()}"
rows, failed = [f"Measured on {machine}.", "", "| Work | Measured | Must reach | Holds |", "|---|---|---|---|"], False
print(*rows, sep="\n")
for name in chosen or NAMES:
    for line in importlib.import_module(f"benchmarks.{name}").measure():
        print(line, flush=True)
        rows.append(str(line))
        failed |= line.holds is False
if not chosen:
    table = "\n".join(rows) + "\n"
    text = re.sub(r"Measured on .*\n\n(\|.*\n)+", lambda _: table, PAGE.read_text(encoding="utf-8"), count=1)
    PAGE.write_text(text, encoding="utf-8")
sys.exit(failed)
