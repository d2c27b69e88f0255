"""Mass flow from a piston prover."""

import math

from flowrig.arrays import Values
from flowrig.methods.fluids import liquid_at
from flowrig.methods.inputs import Inputs
from flowrig.methods.options import Options
from flowrig.units import P0


def piston_prover(options: Options, x: Inputs, duration: Values) -> Values:
    """The EuroLoop paper's Eqs. 8 and 9, for the volume swept between one pair of detectors.

    V = V20 (1 + α Δt)(1 + 2 α Δt)(1 + (p − p0) D / (E w)), with V20 certified, or else L π D² / 4.
    """
    diameter = x["prover_diameter"]
    at_20 = x["prover_volume"] if "prover_volume" in x else x["prover_length"] * math.pi / 4 * diameter**2
    wall = x.get("wall_temperature", x["prover_temperature"])
    thermal = x["prover_expansion"] * (wall - 20)
    elastic = (x["prover_pressure"] - P0) * diameter / (x["prover_modulus"] * x["prover_wall"])
    x.step("Prover volume at 20 °C", at_20, "m3")
    volume = x.step("Prover's temperature", at_20 * (1 + thermal) * (1 + 2 * thermal))
    volume = x.step("Prover's pressure", volume * (1 + elastic))
    density = liquid_at(options, x, "prover_temperature", "prover_pressure")
    return x.step("Mass flow", x.step("Liquid density in the prover", density, "kg/m3") * volume / duration, "kg/s")
