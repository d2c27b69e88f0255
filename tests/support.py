"""Examples, files and commands for the tests."""

import json
import subprocess
import tomllib
import uuid
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pytest

import flowrig
from flowrig.documents import validate
from flowrig_cli.demo.run import RIG_FILE
from tools.processes import FLOWRIG, environment

ROOT = Path(__file__).parents[1]
EXAMPLES = ROOT / "examples"
PROVER, DYNAMIC, LOAD_CELL = (EXAMPLES / name for name in ("piston_prover", "dynamic_weighing", "load_cell"))
START = datetime(2026, 3, 1, 10, tzinfo=UTC)

# Least-squares mass flow in g/s of the load cell's log, for 60 s from each time; computed apart from flowrig.
LOAD_CELL_FLOWS = {
    ("15:00:00", "15:01:00"): 0.25697,
    ("15:13:00", "15:14:00"): 0.21179,
    ("15:27:00", "15:28:00"): 0.16813,
    ("15:42:00", "15:43:00"): 0.12152,
    ("15:59:00", "16:00:00"): 0.07826,
}


def outside(name):
    """A file that other people made, which is not part of this repository."""
    path = ROOT.parent / "shared" / "outside" / name
    if not path.exists():
        pytest.skip(f"{name} is third-party data, and is not beside this checkout")
    return path


def data_of(example):
    return next(example.glob("*.csv"), None) or outside({"load_cell": "load_cell_log.csv"}[example.name])


def config_of(example=None, **changes):
    """An example's rig file, or the demo's, as a dict with a fresh id."""
    path = example / "rig.toml" if example else RIG_FILE
    return tomllib.loads(path.read_text()) | {"id": f"rig-{uuid.uuid4().hex[:8]}"} | changes


def rig_of(config):
    return validate(flowrig.Rig, config)


def reduce_text(folder, config, content, **options):
    path = folder / "data.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return flowrig.reduce(rig_of(config), path, **options)


def log_text(channels):
    """Channels of (seconds, readings) as a log."""
    rows = {}
    for name, (times, values) in channels.items():
        for time, value in zip(np.asarray(times).tolist(), np.asarray(values).tolist(), strict=True):
            rows.setdefault(time, {})[name] = repr(value)
    lines = [",".join([f"{time:.6f}", *(row.get(name, "") for name in channels)]) for time, row in sorted(rows.items())]
    return "\n".join([",".join(["time", *channels]), *lines]) + "\n"


def command(*arguments, settings=None, **options):
    full = [*FLOWRIG, *map(str, arguments)]
    return subprocess.run(full, capture_output=True, text=True, env=environment(settings or {}), timeout=120, **options)


def command_json(*arguments, **options):
    done = command(*arguments, "--json", **options)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def window_flags(windows):
    return [part for window in windows for part in ("--window", *window)]


def assert_matches(found, expected):
    """Against an example's expected.json, which was computed with GTC."""
    for kind in ("runs", "points"):
        assert [item["label"] for item in found[kind]] == [item["label"] for item in expected[kind]]
        for ours, theirs in zip(found[kind], expected[kind], strict=True):
            for name, result in theirs["results"].items():
                tolerance = {"abs": 1e-7} if name == "error" else {"rel": 1e-7, "abs": 0}
                assert ours["results"][name]["value"] == pytest.approx(result["value"], **tolerance)
                u = pytest.approx(result["standard_uncertainty"], rel=0.01, abs=0)
                assert ours["results"][name]["standard_uncertainty"] == u


def assert_same_numbers(served, offline):
    """To the last digit: every key that `reduce` gives."""
    assert [{key: run[key] for key in offline["runs"][0]} for run in served["runs"]] == offline["runs"]
    assert served["points"] == offline["points"]
