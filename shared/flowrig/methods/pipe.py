"""The liquid held between a meter and the reference: the connecting volume, or dead volume."""

from collections.abc import Iterable

from flowrig.arrays import Values
from flowrig.methods.fluids import liquid
from flowrig.methods.inputs import Inputs
from flowrig.methods.options import Options
from flowrig.units import P0, ZERO_CELSIUS


def held_volume(
    t: Values,
    p: Values,
    volume: Values,
    expansion: Values,
    air: Values,
    compliance: Values,
    t0: Values = 20.0,
    p0: Values = P0,
) -> Values:
    """The PTB paper's Eq. A2.6: a pipe that swells and expands, less the air in it. `compliance` is d / (2 w E)."""
    pipe = volume * (1 + compliance * (p - p0)) ** 2 * (1 + 3 * expansion * (t - t0))
    return pipe - air * p0 / p * (t + ZERO_CELSIUS) / (t0 + ZERO_CELSIUS)


def compliance_of(x: Inputs) -> Values:
    return x["pipe_diameter"] / (2 * x["pipe_wall"] * x["pipe_modulus"]) if "pipe_modulus" in x else 0.0


def stored_mass(options: Options, x: Inputs, sections: Iterable[int] | None) -> Values:
    """How much more liquid these sections, or all, hold at the end of the run than at its start."""
    numbers = x.parts_with("pipe_volume") if sections is None else sections
    return sum((_gain(options, x.of_part(number)) for number in numbers), 0.0)


def _gain(options: Options, x: Inputs) -> Values:
    at_start = x.without_errors() if options.pipe_storage == "conservative" else x
    return _mass(options, x, x, 1) - _mass(options, x, at_start, 0)


def _mass(options: Options, x: Inputs, pipe: Inputs, end: int) -> Values:
    """The density is read from `x`, and the volume from `pipe`."""
    names = "pipe_temperature", "pipe_pressure"
    t, p, pipe_t, pipe_p = (inputs.ends(name)[end] for inputs in (x, pipe) for name in names)
    volume = held_volume(
        pipe_t, pipe_p, pipe["pipe_volume"], pipe["pipe_expansion"], pipe["trapped_air"], compliance_of(pipe)
    )
    return liquid(options, x, t, p, *names) * volume
