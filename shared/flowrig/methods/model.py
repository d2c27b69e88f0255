"""A rig's model, and what it needs. The needs are learnt by running the model, so they cannot drift from it."""

from collections.abc import Collection
from dataclasses import dataclass

from flowrig.arrays import Values
from flowrig.methods.catalogue import RESULTS, numbered
from flowrig.methods.inputs import Inputs, Tracer
from flowrig.methods.master import master_meter
from flowrig.methods.meter import at_meter
from flowrig.methods.options import Options
from flowrig.methods.prover import piston_prover
from flowrig.methods.vessels import dynamic_weighing, gravimetric_volume, static_weighing, volumetric_tank

_REFERENCES = {
    reference.__name__: reference
    for reference in (dynamic_weighing, static_weighing, volumetric_tank, piston_prover, master_meter)
}
_RATES = {"mass_flow", "volume_flow", "reynolds_number"}
_NEED_A_DURATION = (
    "duration",
    "diverter_error",
    "leak",
    "pulse_duration",
    "master_duration",
    "meter_rate",
    "meter_diameter",
)


def model(options: Options, x: Inputs) -> dict[str, Values]:
    """Every result of one run, in SI. The value, the sensitivities and the Monte Carlo all come from here."""
    if options.method == "gravimetric_volume":
        return gravimetric_volume(options, x)
    # A standing start that is not timed is computed over a unit of time, which cancels in every total and ratio.
    is_timed = options.method in ("dynamic_weighing", "piston_prover") or any(map(x.parts_with, _NEED_A_DURATION))
    duration = x["duration"] if is_timed or x.curves else 1.0
    reference = _REFERENCES[options.method](options, x, duration)
    results: dict[str, Values] = {}
    for number in options.meter_numbers:
        found = at_meter(options, x.of_part(number), reference, duration)
        kept = [name for name in RESULTS if name in found and ("duration" in x or name not in _RATES)]
        results |= {numbered(name, number): found[name] for name in kept}
    return results


@dataclass(frozen=True)
class Needs:
    inputs: tuple[str, ...]
    """Every input that the model reads, declared or not."""
    at_ends: frozenset[str]
    """Those that it reads at the start and at the end."""
    formulas: tuple[str, ...]
    """The formulas' own errors that count."""


def needs_of(options: Options, declared: Collection[str], curves: Collection[str]) -> Needs:
    tracer = Tracer.of(declared, curves)
    model(options, tracer)
    return Needs(tuple(tracer.asked), frozenset(tracer.asked_at_ends), tuple(tracer.formulas))
