"""Examples, files and commands for the tests."""

import csv
import json
import subprocess
import tomllib
import uuid
from datetime import UTC, datetime

import numpy as np
import pytest

import flowrig
from flowrig_cli.demo.simulator import RIG_FILE
from tools.processes import FLOWRIG, environment
from tools.validation import figures

ROOT, EXAMPLES = figures.ROOT, figures.EXAMPLES
PROVER, DYNAMIC, LOAD_CELL = (EXAMPLES / name for name in ("piston_prover", "dynamic_weighing", "load_cell"))
STATIC, TANK, MASTER, FLASK = (
    EXAMPLES / name for name in ("static_weighing", "volumetric_tank", "master_meter", "gravimetric_volume")
)
START = datetime(2026, 3, 1, 10, tzinfo=UTC)

CASES = sorted(path.parent for path in EXAMPLES.glob("*/rig.toml"))


def outside(name):
    return _or_skip(figures.outside, name)


def data_of(example):
    return _or_skip(figures.data_of, example)


def _or_skip(find, what):
    try:
        return find(what)
    except figures.Absent as absent:
        pytest.skip(str(absent))


def rows_of(example):
    return list(csv.DictReader(data_of(example).read_text().splitlines()))


def config_of(example=None, **changes):
    """An example's rig file, or the demo's, as a dict with a fresh id."""
    path = example / "rig.toml" if example else RIG_FILE
    return tomllib.loads(path.read_text()) | {"id": f"rig-{uuid.uuid4().hex[:8]}"} | changes


PAIR_TEMPERATURES = np.arange(10.0, 35, 2)


def pair_densities(offset=235e-6, noise=0.0):
    """A densitometer's 13 readings of tap water: IAPWS-95 by CoolProp, so much denser."""
    from CoolProp.CoolProp import PropsSI

    pure = PropsSI("D", "T", PAIR_TEMPERATURES + 273.15, "P", 101_325, "Water")
    return (pure * (1 + offset) + np.random.default_rng(0).normal(0, noise, len(pure))).tolist()


def measured(config, inline):
    """The rig with the fluid `measured`."""
    others = ("density_factor", "density_15", "fluid_expansion", "fluid_compressibility")
    inputs = {name: given for name, given in config["inputs"].items() if name not in others} | {
        "densitometer_density": {"unit": "kg/m3", "sources": [{"name": "specification", "half_width": 0.005}]},
        "densitometer_temperature": {"unit": "degC", "sources": [{"name": "specification", "half_width": 0.01}]},
    }
    series = {"temperatures": PAIR_TEMPERATURES.tolist(), "densities": pair_densities(noise=0.004)}
    return config | {"fluid": "measured", "inputs": inputs} | ({"densitometer": series} if inline else {})


def rig_of(config):
    return flowrig.load_rig(config)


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
