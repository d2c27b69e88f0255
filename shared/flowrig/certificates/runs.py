"""Runs as a report shows them: with their workings, and the conditions that they were made in."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import ROUND_UP, Context, Decimal
from typing import Any, Literal

import numpy as np

from flowrig.certificates.report import Act, Column, Condition, ReportedRun, Step
from flowrig.methods.catalogue import ENDS, RESULTS, numbered
from flowrig.methods.meter import METERS_FIRST_STEP
from flowrig.results import Result
from flowrig.rig.rig import Rig
from flowrig.rig.sources import fraction
from flowrig.runs import Evaluated, steps_of
from flowrig.stored import StoredFacts
from flowrig.traceability.dates import dated

Columns = dict[str, Column]

_CONDITIONS: dict[str, tuple[str, Literal["°C", "kPa", "hPa", "%"], float]] = {
    "meter_temperature": ("Liquid temperature", "°C", 1.0),
    "water_temperature": ("Water temperature", "°C", 1.0),
    "meter_pressure": ("Line pressure", "kPa", 1e3),
    "air_temperature": ("Air temperature", "°C", 1.0),
    "air_pressure": ("Air pressure", "hPa", 1e2),
    "air_humidity": ("Air humidity", "%", 1e-2),
}


@dataclass(frozen=True)
class Member:
    """A run of a calibration."""

    run: Evaluated
    excluded: Act | None = None
    stored: dict[str, Any] = field(default_factory=dict)
    """Its `id`, `revision` and `inputs_digest`, if it has them."""

    @classmethod
    def stored_as(cls, run: Evaluated, stored: StoredFacts, excluded: Act | None) -> "Member":
        return cls(run, excluded, stored.model_dump(include={"id", "revision", "inputs_digest"}))

    def of_meter(self, position: int) -> "Member":
        """Without the results of the other meters in line, which may be another customer's."""
        own = {name: estimate for name, estimate in self.run.estimates.items() if RESULTS[name].part == position}
        return replace(self, run=replace(self.run, estimates=own))

    def on(self, day: date | None) -> "Member":
        """With the calibration's day, if the run has none."""
        run = self.run
        return replace(self, run=replace(run, observation=dated(run.rig, run.observation, day))) if day else self

    @property
    def counts(self) -> bool:
        return self.run.observation.status == "accepted" and self.excluded is None


def cmc_of(rig: Rig, name: str, value: float, columns: Columns) -> float:
    """The least expanded uncertainty that may be stated: rounded up as it is shown, so no rounding undercuts it."""
    base = RESULTS[name].base
    if rig.cmc is None or base in ("z_factor", "reynolds_number") or not (size := 1.0 if base == "error" else value):
        return 0.0
    shown = Decimal(f"{fraction(rig.cmc) * abs(size) / columns[name].factor:.9e}")
    return float(Context(prec=2, rounding=ROUND_UP).plus(shown)) * columns[name].factor


def reported(member: Member, results: dict[str, Result], columns: Columns, position: int | None) -> ReportedRun:
    """With the workings of the meter at this position, or of all."""
    run = member.run
    floors = {name: cmc_of(run.rig, name, result.value, columns) for name, result in results.items()}
    raised = {
        name: result.model_copy(update={"expanded_uncertainty": floors[name], "coverage_factor": 2.0})
        for name, result in results.items()
        if result.expanded_uncertainty < floors[name]
    }
    warnings = run.observation.warnings + ["The rig's CMC is stated where the budget gives less."] * bool(raised)
    more = {"results": results | raised, "warnings": warnings, "workings": list(_workings(run, position))}
    return ReportedRun.model_validate(run.facts() | member.stored | more | {"excluded": member.excluded})


def _workings(run: Evaluated, position: int | None) -> Iterator[Step]:
    """A run that is not timed is computed over one second, so its flows are its totals."""
    before, unit, is_timed = 0.0, "", any(RESULTS[name].base == "mass_flow" for name in run.estimates)
    meters, meter = iter(run.rig.meter_numbers), None
    for name, found, new_unit in steps_of(run):
        meter = next(meters) if name.startswith(METERS_FIRST_STEP) else meter
        if position and meter not in (None, position):
            continue
        value, unit = float(np.real(found)), new_unit or unit
        ppm = None if new_unit or not before else (value / before - 1) * 1e6
        shown, shown_unit = (name, unit) if is_timed else (name.replace(" flow", ""), unit.removesuffix("/s"))
        yield Step(name=shown, value=value, unit=shown_unit, ppm=ppm)
        before = value


def reading(run: Evaluated, name: str, position: int = 1) -> float | None:
    """An input over the run, in SI, as the model had it."""
    sensor = run.rig.sensors.get(numbered(name, position)) or run.rig.sensors.get(name)
    inputs = run.case.inputs if run.case and sensor else {}
    values = [inputs[key].value for key in (f"{sensor}{end}" for end in ("", *ENDS)) if key in inputs]
    return sum(values) / len(values) if values else None


def conditions_of(runs: Sequence[Evaluated], position: int) -> Iterator[Condition]:
    for name, (title, unit, factor) in _CONDITIONS.items():
        if values := [x / factor for run in runs if (x := reading(run, name, position)) is not None]:
            yield Condition(title=title, low=min(values), high=max(values), unit=unit)
