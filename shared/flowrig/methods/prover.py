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
    volume = at_20 * (1 + thermal) * (1 + 2 * thermal) * (1 + elastic)
    return liquid_at(options, x, "prover_temperature", "prover_pressure") * volume / duration
