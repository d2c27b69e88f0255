"""The run that a plan describes: the readings that the rig would give, with a perfect meter."""

import math
from typing import NamedTuple

from flowrig.errors import InputError, fault, suggest
from flowrig.methods.catalogue import DURATIONS, ENDS, INPUTS, numbered
from flowrig.observation import Observation, Scatter
from flowrig.planning.request import Plan, in_si
from flowrig.rig.rig import Rig
from flowrig.runs import Evaluated, evaluate
from flowrig.units import Kind

_FROM_FILL = {"scale", "tank_level", "tank_volume", "master_pulses", "pulses", "meter_total", "meter_rate"}
_TURNS = 4  # the readings are nearly proportional to the fill, so each turn gains several digits


class _Amounts(NamedTuple):
    by: dict[str, float]
    """What passes the meter, by mass and by volume."""
    seconds: float
    gain: float
    """The reference's reading for each unit of that."""


def imagine(rig: Rig, plan: Plan, scaled: float = 1.0) -> list[Evaluated]:
    """The plan's runs, which are all alike, with its fill multiplied by `scaled`."""
    assumed = _assumed(rig, plan)
    flow, by_mass = in_si(plan.flow or "1 kg/s", Kind.MASS_FLOW, Kind.VOLUME_FLOW)
    fill, fill_by_mass = in_si(plan.fill or "1 m3", Kind.MASS, Kind.VOLUME)
    density = (rig.fallback("density_15") if "density_15" in rig.measured else None) or 1000.0
    mass, gain = fill * scaled * (1 if fill_by_mass else density), 1.0
    for _ in range(_TURNS):
        seconds = mass / (flow * (1 if by_mass else density))
        run = _observation(rig, plan, assumed, _Amounts({"mass": mass, "volume": mass / density}, seconds, gain))
        found = {name: estimate.value for name, estimate in _usable(evaluate(rig, run, 0)).estimates.items()}
        if "volume" in found:
            gain *= (mass / found["volume"] / density) if not fill_by_mass else 1.0
            continue
        passed = found["reference_mass"]
        if "reference_volume" in found:
            density = passed / found["reference_volume"]
        elif not (by_mass and fill_by_mass):
            raise fault("flow, fill", "this rig has no density at its meter. Give both as masses.")
        gain *= mass / passed
        mass = passed if plan.fill is None else fill * scaled * (1 if fill_by_mass else density)
    return [_usable(evaluate(rig, run, key)) for key in range(plan.runs)]


def _usable(run: Evaluated) -> Evaluated:
    if not run.estimates:
        raise InputError(*run.observation.reasons)
    return run


def _assumed(rig: Rig, plan: Plan) -> dict[str, float]:
    is_flow = rig.method != "gravimetric_volume"
    for key, needed in (("flow", is_flow), ("fill", not rig.tags), ("scale", rig.fits_fills)):
        if (getattr(plan, key) is not None) != needed:
            raise fault(
                key, f"missing, and {rig.method} needs it. Add it." if needed else "has no effect here. Remove it."
            )
    derived = [name for name in rig.measured if INPUTS[name].base in _FROM_FILL or name in DURATIONS]
    free = [name for name in rig.reading_names if name.removesuffix(ENDS[1]) not in derived]
    for name in plan.assume:
        if name not in free:
            raise fault(f"assume.{name}", f"is not a reading that a plan assumes for this rig. {suggest(name, free)}")
    lacking = [
        n for n in rig.measured if n not in derived and rig.needs_data(n) and not {n, n + ENDS[0]} & set(plan.assume)
    ]
    if lacking:
        raise fault("assume", f"the rig has no value for {', '.join(lacking)}. Add each to the plan's [assume].")
    return {name: rig.unit(name).to_si(value) for name, value in plan.assume.items()}


def _observation(rig: Rig, plan: Plan, assumed: dict[str, float], amounts: _Amounts) -> Observation:
    def setting(name: str) -> float:
        sensor = rig.sensors.get(name, name)
        if (value := assumed.get(sensor) or (rig.fallback(sensor) if sensor in rig.measured else None)) is None:
            raise fault(f"inputs.{name}", "a plan needs its value, to know the readings. Add it to the rig file.")
        return value

    readings, gain = dict(assumed), amounts.gain
    masters = sum(INPUTS[name].base == "master_pulses" for name in rig.measured)
    for name in rig.measured:
        base, part = INPUTS[name].base, INPUTS[name].part
        metered = amounts.by[rig.meter(part).reads or "mass"]
        if name in DURATIONS:
            readings[name] = amounts.seconds
        elif base in ("scale", "meter_total"):
            start = readings.setdefault(name + ENDS[0], 0.0)
            readings[name + ENDS[1]] = start + (gain * amounts.by["mass"] if base == "scale" else metered)
        elif base in ("tank_volume", "tank_level"):
            readings[name] = gain * amounts.by["volume"] / (setting("tank_sensitivity") if base == "tank_level" else 1)
        elif base == "master_pulses":
            through = gain * amounts.by[rig.master_reads or "volume"] / masters
            readings[name] = through * setting(numbered("master_k_factor", part))
        elif base == "pulses":
            readings[name] = metered * setting(numbered("nominal_k_factor", part))
        elif base == "meter_rate":
            readings[name] = metered / amounts.seconds
    tags = {str(tag): label for tag, label in plan.tags.items()}
    return Observation(label="plan", readings=readings, scatter=_scatter(rig, plan, amounts.seconds), tags=tags)


def _scatter(rig: Rig, plan: Plan, seconds: float) -> dict[str, Scatter]:
    """The rise of a line through n readings of deviation s is uncertain by s √(12/n); more if they correlate."""
    if plan.scale is None:
        return {}
    n, rho = max(seconds / plan.scale.interval, 4.0), plan.scale.autocorrelation
    independent = max(n * (1 - rho) / (1 + rho), 4.0)
    sizes = {"scale_end": plan.scale.noise * rig.unit("scale").factor * math.sqrt(12 / independent)}
    sizes |= {name: math.sqrt(1 / n) for name in rig.measured if INPUTS[name].role == "count"}
    return {name: Scatter(size=size, dof=max(min(1.5 * math.sqrt(n), n / 5, 60), 3)) for name, size in sizes.items()}
