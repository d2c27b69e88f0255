"""The run that a plan describes: the readings that the rig would give, with a perfect meter."""

import math
from dataclasses import dataclass, field, replace

from flowrig.display import against
from flowrig.documents import validate
from flowrig.errors import InputError, fault, suggest
from flowrig.methods.catalogue import DURATIONS, ENDS, INPUTS, numbered
from flowrig.observation import Observation, Scatter
from flowrig.planning.request import Plan, in_si
from flowrig.rig.rig import Rig
from flowrig.rig.sources import fraction
from flowrig.rig.tables import Criteria
from flowrig.runs import Evaluated, evaluate
from flowrig.units import Kind

_FROM_FILL = {"scale", "tank_level", "tank_volume", "master_pulses", "pulses", "meter_total", "meter_rate"}
_TURNS = 6  # the readings are nearly proportional to the fill, so each turn gains several digits


@dataclass
class _Guess:
    """What is needed to make up the readings. Each turn of the model corrects it."""

    mass: float
    density: float
    gain: float = 1.0
    """The reference's reading for each unit that passes the meter."""
    results: dict[str, float] = field(default_factory=dict)

    def amount(self, reads: str | None, meter: int = 1) -> float:
        by_volume = reads == "volume"
        own = self.results.get(numbered("reference_volume" if by_volume else "reference_mass", meter))
        usual = self.mass / (self.density if by_volume else 1)
        return own * self.mass / self.results["reference_mass"] if own else usual


def imagine(rig: Rig, plan: Plan, scaled: float = 1.0) -> Evaluated:
    """The plan's run, with its fill multiplied by `scaled`. A fill that the criteria would reject has its reasons."""
    assumed = _assumed(rig, plan)
    flow, by_mass = in_si(plan.flow or "1 kg/s", Kind.MASS_FLOW, Kind.VOLUME_FLOW)
    fill, fill_by_mass = in_si(plan.fill or "1 m3", Kind.MASS, Kind.VOLUME)
    guess = _Guess(fill * scaled * (1 if fill_by_mass else 1000), 1000.0)
    for turn in range(_TURNS):
        seconds = guess.mass / (flow * (1 if by_mass else guess.density))
        # The first guess of the density may put the flow beyond a master's curve.
        run = _usable(
            evaluate(rig if turn > 1 else _without_curves(rig), _observation(rig, plan, assumed, guess, seconds), 0)
        )
        found = {name: estimate.value for name, estimate in run.estimates.items()}
        if "volume" in found:
            guess.gain *= 1.0 if fill_by_mass else fill * scaled / found["volume"]
            continue
        guess.results, passed = found, found["reference_mass"]
        if "reference_volume" in found:
            guess.density = passed / found["reference_volume"]
        elif not (by_mass and fill_by_mass):
            raise fault("flow, fill", "this rig has no density at its meter. Give both as masses.")
        guess.gain *= guess.mass / passed
        guess.mass = passed if plan.fill is None else fill * scaled * (1 if fill_by_mass else guess.density)
    return replace(run, observation=run.observation.failed(rejected=_objections(rig, plan, run.observation)))


def _without_curves(rig: Rig) -> Rig:
    if not rig.curves:
        return rig
    return validate(Rig, rig.model_dump(exclude_defaults=True, exclude={"inputs": {"__all__": {"curve"}}}))


def _objections(rig: Rig, plan: Plan, run: Observation) -> list[str]:
    if plan.scale is None:
        return []
    criteria, count = rig.criteria or Criteria(), run.readings["duration"] / plan.scale.interval
    slope, limit = (
        run.scatter["scale_end"].size / (run.readings["scale_end"] - run.readings["scale_start"]),
        fraction(criteria.slope_uncertainty),
    )
    found = [f"slope_uncertainty: the slope is uncertain by {against(slope, limit)}."] if slope > limit else []
    return found + (
        [f"readings: the fill has {count:.0f}, limit {criteria.readings} or more."] if count < criteria.readings else []
    )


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


def _observation(rig: Rig, plan: Plan, assumed: dict[str, float], guess: _Guess, seconds: float) -> Observation:
    def setting(name: str) -> float:
        sensor = rig.sensors.get(name, name)
        if (value := assumed.get(sensor) or (rig.fallback(sensor) if sensor in rig.measured else None)) is None:
            raise fault(f"inputs.{name}", "a plan needs its value, to know the readings. Add it to the rig file.")
        return value

    readings, gain = dict(assumed), guess.gain
    masters = sum(INPUTS[name].base == "master_pulses" for name in rig.measured)
    for name in rig.measured:
        base, part = INPUTS[name].base, INPUTS[name].part
        metered = guess.amount(rig.meter(part).reads, part)
        if name in DURATIONS:
            readings[name] = seconds
        elif base in ("scale", "meter_total"):
            zero = rig.declared[name].start
            start = readings.setdefault(name + ENDS[0], 0.0 if zero is None else rig.unit(name).to_si(zero))
            readings[name + ENDS[1]] = start + (gain * guess.mass if base == "scale" else metered)
        elif base in ("tank_volume", "tank_level"):
            readings[name] = (
                gain * guess.mass / guess.density / (setting("tank_sensitivity") if base == "tank_level" else 1)
            )
        elif base == "master_pulses":
            through = gain * guess.amount(rig.master_reads or "volume") / masters
            readings[name] = through * setting(numbered("master_k_factor", part))
        elif base == "pulses":
            readings[name] = metered * setting(numbered("nominal_k_factor", part))
        elif base == "meter_rate":
            readings[name] = metered / seconds
    tags = {str(tag): label for tag, label in plan.tags.items()}
    return Observation(label="plan", readings=readings, scatter=_scatter(rig, plan, seconds), tags=tags)


def _scatter(rig: Rig, plan: Plan, seconds: float) -> dict[str, Scatter]:
    """The rise of a line through n readings of deviation s is uncertain by s √(12/n); more if they correlate."""
    if plan.scale is None:
        return {}
    n, rho = max(seconds / plan.scale.interval, 4.0), plan.scale.autocorrelation
    independent = max(n * (1 - rho) / (1 + rho), 4.0)
    sizes = {"scale_end": plan.scale.noise * rig.unit("scale").factor * math.sqrt(12 / independent)}
    sizes |= {name: math.sqrt(1 / n) for name in rig.measured if INPUTS[name].role == "count"}
    return {name: Scatter(size=size, dof=max(min(1.5 * math.sqrt(n), n / 5, 60), 3)) for name, size in sizes.items()}
