"""The liquid held between the meter and the reference: the connecting volume, or dead volume."""

from flowrig.arrays import Values
from flowrig.methods.densities import liquid
from flowrig.methods.inputs import Inputs
from flowrig.methods.options import Options
from flowrig.units import P0, ZERO_CELSIUS


def pipe_volume(x: Inputs, t: Values, p: Values) -> Values:
    """The PTB paper's Eq. A2.6 about 20 °C and p0: an elastic pipe that expands, less the air trapped in it."""
    strain = (p - P0) * x["pipe_diameter"] / (2 * x["pipe_wall"] * x["pipe_modulus"]) if "pipe_modulus" in x else 0.0
    pipe = x["pipe_volume"] * (1 + strain) ** 2 * (1 + 3 * x["pipe_expansion"] * (t - 20))
    return pipe - x["trapped_air"] * P0 / p * (t + ZERO_CELSIUS) / (20 + ZERO_CELSIUS)


def stored_mass(options: Options, x: Inputs) -> Values:
    """How much more liquid the pipe holds at the end of the run than at its start."""
    if "pipe_volume" not in x:
        return 0.0
    names = {"temperature": "pipe_temperature", "pressure": "pipe_pressure"}
    start, end = (
        liquid(options, x, t, p, names) * pipe_volume(x, t, p)
        for t, p in zip(x.ends("pipe_temperature"), x.ends("pipe_pressure"), strict=True)
    )
    return end - start
