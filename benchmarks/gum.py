"""The GUM budgets of 1,000 runs of examples/static_weighing, each with readings of its own, against GTC.

Both start from readings in memory, and end with all seven results of every run: value, standard uncertainty, degrees of
freedom, coverage factor and ranked budget. Ours are the two calls that `flowrig.reduce` makes between reading the sheet
and averaging its points. GTC gets the rig's sources once and each run's anew. The best of five turns counts. The line
without a target is the whole of `flowrig.reduce`, from the files to the points.
"""

import csv
import math
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import GTC
import numpy as np

import flowrig
from benchmarks import weighing
from benchmarks.line import Line
from benchmarks.turns import best_seconds
from flowrig.files.data import read_data
from flowrig.recording import reduce_recording
from flowrig.runs import with_budgets

RUNS = 1000


def measure() -> Iterator[Line]:
    rows, rig_file = _rows(), weighing.EXAMPLE / "rig.toml"
    with tempfile.TemporaryDirectory() as folder:
        sheet = Path(folder) / "runs.csv"
        with sheet.open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([list(rows[0]), *(row.values() for row in rows)])
        rig = flowrig.load_rig(rig_file)
        readings = read_data(rig, sheet.read_bytes(), ()).in_si(rig)

        def ours() -> list[flowrig.Run]:
            return with_budgets(reduce_recording(rig, readings))

        _check(ours(), _with_gtc(rows))
        work = {"ours": ours, "GTC": lambda: _with_gtc(rows), "whole": lambda: flowrig.reduce(rig_file, sheet)}
        took = best_seconds(work, 5)
    ratio = took["GTC"] / took["ours"]
    measured = f"{took['ours']:.3f} s; GTC {took['GTC']:.2f} s: {ratio:.1f} times its speed"
    yield Line(f"GUM budgets of {RUNS:,} runs", measured, "5 times GTC's speed", ratio >= 5)
    yield Line("The same with reading the sheet, and its points", f"{took['whole']:.2f} s")


def _rows() -> list[dict[str, float]]:
    random, example = np.random.default_rng(0), weighing.rows()
    return [
        {name: x * random.uniform(0.999, 1.001) for name, x in example[n % len(example)].items()} | {"run": n + 1}
        for n in range(RUNS)
    ]


def _with_gtc(rows: list[dict[str, float]]) -> list[dict[str, Any]]:
    def numbers(sources: dict[str, weighing.Source]) -> dict[str, Any]:
        return {name: GTC.ureal(s.value, s.u, s.dof, label=name) for name, s in sources.items()}

    def summary(y: Any) -> tuple[Any, ...]:
        return y.x, y.u, y.df, GTC.reporting.k_factor(y.df, 95.45), GTC.reporting.budget(y, trim=0)

    of_the_rig = numbers(weighing.OF_THE_RIG)
    runs = (weighing.model(row, of_the_rig | numbers(weighing.of_the_run(row)), GTC.exp) for row in rows)
    return [{name: summary(y) for name, y in run.items()} for run in runs]


def _check(ours: list[flowrig.Run], theirs: list[dict[str, Any]]) -> None:
    for run, other in zip(ours, theirs, strict=True):
        assert run.results.keys() == other.keys()
        for name, (value, u, dof, k, budget) in other.items():
            found = run.results[name]
            figures = found.value, found.standard_uncertainty, found.degrees_of_freedom or math.inf
            np.testing.assert_allclose(figures, (value, u, dof), rtol=1e-8)
            assert math.isclose(found.coverage_factor, k, rel_tol=1e-4)
            # GTC lists a source's two readings apart, where a budget has one line. It omits what a result lacks.
            parts = {line.label: line.u for line in budget}
            for start, end in (("start_digit", "end_digit"), ("t_start", "t_end")):
                parts[start] = math.hypot(parts[start], parts.pop(end))
            lines, others = [line.contribution for line in found.budget], sorted(parts.values(), reverse=True)
            np.testing.assert_allclose(lines, others + [0] * (len(lines) - len(others)), rtol=0, atol=1e-8 * u)
