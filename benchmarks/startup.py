"""`flowrig reduce` on examples/static_weighing as a whole process, against `python -c "import GTC"`.

Both run with their bytecode compiled, as after any installation: an untimed first run writes it to a temporary folder.
They then take turns, and the best of ten counts.
"""

import json
import math
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.line import Line
from benchmarks.turns import best_seconds
from benchmarks.weighing import EXAMPLE

REDUCE = [
    str(Path(sys.executable).with_name("flowrig")),
    "reduce",
    str(EXAMPLE / "rig.toml"),
    str(EXAMPLE / "runs.csv"),
]
COMMANDS = {"GTC": [sys.executable, "-c", "import GTC"], "tables": REDUCE, "JSON": [*REDUCE, "--json"]}


def measure() -> Iterator[Line]:
    with tempfile.TemporaryDirectory() as folder:
        settings = os.environ | {"PYTHONPYCACHEPREFIX": folder, "PYTHONDONTWRITEBYTECODE": ""}
        work = {
            name: partial(subprocess.check_output, command, env=settings, encoding="utf-8")
            for name, command in COMMANDS.items()
        }
        printed = {name: run() for name, run in work.items()}
        took = best_seconds(work, 10)
    _check(printed["tables"], printed["JSON"])
    for name in ("tables", "JSON"):
        ratio = took[name] / took["GTC"]
        measured = f"{took[name]:.2f} s; importing GTC {took['GTC']:.2f} s: {ratio:.2f} times"
        yield Line(f"`flowrig reduce` on a small sheet, to {name}", measured, "at most 1.5 times", ratio <= 1.5)


def _check(tables: str, as_json: str) -> None:
    expected = json.loads((EXAMPLE / "expected.json").read_text(encoding="utf-8"))
    for ours, by_gtc in zip(json.loads(as_json)["runs"], expected["runs"], strict=True):
        for key, figure in by_gtc["results"]["k_factor"].items():
            assert math.isclose(
                ours["results"]["k_factor"][key], figure, rel_tol=1e-3 if "uncertainty" in key else 1e-9
            )
    assert all(f"Budget of {point['label']}" in tables for point in expected["points"])
