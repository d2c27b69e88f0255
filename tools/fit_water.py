"""Writes the coefficients of flowrig.properties.iapws from CoolProp's IAPWS-95 and IAPWS 2008 viscosity.

An equation of state is solved by iteration, one state at a time. A polynomial through it can be stepped in the complex
plane and run on a million trials, and gives the same digits whatever is installed. A test holds it against CoolProp.
"""

import json
from pathlib import Path

import numpy as np
from CoolProp.CoolProp import PropsSI
from numpy.polynomial import chebyshev

from flowrig.arrays import Floats
from flowrig.properties import iapws
from flowrig.units import ZERO_CELSIUS


def _surface(x: Floats, y: Floats, values: Floats, degrees: tuple[int, int]) -> list[list[float]]:
    fitted = np.linalg.lstsq(chebyshev.chebvander2d(x, y, degrees), values)[0]
    return [[float(f"{c:.13g}") for c in row] for row in fitted.reshape(degrees[0] + 1, -1)]


def main() -> None:
    nodes = (1 - np.cos(np.linspace(0, np.pi, 60))) / 2
    t, share = (grid.ravel() for grid in np.meshgrid(0.01 + (iapws.HOTTEST - 0.01) * nodes, nodes[::4]))
    boiling = PropsSI("P", "T", t + ZERO_CELSIUS, "Q", 0, "Water")
    p = 1.001 * boiling + (iapws.HIGHEST - 1.001 * boiling) * share
    density, viscosity = (PropsSI(name, "T", t + ZERO_CELSIUS, "P", p, "Water") for name in "DV")
    x, y = iapws.scaled(t, p)
    table = {
        "density": _surface(x, y, density, (14, 3)),
        "log_viscosity": _surface(x, y, np.log(viscosity), (10, 2)),
        "log_boiling": _surface(x, y, np.log(boiling), (8, 0)),
    }
    Path(iapws.__file__).with_suffix(".json").write_text(json.dumps(table, indent=1) + "\n")


if __name__ == "__main__":
    main()
