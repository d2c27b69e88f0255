"""A blocked section of the loop: its leak and its trapped air. The EuroLoop paper's sections 4.4 and 4.2."""

import numpy as np

from flowrig.arrays import Values
from flowrig.errors import InputError, fault
from flowrig.logs.line import FEWEST
from flowrig.methods.catalogue import numbered
from flowrig.methods.fluids import liquid
from flowrig.methods.inputs import Inputs
from flowrig.methods.options import MOST_PARTS, Options
from flowrig.methods.pipe import compliance_of, held_volume
from flowrig.references.fit import Equations, fit
from flowrig.references.outcome import Calibrated, Outcome, Task, expanded, figure, residuals
from flowrig.references.readings import Readings
from flowrig.references.results import Check
from flowrig.results import Value
from flowrig.uncertainty.estimates import Estimate
from flowrig.units import P0, Kind

_ALIASES = {"pipe_temperature": "temperature", "pipe_pressure": "pressure"}
_STATES = [numbered(name, part) for part in range(1, MOST_PARTS + 1) for name in _ALIASES]
_RECORDED_FOR = 300.0  # seconds
_LEAST_RATIO = 1.2  # of the highest pressure to the lowest
_ML_PER_H = 1e-6 / 3600


def _options(task: Task) -> Options:
    """Only changes of density count, so any cold water is Tanaka's."""
    fluid = task.setup.fluid or (task.rig.fluid if task.rig else "water")
    commodity = task.setup.commodity or (task.rig.commodity if task.rig else None)
    if fluid == "petroleum" and commodity is None:
        raise fault("setup, commodity", 'missing. Say which the liquid is: "crude", "refined" or "lubricating".')
    return Options(method="master_meter", fluid="water" if fluid == "measured" else fluid, commodity=commodity)


def _sections(task: Task, readings: Readings) -> list[int]:
    """A setup that describes the pipe itself stands alone."""
    known = readings.inputs().parts_with("pipe_volume")
    own = [number for number in known if readings.is_given(numbered("pipe_volume", number))]
    if not (task.setup.sections or own) and len(known) > 1:
        raise fault(
            "setup, sections", f"missing. Say which of the rig's sections were blocked off: sections = {known}."
        )
    return sorted(set(task.setup.sections)) or own or known or [1]


def _density(options: Options, x: Inputs, pressure: Values | None = None) -> Values:
    p = x["pipe_pressure"] if pressure is None else pressure
    return liquid(options, x, x["pipe_temperature"], p, *_ALIASES)


def _held(options: Options, x: Inputs, sections: list[int], air: tuple[int, float] | None = None) -> Values:
    """The mass in these sections. `air` stands in for the trapped air of one of them."""
    mass = 0.0
    for number in sections:
        pipe = x.of_part(number)
        trapped = air[1] if air and air[0] == number else pipe["trapped_air"]
        state = pipe["pipe_temperature"], pipe["pipe_pressure"]
        volume = held_volume(*state, pipe["pipe_volume"], pipe["pipe_expansion"], trapped, compliance_of(pipe))
        mass = mass + _density(options, pipe) * volume
    return mass


def _rigid(readings: Readings, sections: list[int]) -> list[str]:
    is_rigid = any("pipe_modulus" not in readings.inputs().of_part(number) for number in sections)
    return ["the pipe is taken as rigid. Give its diameter, wall and modulus."] * is_rigid


def _volume(readings: Readings, sections: list[int]) -> Value:
    return figure(sum(readings.value(numbered("pipe_volume", number)) for number in sections), Kind.VOLUME)


def leak(task: Task) -> Outcome:
    data = task.read(["time", "date", *_STATES], _ALIASES)
    data.need("time", *_ALIASES)
    readings, options, times = Readings(data, task.setup, task.rig), _options(task), data.numbers["time"]
    if len(np.unique(times)) <= FEWEST or np.ptp(times) < _RECORDED_FOR:
        few = f"{len(np.unique(times))} times over {np.ptp(times):g} s are too few"
        raise InputError(f"{few}. Let the section settle, then record {FEWEST + 1} or more over {_RECORDED_FOR:g} s.")
    if len(back := np.flatnonzero(np.diff(times) < 0)):
        raise fault(f"line {data.table.lines[back[0] + 1]}", "the time goes back. Put the rows in order.")
    if (pressure := readings.value("pipe_pressure")).min() < _LEAST_RATIO * P0:
        raise fault("pipe_pressure", "is hardly above the air's. If it is a gauge pressure, write its unit as barg.")

    sections = _sections(task, readings)
    pipes = [readings.inputs().of_part(number) for number in sections]
    if not all("pipe_expansion" in pipe for pipe in pipes):
        raise fault(
            "pipe_expansion", "missing. Allowing for the temperature needs it: give it in the setup or the rig."
        )
    airless = ["the section is taken to hold no air, which would hide part of a leak. Give its trapped_air."]

    def decay(x: Inputs) -> Equations:
        """The mass that the temperature and the pressure imply falls at the leak's rate."""
        volume = _held(options, x, sections) / np.mean(_density(options, x.of_part(sections[0])))
        return Equations(volume - volume.mean(), [1.0, times - times.mean()], lambda found: {"leak": -found[1]})

    fitted = fit(readings, decay, "the times are all alike. Check that column.", times)
    found = fitted.estimates["leak"]
    gain = ["the section gains liquid. Let it settle longer, or look for a valve that lets liquid in."]
    return Outcome(
        results={"leak": (found, Kind.VOLUME_FLOW)},
        residuals=residuals("time", Kind.TIME, times, fitted.residuals, Kind.VOLUME),
        calibrated=Calibrated(numbered("leak", task.setup.part), Kind.VOLUME_FLOW, "mL/h", [found]),
        bases=list(readings.bases(task.days)),
        warnings=readings.warnings
        + _rigid(readings, sections)
        + airless * (not any("trapped_air" in pipe for pipe in pipes))
        + gain * (found.value < -expanded(found)),
        figures={"pressure": figure(pressure.mean(), Kind.PRESSURE), "pipe_volume": _volume(readings, sections)},
        checks=[Check.of("leak", found.value, task.setup.limits.leak_ml_per_h * _ML_PER_H, Kind.VOLUME_FLOW.si)],
    )


def trapped_air(task: Task) -> Outcome:
    data = task.read(["added_volume", *_STATES], _ALIASES)
    data.need("added_volume", "pipe_pressure")
    readings, options, part = Readings(data, task.setup, task.rig), _options(task), task.setup.part
    if part not in (sections := _sections(task, readings)):
        raise fault(
            "setup, part", f"section {part} is not among those blocked off, {sections}. Give the one with the air."
        )
    if (pressure := readings.value("pipe_pressure")).max() < _LEAST_RATIO * pressure.min():
        raise InputError(
            "the fit is singular: the pressure hardly changes. Start near the air's, and go well above it."
        )

    def filling(x: Inputs) -> Equations:
        """What is added beyond the liquid's compression and the pipe's swelling has taken the air's place."""
        supplied = np.mean(_density(options, x.of_part(part), P0))
        full = _held(options, x, sections, (part, 0.0)) / supplied
        per_air = _held(options, x, sections, (part, 1.0)) / supplied - full
        excess = x["added_volume"] - (full - full.mean())
        return Equations(excess, [1.0, per_air - per_air.mean()], lambda found: {"trapped_air": found[1]})

    fitted = fit(readings, filling, "the pressure hardly changes. Start near the air's, and go well above it.")
    found = fitted.estimates["trapped_air"]
    if found.value < -2 * expanded(found):
        raise InputError(
            f"less liquid was added than a section without air needs: it comes to {1000 * found.value:.3g} L of air. "
            "Check pipe_volume and the fluid, and that added_volume is the running total."
        )
    applied = Estimate(max(found.value, 0.0), found.sizes)
    return Outcome(
        results={"trapped_air": (found, Kind.VOLUME)},
        residuals=residuals("pressure", Kind.PRESSURE, pressure, fitted.residuals, Kind.VOLUME),
        calibrated=Calibrated(numbered("trapped_air", part), Kind.VOLUME, "L", [applied]),
        bases=list(readings.bases(task.days)),
        warnings=readings.warnings
        + _rigid(readings, sections)
        + ["no air was found, so the rig gets 0."] * (found.value < 0),
        figures={
            "residual_deviation": figure(fitted.deviation, Kind.VOLUME),
            "pipe_volume": _volume(readings, sections),
        },
        checks=fitted.checks(Kind.VOLUME),
    )
